"""Reading a kernel's routes."""

from wavelane.rwa.routes.shortest import route_at


def node_lists(graph, state, routes):
    arcs = (route_at(routes, index) for index in range(len(routes.hops)))
    return [(state.source, *graph.head[route].tolist()) for route in arcs]
