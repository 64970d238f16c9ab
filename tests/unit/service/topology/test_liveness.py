"""A switch that has died, against one that has only lost its control channel."""

import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes

A, B, C, D = 1, 2, 3, 4


@pytest.mark.parametrize("protection", ["none", "node"])
def test_what_passes_a_dead_switch_moves(ring, protection):
    connection = ring.connect("A", "C", protection=protection)
    ring.power_off(B)
    ring.wait(0.2)
    shown = ring.shown(connection)
    assert (routes(connection)[0], ring.send("A", "C")) == ("ADC", ["C"])
    assert (shown["state"], shown["protected"]) == ("active", False)
    assert bool(shown["warnings"]) == (protection == "node")


def test_protection_returns_with_the_switch(ring):
    connection = ring.connect("A", "C", protection="node")
    ring.power_off(B)
    ring.wait()
    ring.plug(B)
    ring.wait()
    assert (ring.shown(connection)["protected"], ring.shown(connection)["warnings"]) == (True, [])
    ring.cut("A", "D")
    assert ring.send("A", "C") == ["C"]


def test_a_silent_death_is_noticed_within_two_beats_and_the_check(ring):
    connection = ring.connect("A", "C")
    ring.plant.datapaths[B].power_off()
    ring.wait(1.15)
    assert (routes(connection), ring.send("A", "C")) == (["ADC"], ["C"])


@pytest.mark.parametrize("loss", ["closed", "silent"])
def test_a_switch_that_still_passes_light_moves_nothing(ring, loss):
    connection = ring.connect("A", "C", protection="node")
    if loss == "closed":
        ring.unplug(B)
    else:
        ring.wires[B].fault = "silent"
    ring.wait(30)
    shown = ring.shown(connection)
    assert (routes(connection), shown["state"]) == (["ABC", "ADC"], "active")
    assert "still passes light" in shown["warnings"][0]


def test_a_switch_that_dies_after_losing_its_channel_is_noticed(ring):
    connection = ring.connect("A", "C")
    ring.unplug(B)
    ring.wait()
    ring.power_off(B)
    ring.wait(1)
    assert routes(connection) == ["ADC"]


def test_with_no_neighbour_to_ask_it_says_that_it_cannot_tell():
    rig = Rig("line:2")
    connection = rig.connect(1, 2)
    rig.unplug(1)
    rig.power_off(2)
    rig.wait()
    assert all("cannot tell" in sentence for sentence in rig.shown(connection)["warnings"])
    assert [one["passes_light"] for one in rig.http.get("/v1/datapaths").json["datapaths"]] == [
        None,
        None,
    ]


def test_a_dead_end_takes_its_connection_down_until_it_returns(ring):
    connection = ring.connect("A", "C")
    ring.power_off(C)
    ring.wait()
    assert connection.state == "down"
    ring.plug(C)
    ring.wait()
    assert (connection.state, ring.send("A", "C")) == ("active", ["C"])


def test_traffic_is_never_switched_into_a_dead_backup():
    rig = Rig(network_of("AB BC AD DC AE EC"))
    connection = rig.connect("A", "C", protection="node")
    assert routes(connection) == ["ABC", "ADC"]
    rig.power_off(D)
    rig.cut("A", "B")
    assert (routes(connection)[0], rig.send("A", "C")) == ("AEC", ["C"])


def test_a_dead_converter_bank_is_gone_round():
    rig = Rig(network_of("AB BC AD DE EC", wavelengths=2, B={"converters": 1}))
    rig.connect("A", "B", wavelength=1)
    rig.connect("B", "C", wavelength=2)
    blocker = rig.connect("D", "E", count=2, route=["D", "E"])
    converted = rig.connect("A", "C")
    rig.release(blocker)
    (bank,) = (d.id for d in rig.plant.devices.by_id.values() if d.kind == "converter-bank")
    rig.power_off(bank)
    rig.wait()
    assert (routes(converted), rig.send("A", "C")) == (["ADEC"], ["C"])
