"""A list of named requests is applied whole or not at all, and with as few breaks as can be."""

import random
from collections import Counter
from functools import partial

import pytest

from tests.support import truth
from tests.support.rig import Rig, network_of
from wavelane.service.ledger import ALWAYS

LINE = network_of("AB", wavelengths=3, A={"clients": 2}, B={"clients": 2})
RING = network_of("AB BC CD DA", wavelengths=2)


def entry(name, ends="AB", **fields):
    return {"name": name, "source": ends[0], "destination": ends[1], **fields}


def put(rig, *entries, status=200, **query):
    answer = rig.http.put("/v1/services", json={"connections": entries}, params=query)
    assert status in (None, answer.status_code), answer.json
    return answer.json


def actions(answer):
    return {one["name"]: one["action"] for one in answer["changes"]}


def written(rig):
    return rig.http.get("/v1/services").json["connections"]


def everything(rig):
    rows = rig.transactions.committer.read("SELECT * FROM connections")
    ledger = rig.topology.ledger
    counts = ledger.holders(ALWAYS).counts.tolist()
    return rig.http.get("/v1/connections").json, rig.rules(), list(rows), counts


def watch_breaks(rig):
    """The names of the connections of which a frame was lost after some flow-mod."""
    lit = [one for one in rig.connections if one.state == "active" and not one.is_wire]
    ways = {
        one.request.name: (
            *one.lightpaths[0].route[:: len(one.lightpaths[0].route) - 1],
            one.lightpaths[0].lane,
        )
        for one in lit
    }
    broken = set()

    def send():
        truth.check_no_frame_goes_astray(rig, range(2), bursts=False)
        broken.update(name for name, (a, b, lane) in ways.items() if rig.send(a, b, lane) != [b])

    rig.after_message = send
    return broken


def test_it_creates_changes_and_prunes_and_a_second_run_does_nothing():
    rig = Rig(RING)
    stranger = rig.connect("C", "D")
    assert actions(put(rig, entry("x"), entry("y", "BC"))) == {"x": "create", "y": "create"}
    x, broken = rig.connections.named("x"), watch_breaks(rig)
    wanted = entry("x", via=["D"], algorithm="first-fit", k=2, priority=3), entry("z", "AD")
    before = everything(rig)
    foreseen = put(rig, *wanted, prune=True, dry_run=True)
    assert everything(rig) == before
    answer = put(rig, *wanted, prune=True)
    assert actions(answer) == {"x": "change", "z": "create", stranger.id: "release", "y": "release"}
    assert foreseen["changes"][1].pop("id") is None
    assert answer["changes"][1].pop("id") == rig.connections.named("z").id
    assert foreseen == answer
    assert answer["changes"][0]["fields"]["via"] == {"old": [], "new": ["D"]}
    assert (x.lightpaths[0].route, x.algorithm, "x" in broken) == (
        tuple("ADCB"),
        "first-fit",
        False,
    )

    before, sent = everything(rig), len(rig.flow_mods)
    assert put(rig, *wanted, prune=True) | {"unchanged": 2, "changes": []} == put(rig, *wanted)
    assert (everything(rig), len(rig.flow_mods), written(rig)) == (before, sent, list(wanted))


@pytest.mark.parametrize(
    ("before", "after", "replaced"),
    [
        ([1, 2], [2, 3], 0),  # A chain: the first waits for the second.
        ([2, 3], [1, 2], 0),
        ([1, 2], [2, 1], 1),  # A swap has no order without a break.
        ([1, 2, 3], [2, 3, 1], 1),
        ([1, 2, 3], [3], 0),  # It takes the place of one that is pruned.
        ([1], [2, 1], 0),  # A new one takes the place that it leaves.
    ],
)
def test_entries_take_what_others_leave(before, after, replaced):
    rig = Rig(LINE)
    put(rig, *(entry(str(n), wavelength=one) for n, one in enumerate(before)))
    broken, lanes = watch_breaks(rig), [one.lightpaths[0].lane for one in rig.connections]
    answer = put(rig, *(entry(str(n), wavelength=one) for n, one in enumerate(after)), prune=True)
    assert list(actions(answer).values()).count("replace") == replaced
    assert broken == {name for name, one in actions(answer).items() if one[:2] == "re"}
    lit = [rig.connections.named(str(n)).lightpaths[0] for n in range(len(after))]
    assert [one.wavelengths[0] for one in lit] == after
    assert all(one.lane == lane for one, lane in zip(lit, lanes, strict=False)), "its addresses"
    truth.check_the_api_tells_the_truth(rig)


