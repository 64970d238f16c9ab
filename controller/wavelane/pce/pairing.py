"""Deciding on a working lightpath and its backup, in arrays. The controller and simulator share it.

The request's algorithm places the working lightpath: first where it likes, and then on each of a
few routes that leave room for a backup. It places a dedicated backup too. A shared backup goes
where it adds least, so that backups gather. The pair whose channels cost least wins, and of
equals the first.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from wavelane.base.compiled import Flags, Ints, borrowed, inlined, kernel, leaf
from wavelane.network.generators import generate
from wavelane.pce.assignment import choose_hops
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.assign import Assignment, shown_to
from wavelane.rwa.contract import (
    Algorithm,
    Choice,
    Chooser,
    Request,
    choose_continuous,
    room_for_choice,
)
from wavelane.rwa.graph import KM, NOISE, Graph, build_graph, node_count, only
from wavelane.rwa.pointers import chooser_type, pointer_to, runs_compiled
from wavelane.rwa.routes.cheapest import INFINITE
from wavelane.rwa.routes.disjoint_pair import apart_arcs, disjoint_pair, escape_traps, mark_risks
from wavelane.rwa.routes.routers import each_route, k_shortest
from wavelane.rwa.routes.shortest import NO_ROUTES, Routes, as_routes, some_routes
from wavelane.rwa.spectrum.availability import (
    ARC,
    FIBER,
    HOP_COLUMNS,
    WAVELENGTH,
    Availability,
    idle_availability,
    update_channels,
)
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words, contains, lowest_bit, pack
from wavelane.rwa.spectrum.reach import MODE, NO_LIMIT, WIDTH, is_limited, regenerated, width_on
from wavelane.rwa.spectrum.settling import fill_hops
from wavelane.rwa.spectrum.sharing import BOTH_WAYS, BY_NODE, Standby, mark_shareable, no_standby
from wavelane.rwa.spectrum.widths import starts_on_arc, starts_on_fiber

# What a channel costs. With sharing, a working one costs more and a shared one less, and each that
# is newly taken costs its share of the link's free ones times _SCARCITY. Tuned on NSFNET.
_NEW, _WORKING, _SHARED, _SCARCITY = 20, 30, 4, 50
# With sharing, it tries at least so many working routes, and so many of a backup's for each.
_WORKING_ROUTES, SHARING_ROUTES = 5, 32
# The rows of `Pairing.hops`. Two more are for the pair that is being tried.
WORKING, BACKUP, _TRIAL = range(3)


class Pairing(NamedTuple):
    """What binds a pair, and room to find one."""

    srlgs: Ints
    is_open: Flags
    # [0, word]: the lowest slots that it may take.
    pins: Words
    # As `Standby.kinds` has it.
    kind: int
    shares: bool
    regenerates: bool
    # [row]: its hops, width and mode.
    shapes: Ints
    hops: Ints
    choice: Choice
    apart: Flags
    passes: Flags
    offered: Words
    # The channels that the backup may share, and those together with the vacant ones.
    shareable: Words
    usable: Words

    def found(self, row: int) -> Assignment:
        """The WORKING lightpath or the BACKUP."""
        count, width, mode = self.shapes[row].tolist()
        return Assignment(self.hops[row, :count].copy(), width, mode)


@dataclass(frozen=True)
class PairRouter:
    """The router of an algorithm under protection. Its routes come in parts, with gaps between.

    The first part is the algorithm's own. Each other is a working route, and then its backup's.
    """

    algorithm: Algorithm
    by_node: bool
    shares: bool

    def __call__(self, graph: Graph, is_open: Flags, request: Request) -> Routes:
        """The parts with the fewest hops come first."""
        own = each_route(self.algorithm.router(graph, is_open, request))
        if graph.has_regenerators:
            request = request._replace(formats=regenerated(request.formats))
        workings = dict.fromkeys(map(tuple, self._working_routes(graph, is_open, request, own)))
        parts = [self._part(graph, is_open, request, list(route)) for route in workings]
        if not any(parts):
            parts = [self._part(graph, is_open, request, self._untrapped(graph, is_open, request))]
        parts = sorted(filter(None, parts), key=lambda part: len(part[0]) + len(part[1]))
        return as_routes([*own, *(route for part in parts for route in ([], *part))])

    def options(
        self, graph: Graph, free: Availability, request: Request, pin: int | None
    ) -> Pairing:
        """With all arcs open. `pin` counts from 1."""
        kind = BY_NODE * self.by_node | BOTH_WAYS * request.bidirectional
        slots, arcs, nodes = np.arange(len(free.usage)), len(graph.head), node_count(graph)
        pins = pack((slots == pin - 1 if pin else slots >= 0)[np.newaxis])
        regenerates = regenerator_for(graph, self.algorithm) is not None
        shapes, hops = np.zeros((4, 3), np.int64), np.zeros((4, nodes, HOP_COLUMNS), np.int64)
        rules = graph.srlgs, np.ones(arcs, np.bool_), pins, kind, self.shares, regenerates
        marks = np.zeros(arcs, np.bool_), np.zeros(nodes, np.bool_)
        sets = np.zeros_like(free.offered), np.zeros_like(free.vacant), np.zeros_like(free.vacant)
        return Pairing._make((*rules, shapes, hops, room_for_choice(graph), *marks, *sets))

    def _working_routes(
        self, graph: Graph, is_open: Flags, request: Request, own: list[Ints]
    ) -> Iterator[Iterable[int]]:
        ends, formats = (request.source, request.destination), request.formats
        yield from disjoint_pair(graph, is_open, ends, self.by_node)
        # The pair with the fewest hops may be too long, where that with the least length is not.
        for metric in (m for m in (KM, NOISE) if is_limited(formats)):
            if formats[:, metric].min() < NO_LIMIT:
                yield from disjoint_pair(
                    graph, is_open, ends, self.by_node, graph.lengths[:, metric]
                )
        if self.algorithm.takes_any_route:
            several = request._replace(k=max(request.k, _WORKING_ROUTES))
            own = each_route(k_shortest(graph, is_open, several)) if self.shares else []
        yield from (route.tolist() for route in own)

    def _part(
        self, graph: Graph, is_open: Flags, request: Request, working: list[int]
    ) -> list[Ints | list[int]]:
        if not working or not width_on(graph, request.formats, np.array(working)):
            return []
        ends = request.source, request.destination
        apart = is_open & apart_arcs(graph, working, ends, self.by_node)
        if self.shares or self.algorithm.takes_any_route:
            k = SHARING_ROUTES if self.shares else 1
            backups = each_route(k_shortest(graph, apart, request._replace(k=k)))
        else:
            backups = each_route(self.algorithm.router(graph, apart, request))
        return [working, *backups] if backups else []

    def _untrapped(self, graph: Graph, is_open: Flags, request: Request) -> list[int]:
        single, ends = request._replace(k=1), (request.source, request.destination)

        def shortest(arcs: Flags) -> list[int] | None:
            routes = each_route(k_shortest(graph, arcs, single))
            return routes[0].tolist() if routes else None

        def leaves_a_backup(arcs: list[int]) -> bool:
            return bool(shortest(is_open & apart_arcs(graph, arcs, ends, self.by_node)))

        def route_without(barred: frozenset[int]) -> list[int] | None:
            return shortest(is_open & ~only(graph, barred))

        return escape_traps(route_without, leaves_a_backup, leaves_a_backup) or []


def choose_pair(
    graph: Graph,
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    algorithm: Algorithm,
    request: Request,
    routes: Routes,
) -> bool:
    """Leave the pair in `pairing`, if there is one. `free` changes meanwhile."""
    choosers = algorithm.choose, regenerator_for(graph, algorithm) or algorithm.choose
    given = (shown_to(graph, algorithm), graph), free, standby, pairing, request, routes
    if not runs_compiled(algorithm):
        with np.errstate(over="ignore"):
            return find_pair(choosers[0], choosers[1], *given)
    return compiled_pairing()(*map(pointer_to, choosers), *given)


@cache
def compiled_pairing() -> Callable[..., bool]:
    """It takes the algorithm as a pointer, and so is compiled once for all of them."""
    graph, request = build_graph(network := generate("line:2")), Request(0, 0)
    free = idle_availability(network)
    search: Any = _find_pair
    if not hasattr(search, "compile"):  # With NUMBA_DISABLE_JIT.
        return _find_pair
    pairing = PairRouter(Algorithm(search), False, False).options(graph, free, request, None)
    given = (graph, graph), free, no_standby(free), pairing, request, NO_ROUTES
    compiled: Callable[..., bool] = search.compile(
        (*[chooser_type()] * 2, *map(numba.typeof, given))
    )
    return compiled


@kernel
def _find_pair(
    choose: Chooser,
    regenerate: Chooser,
    graphs: tuple[Graph, Graph],
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    request: Request,
    routes: Routes,
) -> bool:
    graphs, free, standby, pairing, routes = borrowed((graphs, free, standby, pairing, routes))
    return find_pair(choose, regenerate, graphs, free, standby, pairing, request, routes)


@leaf
def find_pair(
    choose: Chooser,
    regenerate: Chooser | None,
    graphs: tuple[Graph, Graph],
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    request: Request,
    routes: Routes,
) -> bool:
    """The body of `choose_pair`. `routes` are those of a `PairRouter`."""
    graph, formats, shapes = graphs[1], request.formats, pairing.shapes
    ends, cheapest = (request.source, request.destination), INFINITE
    own = gap = gap_from(routes, 0)
    # The part that has been tried as the algorithm's own choice. That comes first, as part 0.
    part, tried = own + 1 if pairing.shares else 0, 0
    while part <= len(routes.hops):
        gap = gap_from(routes, part)
        first, last, part = part, gap, gap + 1
        if first and (
            first in (tried, last) or _least(graph, pairing, formats, routes, first) >= cheapest
        ):
            continue
        _offer(
            free,
            pairing,
            routes.arcs[first, : routes.hops[first]] if first else pairing.choice.arcs[:0],
        )
        some = some_routes(routes, first, first + 1 if first else last)
        if not _place(choose, regenerate, graphs, free, pairing, request, some, _TRIAL):
            continue
        working = pairing.hops[_TRIAL, : shapes[_TRIAL, 0]]
        route = pairing.choice.arcs[: len(working)]
        if not first:
            tried = first = _part_with(routes, own + 1, route)
            last = gap_from(routes, first)
        mark_risks(graph, pairing.srlgs, route, ends, pairing.apart, pairing.passes)
        cost, width, backups = 0, shapes[_TRIAL, 1], some_routes(routes, first + 1, last)
        for hop in range(len(route)):
            price = _WORKING + _scarcity(free, route[hop], width) if pairing.shares else _NEW
            cost += price * width
        update_channels(graph, free, working, width, request.bidirectional, 1)
        if pairing.shares:
            cost += gather(graph, free, standby, pairing, formats, backups, cheapest - cost)
        else:
            _offer_apart(graph, free.vacant, pairing)
            hops = _place(choose, regenerate, graphs, free, pairing, request, backups, _TRIAL + 1)
            cost += _NEW * hops * shapes[_TRIAL + 1, 1] if hops else INFINITE
        update_channels(graph, free, working, width, request.bidirectional, -1)
        if cost < cheapest:
            cheapest = cost
            for row in range(2):
                copy_row(shapes, pairing.hops, _TRIAL + row, shapes, pairing.hops, row)
    return bool(cheapest < INFINITE)


def gather_backup(
    graph: Graph,
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    formats: Ints,
    routes: Routes,
) -> Assignment | None:
    """A shared backup, for the working route whose risks are marked in `pairing`."""
    cost = _gather(graph, free, standby, pairing, formats, routes)
    return pairing.found(_TRIAL + 1) if cost < INFINITE else None


@kernel
def _gather(
    graph: Graph,
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    formats: Ints,
    routes: Routes,
) -> int:
    return gather(graph, free, standby, pairing, formats, routes, INFINITE)


@leaf
def gather(
    graph: Graph,
    free: Availability,
    standby: Standby,
    pairing: Pairing,
    formats: Ints,
    routes: Routes,
    most: int,
) -> int:
    """Find the cheapest shared backup without converters. It costs under `most`, or INFINITE.

    A tie goes to the earlier route, and then to the higher slot, away from working lightpaths.
    """
    shareable, usable = pairing.shareable, pairing.usable
    mark_shareable(graph, standby, pairing.apart, pairing.passes, pairing.kind, shareable)
    for fiber in range(len(usable)):
        for word in range(usable.shape[2]):
            for arc in range(usable.shape[1]):
                usable[fiber, arc, word] = (
                    free.vacant[fiber, arc, word] | shareable[fiber, arc, word]
                )
    _offer_apart(graph, usable, pairing)
    view = Availability(
        free.fibers, free.channels, pairing.offered, free.usage, free.converters, usable
    )
    cheapest, best, best_slot = most, -1, 0
    for index in range(len(routes.hops)):
        route = routes.arcs[index, : routes.hops[index]]
        width = width_on(graph, formats, route)
        for word in range(usable.shape[2] if 0 < _SHARED * len(route) * width < cheapest else 0):
            slots = _worth_trying(view, shareable, route, word, width)
            while slots:
                slot = 64 * word + lowest_bit(slots)
                slots &= slots - ONE
                cost, hop = _SHARED * len(route) * width, 0
                while hop < len(route) and cost <= cheapest:
                    new, _ = _unshared(view, shareable, route[hop], slot, width)
                    if new:
                        cost += new * (_NEW - _SHARED + _scarcity(free, route[hop], width))
                    hop += 1
                if cost < cheapest or (cost == cheapest and best == index):
                    cheapest, best, best_slot = cost, index, slot
    if best < 0:
        return INFINITE
    count = choose_continuous(pairing.choice, routes.arcs[best, : routes.hops[best]], best_slot)
    _settle(graph, view, pairing, formats, count, _TRIAL + 1)
    hops, width = pairing.hops[_TRIAL + 1], pairing.shapes[_TRIAL + 1, 1]
    for hop in range(count):
        _, fiber = _unshared(view, shareable, hops[hop, ARC], hops[hop, WAVELENGTH], width)
        hops[hop, FIBER] = fiber
    return int(cheapest)


@inlined
def _scarcity(free: Availability, arc: int, width: int) -> int:
    return int(_SCARCITY * width / max(free.channels[arc], 1))


@inlined
def _worth_trying(
    view: Availability, shareable: Words, route: Ints, word: int, width: int
) -> np.uint64:
    """Of the slots from which it has room, those at the ends of a gap or where sharing begins."""
    starts, shared = ALL, NONE
    for hop in range(len(route)):
        starts &= view.offered[np.uint64(route[hop]), word]
    for hop in range(len(route) if starts else 0):
        if width > 1:
            starts &= starts_on_arc(view, route[hop], word, width)
        for fiber in range(len(shareable)):
            slots = shareable[fiber, np.uint64(route[hop]), word]
            shared |= slots & ~(slots << ONE) if width > 1 else slots
    return np.uint64(starts & (shared | ~(starts << ONE & starts >> ONE)))


@inlined
def _unshared(
    view: Availability, shareable: Words, arc: int, slot: int, width: int
) -> tuple[int, int]:
    """The fewest new channels that a block takes on an arc, and the fibre on which it does."""
    fewest, best = width + 1, 0
    for fiber in range(len(shareable)):
        is_only = len(shareable) == 1
        if (
            is_only
            or starts_on_fiber(view, fiber, arc, slot >> 6, width) >> np.uint64(slot & 63) & ONE
        ):
            count = width
            for one in range(slot, slot + width):
                count -= contains(shareable[fiber], np.uint64(arc), one)
            if count < fewest:
                fewest, best = count, fiber
    return fewest, best


@inlined
def gap_from(routes: Routes, first: int) -> int:
    """Where the part that begins at `first` ends."""
    while first < len(routes.hops) and routes.hops[first]:
        first += 1
    return first


@inlined
def _part_with(routes: Routes, first: int, route: Ints) -> int:
    """The part from `first` on that has this working route, or a place past the end."""
    while first < len(routes.hops):
        hop = 0
        while hop < min(len(route), routes.hops[first]) and routes.arcs[first, hop] == route[hop]:
            hop += 1
        if hop == len(route):
            break
        first = gap_from(routes, first) + 1
    return first


@inlined
def _least(graph: Graph, pairing: Pairing, formats: Ints, routes: Routes, first: int) -> int:
    """What a part's pair costs on an empty network, or if it shares, at the best."""
    cost = 0
    for index in range(first, first + 2):
        width = width_on(graph, formats, routes.arcs[index, : routes.hops[index]])
        price = (_SHARED if index > first else _WORKING) if pairing.shares else _NEW
        cost += price * routes.hops[index] * max(width, formats[0, WIDTH])
    return cost


