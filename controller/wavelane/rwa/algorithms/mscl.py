"""Minimum slot-continuity capacity loss (Almeida, dos Santos, Assis, Waldman and Martins-Filho,
Electronics Letters, 2013).

A route's capacity is the number of places that it has for a lightpath, summed over the widths from
1 to N. Of all places on the K shortest routes, take the one that costs least capacity: on its own
route, and on each pair's shortest route that shares a link with it. The earlier route wins a tie,
and then the lower slot.

A block destroys the places that begin below its end, but for those that end below its start. So two
running sums along a route give its loss for every block.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wavelane.base import limits
from wavelane.base.compiled import Ints, borrowed, inlined, inner, kernel, leaf
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.notes import NO_ROOM, note, rule
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words, bit, lowest_bit
from wavelane.rwa.spectrum.reach import ASKED_KBPS, ASKED_WIDTH, WIDTH, width_on
from wavelane.rwa.spectrum.widths import lowest_fit, starts_on_route

# N, for a request that has a size, unless it can itself be wider.
USUAL_WIDEST = 8
_BY_LOSS = rule(
    "MSCL compared every place on the K shortest routes",
    {"capacity_loss": "the least loss of capacity"},
    tie="the earlier route, and then the lower slot",
)
Sums = NDArray[np.int32]


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    widths, takers = filled(len(routes.hops), 0), np.zeros(len(graph.head), np.uint64)
    for index in range(len(widths)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        if lowest_fit(free, route, width) < 0:
            note(choice, _BY_LOSS, route, NO_ROOM)
            continue
        widths[index] = width
        for arc in route:
            takers[arc] |= bit(index)
            takers[arc ^ request.bidirectional] |= bit(index)
    if not takers.any():
        return longest_segment.choose(graph, free, request, routes, choice)

    losses, hops, least = _losses(graph, free, request, routes, widths, takers), 0, 0
    for index in range(len(widths)):
        route = route_at(routes, index)
        for word in range(free.offered.shape[1]):
            starts = starts_on_route(free, route, word, widths[index])
            while starts:
                slot = 64 * word + lowest_bit(starts)
                starts &= starts - ONE
                note(choice, _BY_LOSS, route, slot, losses[index, slot])
                if not hops or losses[index, slot] < least:
                    hops, least = choose_continuous(choice, route, slot), losses[index, slot]
    return hops


@inner
def _losses(
    graph: Graph, free: Availability, request: Request, routes: Routes, widths: Ints, takers: Words
) -> Ints:
    """[route, slot]. `takers` has, for each arc, the set of the routes with room that take it."""
    nodes, words, widest = node_count(graph), free.offered.shape[1], _widest(request)
    losses = np.zeros((len(widths), wavelength_count(free)), np.int64)
    sums = np.zeros((2, wavelength_count(free) + 1), np.int32)
    # For each node, of the shortest route to it: the free slots, and the routes that it meets.
    slots, meets = np.empty((nodes, words), np.uint64), np.empty(nodes, np.uint64)
    queue, reached_from = filled(nodes, 0), filled(nodes, -1)
    for source in range(nodes):
        queue[0], reached_from[source], meets[source], visited, queued = source, source, NONE, 0, 1
        for word in range(words):
            slots[source, word] = ALL
        while visited < queued:
            parent, visited = queue[visited], visited + 1
            for place in range(graph.first_out[parent], graph.first_out[parent + 1]):
                arc = graph.out_arcs[place]
                node = graph.head[arc]
                if reached_from[node] == source:
                    continue
                reached_from[node], queue[queued], queued = source, node, queued + 1
                meets[node] = meets[parent] | takers[arc]
                for word in range(words):
                    slots[node, word] = slots[parent, word] & _on_any_fiber(free, arc, word)
                is_own = source == request.source and node == request.destination
                if request.bidirectional:
                    is_own |= source == request.destination and node == request.source
                if meets[node] and not is_own and (source < node or not request.bidirectional):
                    _add_losses(slots[node], widest, meets[node], widths, sums, losses)
    for index in range(len(widths)):
        # The first route stands for its pair's shortest. Each other counts for itself.
        route, met = route_at(routes, index), bit(index) if widths[index] else NONE
        for word in range(words):
            slots[0, word] = ALL
            for arc in route:
                slots[0, word] &= _on_any_fiber(free, arc, word)
                met |= NONE if index else takers[arc]
        if met:
            _add_losses(slots[0], widest, met, widths, sums, losses)
    return losses


@leaf
def _widest(request: Request) -> int:
    formats = request.formats
    if not math.isnan(request.parameter):
        return max(int(request.parameter), 1)
    is_sized = formats[0, ASKED_WIDTH] + formats[0, ASKED_KBPS] > 0
    return int(max(formats[len(formats) - 1, WIDTH], USUAL_WIDEST if is_sized else 1))


@inlined
def _on_any_fiber(free: Availability, arc: int, word: int) -> np.uint64:
    slots = NONE
    for fiber in range(len(free.vacant)):
        slots |= free.vacant[fiber, arc, word]
    return slots


@leaf
def _add_losses(
    slots: Words, widest: int, met: np.uint64, widths: Ints, sums: Sums, losses: Ints
) -> None:
    """Add what a route with these free slots would lose, by each block on the routes `met`."""
    count, begun, ended = losses.shape[1], sums[0], sums[1]
    # How many places begin at each slot or above, and how many end below it.
    up = down = above = below = 0
    for step in range(count):
        # Unsigned indices spare numba its check for a negative one.
        low, high = np.uint64(step), np.uint64(count - 1 - step)
        up = min(up + 1, widest) * _is_in(slots, low)
        down = min(down + 1, widest) * _is_in(slots, high)
        below, above = below + up, above + down
        ended[low + ONE], begun[high] = below, above
    while met:
        index = lowest_bit(met)
        met &= met - ONE
        row, spared = losses[index], begun[widths[index] :]
        for slot in range(len(spared)):
            row[slot] += above - spared[slot] - ended[slot]


@inlined
def _is_in(slots: Words, slot: np.uint64) -> int:
    return int(np.int64(slots[slot >> np.uint64(6)] >> (slot & np.uint64(63)) & ONE))


MSCL = Algorithm(choose, k_shortest, largest_parameter=limits.WAVELENGTHS)
