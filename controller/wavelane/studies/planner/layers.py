"""The cheapest route over all wavelengths, where crossing a lightpath costs that one's weight.

One A* search serves a band of wavelengths: a node has a label for each, and waits in the heap under
the cheapest that has changed.
"""

from typing import NamedTuple

import numpy as np

from wavelane.compiled import Ints, leaf
from wavelane.studies.planner.band import (
    BAND,
    COST,
    CROSSED,
    INFINITE,
    NOBODY,
    VIA,
    Int32s,
    bands_of,
    relax,
)
from wavelane.studies.planner.heap import pop, push


class Layers(NamedTuple):
    """The network with an arc for each strand of each fibre, numbered as in `Graph`."""

    head: Ints
    first_out: Ints
    out_strands: Ints
    shift: int
    hop_cost: Ints
    # [destination, node]: the least sum of hop costs between them.
    cost_to: Int32s
    # [band, strand >> shift, row, wavelength in the band]
    channels: Int32s


class Frontier(NamedTuple):
    """Room for a search. Between searches, every cost is infinite."""

    # [node, row, wavelength in the band]
    labels: Int32s
    # [node]: the key that it waits under in the heap.
    keys: Ints
    heap: Ints
    visited: Ints
    # The answer's strands, from the destination back.
    route: Ints


def room_for_frontier(nodes: int, strands: int) -> Frontier:
    labels = bands_of((nodes,), (INFINITE, NOBODY, NOBODY))
    keys, visited, route = np.full((3, nodes), INFINITE + 1, np.int64)
    # Each visit to a node settles one of its labels, which bounds the heap.
    return Frontier(labels, keys, np.zeros(BAND * (strands + 2), np.int64), visited, route)


@leaf
def search_band(
    layers: Layers,
    frontier: Frontier,
    band: int,
    width: int,
    source: int,
    destination: int,
    ceiling: int,
    dice: int,
) -> tuple[int, int, int]:
    """The cost, wavelength and hops of a route below `ceiling` in the band, or 0 hops."""
    labels, keys, heap = frontier.labels, frontier.keys, frontier.heap
    cost_to, channels = layers.cost_to[destination], layers.channels[band]
    for lane in range(width):
        labels[source, COST, lane], labels[source, CROSSED, lane] = 0, NOBODY
    frontier.visited[0], visited, cheapest = source, 1, ceiling
    keys[source], heap[0] = cost_to[source], 0
    push(heap, keys[source], source)
    while heap[0]:
        key, node = pop(heap)
        if key >= cheapest:
            break
        if key != keys[node]:
            continue
        keys[node] = INFINITE
        for slot in range(layers.first_out[node], layers.first_out[node + 1]):
            strand = layers.out_strands[slot]
            head, hop_cost = layers.head[strand], layers.hop_cost[strand]
            if key - cost_to[node] + hop_cost + cost_to[head] >= cheapest:
                continue
            limit = cheapest - cost_to[head]
            channel = channels[strand >> layers.shift]
            key_there = cost_to[head] + relax(
                labels[node], labels[head], channel, strand, hop_cost, limit
            )
            if key_there >= min(keys[head], cheapest):
                continue
            if keys[head] > INFINITE:
                frontier.visited[visited] = head
                visited += 1
            keys[head] = key_there
            if head == destination:
                cheapest = key_there
            else:
                push(heap, key_there, head)

    lane, hops = dice % BAND, 0
    if cheapest < ceiling:
        while labels[destination, COST, lane] != cheapest:
            lane = (lane + 1) % BAND
        node = destination
        while node != source:
            frontier.route[hops] = labels[node, VIA, lane]
            node = layers.head[frontier.route[hops] ^ 1]
            hops += 1
    for index in range(visited):
        node = frontier.visited[index]
        keys[node] = INFINITE + 1
        for other in range(BAND):
            labels[node, COST, other] = INFINITE
    return cheapest, band * BAND + lane, hops
