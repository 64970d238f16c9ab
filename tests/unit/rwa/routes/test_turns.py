from collections import Counter
from itertools import pairwise, permutations

import networkx as nx
import pytest

from wavelane.network.model import Link, Network, Node
from wavelane.rwa.graph import build_graph
from wavelane.rwa.routes.turns import turns_of


def test_a_turn_weighs_as_the_shortest_routes_that_take_it():
    # An odd ring with two branches, so that each pair has one shortest route, by far.
    graph = nx.Graph([(0, 1), (1, 2), (2, 0), (0, 3), (3, 4), (3, 5), (1, 6)])
    links = tuple(Link(str(a), str(b)) for a, b in graph.edges)
    network = Network("branches", 8, tuple(Node(str(node)) for node in range(7)), links)
    routes = Counter()
    for ends in permutations(graph, 2):
        arcs = [network.arc(str(a), str(b)) for a, b in pairwise(nx.shortest_path(graph, *ends))]
        routes.update([*pairwise(arcs), *pairwise(arcs[::-1])])
    turns = enumerate(turns_of(build_graph(network)).tolist())
    weights = {(arc, other): weight for arc, row in turns for other, weight in row if weight}
    scale = 48 * 2 * sum(n * (n - 1) for _, n in graph.degree) / routes.total()
    assert weights == pytest.approx({turn: 16 + n * scale for turn, n in routes.items()}, abs=1)


@pytest.mark.parametrize("links", [(), (Link("a", "b"),)])
def test_a_network_may_have_no_turns(links):
    assert not turns_of(build_graph(Network("small", 8, (Node("a"), Node("b")), links))).any()
