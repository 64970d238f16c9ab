"""Who waits for what, and for how long."""

from functools import partial

import pytest

from tests.support.rig import Rig, network_of
from wavelane.errors import BadInputError
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.manager import ConnectionChange


def seconds_for(rig, *actions):
    """In virtual time, for each of these, all started at once."""
    began, ended = rig.scheduler.time, {}

    def timed(action):
        action()
        ended[action] = rig.scheduler.time - began

    for action in actions:
        rig.scheduler.spawn(partial(timed, action))
    rig.wait(20)
    return [ended[action] for action in actions]


def test_set_ups_wait_for_their_switches_side_by_side():
    rig = Rig("ring:6", wavelengths=40)
    for wire in rig.wires.values():
        wire.lag = 0.04
    waits = seconds_for(rig, *(partial(rig.connect, 1, 3) for _ in range(32)))
    assert waits == pytest.approx([0.08] * 32)


def test_a_late_switch_holds_up_only_those_that_need_it():
    rig = Rig("line:5")
    rig.wires[2].lag = 1
    slow, elsewhere = seconds_for(rig, partial(rig.connect, 1, 3), partial(rig.connect, 3, 5))
    assert (slow >= 1, elsewhere) == (True, 0)


def test_a_switch_over_waits_for_no_batch():
    rig = Rig(network_of("AB BC CD DA DE", wavelengths=50))
    protected = rig.connect("A", "B", protection="link")
    rig.wires[5].lag = 1
    batch = partial(rig.controller.manager.create_all, [rig.request("A", "E")] * 40)
    task = rig.scheduler.spawn(batch)
    rig.wait(0.1)
    rig.plant.set_cut(0, 1, True)
    rig.wait(0.01)
    assert (task.dead, rig.send("A", "B"), protected.state) == (False, ["B"], "active")


@pytest.mark.parametrize("work", ["set-up", "restoration", "change"])
def test_a_search_that_outlasts_its_connection_spares_the_next_booking(work, monkeypatch):
    rig, search = Rig(network_of("AB BC CA", wavelengths=1)), Computation.decide
    booking = rig.connect("A", "C", start=1, route=["A", "C"])
    first = work != "set-up" and rig.connect("A", "B", end=1)

    def search_slowly(*arguments):
        found = search(*arguments)
        monkeypatch.undo()
        rig.run(1)
        return found

    monkeypatch.setattr(Computation, "decide", search_slowly)
    if work == "set-up":
        first = rig.connect("A", "B", end=1, route=["A", "C", "B"])
    elif work == "restoration":
        rig.cut("A", "B")
    else:
        with pytest.raises(BadInputError, match="it has ended"):
            rig.controller.manager.change(first.id, ConnectionChange(protection="link"))
    rig.run()
    assert (first.state, booking.state) == ("ended", "active")
    assert (rig.send("A", "C"), rig.send("C", "A"), rig.plant.collisions) == (["C"], ["A"], 0)
    assert rig.rules() == rig.wanted_rules()
    assert "down" not in [entry.change for entry in first.history]
