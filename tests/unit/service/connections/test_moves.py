"""Bookings and backups, where switches are away and channels are short."""

import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.pce.placement import Search

B, D = 2, 4


@pytest.mark.parametrize("loss", [Rig.unplug, Rig.power_off])
def test_a_booking_goes_round_a_switch_that_is_away_at_its_start(ring, loss):
    booking = ring.connect("A", "C", start=10)
    loss(ring, B)
    ring.run(10)
    assert (routes(booking), booking.state, ring.send("A", "C")) == (["ADC"], "active", ["C"])


def test_a_booking_is_lit_without_its_backups_switch(ring):
    booking = ring.connect("A", "C", start=10, protection="node")
    ring.unplug(D)
    ring.run(10)
    shown = ring.shown(booking)
    assert (shown["state"], shown["protected"], ring.send("A", "C")) == ("active", False, ["C"])


def test_a_backups_link_returning_to_service_harms_nothing(ring):
    connection = ring.connect("A", "C", protection="node")
    ring.controller.set_link_in_service(2, False)
    ring.unplug(D)
    ring.controller.set_link_in_service(2, True)
    ring.run()
    assert ([entry.change for entry in connection.history], ring.send("A", "C")) == (
        ["active"],
        ["C"],
    )


def test_a_lightpath_takes_the_channels_of_its_own_dead_backup():
    rig = Rig(network_of("AB BD AC CD BC", wavelengths=1))
    connection = rig.connect("A", "D", protection="link")
    assert routes(connection) == ["ABD", "ACD"]
    rig.cut("C", "D")
    rig.cut("A", "B")
    assert (connection.lightpaths[0].route, connection.state) == (tuple("ACBD"), "active")
    assert (rig.send("A", "D"), rig.send("D", "A")) == (["D"], ["A"])


def test_a_booking_whose_only_way_is_cut_says_so():
    rig = Rig("line:2")
    booking = rig.connect(1, 2, start=100)
    rig.cut("1", "2")
    shown = rig.shown(booking)
    assert (shown["state"], shown["warnings"]) == (
        "scheduled",
        ["the fibre from 1 to 2 is cut, and it has no other way so far"],
    )


def test_a_pin_is_named_as_what_keeps_a_connection_down():
    rig = Rig("ring:3")
    connection = rig.connect(1, 2, route=["1", "2"])
    rig.cut("1", "2")
    why = "the fibre from 1 to 2 is cut, and its route is pinned"
    assert (rig.shown(connection)["warnings"], connection.history[-1][2]) == ([why], why)
    rig.http.patch("/v1/links/L1", json={"up": False})
    assert "is out of service, and cut" in rig.http.get("/v1/status").json["faults"][-1]["detail"]


def test_with_no_route_left_nothing_is_searched(monkeypatch):
    rig = Rig("line:2")
    connection = rig.connect(1, 2, count=8)
    monkeypatch.setattr(Search, "find", lambda *_: pytest.fail("it searched"))
    rig.cut("1", "2")
    assert connection.state == "down"
