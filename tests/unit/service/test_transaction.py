"""Who waits for what, and for how long."""

from contextlib import suppress
from functools import partial

import pytest

from tests.support import truth
from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.errors import BadInputError, UnavailableError
from wavelane.rwa.plugins.loading import from_function
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.connections.computation import Computation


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


def test_a_release_of_all_returns_while_bookings_hand_their_channels_on():
    rig = Rig("line:2", wavelengths=80)
    manager = rig.controller.manager
    manager.create_all([rig.request(1, 2, start=10)] * 80 + [rig.request(1, 2, end=10)] * 80)
    for wire in rig.wires.values():
        wire.lag = 0.01
    rig.now += 10
    rig.monitor.tick()
    rig.wait(0.002)
    assert seconds_for(rig, partial(manager.release_all, None))[0] < 1
    assert (list(rig.connections), rig.rules()) == ([], set())


def test_a_change_that_is_stuck_shows_and_those_behind_it_give_up(ring, monkeypatch):
    def never_answer(request, network):
        with suppress(TimeoutError):
            let_go.wait()
        let_go.wait()

    let_go, answers = ring.scheduler.signal(), []
    monkeypatch.setitem(ALGORITHMS, "hangs", from_function("hangs", never_answer))

    def post(**fields):
        body = {"source": "A", "destination": "B", "name": "x", **fields}
        answers.append(ring.http.post("/v1/connections", json=body).json)

    ring.scheduler.spawn(partial(post, algorithm="hangs"))
    ring.scheduler.spawn(post)
    ring.wait(20)
    health = ring.http.get("/v1/health").json
    sentence = "a set-up has waited 20 s for the algorithm hangs"
    assert (health["ready"], health["stuck"]) == (False, [sentence])
    assert ring.http.get("/v1/status").json["faults"][0]["detail"] == sentence
    assert ring.connect("A", "B").state == "active"
    ring.wait(101)
    assert [one["reason"] for one in answers] == ["busy", "bad_plugin"]
    assert all("hangs" in one["detail"] and "60 s" in one["detail"] for one in answers)
    assert ring.http.get("/v1/health").json["ready"]


def test_a_plugin_that_hangs_in_a_recovery_holds_up_only_its_own_connection(monkeypatch):
    def answer_once(request, network):
        if list(rig.connections):
            rig.scheduler.signal().wait()
        return request.routes[0], 1

    rig = Rig(network_of("AB BC CA", wavelengths=80))
    monkeypatch.setitem(ALGORITHMS, "hangs", from_function("hangs", answer_once))
    stuck, manager = rig.connect("A", "B", algorithm="hangs"), rig.controller.manager
    others = manager.create_all([rig.request("A", "B", algorithm="first-fit")] * 70)
    rig.cut("A", "B")
    assert [routes(one) for one in (stuck, *others)] == [["AB"]] + [["ACB"]] * 70
    release_all = rig.scheduler.spawn(partial(manager.release_all, "active"))
    rig.wait(1)
    assert seconds_for(rig, partial(rig.release, others[0]))[0] < 5
    rig.wait(100)
    assert (list(rig.connections), release_all.dead) == ([], True)
    rig.cut("A", "B", False)
    stuck = rig.connect("A", "B", algorithm="hangs")
    rig.cut("A", "B")
    rig.wait(60)
    assert (routes(stuck), stuck.state) == (["ACB"], "active")


def test_no_task_can_ask_for_locks_while_it_has_some(ring):
    def nested(transaction):
        ring.transactions.run("another", ["b"], lambda _: None)

    with pytest.raises(AssertionError, match="while its task has some"):
        ring.transactions.run("one", ["a"], nested)
    assert ring.transactions.locks.holders == {}


