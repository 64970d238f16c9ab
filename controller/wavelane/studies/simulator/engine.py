"""One network under one algorithm, with the lightpaths that are up in it."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.network.generators import generate
from wavelane.network.model import Network
from wavelane.pce import assignment
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.assign import Assignment, shown_to
from wavelane.rwa.contract import Algorithm, Request, no_routes, room_for_choice
from wavelane.rwa.graph import RouteOrder, build_graph
from wavelane.rwa.islands.blocking_islands import label_islands
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import HOP_COLUMNS, converter_pools, idle_availability
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.event_loop import Arrivals, Candidates, Live, Scene, Sizes
from wavelane.studies.simulator.format_table import FormatTable
from wavelane.studies.simulator.route_table import RouteTable, with_room

REASONS = {name: event_loop.BLOCKED + place for place, name in enumerate(assignment.REASONS)}

Offers = tuple[Arrivals, Sizes, Candidates]


class Decision(NamedTuple):
    # What a REST request must carry as its `seed` to get the same answer from `random`.
    seed: int
    lightpaths: list[Assignment]
    # Why it was blocked, if it was.
    reason: str | None


class Reading(NamedTuple):
    """The running totals at one moment."""

    tally: Ints
    time: float
    # As `Scene.sums`, but with what is lit counted only up to now.
    sums: Floats


class Simulator:
    def __init__(
        self,
        network: Network,
        algorithm: Algorithm,
        common: Request,
        route_order: RouteOrder = "hops",
        max_km: float | None = None,
    ) -> None:
        """`common` has what all requests share. Their seeds count up from its."""
        scene, self._live = _idle_scene(network, route_order), _nothing_live()
        regenerator = regenerator_for(scene.graph, algorithm)
        self.scene = scene._replace(transparent=shown_to(scene.graph, algorithm))
        self._choosers, self._common = (algorithm.choose, regenerator), common
        self._formats = FormatTable(scene.graph, max_km)
        self._routes = RouteTable(scene.graph, algorithm.router, common.k)
        self._advance: Any = event_loop.interpret
        if algorithm.is_compiled:
            self._advance = _compiled_loop(regenerates=regenerator is not None)
        self._now = 0.0

    def offer(self, arrivals: Arrivals) -> None:
        self._offer(self._look_up(arrivals), 0, len(arrivals.times))

    def decide(self, arrivals: Arrivals) -> Iterator[Decision]:
        """Like `offer`, one request at a time."""
        offers, tally = self._look_up(arrivals), self.scene.tally
        for index, count in enumerate(arrivals.counts.tolist()):
            before = tally.copy()
            self._offer(offers, index, index + 1)
            reason = next((name for name, at in REASONS.items() if tally[at] > before[at]), None)
            slots = [] if reason else self._live.latest[:count].tolist()
            seed = self._common.seed + int(before[event_loop.ASKED])
            yield Decision(seed, [self._assignment(slot) for slot in slots], reason)

    def reading(self) -> Reading:
        live, size = self._live, self._live.size[0]
        shapes, sums = live.shapes[live.slots[:size]], self.scene.sums.copy()
        channels = shapes[:, event_loop.HOP_COUNT] * shapes[:, event_loop.LIVE_WIDTH]
        sums[event_loop.LIT] -= (channels * (live.ends[:size] - self._now)).sum()
        return Reading(self.scene.tally.copy(), self._now, sums)

    def _look_up(self, arrivals: Arrivals) -> Offers:
        sizes, kinds = self._formats.sizes(arrivals)
        return arrivals, sizes, self._routes.candidates(arrivals, kinds, self._formats.kinds)

    def _offer(self, offers: Offers, start: int, stop: int) -> None:
        scene, common, arrivals = self.scene, self._common, offers[0]
        while True:
            start = self._advance(*self._choosers, scene, self._live, offers, common, start, stop)
            if start == stop:
                break
            self._live = _grown(self._live, int(arrivals.counts[start]))
        self._now = float(arrivals.times[stop - 1])

    def _assignment(self, slot: int) -> Assignment:
        count, width, mode = self._live.shapes[slot].tolist()
        return Assignment(self._live.hops[slot, :count].copy(), width, mode)


def load_kernels(algorithm: Algorithm, network: Network, route_order: RouteOrder) -> None:
    """Compile or load all that a run needs, so that its time does not count."""
    regenerator = regenerator_for(build_graph(network), algorithm)
    if regenerator:
        _run_once(Algorithm(regenerator), route_order)
        _compiled_loop(regenerates=True)
    _run_once(algorithm if algorithm.is_compiled else FIRST_FIT, route_order)


@cache
def _run_once(algorithm: Algorithm, route_order: RouteOrder) -> None:
    Simulator(generate("line:2"), algorithm, Request(0, 0), route_order).offer(_one_arrival())


def _idle_scene(network: Network, route_order: RouteOrder = "hops") -> Scene:
    graph, free = build_graph(network, route_order), idle_availability(network)
    parts = np.empty(len(network.nodes), np.int64)
    label_islands(graph, free.channels > 0, parts)
    refilled = free._replace(converters=converter_pools(network))
    tally, sums = np.zeros(len(event_loop.TALLY), np.int64), np.zeros(len(event_loop.SUMS))
    return Scene(graph, graph, free, refilled, parts, room_for_choice(graph), tally, sums)


def _nothing_live(slots: int = 64, longest: int = 4) -> Live:
    size, latest = np.zeros(1, np.int64), np.zeros(slots, np.int64)
    shapes, hops = np.zeros((slots, 3), np.int64), np.zeros((slots, longest, HOP_COLUMNS), np.int64)
    return Live(size, np.zeros(slots), np.arange(slots), latest, shapes, hops)


def _grown(live: Live, count: int) -> Live:
    """More slots if `count` lightpaths may not fit, and otherwise room for longer routes."""
    slots, longest, _ = live.hops.shape
    needed = int(live.size[0]) + count
    shape = (needed, longest) if needed > slots else (slots, longest + 1)
    hops = with_room(live.hops, *shape, HOP_COLUMNS)
    more = (0, len(hops) - slots)
    heap = np.pad(live.ends, more), np.append(live.slots, np.arange(slots, len(hops)))
    shapes = np.pad(live.shapes, (more, (0, 0)))
    return Live(live.size, *heap, np.pad(live.latest, more), shapes, hops)


def _one_arrival() -> Arrivals:
    source, destination, count, width = (np.array([n], np.int64) for n in (0, 1, 1, 0))
    return Arrivals(np.zeros(1), np.ones(1), source, destination, count, width, np.zeros(1))


@cache
def _compiled_loop(*, regenerates: bool) -> Any:
    """The loop for any kernel. Left to itself, numba would compile it anew for each, every run."""
    scene, arrivals, request = _idle_scene(generate("line:2")), _one_arrival(), Request(0, 0)
    given = scene.graph, scene.free, request, NO_ROUTES, scene.choice
    chooser = numba.types.FunctionType(numba.int64(*map(numba.typeof, given)))
    formats = FormatTable(scene.graph, None)
    sizes, kinds = formats.sizes(arrivals)
    candidates = RouteTable(scene.graph, no_routes, 1).candidates(arrivals, kinds, formats.kinds)
    rest = scene, _nothing_live(), (arrivals, sizes, candidates), request, 0, 0
    advance: Any = event_loop.advance
    regenerator = chooser if regenerates else numba.types.none
    return advance.compile((chooser, regenerator, *map(numba.typeof, rest)))
