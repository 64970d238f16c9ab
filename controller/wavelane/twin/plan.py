"""From demands to a TWIN plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wavelane.base import defaults, limits
from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError, located
from wavelane.network.delay import TWIN_FRAME, propagation_delay
from wavelane.network.demand import Demand
from wavelane.network.lightpath import Hop
from wavelane.network.model import Network, Role
from wavelane.rwa.graph import UNREACHABLE, Graph, build_graph, hops_to
from wavelane.twin.heuristics import HEURISTICS, assign_wavelengths
from wavelane.twin.search import search
from wavelane.twin.slots import arrival_times, most_at_once
from wavelane.twin.spectrum import Spectrum
from wavelane.twin.trees import (
    Need,
    Placed,
    bound_on_any_routes,
    bound_on_fixed_routes,
    build_trees,
)

ALGORITHMS = (*HEURISTICS, "search")
_MOST_WAVELENGTHS_IN_ALL = 50_000


class Flow(NamedTuple):
    """A demand, or part of one, on one tree and wavelength. Times are picoseconds of the frame."""

    tree: int
    route: tuple[str, ...]
    wavelength: int
    units: int
    sends_at: int
    arrives_at: int
    # One entry a hop, once the plan is installed.
    fibers: tuple[int, ...] = ()
    # Higher for a part that came to its demand later.
    batch: int = 0

    @property
    def ends(self) -> tuple[str, str]:
        return self.route[0], self.route[-1]

    @property
    def hops(self) -> Iterator[Hop]:
        hops = zip(self.route, self.route[1:], self.fibers, strict=False)
        return (Hop(*hop, self.wavelength) for hop in hops)


@dataclass(frozen=True)
class TwinPlan:
    algorithm: str
    flows: tuple[Flow, ...]
    lower_bound: int
    # The demands whose flows fall short of their share, for want of a working route or of room.
    cut_off: tuple[tuple[str, str], ...] = ()

    @property
    def wavelengths(self) -> int:
        return len({flow.wavelength for flow in self.flows})

    @property
    def trees(self) -> int:
        return len({flow.tree for flow in self.flows})

    def timed_for(self, network: Network) -> "TwinPlan":
        """The same slots at each root, with each source sending its route's present delay ahead."""

        def timed(flow: Flow) -> Flow:
            delay = sum(map(propagation_delay, network.links_along(flow.route)))
            return flow._replace(sends_at=(flow.arrives_at - delay) % TWIN_FRAME)

        return replace(self, flows=tuple(map(timed, self.flows)))

    def transceivers(self) -> dict[str, tuple[int, int]]:
        """The lasers and the receivers that each edge needs, if they tune at once."""
        sent, received = defaultdict(list), defaultdict(list)
        for flow in self.flows:
            sent[flow.route[0]].append((flow.sends_at, flow.units))
            received[flow.route[-1]].append((flow.arrives_at, flow.units))
        return {n: (most_at_once(sent[n]), most_at_once(received[n])) for n in [*sent, *received]}


def check_algorithm(algorithm: str) -> None:
    if algorithm not in ALGORITHMS:
        raise BadInputError(unknown("TWIN algorithm", algorithm, ALGORITHMS), "unknown_algorithm")


def plan_twin(
    network: Network,
    demands: Sequence[Demand],
    algorithm: str = defaults.TWIN_ALGORITHM,
    vacant: Ints | None = None,
    fibers: Ints | None = None,
) -> TwinPlan:
    """A plan on as many wavelengths as it needs, which may be more than the network has.

    `vacant[wavelength, arc]` counts the free fibres and `fibers[arc]` the working ones.
    """
    check_algorithm(algorithm)
    graph = build_graph(network)
    working = np.repeat([link.fibers for link in network.links], 2) if fibers is None else fibers
    free = np.empty((0, len(working)), np.int64) if vacant is None else vacant
    reaches = Reach(graph, working > 0)
    needs = needs_of(network, graph, demands)
    routable = [need for need in needs if reaches(need)]

    placed: list[Placed] = []
    if algorithm == "search":
        bound = bound_on_any_routes(graph, routable, working)
        if routable:
            placed = search(graph, routable, lambda: Spectrum(free, working), bound)
    else:
        trees = build_trees(graph, working > 0, routable)
        bound = bound_on_fixed_routes(trees, working)
        placed = list(assign_wavelengths(trees, Spectrum(free, working), *HEURISTICS[algorithm]))
    names = [node.name for node in network.nodes]
    cut_off = tuple((names[n.source], names[n.destination]) for n in needs if not reaches(n))
    return TwinPlan(algorithm, _flows(network, graph, placed), bound, cut_off)


class Reach:
    """Says whether open arcs lead from a need's source to its destination."""

    def __init__(self, graph: Graph, is_open: Flags) -> None:
        self._graph, self._is_open = graph, is_open
        self._distances: dict[int, Ints] = {}

    def __call__(self, need: Need) -> bool:
        if need.destination not in self._distances:
            self._distances[need.destination] = hops_to(
                self._graph, self._is_open, need.destination
            )
        return bool(self._distances[need.destination][need.source] < UNREACHABLE)


def needs_of(network: Network, graph: Graph, demands: Sequence[Demand]) -> list[Need]:
    """One for each pair, in exact units."""
    network.require_plain_grid("TWIN")
    reaches = Reach(graph, np.ones(len(graph.head), np.bool_))
    units = Counter[tuple[int, int]]()
    for number, (source, destination, bandwidth, origin, *_) in enumerate(demands, start=1):
        with located(origin or f"demand {number}"):
            network.check_ends(source, destination, Role.TWIN_EDGE)
            if not 0 < bandwidth <= _MOST_WAVELENGTHS_IN_ALL:
                message = f"bandwidth must be above 0, and at most {_MOST_WAVELENGTHS_IN_ALL:,}"
                raise BadInputError(f"{message} (got {bandwidth:g})", "invalid_field")
            pair = network.node_index(source), network.node_index(destination)
            if not reaches(Need(*pair, 0)):
                message = f"no route leads from {quoted(source)} to {quoted(destination)}"
                raise BadInputError(message, "no_route")
        # Rounding down, but for a float's own error, lets six sixths fit one wavelength.
        units[pair] += max(int(bandwidth * TWIN_FRAME + 1e-3), 1)
    total = sum(units.values()) // TWIN_FRAME
    limits.require_within(_MOST_WAVELENGTHS_IN_ALL, total, "wavelengths' worth of demands")
    return [Need(*pair, amount) for pair, amount in units.items()]


def _flows(network: Network, graph: Graph, placed: list[Placed]) -> tuple[Flow, ...]:
    placed = sorted(placed, key=lambda one: (one[1].need.destination, one[0], one[2]))
    link_delays = [propagation_delay(link) for link in network.links]
    delays = [sum(link_delays[arc >> 1] for arc in branch.arcs) for _, branch, _ in placed]
    head = graph.head.tolist()
    numbers: dict[int, int] = {}
    return tuple(
        Flow(
            numbers.setdefault(tree, len(numbers) + 1),
            tuple(network.nodes[n].name for n in (need.source, *(head[arc] for arc in arcs))),
            wavelength + 1,
            need.units,
            (arrival - delay) % TWIN_FRAME,
            arrival,
        )
        for (tree, (need, arcs), wavelength), delay, arrival in zip(
            placed, delays, arrival_times(placed, delays), strict=True
        )
    )