@inlined
def _offer(free: Availability, pairing: Pairing, route: Ints) -> None:
    """Offer only this route, or with none, all that is open."""
    for word in range(free.offered.shape[1]):
        for arc in range(len(pairing.is_open)):
            is_on = pairing.is_open[arc] and not len(route)
            pairing.offered[arc, word] = (
                free.offered[arc, word] & pairing.pins[0, word] if is_on else NONE
            )
        for hop in range(len(route)):
            pairing.offered[route[hop], word] = (
                free.offered[route[hop], word] & pairing.pins[0, word]
            )


@inlined
def _offer_apart(graph: Graph, vacant: Words, pairing: Pairing) -> None:
    for word in range(vacant.shape[2]):
        for arc in range(len(pairing.is_open)):
            is_on, slots = pairing.is_open[arc] and pairing.apart[arc], NONE
            if is_on and pairing.kind & BY_NODE:
                is_on = not (pairing.passes[graph.head[arc]] or pairing.passes[graph.head[arc ^ 1]])
            for fiber in range(len(vacant) if is_on else 0):
                slots |= vacant[fiber, arc, word]
            pairing.offered[arc, word] = slots & pairing.pins[0, word]


@leaf
def _place(
    choose: Chooser,
    regenerate: Chooser | None,
    graphs: tuple[Graph, Graph],
    free: Availability,
    pairing: Pairing,
    request: Request,
    routes: Routes,
    row: int,
) -> int:
    """Ask the algorithm for one lightpath in what is offered, and keep it in `row`."""
    view = Availability(
        free.fibers, free.channels, pairing.offered, free.usage, free.converters, free.vacant
    )
    if pairing.regenerates:
        hops = choose_hops(choose, regenerate, graphs, view, request, routes, pairing.choice)
    else:
        hops = choose_hops(choose, None, graphs, view, request, routes, pairing.choice)
    if hops:
        _settle(graphs[1], view, pairing, request.formats, hops, row)
    return hops


@leaf
def _settle(
    graph: Graph, view: Availability, pairing: Pairing, formats: Ints, hops: int, row: int
) -> None:
    taken = fill_hops(graph, view, formats, pairing.choice, pairing.hops[row, :hops])
    pairing.shapes[row, 0], pairing.shapes[row, 1] = hops, formats[taken, WIDTH]
    pairing.shapes[row, 2] = formats[taken, MODE]


@inlined
def copy_row(shapes: Ints, hops: Ints, row: int, to_shapes: Ints, to_hops: Ints, to: int) -> None:
    """Copy a lightpath's shape and hops from one table to another."""
    for column in range(3):
        to_shapes[to, column] = shapes[row, column]
    for hop in range(shapes[row, 0]):
        for column in range(HOP_COLUMNS):
            to_hops[to, hop, column] = hops[row, hop, column]
