"""`least-cost` on a flexible grid: the route and block of slots that take least from others.

A slot's price on a link rises as the link fills. Routes are tried cheapest first, each at both ends
of every gap. To the price is added, link by link, what the place spoils: free slots left beside it,
and slots that the link shares with those before and after it on other routes.
"""

import numpy as np

from wavelane.base.compiled import Ints, borrowed, inlined, inner, leaf
from wavelane.rwa.contract import Choice, Request, choose_continuous
from wavelane.rwa.graph import KM, NOISE, Graph, node_count
from wavelane.rwa.notes import NO_ROOM, is_noting, note, rule
from wavelane.rwa.routes.cheapest import INFINITE, NOWHERE, grow_tree, room_for_tree
from wavelane.rwa.routes.heap import pop, push
from wavelane.rwa.routes.turns import OTHER, USUAL, WEIGHT
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words, bit_count, contains, lowest_bit
from wavelane.rwa.spectrum.reach import (
    WIDTH,
    first_reaching,
    is_limited,
    lengths_to,
)
from wavelane.rwa.spectrum.widths import starts_on_arc, starts_on_fiber

# Costs are whole numbers, so that a tie is exact.
UNIT = 2**16
# Tuned on the seven standard cases of the flexible grid. Blocking changes little around these.
FULLNESS, SCARCITY = 5 * UNIT, 5 * UNIT
BESIDE_WIDE, BESIDE_SINGLE = 2 * UNIT, UNIT // 2
HEIGHT = 7 * UNIT // 10
# What is shared counts 3 / (10 x (width + 4)), or a wide lightpath would go far to spare it.
SHARED, SHARED_OVER, SHARED_WIDTH = 3, 10, 4
# Routes with room that are tried. Later ones seldom win.
MOST_ROUTES = 24
# Of a block, only this many slots count as shared, so that with their margins they fit in a word.
MOST_SHARED = 60
# Beginnings of routes that are kept, besides a few for each arc.
_ROOM = 1000

# The columns of a label, which is the beginning of a route, after KM and NOISE.
_PRICE, _WIDTH, _HOPS, _ARC, _BEFORE = range(2, 7)
RAN_OUT = -1
TWO = ONE + ONE
_BY_BLOCK = rule(
    "least-cost compared the best block of slots on each route that could still be the cheapest",
    {"cost": "the lowest cost", "cost_of_links": ""},
    "least-cost found no route within reach that has the same block of slots free on every link",
    "the lower slot, then fewer hops, and then the earlier nodes",
)


@inner
def cheapest_block(
    graph: Graph, free: Availability, request: Request, prices: Ints, choice: Choice
) -> int:
    """The hops of the lightpath, 0 if none exists without converters, or RAN_OUT.

    It leaves each arc's price in `prices`.
    """
    graph, free, request, choice = borrowed((graph, free, request, choice))
    arcs, words = free.offered.shape
    room = _ROOM + 4 * arcs
    open_prices, labels = np.empty(arcs, np.int64), np.empty((room, 7), np.int64)
    heap, route = np.empty((2, room), np.int64), np.empty(node_count(graph), np.int64)
    sets, tree = np.empty((arcs + room, words + 2), np.uint64), room_for_tree(graph)
    _survey(free, prices, open_prices, sets)
    grow_tree(graph, open_prices, 0, request.destination, NOWHERE, INFINITE, tree)
    least = labels
    if is_limited(request.formats[:1]):
        least = lengths_to(graph, free, request.destination)
    left = tree.distance, least
    note(choice, _BY_BLOCK, route[:0], NO_ROOM)
    return _search(graph, free, request, prices, left, labels, heap, sets, route, choice)


