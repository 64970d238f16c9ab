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


def test_groups_are_one_whatever_their_case_and_read_back():
    links = '[{a: A, b: B, srlgs: "west duct, 7"}, {a: B, b: C, srlgs: [West Duct]}]'
    network = parse_yaml(f"wavelengths: 2\nnodes: [A, B, C]\nlinks: {links}", "net", "net")
    assert network.srlgs == {"west duct": [0, 1], "7": [0]}
    assert "'West Duct'" in network.warnings[0]
    assert parse_yaml(to_yaml(network), "net", "net").links == network.links
