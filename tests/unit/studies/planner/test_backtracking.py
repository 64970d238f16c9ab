import math
from itertools import islice, pairwise

import networkx as nx
import numpy as np

from tests.support.planner import fits, problem_of, scene
from wavelane.rwa.contract import Request
from wavelane.rwa.spectrum.availability import occupy
from wavelane.studies.planner.backtracking import backtrack, candidates
from wavelane.studies.planner.in_order import dark_layers


def outcome(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


def test_bi_rwa_candidates_come_in_the_published_order():
    for seed in range(25):
        network, wanted, two_way = scene(seed, demands=(6, 6))
        problem = problem_of(network, wanted, two_way, 2)
        graph, free = problem.graph, dark_layers(problem, 3)
        arcs = [(int(graph.head[arc ^ 1]), int(graph.head[arc])) for arc in range(len(graph.head))]
        for source, destination in zip(problem.sources, problem.destinations, strict=True):
            ends, scored = (int(source), int(destination)), []
            for wavelength in range(min(3, np.count_nonzero(free.usage) + 1)):
                left = dict(zip(arcs, free.fibers[wavelength].tolist(), strict=True))
                layer = nx.DiGraph(arc for arc in arcs if left[arc])
                layer.add_nodes_from(range(len(network.nodes)))
                routes = sorted(nx.all_simple_paths(layer, *ends), key=lambda r: (len(r), r))
                for route in islice(routes, 2):
                    gone = [hop for hop in pairwise(route) if left[hop] == 1]
                    after = nx.restricted_view(layer, [], gone + [h[::-1] for h in gone] * two_way)
                    islands = [nx.number_strongly_connected_components(g) for g in (after, layer)]
                    width = min(free.channels[arcs.index(hop)] for hop in pairwise(route))
                    scored.append((islands[0] - islands[1], -width, len(route), wavelength, route))
            found = list(candidates(graph, free, Request(*ends, two_way, k=2)))
            listed = [(one.wavelengths[0], [ends[0], *graph.head[one.arcs]]) for one in found]
            assert listed == [score[3:] for score in sorted(scored)], seed
            if found:
                occupy(graph, free, found[0].hops, 1, two_way, 1)


def test_backtracking_over_every_route_is_exhaustive():
    rescued = 0
    for seed in range(60):
        network, wanted, two_way = scene(seed, nodes=(5, 6), demands=(6, 8))
        problem, order = (
            problem_of(network, wanted, two_way, 64),
            np.arange(len(wanted)),
        )
        for wavelengths in (1, 2):
            placed = outcome(backtrack(problem, order, wavelengths, math.inf))
            assert bool(placed) == fits(network, wanted, two_way, wavelengths), seed
            rescued += bool(placed) and not outcome(backtrack(problem, order, wavelengths, 0))
    assert rescued
