"""`?explain=true`, as a client sees it."""

import pytest

from tests.support.rig import Rig, network_of
from wavelane.formats.topologies.yaml_format import parse_yaml
from wavelane.pce import explainer
from wavelane.rwa.contract import Algorithm, choose_continuous
from wavelane.rwa.plugins.loading import from_function
from wavelane.rwa.registry import ALGORITHMS
from wavelane.rwa.routes.routers import each_route, k_shortest

# The shortest route from A to D, by B and C, leaves no second one.
TRAP = "AB BC CD AE EF FC BG GH HD"


def ask(rig, source, destination, status=201, query="", headers=None, **fields):
    body = {"source": source, "destination": destination} | fields
    answer = rig.http.post(f"/v1/connections?explain=true{query}", json=body, headers=headers)
    assert answer.status_code == status, answer.text
    return answer.json


def rows(entry):
    return [
        ("".join(one["route"]), one["wavelengths"], one["chosen"], one["remark"])
        for one in entry["candidates"]
    ]


@pytest.mark.parametrize("algorithm", ["auto", "least-cost", "first-fit", "random"])
@pytest.mark.parametrize(
    "fields",
    [
        {"count": 3},
        {"protection": "node", "count": 2},
        {"protection": "link", "shared": True},
        {"via": ["Boulder"]},
        {"wavelength": 2, "bidirectional": False},
    ],
    ids=lambda fields: "-".join(fields),
)
def test_each_lightpath_is_the_chosen_candidate_of_its_entry(algorithm, fields):
    rig, ends = Rig("nsfnet-converters", wavelengths=3), ("Seattle", "Atlanta")
    body = dict(zip(("source", "destination"), ends, strict=True), algorithm=algorithm, seed=1)
    for _ in range(8):
        plain = rig.http.post("/v1/connections?dry_run=true", json=body | fields)
        status = 409 if plain.status_code == 409 else 201
        options = {"algorithm": algorithm, "seed": 1} | fields
        dry = ask(rig, *ends, plain.status_code, "&dry_run=true", **options)
        answer = ask(rig, *ends, status, **options)
        assert "explanation" not in plain.json
        assert dry["explanation"] == answer["explanation"]
        if status == 409:
            assert plain.json == {k: v for k, v in answer.items() if k != "explanation"}
            assert not any(one["chosen"] for one in answer["explanation"][-1]["candidates"])
            assert answer["explanation"][-1]["candidates"]
            return
        assert answer["lightpaths"] == plain.json["lightpaths"]
        assert [
            (entry["role"], one["route"], one["wavelengths"])
            for entry in answer["explanation"]
            for one in entry["candidates"]
            if one["chosen"]
        ] == [(one["role"], one["route"], one["wavelengths"]) for one in answer["lightpaths"]]
        assert not any("chose it" in entry["decided_by"] for entry in answer["explanation"])
        assert "explanation" not in rig.http.get(f"/v1/connections/{answer['id']}").json
    pytest.fail("it was never blocked")


def test_a_blocked_request_has_those_that_fitted_and_then_the_one_that_did_not():
    rig = Rig(network_of("AB BC", 2))
    rig.connect("B", "C")
    fits, blocked = ask(rig, "A", "C", 409, count=2, algorithm="bi-rwa")["explanation"]
    assert rows(fits) == [("ABC", [2, 2], True, None)]
    assert rows(blocked) == [("ABC", [], False, "no room on B - C")]
    assert blocked["decided_by"] == "BI-RWA found no layer that can carry it from end to end."


def test_with_no_route_or_no_search_the_sentence_gives_the_refusal():
    rig = Rig(network_of("AB BC"))
    (entry,) = ask(rig, "A", "C", 409, avoid=["B"])["explanation"]
    assert (rows(entry), "no route leads from A to C" in entry["decided_by"]) == ([], True)
    holder = rig.connect("A", "B", service="ethernet")
    (entry,) = ask(rig, "A", "C", 409, service="ethernet")["explanation"]
    assert entry["decided_by"].startswith("No algorithm decided this")
    assert holder.id in entry["decided_by"]