def test_ports_converters_and_booked_time_pass_on_too():
    rig = Rig(LINE)
    put(rig, entry("old", service="ethernet"))
    assert put(rig, entry("new", service="ethernet"), status=409)["reason"] == "port_in_use"
    put(rig, entry("new", service="ethernet"), prune=True)
    twice = entry("one", service="ethernet"), entry("two", service="ethernet")
    for dry_run in True, False:
        refusal = put(rig, *twice, prune=True, dry_run=dry_run, status=409)
        assert (refusal["entry"], "by connection 'one'" in refusal["detail"]) == (2, True)

    soon, late = rig.time(100), rig.time(200)
    put(rig, entry("a", count=3, end=soon), entry("b", count=3, start=soon), prune=True)
    assert actions(put(rig, entry("a", count=3, end=late), prune=True))["a"] == "change"
    put(rig, entry("c", count=3, end=late), prune=True)
    assert actions(put(rig, entry("c", count=3, end=soon))) == {"c": "change"}

    rig = Rig(network_of("AB BC", 2, B={"converters": 1}))
    others = entry("p", "AB", wavelength=1), entry("q", "BC", wavelength=2)
    put(rig, *others, entry("old", "AC"))
    put(rig, *others, entry("new", "AC"), prune=True)
    assert rig.connections.named("new").lightpaths[0].conversions == ["B"]
    truth.check_the_api_tells_the_truth(rig)


@pytest.mark.parametrize(
    ("last", "status", "reason"),
    [
        (entry("z", "AX"), 422, "unknown_node"),
        (entry("z", count="2"), 422, "invalid_field"),
        (entry("z", colour=1), 422, "unknown_field"),
        (entry("x"), 422, "invalid_field"),
        (entry(None), 422, "missing_field"),
        ("z", 422, "invalid_field"),
        (entry("z", route=["A", "B"], planned_route=["A", "B"]), 422, "invalid_field"),
        (entry("z", planned_route=["A", "C", "B"]), 422, "bad_route"),
        (entry("y", start="2999-01-02T00:00:00Z", end="2999-01-01T00:00:00Z"), 422, "bad_time"),
        (entry("z", count=4), 409, "no_wavelength"),
        (entry("y", count=4), 409, "no_wavelength"),
    ],
)
def test_a_bad_entry_is_named_and_no_switch_hears_of_the_list(last, status, reason):
    rig = Rig(RING)
    put(rig, entry("x"), entry("y"), entry("pruned", "CD"))
    before, sent = everything(rig), len(rig.flow_mods)
    for dry_run in True, False:
        good = entry("x", via=["C"]), entry("new", "DA")
        refusal = put(rig, *good, last, prune=True, dry_run=dry_run, status=status)
        assert (refusal["reason"], refusal["entry"]) == (reason, 3)
        assert refusal["detail"].startswith("connection 3: ")
    assert (everything(rig), len(rig.flow_mods)) == (before, sent)


def test_nothing_is_taken_down_for_what_a_missing_switch_could_not_carry():
    rig = Rig(RING)
    put(rig, entry("x"))
    rig.unplug(3)
    sent = len(rig.flow_mods)
    put(rig, entry("x", "AC"), status=503)
    assert len(rig.flow_mods) == sent


def test_a_failure_at_any_message_puts_every_stage_back(tmp_path):
    rig, end = Rig(LINE, tmp_path / "state.db"), "2040-01-01T00:00:00Z"
    put(rig, *(entry(name, wavelength=n, end=end) for n, name in enumerate("abc", 1)))
    wanted = entry("a", wavelength=2), entry("b", wavelength=3), entry("d", wavelength=1)
    before, outcomes = everything(rig), Counter()

    def fail_at(number, sabotage):
        def after_message():
            truth.check_no_frame_goes_astray(rig, range(4), bursts=False)
            if len(rig.flow_mods) == number:
                sabotage()

        rig.after_message = after_message

    for sabotage in (lambda: rig.set_disk_full(True), lambda: rig.unplug(2)):
        for messages in range(1, 24, 2):
            fail_at(len(rig.flow_mods) + messages, sabotage)
            outcomes[put(rig, *wanted, prune=True, status=503)["reason"]] += 1
            rig.after_message = lambda: None
            rig.set_disk_full(False)
            if 2 not in rig.wires:
                rig.plug(2)
            rig.run()
            assert everything(rig) == before
    assert outcomes == {"storage_failed": 12, "switch_unconfirmed": 12}
    # The ledger must know again who has each channel lit, and afterwards who has taken it over.
    put(rig, entry("c", wavelength=3))
    put(rig, *wanted, prune=True)
    put(rig, *(one | {"end": end} for one in wanted))
    after = written(rig)
    rig.restart()
    assert written(rig) == after


