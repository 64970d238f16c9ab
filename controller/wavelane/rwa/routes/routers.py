"""The candidate routes of the algorithms that have any. All are within the request's reach."""

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import KM, Graph
from wavelane.rwa.islands.joined_layers import colorable_routes
from wavelane.rwa.routes.shortest import (
    Routes,
    cheapest_routes,
    first_routes,
    room_for_routes,
    route_at,
    set_route,
    shortest_routes,
)
from wavelane.rwa.spectrum.availability import one_layer
from wavelane.rwa.spectrum.reach import is_limited, width_on


def k_shortest(graph: Graph, is_open: Flags, request: Request) -> Routes:
    found = _k_within_reach(graph, is_open, request)
    if graph.weights is not None or not graph.network.modes:
        return found
    # Of routes with as many hops, the one with fewer km may take a narrower mode.
    km = [graph.lengths[route, KM].sum() for route in each_route(found)]
    order = np.lexsort((km, found.hops))
    return Routes(found.hops[order], found.arcs[order])


def _k_within_reach(graph: Graph, is_open: Flags, request: Request) -> Routes:
    ends, k, formats = (request.source, request.destination), request.k, request.formats
    if graph.weights is None:
        found = shortest_routes(graph, is_open, *ends, k)
    else:
        found = cheapest_routes(graph, is_open, *ends, k, graph.weights)
    if not is_limited(formats):
        return found
    kept = np.array([width_on(graph, formats, route) > 0 for route in each_route(found)], np.bool_)
    if kept.all():
        return found
    if graph.weights is not None and kept.any():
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