def test_a_full_route_by_via_is_shown():
    rig = Rig(network_of("AB BC AC", 1))
    rig.connect("A", "B")
    (entry,) = ask(rig, "A", "C", 409, via=["B"])["explanation"]
    assert rows(entry) == [("ABC", [], False, "no room on A - B")]


def test_a_pair_says_why_the_algorithm_did_not_get_its_way():
    rig = Rig(network_of(TRAP))
    working, backup = ask(rig, "A", "D", protection="link", algorithm="first-fit")["explanation"]
    assert {rows(working)[0][0], rows(backup)[0][0]} == {"ABGHD", "AEFCD"}
    assert rows(working)[-1] == ("ABCD", [1, 1, 1], False, "leaves no backup")
    (entry,) = ask(Rig(network_of("AB")), "A", "B", 409, protection="link")["explanation"]
    assert rows(entry) == [("AB", [1], False, "leaves no backup")]


def test_a_shared_backup_counts_its_new_and_its_shared_channels():
    rig = Rig(network_of("AB BC CD DA", 2))
    ask(rig, "A", "B", protection="link", shared=True)
    _, backup = ask(rig, "C", "D", protection="link", shared=True)["explanation"]
    # Of C - B - A - D, the first backup has all but B - A.
    scores = {"new_channels": 1, "shared_channels": 2, "hops": 3}
    assert [one["scores"] for one in backup["candidates"]] == [scores]


@pytest.mark.parametrize(("query", "status"), [("", 201), ("&dry_run=true", 200)])
@pytest.mark.parametrize("fields", [{"make_room": True}, {"priority": 1}])
def test_one_that_others_gave_way_to_is_explained_as_it_was_then_placed(fields, query, status):
    rig = Rig(network_of("AB BC", 2))
    first = rig.connect("A", "B")
    rig.connect("A", "B", preemptible=True)
    rig.connect("B", "C", wavelength=1)
    rig.release(first)
    (entry,) = ask(rig, "A", "C", status, query, **fields)["explanation"]
    assert rows(entry) == [("ABC", [2, 2], True, None)]
    assert entry["decided_by"].startswith("It was blocked until 1 other connection gave way; BI-")


def test_a_repeat_under_the_same_key_does_not_make_reasons_up():
    rig, key = Rig(network_of("AB")), {"Idempotency-Key": "k"}
    first, again = (ask(rig, "A", "B", headers=key)["explanation"][0] for _ in range(2))
    assert rows(first) == rows(again) == [("AB", [1], True, None)]
    assert "its reasons are not kept" in again["decided_by"]


def test_regenerators_have_a_stage_of_their_own():
    text = """
    modes: [{name: 100G, gbps: 100, reach: 5}]
    nodes: [A, {name: B, converters: 1, regenerates: true}, C]
    links: [{a: A, b: B, km: 4}, {a: B, b: C, km: 4}]
    """
    rig = Rig(parse_yaml(text, "", "far"))
    for algorithm in "auto", "hybrid":
        (entry,) = ask(rig, "A", "C", 200, "&dry_run=true", algorithm=algorithm)["explanation"]
        assert entry["candidates"][0]["scores"] == {"regenerators": 1, "hops": 2}
        assert entry["decided_by"].endswith("it is regenerated at B.")
    rig.connect("A", "C")
    (entry,) = ask(rig, "A", "C", 409)["explanation"]
    assert rows(entry) == [("ABC", [], False, "beyond reach")]
    assert entry["decided_by"].endswith("the free regenerators open no route.")


def test_an_algorithm_without_notes_has_its_routes_listed_and_is_asked_once(monkeypatch):
    calls = []

    def last_route(request, network):
        calls.append(request)
        return request.routes[-1], 2

    def silent(graph, free, request, routes, choice):
        return choose_continuous(choice, each_route(routes)[-1], 1)

    monkeypatch.setitem(ALGORITHMS, "plugin", from_function("plugin", last_route))
    monkeypatch.setitem(ALGORITHMS, "silent", Algorithm(silent, k_shortest))
    rig = Rig(network_of("AB BC AC"))
    rig.connect("A", "C")
    for name in "plugin", "silent":
        (entry,) = ask(rig, "A", "C", 200, "&dry_run=true", algorithm=name)["explanation"]
        assert rows(entry) == [("ABC", [2, 2], True, None), ("AC", [], False, "not taken")]
        assert [one["scores"]["free_wavelengths"] for one in entry["candidates"]] == [4, 3]
        assert f"'{name}' chose this lightpath" in entry["decided_by"]
    assert len(calls) == 1


