import pytest
import yaml

from tests.support.tables import AWKWARD, chain_of
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import built_in_names, load_network
from wavelane.formats.topologies.yaml_format import parse_yaml
from wavelane.formats.topologies.yaml_writer import to_yaml
from wavelane.network.devices import is_packet_switch


@pytest.mark.parametrize("name", built_in_names())
def test_written_yaml_reads_back(name):
    network = load_network(name)
    assert parse_yaml(to_yaml(network), name, name) == network


def test_written_names_are_text_to_any_yaml_reader():
    names = [*AWKWARD, "null", "a: b", "[x]", "a\u2028b", "\U0001f600", "\\", "*a", "<<", "a #b"]
    network = chain_of(names)
    assert parse_yaml(to_yaml(network), "chain", "chain") == network
    assert yaml.safe_load(to_yaml(network))["nodes"] == names


def test_clients_and_packet_switches_read_back():
    text = "nodes: [{name: A, clients: 3}, B]\nlinks: [[A, B]]\npacket_switches: [e*, 0x21, 7]"
    network = parse_yaml(f"wavelengths: 2\n{text}", "net", "net")
    assert ([node.clients for node in network.nodes], network.packet_switches) == (
        [3, 1],
        ("e*", "0x21", "7"),
    )
    assert parse_yaml(to_yaml(network), "net", "net") == network
    named = [
        is_packet_switch(network, *one) for one in ((1, "e1"), (33, None), (7, "s"), (2, "s2"))
    ]
    assert named == [True, True, True, False]
    with pytest.raises(BadInputError, match="the datapath id 2 is that of the node 'B'"):
        parse_yaml(text.replace("7", "2"), "net", "net")
