"""Blocking islands (Frei and Faltings; for optical networks, Ding and Hamdi, 2003).

A node's beta-island is all that it reaches, and is reached from, over arcs with beta or more free
channels. As beta falls the islands merge into a hierarchy; the links between them are bottlenecks.
"""

import numpy as np

from wavelane.compiled import Flags, Ints, inner, kernel, leaf
from wavelane.rwa.graph import Graph, node_count

_UNSET = -1


@kernel
def label_islands(graph: Graph, is_open: Flags, labels: Ints) -> int:
    """Number the strongly connected components in `labels`, and count them (Tarjan, 1972)."""
    scratch = room_for_islands(graph)
    count = count_islands(graph, is_open, scratch)
    for node in range(node_count(graph)):
        labels[node] = scratch[0, node]
    return count


@inner
def room_for_islands(graph: Graph) -> Ints:
    return np.empty((6, node_count(graph)), np.int64)


@leaf
def count_islands(graph: Graph, is_open: Flags, scratch: Ints) -> int:
    """The body of `label_islands`, which leaves the labels in the first row of `scratch`."""
    size = node_count(graph)
    labels, order, lowest = scratch[0], scratch[1], scratch[2]
    next_slot, trail, unlabeled = scratch[3], scratch[4], scratch[5]
    for node in range(size):
        order[node] = _UNSET
    islands = discovered = waiting = 0
    for root in range(size):
        if order[root] != _UNSET:
            continue
        depth, trail[0] = 0, root
        while depth >= 0:
            # Unsigned indices spare numba its check for a negative one.
            node = np.uint64(trail[depth])
            if order[node] == _UNSET:
                order[node] = lowest[node] = discovered
                labels[node], next_slot[node] = _UNSET, graph.first_out[node]
                unlabeled[waiting] = node
                discovered, waiting = discovered + 1, waiting + 1
            slot, end = next_slot[node], graph.first_out[trail[depth] + 1]
            while slot < end:
                arc = np.uint64(graph.out_arcs[np.uint64(slot)])
                if is_open[arc]:
                    neighbor = np.uint64(graph.head[arc])
                    if order[neighbor] == _UNSET:
                        break
                    if labels[neighbor] == _UNSET:
                        lowest[node] = min(lowest[node], lowest[neighbor])
                slot += 1
            if slot < end:
                next_slot[node] = slot
                depth += 1
                trail[depth] = graph.head[graph.out_arcs[slot]]
                continue
            if lowest[node] == order[node]:
                while labels[node] == _UNSET:
                    waiting -= 1
                    labels[unlabeled[waiting]] = islands
                islands += 1
            depth -= 1
    return islands


def beta_islands(graph: Graph, channels: Ints, beta: int) -> tuple[list[list[int]], list[int]]:
    """The nodes of each island, and the links between islands."""
    labels = np.empty(node_count(graph), np.int64)
    label_islands(graph, channels >= beta, labels)
    islands: dict[int, list[int]] = {}
    for node, label in enumerate(labels.tolist()):
        islands.setdefault(label, []).append(node)
    between = np.flatnonzero(labels[graph.head[::2]] != labels[graph.head[1::2]])
    return list(islands.values()), between.tolist()


def island_hierarchy(graph: Graph, channels: Ints) -> list[int]:
    """The betas, highest first, at which islands merge."""
    labels = np.empty(node_count(graph), np.int64)
    betas, fewest = [], node_count(graph)
    for beta in np.unique(channels[channels > 0])[::-1].tolist():
        if (count := label_islands(graph, channels >= beta, labels)) < fewest:
            betas.append(beta)
            fewest = count
    return betas
