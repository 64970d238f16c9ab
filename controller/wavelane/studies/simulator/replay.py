"""What became of each request of a run, in the names and numbers that users see."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wavelane.base import defaults
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.graph import RouteOrder
from wavelane.studies.arguments import AlgorithmChoice, Topology, as_network
from wavelane.studies.simulator.offered import offered_traffic
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.simulation import make_runs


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
) -> Iterator[ReplayedRequest]:
    """The decision on each row of a trace, in order. The whole trace is checked first."""
    network = as_network(topology)
    offers = offered_traffic(network, trace=trace, max_km=max_km)
    common = seed, k, bidirectional
    (run,) = make_runs(
        network, [algorithm], offers, None, *common, route_order=route_order, make_room=make_room
    )
    return _decisions(run)


def _decisions(run: Run) -> Iterator[ReplayedRequest]:
    simulator, names = run.simulator(), [node.name for node in run.network.nodes]
    for arrivals in run.feed().take(run.requests):
        for index, decision in enumerate(simulator.decide(arrivals)):
            found = [one.lightpath(simulator.scene.graph) for one in decision.lightpaths]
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
                    _move(row, number, place.lightpath(simulator.scene.graph))
                    for row, number, place in decision.moves
                ],
            )


def _move(row: int, number: int, new: Lightpath) -> ReplayedMove:
    return ReplayedMove(row, number, list(new.route), list(new.wavelengths), new.width, new.mode)
