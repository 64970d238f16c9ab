"""Each wavelength is a layer of the network, holding the arcs on which it is offered."""

import numpy as np

from wavelane.base.compiled import Ints, inner, leaf
from wavelane.rwa.graph import UNREACHABLE, Graph, node_count
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, bit, lowest_bit


@leaf
def distinct_layers(free: Availability, word: int) -> np.uint64:
    """One word's layers. Those that no one uses are alike, so only the first offered is kept."""
    offered = NONE
    for arc in range(len(free.channels)):
        offered |= free.offered[arc, word]
    unused = NONE
    for wavelength in range(64 * word, min(64 * word + 64, wavelength_count(free))):
        if not free.usage[wavelength]:
            unused |= bit(wavelength) & offered
    return np.uint64(offered & ~(unused & unused - ONE))


@inner
def joining_layers(graph: Graph, free: Availability, source: int, destination: int) -> Ints:
    """The distinct layers in which `source` reaches `destination`, lowest first."""
    layers, count = np.empty(wavelength_count(free), np.int64), 0
    for word in range(free.offered.shape[1]):
        joining = _flood(graph, free, word, source, destination) & distinct_layers(free, word)
        while joining:
            layers[count] = 64 * word + lowest_bit(joining)
            joining &= joining - ONE
            count += 1
    return layers[:count]


@inner
def fewest_hops(graph: Graph, free: Availability, source: int, destination: int) -> int:
    """Of the shortest route in any one layer, or UNREACHABLE. Breadth first, 64 layers at once."""
    size, fewest = node_count(graph), UNREACHABLE
    state = np.empty((2, size), np.uint64)
    for word in range(free.offered.shape[1]):
        for node in range(size):
            state[0, node] = state[1, node] = ALL if node == source else NONE
        hops, added = 0, ALL
        while added and hops < fewest:
            hops, added = hops + 1, NONE
            for arc in range(len(graph.head)):
                state[1, graph.head[arc]] |= state[0, graph.head[arc ^ 1]] & free.offered[arc, word]
            for node in range(size):
                added |= state[0, node] ^ state[1, node]
                state[0, node] = state[1, node]
            if state[0, destination]:
                fewest = hops
    return fewest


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
