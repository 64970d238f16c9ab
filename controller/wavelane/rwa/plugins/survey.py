"""What a user's algorithm is told of its routes: the format on each, and where that has room."""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, borrowed, inner, kernel, leaf
from wavelane.rwa.algorithms.baselines import first_fit
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import UNREACHABLE, Graph
from wavelane.rwa.routes.routers import k_with_regenerators
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import ARC, CONVERTER, HOP_COLUMNS, Availability
from wavelane.rwa.spectrum.bitsets import ONE
from wavelane.rwa.spectrum.reach import MODE, NO_MODE, WIDTH, is_limited, row_on
from wavelane.rwa.spectrum.settling import regenerate
from wavelane.rwa.spectrum.widths import lowest_fit, starts_on_route

# The columns of `Survey.shapes`. Beyond the request's reach, the width is 0.
ROUTE_WIDTH, ROUTE_HOPS, ROUTE_MODE = range(3)


class Survey(NamedTuple):
    """A row for each route. Rows for which there is none are empty."""

    shapes: Ints
    # [route, slot]: whether the lightpath fits from that slot up.
    starts: Flags


def room_for_survey(routes: int, wavelengths: int) -> Survey:
    """For so many routes."""
    return Survey(np.zeros((routes, 3), np.int64), np.zeros((routes, wavelengths), np.bool_))


@kernel
def survey(graph: Graph, free: Availability, formats: Ints, routes: Routes, found: Survey) -> None:
    """Fill in `found`."""
    graph, free, routes, found = borrowed((graph, free, routes, found))
    for index in range(len(found.shapes)):
        route = route_at(routes, index) if index < len(routes.hops) else formats[0, :0]
        row = format_on(graph, free, formats, route) if len(route) else -1
        width = formats[row, WIDTH] if row >= 0 else 0
        found.shapes[index, ROUTE_WIDTH], found.shapes[index, ROUTE_HOPS] = width, len(route)
        found.shapes[index, ROUTE_MODE] = formats[row, MODE] if row >= 0 else NO_MODE
        _spread(free, route, width, found.starts[index])


@leaf
def _spread(free: Availability, route: Ints, width: int, starts: Flags) -> None:
    for word in range(free.offered.shape[1]):
        slots, some = starts_on_route(free, route, word, width), starts[64 * word : 64 * word + 64]
        for place in range(len(some)):
            some[place] = slots >> np.uint64(place) & ONE


@inner
def format_on(graph: Graph, free: Availability, formats: Ints, route: Ints) -> int:
    """The row of the format with the fewest regenerators, and then the narrowest, or -1."""
    best, fewest = row_on(graph, formats, route), UNREACHABLE
    if best < 0 and graph.regenerates.any():
        hops = np.empty((len(route), HOP_COLUMNS), np.int64)
        for hop in range(len(route)):
            hops[hop, ARC], hops[hop, CONVERTER] = route[hop], 0
        for row in range(len(formats)):
            count = regenerate(graph, free, formats, row, hops, False)
            if count < fewest:
                best, fewest = row, count
    return best


@kernel
def any_place(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """Some lightpath that a user's algorithm could have taken on its routes."""
    hops, formats = first_fit(graph, free, request, routes, choice), request.formats
    for index in range(len(routes.hops) if not hops and is_limited(formats) else 0):
        route = route_at(routes, index)
        row = format_on(graph, free, formats, route)
        slot = lowest_fit(free, route, formats[row, WIDTH]) if row >= 0 else -1
        if slot >= 0:
            return choose_continuous(choice, route, slot)
    return hops


# It says why a user's algorithm has blocked a request, so that this need not be asked again.
JUDGE = Algorithm(any_place, k_with_regenerators)
