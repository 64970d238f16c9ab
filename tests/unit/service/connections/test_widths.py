"""Widths, modes and reach, from the request to the light."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

from tests.support import truth
from tests.support.rig import Rig
from wavelane.errors import BadInputError
from wavelane.network.model import Link, Network, Node
from wavelane.network.modes import Mode
from wavelane.network.quality import Quality
from wavelane.studies import replay

MODES = Mode("near", gbps_per_slot=50, reach=500), Mode("far", gbps_per_slot=25, reach=1000)
REGENERATOR = {"converters": 1, "regenerates": True}


def network(links, modes=MODES, slots=24, **nodes):
    names = sorted(set("".join(links)))
    made = tuple(Node(name, **nodes.get(name, {})) for name in names)
    joined = tuple(Link(*ends, km) for ends, km in links.items())
    return Network("flex", slots, made, joined, (), 12.5, 191.35, guard=1, modes=modes)


TRIANGLE = network({"AB": 400, "BC": 400, "AC": 450})
LINE = network({"AB": 800, "BC": 800}, B=REGENERATOR)


def post(rig, ends="AC", **fields):
    body = {"source": ends[0], "destination": ends[1], **fields}
    return rig.http.post("/v1/connections", json=body)


def shape(rig, connection):
    lightpaths = rig.shown(connection)["lightpaths"]
    return [(one["wavelengths"], one["width"], one["mode"], one["km"]) for one in lightpaths]


def test_the_route_decides_the_mode_and_the_width():
    rig = Rig(TRIANGLE)
    protected = rig.connect("A", "C", gbps=100, protection="link", algorithm="first-fit")
    assert shape(rig, protected) == [([1], 3, "near", 450), ([1, 1], 5, "far", 800)]
    assert rig.shown(protected)["lightpaths"][0]["frequencies_thz"] == [191.3625]
    in_use = [link["wavelengths_in_use"] for link in rig.http.get("/v1/topology").json["links"]]
    assert in_use == [[1, 2, 3, 4, 5], [1, 2, 3, 4, 5], [1, 2, 3]]
    flows = rig.http.get("/v1/datapaths/2/flows").json["flows"]
    assert [flow["actions"][-1] for flow in flows if flow["owner"] == protected.id] == [
        "set_width:5"
    ] * 2


def test_a_restored_lightpath_takes_the_mode_of_its_new_route(tmp_path):
    rig = Rig(TRIANGLE, tmp_path / "state.db")
    connection = rig.connect("A", "C", gbps=100)
    bounded = rig.connect("A", "C", gbps=100, max_km=500)
    rig.cut("A", "C")
    assert [one[1:] for one in shape(rig, connection)] == [(5, "far", 800)]
    assert (connection.state, bounded.state) == ("active", "down")
    before, rules = rig.shown(connection), rig.rules()
    rig.restart()
    assert (rig.shown(connection), rig.rules()) == (before, rules)
    truth.check_the_api_tells_the_truth(rig)


@pytest.mark.parametrize(
    ("fields", "reason", "words"),
    [
        ({"width": 2, "gbps": 100}, "invalid_field", "not both"),
        ({"width": 24}, "too_wide", "25 slots with the guard, and the grid has 24"),
        ({"width": 0}, "invalid_field", "width"),
        ({"gbps": -1}, "invalid_field", "gbps"),
        ({"max_km": 0}, "invalid_field", "max_km"),
        ({"width": 4, "wavelength": 21}, "bad_wavelength", "5 slots from 21 up leave the grid"),
    ],
)
def test_a_bad_size_is_named(fields, reason, words):
    answer = post(Rig(TRIANGLE), **fields)
    assert (answer.status_code, answer.json["reason"]) == (422, reason)
    assert words in answer.json["detail"]


def test_a_plain_network_takes_a_width_but_no_bit_rate(ring):
    assert post(ring, gbps=100).json["reason"] == "no_modes"
    assert "has no km, so a route over it cannot be judged" in post(ring, max_km=9).json["detail"]
    assert post(ring, width=2).json["lightpaths"][0]["width"] == 2


@pytest.mark.parametrize("fields", [{}, {"via": ["B"]}, {"route": list("ABC")}, {"count": 2}])
def test_a_request_beyond_reach_gets_the_figures(fields):
    problem = post(Rig(network({"AB": 800, "BC": 800})), gbps=100, **fields).json
    assert (problem["status"], problem["reason"]) == (409, "out_of_reach")
    assert problem["detail"].endswith("the shortest route is 1,600 km, and far reaches 1,000")
    assert (problem["best"]["route"], problem["best"]["reach"]) == (list("ABC"), 1000)


def test_a_backup_must_be_within_reach_too():
    rig = Rig(network({"AB": 600, "BC": 600, "AC": 450}))
    assert post(rig, gbps=100, protection="link").json["reason"] == "no_disjoint_route"


def test_a_regenerator_comes_from_the_pool_and_carries_the_light():
    rig = Rig(LINE)
    connection = rig.connect("A", "C", gbps=50, wavelength=3)
    (shown,) = rig.shown(connection)["lightpaths"]
    assert (shown["regenerations"], shown["conversions"], shown["mode"]) == (["B"], [], "far")
    problem = post(rig, gbps=50).json
    assert (problem["reason"], problem["bottlenecks"]) == ("no_converter", [])
    assert problem["detail"].endswith("needs a regenerator, and none is free at B")
    assert rig.send("A", "C") == ["C"]

    (bank,) = (n for n, one in rig.plant.datapaths.items() if one.device.kind == "converter-bank")
    rig.power_off(bank)
    rig.run()
    assert (rig.send("A", "C"), connection.state) == ([], "down")


def test_gsnr_and_margin_are_reported():
    quality, modes = Quality(margin=1), (Mode("200G", gbps=200, width=3, gsnr=19),)
    links = Link("A", "B", gsnr=24), Link("B", "C", gsnr=24), Link("C", "D", gsnr=24)
    rig = Rig(Network("noisy", 8, tuple(map(Node, "ABCD")), links, modes=modes, quality=quality))
    (shown,) = post(rig).json["lightpaths"]
    assert (shown["gsnr"], shown["margin"], shown["km"]) == (20.83, 1.83, None)
    problem = post(rig, "AD").json
    assert (problem["best"]["gsnr"], problem["best"]["needed_gsnr"]) == (19.09, 20)


def test_an_edit_that_puts_a_lightpath_beyond_reach_is_said(tmp_path):
    rig = Rig(TRIANGLE, tmp_path / "state.db")
    connection = rig.connect("A", "C", gbps=100)
    assert rig.shown(connection)["warnings"] == []
    rig.rebuild(network({"AB": 400, "BC": 400, "AC": 501}))
    assert "no longer known to be within reach" in rig.shown(connection)["warnings"][0]
    slower = {"modes": (Mode("near", gbps_per_slot=20),)}
    for edit, cause in ({"guard": 2}, "the guard of 2"), (slower, "its request"):
        rig.rebuild(replace(TRIANGLE, **edit))
        assert f"too few slots for {cause}" in rig.shown(connection)["warnings"][0]
    rig.rebuild(replace(TRIANGLE, modes=()))
    assert "none of the topology's modes" in rig.shown(connection)["warnings"][0]
    with pytest.raises(BadInputError, match="is off the grid"):
        rig.rebuild(TRIANGLE.resized(2))


def test_twin_and_obs_refuse_modes():
    rig = Rig(TRIANGLE)
    with pytest.raises(BadInputError, match=r"TWIN takes single wavelengths .* has modes"):
        rig.put_twin(("A", "B", 0.5))
    with pytest.raises(BadInputError, match=r"OBS takes single wavelengths .* has modes"):
        rig.put_obs(2)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["first-fit", "bi-rwa", "longest-segment", "least-cost"])
def test_the_controller_decides_as_replay_does(algorithm, tmp_path):
    links = {"AB": 300, "BC": 450, "CD": 600, "DE": 200, "EA": 700, "BD": 900}
    flexible = network(links, slots=70, C={**REGENERATOR, "converters": 3}, B={"converters": 2})
    flexible = replace(flexible, links=(replace(flexible.links[0], fibers=2), *flexible.links[1:]))
    rng, pairs = random.Random(1), list(permutations("ABCDE", 2))
    asked = [(*rng.choice(pairs), rng.choice([25, 100, 300])) for _ in range(80)]
    rows = (f"{time},{a},{b},1000,{gbps}\n" for time, (a, b, gbps) in enumerate(asked))
    (trace := tmp_path / "trace.csv").write_text(
        "time,source,destination,duration,gbps\n" + "".join(rows)
    )
    rig, reasons = Rig(flexible), set()
    for (*ends, gbps), decided in zip(asked, replay(flexible, trace, algorithm), strict=True):
        answer = post(rig, ends, gbps=gbps, algorithm=algorithm).json
        granted = answer.get("lightpaths", [])
        assert decided.lightpaths == [(one["route"], one["wavelengths"]) for one in granted]
        assert decided.widths == [one["width"] for one in granted]
        assert decided.regenerations == [one["regenerations"] for one in granted]
        assert decided.reason == answer.get("reason")
        reasons.add(decided.reason)
    assert reasons >= {None, "no_wavelength"}
    truth.check_nothing_is_held_twice(rig)
    truth.check_no_frame_goes_astray(rig, lanes=range(8), bursts=False)


def test_a_backup_beyond_reach_blames_no_empty_link():
    problem = post(Rig(network({"AB": 600, "BC": 600, "AC": 450})), protection="link").json
    assert (problem["reason"], problem["bottlenecks"]) == ("no_disjoint_route", [])
    assert problem["detail"].endswith(
        "backup, the shortest route is 1,200 km, and far reaches 1,000"
    )
    assert problem["best"]["route"] == ["A", "B", "C"]


@pytest.mark.parametrize(("more", "is_named"), [({}, False), ({"AD": 100}, True)])
def test_a_link_with_no_length_is_named_only_if_a_route_could_take_it(more, is_named):
    rig = Rig(network({"AC": 900, "CD": None} | more))
    assert ("C - D has no km" in post(rig, max_km=800).json["detail"]) == is_named