@leaf
def _survey(free: Availability, prices: Ints, open_prices: Ints, vacant: Words) -> None:
    """Each arc's price, again with closed arcs infinite, and its vacant slots, moved up by two."""
    arcs, words = free.offered.shape
    capacity = wavelength_count(free) * len(free.vacant)
    for arc in range(arcs):
        offered = below = NONE
        for word in range(words):
            on_any = NONE
            for fiber in range(len(free.vacant)):
                on_any |= free.vacant[fiber, arc, word]
            vacant[arc, word], below = on_any << TWO | below, on_any >> np.uint64(62)
            offered |= free.offered[arc, word]
        vacant[arc, words], vacant[arc, words + 1] = below, NONE
        full = np.int64(np.uint32((capacity - free.channels[arc]) << 10) // np.uint32(capacity))
        scarce = np.int64(np.uint32(SCARCITY) // np.uint32(max(free.channels[arc], 1)))
        prices[arc] = UNIT + (FULLNESS * full * full * full >> 30) + scarce
        open_prices[arc] = prices[arc] if offered else INFINITE


@leaf
def _search(
    graph: Graph,
    free: Availability,
    request: Request,
    prices: Ints,
    left: tuple[Ints, Ints],
    labels: Ints,
    heap: Ints,
    sets: Words,
    route: Ints,
    choice: Choice,
) -> int:
    """A* (Hart, Nilsson and Raphael, 1968), with the least price and lengths that are `left`.

    The rows of `sets` after the arcs' are the labels': the slots from which each has room.
    """
    (price_left, length_left), keys, items = left, heap[0], heap[1]
    formats, starts, limited = request.formats, sets[len(prices) :], is_limited(request.formats[:1])
    for column in range(labels.shape[1]):
        labels[0, column] = 0
    size = count = push(keys, items, 0, 0, 0)
    best, cheapest, tried, ran_out = 0, INFINITE, 0, False
    while size and keys[0] >> 8 <= cheapest and tried < MOST_ROUTES:
        label, bound = items[0], keys[0] >> 8
        size = pop(keys, items, size)
        hops, before = labels[label, _HOPS], label
        for hop in range(hops - 1, -1, -1):
            route[hop], before = labels[before, _ARC], labels[before, _BEFORE]
        if label and not _has_room(free, labels, starts, label, route):
            continue
        node = graph.head[route[hops - 1]] if label else request.source
        if node == request.destination:
            found, width = route[:hops], labels[label, _WIDTH]
            most = INFINITE if is_noting(choice) else cheapest
            cost, slot = _best_slot(
                graph, free, prices, sets, found, width, starts[label], bound, most
            )
            note(choice, _BY_BLOCK, found, slot, cost / UNIT, bound / UNIT)
            if cost < cheapest or (cost == cheapest and _wins(graph, found, slot, choice, best)):
                best, cheapest = choose_continuous(choice, found, slot), cost
            tried += 1
            continue
        for place in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[place]
            head = graph.head[arc]
            is_new = head != request.source and price_left[head] < INFINITE
            for hop in range(hops):
                is_new &= graph.head[route[hop]] != head
            ran_out |= count == len(labels)
            if ran_out or not is_new:
                continue
            new, row = labels[count], 0
            if limited:
                km = new[KM] = labels[label, KM] + graph.lengths[arc, KM]
                noise = new[NOISE] = labels[label, NOISE] + graph.lengths[arc, NOISE]
                km, noise = km + length_left[head, KM], noise + length_left[head, NOISE]
                row = first_reaching(formats, km, noise)
            new[_PRICE], new[_WIDTH] = labels[label, _PRICE] + prices[arc], formats[row, WIDTH]
            bound = new[_WIDTH] * (new[_PRICE] + price_left[head])
            if row >= 0 and bound <= cheapest:
                new[_HOPS], new[_ARC], new[_BEFORE] = hops + 1, arc, label
                # Of equals the longest goes on, or all of a mesh's shortest routes would be begun.
                size = push(keys, items, size, bound << 8 | max(255 - hops, 0), count)
                count += 1
    return RAN_OUT if ran_out and not best else best


@inlined
def _has_room(free: Availability, labels: Ints, starts: Words, label: int, route: Ints) -> bool:
    before, width, hops = labels[label, _BEFORE], labels[label, _WIDTH], labels[label, _HOPS]
    goes_on, anywhere = labels[before, _WIDTH] == width, NONE
    for word in range(free.offered.shape[1]):
        room = starts[before, word] if goes_on else ALL
        for hop in range(hops - 1 if goes_on else 0, hops):
            room &= free.offered[route[hop], word]
            if room and width > 1:
                room &= starts_on_arc(free, route[hop], word, width)
        starts[label, word] = room
        anywhere |= room
    starts[label, free.offered.shape[1]] = NONE
    return bool(anywhere)


@inlined
def _best_slot(
    graph: Graph,
    free: Availability,
    prices: Ints,
    vacant: Words,
    route: Ints,
    width: int,
    starts: Words,
    price: int,
    most: int,
) -> tuple[int, int]:
    """The cost and the lowest slot of the best place, if it costs no more than `most`."""
    cheapest, best, below = most + 1, 0, NONE
    a_slot_higher = HEIGHT * len(route) * width // wavelength_count(free)
    for word in range(free.offered.shape[1]):
        own, above = starts[word], starts[word + 1] << np.uint64(63)
        ends, below = own & ~((own << ONE | below) & (own >> ONE | above)), own >> np.uint64(63)
        while ends:
            slot = 64 * word + lowest_bit(ends)
            ends &= ends - ONE
            cost, hop = price + a_slot_higher * slot, 0
            while hop < len(route) and cost < cheapest:
                cost += _spoiled(graph, free, prices, vacant, np.uint64(route[hop]), slot, width)
                hop += 1
            if cost < cheapest:
                cheapest, best = cost, slot
    return cheapest, best


@inlined
def _spoiled(
    graph: Graph,
    free: Availability,
    prices: Ints,
    vacant: Words,
    arc: np.uint64,
    slot: int,
    width: int,
) -> int:
    lowest = fibers = 0
    for fiber in range(len(free.vacant) - 1 if len(free.vacant) > 1 else -1, -1, -1):
        if starts_on_fiber(free, fiber, arc, slot >> 6, width) >> np.uint64(slot & 63) & ONE:
            lowest, fibers = fiber, fibers + 1
    own, mask = _around(vacant, arc, slot), (ONE << np.uint64(min(width, MOST_SHARED))) - ONE
    shared = 0
    for rank in range(graph.turns.shape[1]):
        weight, other = graph.turns[arc, rank, WEIGHT], np.uint64(graph.turns[arc, rank, OTHER])
        if not weight:
            break
        both = own & _around(vacant, other, slot)
        # Its own slots count, and so do the runs of three that it breaks.
        threes = both & both >> ONE & both >> TWO & (mask << TWO | TWO | ONE)
        count = bit_count(both >> TWO & mask) + bit_count(threes)
        shared += count * weight * (UNIT + prices[other])
    cost = shared * SHARED // (SHARED_OVER * USUAL * (width + SHARED_WIDTH) * max(fibers, 1))
    strand, above = free.vacant[lowest], slot + width
    beside = int(slot > 0 and contains(strand, arc, slot - 1))
    beside += int(above < wavelength_count(free) and contains(strand, arc, above))
    return int(cost + beside * (BESIDE_WIDE if width > 1 else BESIDE_SINGLE))


@inlined
def _around(vacant: Words, arc: np.uint64, slot: int) -> np.uint64:
    """A word that begins two slots below `slot`."""
    word, shift = np.uint64(slot >> 6), np.uint64(slot & 63)
    above = vacant[arc, word + ONE] << ONE << np.uint64(63) - shift
    return np.uint64(vacant[arc, word] >> shift | above)


@leaf
def _wins(graph: Graph, route: Ints, slot: int, choice: Choice, hops: int) -> bool:
    """A tie goes to the lower slot, then to fewer hops, and then to the earlier nodes."""
    if slot != choice.wavelengths[0] or len(route) != hops:
        return bool((slot, len(route)) < (choice.wavelengths[0], hops))
    hop = 0
    while route[hop] == choice.arcs[hop]:
        hop += 1
    return bool(graph.head[route[hop]] < graph.head[choice.arcs[hop]])
