"""Random loaded networks, in the twins' form and in the kernels'."""

import random
from itertools import combinations, product

import networkx as nx
import numpy as np

from tests.support.twins import State
from wavelane.network.model import Link, Network, Node
from wavelane.rwa.assign import assign
from wavelane.rwa.availability import build_availability, restrict
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import build_graph
from wavelane.rwa.registry import find_algorithm


def random_state(seed, converters=True):
    rng = random.Random(seed)
    size, fibers = rng.randint(3, 7), rng.choice([1, 1, 2, 3])
    # The wide grid is dark but for a few wavelengths around the boundary between two words.
    wavelengths, lit = rng.choice(
        [(2, range(2)), (3, range(3)), (4, range(4)), (66, range(62, 66))]
    )
    graph = nx.empty_graph(size)
    density, fill = rng.uniform(0.35, 0.8), rng.uniform(0.1, 0.7)
    graph.add_edges_from(pair for pair in combinations(range(size), 2) if rng.random() < density)
    bidirectional = rng.random() < 0.5
    free, usage = {}, [0] * wavelengths
    for w in range(wavelengths):
        idle = rng.random() < 0.1
        for a, b in graph.edges:
            there, back = (
                fibers if idle else rng.randint(1, fibers) * (rng.random() > fill) for _ in range(2)
            )
            free[a, b, w] = there * (w in lit)
            free[b, a, w] = (there if bidirectional else back) * (w in lit)
            usage[w] += 2 * fibers - free[a, b, w] - free[b, a, w]
    has_converters = converters and rng.random() < 0.7
    closed = {arc for a, b in graph.edges if rng.random() < 0.1 for arc in ((a, b), (b, a))}
    return State(
        graph,
        wavelengths,
        free,
        usage,
        [rng.randint(0, 2) * has_converters for _ in range(size)],
        [rng.choice([1, 2, wavelengths, wavelengths]) for _ in range(size)],
        closed,
        rng.choice(lit) if rng.random() < 0.1 else None,
        *rng.sample(range(size), 2),
        bidirectional,
        rng.randint(1, 4),
    )


def as_arrays(state):
    """The graph, the availability and the open arcs."""
    nodes = tuple(Node(str(n), conversion_range=state.ranges[n]) for n in state.graph)
    links = tuple(Link(str(a), str(b)) for a, b in state.graph.edges)
    graph = build_graph(Network("scene", state.wavelengths, nodes, links))
    arcs = [arc for a, b in state.graph.edges for arc in ((a, b), (b, a))]
    fibers = np.zeros((state.wavelengths, len(arcs)), np.uint8)
    for w, (index, arc) in product(range(state.wavelengths), enumerate(arcs)):
        fibers[w, index] = state.free[(*arc, w)]
    free = build_availability(fibers, np.array(state.usage), np.array(state.converters))
    is_open = np.array([arc not in state.closed for arc in arcs], np.bool_)
    restrict(free, is_open, state.pinned)
    return graph, free, is_open


def run_kernel(state, name, count=1, seed=0):
    graph, free, is_open = as_arrays(state)
    algorithm, parameter = find_algorithm(name)
    request = Request(
        state.source, state.destination, state.bidirectional, count, state.k, parameter, seed
    )
    return [
        ((state.source, *graph.head[arcs].tolist()), tuple(wavelengths.tolist()))
        for arcs, wavelengths in assign(graph, free, is_open, algorithm, request)
    ]
