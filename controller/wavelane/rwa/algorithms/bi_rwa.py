"""BI-RWA (Ding and Hamdi, IEEE Transactions on Communications, 2003).

In each layer that joins the two ends, take the K shortest routes. Choose by, in order: the fewest
new islands once the route is taken; the most free channels on its busiest link; the fewest hops;
the lower wavelength; the earlier route. Converters serve only when no layer joins the ends.

`bi-rwa-N` is ours: only candidates at most N hops longer than the shortest one take part.
`bi-rwa-converting` is the paper's form with converters: they join the layers into one graph, whose
K shortest routes compete with those of the single layers, and whose islands are the ones counted.

It runs for each width that the request can have, the narrowest first, among the routes within that
width's reach, until it finds a lightpath.
"""

from typing import NamedTuple

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Flags, Ints, borrowed, inlined, inner, kernel, leaf
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import (
    Algorithm,
    Choice,
    Request,
    choose_continuous,
    choose_converted,
    room_for_choice,
)
from wavelane.rwa.graph import UNREACHABLE, Graph, filled
from wavelane.rwa.islands.blocking_islands import count_islands, room_for_islands
from wavelane.rwa.islands.joined_islands import Joined, join_layers, toggle
from wavelane.rwa.islands.joined_layers import any_converter, colorable_routes
from wavelane.rwa.islands.layer_routes import layer_routes
from wavelane.rwa.islands.layers import fewest_hops
from wavelane.rwa.notes import NO_ROOM, is_noting, note, note_by_hop, rule
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import NONE, ONE, lowest_bit
from wavelane.rwa.spectrum.reach import WIDTH, is_limited, next_width
from wavelane.rwa.spectrum.widths import widened

# (new islands, -free channels on the busiest link, hops, the layer's rank, layer). Lower is better.
Score = tuple[int, int, int, int, int]
_WORST = (UNREACHABLE, 0, 0, 0, 0)
# All forms share one kernel, which is slow to compile. Its parameter is N, NaN for no limit, or:
_CONVERTING = -1.0
# N = 0, with the most used wavelength before the lower one. The paper leaves that tie open.
PACKING = -2.0

_CRITERIA = {
    "splits": "the fewest splits",
    "free_on_most_loaded_link": "the most free channels on the most-loaded link",
    "hops": "the fewest hops",
}
_APART = "BI-RWA found no layer that can carry it from end to end"
_IN_LAYERS = rule("BI-RWA compared the K shortest routes of each layer", _CRITERIA, _APART)
_NEAR_SHORTEST = rule(
    "BI-RWA compared each layer's K shortest routes, as far as they are within its limit of hops",
    _CRITERIA,
    _APART,
)
_SHORTEST = rule(
    "BI-RWA compared the free routes of the fewest hops, up to K in each layer",
    _CRITERIA | {"wavelength_use": "the most used wavelength"},
    _APART,
)
_NOT_JOINED = "the free converters open no route"
_IN_JOINED = rule(
    "BI-RWA compared the K shortest routes of each layer, and of the layers joined by converters",
    _CRITERIA,
    f"{_APART}, and {_NOT_JOINED}",
    "a route in a single layer, then the lower wavelength, and then the earlier route",
)
_BY_CONVERTERS = rule(
    "it then compared the shortest routes that converters open, as Longest Segment colours them",
    _CRITERIA,
    _NOT_JOINED,
    "the earlier route",
)


class _Room(NamedTuple):
    # [wavelength]: the layer's present count of islands, or 0 until that is needed.
    islands_now: Ints
    is_open: Flags
    scratch: Ints
    # The joined layers if `are_joined`. Their count of islands is then `islands_now[0]`.
    joined: Joined
    are_joined: bool


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, choice = borrowed((graph, free, request, choice))
    hops = first = 0
    while not hops and first < len(request.formats):
        formats = request.formats[first : next_width(request.formats, first)]
        hops = _choose_in(graph, widened(free, formats[0, WIDTH]), request, formats, choice)
        first += len(formats)
    return hops


