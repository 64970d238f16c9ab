"""Cheapest routes under whole-number prices. An arc that costs INFINITE or more is closed."""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Ints, inner, leaf
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.heap import pop, push

INFINITE = 2**61
NOWHERE = -1


class Tree(NamedTuple):
    """The cheapest routes to one destination, and room to find them."""

    distance: Ints
    next_arc: Ints
    nearest_first: Ints
    heap_keys: Ints
    heap_nodes: Ints


@inner
def room_for_tree(graph: Graph) -> Tree:
    nodes = np.empty((3, node_count(graph)), np.int64)
    heap = np.empty((2, len(graph.head) + 1), np.int64)
    return Tree(nodes[0], nodes[1], nodes[2], heap[0], heap[1])


@leaf
def grow_tree(
    graph: Graph, prices: Ints, shift: int, destination: int, goal: int, limit: int, tree: Tree
) -> int:
    """Fill `tree` until it reaches `goal` or `limit`, and count its nodes (Dijkstra, 1959).

    An arc costs `prices[arc >> shift]`, so a shift of 1 prices whole links.
    """
    distance, keys, nodes = tree.distance, tree.heap_keys, tree.heap_nodes
    for node in range(len(distance)):
        distance[node] = INFINITE
    distance[destination] = reached = 0
    size = push(keys, nodes, 0, 0, destination)
    while size and nodes[0] != goal:
        key, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if key > distance[node]:
            continue
        tree.nearest_first[reached] = node
        reached += 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            inward = graph.out_arcs[slot] ^ 1
            neighbor, offer = graph.head[inward ^ 1], key + prices[inward >> shift]
            if offer < min(distance[neighbor], limit):
                distance[neighbor], tree.next_arc[neighbor] = offer, inward
                size = push(keys, nodes, size, offer, neighbor)
    return reached


@leaf
def descend(graph: Graph, prices: Ints, distance: Ints, source: int, route: Ints) -> int:
    """Follow `distance` down to 0, by the earliest node on a tie, and count the hops of `route`."""
    node, hops = source, 0
    while distance[node]:
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[slot]
            if distance[node] == prices[arc] + distance[graph.head[arc]]:
                route[hops], node = arc, graph.head[arc]
                hops += 1
                break
    return hops