def test_a_crash_at_any_moment_leaves_the_old_list_or_the_new(tmp_path):
    old = [entry(name, wavelength=n) for n, name in enumerate("abc", 1)]
    new = [entry("a", wavelength=2), entry("b", wavelength=3), entry("d", wavelength=1)]
    found = []
    for moment in range(12):
        rig = Rig(LINE, tmp_path / f"{moment}.db")
        put(rig, *old)
        for wire in rig.wires.values():
            wire.lag = 0.1
        requests = [rig.request(**one) for one in new]
        rig.scheduler.spawn(partial(rig.controller.applier.apply, requests, prune=True))
        rig.wait(0.15 * moment)
        rig.restart()
        found.append([old, new].index(written(rig)))
        truth.check_the_api_tells_the_truth(rig)
    assert (found == sorted(found), found[5], found[-1]) == (True, 0, 1)


def test_all_that_was_asked_for_is_written_and_changes_nothing():
    nodes = {name: {"clients": 3} for name in "AC"}
    rig = Rig(network_of("AB BC CD DA AC", 12, **nodes))
    wire = {
        "service": "ethernet",
        "source_port": rig.topology.port_name(1, 102),
        "destination_port": 102,
    }
    asked = [
        entry("plain"),
        entry("wire", "AC", **wire, vlan=7, bidirectional=False, width=2),
        entry("tags", "AC", **wire, source_vlan=8, destination_vlan=9),
        entry("ports", "AC", source_port=103, count=2, algorithm="random", seed=5, k=2),
        entry("safe", protection="node", shared=True, priority=-2, preemptible=True, revert=1.5),
        entry("pins", route=["A", "C", "B"], wavelength=9, make_room=False),
        entry("around", "BD", via=["C"], avoid=["A", ["A", "C"]]),
        entry("planned", planned_route=["A", "B"], planned_wavelength=11, protection="link"),
        entry("ended", end=rig.time(10).replace("+00:00", "Z")),
        entry("booked", start=rig.time(900).replace("+00:00", "Z")),
    ]
    put(rig, *asked)
    unnamed = rig.connect("B", "C", start=5)
    rig.cut("A", "B")
    rig.run(20)
    saved = written(rig)
    assert all(one in saved for one in asked)
    before = everything(rig)
    assert put(rig, *saved, prune=True)["unchanged"] == len(asked) + 1
    assert put(rig, entry(unnamed.id, "BC"))["changes"] == []
    assert (everything(rig), unnamed.request.name) == (before, None)

    rig.cut("A", "B", cut=False)
    rig.controller.manager.release_all(None)
    assert put(rig, *saved)["expired"] == ["ended"]
    assert all(one in written(rig) for one in saved if one["name"] != "ended")


def test_others_make_room_and_are_preempted_only_for_a_list_that_fits():
    rig = Rig(network_of("AB BC CA CD", wavelengths=1))
    mover, low = rig.connect("A", "B"), rig.connect("C", "D", preemptible=True)
    wanted = entry("x", route=["A", "B"], make_room=True), entry("y", "CD", priority=1)
    before = everything(rig)
    put(rig, *wanted, entry("z", "CD"), status=409)
    foreseen = put(rig, *wanted, dry_run=True)
    assert everything(rig) == before
    for answer in foreseen, put(rig, *wanted):
        assert (answer["moved"], answer["preempted"]) == ([mover.id], [low.id])
    assert low.preempted_by == rig.connections.named("y").id
    assert rig.connections.named("x").gave_way == (mover.id,)


def test_others_make_room_for_a_change_that_would_need_a_break():
    rig = Rig(LINE)
    other = rig.connect("A", "B")
    put(rig, entry("x"))
    answer = put(rig, entry("x", wavelength=1, make_room=True))
    assert (actions(answer), answer["moved"]) == ({"x": "change"}, [other.id])


def test_planned_connections_keep_their_places_from_backups_and_are_restored():
    rig = Rig(RING)
    plan = [
        entry("x", planned_route=["A", "B"], planned_wavelength=2, protection="link"),
        entry("y", "CD", planned_route=["C", "D"], planned_wavelength=1),
    ]
    x, y = rig.controller.manager.create_all([rig.request(**one) for one in plan])
    assert (x.backups[0].wavelengths, y.lightpaths[0].wavelengths) == ((2, 2, 2), (1,))
    assert (x.algorithm, rig.shown(x)["protected"]) == ("plan", True)
    rig.cut("C", "D")
    assert (y.state, y.lightpaths[0].route) == ("active", tuple("CBAD"))
    rig.cut("C", "D", cut=False)
    assert put(rig, *plan)["changes"] == []
    rig.release(x)
    broken = watch_breaks(rig)
    assert actions(put(rig, plan[1] | {"planned_wavelength": 2})) == {"y": "change"}
    assert (y.lightpaths[0][:2], y.request.route, broken) == ((("C", "D"), (2,)), None, set())


