"""The islands of all layers together, where free converters join them (Ding and Hamdi, 2003).

The joined layers are one graph, with a copy of each node and link for each wavelength. Virtual
links chain the copies of a node that has a free converter. That puts them on one island whatever
the converter's range, as links between all that are within range would.
"""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, inner, leaf
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.coloring import shift_at


class Joined(NamedTuple):
    # Node n of layer w is w * nodes + n, and its arc a is w * arcs + a. The virtual links follow.
    graph: Graph
    is_open: Flags


@inner
def join_layers(graph: Graph, free: Availability) -> Joined:
    nodes = wavelength_count(free) * node_count(graph)
    arcs = wavelength_count(free) * len(graph.head) + 2 * (nodes - node_count(graph))
    head, out_arcs = np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    first_out = np.empty(nodes + 1, np.int64)
    rest = graph.conversion_range, graph.regenerates, graph.lengths, graph.turns
    layers = Graph(head, first_out, out_arcs, *rest)
    joined = Joined(layers, np.empty(arcs, np.bool_))
    _fill(graph, free, joined)
    return joined


@leaf
def _fill(graph: Graph, free: Availability, joined: Joined) -> None:
    (head, first_out, out_arcs), is_open = joined.graph[:3], joined.is_open
    size, arcs, count = node_count(graph), len(graph.head), wavelength_count(free)
    slots = 0
    for wavelength in range(count):
        for node in range(size):
            copy = wavelength * size + node
            first_out[copy] = slots
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                arc = graph.out_arcs[slot]
                own = out_arcs[slots] = wavelength * arcs + arc
                head[own] = wavelength * size + graph.head[arc]
                is_open[own] = free.fibers[wavelength, arc] > 0
                slots += 1
            up = count * arcs + 2 * copy
            if wavelength:
                out_arcs[slots] = up - 2 * size + 1
                slots += 1
            if wavelength + 1 < count:
                out_arcs[slots], head[up], head[up + 1] = up, copy + size, copy
                is_open[up] = is_open[up + 1] = shift_at(graph, free, node) > 0
                slots += 1
    first_out[count * size] = slots


@leaf
def toggle(
    joined: Joined, free: Availability, route: Ints, wavelengths: Ints, both_ways: bool
) -> None:
    """Close the links whose last fibre a lightpath would take, or open them again."""
    for hop in range(len(route)):
        if free.fibers[wavelengths[hop], route[hop]] == 1:
            for backward in range(1 + both_ways):
                arc = wavelengths[hop] * len(free.channels) + (route[hop] ^ backward)
                joined.is_open[arc] = not joined.is_open[arc]
