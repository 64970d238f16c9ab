"""The controller follows a clock that jumps, and says so."""

import pytest

from tests.support import truth
from tests.support.rig import Rig

DAY = 86400
YEAR = 365 * DAY


@pytest.fixture
def rig(tmp_path):
    return Rig("line:2", tmp_path / "state.db", wavelengths=1)


def told(rig):
    return [fault["detail"] for fault in rig.http.get("/v1/status").json["faults"]]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_year_ahead_and_back(rig, restarts, caplog):
    rig.connect(1, 2, end=DAY, name="today")
    rig.connect(1, 2, start=DAY, name="tomorrow")
    rig.run(YEAR)
    assert [one.state for one in rig.connections] == ["ended", "active"]
    assert told(rig)[0].startswith("the clock jumped ahead by 36")
    rig.restart(-YEAR) if restarts else rig.run(-YEAR)
    today, tomorrow = rig.connections
    assert (today.state, tomorrow.state) == ("active", "scheduled")
    assert {rule.cookie for rule in rig.rules()} == {today.cookie}
    assert tomorrow.history[-1].why == "the clock was set back before its start"
    sentence = "the clock was set back by 365 days, to 2030-03-17T17:46:40Z, and bookings follow it"
    assert (told(rig)[-1], sentence in caplog.text) == (sentence, True)
    assert rig.http.patch(f"/v1/connections/{today.id}", json={"end": rig.time(60)}).json["end"]
    rig.run(DAY)
    assert (today.state, tomorrow.state, rig.send("1", "2")) == ("ended", "active", ["2"])
    assert rig.plant.collisions == 0


def test_what_was_granted_meanwhile_stays_and_the_other_returns_after_it(rig):
    early = rig.connect(1, 2, end=DAY)
    rig.run(YEAR)
    successor = rig.connect(1, 2)
    rig.run(-YEAR)
    assert (early.state, successor.state) == ("ended", "active")
    assert "a clock that was ahead" in rig.shown(early)["warnings"][0]
    truth.check_the_api_tells_the_truth(rig)
    rig.release(successor)
    rig.run()
    assert (early.state, rig.send("1", "2")) == ("active", ["2"])


def test_the_warning_goes_after_an_hour(rig):
    rig.run(-DAY)
    assert len(told(rig)) == 1
    rig.scheduler.time += 3600
    rig.now += 3600
    assert told(rig) == []


def test_what_ended_while_the_controller_was_down_does_not_return_over_its_successor(rig):
    rig.connect(1, 2, end=DAY)
    rig.restart(YEAR)
    rig.connect(1, 2)
    rig.restart(-YEAR)
    assert [one.state for one in rig.connections] == ["ended", "active"]


def test_a_jump_that_is_over_is_not_told_again_at_a_restart(rig):
    rig.run(YEAR)
    rig.connect(1, 2)
    rig.run(-YEAR)
    rig.restart()
    assert told(rig) == []
