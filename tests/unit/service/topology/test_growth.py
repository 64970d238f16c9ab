"""With no topology, the network is what connects."""

import pytest

from tests.support.rig import Rig, network_of
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.network.model import Network, Role

NOTHING = Network("learned", 4, (), ())
SWITCHES = network_of("AB BC CD DA AW WC", W={"roles": (Role.WSS,)})


@pytest.fixture
def rig(tmp_path):
    return Rig(NOTHING, tmp_path / "state.db", switches=SWITCHES, shuffle=2)


def links_of(network):
    return sorted((*sorted((link.a, link.b)), link.fibers) for link in network.links)


def test_nodes_links_and_roles_are_learned(rig):
    network = rig.controller.inventory.network
    pairs = "12", "14", "15", "23", "34", "35"
    assert links_of(network) == [(f"s{a}", f"s{b}", 1) for a, b in pairs]
    assert network.names_with(Role.WSS) == ["s5"]
    rig.connect("s1", "s3", via=["s5"])
    assert rig.send_to("A", *map(rig.topology.devices.addresses.plain, ("s1", "s3"))) == ["C"]


def test_parallel_wires_are_the_fibres_of_one_link():
    rig = Rig(NOTHING, switches=load_network("line:2", fibers=3), shuffle=1)
    assert links_of(rig.controller.inventory.network) == [("s1", "s2", 3)]
    assert rig.connect("s1", "s2", count=12).state == "active"


def test_a_switch_that_comes_later_disturbs_no_traffic():
    rig = Rig(NOTHING, switches=SWITCHES)
    rig.stop()
    rig.start(absent=[4])
    rig.connect("s1", "s3")
    rig.flow_mods.clear()
    rig.plug(4)
    rig.run()
    assert rig.flow_mods == []
    assert rig.connect("s4", "s3").lightpaths[0].route == ("s4", "s3")


def test_a_restart_has_the_network_before_any_switch_connects(rig):
    before, network = rig.shown(rig.connect("s1", "s3")), rig.controller.inventory.network
    rig.restart(absent=rig.plant.datapaths)
    assert rig.controller.inventory.network == network
    rig.flow_mods.clear()
    for datapath in rig.plant.datapaths:
        rig.plug(datapath)
    rig.run()
    assert (rig.http.get(f"/v1/connections/{before['id']}").json, rig.flow_mods) == (before, [])


def test_the_written_topology_takes_over_with_the_same_state(rig, tmp_path):
    rig.connect("s1", "s3", name="it")
    (tmp_path / "found.yaml").write_text(rig.http.get("/v1/topology/file").json["yaml"])
    rig.network = load_network(tmp_path / "found.yaml")
    rig.flow_mods.clear()
    rig.restart()
    assert (rig.connections.named("it").state, rig.flow_mods) == ("active", [])


def test_a_state_file_that_was_made_with_a_topology_asks_for_it(tmp_path):
    rig = Rig(SWITCHES, tmp_path / "state.db")
    rig.connect("A", "C")
    rig.network = NOTHING
    with pytest.raises(BadInputError, match="was made with a topology"):
        rig.restart()
