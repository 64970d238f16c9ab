"""Emptying a block of slots for a lightpath that has found none, by moving those in its way.

Rerouting on demand goes back to Lee and Li (Journal of Lightwave Technology, 1996), who retune on
one route of a fixed grid. Here a lightpath may take any route, and `least-cost` places it while
its old channels are still held. The cheapest blocks are tried first, with simple moves alone. Then
they are tried again, and a lightpath that finds no place empties a block of its own.

Ties go by route and slot, and never by a lightpath's number, which each caller gives as it likes.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, cast

import numba
import numpy as np

from wavelane.base import defaults
from wavelane.base.compiled import Flags, Ints, borrowed, inlined, inner, kernel, leaf
from wavelane.base.interpreting import is_interpreting
from wavelane.network.generators import generate
from wavelane.rwa.algorithms import least_cost
from wavelane.rwa.contract import Choice, Chooser, Request, room_for_choice
from wavelane.rwa.graph import UNREACHABLE, Graph, build_graph, filled, node_count
from wavelane.rwa.pointers import chooser_type, pointer_to
from wavelane.rwa.routes.shortest import Routes, shortest_routes
from wavelane.rwa.spectrum.availability import (
    ARC,
    CONVERTER,
    FIBER,
    HOP_COLUMNS,
    WAVELENGTH,
    Availability,
    flip_channel,
    wavelength_count,
)
from wavelane.rwa.spectrum.bitsets import NONE, Words, contains
from wavelane.rwa.spectrum.reach import MODE, PLAIN, WIDTH, width_on
from wavelane.rwa.spectrum.settling import fill_hops

ROUTES, MOST_IN_THE_WAY = 12, 4
# The blocks that are tried for the request, and for a lightpath that has to leave one of those.
BLOCKS, FURTHER_BLOCKS = 60, 8
MOST_MOVES = MOST_IN_THE_WAY * (1 + MOST_IN_THE_WAY)
# The columns of a lightpath's shape.
HOP_COUNT, SLOTS, ITS_MODE = range(3)
# The columns of a block. Those in its way follow.
_COST, _ROUTE, _LOWEST, _WIDTH, _COUNT, _IN_THE_WAY = range(6)
_NOBODY = -1
_FIRST_BLOCKS, _A_MOVE = 4, 4
# One that has found no place so often is not asked again, or not even with others moved for it.
_STUCK, _GIVEN_UP = 1, 2**20


class Movable(NamedTuple):
    """The lightpaths that may move. One with no hops is left out."""

    shapes: Ints
    # [lightpath, hop, column], as `occupy` takes them.
    hops: Ints
    # One of kind k has `formats[first[k] : first[k + 1]]`, and may take the arcs `is_open[k]`.
    kinds: Ints
    first: Ints
    formats: Ints
    is_open: Flags


class Moves(NamedTuple):
    """Room for the answer: which lightpaths move, in order, and where to."""

    lightpaths: Ints
    shapes: Ints
    hops: Ints


class _Work(NamedTuple):
    graph: Graph
    free: Availability
    movable: Movable
    moves: Moves
    both_ways: bool
    # [fibre, arc, slot]: who held it at first, and how many lightpaths and blocks hold it now.
    owners: Ints
    holders: Ints
    # [lightpath]: 1 once it has moved, or while it empties a block for itself.
    stays: Ints
    # [lightpath]: how often it has found no place.
    failures: Ints
    # [0]: how many moves there are.
    made: Ints
    offered: Words
    choice: Choice


def room_for_moves(graph: Graph) -> Moves:
    """Enough for any answer."""
    shapes = (), (3,), (node_count(graph), HOP_COLUMNS)
    return Moves(*(np.empty((MOST_MOVES, *shape), np.int64) for shape in shapes))


def empty_a_block(
    graph: Graph,
    free: Availability,
    request: Request,
    routes: Routes,
    pin: int,
    movable: Movable,
    moves: Moves,
) -> int:
    """Make the moves in `free`, and count them. A `pin` of 0 or more is its lowest slot."""
    given = graph, free, request, routes, pin, movable, moves
    if is_interpreting():
        return _search(least_cost.choose, *given)
    return compiled_search()(pointer_to(least_cost.choose), *given)


@cache
def compiled_search() -> Callable[..., int]:
    """It takes `least-cost` as a pointer, since linking that in would make it slow to compile."""
    if not hasattr(_search, "compile"):  # With NUMBA_DISABLE_JIT.
        return _search
    row, moves = np.zeros(0, np.int64), room_for_moves(build_graph(generate("line:2")))
    movable = Movable(moves.shapes, moves.hops, row, row, PLAIN, np.zeros((0, 0), np.bool_))
    rest = *chooser_type().signature.args[:4], *map(numba.typeof, (0, movable, moves))
    return cast(Callable[..., int], cast(Any, _search).compile((chooser_type(), *rest)))


@kernel
def _search(
    choose: Chooser,
    graph: Graph,
    free: Availability,
    request: Request,
    routes: Routes,
    pin: int,
    movable: Movable,
    moves: Moves,
) -> int:
    shape = len(free.vacant), len(free.channels), wavelength_count(free)
    maps, counts = (
        np.empty((2, shape[0], shape[1], shape[2]), np.int64),
        np.zeros((2, len(movable.shapes)), np.int64),
    )
    made, offered = filled(1, 0), np.empty(free.offered.shape, np.uint64)
    choice, hops = room_for_choice(graph), np.empty((2, node_count(graph), HOP_COLUMNS), np.int64)
    blocks = np.empty((2, BLOCKS + 2, _IN_THE_WAY + MOST_IN_THE_WAY), np.int64)
    graph, free, movable, moves = borrowed((graph, free, movable, moves))
    mine = maps[0], maps[1], counts[0], counts[1], made, offered, choice
    work = _Work(graph, free, movable, moves, request.bidirectional, *mine)
    _map_out(work)
    none_made = made[0]
    # One of the very cheapest nearly always serves, and those are quicker to find.
    for most, is_deep in (_FIRST_BLOCKS, False), (BLOCKS, False), (BLOCKS, True):
        hopeless = _GIVEN_UP if is_deep else _STUCK
        for rank in range(_cheapest(work, request.formats, routes, pin, hopeless, most, blocks[0])):
            block = blocks[0, rank]
            if not _may_empty(work, block, hopeless):
                continue
            closed = hops[0, : _lay_out(work, routes, block, hopeless, hops[0])]
            _hold(work, closed, block[_WIDTH], 1)
            stuck = _empty(choose, work, block)
            while is_deep and stuck != _NOBODY:
                if not _move_others_first(choose, work, stuck, blocks[1], hops[1]):
                    break
                stuck = _empty(choose, work, block)
            _hold(work, closed, block[_WIDTH], -1)
            if stuck == _NOBODY:
                return int(made[0])
            _undo(work, none_made)
    return 0


@leaf
def _map_out(work: _Work) -> None:
    movable, owners = work.movable, work.owners
    for fiber in range(len(owners)):
        vacant = work.free.vacant[fiber]
        for arc in range(owners.shape[1]):
            for slot in range(owners.shape[2]):
                owners[fiber, arc, slot] = _NOBODY
                work.holders[fiber, arc, slot] = 1 - contains(vacant, arc, slot)
    for one in range(len(movable.shapes)):
        for hop in range(movable.shapes[one, HOP_COUNT]):
            place = movable.hops[one, hop]
            for backward in range(1 + work.both_ways):
                row = owners[place[FIBER], place[ARC] ^ backward, place[WAVELENGTH] :]
                for slot in range(movable.shapes[one, SLOTS]):
                    row[slot] = one


@leaf
def _cheapest(
    work: _Work, formats: Ints, routes: Routes, pin: int, hopeless: int, most: int, blocks: Ints
) -> int:
    """Fill in the first `blocks`, and count them. None has one that has failed `hopeless` times."""
    count, block = 0, blocks[most + 1]
    for index in range(len(routes.hops)):
        route = routes.arcs[index, : routes.hops[index]]
        width = width_on(work.graph, formats, route)
        for lowest in range(work.owners.shape[2] - width + 1 if width else 0):
            dearest = blocks[most - 1, _COST] if count == most else UNREACHABLE
            if 2 * width * len(route) + _A_MOVE >= dearest:
                break
            block[_ROUTE], block[_LOWEST], block[_WIDTH] = index, lowest, width
            is_open = pin < 0 or lowest == pin
            if is_open and _price(work, route, block, hopeless, dearest):
                count = min(_insert(blocks, count, block), most)
    return count


@inlined
def _price(work: _Work, route: Ints, block: Ints, hopeless: int, dearest: int) -> bool:
    """Fill in the block, with the largest in its way first. Says whether it is worth a try.

    It costs its slot-hops, and 2 and half the slot-hops of each of those. All that is doubled.
    """
    lowest, width, count = block[_LOWEST], block[_WIDTH], 0
    cost, found, movable = 2 * width * len(route), block[_IN_THE_WAY:], work.movable
    for arc in route:
        fiber = _emptiest_fiber(work, arc, lowest, width, hopeless) if len(work.owners) > 1 else 0
        for slot in range(lowest, lowest + width):
            one, is_new = work.owners[fiber, arc, slot], work.holders[fiber, arc, slot] > 0
            if is_new and _is_fixed(work, fiber, arc, slot, hopeless):
                return False
            for place in range(count):
                is_new &= found[place] != one
            if not is_new:
                continue
            place, cost = count, cost + _A_MOVE + _size(movable, one)
            if count == MOST_IN_THE_WAY or cost >= dearest:
                return False
            while place and _size(movable, found[place - 1]) < _size(movable, one):
                found[place], place = found[place - 1], place - 1
            found[place], count = one, count + 1
    block[_COST], block[_COUNT] = cost, count
    return count > 0


@inlined
def _size(movable: Movable, one: int) -> int:
    return int(movable.shapes[one, HOP_COUNT] * movable.shapes[one, SLOTS])


@inlined
def _is_fixed(work: _Work, fiber: int, arc: int, slot: int, hopeless: int) -> bool:
    one = work.owners[fiber, arc, slot]
    if one == _NOBODY or work.holders[fiber, arc, slot] > 1:
        return True
    return bool(work.stays[one] or work.failures[one] >= hopeless)


@leaf
def _emptiest_fiber(work: _Work, arc: int, lowest: int, width: int, hopeless: int) -> int:
    """If it can, one on which all that holds these slots may move."""
    best, fewest = 0, UNREACHABLE
    for fiber in range(len(work.owners)):
        held = 0
        for slot in range(lowest, lowest + width):
            if work.holders[fiber, arc, slot]:
                held += 1 + width * _is_fixed(work, fiber, arc, slot, hopeless)
        if held < fewest:
            best, fewest = fiber, held
    return best


@leaf
def _insert(blocks: Ints, count: int, block: Ints) -> int:
    """In order of cost. Of a route's blocks with the same ones in the way, the lowest is kept."""
    place = count
    while place and blocks[place - 1, _COST] > block[_COST]:
        place -= 1
    is_same = place > 0
    for column in range(_IN_THE_WAY + block[_COUNT] if place else 0):
        is_same &= column == _LOWEST or blocks[place - 1, column] == block[column]
    if is_same:
        return count
    for column in range(len(block)):
        for row in range(count, place, -1):
            blocks[row, column] = blocks[row - 1, column]
        blocks[place, column] = block[column]
    return count + 1


