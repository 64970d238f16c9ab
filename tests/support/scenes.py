"""Random loaded networks, in the twins' form and in the kernels'."""

import math
import pickle
import random
from dataclasses import replace
from functools import cache, wraps
from itertools import combinations, product

import networkx as nx
import numpy as np

from tests.support.twins import Format, State
from wavelane.network.model import Link, Network, Node
from wavelane.network.modes import Mode
from wavelane.pce.assignment import assign
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import build_graph
from wavelane.rwa.registry import find_algorithm
from wavelane.rwa.routes.turns import turns_of
from wavelane.rwa.spectrum.availability import build_availability, restrict
from wavelane.rwa.spectrum.reach import formats_of


def made_once(make):
    """Each caller gets a copy, which is quicker than drawing the state anew."""
    pickled = cache(lambda *given, **options: pickle.dumps(make(*given, **options)))
    return wraps(make)(lambda *given, **options: pickle.loads(pickled(*given, **options)))


@made_once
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


@made_once
def flexible_state(seed, regenerators=False):
    """With lightpaths of up to three slots, and limits on their km and their noise."""
    rng, state = random.Random(-seed), random_state(seed)
    fibers, fill = rng.choice([1, 1, 2]), rng.uniform(0.05, 0.45)
    count, lit = rng.choice([(5, range(5)), (6, range(6)), (67, range(61, 67))])
    vacant, usage = {}, [0] * count
    for (a, b), w in product(state.graph.edges, range(count)):
        there, back = (
            {f for f in range(fibers) if w in lit and rng.random() > fill} for _ in range(2)
        )
        vacant[a, b, w], vacant[b, a, w] = there, set(there if state.bidirectional else back)
        usage[w] += 2 * fibers - len(vacant[a, b, w]) - len(vacant[b, a, w])
    for *_, link in state.graph.edges(data=True):
        link.update(km=rng.randint(0, 5), gsnr=rng.uniform(19, 27))
    formats = []
    for width in sorted(rng.choices([1, 2, 2, 3], k=rng.randint(1, 3))):
        km, gsnr = rng.randint(1, 4) + 2 * width, rng.uniform(17, 22) - width
        limits = [(km,), (km,), (math.inf, gsnr), (km, gsnr), ()]
        formats.append(Format(width, *rng.choice(limits[: 4 if regenerators else 5])))
    state = replace(
        state,
        wavelengths=count,
        free={key: len(on) for key, on in vacant.items()},
        usage=usage,
        ranges=[rng.choice([1, 2, count, count]) for _ in state.graph],
        pinned=rng.choice(lit) if rng.random() < 0.1 else None,
        vacant=vacant,
        formats=formats,
        max_km=rng.randint(4, 14) if rng.random() < 0.25 else math.inf,
    )
    if regenerators:
        # Few links, so that the routes are long.
        state.closed |= {a for e in state.graph.edges if abs(e[0] - e[1]) > 2 for a in (e, e[::-1])}
        state.source, state.destination = 0, len(state.graph) - 1
        state.converters = [rng.choice([0, 1, 1, 2]) for _ in state.graph]
        state.regenerators = {node for node in state.graph if rng.random() < 0.8}
    return state


def network_of(state):
    def finite(limit):
        return limit if math.isfinite(limit) else None

    nodes = tuple(
        Node(
            str(n),
            converters=state.converters[n],
            conversion_range=state.ranges[n],
            regenerates=n in state.regenerators,
        )
        for n in state.graph
    )
    links = tuple(Link(str(a), str(b), **link) for a, b, link in state.graph.edges(data=True))
    modes = tuple(
        Mode(str(n), None, 100, form.width, finite(form.reach), finite(form.gsnr))
        for n, form in enumerate(state.formats)
        if state.formats != (Format(),)
    )
    return Network("scene", state.wavelengths, nodes, links, modes=modes)


def as_arrays(state):
    """The graph, the availability and the open arcs."""
    graph = build_graph(network_of(state))
    arcs = [arc for a, b in state.graph.edges for arc in ((a, b), (b, a))]
    fibers = max(map(max, filter(None, state.vacant.values())), default=0) + 1
    vacant = np.zeros((fibers, len(arcs), state.wavelengths), np.bool_)
    for w, (index, arc) in product(range(state.wavelengths), enumerate(arcs)):
        for fiber in state.vacant[(*arc, w)]:
            vacant[fiber, index, w] = True
    free = build_availability(vacant, np.array(state.usage), np.array(state.converters))
    is_open = np.array([arc not in state.closed for arc in arcs], np.bool_)
    restrict(free, is_open, state.pinned)
    return graph, free, is_open


def request_of(state, graph, count=1, parameter=math.nan, seed=0):
    formats = formats_of(graph, max_km=state.max_km if state.max_km < math.inf else None)
    ends = state.source, state.destination
    return Request(*ends, state.bidirectional, count, state.k, parameter, seed, formats)


def lightpaths(state, name, count=1, seed=0):
    graph, free, is_open = as_arrays(state)
    algorithm, parameter = find_algorithm(name)
    request = request_of(state, graph, count, parameter, seed)
    return [one.lightpath(graph) for one in assign(graph, free, is_open, algorithm, request)]


def as_twins_have_it(lightpath):
    return tuple(map(int, lightpath.route)), tuple(w - 1 for w in lightpath.wavelengths)


def run_kernel(state, name, count=1, seed=0):
    return list(map(as_twins_have_it, lightpaths(state, name, count, seed)))


def turns_by_arc(state):
    arcs = [arc for a, b in state.graph.edges for arc in ((a, b), (b, a))]
    rows = turns_of(build_graph(network_of(state))).tolist()
    return {arc: [(arcs[b], weight) for b, weight in rows[a]] for a, arc in enumerate(arcs)}
