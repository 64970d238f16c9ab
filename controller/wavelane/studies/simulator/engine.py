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
from wavelane.pce.room import Move, Shortage, make_room, routes_to_clear
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.least_cost import LEAST_COST
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.algorithms.rerouting import Movable, compiled_search
from wavelane.rwa.assign import Assignment, shown_to
from wavelane.rwa.contract import Algorithm, Request, no_routes, room_for_choice
from wavelane.rwa.graph import RouteOrder, build_graph
from wavelane.rwa.islands.blocking_islands import label_islands
from wavelane.rwa.pointers import chooser_type, load_chooser, pointer_to
from wavelane.rwa.spectrum.availability import (
    HOP_COLUMNS,
    Availability,
    converter_pools,
    idle_availability,
    occupy,
)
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
    # Those that made room for it, in order: the request, which of its lightpaths, and where to.
    moves: list[tuple[int, int, Assignment]]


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
        makes_room: bool = False,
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
        if algorithm.is_compiled and makes_room:
            self._choosers = pointer_to(algorithm.choose), regenerator and pointer_to(regenerator)
        self._now, self._algorithm, self._makes_room = 0.0, algorithm, makes_room
        self._moves: list[tuple[int, int, Assignment]] = []

    def offer(self, arrivals: Arrivals) -> None:
        self._offer(self._look_up(arrivals), 0, len(arrivals.times))

    def decide(self, arrivals: Arrivals) -> Iterator[Decision]:
        """Like `offer`, one request at a time."""
        offers, tally = self._look_up(arrivals), self.scene.tally
        for index, count in enumerate(arrivals.counts.tolist()):
            before, self._moves = tally.copy(), []
            self._offer(offers, index, index + 1)
            reason = next((name for name, at in REASONS.items() if tally[at] > before[at]), None)
            slots = [] if reason else self._live.latest[:count].tolist()
            seed = self._common.seed + int(before[event_loop.ASKED])
            yield Decision(seed, [self._assignment(slot) for slot in slots], reason, self._moves)

    def reading(self) -> Reading:
        live, size = self._live, self._live.size[0]
        shapes, sums = live.shapes[live.slots[:size]], self.scene.sums.copy()
        channels = shapes[:, event_loop.HOP_COUNT] * shapes[:, event_loop.LIVE_WIDTH]
        sums[event_loop.LIT] -= (channels * (live.ends[:size] - self._now)).sum()
        return Reading(self.scene.tally.copy(), self._now, sums)

    def _look_up(self, arrivals: Arrivals) -> Offers:
        sizes, kinds = self._formats.sizes(arrivals.gbps - arrivals.widths)
        return arrivals, sizes, self._routes.candidates(arrivals, kinds, self._formats.kinds)

    def _offer(self, offers: Offers, start: int, stop: int) -> None:
        start = self._run(offers, start, stop, self._makes_room)
        while start < stop:
            start = self._go_on_with_room(offers, start, stop)
        self._now = float(offers[0].times[stop - 1])

    def _run(self, offers: Offers, start: int, stop: int, pauses: bool) -> int:
        """Up to `stop`, or if it `pauses`, up to an arrival that would be blocked."""
        scene, common = self.scene, self._common
        scene.pauses[0] = pauses
        while start < stop:
            start = self._advance(*self._choosers, scene, self._live, offers, common, start, stop)
            if start == stop or scene.pauses[0] != pauses:
                break
            self._live = _grown(self._live, int(offers[0].counts[start]))
        return start

    def _go_on_with_room(self, offers: Offers, index: int, stop: int) -> int:
        """From an arrival that would be blocked, up to the next."""
        slots, tally = self._live.slots[: self._live.size[0]].copy(), self.scene.tally
        ends = self._live.ends[: len(slots)] - offers[0].times[index]
        moves = self._moves_for(offers, index, slots) if len(slots) else []
        left = [self._move(slots[one], place, ends[one]) for one, place in moves]
        owners = self._live.shapes[slots[[one for one, _ in moves]], event_loop.LIVE_REQUEST :]
        if moves and (reached := self._run(offers, index, stop, pauses=True)) > index:
            tally[event_loop.MOVES] += len(moves)
            tally[event_loop.HELPED] += 1
            whose = zip(owners.tolist(), moves, strict=True)
            self._moves = [(row, number, move.place) for (row, number), move in whose]
            return reached
        # A user's algorithm may refuse even now.
        for (one, _), place in zip(moves[::-1], left[::-1], strict=True):
            self._move(slots[one], place, ends[one])
        self._run(offers, index, index + 1, pauses=False)
        return self._run(offers, index + 1, stop, pauses=True)

    def _moves_for(self, offers: Offers, index: int, slots: Ints) -> list[Move]:
        (arrivals, sizes, _), live, graph = offers, self._live, self.scene.graph
        place, algorithm = sizes.places[index], self._algorithm
        request = self._common._replace(
            source=int(arrivals.sources[index]),
            destination=int(arrivals.destinations[index]),
            lightpaths=int(arrivals.counts[index]),
            seed=self._common.seed + int(self.scene.tally[event_loop.ASKED]),
            formats=sizes.formats[sizes.first[place] : sizes.first[place + 1]],
        )
        kinds, _ = self._formats.sizes(live.sizes[slots])
        is_open = np.ones((len(kinds.first), len(graph.head)), np.bool_)
        movable = Movable(live.shapes[slots], live.hops[slots], *kinds, is_open)

        routes = routes_to_clear(graph, is_open[0], algorithm, request)
        # A single lightpath is known not to fit, and is offered again once a block is empty.
        known = [None, Shortage([], routes)] * (request.lightpaths == 1)

        def shortage_in(free: Availability) -> Shortage | None:
            if known:
                return known.pop()
            placed = list(assignment.assign(graph, free.copy(), is_open[0], algorithm, request))
            return Shortage(placed, routes) if len(placed) < request.lightpaths else None

        return make_room(graph, self.scene.free, movable, request, shortage_in)

    def _move(self, slot: int, new: Assignment, time_left: float) -> Assignment:
        """Returns the place that it has left."""
        scene, old = self.scene, self._assignment(slot)
        for (hops, width, _), change in (old, -1), (new, 1):
            occupy(scene.graph, scene.free, hops, width, self._common.bidirectional, change)
            scene.sums[event_loop.LIT] += change * len(hops) * width * time_left
        hops = with_room(self._live.hops, len(self._live.hops), *new.hops.shape)
        hops[slot, : len(new.hops)], self._live = new.hops, self._live._replace(hops=hops)
        self._live.shapes[slot, : event_loop.LIVE_REQUEST] = len(new.hops), new.width, new.mode
        return old

    def _assignment(self, slot: int) -> Assignment:
        count, width, mode, *_ = self._live.shapes[slot].tolist()
        return Assignment(self._live.hops[slot, :count].copy(), width, mode)


