"""`least-cost`: the cheapest route in any layer, where a link costs more as it fills.

A link costs 1 + 4 / (its free channels), and the lower wavelength wins a tie. When no layer joins
the ends, it takes the cheapest of the K shortest routes that converters make possible.
"""

import numpy as np

from wavelane.compiled import kernel
from wavelane.rwa import longest_segment
from wavelane.rwa.availability import Availability, layer
from wavelane.rwa.cheapest import INFINITE, costs_to, descend
from wavelane.rwa.contract import Algorithm, Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph
from wavelane.rwa.joined_layers import converted_routes
from wavelane.rwa.layers import joining_layers
from wavelane.rwa.routes import Routes, route_at

# Costs are whole numbers, so that a tie is exact. 1 to 16 all divide this unit.
UNIT = 720_720
SCARCITY_WEIGHT = 4


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    source, destination = request.source, request.destination
    cost = np.empty(len(free.channels), np.int64)
    for arc in range(len(cost)):
        cost[arc] = UNIT + SCARCITY_WEIGHT * UNIT // max(free.channels[arc], 1)

    hops, cheapest = 0, INFINITE
    for wavelength in joining_layers(graph, free, source, destination):
        is_open = layer(free, wavelength)
        total = costs_to(graph, is_open, cost, source, destination, cheapest)
        if total[source] < cheapest:
            cheapest = total[source]
            hops = descend(graph, is_open, cost, total, source, choice.arcs)
            choose_continuous(choice, choice.arcs[:hops], wavelength)
    if hops:
        return hops

    candidates = converted_routes(graph, free, source, destination, request.k)
    for index in range(len(candidates.hops)):
        route, price = route_at(candidates, index), 0
        for arc in route:
            price += cost[arc]
        if price < cheapest:
            hops, cheapest = longest_segment.color(graph, free, route, choice), price
    return hops


LEAST_COST = Algorithm(choose)
