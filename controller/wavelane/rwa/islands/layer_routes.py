"""The K shortest routes of every layer, for 64 layers at once.

A depth-first search lists the routes of each length in order, and carries the set of layers in
which the route so far is free and can still arrive in time. Layers share most of their routes, so
this is far quicker than a search in each. Dead ends can make it slow, and then Yen's takes over.

The hottest indices are unsigned, which spares numba its check for a negative one.
"""

import numpy as np

from wavelane.base.compiled import Ints, inner, leaf
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.islands.joined_layers import colorable_routes
from wavelane.rwa.islands.layers import distinct_layers
from wavelane.rwa.routes.shortest import (
    Routes,
    first_routes,
    room_for_routes,
    route_at,
    set_route,
    shortest_routes,
)
from wavelane.rwa.spectrum.availability import Availability, layer, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words, bit, lowest_bit
from wavelane.rwa.spectrum.reach import is_limited, lengths_to, may_arrive, no_lengths

# In steps of the search for each arc and each of the K routes: about what Yen's would cost.
_EFFORT = 16
# Routes of more hops than this are left to Yen's.
_LONGEST = 64
_FIRST_SLACK = 6


@inner
def layer_routes(
    graph: Graph,
    free: Availability,
    formats: Ints,
    word: int,
    source: int,
    destination: int,
    k: int,
    most: int,
) -> tuple[Routes, Words]:
    """Routes of up to `most` hops, each with the layers of `word` whose `k` shortest hold it.

    Only routes within the reach of `formats` count.
    """
    width = min(wavelength_count(free) - 64 * word, 64)
    found, layers = room_for_routes(graph, width * k), np.empty(width * k, np.uint64)
    size, longest = node_count(graph), min(node_count(graph) - 1, _LONGEST)
    # [hops, node]: the layers in which the node reaches the destination in that many or fewer.
    near = np.empty((longest + 2, size), np.uint64)
    known = _fill_near(graph, free, word, source, destination, near[:-1])
    wanted = distinct_layers(free, word) & (near[known, source] if known < _LONGEST else ALL)

    # One allocation for all: on a small network, each costs as much as a route.
    room, carried = filled(3 * size + width, 0), near[longest + 1]
    route, next_slot, on_route, listed = room, room[size:], room[2 * size :], room[3 * size :]
    limited, least, so_far = is_limited(formats), formats, formats
    if limited:
        least, so_far = lengths_to(graph, free, destination), no_lengths(graph)
    count, length, slack, effort = 0, 1, 0, _EFFORT * k * len(graph.head)
    while length < known and not near[length, source] & wanted:
        length += 1
    while wanted and length <= min(longest, most) and effort > 0:
        next_length, count_before = length + slack + 1, count
        # The layers that may have a longer route.
        cut_short = NONE if known < _LONGEST else ALL
        depth, next_slot[0], on_route[source], carried[0] = 0, graph.first_out[source], 1, ALL
        while depth >= 0 and effort > 0:
            node = graph.head[route[depth - 1]] if depth else source
            slot, hops_left, light = (
                next_slot[depth],
                min(max(next_length - depth - 2, 0), known),
                NONE,
            )
            arc = neighbor = NONE
            while not light and slot < graph.first_out[node + 1]:
                arc = np.uint64(graph.out_arcs[np.uint64(slot)])
                neighbor, slot, effort = np.uint64(graph.head[arc]), slot + 1, effort - 1
                leads_on = carried[depth] & wanted & free.offered[arc, word] & near[known, neighbor]
                leads_on &= NONE if on_route[neighbor] else ALL
                if limited and not may_arrive(graph, formats, least, so_far, depth, int(arc)):
                    leads_on = NONE
                light = leads_on & near[hops_left, neighbor]
                cut_short |= leads_on ^ light
            route[depth], next_slot[depth] = arc, slot
            if not light:
                on_route[node] = 0
                depth -= 1
            elif neighbor != destination:
                depth += 1
                next_slot[depth], carried[depth] = graph.first_out[neighbor], light
                on_route[neighbor] = 1
            elif depth + 1 == length:
                set_route(found, count, route[:length])
                layers[count] = light
                count += 1
                while light:
                    listed[lowest_bit(light)] += 1
                    if listed[lowest_bit(light)] == k:
                        wanted ^= bit(lowest_bit(light))
                    light &= light - ONE
            elif depth + 1 > length:
                next_length, cut_short = depth + 1, cut_short | light
        if effort > 0:
            wanted &= cut_short
        # After a length with no route, look further ahead for the next length that has one.
        length, slack = next_length, 0 if count > count_before else 2 * slack + _FIRST_SLACK

    if length > most and effort > 0:
        wanted = NONE
    while wanted:
        place = lowest_bit(wanted)
        wanted &= wanted - ONE
        if limited:
            alone = _alone(free, word, place)
            own = colorable_routes(graph, alone, formats, source, destination, k)
        else:
            own = shortest_routes(graph, layer(free, 64 * word + place), source, destination, k)
        for index in range(listed[place], len(own.hops)):
            if own.hops[index] <= most:
                set_route(found, count, route_at(own, index))
                layers[count] = bit(place)
                count += 1
    return first_routes(found, count), layers


@inner
def _alone(free: Availability, word: int, place: int) -> Availability:
    """One layer, without converters."""
    offered, none = np.empty((len(free.channels), 1), np.uint64), filled(len(free.converters), 0)
    for arc in range(len(offered)):
        offered[arc, 0] = free.offered[arc, word] & bit(place)
    return Availability(free.fibers, free.channels, offered, free.usage, none, free.vacant)


@leaf
def _fill_near(
    graph: Graph, free: Availability, word: int, source: int, destination: int, near: Words
) -> int:
    """Fill rows until one adds nothing, and return the last. No route passes through its source."""
    for node in range(node_count(graph)):
        near[0, node] = ALL if node == destination else NONE
    for hops in range(1, len(near)):
        before, row = near[hops - 1], near[hops]
        for node in range(len(row)):
            row[node] = before[node]
        own, before[source] = before[source], NONE
        for arc in range(len(graph.head)):
            head, tail = np.uint64(graph.head[arc]), np.uint64(graph.head[np.uint64(arc ^ 1)])
            row[tail] |= free.offered[arc, np.uint64(word)] & before[head]
        before[source], added = own, NONE
        for node in range(len(row)):
            added |= row[node] ^ before[node]
        if not added:
            return hops - 1
    return len(near) - 1
