"""Balancing, Concentrating and Hybrid (Kaushik, Figueira and Chiappari).

All three spread a request's lightpaths over link-disjoint routes, shortest first. Converters are
the last resort, and Longest Segment places them. Balancing over the K shortest routes is `ff-ksp`.
"""

import math
from collections.abc import Sequence

from wavelane.base import limits
from wavelane.base.compiled import borrowed, inlined, inner, kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.notes import PASSED_OVER, Note, note, rule
from wavelane.rwa.routes.routers import disjoint_routes, k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit


def _first_pass(notes: Sequence[Note]) -> str:
    beyond = sum(one.is_passed_over for one in notes)
    if not beyond:
        return f"Hybrid took the balancing strategy, since every route is within {_cutoff(notes)}"
    return (
        f"Hybrid took the concentrating strategy: its first pass left out {beyond} of the "
        f"{len(notes)} disjoint routes, as beyond {_cutoff(notes)}, and balanced over the rest"
    )


def _first_pass_failed(notes: Sequence[Note]) -> str:
    if all(one.is_passed_over for one in notes):
        return f"Hybrid has no route within {_cutoff(notes)}, so it went on to its second pass"
    return (
        f"Hybrid found no free wavelength within {_cutoff(notes)}, so it went on to its second pass"
    )


def _cutoff(notes: Sequence[Note]) -> str:
    hops = notes[0].scores["cut_off"]
    return f"its cut-off of {hops:g} hop{'s' * (hops != 1)}"


_LOWEST, _EARLIER = {"wavelength": "the lowest wavelength"}, "the earlier route"
_WITHIN_CUTOFF = rule(
    _first_pass, _LOWEST | {"cut_off": ""}, _first_pass_failed, _EARLIER, "beyond the cut-off"
)
_BALANCING = rule(
    "the balancing strategy tried each wavelength in turn on all the routes", _LOWEST, tie=_EARLIER
)
_CONCENTRATING = rule(
    "the concentrating strategy took the first route that has room, and its lowest wavelength"
)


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
        note(choice, _CONCENTRATING, route, wavelength)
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
        # Not `route_at`, since a leaf can call nothing that returns an array.
        route, wavelength = routes.arcs[index, : routes.hops[index]], PASSED_OVER
        if len(route) <= x:
            wavelength = lowest_fit(free, route, width_on(graph, request.formats, route))
        note(choice, _BALANCING if x == math.inf else _WITHIN_CUTOFF, route, wavelength, x)
        if 0 <= wavelength < lowest:
            lowest = wavelength
            hops = choose_continuous(choice, route, wavelength)
    return hops


BALANCING = Algorithm(balance, disjoint_routes)
FF_KSP = Algorithm(balance, k_shortest)
CONCENTRATING = Algorithm(concentrate, disjoint_routes)
HYBRID = Algorithm(choose, disjoint_routes, largest_parameter=limits.NODES)
