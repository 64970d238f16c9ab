"""When connections get a look, and when they get none."""

import pytest

from tests.support.rig import Rig, network_of
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.recovery import Recovery


@pytest.fixture
def looks(monkeypatch):
    seen, recover = [], Recovery.recover
    monkeypatch.setattr(Recovery, "recover", lambda *a: seen.extend(a[1]) or recover(*a))
    return seen


def test_a_booking_starts_on_time_while_many_are_restored(monkeypatch):
    rig, decide = Rig(network_of("AB BC CA CD", wavelengths=200)), Computation.decide
    many = rig.controller.manager.create_all([rig.request("A", "B")] * 200)
    booking = rig.connect("C", "D", start=10)
    monkeypatch.setattr(Computation, "decide", lambda *a: rig.wait(0.02) or decide(*a))
    rig.plant.set_cut(0, 1, True)
    rig.wait(0.5)
    rig.now += 10
    rig.wait(1.01)
    moved = [len(one.lightpaths[0].route) == 3 for one in many]
    assert (booking.state, moved[0], moved[-1]) == ("active", True, False)
    rig.wait()
    assert {one.lightpaths[0].route for one in many} == {("A", "C", "B")}


def test_the_oldest_of_many_get_the_room_that_there_is():
    rig = Rig(network_of("AB BC CA", wavelengths=100))
    many = rig.controller.manager.create_all([rig.request("A", "B", algorithm="first-fit")] * 100)
    rig.connect("A", "C", count=30, route=["A", "C"])
    rig.cut("A", "B")
    assert [one.state for one in many] == ["active"] * 70 + ["down"] * 30


def test_a_switch_that_refuses_rules_keeps_down_only_those_that_need_it():
    rig = Rig(network_of("AB BC CA AD DB", wavelengths=100))
    requests = [rig.request("A", "B", avoid=[node], algorithm="first-fit") for node in "CD"]
    many = rig.controller.manager.create_all(requests * 50)
    rig.wires[4].fault = "reject"
    rig.plant.set_cut(0, 1, True)
    rig.wait(0.5)
    assert [one.state for one in many] == ["down", "active"] * 50


@pytest.mark.parametrize("loss", ["cut", "out of service", "death"])
def test_with_no_route_they_wait_for_a_repair_and_for_nothing_else(loss, looks):
    rig = Rig("line:4", wavelengths=50)
    down = rig.controller.manager.create_all([rig.request(1, 2)] * 50)
    if loss == "out of service":
        rig.controller.set_link_in_service(0, False)
    else:
        rig.cut("1", "2") if loss == "cut" else rig.power_off(1)
    rig.wait()
    looks.clear()
    for _ in range(3):
        rig.release(rig.connect(3, 4))
        rig.controller.audit()
        rig.wait()
    assert ({one.state for one in down}, looks) == ({"down"}, [])
    rig.plug(1) if loss == "death" else rig.controller.set_link_in_service(0, True)
    rig.cut("1", "2", False)
    assert {one.state for one in down} == {"active"}


def test_with_no_room_they_wait_for_a_release(ring, looks):
    waiting = ring.connect("A", "B")
    ring.connect("C", "D", count=2, route=["C", "D"])
    elsewhere = ring.connect("B", "C")
    ring.cut("A", "B")
    looks.clear()
    ring.wait(10)
    assert looks == []
    ring.release(elsewhere)
    ring.wait(10)
    assert looks == [waiting.cookie]


def test_a_switch_that_refuses_rules_is_tried_once_a_second(ring, looks):
    ring.connect("A", "B")
    ring.wires[3].fault = "reject"
    ring.plant.set_cut(0, 1, True)
    ring.wait(10)
    # Each look tries again without that switch.
    assert 10 <= len(looks) <= 2 * 11
