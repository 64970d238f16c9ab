"""Interference between OBS edges.

IL(i, k) is the traffic from i on those of its routes that share an arc with some route from k, and
CIL(i, k) = IL(i, k) + IL(k, i). The Min-RGCIL paper uses CIL without defining it; this is the
definition that we use. The *weighted* reading counts a route once for each route from k that it
meets, and serves to check that a comparison does not rest on our guess.
"""

from collections.abc import Iterator

import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.obs.routing import Routing
from wavelane.rwa.routes.sink_trees import NO_ARC


def combined_interference(routing: Routing, weighted: bool = False) -> Floats:
    count = len(routing.edges)
    # An edge's routes are told apart only if each is to count.
    apart = count if weighted else 1
    crossed_by = np.zeros((len(routing.graph.head), count, apart), np.bool_)
    for destination in range(count):
        for sources, arcs in _hops_toward(routing, destination):
            crossed_by[arcs, sources, destination % apart] = True
    interference = np.zeros((count, count))
    for destination in range(count):
        meets = np.zeros((count, count, apart), np.bool_)
        for sources, arcs in _hops_toward(routing, destination):
            meets[sources] |= crossed_by[arcs]
        interference += routing.traffic[:, [destination]] * meets.sum(axis=2)
    np.fill_diagonal(interference, 0)
    return interference + interference.T


def _hops_toward(routing: Routing, destination: int) -> Iterator[tuple[Ints, Ints]]:
    """Hop by hop, the edges whose bursts are still on their way, and the arcs that they take."""
    sources = np.flatnonzero(routing.traffic[:, destination])
    nodes = np.array(routing.edges)[sources]
    while len(sources):
        arcs = routing.next_arc[destination, nodes]
        sources, arcs = sources[arcs != NO_ARC], arcs[arcs != NO_ARC]
        yield sources, arcs
        nodes = routing.graph.head[arcs]


def closeness(positions: Ints, wavelengths: int) -> Floats:
    """1 / d for each pair, where d is their distance round the band, and 0 for a pair that is one.

    >>> float(1 / closeness(np.array([1, 11]), 16)[0, 1])
    6.0
    """
    apart = np.abs(positions[:, None] - positions)
    distance = wavelengths / 2 - np.abs(apart - wavelengths / 2)
    return np.asarray(np.divide(1, distance, out=np.zeros(distance.shape), where=distance > 0))


def total_rgcil(cil: Floats, starts: Ints, wavelengths: int) -> float:
    """The edges on one start wavelength are a group, and only pairs of groups count."""
    return float((cil * closeness(starts, wavelengths)).sum() / 2)
