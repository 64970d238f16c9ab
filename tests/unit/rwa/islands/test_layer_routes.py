from dataclasses import replace

import networkx as nx
import numba
import numpy as np
import pytest

from wavelane.formats.topologies.loader import load_network
from wavelane.rwa.graph import build_graph
from wavelane.rwa.islands.layer_routes import layer_routes
from wavelane.rwa.routes.shortest import route_at, shortest_routes
from wavelane.rwa.spectrum.availability import build_availability
from wavelane.rwa.spectrum.reach import PLAIN, formats_of

compiled_layer_routes = numba.njit(layer_routes)


@pytest.mark.parametrize("topology", ["random:30", "torus:7x7", "ring:150+2", "line:70", "uknet"])
def test_all_layers_at_once_give_each_layers_shortest_routes(topology):
    """These have the dead ends and the very long routes on which the joint search gives up."""
    network, rng = load_network(topology, 12), np.random.default_rng(1)
    graph, size = build_graph(network), len(network.nodes)
    for _ in range(80):
        fill = np.linspace(0, 0.6, 12)[:, np.newaxis] ** rng.integers(1, 4)
        fibers = (rng.random((12, len(network.links))) >= fill).repeat(2, axis=1).astype(np.uint8)
        free = build_availability(
            fibers.T[np.newaxis] > 0, np.ones(12, np.int64), np.zeros(size, np.int64)
        )
        ends = rng.choice(size, 2, replace=False).tolist()
        most = int(rng.choice([size, rng.integers(1, 9), rng.integers(1, size)]))
        routes, layers = compiled_layer_routes(graph, free, PLAIN, 0, *ends, 3, most)
        for w in range(12):
            own = shortest_routes(graph, fibers[w] > 0, *ends, 3)
            found = [
                route_at(routes, i) for i in range(len(routes.hops)) if int(layers[i]) >> w & 1
            ]
            expected = [route_at(own, i) for i in range(len(own.hops)) if own.hops[i] <= most]
            assert list(map(list, found)) == list(map(list, expected))


@pytest.mark.parametrize("topology", ["torus:6x6", "ring:150+2", "line:70"])
def test_a_layer_has_a_route_whenever_its_shortest_is_within_reach(topology):
    network, rng = load_network(topology, 12), np.random.default_rng(2)
    links = tuple(replace(link, km=int(rng.integers(1, 9))) for link in network.links)
    graph, size = build_graph(replace(network, links=links)), len(network.nodes)
    for _ in range(25):
        is_free = rng.random((len(links), 12)) >= np.linspace(0, 0.5, 12) ** rng.integers(1, 4)
        vacant = is_free.repeat(2, axis=0)[np.newaxis]
        free = build_availability(vacant, np.ones(12, np.int64), np.zeros(size, np.int64))
        source, destination = rng.choice(size, 2, replace=False).tolist()
        shortest = []
        for w in range(12):
            layer = nx.empty_graph(str(n + 1) for n in range(size))
            layer.add_weighted_edges_from((x.a, x.b, x.km) for x in np.array(links)[is_free[:, w]])
            reached = nx.single_source_dijkstra_path_length(layer, str(source + 1))
            shortest.append(reached.get(str(destination + 1), np.inf))
        most = shortest[0] + int(rng.integers(4))
        formats = formats_of(graph, max_km=most)
        routes, layers = compiled_layer_routes(
            graph, free, formats, 0, source, destination, 3, size
        )
        served = int(np.bitwise_or.reduce(layers[: len(routes.hops)]))
        assert [bool(served >> w & 1) for w in range(12)] == [km <= most for km in shortest]
        for index in range(len(routes.hops)):
            assert sum(links[arc >> 1].km for arc in route_at(routes, index)) <= most
