"""Routes through the wavelength layers, where free converters join them.

The shortest way through the joined layers may visit a node twice, out to a converter and back,
which no lightpath may. Finding a loop-free one is NP-hard, so this is a depth-first search that the
shortest way bounds. It is exact unless it runs out of effort, which takes a contrived network.
"""

import numpy as np

from wavelane.base.compiled import Ints, inner, kernel, leaf
from wavelane.rwa.graph import UNREACHABLE, Graph, filled, node_count
from wavelane.rwa.routes.shortest import Routes, first_routes, room_for_routes, set_route
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words
from wavelane.rwa.spectrum.coloring import shift_at
from wavelane.rwa.spectrum.reach import is_limited, lengths_to, may_arrive, no_lengths

# In arcs looked at, which comes to about a second.
_EFFORT = 100_000_000


@kernel
def colorable_routes(
    graph: Graph, free: Availability, formats: Ints, source: int, destination: int, k: int
) -> Routes:
    """The `k` shortest loop-free routes within reach that can be coloured, by converters or not."""
    found, count, limited = room_for_routes(graph, k), 0, is_limited(formats)
    so_far = no_lengths(graph)
    least = lengths_to(graph, free, destination) if limited else so_far

    size, words = node_count(graph), free.offered.shape[1]
    route, next_slot, on_route = filled(size, 0), filled(size, 0), filled(size, 0)
    # [depth]: the wavelengths on which the light can leave that node of the route.
    leaving = _sets(size + 1, words, ALL)
    length, effort = 1, 0
    while length != UNREACHABLE:
        next_length = UNREACHABLE
        depth, next_slot[0], on_route[source] = 0, graph.first_out[source], 1
        while depth >= 0:
            node = graph.head[route[depth - 1]] if depth else source
            if next_slot[depth] == graph.first_out[node + 1]:
                on_route[node] = 0
                depth -= 1
                continue
            arc = route[depth] = graph.out_arcs[next_slot[depth]]
            next_slot[depth] += 1
            neighbor = graph.head[arc]
            if on_route[neighbor] or not _cross(graph, free, arc, leaving, depth):
                continue
            if limited and not may_arrive(graph, formats, least, so_far, depth, arc):
                continue
            if neighbor == destination:
                if depth + 1 == length:
                    set_route(found, count, route[:length])
                    count += 1
            else:
                left = _hops_left(graph, free, on_route, neighbor, leaving[depth + 1], destination)
                effort += len(graph.head) * words
                if depth + 1 + left <= length:
                    depth += 1
                    next_slot[depth], on_route[neighbor] = graph.first_out[neighbor], 1
                else:
                    next_length = min(next_length, depth + 1 + left)
            if count == k or effort > _EFFORT:
                return first_routes(found, count)
        length = next_length
    return first_routes(found, count)


@leaf
def any_converter(graph: Graph, free: Availability) -> bool:
    node = 0
    while node < node_count(graph) and not shift_at(graph, free, node):
        node += 1
    return node < node_count(graph)


@inner
def _sets(rows: int, words: int, value: np.uint64) -> Words:
    sets = np.empty((rows, words), np.uint64)
    for row in range(rows):
        for word in range(words):
            sets[row, word] = value
    return sets


@leaf
def _cross(graph: Graph, free: Availability, arc: int, leaving: Words, depth: int) -> bool:
    """Fill the next row of `leaving` with what gets across `arc`, and say if anything does."""
    arriving = NONE
    for word in range(leaving.shape[1]):
        leaving[depth + 1, word] = leaving[depth, word] & free.offered[arc, word]
        arriving |= leaving[depth + 1, word]
    if arriving:
        convert(graph, free, graph.head[arc], leaving[depth + 1])
    return bool(arriving)


@leaf
def convert(graph: Graph, free: Availability, node: int, wavelengths: Words) -> None:
    """Widen a set that is not empty by all that the node can convert it to."""
    shift = shift_at(graph, free, node)
    if shift == wavelength_count(free) - 1:
        for word in range(len(wavelengths)):
            wavelengths[word] = ALL
        return
    for _ in range(shift):
        below = NONE
        for word in range(len(wavelengths)):
            own = wavelengths[word]
            above = wavelengths[word + 1] if word + 1 < len(wavelengths) else NONE
            carried = below >> np.uint64(63) | above << np.uint64(63)
            wavelengths[word] = own | own << ONE | own >> ONE | carried
            below = own


@inner
def _hops_left(
    graph: Graph, free: Availability, on_route: Ints, start: int, leaving: Words, destination: int
) -> int:
    """Breadth first through all layers at once, around the nodes that the route already has."""
    size, words = node_count(graph), len(leaving)
    seen, frontier, arriving = (
        _sets(size, words, NONE),
        _sets(size, words, NONE),
        _sets(size, words, NONE),
    )
    nodes, next_nodes, queued_at = filled(size, start), filled(size, 0), filled(size, 0)
    for word in range(words):
        seen[start, word], frontier[start, word] = ALL, leaving[word]
    hops, count = 0, 1
    while count:
        hops, next_count = hops + 1, 0
        for node in nodes[:count]:
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                arc = graph.out_arcs[slot]
                neighbor = graph.head[arc]
                for word in range(words):
                    new = frontier[node, word] & free.offered[arc, word] & ~seen[neighbor, word]
                    if not new or on_route[neighbor]:
                        continue
                    if neighbor == destination:
                        return hops
                    seen[neighbor, word] |= new
                    arriving[neighbor, word] |= new
                    if queued_at[neighbor] != hops:
                        queued_at[neighbor], next_nodes[next_count] = hops, neighbor
                        next_count += 1
        nodes, next_nodes, count = next_nodes, nodes, next_count
        for node in nodes[:count]:
            for word in range(words):
                frontier[node, word], arriving[node, word] = arriving[node, word], NONE
            convert(graph, free, node, frontier[node])
    return UNREACHABLE