@leaf
def _may_empty(work: _Work, block: Ints, hopeless: int) -> bool:
    """Those in its way may have failed since it was priced."""
    most = 0
    for one in block[_IN_THE_WAY : _IN_THE_WAY + block[_COUNT]]:
        most = max(most, work.failures[one])
    return most < hopeless


@leaf
def _lay_out(work: _Work, routes: Routes, block: Ints, hopeless: int, hops: Ints) -> int:
    for hop in range(routes.hops[block[_ROUTE]]):
        arc = routes.arcs[block[_ROUTE], hop]
        hops[hop, ARC], hops[hop, WAVELENGTH], hops[hop, CONVERTER] = arc, block[_LOWEST], 0
        hops[hop, FIBER] = _emptiest_fiber(work, arc, block[_LOWEST], block[_WIDTH], hopeless)
    return int(routes.hops[block[_ROUTE]])


@leaf
def _hold(work: _Work, hops: Ints, width: int, change: int) -> None:
    """As `occupy`, for channels that a closed block and a lightpath may both hold."""
    for hop in range(len(hops)):
        place, free = hops[hop], work.free
        free.converters[work.graph.head[place[ARC] ^ 1]] -= change * place[CONVERTER]
        for slot in range(place[WAVELENGTH], place[WAVELENGTH] + width):
            for backward in range(1 + work.both_ways):
                fiber, arc = place[FIBER], place[ARC] ^ backward
                work.holders[fiber, arc, slot] += change
                if work.holders[fiber, arc, slot] == (change > 0):
                    free.usage[slot] += change
                    flip_channel(free, fiber, arc, slot, change)


