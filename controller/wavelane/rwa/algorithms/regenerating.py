"""The lightpath with the fewest regenerators, for when an algorithm finds none without them.

Then the narrowest format wins, then the fewest hops, and then the earlier nodes. For each number of
regenerators in turn, a table says how far it is from each node to the next one or to the end, in
each layer. The way that the table knows may visit a node twice, so it only bounds a depth-first
search. That is exact unless it runs out of effort, as it can where the ways double back.
"""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, inner, kernel, leaf
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Chooser, Request
from wavelane.rwa.graph import KM, NOISE, UNREACHABLE, Graph, filled, hops_to, node_count
from wavelane.rwa.islands.joined_layers import convert
from wavelane.rwa.notes import NO_ROOM, note, note_by_hop, rule
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Words, bit, lowest_bit
from wavelane.rwa.spectrum.coloring import shift_at
from wavelane.rwa.spectrum.reach import NO_LIMIT, TOTAL_KM, WIDTH, lengths_to
from wavelane.rwa.spectrum.widths import widened

MOST_REGENERATORS = 64
# In steps of the search, for each format and number. It comes to a few hundredths of a second. Each
# number that uses it up halves it for the next, since where every way doubles back, all of them do.
_EFFORT, _LEAST_EFFORT = 2_000_000, 20_000
# The columns of a search's state after KM, NOISE and TOTAL_KM: the regenerators that it may still
# take, the arc that it leaves by, and the next move to try. Odd moves regenerate at the arc's head.
_LEFT, _ARC, _MOVE = 3, 4, 5
_BY_COUNT = rule(
    "the search for regenerators took the shortest route with the fewest, in the narrowest format",
    {"regenerators": "the fewest regenerators", "width": ""},
    "the free regenerators open no route",
)


class _Bounds(NamedTuple):
    # [regenerators left, node]: the least length to the next one or the end, and in which layers.
    stretch: Ints
    layers: Words
    # Of the two lengths, the one that `stretch` measures.
    metric: int
    # [node], to the destination.
    hops: Ints
    lengths: Ints


def regenerator_for(graph: Graph, algorithm: Algorithm) -> Chooser | None:
    """What follows `algorithm`. Networks that have no use for it are spared its compiling."""
    if not (graph.has_regenerators and algorithm.is_compiled):
        return None
    return on_any_route if algorithm.takes_any_route else on_own_routes


