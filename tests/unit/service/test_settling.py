"""`settled` answers when nothing is left to do, and not before."""

import pytest

from tests.support.rig import Rig, network_of


def settle(rig, **query):
    return rig.http.get("/v1/health", params={"settled": "true", **query})


def set_cut(rig, cut):
    rig.plant.set_cut(0, 1, cut)


@pytest.fixture
def slow():
    rig = Rig(network_of("AB BC CD DA AC", wavelengths=2))
    for wire in rig.wires.values():
        wire.lag = 0.2
    return rig


def test_it_waits_for_news_on_its_way_and_for_all_that_follows(slow):
    protected = slow.connect("A", "B", protection="link")
    homing = slow.connect("A", "B", revert=0)
    set_cut(slow, True)
    assert slow.http.get("/v1/health").json["ready"]
    assert homing.lightpaths[0].route == ("A", "B")
    assert settle(slow).json["ready"]
    assert [one.lightpaths[0].route for one in (protected, homing)] == [("A", "C", "B")] * 2
    set_cut(slow, False)
    settle(slow)
    assert (homing.lightpaths[0].route, slow.shown(protected)["protected"]) == (("A", "B"), True)
    sent = len(slow.flow_mods)
    slow.wait()
    assert len(slow.flow_mods) == sent


def test_it_waits_for_a_switch_that_has_come_back(slow):
    connection = slow.connect("A", "B")
    slow.power_off(2)
    assert (settle(slow).json["ready"], connection.state) == (False, "down")
    slow.plug(2)
    slow.wires[2].lag = 0.2
    assert (settle(slow).json["ready"], connection.state) == (True, "active")


def test_after_a_restart_it_waits_until_connections_may_move(ring):
    ring.stop()
    ring.run = lambda: None
    ring.start(absent=[2])
    assert not ring.monitor.may_move
    assert (settle(ring).status_code, ring.monitor.may_move) == (200, True)


@pytest.mark.parametrize("is_put_up", [False, True])
def test_a_fibre_that_is_held_down_is_waited_for_unless_it_is_put_up(ring, is_put_up):
    for cut in (True, False) * 4:
        set_cut(ring, cut)
        ring.wait(0.1)
    refusal = settle(ring, timeout=0.5)
    assert (refusal.status_code, refusal.json["reason"]) == (503, "busy")
    assert "not settled in 0.5 s: it waits for a fibre that kept failing" in refusal.json["detail"]
    if is_put_up:
        ring.controller.set_link_in_service(0, True)
    else:
        settle(ring)
    assert ring.topology.state(0) == "up"


def test_its_deadline_holds_while_a_switch_is_silent(ring):
    ring.wires[1].fault, began = "silent", ring.scheduler.time
    assert settle(ring, timeout=0.25).status_code == 503
    assert ring.scheduler.time - began == pytest.approx(0.25)
    assert settle(ring).json["ready"] is False


def test_other_parameters_are_ignored_as_ever(ring):
    assert ring.http.get("/v1/health?_=123").status_code == 200
    assert settle(ring, timeout=61).status_code == 422
