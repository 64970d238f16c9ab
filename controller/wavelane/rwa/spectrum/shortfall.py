"""Whether a request is beyond reach however empty the network, and by how much."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags
from wavelane.rwa.algorithms.regenerating import on_any_route
from wavelane.rwa.contract import Request, room_for_choice
from wavelane.rwa.graph import KM, NOISE, UNKNOWN, Graph, in_km
from wavelane.rwa.islands.joined_layers import colorable_routes
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import converter_pools, one_layer
from wavelane.rwa.spectrum.reach import (
    MODE,
    NO_MODE,
    TOTAL_KM,
    WIDTH,
    cannot_judge,
    is_limited,
    unjudged,
)


class Shortfall(NamedTuple):
    # To follow "nothing reaches from A to B: ".
    sentence: str
    # The best `route`, its `km` or `gsnr`, and the `max_km`, `reach` or `needed_gsnr` of `mode`.
    figures: dict[str, Any]


def is_within_reach(graph: Graph, is_open: Flags, request: Request) -> bool:
    """On an empty network. Some route must join the ends."""
    if not is_limited(request.formats):
        return True
    layer, ends = one_layer(graph, is_open), (request.source, request.destination)
    if len(colorable_routes(graph, layer, request.formats, *ends, 1).hops):
        return True
    if not graph.has_regenerators:
        return False
    narrow = request._replace(formats=request.formats.copy())
    narrow.formats[:, WIDTH] = 1
    layer.converters[:] = converter_pools(graph.network)
    return bool(on_any_route(graph, layer, narrow, NO_ROUTES, room_for_choice(graph)))


def shortfall(graph: Graph, is_open: Flags, request: Request) -> Shortfall:
    """Of a request that is not within reach: the limit that its best route misses by least."""
    network, formats = graph.network, request.formats
    best = [_best_route(graph, is_open, request, metric) for metric in (KM, NOISE)]
    lengths = np.array([graph.lengths[best[metric], metric].sum() for metric in (KM, NOISE)])
    excess = lengths / np.maximum(formats[:, :TOTAL_KM], 1)
    row = int(excess.max(axis=1).argmin())
    is_too_long = lengths[KM] > formats[row, TOTAL_KM]
    metric = KM if is_too_long else int(excess[row].argmax())
    arcs = best[metric]
    route = [network.nodes[node].name for node in (request.source, *graph.head[arcs].tolist())]

    if lengths[metric] >= UNKNOWN:
        link = next(arc >> 1 for arc in arcs if graph.lengths[arc, metric] == UNKNOWN)
        return Shortfall(cannot_judge(graph, link, ("km", "gsnr")[metric]), {"route": route})
    km, gsnr = network.km_along(route), network.gsnr_along(route)
    figures: dict[str, Any] = {"route": route, "km": km, "gsnr": gsnr and round(gsnr, 2)}
    if is_too_long or formats[row, MODE] == NO_MODE:
        figures["max_km"] = most = in_km(formats[row, TOTAL_KM])
        sentence = f"the shortest route is {km:,.9g} km, and max_km is {most:,.9g}"
    else:
        mode = network.modes[formats[row, MODE]]
        figures["mode"] = mode.name
        if metric == KM:
            figures["reach"] = reach = in_km(formats[row, KM])
            sentence = f"the shortest route is {km:,.9g} km, and {mode.name} reaches {reach:,.9g}"
        else:
            figures["needed_gsnr"] = needed = (mode.gsnr or 0) + network.quality.margin
            sentence = f"the best route has {gsnr:.2f} dB, and {mode.name} needs {needed:.2f}"
            sentence += " with the margin" if network.quality.margin else ""
        if excess[row, metric] <= 1:
            sentence = "no one route is both short enough and clear enough of noise"
        sentence += ", and no regenerators bridge that" if graph.has_regenerators else ""
    if lacking := unjudged(graph, formats):
        usable = _links_on_routes(graph, is_open, request)
        if first := next((one for one in lacking if one[0] in usable), None):
            sentence += f"; {cannot_judge(graph, *first)}"
    return Shortfall(sentence, figures)


def _links_on_routes(graph: Graph, is_open: Flags, request: Request) -> set[int]:
    """They are those that would lie on a cycle with a link between the request's ends."""
    import networkx as nx  # A simulation starts sooner without it.

    pairs = graph.head.reshape(-1, 2).tolist()
    links = {frozenset(pairs[link]): link for link in np.flatnonzero(is_open[::2]).tolist()}
    ends = {request.source, request.destination}
    closed: nx.Graph[int] = nx.Graph([(a, b) for a, b in (*links, ends)])
    blocks: Iterable[Any] = nx.biconnected_components(closed)
    block = next(nodes for nodes in blocks if ends <= nodes)
    return {link for pair, link in links.items() if pair <= block}


def _best_route(graph: Graph, is_open: Flags, request: Request, metric: int) -> list[int]:
    import networkx as nx

    arcs: nx.DiGraph[int] = nx.DiGraph()
    head, lengths = graph.head.tolist(), graph.lengths[:, metric].tolist()
    for arc in np.flatnonzero(is_open).tolist():
        arcs.add_edge(head[arc ^ 1], head[arc], weight=lengths[arc], arc=arc)
    nodes = nx.dijkstra_path(arcs, request.source, request.destination)
    return [arcs.edges[hop]["arc"] for hop in pairwise(nodes)]
