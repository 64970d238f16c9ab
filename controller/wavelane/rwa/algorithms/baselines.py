"""First-fit, most-used and random, on the K shortest routes in order. K = 1 is fixed routing.

Zang, Jue and Mukherjee survey all three (Optical Networks Magazine, 2000). On a flexible grid,
first-fit is known as KSP-FF.
"""

import numpy as np

from wavelane.base.compiled import Floats, Ints, borrowed, inlined, inner, kernel, leaf
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph
from wavelane.rwa.notes import NO_ROOM, is_noting, note, note_by_hop, rule
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.coloring import can_convert, color_by_rank, is_continuous
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import lowest_fit, widened

_LOWEST, _MOST_USED, _RANDOM = 0.0, 1.0, 2.0
_FULL = "none of the K shortest routes has room"
_BY_NUMBER = rule(
    "first-fit took the first of the K shortest routes that has room, and its lowest wavelength",
    failure=_FULL,
)
_BY_USE = rule(
    "most-used compared the wavelengths of the first route that has room",
    {"wavelength_use": "the most channels in use across the network"},
    _FULL,
    "the lower wavelength",
)
_BY_LOT = rule(
    "random drew a number for each wavelength of the first route that has room",
    {"draw": "the lowest draw"},
    _FULL,
)


@kernel
def first_fit(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        if width and can_convert(graph, free, route):
            hops = _color(graph, widened(free, width), route, _LOWEST, 0, choice)
        else:
            hops = _lowest(free, route, width, choice)
        if hops:
            return hops
    return 0


@inlined
def first_continuous(
    graph: Graph, free: Availability, formats: Ints, routes: Routes, choice: Choice
) -> int:
    """`first_fit` where nothing converts, for a loop that cannot afford a call."""
    for index in range(len(routes.hops)):
        route = routes.arcs[index, : routes.hops[index]]
        hops = _lowest(free, route, width_on(graph, formats, route), choice)
        if hops:
            return hops
    return 0


@inlined
def _lowest(free: Availability, route: Ints, width: int, choice: Choice) -> int:
    wavelength = lowest_fit(free, route, width)
    note(choice, _BY_NUMBER, route, wavelength)
    return choose_continuous(choice, route, wavelength) if wavelength >= 0 else 0


@kernel
def by_rank(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    """The request's parameter says what ranks the wavelengths."""
    graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
    for index in range(len(routes.hops)):
        route = route_at(routes, index)
        width = width_on(graph, request.formats, route)
        if width and (can_convert(graph, free, route) or lowest_fit(free, route, width) >= 0):
            wide = widened(free, width)
            hops = _color(graph, wide, route, request.parameter, request.seed, choice)
            if hops:
                return hops
        else:
            note(choice, _rule_of(request.parameter), route, NO_ROOM)
    return 0


@inner
def _color(
    graph: Graph, free: Availability, route: Ints, order: float, seed: int, choice: Choice
) -> int:
    rank = np.zeros(wavelength_count(free))
    for wavelength in range(len(rank)):
        if order == _MOST_USED:
            rank[wavelength] = -free.usage[wavelength]
        elif order == _RANDOM:
            rank[wavelength] = _draw(seed, wavelength)
    hops = color_by_rank(graph, free, route, rank, choice)
    if is_noting(choice):
        _note_ranks(free, route, order, rank, choice, hops)
    return hops


@leaf
def _rule_of(order: float) -> int:
    return _BY_USE if order == _MOST_USED else _BY_LOT if order == _RANDOM else _BY_NUMBER


@leaf
def _note_ranks(
    free: Availability, route: Ints, order: float, rank: Floats, choice: Choice, hops: int
) -> None:
    way, unit = _rule_of(order), 2.0**64 if order == _RANDOM else 1.0
    if not hops:
        note(choice, way, route, NO_ROOM)
    for wavelength in range(len(rank) if hops else 0):
        if wavelength == choice.wavelengths[0]:
            note_by_hop(choice, way, route, choice.wavelengths, rank[wavelength] / unit)
        elif order != _LOWEST and is_continuous(free, route, wavelength):
            note(choice, way, route, wavelength, rank[wavelength] / unit)


@leaf
def _draw(seed: int, wavelength: int) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, 2014): a random number that needs no generator's state."""
    mixed = (np.uint64(seed) << np.uint64(12) | np.uint64(wavelength)) + np.uint64(1)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return mixed ^ mixed >> np.uint64(31)


FIRST_FIT = Algorithm(first_fit, k_shortest)
MOST_USED = Algorithm(by_rank, k_shortest, parameter=_MOST_USED)
RANDOM = Algorithm(by_rank, k_shortest, parameter=_RANDOM)
