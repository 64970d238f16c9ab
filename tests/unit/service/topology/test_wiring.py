"""The topology says what should be there, and the survey finds what is."""

from itertools import permutations

import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.network.model import Role

RING = network_of("AB BC CD DA")


def topology(rig):
    return rig.http.get("/v1/topology").json


@pytest.mark.parametrize("shuffle", range(4))
def test_ports_may_be_in_any_order(shuffle):
    rig = Rig("ring:4", shuffle=shuffle, fibers=2, wavelengths=8)
    for source, destination in permutations("1234", 2):
        rig.connect(source, destination, bidirectional=False)
        assert rig.send(source, destination) == [destination]
    rig.cut("3", "4", fiber=2)
    assert [link["cut_fibers"] for link in topology(rig)["links"] if link["cut_fibers"]] == [[2]]


def test_a_fibre_that_the_network_lacks_is_down_and_says_why(caplog):
    rig = Rig(RING, switches=network_of("AB CD DA"))
    shown = topology(rig)
    why = "the fibre between B and C is not there: no port of s2 that is up leads to s3"
    assert ([link["up"] for link in shown["links"]], shown["warnings"]) == (
        [True, False, True, True],
        [why],
    )
    assert why in caplog.text
    assert (routes(rig.connect("B", "C")), rig.send("B", "C")) == (["BADC"], ["C"])


def test_a_fibre_that_the_topology_lacks_is_reported_and_not_used(caplog):
    rig = Rig(RING, switches=network_of("AB BC CD DA AC"), shuffle=1)
    (warning,) = topology(rig)["warnings"]
    assert warning.startswith("the topology lacks a fibre that runs between")
    assert warning in caplog.text
    assert (routes(rig.connect("A", "C")), rig.send("A", "C")) == (["ABC"], ["C"])


def test_a_host_whose_port_is_down_takes_its_connections_down():
    rig = Rig(RING)
    connection, port = rig.connect("A", "C"), rig.plant.devices.client_of("C")
    rig.plant.set_lit(port, False)
    rig.run()
    shown = rig.shown(connection)
    assert (shown["state"], shown["warnings"]) == ("down", ["port 1, to the host at C, is down"])
    assert rig.http.post(f"/v1/connections/{connection.id}/probe").json["delivered"] is False
    rig.plant.set_lit(port, True)
    rig.run()
    assert (connection.state, rig.send("A", "C")) == ("active", ["C"])


def test_a_restart_knows_the_wiring_and_rewrites_no_rule(tmp_path):
    rig = Rig(RING, tmp_path / "state.db", shuffle=3)
    rig.connect("A", "C", protection="node")
    rig.flow_mods.clear()
    rig.restart()
    assert (rig.flow_mods, rig.send("A", "C")) == ([], ["C"])


def test_rules_follow_a_network_that_was_rewired_while_the_controller_was_down(tmp_path):
    rig = Rig(RING, tmp_path / "state.db", shuffle=3)
    rig.connect("A", "C", name="it")
    rig.rebuild(RING, shuffle=4)
    assert (routes(rig.connections.named("it")), rig.send("A", "C")) == (["ABC"], ["C"])


def test_no_fibre_is_given_up_for_a_switch_that_came_during_the_survey(tmp_path, caplog):
    rig = Rig(network_of("AB BC", B={"roles": (Role.WSS,)}), tmp_path / "state.db")
    rig.transit = 0.02
    for head_start in range(20):
        rig.restart(absent=(1, 2, 3))
        for datapath, lag in ((2, 0.01), (3, 0.004)):
            rig.plug(datapath)
            rig.wires[datapath].lag = lag
            rig.wait(head_start / 1000)
        rig.wait()
    assert "is not there" not in caplog.text