def load_kernels(
    algorithm: Algorithm, network: Network, route_order: RouteOrder, makes_room: bool = False
) -> None:
    """Compile or load all that a run needs, so that its time does not count."""
    regenerator = regenerator_for(build_graph(network), algorithm)
    if regenerator:
        _run_once(Algorithm(regenerator), route_order)
        _compiled_loop(regenerates=True)
    _run_once(algorithm if algorithm.is_compiled else FIRST_FIT, route_order)
    if makes_room:
        _run_once(FIRST_FIT, route_order)
        compiled_search()
        load_chooser(LEAST_COST.choose)


@cache
def _run_once(algorithm: Algorithm, route_order: RouteOrder) -> None:
    Simulator(generate("line:2"), algorithm, Request(0, 0), route_order).offer(_one_arrival())


def _idle_scene(network: Network, route_order: RouteOrder = "hops") -> Scene:
    graph, free = build_graph(network, route_order), idle_availability(network)
    parts = np.empty(len(network.nodes), np.int64)
    label_islands(graph, free.channels > 0, parts)
    refilled = free._replace(converters=converter_pools(network))
    tally, sums = np.zeros(len(event_loop.TALLY), np.int64), np.zeros(len(event_loop.SUMS))
    choice, pauses = room_for_choice(graph), np.zeros(1, np.bool_)
    return Scene(graph, graph, free, refilled, parts, choice, tally, sums, pauses)


def _nothing_live(slots: int = 64, longest: int = 4) -> Live:
    size, latest = np.zeros(1, np.int64), np.zeros(slots, np.int64)
    shapes = np.zeros((slots, len(event_loop.SHAPE)), np.int64)
    hops = np.zeros((slots, longest, HOP_COLUMNS), np.int64)
    return Live(size, np.zeros(slots), np.arange(slots), latest, np.zeros(slots), shapes, hops)


def _grown(live: Live, count: int) -> Live:
    """More slots if `count` lightpaths may not fit, and otherwise room for longer routes."""
    slots, longest, _ = live.hops.shape
    needed = int(live.size[0]) + count
    shape = (needed, longest) if needed > slots else (slots, longest + 1)
    hops = with_room(live.hops, *shape, HOP_COLUMNS)
    more = (0, len(hops) - slots)
    heap = np.pad(live.ends, more), np.append(live.slots, np.arange(slots, len(hops)))
    shapes = np.pad(live.shapes, (more, (0, 0)))
    return Live(live.size, *heap, np.pad(live.latest, more), np.pad(live.sizes, more), shapes, hops)


def _one_arrival() -> Arrivals:
    source, destination, count, width = (np.array([n], np.int64) for n in (0, 1, 1, 0))
    return Arrivals(np.zeros(1), np.ones(1), source, destination, count, width, np.zeros(1))


@cache
def _compiled_loop(*, regenerates: bool) -> Any:
    """The loop for any kernel. Left to itself, numba would compile it anew for each, every run."""
    scene, arrivals, request = _idle_scene(generate("line:2")), _one_arrival(), Request(0, 0)
    chooser, formats = chooser_type(), FormatTable(scene.graph, None)
    sizes, kinds = formats.sizes(arrivals.gbps)
    candidates = RouteTable(scene.graph, no_routes, 1).candidates(arrivals, kinds, formats.kinds)
    rest = scene, _nothing_live(), (arrivals, sizes, candidates), request, 0, 0
    advance: Any = event_loop.advance
    regenerator = chooser if regenerates else numba.types.none
    return advance.compile((chooser, regenerator, *map(numba.typeof, rest)))
