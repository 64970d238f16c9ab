"""Candidate routes. A route is an array of arcs.

Routes are ordered by hops or by their weight, and then by their nodes in the topology's order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, inlined, inner, kernel, leaf
from wavelane.rwa.graph import UNREACHABLE, Graph, filled, hops_to, node_count
from wavelane.rwa.routes.cheapest import INFINITE, descend, grow_tree, room_for_tree


class Routes(NamedTuple):
    """Route i is `arcs[i, :hops[i]]`."""

    hops: Ints
    arcs: Ints


NO_ROUTES = Routes(np.empty(0, np.int64), np.empty((0, 0), np.int64))


def as_routes(routes: Sequence[Ints | Sequence[int]]) -> Routes:
    """From the arcs of each."""
    hops = np.array(list(map(len, routes)), np.int64)
    arcs = np.zeros((len(routes), hops.max(initial=0)), np.int64)
    for row, route in zip(arcs, routes, strict=True):
        row[: len(route)] = route
    return Routes(hops, arcs)


@inner
def route_at(routes: Routes, index: int) -> Ints:
    return routes.arcs[index, : routes.hops[index]]


@inner
def room_for_routes(graph: Graph, count: int) -> Routes:
    return Routes(filled(count, 0), np.empty((count, node_count(graph)), np.int64))


@inner
def first_routes(routes: Routes, count: int) -> Routes:
    return Routes(routes.hops[:count], routes.arcs[:count])


@inlined
def some_routes(routes: Routes, first: int, last: int) -> Routes:
    return Routes(routes.hops[first:last], routes.arcs[first:last])


@leaf
def set_route(routes: Routes, index: int, route: Ints) -> None:
    routes.hops[index] = len(route)
    for hop in range(len(route)):
        routes.arcs[index, hop] = route[hop]


@kernel
def shortest_routes(graph: Graph, is_open: Flags, source: int, destination: int, k: int) -> Routes:
    """The `k` shortest loop-free routes over the open arcs."""
    return _first_k(graph, is_open, source, destination, k, None)


@kernel
def cheapest_routes(
    graph: Graph, is_open: Flags, source: int, destination: int, k: int, weights: Ints
) -> Routes:
    """The same by weights, which are above 0. It is compiled only where it is used."""
    return _first_k(graph, is_open, source, destination, k, weights)


@inner
def _first_k(
    graph: Graph, is_open: Flags, source: int, destination: int, k: int, weights: Ints | None
) -> Routes:
    """Yen's algorithm (Management Science, 1971)."""
    distance = hops_to(graph, is_open, destination)
    best = room_for_routes(graph, k)
    if distance[source] == UNREACHABLE:
        return first_routes(best, 0)

    trial = np.empty(node_count(graph), np.int64)
    if weights is None:
        hops = _complete(graph, is_open, distance, trial, 0, source, node_count(graph))
    else:
        hops = _complete_cheaply(graph, is_open, weights, trial, 0, source, destination)
    count = _insert(graph, best, 0, trial[:hops], weights)
    for rank in range(k - 1):
        if rank == count:
            break
        still_open = is_open.copy()
        node = source
        for fork in range(best.hops[rank]):
            for earlier in range(rank + 1):
                if _shared_hops(route_at(best, earlier), route_at(best, rank)) >= fork:
                    still_open[best.arcs[earlier, fork]] = False
            if weights is None:
                most_hops = best.hops[k - 1] or node_count(graph)
                hops = _complete(graph, still_open, distance, trial, fork, node, most_hops)
            else:
                hops = _complete_cheaply(graph, still_open, weights, trial, fork, node, destination)
            if hops:
                count = _insert(graph, best, count, trial[:hops], weights)
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                still_open[graph.out_arcs[slot]] = False
            trial[fork] = best.arcs[rank, fork]
            node = graph.head[trial[fork]]
    return first_routes(best, count)


@inner
def _complete(
    graph: Graph, is_open: Flags, distance: Ints, route: Ints, done: int, start: int, most_hops: int
) -> int:
    """Extend `route[:done]` from `start` by the shortest way, and return its hops or 0.

    `distance` is a lower bound on what is left, and 0 at the destination alone.
    """
    depth = filled(node_count(graph), UNREACHABLE)
    reached_by = np.empty(node_count(graph), np.int64)
    queue = np.empty(node_count(graph), np.int64)
    depth[start] = done
    queue[0] = start
    visited, queued = 0, 1
    while visited < queued:
        node = queue[visited]
        visited += 1
        hops = depth[node] + 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[slot]
            neighbor = graph.head[arc]
            if not is_open[arc] or depth[neighbor] <= hops or hops + distance[neighbor] > most_hops:
                continue
            depth[neighbor], reached_by[neighbor] = hops, arc
            if distance[neighbor] == 0:
                for hop in range(hops - 1, done - 1, -1):
                    route[hop] = reached_by[neighbor]
                    neighbor = graph.head[route[hop] ^ 1]
                return int(hops)
            queue[queued] = neighbor
            queued += 1
    return 0


@inner
def _complete_cheaply(
    graph: Graph, is_open: Flags, weights: Ints, route: Ints, done: int, start: int, end: int
) -> int:
    prices, tree = filled(len(weights), INFINITE), room_for_tree(graph)
    for arc in range(len(prices)):
        if is_open[arc]:
            prices[arc] = weights[arc]
    grow_tree(graph, prices, 0, end, start, INFINITE, tree)
    if tree.distance[start] == INFINITE:
        return 0
    return done + descend(graph, prices, tree.distance, start, route[done:])


@leaf
def _weight(route: Ints, weights: Ints | None) -> int:
    if weights is None:
        return len(route)
    total = 0
    for hop in range(len(route)):
        total += weights[route[hop]]
    return total


@leaf
def _shared_hops(a: Ints, b: Ints) -> int:
    hop = 0
    while hop < len(a) and hop < len(b) and a[hop] == b[hop]:
        hop += 1
    return hop


@inner
def _insert(graph: Graph, best: Routes, count: int, route: Ints, weights: Ints | None) -> int:
    """Put `route` in order among the first `count`, dropping the last if there is no room."""
    place, weight = 0, _weight(route, weights)
    while place < count and _weight(route_at(best, place), weights) <= weight:
        if _weight(route_at(best, place), weights) == weight:
            fork = _shared_hops(route_at(best, place), route)
            if fork == len(route):
                return count
            if graph.head[route[fork]] < graph.head[best.arcs[place, fork]]:
                break
        place += 1
    if place == len(best.hops):
        return count
    count = min(count + 1, len(best.hops))
    for later in range(count - 1, place, -1):
        set_route(best, later, route_at(best, later - 1))
    set_route(best, place, route)
    return count
