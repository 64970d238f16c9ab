"""What a simulation found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.base.intervals import interval, ratio_interval
from wavelane.pce.assignment import REASONS
from wavelane.studies.simulator import counts
from wavelane.studies.simulator.counts import ASKED, BLOCKED, CARRIED, FIRST_LINK, REQUESTS
from wavelane.studies.simulator.run import Outcome, Run

Interval = tuple[float, float]
Table = list[dict[str, Any]]

# What each replication has its own figure for.
_OF_A_REPLICATION = (
    *("requests", "blocked", "blocking", "lightpath_blocking", "bandwidth_blocking", "hops"),
    *("utilization", "fragmentation", "availability", "backup_overhead", "carried", "carried_gbps"),
)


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
    # The share of a strand's free slots that lie outside its widest gap, on average.
    fragmentation: float = 0.0
    # The requests and the Gb/s that a replication granted, on average.
    carried: float = 0.0
    carried_gbps: float = 0.0
    carried_ci95: Interval | None = None
    # Lists of rows, as `pandas.DataFrame` takes them.
    by_pair: Table = field(default_factory=list, repr=False)
    by_width: Table = field(default_factory=list, repr=False)
    by_link: Table = field(default_factory=list, repr=False)
    by_replication: Table = field(default_factory=list, repr=False)

    def document(self) -> dict[str, Any]:
        """As JSON has it."""
        fields = vars(self).items()
        return {name: list(value) if isinstance(value, tuple) else value for name, value in fields}


def summarize(run: Run, replications: Sequence[Outcome]) -> SimulationResult:
    """The result of all the replications of a run."""
    batches = np.concatenate([np.diff(one.marks, axis=0) for one in replications]).T
    offered, blocked, *survival = batches.tolist()
    each = [_figures(run, [one]) for one in replications]
    carried = [one["carried"] for one in each]
    return SimulationResult(
        algorithm=run.name,
        load=0.0 if run.until_blocked else run.traffic.load,
        ci95=interval(blocked, offered),
        batches=len(offered),
        seconds=sum(one.seconds for one in replications),
        offered_load=0.0 if run.until_blocked else run.traffic.offered_load,
        scheme=run.survival.scheme,
        carried_ci95=ratio_interval(carried, [1] * len(each)) if run.until_blocked else None,
        by_replication=[
            {"replication": number, **{name: one[name] for name in _OF_A_REPLICATION}}
            for number, one in enumerate(each)
        ],
        **_figures(run, replications),
        **_tables(run, replications),
        **(_survival_intervals(run, *survival) if survival else {}),
    )


def _figures(run: Run, replications: Sequence[Outcome]) -> dict[str, Any]:
    total = np.sum([one.tally for one in replications], axis=0).tolist()
    sums = np.sum([one.sums for one in replications], axis=0).tolist()
    times = np.sum([one.times for one in replications], axis=0)
    requests, blocked, carried = total[REQUESTS], sum(total[BLOCKED:]), max(total[CARRIED], 1)
    is_possible = {
        "out_of_reach": run.network.modes or run.traffic.max_km is not None,
        "no_disjoint_route": run.survival.protection != "none",
        "algorithm_refused": False,
    }
    reasons = zip(REASONS, total[BLOCKED:], strict=True)
    lit, room = _link_use(run, replications)
    return {
        "requests": requests,
        "blocked": blocked,
        "blocking": blocked / requests,
        "blocked_by_reason": {why: n for why, n in reasons if n or is_possible.get(why, True)},
        "lightpath_blocking": (total[ASKED] - total[CARRIED]) / total[ASKED],
        "bandwidth_blocking": _bandwidth_blocking(total, sums, run.network.guard),
        "hops": total[counts.HOPS] / carried,
        "conversions": total[counts.CONVERSIONS] / carried,
        "regenerations": total[counts.REGENERATIONS] / carried,
        "utilization": _share(lit.sum(), room.sum()),
        "fragmentation": _share(sums[counts.FRAGMENTATION], total[counts.SAMPLED]),
        "moves": total[counts.MOVES] / requests,
        "made_room": total[counts.HELPED] / requests,
        "availability": 1 - _share(times[counts.DARK], times[counts.CONNECTIONS]),
        "interrupted": total[counts.INTERRUPTED],
        "switched": total[counts.SWITCHED],
        "restored": total[counts.RESTORED],
        "backup_overhead": _share(times[counts.BACKUPS], times[FIRST_LINK:].sum()),
        "carried": (requests - blocked) / len(replications),
        "carried_gbps": (sums[counts.GBPS_ASKED] - sums[counts.GBPS_LOST]) / len(replications),
    }


def _link_use(run: Run, replications: Sequence[Outcome]) -> tuple[Floats, Floats]:
    """For each link, the channel time that was lit, and all that there was."""
    network, lit = run.network, np.sum([one.times[FIRST_LINK:] for one in replications], axis=0)
    channels = np.array([link.fibers for link in network.links]) * network.wavelengths
    duration = sum(one.duration for one in replications)
    return lit, channels * duration * (1 if run.bidirectional else 2)


def _tables(run: Run, replications: Sequence[Outcome]) -> dict[str, Any]:
    network, names = run.network, [node.name for node in run.network.nodes]
    pairs, widths = np.zeros((len(names) ** 2, 2), np.int64), replications[0].widths * 0
    for one in replications:
        pairs[one.pairs[:, 0]] += one.pairs[:, 1:]
        widths += one.widths
    use = zip(network.links, *_link_use(run, replications), strict=True)
    return {
        "by_pair": [
            {"source": names[key // len(names)], "destination": names[key % len(names)], **row}
            for key, row in _blocking_by(pairs)
        ],
        "by_width": [
            {"width": key + 1 - network.guard, **row} for key, row in _blocking_by(widths)
        ],
        "by_link": [
            {"a": link.a, "b": link.b, "utilization": _share(lit, room)} for link, lit, room in use
        ],
    }


def _blocking_by(table: Ints) -> list[tuple[int, dict[str, Any]]]:
    keys = np.flatnonzero(table.any(axis=1))
    return [
        (key, {"requests": granted + lost, "blocked": lost, "blocking": lost / (granted + lost)})
        for key, (granted, lost) in zip(keys.tolist(), table[keys].tolist(), strict=True)
    ]


def _survival_intervals(
    run: Run,
    restored: list[float],
    granted: list[float],
    dark: list[float],
    backups: list[float],
    lit: list[float],
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if run.survival.mttf:
        # Counted in mean holding times, dark time comes in clusters as blocked requests do.
        low, high = interval(*(np.maximum([dark, granted], 0) / run.traffic.mean_holding).tolist())
        found["availability_ci95"] = 1 - high, 1 - low
        found["restored_ci95"] = ratio_interval(restored, [1 / len(restored)] * len(restored))
    if run.survival.protection != "none":
        found["backup_overhead_ci95"] = ratio_interval(backups, lit)
    return found


def _bandwidth_blocking(total: list[int], sums: list[float], guard: int) -> float:
    if total[counts.RATED] == total[ASKED]:
        return sums[counts.GBPS_LOST] / sums[counts.GBPS_ASKED]
    lost = sums[counts.SLOTS_LOST] - guard * (total[ASKED] - total[CARRIED])
    return lost / (sums[counts.SLOTS_ASKED] - guard * total[ASKED])


def _share(part: float, whole: float) -> float:
    """A sum over time that should be 0 may be a rounding below."""
    return max(float(part / whole), 0.0) if 0 < whole < math.inf else 0.0
