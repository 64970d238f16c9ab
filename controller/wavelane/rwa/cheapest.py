"""The cheapest route under whole-number arc costs."""

import numpy as np

from wavelane.compiled import Flags, Ints, inner, leaf
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.heap import pop, push

INFINITE = 2**61


@inner
def costs_to(
    graph: Graph, is_open: Flags, cost: Ints, source: int, destination: int, limit: int
) -> Ints:
    """Dijkstra's search back from `destination`, which stops at `source` or at `limit`."""
    total = filled(node_count(graph), INFINITE)
    keys, nodes = np.empty(len(cost) + 1, np.int64), np.empty(len(cost) + 1, np.int64)
    total[destination] = 0
    size = push(keys, nodes, 0, 0, destination)
    while size and nodes[0] != source:
        key, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if key > total[node]:
            continue
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            inward = graph.out_arcs[slot] ^ 1
            neighbor, offer = graph.head[inward ^ 1], key + cost[inward]
            if is_open[inward] and offer < min(total[neighbor], limit):
                total[neighbor] = offer
                size = push(keys, nodes, size, offer, neighbor)
    return total


@leaf
def descend(graph: Graph, is_open: Flags, cost: Ints, total: Ints, source: int, route: Ints) -> int:
    """Follow `total` down to 0, by the earliest node on a tie, and return the hops of `route`."""
    node, hops = source, 0
    while total[node]:
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[slot]
            if is_open[arc] and total[node] == cost[arc] + total[graph.head[arc]]:
                route[hops], node = arc, graph.head[arc]
                hops += 1
                break
    return hops
