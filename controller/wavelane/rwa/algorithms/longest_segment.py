"""Longest Segment (Nga, Hoang, Nguyen and Kang, Proc. SPIE 5626, 2005).

On a given route, go as far as one wavelength can to a node that is the destination or has a free
converter, and repeat from there. That finds an assignment whenever one exists, with the fewest
conversions. A limited conversion range breaks both claims, so there an exact search takes over.
"""

from collections.abc import Sequence
from itertools import groupby

from wavelane.base.compiled import Ints, borrowed, inner, kernel, leaf
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import UNREACHABLE, Graph
from wavelane.rwa.notes import NO_ROOM, SEGMENT, Note, in_words, note, note_by_hop, rule
from wavelane.rwa.routes.routers import shortest_route
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.coloring import can_convert, conversions_left, reachable, shift_at
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit, widened


def _segments_taken(notes: Sequence[Note]) -> str:
    taken, parts, start = notes[-1], [], 0
    for wavelength, hops in groupby(taken.wavelengths):
        end = start + len(list(hops))
        parts.append(f"{in_words(taken.route[start : end + 1])} on wavelength {wavelength}")
        start = end
    if len(parts) == 1:
        return f"Longest Segment needs no converter, since one segment goes all the way: {parts[0]}"
    why = "each as long as one wavelength allows"
    if not taken.segments:
        why = "the fewest that the converters' ranges allow"
    return f"Longest Segment chained {len(parts)} segments, {why}: {', then '.join(parts)}"


def _segment_lacking(notes: Sequence[Note]) -> str:
    if len(notes) > 1:
        return "Longest Segment could not chain segments through free converters on any route"
    if not (tried := notes[0].segments):
        return "Longest Segment found no chain of segments within the converters' ranges"
    return f"Longest Segment found no wavelength for the segment {in_words(tried[-1].route)}"


_SEGMENTS = rule(_segments_taken, failure=_segment_lacking, has_segments=True)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """The first of `routes` that can be coloured."""
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        wavelength = lowest_fit(free, route, width)
        if wavelength >= 0:
            note(choice, SEGMENT, route, wavelength)
            note(choice, _SEGMENTS, route, wavelength)
            return choose_continuous(choice, route, wavelength)
        if not (width and can_convert(graph, free, route)):
            note(choice, SEGMENT, route, NO_ROOM)
        elif color(graph, widened(free, width), route, choice):
            note_by_hop(choice, _SEGMENTS, route, choice.wavelengths)
            return len(route)
        note(choice, _SEGMENTS, route, NO_ROOM)
    return 0


@inner
def color(graph: Graph, free: Availability, route: Ints, choice: Choice) -> int:
    for hop in range(len(route) - 1):
        if 0 < shift_at(graph, free, graph.head[route[hop]]) < wavelength_count(free) - 1:
            return _color_exactly(graph, free, route, choice)
    return _color_greedily(graph, free, route, choice)


@leaf
def _color_greedily(graph: Graph, free: Availability, route: Ints, choice: Choice) -> int:
    start = 0
    while start < len(route):
        end, wavelength = start, -1
        for stop in range(start + 1, len(route) + 1):
            if stop == len(route) or shift_at(graph, free, graph.head[route[stop - 1]]):
                lowest = lowest_fit(free, route[start:stop], 1)
                note(choice, SEGMENT, route[start:stop], lowest)
                if lowest < 0:
                    break
                end, wavelength = stop, lowest
        if wavelength < 0:
            return 0
        for hop in range(start, end):
            choice.arcs[hop], choice.wavelengths[hop] = route[hop], wavelength
        start = end
    return len(route)


@inner
def _color_exactly(graph: Graph, free: Availability, route: Ints, choice: Choice) -> int:
    """Of the assignments with the fewest conversions, the one with the lowest wavelengths first."""
    left = conversions_left(graph, free, route)
    count = wavelength_count(free)
    wavelength, shift = 0, count
    for hop in range(len(route)):
        best, fewest = -1, UNREACHABLE
        for other in reachable(wavelength, shift, count):
            conversions = left[hop, other] + (hop > 0 and other != wavelength)
            if conversions < fewest:
                best, fewest = other, conversions
        if best < 0:
            return 0
        wavelength, shift = best, shift_at(graph, free, graph.head[route[hop]])
        choice.arcs[hop], choice.wavelengths[hop] = route[hop], wavelength
    return len(route)


LONGEST_SEGMENT = Algorithm(choose, shortest_route)
