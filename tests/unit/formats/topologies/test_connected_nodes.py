import json

import pytest

from tests.support.imported import fibers, lengths
from wavelane.errors import BadInputError

NODES = {
    "X": {"connected_nodes": ["Y"], "position": [0, 0]},
    "Y": {"connected_nodes": ["X", "Z"], "position": [30e3, 40e3]},
    "Z": {"connected_nodes": ["Y"], "position": [30e3, 0], "transceiver": "fixed_rate"},
}


def test_a_link_is_the_straight_line_between_positions_in_metres(read):
    network = read("nodes.json", json.dumps(NODES))
    assert (lengths(network), fibers(network)) == ({"X-Y": 50, "Y-Z": 40}, {"X-Y": 1, "Y-Z": 1})
    assert max(network.nodes, key=lambda node: node.lat).name == "Y"
    assert "these attributes of the nodes were not used: ['transceiver']" in network.warnings


@pytest.mark.parametrize(
    ("node", "words"),
    [
        ({"connected_nodes": ["W"]}, "node 'Z': .*'W'"),
        ({"connected_nodes": "Y"}, "node 'Z': the list 'connected_nodes' is missing"),
        ({"connected_nodes": [], "position": [1]}, r"node 'Z': a position is \[x, y\]"),
        ({"connected_nodes": [], "position": [1, None]}, "node 'Z': the position"),
    ],
)
def test_a_fault_is_named(read, node, words):
    with pytest.raises(BadInputError, match=words):
        read("nodes.json", json.dumps(NODES | {"Z": node}))
