"""Each wavelength is a layer of the network, holding the arcs on which it is offered."""

import numpy as np

from wavelane.compiled import Ints, inner
from wavelane.rwa.availability import Availability, wavelength_count
from wavelane.rwa.bitsets import ALL, NONE, ONE, lowest_bit
from wavelane.rwa.graph import Graph, node_count


@inner
def joining_layers(graph: Graph, free: Availability, source: int, destination: int) -> Ints:
    """The layers in which `source` reaches `destination`, lowest first.

    The wavelengths that no one uses have the same layer, so only the first of them is listed.
    """
    layers, count = np.empty(wavelength_count(free), np.int64), 0
    has_unused = False
    for word in range(free.offered.shape[1]):
        joining = _flood(graph, free, word, source, destination)
        while joining:
            wavelength = 64 * word + lowest_bit(joining)
            joining &= joining - ONE
            if free.usage[wavelength] or not has_unused:
                has_unused |= free.usage[wavelength] == 0
                layers[count] = wavelength
                count += 1
    return layers[:count]


@inner
def _flood(graph: Graph, free: Availability, word: int, source: int, destination: int) -> np.uint64:
    """Which of one word's 64 layers carry light from `source` to `destination`."""
    size = node_count(graph)
    state = np.empty((2, size), np.uint64)
    reached, unspread = state[0], state[1]
    for node in range(size):
        reached[node] = unspread[node] = ALL if node == source else NONE
    spreading = True
    while spreading:
        spreading = False
        for node in range(size):
            light, unspread[node] = unspread[node], NONE
            if not light or node == destination:
                continue
            spreading = True
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                arc = graph.out_arcs[slot]
                neighbor = graph.head[arc]
                new = light & free.offered[arc, word] & ~reached[neighbor]
                reached[neighbor] |= new
                unspread[neighbor] |= new
    return np.uint64(reached[destination])
