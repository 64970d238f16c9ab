"""Best-fit and exact-fit, on the first of the K shortest routes that has room.

Best-fit takes the narrowest gap that holds the lightpath. Exact-fit takes a gap that it fills, or
else the lowest. Either takes the gap's lowest slots, and the lower gap wins a tie.
"""

import numpy as np

from wavelane.base.compiled import borrowed, kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph
from wavelane.rwa.notes import NO_ROOM, note, rule
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.gaps import next_gap
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import starts_on_route

_BEST, _EXACT = 0.0, 1.0
_NARROWEST = rule(
    "best-fit compared the gaps of the first route that has room",
    {"slots_left": "the fewest slots left in its gap"},
    tie="the lower gap",
)
_FILLED = rule(
    "exact-fit looked for a gap that it fills, on the first route that has room",
    {"leaves_slots": "a gap that it fills"},
    tie="the lower gap",
)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    starts, is_exact = np.empty(free.offered.shape[1], np.uint64), request.parameter == _EXACT
    for index in range(len(routes.hops)):
        route, way = route_at(routes, index), _FILLED if is_exact else _NARROWEST
        width = width_on(graph, request.formats, route)
        for word in range(len(starts)):
            starts[word] = starts_on_route(free, route, word, width)
        best = fewest = NO_ROOM
        slot, places = next_gap(starts, 0)
        while places:
            left = min(places - 1, 1) if is_exact else places - 1
            note(choice, way, route, slot, left)
            if best == NO_ROOM or left < fewest:
                best, fewest = slot, left
            slot, places = next_gap(starts, slot + places)
        if best != NO_ROOM:
            return choose_continuous(choice, route, best)
        note(choice, way, route, NO_ROOM)
    return longest_segment.choose(graph, free, request, routes, choice)


BEST_FIT = Algorithm(choose, k_shortest, parameter=_BEST)
EXACT_FIT = Algorithm(choose, k_shortest, parameter=_EXACT)
