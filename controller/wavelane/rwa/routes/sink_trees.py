"""Shortest-path trees toward a destination, on which TWIN and OBS forward."""

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to

NO_ARC = -1


def sink_tree(graph: Graph, is_open: Flags, destination: int, favorite: int = 0) -> Ints:
    """Each node's next arc, or NO_ARC at the root and where no route leads there.

    A tie goes to the first node in the topology's order, counting round from `favorite`.
    """
    distance = hops_to(graph, is_open, destination)
    arcs = np.argsort((graph.head - favorite) % len(distance), kind="stable")
    tails, left = graph.head[arcs ^ 1], distance[graph.head[arcs]]
    closer = is_open[arcs] & (left < UNREACHABLE) & (left + 1 == distance[tails])
    nodes, first = np.unique(tails[closer], return_index=True)
    next_arc = np.full(len(distance), NO_ARC)
    next_arc[nodes] = arcs[closer][first]
    return next_arc


def follow(graph: Graph, next_arc: Ints, source: int) -> list[int]:
    """The arcs from `source` to the root."""
    route = []
    while (arc := int(next_arc[source])) != NO_ARC:
        route.append(arc)
        source = graph.head[arc]
    return route