@kernel
def on_own_routes(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """Over the links of the algorithm's routes. If it has none within reach, over any."""
    offered = free.offered.copy()
    for arc in range(len(offered) if len(routes.hops) else 0):
        for word in range(offered.shape[1]):
            offered[arc, word] = NONE
    for index in range(len(routes.hops)):
        for arc in routes.arcs[index, : routes.hops[index]]:
            for word in range(offered.shape[1]):
                offered[arc, word] = free.offered[arc, word]
    own = Availability(
        free.fibers, free.channels, offered, free.usage, free.converters, free.vacant
    )
    return on_any_route(graph, own, request, routes, choice)


@kernel
def on_any_route(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    most = hops = 0
    for node in range(node_count(graph)):
        most += _can_regenerate(graph, free, node)
    most = min(most, MOST_REGENERATORS) if most else -1
    note(choice, _BY_COUNT, choice.arcs[:0], NO_ROOM)
    for limits in request.formats:
        if most >= 0:
            wide = widened(free, limits[WIDTH])
            found, taken = _fewest(graph, wide, request, limits, most, choice)
            if found:
                hops, most = found, taken - 1
                route = choice.arcs[:hops]
                note_by_hop(choice, _BY_COUNT, route, choice.wavelengths, taken, limits[WIDTH])
    return hops


@leaf
def _can_regenerate(graph: Graph, free: Availability, node: int) -> bool:
    return bool(graph.regenerates[node] and free.converters[node] > 0)


@inner
def _fewest(
    graph: Graph, free: Availability, request: Request, limits: Ints, most: int, choice: Choice
) -> tuple[int, int]:
    """The hops of the best lightpath in one format, or 0, and its regenerators."""
    size, words = node_count(graph), free.offered.shape[1]
    is_open = np.empty(len(graph.head), np.bool_)
    for arc in range(len(is_open)):
        is_open[arc] = _any(free.offered[arc])
    bounds = _Bounds(
        np.empty((most + 1, size), np.int64),
        np.empty((most + 1, size, words), np.uint64),
        KM if limits[NOISE] == NO_LIMIT else NOISE,
        hops_to(graph, is_open, request.destination),
        lengths_to(graph, free, request.destination),
    )
    by_layer = filled(size * wavelength_count(free), NO_LIMIT).reshape((size, -1))
    is_end, changed = np.empty(size, np.bool_), np.empty(size, np.bool_)
    for node in range(size):
        is_end[node] = changed[node] = node == request.destination
    state, leaving = np.empty((size + 1, 6), np.int64), np.empty((size + 1, words), np.uint64)

    effort = _EFFORT
    for count in range(most + 1):
        _spread(graph, free, request, limits[bounds.metric], bounds, is_end, changed, by_layer)
        grew = _sum_up(graph, free, by_layer, count, bounds, is_end, changed)
        if bounds.stretch[count, request.source] == NO_LIMIT:
            if not grew:
                break
            continue
        hops = _search(graph, free, request, limits, bounds, count, effort, state, leaving)
        if hops > 0:
            return _color(graph, free, state, hops, choice), count
        if hops < 0:
            effort = max(effort // 2, _LEAST_EFFORT)
    return 0, 0


@leaf
def _any(words: Words) -> bool:
    found = NONE
    for word in range(len(words)):
        found |= words[word]
    return bool(found)


@leaf
def _spread(
    graph: Graph,
    free: Availability,
    request: Request,
    limit: int,
    bounds: _Bounds,
    is_end: Flags,
    changed: Flags,
    by_layer: Ints,
) -> None:
    """Bring `by_layer`, each node's length to an end of a stretch, up to date (Bellman, 1958)."""
    spreading = True
    while spreading:
        spreading = False
        for node in range(len(changed)):
            if not changed[node] or node == request.source:
                continue
            changed[node], converted = False, 0 if is_end[node] else NO_LIMIT
            if shift_at(graph, free, node) and not graph.regenerates[node]:
                for layer in range(by_layer.shape[1]):
                    converted = min(converted, by_layer[node, layer])
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                arc = graph.out_arcs[slot] ^ 1
                tail, length = graph.head[arc ^ 1], graph.lengths[arc, bounds.metric]
                for word in range(free.offered.shape[1]):
                    left = free.offered[arc, word]
                    while left:
                        layer = 64 * word + lowest_bit(left)
                        left &= left - ONE
                        offer = length + min(converted, by_layer[node, layer])
                        if offer <= limit and offer < by_layer[tail, layer]:
                            by_layer[tail, layer] = offer
                            changed[tail] = spreading = True


@leaf
def _sum_up(
    graph: Graph,
    free: Availability,
    by_layer: Ints,
    count: int,
    bounds: _Bounds,
    is_end: Flags,
    changed: Flags,
) -> bool:
    """Fill the bounds for `count` regenerators, and say if one more brings a new one into use."""
    grew = False
    for node in range(len(is_end)):
        least = NO_LIMIT
        for word in range(bounds.layers.shape[2]):
            bounds.layers[count, node, word] = NONE
        for layer in range(by_layer.shape[1]):
            if by_layer[node, layer] < NO_LIMIT:
                least = min(least, by_layer[node, layer])
                bounds.layers[count, node, layer >> 6] |= bit(layer)
        bounds.stretch[count, node] = least
        if least < NO_LIMIT and not is_end[node] and _can_regenerate(graph, free, node):
            is_end[node] = changed[node] = grew = True
    return grew


@leaf
def _search(
    graph: Graph,
    free: Availability,
    request: Request,
    limits: Ints,
    bounds: _Bounds,
    count: int,
    effort: int,
    state: Ints,
    leaving: Words,
) -> int:
    """Leave the shortest route with `count` regenerators in `state`, and give its hops.

    Or give 0 if there is none, and -1 if the effort ran out.
    """
    source = request.source
    state[0, KM] = state[0, NOISE] = state[0, TOTAL_KM] = 0
    state[0, _LEFT] = count
    for word in range(leaving.shape[1]):
        leaving[0, word] = ALL
    most_hops = bounds.hops[source]
    while most_hops < UNREACHABLE and effort > 0:
        depth, state[0, _MOVE], next_most = 0, 2 * graph.first_out[source], UNREACHABLE
        while depth >= 0 and effort > 0:
            node = graph.head[state[depth - 1, _ARC]] if depth else source
            move, effort = state[depth, _MOVE], effort - 1
            if move == 2 * graph.first_out[node + 1]:
                depth -= 1
                continue
            arc = state[depth, _ARC] = graph.out_arcs[move >> 1]
            state[depth, _MOVE], head = move + 1, graph.head[arc]
            is_new = True
            for hop in range(depth + 1):
                is_new &= graph.head[state[hop, _ARC] ^ 1] != head
            if not (is_new and _step(graph, free, limits, bounds, state, leaving, depth, move & 1)):
                continue
            if depth + 1 + bounds.hops[head] > most_hops:
                next_most = min(next_most, depth + 1 + bounds.hops[head])
            elif head == request.destination:
                return depth + 1
            else:
                depth += 1
                state[depth, _MOVE] = 2 * graph.first_out[head]
        most_hops = next_most
    return 0 if effort > 0 else -1


@leaf
def _step(
    graph: Graph,
    free: Availability,
    limits: Ints,
    bounds: _Bounds,
    state: Ints,
    leaving: Words,
    depth: int,
    regenerates: int,
) -> bool:
    """Fill the next rows of `state` and `leaving`, and say if the light may yet arrive."""
    now, then, light = state[depth], state[depth + 1], leaving[depth + 1]
    arc = now[_ARC]
    node = graph.head[arc]
    if regenerates and not (now[_LEFT] and _can_regenerate(graph, free, node)):
        return False
    for metric in range(2):
        then[metric] = now[metric] + graph.lengths[arc, metric]
        if then[metric] > limits[metric]:
            return False
        then[metric] *= 1 - regenerates
    then[TOTAL_KM], then[_LEFT] = now[TOTAL_KM] + graph.lengths[arc, KM], now[_LEFT] - regenerates
    for word in range(len(light)):
        light[word] = leaving[depth, word] & free.offered[arc, word]
    if not _any(light) or then[TOTAL_KM] + bounds.lengths[node, KM] > limits[TOTAL_KM]:
        return False
    if not bounds.hops[node]:
        return True
    if regenerates or not graph.regenerates[node]:
        convert(graph, free, node, light)
    for word in range(len(light)):
        light[word] &= bounds.layers[then[_LEFT], node, word]
    stretch = then[bounds.metric] + bounds.stretch[then[_LEFT], node]
    return bool(stretch <= limits[bounds.metric]) and _any(light)


@inner
def _color(graph: Graph, free: Availability, state: Ints, hops: int, choice: Choice) -> int:
    """With the chosen regenerators alone, or if they do not serve, with plain converters too."""
    route, usable = filled(hops, 0), filled(node_count(graph), 0)
    for hop in range(hops):
        route[hop] = state[hop, _ARC]
        usable[graph.head[route[hop]]] = state[hop, _LEFT] - state[hop + 1, _LEFT]
    view = Availability(free.fibers, free.channels, free.offered, free.usage, usable, free.vacant)
    if longest_segment.color(graph, view, route, choice):
        return hops
    for node in range(len(usable)):
        usable[node] += 0 if graph.regenerates[node] else free.converters[node]
    return longest_segment.color(graph, view, route, choice)
