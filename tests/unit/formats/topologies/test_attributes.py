import json

import networkx as nx
import pytest

from tests.support.imported import fibers, lengths, remarks


def one_edge(node=(), graph=(), **edge):
    result = nx.Graph(**dict(graph))
    result.add_node("A", lat=50, lon=10, **dict(node))
    result.add_node("B", lat=51, lon=10)
    result.add_edge("A", "B", **edge)
    return result


@pytest.fixture(params=["graphml", "gml", "json"])
def imported(request, read):
    write = {
        "graphml": nx.generate_graphml,
        "gml": nx.generate_gml,
        "json": lambda graph: [json.dumps(nx.node_link_data(graph, edges="edges"))],
    }[request.param]
    return lambda graph: read(f"net.{request.param}", "\n".join(write(graph)))


@pytest.mark.parametrize(
    "graph",
    [
        one_edge(weight_km=12),
        one_edge(fiber_km=12),
        one_edge(length=12_000, length_units="m"),
        one_edge(graph={"length_unit": "m"}, distance=12_000),
        one_edge(graph={"length_unit": "m"}, km=12),
        one_edge(length=12, unit="Gbps", fiber="SMF"),
    ],
)
def test_an_edges_length(imported, graph):
    network = imported(graph)
    assert (lengths(network), remarks(network)) == ({"A-B": 12}, [])


def test_counts_under_longer_names(imported):
    network = imported(one_edge(num_fibers=4, num_wavelengths=40))
    assert (fibers(network), network.wavelengths, remarks(network)) == ({"A-B": 4}, 40, [])


@pytest.mark.parametrize(
    ("graph", "warning"),
    [
        (one_edge(cost=5, owner="us"), "edges were not used: ['cost']"),
        (one_edge(node={"converters": 2}), "nodes were not used: ['converters']"),
        (one_edge(length=5, length_units="yd"), "'yd' is no unit of length"),
    ],
)
def test_what_is_lost_is_warned_of(imported, graph, warning):
    assert warning in remarks(imported(graph))[0]


@pytest.mark.parametrize("key", ["name", "id"])
def test_d3_names_the_ends_by_their_places(read, key):
    links = [{"source": 2, "target": 0, "distance": 12}, {"source": 1, "target": 2, "distance": 7}]
    text = json.dumps({"nodes": [{key: name} for name in "ABC"], "links": links})
    assert lengths(read("d3.json", text)) == {"A-C": 12, "B-C": 7}


@pytest.mark.parametrize("name", ["net.tgf", "net.txt"])
def test_tgf(read, name):
    network = read(name, "1 Oslo\n2 Mo i Rana\n3 Halden\n#\n1 2 north\n3 1\n")
    assert fibers(network) == {"Oslo-Mo i Rana": 1, "Halden-Oslo": 1}


def test_an_empty_comment_makes_no_link_list_tgf(read):
    assert list(lengths(read("net.txt", "1 2\n2 3\n3 4\n#\n1 3\n"))) == ["1-2", "2-3", "3-4", "1-3"]


@pytest.mark.parametrize("written", ["north, 7", "north;7", "north|7"])
def test_groups_are_read_from_an_edge(imported, written):
    assert imported(one_edge(srlgs=written)).links[0].srlgs == ("north", "7")


@pytest.mark.parametrize("groups", [[], ["north"], ["north", "7"]])
def test_groups_are_read_from_a_list(read, groups):
    graph = one_edge(srlgs=groups)
    gml = read("net.gml", "\n".join(nx.generate_gml(graph)))
    node_link = read("net.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    assert gml.links[0].srlgs == node_link.links[0].srlgs == tuple(groups)
