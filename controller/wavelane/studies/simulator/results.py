"""What a simulation found."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.base.intervals import interval, ratio_interval
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.engine import REASONS
from wavelane.studies.simulator.event_loop import ASKED, CARRIED, CONVERSIONS, HOPS, REQUESTS
from wavelane.studies.simulator.run import Outcome, Run

Interval = tuple[float, float]


@dataclass(frozen=True)
class SimulationResult:
    """One algorithm at one load. The warm-up counts only in `seconds`."""

    algorithm: str
    load: float
    requests: int
    blocked: int
    blocking: float
    ci95: tuple[float, float]
    # How many batches the interval rests on.
    batches: int
    blocked_by_reason: dict[str, int]
    # The share of the lightpaths asked for that were refused.
    lightpath_blocking: float
    # Means for each lightpath that was set up.
    hops: float
    conversions: float
    # The share of all channels that was lit, averaged over time.
    utilization: float
    # Processor time, without loading or compiling.
    seconds: float
    # The share of the Gb/s asked for that was refused, or of the slots if some had no bit rate.
    bandwidth_blocking: float = 0.0
    # `load`, less what cutting off the holding times takes from it.
    offered_load: float = 0.0
    # The mean for each lightpath that was set up.
    regenerations: float = 0.0
    # The lightpaths moved to make room, for each request; and the share that room was made for.
    moves: float = 0.0
    made_room: float = 0.0
    # The share of the granted connections' time that was lit. An interval is None where the run
    # had no such thing to measure, or was too short.
    availability: float = 1.0
    availability_ci95: Interval | None = None
    # How often a failure darkened a connection, and a backup or a restoration lit it again.
    interrupted: int = 0
    switched: int = 0
    restored: int = 0
    restored_ci95: Interval | None = None
    # The backups' channels for each working one, over time. A shared channel counts once.
    backup_overhead: float = 0.0
    backup_overhead_ci95: Interval | None = None
    # How its connections survive, in words.
    scheme: str = "unprotected"

    def document(self) -> dict[str, Any]:
        fields = asdict(self).items()
        return {name: list(value) if isinstance(value, tuple) else value for name, value in fields}


def summarize(run: Run, replications: Sequence[Outcome]) -> SimulationResult:
    batches = [b.tally - a.tally for one in replications for a, b in pairwise(one.readings)]
    offered = [int(batch[REQUESTS]) for batch in batches]
    blocked = [int(batch[list(REASONS.values())].sum()) for batch in batches]
    total = [int(sum(column)) for column in zip(*batches, strict=True)]
    carried = max(total[CARRIED], 1)

    duration = sum(one.readings[-1].time - one.readings[0].time for one in replications)
    by_batch = np.array(
        [b.sums - a.sums for one in replications for a, b in pairwise(one.readings)]
    )
    sums = np.sum([one.readings[-1].sums - one.readings[0].sums for one in replications], axis=0)
    pairs = run.network.wavelengths * sum(link.fibers for link in run.network.links)
    room = duration * pairs * (1 if run.bidirectional else 2)
    by_reason = {reason: total[place] for reason, place in REASONS.items()}
    if not run.network.modes and run.traffic.max_km is None:
        del by_reason["out_of_reach"]
    if run.survival.protection == "none":
        del by_reason["no_disjoint_route"]
    return SimulationResult(
        algorithm=run.name,
        load=run.traffic.load,
        requests=sum(offered),
        blocked=sum(blocked),
        blocking=sum(blocked) / sum(offered),
        ci95=interval(blocked, offered),
        batches=len(batches),
        blocked_by_reason=by_reason,
        lightpath_blocking=(total[ASKED] - total[CARRIED]) / total[ASKED],
        hops=total[HOPS] / carried,
        conversions=total[CONVERSIONS] / carried,
        utilization=float(sums[event_loop.LIT]) / room if room else 0.0,
        seconds=sum(one.seconds for one in replications),
        bandwidth_blocking=_bandwidth_blocking(total, sums, run.network.guard),
        offered_load=run.traffic.offered_load,
        regenerations=total[event_loop.REGENERATIONS] / carried,
        moves=total[event_loop.MOVES] / sum(offered),
        made_room=total[event_loop.HELPED] / sum(offered),
        scheme=run.survival.scheme,
        **(_under_failures(run, np.array(batches), by_batch) if run.survival.mttf else {}),
        **(_overhead(by_batch) if run.survival.protection != "none" else {}),
    )


def _under_failures(run: Run, tallies: Ints, sums: Floats) -> dict[str, Any]:
    # Counted in mean holding times, dark time comes in clusters as blocked requests do.
    times = sums[:, [event_loop.DARK_TIME, event_loop.GRANTED_TIME]].T / run.traffic.mean_holding
    dark, granted = np.maximum(times, 0).tolist()
    (low, high), restored = interval(dark, granted), tallies[:, event_loop.RESTORED].tolist()
    return {
        "availability": 1 - sum(dark) / (sum(granted) or 1),
        "availability_ci95": (1 - high, 1 - low),
        "interrupted": int(tallies[:, event_loop.INTERRUPTED].sum()),
        "switched": int(tallies[:, event_loop.SWITCHED].sum()),
        "restored": sum(restored),
        "restored_ci95": ratio_interval(restored, [1 / len(restored)] * len(restored)),
    }


def _overhead(sums: Floats) -> dict[str, Any]:
    backup, working = sums[:, [event_loop.BACKUP_TIME, event_loop.LIT]].T.tolist()
    return {
        "backup_overhead": sum(backup) / (sum(working) or 1),
        "backup_overhead_ci95": ratio_interval(backup, working),
    }


def _bandwidth_blocking(total: list[int], sums: Floats, guard: int) -> float:
    if total[event_loop.RATED] == total[ASKED]:
        return float(sums[event_loop.GBPS_LOST] / sums[event_loop.GBPS_ASKED])
    lost = sums[event_loop.SLOTS_LOST] - guard * (total[ASKED] - total[CARRIED])
    return float(lost / (sums[event_loop.SLOTS_ASKED] - guard * total[ASKED]))
