"""h97, the dynamic routing that Kaushik, Figueira and Chiappari compare Hybrid with.

Over the link-disjoint routes, it takes the (wavelength, route) pair with the lowest
alpha * (arcs where the wavelength is free) / 2 + (1 - alpha) * (wavelengths free on the route).
Arcs count half because a link has two.
"""

import math

from wavelane.base.compiled import kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph
from wavelane.rwa.notes import NO_ROOM, note, rule
from wavelane.rwa.routes.routers import disjoint_routes
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.coloring import is_continuous
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit, widened

DEFAULT_ALPHA = 0.5
_BY_SCORE = rule(
    "h97 scored each free wavelength of each disjoint route",
    {"score": "the lowest score", "links_free": "", "free_on_route": ""},
    tie="the earlier route, and then the lower wavelength",
)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    alpha = DEFAULT_ALPHA if math.isnan(request.parameter) else request.parameter
    hops, lowest = 0, math.inf
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        if lowest_fit(free, route, width) < 0:
            note(choice, _BY_SCORE, route, NO_ROOM)
            continue
        wide, free_on_route = widened(free, width), 0
        for wavelength in range(wavelength_count(free)):
            free_on_route += is_continuous(wide, route, wavelength)
        for wavelength in range(wavelength_count(free)):
            if not is_continuous(wide, route, wavelength):
                continue
            free_arcs = 0
            for arc in range(len(free.channels)):
                free_arcs += wide.fibers[wavelength, arc] > 0
            score = alpha * free_arcs / 2 + (1 - alpha) * free_on_route
            note(choice, _BY_SCORE, route, wavelength, score, free_arcs / 2, free_on_route)
            if score < lowest:
                lowest = score
                hops = choose_continuous(choice, route, wavelength)
    return hops or longest_segment.choose(graph, free, request, routes, choice)


H97 = Algorithm(choose, disjoint_routes, largest_parameter=1)