class TestMakeBeforeBreak:
    # The detour shares the first and the last link with the route through B and C.
    NETWORK = network_of("AB BC CD DE BX XY YD AP PQ QR RS SE")

    @pytest.mark.parametrize("protection", ["none", "link"])
    @pytest.mark.parametrize("link", ["BC", "CD"])
    def test_leaving_a_link_loses_no_frame(self, link, protection):
        rig, arrivals, sent_at = Rig(self.NETWORK), [], []
        connection = rig.connect("A", "E", protection=protection, algorithm="first-fit")
        assert routes(connection)[0] == "ABCDE"
        old = {rule for rule in rig.rules() if rule.datapath == 3}

        def send():
            arrivals.extend(rig.send(*ends, lane) for ends in ("AE", "EA") for lane in (0, 1))
            sent_at.append((rig.scheduler.time, old <= rig.rules()))

        rig.after_message = send
        rig.controller.set_link_in_service(self.NETWORK.arc(*link) >> 1, False)
        assert (all(arrivals), rig.plant.collisions) == (True, 0)
        assert ("C" in routes(connection)[0], old & rig.rules()) == (False, set())
        # Light takes 2 ms over the old route's 400 km.
        assert min(at for at, is_there in sent_at if not is_there) > sent_at[0][0] + 0.002

    def test_with_one_spare_wavelength_its_lightpaths_leave_in_turn(self):
        rig, arrivals = Rig(self.NETWORK), []
        connection = rig.connect("A", "E", count=3, avoid=["P"], algorithm="first-fit")
        rig.after_message = lambda: arrivals.extend(rig.send("A", "E", lane) for lane in range(4))
        rig.controller.set_link_in_service(1, False)
        assert [one.wavelengths[0] for one in connection.lightpaths] == [4, 1, 2]
        assert (all(arrivals), routes(connection)) == (True, ["ABXYDE"] * 3)
        assert [entry.change for entry in connection.history] == ["active"] + ["moved"] * 3

    def test_with_no_other_wavelength_it_takes_over_its_own(self):
        rig = Rig(self.NETWORK.resized(1))
        connection = rig.connect("A", "E", avoid=["P"])
        rig.after_message = partial(truth.check_no_frame_goes_astray, rig)
        rig.controller.set_link_in_service(1, False)
        assert (routes(connection), rig.send("A", "E")) == (["ABXYDE"], ["E"])

    def test_a_twin_flow_leaves_a_link_with_its_rules_whole(self, ring):
        ring.put_twin(("A", "B", 0.5))
        arrivals = []
        ring.after_message = lambda: arrivals.append(ring.send("A", "B"))
        ring.controller.set_link_in_service(0, False)
        assert (all(arrivals), ring.controller.twin.get().plan.flows[0].route) == (True, (*"ADCB",))


class TestASlowDisk:
    @pytest.fixture
    def rig(self, tmp_path):
        return Rig(network_of("AB BC CD DA"), tmp_path / "state.db")

    @pytest.mark.parametrize("protection", ["link", "none"])
    def test_holds_up_no_light(self, rig, protection):
        rig.connect("A", "B", protection=protection)
        rig.scheduler.aside_seconds = 2
        other = rig.scheduler.spawn(partial(rig.connect, "C", "D"))
        rig.wait(0.1)
        rig.plant.set_cut(0, 1, True)
        rig.wait(0.01)
        assert (other.dead, rig.send("A", "B")) == (False, ["B"])

    def test_one_that_hangs_stays_in_view_and_a_move_is_given_up(self, rig):
        connection = rig.connect("A", "B")
        rig.scheduler.aside_seconds = 100
        rig.cut("A", "B")
        rig.wait(40)
        assert (connection.state, rig.send("A", "B")) == ("down", [])
        assert "has taken 45 s so far" in rig.http.get("/v1/health").json["stuck"][0]
        rig.scheduler.aside_seconds = 0
        rig.wait(60)
        assert (connection.state, rig.send("A", "B")) == ("active", ["B"])

    def test_a_commit_that_lands_after_its_refusal_is_taken_back(self, rig):
        kept = rig.connect("A", "B")
        rig.scheduler.aside_seconds = 40
        create = partial(rig.controller.manager.create_all, [rig.request("C", "D")], "key")
        with pytest.raises(UnavailableError, match="no answer within 30 s"):
            create()
        rig.scheduler.aside_seconds = 0
        rig.wait(15)
        rig.restart()
        assert [one.id for one in rig.connections] == [kept.id]
        assert rig.controller.manager.create_all([rig.request("C", "D")], "key")[0].exists


def test_a_search_for_a_pair_holds_up_no_recovery_and_yields_to_it():
    rig = Rig(network_of("AB BC CD DA AC", wavelengths=2))
    hit, granted = rig.connect("A", "B", algorithm="first-fit"), []
    rig.scheduler.aside_seconds = 1
    pair = partial(rig.connect, "A", "C", protection="link", algorithm="first-fit")
    rig.scheduler.spawn(lambda: granted.append(pair()))
    rig.wait(0.1)
    rig.plant.set_cut(0, 1, True)
    rig.wait(0.01)
    assert (granted, routes(hit), rig.send("A", "B")) == ([], ["ACB"], ["B"])
    rig.wait()
    assert routes(granted[0]) == ["AC", "ADC"]
    truth.check_nothing_is_held_twice(rig)