@leaf
def _empty(choose: Chooser, work: _Work, block: Ints) -> int:
    """Move those in the way of a closed block, up to the first that finds no place."""
    for one in block[_IN_THE_WAY : _IN_THE_WAY + block[_COUNT]]:
        if not (work.stays[one] or _move(choose, work, one)):
            return int(one)
    return _NOBODY


@inner
def _move_others_first(choose: Chooser, work: _Work, one: int, blocks: Ints, hops: Ints) -> bool:
    work = borrowed(work)
    request, made, hopeless = _request_of(work, one), work.made[0], _STUCK
    is_open = work.movable.is_open[work.movable.kinds[one]]
    routes = shortest_routes(work.graph, is_open, request.source, request.destination, ROUTES)
    work.stays[one] = 1
    for rank in range(
        _cheapest(work, request.formats, routes, _NOBODY, hopeless, FURTHER_BLOCKS, blocks)
    ):
        block = blocks[rank]
        if _may_empty(work, block, hopeless):
            closed = hops[: _lay_out(work, routes, block, hopeless, hops)]
            _hold(work, closed, block[_WIDTH], 1)
            stuck = _empty(choose, work, block)
            _hold(work, closed, block[_WIDTH], -1)
            if stuck == _NOBODY and _move(choose, work, one):
                return True
            _undo(work, made)
    work.stays[one], work.failures[one] = 0, _GIVEN_UP
    return False


