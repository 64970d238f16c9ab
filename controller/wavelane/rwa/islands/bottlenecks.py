"""The links that keep a source's island from its destination."""

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.routes.routers import each_route
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.reach import WIDTH
from wavelane.rwa.spectrum.widths import widened


def closed_links(graph: Graph, is_open: Flags, request: Request) -> tuple[list[int], list[int]]:
    """The closed links that part the two ends, and the nodes on the source's side."""
    reached = _reached(graph, is_open, request.source)
    closed = _way_out(graph, np.ones_like(is_open), reached, request.destination)
    return _links(closed), np.flatnonzero(reached).tolist()


def tightest_links(
    graph: Graph, free: Availability, is_open: Flags, request: Request, routes: Routes
) -> tuple[list[int], list[int]]:
    """The fullest links of `routes`, or with none of any route, and the nodes before them."""
    source, destination = request.source, request.destination
    # A link that lacks the pinned wavelength, or a gap that is wide enough, is as good as full.
    has_room = widened(free, int(request.formats[0, WIDTH])).offered.any(axis=1)
    width = np.where(has_room, free.channels, 0)
    if tried := each_route(routes):
        tightest = np.concatenate([route[width[route] == width[route].min()] for route in tried])
        reached = _reached(graph, is_open & (width > width[tightest].max()), source)
    else:
        reached = _highest_island_without(graph, width, source, destination)
        tightest = _way_out(graph, is_open, reached, destination)
    return _links(tightest), np.flatnonzero(reached).tolist()


def _reached(graph: Graph, is_open: Flags, source: int) -> Flags:
    reverse = is_open[np.arange(len(is_open)) ^ 1]
    return hops_to(graph, reverse, source) < UNREACHABLE


def _highest_island_without(graph: Graph, width: Ints, source: int, destination: int) -> Flags:
    """The source's largest island in the hierarchy that does not hold the destination."""
    islands = (_reached(graph, width > beta, source) for beta in np.unique(np.append(width, 0)))
    return next(island for island in islands if not island[destination])


def _way_out(graph: Graph, is_open: Flags, island: Flags, destination: int) -> Ints:
    """The arcs out of `island` that lead on to the destination without coming back."""
    from_inside = island[graph.head[np.arange(len(is_open)) ^ 1]]
    leads_on = hops_to(graph, is_open & ~from_inside, destination) < UNREACHABLE
    return np.flatnonzero(is_open & from_inside & leads_on[graph.head])


def _links(arcs: Ints) -> list[int]:
    return sorted({arc >> 1 for arc in arcs.tolist()})