def test_a_large_answer_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(explainer, "MOST_EXPLAINED", 2)
    rig = Rig(network_of("AB", 70))
    *fitted, blocked = ask(rig, "A", "B", 409, count=71, algorithm="random")["explanation"]
    assert [(len(one["candidates"]), one["omitted"]) for one in fitted[:3]] == [
        (64, 6),
        (64, 5),
        (1, 0),
    ]
    assert (len(fitted), "Only the first 2" in fitted[2]["decided_by"]) == (70, True)
    assert rows(blocked) == [("AB", [], False, "no room on A - B")]


def test_only_a_search_that_explains_leaves_the_event_loop(monkeypatch):
    rig, jobs = Rig(network_of("AB")), []
    monkeypatch.setattr(rig.scheduler, "aside", lambda job: jobs.append(job) or job())
    counts = []
    for flag in "false", "true":
        body = {"source": "A", "destination": "B"}
        rig.http.post(f"/v1/connections?dry_run=true&explain={flag}", json=body)
        counts.append(len(jobs))
    assert counts == [0, 1]


def test_pins_leave_nothing_to_choose_and_one_over_a_cut_is_shown():
    rig, route = Rig(network_of("AB BC AC")), list("ABC")
    answer = ask(rig, "A", "C", route=route, wavelength=2)
    assert answer["algorithm"] == "pinned"
    assert answer["explanation"][0]["decided_by"].endswith("2; that leaves nothing to choose.")
    rig.cut("B", "C")
    (entry,) = ask(rig, "A", "C", 409, route=route)["explanation"]
    assert rows(entry) == [("ABC", [], False, "B - C cannot be used")]
    assert entry["decided_by"].startswith("The request pins the route; ")


@pytest.mark.parametrize("algorithm", ["auto", "longest-segment", "best-fit", "mscl"])
def test_the_route_that_a_converter_would_open_is_shown(algorithm):
    rig = Rig(network_of("AB BC", 4, B={"converters": 1}))
    for ends, wavelength in ("AB", 1), ("AB", 2), ("BC", 3), ("BC", 4):
        rig.connect(*ends, wavelength=wavelength)
    *_, entry = ask(rig, "A", "C", 409, count=2, algorithm=algorithm)["explanation"]
    assert rows(entry) == [("ABC", [4, 2], False, "needs a converter at B")]
    assert entry["decided_by"].endswith("a converter at B would open A > B > C.")


def test_a_full_link_is_not_blamed_on_converters():
    rig = Rig(network_of("AB BC", 1))
    rig.connect("B", "C")
    (entry,) = ask(rig, "A", "C", 409, algorithm="longest-segment")["explanation"]
    assert "converter" not in entry["decided_by"]


def test_what_is_true_only_of_a_forced_route_says_so():
    rig = Rig(network_of(TRAP))
    working, _ = ask(rig, "A", "D", protection="link", algorithm="first-fit")["explanation"]
    assert "was given this route; on this route alone, " in working["decided_by"]


def test_a_refusal_by_a_users_algorithm_is_told_as_one(monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "no", from_function("no", lambda request, network: None))
    (entry,) = ask(Rig(network_of("AB")), "A", "B", 409, algorithm="no")["explanation"]
    assert rows(entry) == [("AB", [], False, "not taken")]
    assert entry["decided_by"].startswith("The algorithm 'no' refused, though there is room")


def test_explain_in_the_body_is_sent_to_the_url():
    body = {"source": "A", "destination": "B", "explain": True}
    answer = Rig(network_of("AB")).http.post("/v1/connections", json=body)
    assert answer.json["detail"].endswith("add ?explain=true")
