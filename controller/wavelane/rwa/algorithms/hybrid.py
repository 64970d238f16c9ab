"""Balancing, Concentrating and Hybrid (Kaushik, Figueira and Chiappari).

All three spread a request's lightpaths over link-disjoint routes, shortest first. Converters are
the last resort, and Longest Segment places them. Balancing over the K shortest routes is `ff-ksp`.
"""

import math

from wavelane.base import limits
from wavelane.base.compiled import borrowed, inlined, inner, kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.routers import disjoint_routes, k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit


@kernel
def balance(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """For each wavelength, try each route."""
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    hops = _balance_within(graph, free, request, routes, math.inf, choice)
    if hops:
        return hops
    return longest_segment.choose(graph, free, request, routes, choice)


@kernel
def concentrate(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """For each route, try each wavelength."""
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        wavelength = lowest_fit(free, route, width_on(graph, request.formats, route))
        if wavelength >= 0:
            return choose_continuous(choice, route, wavelength)
    return longest_segment.choose(graph, free, request, routes, choice)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    return with_cutoff(graph, free, request, routes, choice, request.parameter)


@inner
def with_cutoff(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice, x: float
) -> int:
    """Balance over the routes of at most x hops, then over all. NaN stands for half the nodes."""
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    cutoff = node_count(graph) / 2 if math.isnan(x) else x
    hops = _balance_within(graph, free, request, routes, cutoff, choice)
    if hops:
        return hops
    return balance(graph, free, request, routes, choice)


@inlined
def _balance_within(
    graph: Graph, free: Availability, request: Request, routes: Routes, x: float, choice: Choice
) -> int:
    hops, lowest = 0, wavelength_count(free)
    for index in range(len(routes.hops)):
        if routes.hops[index] <= x:
            # Not `route_at`, since a leaf can call nothing that returns an array.
            route = routes.arcs[index, : routes.hops[index]]
            wavelength = lowest_fit(free, route, width_on(graph, request.formats, route))
            if 0 <= wavelength < lowest:
                lowest = wavelength
                hops = choose_continuous(choice, route, wavelength)
    return hops


BALANCING = Algorithm(balance, disjoint_routes)
FF_KSP = Algorithm(balance, k_shortest)
CONCENTRATING = Algorithm(concentrate, disjoint_routes)
HYBRID = Algorithm(choose, disjoint_routes, largest_parameter=limits.NODES)