@inlined
def _request_of(work: _Work, one: int) -> Request:
    movable, head = work.movable, work.graph.head
    kind, last = movable.kinds[one], movable.shapes[one, HOP_COUNT] - 1
    source, destination = head[movable.hops[one, 0, ARC] ^ 1], head[movable.hops[one, last, ARC]]
    formats = movable.formats[movable.first[kind] : movable.first[kind + 1]]
    return Request(source, destination, work.both_ways, 1, defaults.K, 0.0, 0, formats, 0.0, np.inf)


@leaf
def _move(choose: Chooser, work: _Work, one: int) -> bool:
    request, made, free, moves = _request_of(work, one), work.made[0], work.free, work.moves
    for arc in range(len(work.offered)):
        is_open = work.movable.is_open[work.movable.kinds[one], arc]
        for word in range(work.offered.shape[1]):
            work.offered[arc, word] = free.offered[arc, word] if is_open else NONE
    shown = Availability(
        free.fibers, free.channels, work.offered, free.usage, free.converters, free.vacant
    )
    count = choose(work.graph, shown, request, Routes(work.made[:0], moves.shapes[:0]), work.choice)
    if not count:
        work.failures[one] += 1
        return False
    row = fill_hops(work.graph, free, request.formats, work.choice, moves.hops[made, :count])
    moves.lightpaths[made], moves.shapes[made, HOP_COUNT] = one, count
    moves.shapes[made, SLOTS] = request.formats[row, WIDTH]
    moves.shapes[made, ITS_MODE] = request.formats[row, MODE]
    _shift(work, made, 1)
    return True


@leaf
def _undo(work: _Work, kept: int) -> None:
    while work.made[0] > kept:
        _shift(work, work.made[0] - 1, -1)


@leaf
def _shift(work: _Work, move: int, change: int) -> None:
    """Make a move with `change` 1, or take it back with -1."""
    one = work.moves.lightpaths[move]
    old, new = work.movable.shapes[one], work.moves.shapes[move]
    _hold(work, work.moves.hops[move, : new[HOP_COUNT]], new[SLOTS], change)
    _hold(work, work.movable.hops[one, : old[HOP_COUNT]], old[SLOTS], -change)
    work.stays[one] = change > 0
    work.made[0] += change
