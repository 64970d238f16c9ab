"""BI-RWA (Ding and Hamdi, IEEE Transactions on Communications, 2003).

In each layer that joins the two ends, take the K shortest routes. Choose by, in order: the fewest
new islands once the route is taken; the most free channels on its busiest link; the fewest hops;
the lower wavelength; the earlier route. Converters serve only when no layer joins the ends.
"""

import numpy as np

from wavelane.compiled import Ints, inner, kernel
from wavelane.rwa import longest_segment
from wavelane.rwa.availability import Availability, layer, wavelength_count
from wavelane.rwa.contract import (
    Algorithm,
    Choice,
    Request,
    choose_continuous,
    choose_converted,
    room_for_choice,
)
from wavelane.rwa.graph import UNREACHABLE, Graph, filled, node_count
from wavelane.rwa.islands import label_islands
from wavelane.rwa.joined_layers import converted_routes
from wavelane.rwa.layers import joining_layers
from wavelane.rwa.routes import Routes, route_at, shortest_routes

# (new islands, -free channels on the busiest link, hops). Lower is better.
Score = tuple[int, int, int]
_WORST = (UNREACHABLE, 0, 0)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    source, destination = request.source, request.destination
    trial, islands_now = room_for_choice(graph), filled(wavelength_count(free), 0)
    best: Score = _WORST
    for wavelength in joining_layers(graph, free, source, destination):
        candidates = shortest_routes(graph, layer(free, wavelength), source, destination, request.k)
        for index in range(len(candidates.hops)):
            hops = choose_continuous(trial, route_at(candidates, index), wavelength)
            best = _keep_better(graph, free, request, trial, hops, islands_now, best, choice)
    if best == _WORST:
        candidates = converted_routes(graph, free, source, destination, request.k)
        for index in range(len(candidates.hops)):
            hops = longest_segment.color(graph, free, route_at(candidates, index), trial)
            best = _keep_better(graph, free, request, trial, hops, islands_now, best, choice)
    return best[2]


@inner
def _keep_better(
    graph: Graph,
    free: Availability,
    request: Request,
    trial: Choice,
    hops: int,
    islands_now: Ints,
    best: Score,
    choice: Choice,
) -> Score:
    """Make `trial` the choice if it beats the `best` score, and return the better of the two."""
    width = UNREACHABLE
    for hop in range(hops):
        width = min(width, free.channels[trial.arcs[hop]])
    # Counting islands is the dear part, so skip it when even none would not win.
    if (0, -width, hops) >= best:
        return best
    score = (_new_islands(graph, free, request, trial, hops, islands_now), -width, hops)
    if score >= best:
        return best
    choose_converted(choice, trial.arcs[:hops], trial.wavelengths)
    return score


@inner
def _new_islands(
    graph: Graph, free: Availability, request: Request, trial: Choice, hops: int, islands_now: Ints
) -> int:
    """Summed over the layers that `trial` uses. `islands_now` keeps each one's present count."""
    labels = np.empty(node_count(graph), np.int64)
    is_open = np.empty(len(free.channels), np.bool_)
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
            islands_now[wavelength] = label_islands(graph, is_open, labels)
        for hop in range(first, hops):
            arc = trial.arcs[hop]
            if trial.wavelengths[hop] == wavelength and free.fibers[wavelength, arc] == 1:
                is_open[arc] = False
                is_open[arc ^ 1] &= not request.bidirectional
        new += label_islands(graph, is_open, labels) - islands_now[wavelength]
    return new


BI_RWA = Algorithm(choose)
