from functools import partial

import networkx as nx
import pytest

from tests.support.kernels import node_lists
from tests.support.scenes import as_arrays, flexible_state, request_of
from wavelane.rwa.graph import build_graph
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.spectrum.reach import PLAIN


def test_the_k_shortest_are_the_first_within_reach():
    for state in map(flexible_state, range(200)):
        graph, _, is_open = as_arrays(state)
        routes = k_shortest(graph, is_open, request_of(state, graph))
        assert node_lists(graph, state, routes) == state.k_routes()


@pytest.mark.slow
def test_routes_by_km_tie_by_hops_and_then_by_nodes():
    for state in map(flexible_state, range(200)):
        graph, _, is_open = as_arrays(state)
        request = request_of(state, graph)._replace(k=8, formats=PLAIN)
        routes = k_shortest(build_graph(graph.network, "km"), is_open, request)
        km = partial(nx.path_weight, state.graph, weight="km")
        assert node_lists(graph, state, routes) == sorted(state.open_routes(), key=km)[:8]
