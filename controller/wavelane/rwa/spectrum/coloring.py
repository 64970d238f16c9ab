"""The wavelengths that a given route can take."""

import numpy as np

from wavelane.base.compiled import Floats, Ints, inlined, inner, leaf
from wavelane.rwa.contract import Choice
from wavelane.rwa.graph import UNREACHABLE, Graph
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import contains


@leaf
def is_continuous(free: Availability, route: Ints, wavelength: int) -> bool:
    hop = 0
    while hop < len(route) and contains(free.offered, route[hop], wavelength):
        hop += 1
    return hop == len(route)


@leaf
def shift_at(graph: Graph, free: Availability, node: int) -> int:
    """How far a lightpath can move its wavelength at `node`: 0 without a free converter."""
    return int(graph.conversion_range[node]) if free.converters[node] > 0 else 0


@inlined
def can_convert(graph: Graph, free: Availability, route: Ints) -> bool:
    hop = 0
    while hop < len(route) - 1 and not shift_at(graph, free, graph.head[route[hop]]):
        hop += 1
    return hop < len(route) - 1


@inner
def conversions_left(graph: Graph, free: Availability, route: Ints) -> Ints:
    """[hop, wavelength]: the fewest conversions from there to the end, or UNREACHABLE."""
    count = wavelength_count(free)
    left = np.empty((len(route), count), np.int64)
    for hop in range(len(route) - 1, -1, -1):
        shift = shift_at(graph, free, graph.head[route[hop]])
        after_converting = UNREACHABLE
        for wavelength in range(count):
            fewest = 0
            if hop + 1 < len(route):
                # With the full range, every wavelength has the same ones to convert to.
                if shift and (shift < count - 1 or wavelength == 0):
                    after_converting = UNREACHABLE
                    for other in reachable(wavelength, shift, count):
                        after_converting = min(after_converting, left[hop + 1, other] + 1)
                fewest = min(left[hop + 1, wavelength], after_converting)
            offered = contains(free.offered, route[hop], wavelength)
            left[hop, wavelength] = fewest if offered else UNREACHABLE
    return left


@leaf
def reachable(wavelength: int, shift: int, count: int) -> range:
    return range(max(wavelength - shift, 0), min(wavelength + shift + 1, count))


@inner
def color_by_rank(
    graph: Graph, free: Availability, route: Ints, rank: Floats, choice: Choice
) -> int:
    """Take the best-ranked wavelength that leads on to the end, and convert only when forced.

    Lower ranks are better, and the lower wavelength wins a tie.
    """
    left = conversions_left(graph, free, route)
    count = wavelength_count(free)
    wavelength, shift = 0, count
    for hop in range(len(route)):
        if hop == 0 or left[hop, wavelength] == UNREACHABLE:
            best = -1
            for other in reachable(wavelength, shift, count):
                if left[hop, other] != UNREACHABLE and (best < 0 or rank[other] < rank[best]):
                    best = other
            if best < 0:
                return 0
            wavelength = best
        choice.arcs[hop], choice.wavelengths[hop] = route[hop], wavelength
        shift = shift_at(graph, free, graph.head[route[hop]])
    return len(route)
