"""Distributed relative capacity loss (Zang, Jue and Mukherjee, Optical Networks Magazine, 2000).

On the first of the K shortest routes that has a wavelength, take the one that costs the source's
other destinations the least share of the lightpaths that their shortest routes could still carry.
"""

import math

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Floats, Ints, inner, kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.notes import NO_ROOM, is_noting, note, rule
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.coloring import is_continuous
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit, widened

# Sums of the same shares in another order must still tie.
_ROUNDING = 1e-9
_UNLIMITED = limits.FIBERS + 1
_BY_LOSS = rule(
    "DRCL compared the wavelengths of the first route that has any",
    {"relative_capacity_loss": "the least relative capacity loss"},
    tie="the lower wavelength",
)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        if lowest_fit(free, route, width) < 0:
            note(choice, _BY_LOSS, route, NO_ROOM)
            continue
        wide = widened(free, width)
        loss = _relative_losses(graph, wide, request, route)
        best, least = 0, math.inf
        for wavelength in range(len(loss)):
            if is_noting(choice) and is_continuous(wide, route, wavelength):
                note(choice, _BY_LOSS, route, wavelength, loss[wavelength])
            if loss[wavelength] < least - _ROUNDING and is_continuous(wide, route, wavelength):
                best, least = wavelength, loss[wavelength]
        return choose_continuous(choice, route, best)
    return longest_segment.choose(graph, free, request, routes, choice)


@inner
def _relative_losses(graph: Graph, free: Availability, request: Request, route: Ints) -> Floats:
    """Walks the source's shortest-path tree, with each node's capacity before and after."""
    count = wavelength_count(free)
    loss = np.zeros(count)
    taken = filled(len(free.channels), 0)
    for hop in range(len(route)):
        taken[route[hop]] = 1
        taken[route[hop] ^ 1] = request.bidirectional
    before = np.empty((node_count(graph), count), np.int64)
    after = np.empty((node_count(graph), count), np.int64)
    for wavelength in range(count):
        before[request.source, wavelength] = after[request.source, wavelength] = _UNLIMITED

    seen, queue = filled(node_count(graph), 0), filled(node_count(graph), request.source)
    seen[request.source] = 1
    visited, queued = 0, 1
    while visited < queued:
        parent = queue[visited]
        visited += 1
        for slot in range(graph.first_out[parent], graph.first_out[parent + 1]):
            arc = graph.out_arcs[slot]
            node = graph.head[arc]
            if seen[node]:
                continue
            seen[node], queue[queued] = 1, node
            queued += 1
            capacity = 0
            for wavelength in range(count):
                fibers = np.int64(free.fibers[wavelength, arc])
                before[node, wavelength] = min(before[parent, wavelength], fibers)
                after[node, wavelength] = min(after[parent, wavelength], fibers - taken[arc])
                capacity += before[node, wavelength]
            if node != request.destination:
                for wavelength in range(count):
                    if 0 <= after[node, wavelength] < before[node, wavelength]:
                        loss[wavelength] += 1 / capacity
    return loss


DRCL = Algorithm(choose, k_shortest)
