"""Changes, maintenance, reversion, defragmentation and making room."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.support import truth
from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.errors import BlockedError, UnavailableError
from wavelane.formats.topologies.loader import load_network
from wavelane.service.connections.changing import ConnectionChange

RING = network_of("AB BC CD DE EA", wavelengths=3)


def patch(rig, connection, **fields):
    return rig.http.patch(f"/v1/connections/{connection.id}", json=fields)


def places(rig):
    return {one.id: one.held for one in rig.connections}


def watch_frames(rig, *connections):
    """After every flow-mod, a frame is sent each way. The list has whether it arrived."""
    arrived = []

    def send():
        for one in connections:
            ends, lane = (one.request.source, one.request.destination), one.lightpaths[0].lane
            arrived.extend(rig.send(a, b, lane) == [b] for a, b in (ends, ends[::-1]))

    rig.after_message = send
    return arrived


def busy_network(seed, **fields):
    """NSFNET after much coming and going, with every kind of connection."""
    rng, rig = random.Random(seed), Rig(load_network("nsfnet", 6), **fields)
    names = [node.name for node in rig.network.nodes]
    for _ in range(45):
        kind = rng.choice(
            [{}, {}, {"protection": "link"}, {"count": 2}, {"width": 2}, {"end": 900}]
        )
        kind |= rng.choice([{}, {}, {}, {"bidirectional": False}, {"wavelength": 3}])
        with suppress(BlockedError):
            rig.connect(*rng.sample(names, 2), **kind)
        if rng.random() < 0.3:
            rig.release(rng.choice(list(rig.connections)))
    return rng, rig


class TestAChange:
    @pytest.mark.parametrize("protection", ["none", "link"])
    @pytest.mark.parametrize(
        ("fields", "route", "wavelength", "width"),
        [
            ({"route": list("AEDC")}, "AEDC", None, 1),
            ({"via": ["D"]}, "AEDC", None, 1),
            ({"avoid": ["B"]}, "AEDC", None, 1),
            ({"via": ["E"], "wavelength": 3}, "AEDC", 3, 1),
            ({"wavelength": 2}, "ABC", 2, 1),
            ({"width": 3}, "ABC", 1, 3),
        ],
    )
    def test_loses_no_frame(self, fields, route, wavelength, width, protection):
        rig = Rig(network_of("AB BC CD DE EA AF FG GH HC", wavelengths=3))
        connection = rig.connect("A", "C", protection=protection, algorithm="first-fit")
        arrived = watch_frames(rig, connection)
        shown = patch(rig, connection, **fields).json
        working = connection.lightpaths[0]
        assert ("".join(working.route), working.width) == (route, width)
        assert wavelength in (None, working.wavelengths[0])
        assert (set(arrived), shown["protected"]) == ({True}, protection == "link")
        assert [entry.change for entry in connection.history] == ["active", "changed", "moved"]
        rig.run()
        truth.check_the_api_tells_the_truth(rig)

    def test_that_does_not_fit_leaves_all_as_it_was(self):
        rig = Rig(RING)
        connection = rig.connect("A", "C", count=2)
        rig.connect("D", "E", count=2, route=["D", "E"])
        before = places(rig), rig.rules(), connection.request, connection.history
        answer = patch(rig, connection, route=list("AEDC"), name="new")
        assert (answer.status_code, answer.json["reason"]) == (409, "no_wavelength")
        assert "stays on A > B > C" in answer.json["detail"]
        assert (places(rig), rig.rules(), connection.request, connection.history) == before

    def test_that_needs_its_own_lit_channels_says_so(self):
        rig = Rig(network_of("AB BC BD DC", wavelengths=1))
        connection = rig.connect("A", "C")
        assert "lit on now" in patch(rig, connection, via=["D"]).json["detail"]
        rig.release(connection)
        booking = rig.connect("A", "C", start=100)
        assert (patch(rig, booking, via=["D"]).status_code, routes(booking)) == (200, ["ABDC"])

    def test_of_the_count_touches_no_other_lightpath(self):
        rig = Rig(RING)
        connection = rig.connect("A", "C")
        first, arrived = connection.lightpaths[0], watch_frames(rig, connection)
        for count in 4, 2, 1:
            assert len(patch(rig, connection, count=count).json["lightpaths"]) == count
            assert [rig.send("A", "C", lane) for lane in (count, count + 1)] == [["C"], []]
        assert patch(rig, connection, count=7).status_code == 409
        assert (connection.lightpaths, set(arrived)) == ((first,), {True})
        truth.check_the_api_tells_the_truth(rig)

    def test_of_the_bit_rate_takes_the_slots_that_a_new_request_would(self):
        rig = Rig("nsfnet-flex")
        ends = rig.network.links[0].a, rig.network.links[0].b
        connection = rig.connect(*ends, width=1)
        for gbps in 400, 50:
            fresh = rig.controller.manager.try_out(rig.request(*ends, gbps=gbps)).lightpaths[0]
            (shown,) = patch(rig, connection, gbps=gbps).json["lightpaths"]
            assert (shown["width"], shown["mode"]) == (fresh.width, fresh.mode)

    def test_that_gives_a_way_to_one_that_is_down_answers_with_it(self):
        rig = Rig(RING)
        connection = rig.connect("A", "B", route=["A", "B"])
        rig.cut("A", "B")
        assert patch(rig, connection, route=None).json["state"] == "active"
        assert "cannot be changed" in patch(rig, connection, source="C").json["detail"]

    def test_that_takes_a_pin_away_moves_nothing(self):
        rig = Rig(RING)
        connection = rig.connect("A", "C", route=list("AEDC"), wavelength=3)
        rig.flow_mods.clear()
        assert patch(rig, connection, route=None, wavelength=None, via=None).status_code == 200
        assert (routes(connection), rig.flow_mods) == (["AEDC"], [])

    @pytest.mark.parametrize(
        "fields", [{"route": ["A", "C"]}, {"wavelength": 4}, {"avoid": ["A"]}, {"count": None}]
    )
    def test_that_makes_no_sense_is_refused(self, fields):
        rig = Rig(RING)
        assert patch(rig, rig.connect("A", "C"), **fields).status_code == 422

    def test_that_unpins_says_so(self):
        rig = Rig(RING)
        patch(rig, connection := rig.connect("A", "B", route=list("AB")), route=None)
        assert connection.history[-1].why == "its route is no longer pinned"


class TestMaintenance:
    @pytest.mark.parametrize("seed", range(6))
    def test_a_dry_run_tells_what_then_happens(self, seed):
        rng, rig = busy_network(seed)
        node = rng.choice(rig.network.nodes).name
        path = f"/v1/nodes/{node}" if seed % 2 else f"/v1/links/L{rng.randint(1, 21)}"
        before, rules = places(rig), rig.rules()
        foreseen = rig.http.patch(path, params={"dry_run": "true"}, json={"up": False}).json
        assert (places(rig), rig.rules(), foreseen["in_service"]) == (before, rules, True)
        done = rig.http.patch(path, json={"up": False}).json
        lists = "moved", "lost", "unprotected", "interrupted"
        assert [done[name] for name in lists] == [foreseen[name] for name in lists]
        assert done["lost"] == [one.id for one in rig.connections if one.state == "down"]
        changed = {one for one, held in places(rig).items() if held != before[one]}
        assert changed - {*done["lost"]} == {*done["moved"]}
        assert (done["in_service"], bool(done["moved"] or done["lost"])) == (False, True)
        truth.check_the_api_tells_the_truth(rig)

    def test_a_node_stays_out_over_a_restart_and_gives_back_only_its_own_links(self, tmp_path):
        rig = Rig(RING, tmp_path / "state.db")
        passing, ending = rig.connect("A", "C"), rig.connect("A", "B")
        arrived = watch_frames(rig, passing)
        answer = rig.http.patch("/v1/nodes/B", json={"up": False}).json
        assert (answer["moved"], answer["lost"], set(arrived)) == (
            [passing.id],
            [ending.id],
            {True},
        )
        assert "out of service with the node B" in ending.history[-1].why
        rig.http.patch("/v1/links/L2", json={"up": False})
        rig.restart()
        rig.http.patch("/v1/nodes/B", json={"up": True})
        links = rig.http.get("/v1/topology").json["links"]
        assert [link["id"] for link in links if not link["in_service"]] == ["L2"]
        assert rig.send("A", "B") == ["B"]
        assert rig.http.patch("/v1/nodes/Z", json={"up": False}).status_code == 404

    def test_one_gets_the_room_that_anothers_backup_leaves(self):
        rig = Rig(network_of("AB AC CB CD DB CE EF FG GB", wavelengths=2))
        rig.connect("A", "C", wavelength=2, route=list("AC"))
        protected = rig.connect("C", "B", route=list("CB"), protection="link", avoid=["D"])
        plain = rig.connect("A", "B", avoid=["E"])
        assert routes(protected) == ["CB", "CAB"]
        foreseen = rig.controller.set_link_in_service(0, False, dry_run=True)
        assert foreseen == rig.controller.set_link_in_service(0, False)
        assert foreseen == ([protected.id, plain.id], [], [], [])

    @pytest.mark.parametrize("wavelength", [1, None])
    def test_it_says_whether_frames_are_lost(self, wavelength):
        rig = Rig(network_of("AB BC CD DA AE ED"))
        one = rig.connect("A", "C", wavelength=wavelength, planned_route=list("ADC"), avoid=["B"])
        arrived = watch_frames(rig, one)
        answers = [rig.controller.set_link_in_service(3, False, dry) for dry in (True, False)]
        is_broken = not all(arrived)
        assert (is_broken, "interrupted" in one.history[-1].why) == (bool(wavelength),) * 2
        assert answers == [([one.id], [], [], [one.id] * is_broken)] * 2

    def test_a_link_of_two_fibres_returns_in_one_event(self, caplog):
        rig, events = Rig(RING.resized(fibers=2)), []
        rig.controller.set_link_in_service(0, False)
        with rig.controller.events.listening(events.append):
            rig.controller.set_link_in_service(0, True)
        assert (events, "failed" in caplog.text) == ([("link", "changed", 0)], False)

    def test_it_goes_round_a_switch_that_refuses(self):
        rig = Rig(network_of("AB BC AD DC AE EF FC"))
        connection = rig.connect("A", "C", algorithm="first-fit")
        rig.wires[4].fault = "reject"
        assert rig.controller.set_link_in_service(0, False).moved == [connection.id]
        assert routes(connection) == ["AEFC"]


class TestReversion:
    @pytest.mark.parametrize("protection", ["none", "link"])
    def test_it_waits_for_its_first_route_to_have_been_sound(self, protection, tmp_path):
        rig = Rig(network_of("AB BC AD DC AE EF FC"), tmp_path / "state.db")
        identifier = rig.connect(
            "A", "C", revert=30, protection=protection, algorithm="first-fit"
        ).id
        other = rig.connect("A", "B").id
        rig.cut("A", "B")
        rig.restart()
        connection = rig.connections.get(identifier)
        for is_cut in False, True, False:
            rig.cut("A", "B", is_cut)
            rig.wait(20)
            assert routes(connection)[0] == "ADC"
        arrived = watch_frames(rig, connection)
        rig.wait(15)
        assert (routes(connection)[0], set(arrived)) == ("ABC", {True})
        assert "first route had been sound for 30 s" in connection.history[-1].why
        assert rig.shown(connection)["protected"] == (protection == "link")
        assert routes(rig.connections.get(other)) != ["AB"]

    def test_it_waits_for_room_and_can_be_asked_for_later(self):
        rig = Rig(RING.resized(1))
        connection = rig.connect("A", "B")
        rig.controller.set_link_in_service(0, False)
        rig.controller.set_link_in_service(0, True)
        squatter = rig.connect("A", "B")
        patch(rig, connection, revert=0)
        rig.wait(1)
        assert routes(connection) == ["AEDCB"]
        rig.release(squatter)
        rig.wait(1)
        assert routes(connection) == ["AB"]


class TestDefragmentation:
    @pytest.mark.parametrize("seed", range(4))
    def test_it_makes_nothing_worse_and_ends(self, seed):
        _, rig = busy_network(seed)

        def post(limit, **query):
            answer = rig.http.post("/v1/defragmentations", json={"max_moves": limit}, params=query)
            return answer.json["moves"]

        before = places(rig)
        foreseen = post(2, dry_run="true")
        assert (places(rig), len(foreseen)) == (before, 2)
        assert post(2) == foreseen
        post(1000)
        assert post(1000) == []
        for identifier, held in places(rig).items():
            for old, new in zip(before[identifier], held, strict=True):
                assert (len(new.route), new.wavelengths) <= (len(old.route), old.wavelengths)
        assert all(
            one.request.wavelength in (None, one.held[0].wavelengths[0]) for one in rig.connections
        )
        truth.check_the_api_tells_the_truth(rig)

    def test_it_takes_no_detour_for_a_lower_wavelength(self):
        network = network_of("AB BC AD DC", wavelengths=2)
        links = (replace(one, km=2000 if "D" in (one.a, one.b) else 100) for one in network.links)
        rig = Rig(replace(network, links=tuple(links)))
        rig.connect("A", "B", wavelength=1)
        patch(rig, rig.connect("A", "C", avoid=["D"]), avoid=None)
        assert rig.http.post("/v1/defragmentations").json == {"moves": []}

    def test_it_closes_a_gap_and_shortens_a_route(self):
        rig = Rig(RING)
        gap, above = (rig.connect("C", "D", algorithm="first-fit") for _ in range(2))
        far = rig.connect("A", "B", via=["D"], wavelength=3)
        patch(rig, far, via=None, wavelength=None)
        rig.release(gap)
        arrived = watch_frames(rig, above, far)
        assert [move.identifier for move in rig.controller.defragment(20)] == [far.id, above.id]
        assert (routes(far), above.lightpaths[0].wavelengths, set(arrived)) == (
            ["AB"],
            (1,),
            {True},
        )


def fragmented(**fields):
    """A to C fits only once the lightpath on B to C has gone from wavelength 2 to 1."""
    rig = Rig(network_of("AB BC", wavelengths=2), **fields)
    rig.connect("A", "B", wavelength=1)
    in_the_way = rig.connect("B", "C", wavelength=2)
    patch(rig, in_the_way, wavelength=None)
    return rig, in_the_way


class TestMakingRoom:
    def test_the_answer_the_history_and_the_events_name_the_move(self):
        rig, in_the_way = fragmented()
        request, events = {"source": "A", "destination": "C"}, []
        assert rig.http.post("/v1/connections", json=request).status_code == 409
        request["make_room"], before = True, places(rig)
        dry = rig.http.post("/v1/connections", json=request, params={"dry_run": "true"}).json
        assert (dry["moved"], places(rig)) == ([in_the_way.id], before)
        arrived = watch_frames(rig, in_the_way)
        with rig.controller.events.listening(events.append):
            answer = rig.http.post("/v1/connections", json=request).json
        assert (answer["moved"], set(arrived)) == ([in_the_way.id], {True})
        assert in_the_way.why("moved") == (
            f"connection {answer['id']} needed the room; "
            "moved from B > C (wavelength 2) to B > C (wavelength 1)"
        )
        assert [event.change for event in events] == ["moved", "granted", "active"]

    @pytest.mark.parametrize("pin", [{"wavelength": 2}, {"route": ["B", "C"]}])
    def test_a_pinned_one_stays(self, pin):
        rig, in_the_way = fragmented()
        patch(rig, in_the_way, **pin)
        with pytest.raises(BlockedError):
            rig.connect("A", "C", make_room=True)

    def test_nothing_moves_for_a_batch_that_still_does_not_fit(self):
        rig, _ = fragmented()
        before, request = places(rig), rig.request("A", "C", make_room=True)
        with pytest.raises(BlockedError, match="connection 2"):
            rig.controller.manager.create_all([request, request])
        assert places(rig) == before

    def test_a_move_keeps_clear_of_a_booking(self):
        rig, _ = fragmented()
        rig.connect("B", "C", wavelength=1, start=1000)
        with pytest.raises(BlockedError):
            rig.connect("A", "C", make_room=True, end=10)

    def test_a_change_makes_room_too(self):
        rig = Rig(network_of("AB", wavelengths=3))
        mine, other = (rig.connect("A", "B", algorithm="first-fit") for _ in range(2))
        assert patch(rig, mine, wavelength=2).status_code == 409
        assert patch(rig, mine, wavelength=2, make_room=True).status_code == 200
        assert [one.lightpaths[0].wavelengths for one in (mine, other)] == [(2,), (3,)]

    @pytest.mark.parametrize("seed", range(3))
    def test_among_every_kind_of_connection(self, seed):
        rng, rig = busy_network(seed)
        names, helped = [node.name for node in rig.network.nodes], 0
        for _ in range(40):
            before, kind = places(rig), rng.choice([{}, {"protection": "link"}, {"width": 2}])
            try:
                granted = rig.connect(*rng.sample(names, 2), make_room=True, **kind)
            except BlockedError:
                assert places(rig) == before
                continue
            moved = {one for one, held in before.items() if places(rig)[one] != held}
            assert moved == set(granted.gave_way)
            helped += bool(moved)
            rig.release(rng.choice(list(rig.connections)))
        assert helped
        truth.check_the_api_tells_the_truth(rig)


def change(rig, connection):
    rig.controller.manager.change(connection.id, ConnectionChange(wavelength=1))


MOVES = {
    "change": change,
    "defragment": lambda rig, _: rig.controller.defragment(5),
    "make room": lambda rig, _: rig.connect("A", "D", route=list("ABCD"), make_room=True),
    "maintenance": lambda rig, _: rig.controller.set_link_in_service(1, False),
}


def about_to_move(tmp_path=None):
    rig = Rig(network_of("AB BC CD BX XC", wavelengths=2), tmp_path)
    rig.connect("A", "B", wavelength=1)
    connection = rig.connect("B", "D", wavelength=2)
    patch(rig, connection, wavelength=None)
    return rig, connection


@pytest.mark.parametrize("kind", MOVES)
def test_a_move_that_a_switch_refuses_leaves_the_old_route_lit(kind):
    rig, connection = about_to_move()
    before, rules, arrived = places(rig), rig.rules(), watch_frames(rig, connection)
    rig.wires[3].fault = "reject"
    with pytest.raises(UnavailableError):
        MOVES[kind](rig, connection)
    rig.run()
    assert (places(rig), rig.rules(), set(arrived)) == (before, rules, {True})
    assert (connection.state, rig.topology.out_of_service) == ("active", set())


@pytest.mark.parametrize("kind", MOVES)
def test_a_kill_at_any_point_leaves_it_whole_in_one_place(kind, tmp_path):
    seen = set()
    for step in range(12):
        rig, connection = about_to_move(tmp_path / f"{step}.db")
        rig.scheduler.aside_seconds = 0.02
        for wire in rig.wires.values():
            wire.lag = 0.02
        rig.scheduler.spawn(lambda rig=rig, one=connection: MOVES[kind](rig, one))
        rig.wait(0.015 * step)
        rig.restart()
        found = rig.connections.get(connection.id)
        assert (found.state, rig.send("B", "D"), rig.send("D", "B")) == ("active", ["D"], ["B"])
        truth.check_the_api_tells_the_truth(rig)
        seen.add(found.lightpaths[0].wavelengths[0])
    assert seen == {1, 2}
