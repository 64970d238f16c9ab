"""`least-cost`: the cheapest lightpath, where a link costs what it takes from others.

On a fixed grid, a link costs 1 + 6 / (its free channels), so routes bend round full links. To that
it adds the links still free in the layer at its two ends, over 4 times the fibres on which the link
itself is free. So a lightpath fills the scraps of a layer, and leaves its well-joined parts for
long routes. The lower wavelength wins a tie. On a flexible grid the slots beside it count too, and
`cheapest_block` has the costs.

When no route has room without converters, it takes the K shortest that they make possible in the
narrowest format, and of those the cheapest by how full their links are.
"""

import numpy as np

from wavelane.base.compiled import Ints, borrowed, inlined, inner, kernel
from wavelane.rwa.algorithms import longest_segment
from wavelane.rwa.contract import (
    Algorithm,
    Choice,
    Request,
    choose_continuous,
    choose_converted,
    room_for_choice,
)
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.islands.joined_layers import any_converter, colorable_routes
from wavelane.rwa.islands.layers import joining_layers
from wavelane.rwa.notes import NO_ROOM, is_noting, note, note_by_hop, rule
from wavelane.rwa.routes.cheapest import INFINITE, descend, grow_tree, room_for_tree
from wavelane.rwa.routes.shortest import Routes, route_at
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import contains
from wavelane.rwa.spectrum.cheapest_block import RAN_OUT, cheapest_block
from wavelane.rwa.spectrum.cheapest_block import UNIT as BLOCK_UNIT
from wavelane.rwa.spectrum.reach import ASKED_KBPS, ASKED_WIDTH, WIDTH, next_width, width_on
from wavelane.rwa.spectrum.widths import widened

# Costs are whole numbers, so that a tie is exact. 1 to 16 all divide a quarter of this unit.
UNIT = 4 * 720_720
# Tuned on NSFNET, MCI and a torus. Blocking changes little for some way around these.
_SCARCITY, _NEIGHBOR = 6 * UNIT, UNIT // 4
# A lightpath of one slot expects wider ones if it was given a size, on at least so many slots.
WIDE_BAND = 32

_COST = {"cost": "the lowest cost"}
_BY_LAYER = rule(
    "least-cost compared the cheapest route of each wavelength",
    _COST,
    "least-cost found no cheapest route, in any one wavelength, that it could take",
    "the lower wavelength",
)
_BY_LINKS = rule(
    "it then compared the K shortest routes that have room, with converters or without",
    _COST,
    "the free converters open no route",
    "the earlier route",
)


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    graph, free, request, choice = borrowed((graph, free, request, choice))
    formats, base = request.formats, filled(len(free.channels), UNIT)
    is_sized = formats[0, ASKED_WIDTH] + formats[0, ASKED_KBPS] > 0
    if formats[len(formats) - 1, WIDTH] > 1 or (is_sized and wavelength_count(free) >= WIDE_BAND):
        hops, unit = cheapest_block(graph, free, request, base, choice), BLOCK_UNIT
    else:
        hops, unit = _cheapest_layer(graph, free, request, base, choice), UNIT
    if hops > 0 or not (hops == RAN_OUT or any_converter(graph, free)):
        return hops
    hops = first = 0
    while not hops and first < len(formats):
        alike = formats[first : next_width(formats, first)]
        wide = widened(free, alike[0, WIDTH])
        hops = _cheapest_colorable(graph, wide, request, alike, base, unit, choice)
        first += len(alike)
    return hops


@inner
def _cheapest_layer(
    graph: Graph, free: Availability, request: Request, base: Ints, choice: Choice
) -> int:
    """As `cheapest_block`. It runs out if the cheapest route is beyond reach."""
    graph, free, request, choice = borrowed((graph, free, request, choice))
    source, destination, arcs = request.source, request.destination, len(free.channels)
    cost, degree = filled(arcs, 0), filled(node_count(graph), 0)
    for arc in range(arcs):
        # The same as `//` for numbers of this size, and quicker.
        base[arc] += int(_SCARCITY / max(free.channels[arc], 1))

    hops, cheapest, tree = 0, INFINITE, room_for_tree(graph)
    note(choice, _BY_LAYER, degree[:0], NO_ROOM)
    for wavelength in joining_layers(graph, free, source, destination):
        _price_layer(graph, free, wavelength, base, degree, cost)
        grow_tree(
            graph, cost, 0, destination, source, INFINITE if is_noting(choice) else cheapest, tree
        )
        if is_noting(choice):
            # The next layer counts its degrees anew, so meanwhile they are room for a route.
            route = degree[: descend(graph, cost, tree.distance, source, degree)]
            note(choice, _BY_LAYER, route, wavelength, tree.distance[source] / UNIT)
        if tree.distance[source] < cheapest:
            cheapest = tree.distance[source]
            hops = descend(graph, cost, tree.distance, source, choice.arcs)
            choose_continuous(choice, choice.arcs[:hops], wavelength)
    return RAN_OUT if hops and not width_on(graph, request.formats, choice.arcs[:hops]) else hops


@inner
def _cheapest_colorable(
    graph: Graph,
    free: Availability,
    request: Request,
    formats: Ints,
    base: Ints,
    unit: int,
    choice: Choice,
) -> int:
    source, destination = request.source, request.destination
    hops, cheapest, trial = 0, INFINITE, room_for_choice(graph)
    note(choice, _BY_LINKS, trial.arcs[:0], NO_ROOM)
    candidates = colorable_routes(graph, free, formats, source, destination, request.k)
    for index in range(len(candidates.hops)):
        route, price = route_at(candidates, index), 0
        for arc in route:
            price += base[arc]
        if price < cheapest or is_noting(choice):
            longest_segment.color(graph, free, route, trial)
            note_by_hop(choice, _BY_LINKS, route, trial.wavelengths, price / unit)
        if price < cheapest:
            hops, cheapest = choose_converted(choice, route, trial.wavelengths), price
    return hops


@inlined
def _price_layer(
    graph: Graph, free: Availability, wavelength: int, base: Ints, degree: Ints, cost: Ints
) -> None:
    for node in range(len(degree)):
        degree[node] = 0
    # Unsigned indices spare numba its check for a negative one.
    row = np.uint64(wavelength)
    for arc in range(len(cost)):
        degree[np.uint64(graph.head[arc ^ 1])] += free.fibers[row, arc] > 0
    for arc in range(len(cost)):
        fibers = np.int64(free.fibers[row, arc])
        share = _NEIGHBOR // fibers if fibers > 1 else _NEIGHBOR
        ends = degree[np.uint64(graph.head[arc])] + degree[np.uint64(graph.head[arc ^ 1])]
        # A sum, since a branch here would be guessed wrong half the time.
        closed = INFINITE * (1 - contains(free.offered, arc, wavelength))
        cost[arc] = base[arc] + share * ends + closed


LEAST_COST = Algorithm(choose, takes_any_route=True, needs_turns=True)
