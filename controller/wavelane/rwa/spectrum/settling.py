"""From an algorithm's route and wavelengths to a lightpath's format, fibres and converters.

This is the same for every algorithm. The lightpath takes as few regenerators as it can, and then
the narrowest format that reaches.
"""

from wavelane.base.compiled import Ints, inlined, kernel
from wavelane.rwa.contract import Choice
from wavelane.rwa.graph import KM, NOISE, UNREACHABLE, Graph
from wavelane.rwa.spectrum.availability import ARC, CONVERTER, FIBER, WAVELENGTH, Availability
from wavelane.rwa.spectrum.reach import TOTAL_KM, WIDTH, is_limited
from wavelane.rwa.spectrum.widths import lowest_fiber


@kernel
def settle(graph: Graph, free: Availability, formats: Ints, choice: Choice, hops: Ints) -> int:
    """Fill `hops`, which has a row for each, and return the format's row, or -1 if none serves."""
    return fill_hops(graph, free, formats, choice, hops)


@inlined
def fill_hops(graph: Graph, free: Availability, formats: Ints, choice: Choice, hops: Ints) -> int:
    """The body of `settle`, for a loop that cannot afford a call."""
    for hop in range(len(hops)):
        hops[hop, ARC], hops[hop, WAVELENGTH] = choice.arcs[hop], choice.wavelengths[hop]
        hops[hop, CONVERTER] = hop > 0 and choice.wavelengths[hop] != choice.wavelengths[hop - 1]
        hops[hop, FIBER] = 0
    best = fewest = 0
    if len(formats) > 1 or is_limited(formats):
        best, fewest = -1, UNREACHABLE
        for row in range(len(formats)):
            count = regenerate(graph, free, formats, row, hops, False)
            if count < fewest and _take_fibers(free, hops, formats[row, WIDTH]):
                best, fewest = row, count
                if not count:
                    return best
        if best < 0:
            return best
        regenerate(graph, free, formats, best, hops, True)
    if fewest or len(free.vacant) > 1:
        _take_fibers(free, hops, formats[best, WIDTH])
    return best


@inlined
def regenerate(
    graph: Graph, free: Availability, formats: Ints, row: int, hops: Ints, take: bool
) -> int:
    """Count the regenerators that the route needs besides its conversions, or give UNREACHABLE.

    As in Longest Segment, each stretch ends at the farthest free one within reach.
    """
    count = total = km = noise = 0
    # The last free regenerator on this stretch, and the lengths up to it.
    spare = km_before = noise_before = 0
    for hop in range(len(hops)):
        arc = hops[hop, ARC]
        node = graph.head[arc ^ 1]
        if hop and graph.regenerates[node]:
            if hops[hop, CONVERTER]:
                km = noise = spare = 0
            elif free.converters[node] > 0:
                spare, km_before, noise_before = hop, km, noise
        km, noise = km + graph.lengths[arc, KM], noise + graph.lengths[arc, NOISE]
        total += graph.lengths[arc, KM]
        while km > formats[row, KM] or noise > formats[row, NOISE]:
            if not spare:
                return UNREACHABLE
            hops[spare, CONVERTER] = take
            km, noise, spare, count = km - km_before, noise - noise_before, 0, count + 1
    return count if total <= formats[row, TOTAL_KM] else UNREACHABLE


@inlined
def _take_fibers(free: Availability, hops: Ints, width: int) -> bool:
    for hop in range(len(hops)):
        hops[hop, FIBER] = lowest_fiber(free, hops[hop, ARC], hops[hop, WAVELENGTH], width)
        if hops[hop, FIBER] < 0:
            return False
    return True
