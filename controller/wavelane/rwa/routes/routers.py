"""The candidate routes of the algorithms that have any. All are within the request's reach."""

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import KM, Graph, RouteOrder, weights_for
from wavelane.rwa.islands.joined_layers import colorable_routes
from wavelane.rwa.routes.shortest import (
    Routes,
    as_routes,
    cheapest_routes,
    first_routes,
    room_for_routes,
    route_at,
    set_route,
    shortest_routes,
)
from wavelane.rwa.spectrum.availability import one_layer
from wavelane.rwa.spectrum.reach import is_limited, regenerated, width_on


def k_shortest(
    graph: Graph, is_open: Flags, request: Request, order: RouteOrder | None = None
) -> Routes:
    """The first K in this `order`, by default the graph's."""
    order = order or graph.route_order
    weights = weights_for(graph, order)
    if order == "spectrum":
        return _k_by_spectrum(graph, is_open, request)
    found = _k_within_reach(graph, is_open, request, weights)
    if weights is not None or not graph.network.modes:
        return found
    # Of routes with as many hops, the one with fewer km may take a narrower mode.
    km = [graph.lengths[route, KM].sum() for route in each_route(found)]
    places = np.lexsort((km, found.hops))
    return Routes(found.hops[places], found.arcs[places])


def k_with_regenerators(
    graph: Graph, is_open: Flags, request: Request, order: RouteOrder | None = None
) -> Routes:
    """For a user's algorithm. Whatever route that takes gets the regenerators that it needs."""
    if graph.has_regenerators:
        request = request._replace(formats=regenerated(request.formats))
    return k_shortest(graph, is_open, request, order)


def _k_by_spectrum(graph: Graph, is_open: Flags, request: Request) -> Routes:
    """By slot-hops, and then by hops. Each of the first K is among the K shortest of its format."""
    formats, found = request.formats, set[tuple[int, ...]]()
    for row in range(len(formats)):
        within = _k_within_reach(graph, is_open, request._replace(formats=formats[: row + 1]), None)
        found.update(tuple(route.tolist()) for route in each_route(within))

    def rank(route: Ints) -> tuple[int, int, list[int]]:
        return width_on(graph, formats, route) * len(route), len(route), graph.head[route].tolist()

    return as_routes(sorted(map(np.array, found), key=rank)[: request.k])


def _k_within_reach(graph: Graph, is_open: Flags, request: Request, weights: Ints | None) -> Routes:
    ends, k, formats = (request.source, request.destination), request.k, request.formats
    if weights is None:
        found = shortest_routes(graph, is_open, *ends, k)
    else:
        found = cheapest_routes(graph, is_open, *ends, k, weights)
    if not is_limited(formats):
        return found
    kept = np.array([width_on(graph, formats, route) > 0 for route in each_route(found)], np.bool_)
    if kept.all():
        return found
    if weights is not None and kept.any():
        return Routes(found.hops[kept], found.arcs[kept])
    return colorable_routes(graph, one_layer(graph, is_open), formats, *ends, k)


def shortest_route(graph: Graph, is_open: Flags, request: Request) -> Routes:
    return k_shortest(graph, is_open, request._replace(k=1))


def disjoint_routes(graph: Graph, is_open: Flags, request: Request) -> Routes:
    """The shortest route, then the shortest that shares no link with it, until none is left."""
    source, single = request.source, request._replace(k=1)
    routes = room_for_routes(graph, graph.first_out[source + 1] - graph.first_out[source])
    unused, count = is_open.copy(), 0
    while len((found := k_shortest(graph, unused, single)).hops):
        route = route_at(found, 0)
        set_route(routes, count, route)
        unused[route] = unused[route ^ 1] = False
        count += 1
    return first_routes(routes, count)


def each_route(routes: Routes) -> list[Ints]:
    return [route_at(routes, index) for index in range(len(routes.hops))]
