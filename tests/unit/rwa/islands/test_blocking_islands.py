import networkx as nx
import numba
import numpy as np
import pytest

from tests.support.scenes import as_arrays, random_state
from wavelane.formats.topologies.loader import load_network
from wavelane.rwa.graph import build_graph, node_count
from wavelane.rwa.islands.blocking_islands import (
    beta_islands,
    count_islands,
    island_hierarchy,
    room_for_islands,
)

compiled_count_islands = numba.njit(count_islands)


def test_islands_are_strongly_connected_components_and_nest():
    for state in map(random_state, range(200)):
        graph, free, _ = as_arrays(state)
        counts = {}
        for beta in range(14):
            wide = nx.DiGraph(state.graph).copy()
            wide.remove_edges_from([arc for arc in wide.edges if state.channels(*arc) < beta])
            expected = sorted(map(sorted, nx.strongly_connected_components(wide)))
            islands, between = beta_islands(graph, free.channels, beta)
            assert islands == expected
            links = enumerate(state.graph.edges)
            assert between == [i for i, e in links if not any(set(e) <= set(x) for x in expected)]
            counts[beta] = len(expected)
        merging = [beta for beta in range(12, 0, -1) if counts[beta] < counts[beta + 1]]
        assert island_hierarchy(graph, free.channels) == merging


@pytest.mark.parametrize("topology", ["random:24", "random:25"])
def test_both_ways_to_count_islands_agree_with_networkx(topology):
    graph, rng = build_graph(load_network(topology)), np.random.default_rng(1)
    arcs = np.column_stack((graph.head[np.arange(len(graph.head)) ^ 1], graph.head))
    for share in np.linspace(0.1, 0.7, 30):
        is_open = rng.random(len(arcs)) < share
        layer = nx.empty_graph(node_count(graph), nx.DiGraph)
        layer.add_edges_from(arcs[is_open].tolist())
        count = compiled_count_islands(graph, is_open, room_for_islands(graph))
        assert count == nx.number_strongly_connected_components(layer)
