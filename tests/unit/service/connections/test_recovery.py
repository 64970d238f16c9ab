import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.errors import BlockedError


def changes(connection):
    return [entry.change for entry in connection.history]


def test_only_what_is_cut_moves_and_keeps_its_address(ring):
    hit, spared = ring.connect("A", "B"), ring.connect("C", "D")
    ring.cut("A", "B")
    assert (routes(hit), hit.state, ring.send("A", "B", lane=1)) == (["ADCB"], "active", ["B"])
    assert hit.history[-1].why == "the fibre from A to B is cut; moved from A > B to A > D > C > B"
    assert changes(spared) == ["active"]


def test_a_booking_moves_before_its_time(ring):
    booking = ring.connect("A", "B", start=10, end=20)
    ring.controller.set_link_in_service(0, False)
    assert (routes(booking), booking.state, ring.rules()) == (["ADCB"], "scheduled", set())
    ring.run(10)
    assert ring.send("A", "B") == ["B"]


def test_bookings_that_follow_each_other_hand_over_within_a_shared_recovery(ring, monkeypatch):
    monkeypatch.setattr("wavelane.service.monitor._SIDE_BY_SIDE", 1)
    first, second = (ring.connect("A", "B", wavelength=1, start=at, end=at + 10) for at in (10, 20))
    ring.run(10)
    ring.now += 10
    ring.monitor.tick()
    ring.wait(0.1)
    assert (first.state, second.state, ring.send("A", "B")) == ("ended", "active", ["B"])


def test_a_pinned_route_waits_for_the_mend(ring):
    pinned = ring.connect("A", "B", route=["A", "B"])
    ring.cut("A", "B")
    assert (routes(pinned), pinned.state) == (["AB"], "down")
    ring.cut("A", "B", False)
    assert (changes(pinned), ring.send("A", "B")) == (["active", "down", "active"], ["B"])


def test_what_finds_no_room_moves_when_some_is_freed(ring):
    waiting, in_the_way = ring.connect("A", "B"), ring.connect("C", "D", count=2, route=["C", "D"])
    ring.cut("A", "B")
    assert waiting.state == "down"
    ring.release(in_the_way)
    ring.run()
    assert (waiting.state, ring.send("A", "B")) == ("active", ["B"])


def test_the_lightpaths_that_cannot_move_keep_their_channels():
    rig = Rig(network_of("AB BC CD DA", wavelengths=3))
    three = rig.connect("A", "B", count=3, algorithm="first-fit")
    rig.connect("C", "D", route=["C", "D"])
    rig.cut("A", "B")
    assert (routes(three), three.state) == (["ADCB", "ADCB", "AB"], "down")
    rig.cut("A", "B", False)
    freed = rig.connect("A", "B", count=2)
    assert [one.wavelengths for one in freed.lightpaths] == [(1,), (2,)]
    with pytest.raises(BlockedError):
        rig.connect("A", "B")


def test_a_lightpath_takes_the_links_other_fibre():
    rig = Rig("line:2", fibers=2)
    connection = rig.connect(1, 2, route=[1, 2])
    rig.cut("1", "2", fiber=1)
    assert (connection.lightpaths[0].fibers, rig.send("1", "2")) == ((2,), ["2"])


def test_flapping_and_repeated_port_events_do_no_harm(ring):
    connection = ring.connect("A", "B")
    ring.cut("A", "B")
    ring.flow_mods.clear()
    for is_lit in (False, False, True, False, True, True) * 3:
        for end in ring.plant.devices.fiber_ends(0, 1):
            ring.plant.set_lit(end, is_lit)
            ring.run()
    assert (changes(connection), ring.flow_mods) == (["active", "moved"], [])


def test_a_lost_control_channel_is_not_a_cut(ring):
    connection = ring.connect("A", "C")
    ring.unplug(2)
    ring.run()
    assert (changes(connection), ring.send("A", "C")) == (["active"], ["C"])


def test_nothing_moves_while_the_move_cannot_be_stored(ring):
    connection = ring.connect("A", "B")
    ring.set_disk_full(True)
    ring.cut("A", "B")
    assert (routes(connection), connection.state) == (["AB"], "down")
    ring.set_disk_full(False)
    ring.run()
    assert (routes(connection), connection.state) == (["ADCB"], "active")


def test_a_move_that_a_switch_rejects_is_tried_again(ring):
    connection = ring.connect("A", "B")
    ring.wires[3].fault = "reject"
    ring.plant.set_cut(0, 1, True)
    ring.wait()
    assert connection.state == "down"
    ring.run()
    assert (connection.state, ring.send("A", "B")) == ("active", ["B"])


def test_the_plain_address_leaves_a_lane_that_is_down(ring):
    ring.connect("A", "B", route=["A", "B"])
    ring.connect("A", "B")
    ring.cut("A", "B")
    assert ring.send("A", "B") == ["B"]
