"""Where each node sends the band's bursts, on a network that has failures."""

from collections.abc import Collection, Iterable, Iterator, Set

import numpy as np

from wavelane.network.devices import Fiber
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.sink_trees import NO_ARC, sink_tree

# Each node's way toward one edge: an arc, and the number of a fibre.
Tree = dict[str, tuple[int, int]]
Trees = dict[str, Tree]


def trees_toward(
    graph: Graph, edges: Iterable[str], avoided: Set[Fiber], before: Trees, frozen: Collection[str]
) -> Iterator[tuple[str, Tree]]:
    """Shortest routes. A `frozen` node's rules cannot be changed, so it keeps its way."""
    network = graph.network
    lowest = [
        next((n for n in range(1, link.fibers + 1) if Fiber(index, n) not in avoided), 0)
        for index, link in enumerate(network.links)
    ]
    fibers = np.repeat(lowest, 2).astype(np.int64)
    tails = graph.head[np.arange(len(fibers)) ^ 1]
    is_free = ~np.isin(tails, [network.node_index(node) for node in frozen])
    for edge in edges:
        on_arc = fibers * is_free
        for arc, fiber in filter(None, map(before.get(edge, {}).get, frozen)):
            on_arc[arc] = fiber * (Fiber(arc >> 1, fiber) not in avoided)
        next_arcs = sink_tree(graph, on_arc > 0, network.node_index(edge)).tolist()
        ways = zip(network.nodes, next_arcs, strict=True)
        yield edge, {node.name: (arc, int(on_arc[arc])) for node, arc in ways if arc != NO_ARC}


def cut_off(trees: Trees) -> set[str]:
    """The fewest edges, found greedily, without which all the others reach one another."""
    edges = list(trees)
    reaches = np.array([[a == b or a in trees[b] for a in edges] for b in edges], np.bool_)
    apart, off = ~(reaches & reaches.T), set()
    while apart.any():
        worst = len(edges) - 1 - int(apart.sum(axis=0)[::-1].argmax())
        apart[worst] = apart[:, worst] = False
        off.add(edges[worst])
    return off