@inner
def _choose_in(
    graph: Graph, free: Availability, request: Request, formats: Ints, choice: Choice
) -> int:
    graph, free, request, choice = borrowed((graph, free, request, choice))
    source, destination = request.source, request.destination
    trial, is_open = room_for_choice(graph), np.empty(len(free.channels), np.bool_)
    are_joined = request.parameter == _CONVERTING and any_converter(graph, free)
    joined = join_layers(graph, free) if are_joined else Joined(graph, is_open)
    islands_now = filled(wavelength_count(free), 0)
    room = _Room(islands_now, is_open, room_for_islands(joined.graph), joined, are_joined)
    packs = request.parameter == PACKING
    detour = most = UNREACHABLE
    if packs or request.parameter >= 0:
        detour = 0 if packs else int(request.parameter)
        most = _fewest_hops(graph, free, formats, source, destination) + detour
    way = _SHORTEST if packs else _NEAR_SHORTEST if request.parameter >= 0 else _IN_LAYERS
    way = _IN_JOINED if are_joined else way
    note(choice, way, trial.arcs[:0], NO_ROOM)

    best: Score = _WORST
    for word in range(free.offered.shape[1]):
        candidates, layers = layer_routes(
            graph, free, formats, word, source, destination, request.k, most
        )
        for index in range(len(candidates.hops)):
            route, left = route_at(candidates, index), layers[index]
            spare = _fewest_channels(free, route)
            while left:
                wavelength = 64 * word + lowest_bit(left)
                left &= left - ONE
                rank = -free.usage[wavelength] if packs else 0
                # Counting islands is the dear part, so skip it when even none would not win.
                if (0, -spare, len(route), rank, wavelength) >= best and not is_noting(choice):
                    # Without packing, the higher wavelengths would not win either.
                    left = left if packs else NONE
                    continue
                hops = choose_continuous(trial, route, wavelength)
                new = _new_islands(graph, free, request, trial, hops, room)
                note(choice, way, route, wavelength, new, -spare, rank)
                if (new, -spare, hops, rank, wavelength) < best:
                    best = (new, -spare, hops, rank, wavelength)
                    choose_continuous(choice, route, wavelength)
    if not are_joined and (best != _WORST or not any_converter(graph, free)):
        return best[2]

    way = way if are_joined else _BY_CONVERTERS
    note(choice, way, trial.arcs[:0], NO_ROOM)
    candidates = colorable_routes(graph, free, formats, source, destination, request.k)
    for index in range(len(candidates.hops)):
        route = route_at(candidates, index)
        if len(route) > candidates.hops[0] + detour:
            break
        hops = longest_segment.color(graph, free, route, trial)
        new = _new_islands(graph, free, request, trial, hops, room)
        # With the last rank, so that a route from a single layer wins a tie.
        score = (new, -_fewest_channels(free, route), hops, 1, 0)
        note_by_hop(choice, way, route, trial.wavelengths, new, score[1])
        if score < best:
            best = score
            choose_converted(choice, route, trial.wavelengths)
    return best[2]


@inner
def _fewest_hops(
    graph: Graph, free: Availability, formats: Ints, source: int, destination: int
) -> int:
    if not is_limited(formats):
        return fewest_hops(graph, free, source, destination)
    fewest = UNREACHABLE
    for word in range(free.offered.shape[1]):
        # Not a literal, for which numba would compile the search once more.
        one = int(np.int64(1))
        found, _ = layer_routes(graph, free, formats, word, source, destination, one, fewest)
        for hops in found.hops:
            fewest = min(fewest, hops)
    return fewest


@leaf
def _fewest_channels(free: Availability, route: Ints) -> int:
    least = UNREACHABLE
    for hop in range(len(route)):
        least = min(least, free.channels[route[hop]])
    return least


@inlined
def _new_islands(
    graph: Graph, free: Availability, request: Request, trial: Choice, hops: int, room: _Room
) -> int:
    """In the joined layers, or else summed over the layers that `trial` uses."""
    islands_now, is_open, scratch, joined, are_joined = room
    if are_joined:
        if not islands_now[0]:
            islands_now[0] = count_islands(joined.graph, joined.is_open, scratch)
        route, both_ways = trial.arcs[:hops], request.bidirectional
        toggle(joined, free, route, trial.wavelengths, both_ways)
        after = count_islands(joined.graph, joined.is_open, scratch)
        toggle(joined, free, route, trial.wavelengths, both_ways)
        return int(after - islands_now[0])

    new = 0
    for first in range(hops):
        wavelength = trial.wavelengths[first]
        earliest = 0
        while trial.wavelengths[earliest] != wavelength:
            earliest += 1
        if earliest < first:
            continue
        for arc in range(len(is_open)):
            is_open[arc] = free.fibers[wavelength, arc] > 0
        if not islands_now[wavelength]:
            islands_now[wavelength] = count_islands(graph, is_open, scratch)
        for hop in range(first, hops):
            arc = trial.arcs[hop]
            if trial.wavelengths[hop] == wavelength and free.fibers[wavelength, arc] == 1:
                is_open[arc] = False
                is_open[arc ^ 1] &= not request.bidirectional
        new += count_islands(graph, is_open, scratch) - islands_now[wavelength]
    return new


BI_RWA = Algorithm(choose, largest_parameter=limits.NODES, takes_any_route=True)
BI_RWA_CONVERTING = Algorithm(choose, parameter=_CONVERTING, takes_any_route=True)
