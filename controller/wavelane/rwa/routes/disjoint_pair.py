"""Two disjoint routes, found together: the shortest route alone can leave no way for a second."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import KM, NOISE, Graph
from wavelane.rwa.routes.routers import each_route, k_shortest
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import unpack
from wavelane.rwa.spectrum.reach import NO_LIMIT, WIDTH, is_limited, regenerated
from wavelane.rwa.spectrum.widths import widened

_FURTHER_ROUTES = 16


def working_routes(
    graph: Graph, free: Availability, request: Request, by_node: bool, alone: list[int]
) -> Iterator[list[int]]:
    """Routes that may leave room for a backup, the likeliest first.

    They are halves of the shortest disjoint pairs: of all links with room, and then of each layer.
    `alone` is the route that the request would get without protection.
    """
    ends, formats = (request.source, request.destination), request.formats
    offers = [widened(free, width).offered for width in np.unique(formats[:, WIDTH]).tolist()]
    with_room = np.asarray(offers[0].any(axis=1))
    if not (pair := disjoint_pair(graph, with_room, *ends, by_node)):
        return
    # The pair with the fewest hops may be too long, where that with the least length is not.
    metrics = [m for m in (KM, NOISE) if is_limited(formats) and formats[:, m].min() < NO_LIMIT]
    yield from (*pair, alone)
    for metric in metrics:
        yield from disjoint_pair(graph, with_room, *ends, by_node, graph.lengths[:, metric])
    # The two may need different wavelengths, for which no quick exact method exists.
    layers = (layer for sets in offers for layer in unpack(sets, wavelength_count(free)).T)
    further = request._replace(k=_FURTHER_ROUTES)
    if graph.has_regenerators:
        further = further._replace(formats=regenerated(formats))
    for packed in sorted({layer.tobytes() for layer in layers}):
        layer = np.frombuffer(packed, np.bool_).copy()
        routes = each_route(k_shortest(graph, layer, further))
        if len(routes) > 1:
            yield from disjoint_pair(graph, layer, *ends, by_node)
        yield from (route.tolist() for route in routes)


def disjoint_pair(
    graph: Graph,
    is_open: Flags,
    source: int,
    destination: int,
    by_node: bool,
    lengths: Ints | None = None,
) -> list[list[int]]:
    """The pair with the least hops or `lengths`, shorter first, or none (Suurballe, 1974).

    It is a least-cost flow of two units. Node n is an entrance n and an exit ~n, with room between
    them for one unit if the routes may share no node.
    """
    flows: nx.DiGraph[int] = nx.DiGraph()
    head = graph.head.tolist()
    weights = [1] * len(head) if lengths is None else (lengths + 1).tolist()
    for arc in np.flatnonzero(is_open).tolist():
        flows.add_edge(~head[arc ^ 1], head[arc], capacity=1, weight=weights[arc], arc=arc)
        flows.add_edge(head[arc], ~head[arc], capacity=1 if by_node else 2)
    flows.add_node(~source, demand=-2)
    flows.add_node(destination, demand=2)
    try:
        carried = nx.min_cost_flow(flows)
    except nx.NetworkXUnfeasible:
        return []

    routes: list[list[int]] = [[], []]
    for route in routes:
        node = source
        while node != destination:
            following = next(other for other, units in carried[~node].items() if units)
            carried[~node][following] = 0
            route.append(flows.edges[~node, following]["arc"])
            node = following
    return sorted(routes, key=lambda route: sum(weights[arc] for arc in route))