def test_a_restored_plan_can_be_edited_and_stays_off_its_planned_route():
    rig = Rig(network_of("AB AC CB AD DB", wavelengths=2))
    planned = entry("x", planned_route=["A", "B"], planned_wavelength=1)
    put(rig, planned)
    rig.cut("A", "B")
    assert actions(put(rig, planned | {"protection": "link", "priority": 3})) == {"x": "change"}
    assert actions(put(rig, planned | {"planned_wavelength": 2})) == {"x": "change"}
    put(rig, planned)
    rig.cut("A", "D")
    assert put(rig, planned | {"protection": "link"}, status=409)["reason"] == "no_disjoint_route"
    assert actions(put(rig, planned | {"bidirectional": False})) == {"x": "replace"}
    assert rig.connections.named("x").lightpaths[0].route == tuple("ACB")


@pytest.mark.parametrize("fields", [{}, {"make_room": True}, {"protection": "link"}])
def test_a_plan_that_is_cut_goes_round_the_places_of_the_others(fields):
    rig = Rig(network_of("AB AC CB AD DB", wavelengths=2))
    rig.cut("A", "B")
    plan = [
        entry(ends, ends, planned_route=list(ends), planned_wavelength=1)
        for ends in ("AB", "AC", "AD")
    ]
    plan[0] |= fields
    cut, *others = rig.controller.manager.create_all([rig.request(**one) for one in plan])
    assert (cut.state, cut.algorithm, cut.lightpaths[0].wavelengths) == ("active", "bi-rwa", (2, 2))
    assert [(one.algorithm, one.lightpaths[0].wavelengths) for one in others] == [
        ("plan", (1,))
    ] * 2
    rig.controller.manager.release_all(None)
    assert set(actions(put(rig, *plan)).values()) == {"create"}
    truth.check_the_api_tells_the_truth(rig)
    assert put(rig, entry("pin", route=["A", "B"]), status=409)["reason"] == "no_route"


def test_a_passed_end_is_left_out_whether_or_not_the_name_is_live():
    rig = Rig(RING)
    put(rig, entry("live"))
    before, over = everything(rig), {"end": "2020-01-01T00:00:00Z"}
    answer = put(rig, entry("live", **over), entry("new", **over), prune=True)
    assert (answer["expired"], everything(rig)) == (["live", "new"], before)


def test_two_at_once_make_each_connection_once():
    rig, answers = Rig(RING), []
    for wire in rig.wires.values():
        wire.lag = 0.1
    for _ in range(2):
        rig.scheduler.spawn(lambda: answers.append(put(rig, entry("x"), entry("y"))))
    rig.wait()
    assert sorted(one["unchanged"] for one in answers) == [0, 2]


def random_entry(rng, name, like=None):
    ends = (
        like["source"] + like["destination"]
        if like and rng.random() < 0.8
        else rng.sample("ABCD", 2)
    )
    kinds = [{}, {"protection": "link"}, {"protection": "link", "shared": True}, {"count": 2}]
    pins = [{}, {"wavelength": rng.randint(1, 3)}, {"avoid": [sorted({*"ABCD"} - {*ends})[0]]}]
    return entry(name, ends, seed=1, **rng.choice(kinds), **rng.choice(pins))


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_random_edits_are_made_whole_or_not_at_all(seed):
    rng, seen = random.Random(seed), Counter()
    rig = Rig(network_of("AB BC CD DA AC", 3, B={"converters": 1}))
    for _ in range(30):
        present = {one["name"]: one for one in written(rig)}
        wanted = [
            present[name]
            if name in present and rng.random() < 0.3
            else random_entry(rng, name, present.get(name))
            for name in rng.sample("uvwxyz", rng.randint(3, 5))
        ]
        before, sent, broken = everything(rig), len(rig.flow_mods), watch_breaks(rig)
        foreseen = put(rig, *wanted, prune=True, dry_run=True, status=None)
        answer = put(rig, *wanted, prune=True, status=None)
        if "changes" not in answer:
            assert (answer["status"], answer["entry"]) == (409, foreseen["entry"])
            assert (everything(rig), len(rig.flow_mods)) == (before, sent)
            seen["refused"] += 1
            continue
        assert actions(answer) == actions(foreseen)
        assert {actions(answer).get(name) for name in broken} <= {"replace", "release"}
        assert {one["name"]: one for one in written(rig)} == {one["name"]: one for one in wanted}
        truth.check_nothing_is_held_twice(rig)
        truth.check_the_api_tells_the_truth(rig)
        seen.update(actions(answer).values())
    assert seen.keys() == {"refused", "create", "change", "replace", "release"}
