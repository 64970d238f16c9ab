"""Blocking islands (Frei and Faltings; for optical networks, Ding and Hamdi, 2003).

A node's beta-island is all that it reaches, and is reached from, over arcs with beta or more free
channels. As beta falls the islands merge into a hierarchy; the links between them are bottlenecks.
"""

import numpy as np

from wavelane.base.compiled import Flags, Ints, inner, kernel, leaf
from wavelane.rwa.graph import Graph, node_count

_UNSET = -1
# Up to here, Warshall's closure (1962) beats Tarjan's search, because it has no branch to miss.
_FEW_NODES = 24


@kernel
def label_islands(graph: Graph, is_open: Flags, labels: Ints) -> int:
    """Number the strongly connected components in `labels`, and count them (Tarjan, 1972)."""
    scratch = room_for_islands(graph)
    count = _tarjan(graph, is_open, scratch)
    for node in range(node_count(graph)):
        labels[node] = scratch[0, node]
    return count


@inner
def room_for_islands(graph: Graph) -> Ints:
    return np.empty((6, node_count(graph)), np.int64)


@leaf
def count_islands(graph: Graph, is_open: Flags, scratch: Ints) -> int:
    """Nodes share an island if they reach the same set, which is a word in a small network."""
    size, reach = node_count(graph), scratch[0]
    if size > _FEW_NODES:
        return _tarjan(graph, is_open, scratch)
    for node in range(size):
        reach[node] = 1 << node
    for arc in range(len(is_open)):
        tail = np.uint64(graph.head[np.uint64(arc ^ 1)])
        reach[tail] |= np.int64(is_open[arc]) << graph.head[arc]
    for via in range(size):
        onward = reach[via]
        for node in range(size):
            reach[node] |= onward & -(reach[node] >> via & 1)
    islands = 0
    for node in range(size):
        twins = 0
        for earlier in range(node):
            twins += reach[earlier] == reach[node]
        islands += not twins
    return islands


@leaf
def _tarjan(graph: Graph, is_open: Flags, scratch: Ints) -> int:
    """Leaves the labels in the first row of `scratch`."""
    size = node_count(graph)
    labels, order, lowest = scratch[0], scratch[1], scratch[2]
    next_slot, trail, unlabeled = scratch[3], scratch[4], scratch[5]
    for root in range(size):
        order[root] = _UNSET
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
