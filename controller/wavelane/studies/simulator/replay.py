"""What became of each request of a run, in the names and numbers that users see."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wavelane.base import defaults
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.pce.request import Protection
from wavelane.rwa.graph import RouteOrder
from wavelane.studies.arguments import AlgorithmChoice, Topology
from wavelane.studies.simulator.recovery import Recovered
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.simulation import runs_for
from wavelane.studies.simulator.survival import Outage


@dataclass(frozen=True)
class ReplayedMove:
    """The new place of an earlier request's lightpath. `row` and `lightpath` count from 0."""

    row: int
    lightpath: int
    route: list[str]
    wavelengths: list[int]
    width: int
    mode: str | None

    def __getitem__(self, name: str) -> Any:
        """It can be read as JSON is, too."""
        return vars(self)[name]


@dataclass(frozen=True)
class ReplayedRecovery(ReplayedMove):
    """A move that a failure has led to. A backup that is lost has an empty `route`."""

    time: float
    role: str


@dataclass(frozen=True)
class ReplayedOutage:
    """Links, by their ends, that fail or are mended. `time` counts from the first request."""

    time: float
    change: str
    links: list[tuple[str, str]]
    # The shared-risk group, unless it is one link by itself. A link is down while either is.
    srlg: str | None


@dataclass(frozen=True)
class ReplayedRequest:
    source: str
    destination: str
    count: int
    # With this as its `seed`, a REST request gets the same answer from `random`.
    seed: int
    # A route and the lowest wavelength of each hop, for each lightpath. Empty if it was blocked.
    lightpaths: list[tuple[list[str], list[int]]]
    reason: str | None
    # For each lightpath: its slots with the guard, its mode, and the nodes that regenerate it.
    widths: list[int] = field(default_factory=list)
    modes: list[str | None] = field(default_factory=list)
    regenerations: list[list[str]] = field(default_factory=list)
    # Those that made room for it, in the order in which they moved.
    moves: list[ReplayedMove] = field(default_factory=list)
    # With protection, as `lightpaths`.
    backups: list[tuple[list[str], list[int]]] = field(default_factory=list)
    # What has failed or been mended since the row before, and the moves that have followed.
    outages: list[ReplayedOutage] = field(default_factory=list)
    recoveries: list[ReplayedRecovery] = field(default_factory=list)


def replay(
    topology: Topology,
    trace: str | Path,
    algorithm: AlgorithmChoice = defaults.ALGORITHM,
    *,
    seed: int = defaults.SEED,
    k: int = defaults.K,
    bidirectional: bool = True,
    max_km: float | None = None,
    route_order: RouteOrder = "hops",
    make_room: bool = False,
    protection: Protection = "none",
    shared: bool = False,
    mttf: float | None = None,
    mttr: float | None = None,
    restoration: bool = True,
    no_restoration: bool = False,
) -> Iterator[ReplayedRequest]:
    """The decision on each row of a trace, in order. The whole trace is checked first."""
    (run,) = runs_for(locals())
    return _decisions(run)


def _decisions(run: Run) -> Iterator[ReplayedRequest]:
    simulator, names = run.simulator(), [node.name for node in run.network.nodes]
    graph = simulator.state.graph
    for arrivals in run.feed().take(run.requests):
        for index, decision in enumerate(simulator.decide(arrivals)):
            found = [one.lightpath(graph) for one in decision.lightpaths]
            backups = [one.lightpath(graph) for one in decision.backups]
            yield ReplayedRequest(
                names[arrivals.sources[index]],
                names[arrivals.destinations[index]],
                int(arrivals.counts[index]),
                decision.seed,
                [(list(one.route), list(one.wavelengths)) for one in found],
                decision.reason,
                [one.width for one in found],
                [one.mode for one in found],
                [list(one.regenerations) for one in found],
                [
                    ReplayedMove(row, number, *_place(place.lightpath(graph)))
                    for row, number, place in decision.moves
                ],
                [(list(one.route), list(one.wavelengths)) for one in backups],
                [_outage(run.network, one) for one in decision.outages],
                list(map(_recovery, decision.recovered)),
            )


def _place(new: Lightpath | None) -> tuple[list[str], list[int], int, str | None]:
    return (
        (list(new.route), list(new.wavelengths), new.width, new.mode) if new else ([], [], 0, None)
    )


def _recovery(one: Recovered) -> ReplayedRecovery:
    role = "backup" if one.is_backup else "working"
    return ReplayedRecovery(one.request, one.number, *_place(one.lightpath), one.time, role)


def _outage(network: Network, one: Outage) -> ReplayedOutage:
    links = [(network.links[link].a, network.links[link].b) for link in one.links]
    srlg = [*[None] * len(network.links), *network.srlgs][one.risk]
    return ReplayedOutage(one.time, "failed" if one.is_failure else "mended", links, srlg)
