"""Why a lightpath could not be placed, and which links are to blame."""

from typing import Literal, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.assign import choose_next
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.routes.routers import each_route
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.reach import WIDTH
from wavelane.rwa.spectrum.shortfall import Shortfall, is_within_reach, shortfall
from wavelane.rwa.spectrum.widths import widened

Reason = Literal["no_route", "no_wavelength", "no_converter", "no_disjoint_route", "out_of_reach"]


class Blocking(NamedTuple):
    reason: Reason
    bottleneck_links: list[int]
    # The nodes on the source's side of those links.
    island: list[int]
    # With `out_of_reach`.
    shortfall: Shortfall | None = None
    # With `no_converter`: the nodes whose regenerators would have served, but are all in use.
    spent_regenerators: tuple[str, ...] = ()


def explain(
    graph: Graph,
    free: Availability,
    is_open: Flags,
    pools: Ints,
    algorithm: Algorithm,
    request: Request,
) -> Blocking:
    """`free` is the state in which `algorithm` failed, and `pools` all the converters there are."""
    source, destination = request.source, request.destination
    reached = _reached(graph, is_open, source)
    if not reached[destination]:
        closed = _way_out(graph, np.ones_like(is_open), reached, destination)
        return Blocking("no_route", _links(closed), np.flatnonzero(reached).tolist())
    if not is_within_reach(graph, is_open, request):
        return Blocking("out_of_reach", [], [], shortfall(graph, is_open, request))

    # A link that lacks the pinned wavelength, or a gap that is wide enough, is as good as full.
    has_room = widened(free, int(request.formats[0, WIDTH])).offered.any(axis=1)
    width = np.where(has_room, free.channels, 0)
    routes = algorithm.router(graph, is_open, request)
    if tried := each_route(routes):
        tightest = np.concatenate([route[width[route] == width[route].min()] for route in tried])
        reached = _reached(graph, is_open & (width > width[tightest].max()), source)
    else:
        reached = _highest_island_without(graph, width, source, destination)
        tightest = _way_out(graph, is_open, reached, destination)

    refilled = free._replace(converters=pools)
    helps = choose_next(graph, refilled, algorithm, request, routes, 0)
    sites = helps.lightpath(graph).regenerations if helps else ()
    if spent := [site for site in sites if free.converters[graph.network.node_index(site)] <= 0]:
        return Blocking("no_converter", [], [], spent_regenerators=tuple(spent))
    island = np.flatnonzero(reached).tolist()
    return Blocking("no_converter" if helps else "no_wavelength", _links(tightest), island)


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
