"""Users' own algorithms, in the simulator and in the controller."""

from dataclasses import replace

import networkx as nx
import pytest

from tests.support.rig import Rig
from tests.support.simulator import first_fit
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.rwa.plugins.loading import load_plugin
from wavelane.rwa.registry import ALGORITHMS
from wavelane.studies import algorithm, plan, simulate
from wavelane.studies.converters.placement import with_converters

LAST_FIT = """
from wavelane.studies import algorithm

@algorithm("last-fit")
def last_fit(request, network):
    for route in request.routes:
        if free := network.free_wavelengths(route):
            return route, free[-1]
"""


@pytest.fixture(autouse=True)
def built_in_algorithms_only():
    before = dict(ALGORITHMS)
    yield
    ALGORITHMS.clear()
    ALGORITHMS.update(before)


def post(rig, **fields):
    return rig.http.simulate_post("/v1/connections", json={"source": 1, "destination": 3} | fields)


def test_first_fit_in_python_gives_the_kernels_figures():
    def mine(request, network):
        for route in request.routes:
            if free := network.free_wavelengths(route):
                return route, free[0]
        return None

    ours, theirs = simulate("nsfnet", ["first-fit", mine], 25, count="1-3", requests=2000)
    assert ours.blocked > 100
    assert replace(ours, algorithm="mine", seconds=theirs.seconds) == theirs


@pytest.mark.parametrize("wavelengths", [2, 100])
def test_first_fit_in_python_gives_the_kernels_plan_whatever_the_topologys_grid(wavelengths):
    def mine(request, network):
        assert network.topology.wavelengths >= 13
        for route in request.routes:
            if free := network.free_wavelengths(route):
                return route, free[0]
        return None

    network = load_network("nsfnet", wavelengths)
    ours, theirs = (plan(network, algorithm=one) for one in ("first-fit", mine))
    assert (theirs.algorithm, theirs.lightpaths) == ("mine", ours.lightpaths)


def test_a_function_that_always_blocks_does_not_widen_a_plan_for_ever():
    with pytest.raises(BadInputError, match="from 1 to 3, though a wavelength is unused"):
        plan("line:3", algorithm=lambda request, network: None)


def test_a_plugin_serves_the_controller_and_keeps_to_pins(tmp_path):
    (file := tmp_path / "mine.py").write_text(LAST_FIT)
    load_plugin(file)
    rig = Rig("ring:5")
    lightpaths = post(rig, algorithm="last-fit", count=2).json["lightpaths"]
    assert [one["wavelengths"] for one in lightpaths] == [[8, 8], [7, 7]]
    assert rig.send("1", "3") == ["3"]
    (pinned,) = post(rig, algorithm="last-fit", wavelength=2, avoid=["2"]).json["lightpaths"]
    assert (pinned["route"], pinned["wavelengths"]) == (["1", "5", "4", "3"], [2, 2, 2])
    assert post(rig, algorithm="last-fit", count=20).json["reason"] == "no_wavelength"


def test_a_name_in_a_request_never_loads_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(LAST_FIT)
    for name in ("mine.py", "mine", "mine:last_fit", str(tmp_path / "mine.py")):
        assert post(Rig("ring:5"), algorithm=name).json["reason"] == "unknown_algorithm"
    assert "last-fit" not in ALGORITHMS


def test_the_state_shows_what_is_free():
    seen = {}

    @algorithm("spy")
    def spy(request, network):
        seen["route"] = nx.shortest_path(network.layer(1), request.source, request.destination)
        seen["free"] = network.free_channels("1", "2"), network.free_converters("2")
        seen["usage"] = network.usage(1), network.usage(2)
        return ["1", "2", "3"], [2, 1]

    rig = Rig(with_converters(load_network("ring:5"), ["2"], 3))
    rig.connect("1", "2")
    assert post(rig, algorithm="spy").json["lightpaths"][0]["conversions"] == ["2"]
    assert seen == {"route": ["1", "5", "4", "3"], "free": (7, 3), "usage": (2, 0)}


@pytest.mark.parametrize(
    ("answer", "fields", "complaint"),
    [
        (7, {}, "expected (node names, wavelength) or None, not 7"),
        (([1, 2, 3], 2), {}, "expected (node names, wavelength)"),
        (([], 2), {}, "does not join those two"),
        ((["1", "2"], 2), {}, "does not join those two"),
        ((["1", "3"], 2), {}, "no link joins '1' and '3'"),
        ((["1", "9", "3"], 2), {}, "unknown node '9'"),
        ((["1", "2", "1", "2", "3"], 2), {}, "visits a node twice"),
        ((["1", "2", "3"], [2]), {}, "1 wavelengths for 2 hops"),
        ((["1", "2", "3"], 0), {}, "wavelength 0 is off the grid"),
        ((["1", "2", "3"], 2.0), {}, "wavelength 2.0 is off the grid"),
        ((["1", "2", "3"], 1), {}, "wavelength 1 from 1 to 2 is not free"),
        ((["1", "2", "3"], 2), {"wavelength": 3}, "ruled out by the request's pins"),
        ((["1", "2", "3"], 2), {"avoid": ["2"]}, "ruled out by the request's pins"),
        ((["1", "2", "3"], [2, 4]), {}, "beyond the conversion range of 2"),
        ((["1", "5", "4", "3"], [2, 3, 3]), {}, "at 5, which has no free converter"),
    ],
)
def test_a_wrong_answer_is_one_clear_error_and_changes_nothing(answer, fields, complaint):
    algorithm("wrong")(lambda request, network: answer)
    rig = Rig(with_converters(load_network("ring:5"), ["2"], 1, 1))
    rig.connect("1", "2")
    rules = rig.rules()
    problem = post(rig, algorithm="wrong", **fields).json
    assert problem["detail"].startswith("the algorithm 'wrong' gave a wrong answer from 1 to 3: ")
    assert complaint in problem["detail"]
    assert rig.rules() == rules


def test_an_exception_names_its_line(tmp_path):
    (file := tmp_path / "mine.py").write_text(LAST_FIT.replace("free[-1]", "free[99]"))
    load_plugin(file)
    with pytest.raises(BadInputError, match=r"'last-fit' failed: IndexError.*mine.py, line 8"):
        simulate("ring:5", "last-fit", 5)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (None, "is not a file"),
        ("def f(:", "SyntaxError"),
        ("x = 1", "defines no algorithm"),
        (LAST_FIT + "1 / 0", r"ZeroDivisionError.*line 9"),
        (LAST_FIT.replace("last-fit", "first-fit"), "the name of a built-in algorithm"),
        (LAST_FIT.replace("last-fit", "hybrid-4"), "cannot name an algorithm"),
        (LAST_FIT.replace('("last-fit")', ""), "needs a name"),
    ],
)
def test_a_bad_plugin_is_named_and_adds_nothing(text, complaint, tmp_path):
    before = dict(ALGORITHMS)
    if text:
        (tmp_path / "mine.py").write_text(text)
    with pytest.raises(BadInputError, match=complaint):
        load_plugin(tmp_path / "mine.py")
    assert before == ALGORITHMS


@pytest.mark.parametrize("topology", ["nsfnet", "nsfnet-converters"])
def test_a_function_is_called_once_for_each_request(topology):
    def counting(request, network):
        calls.append(request.time)
        return first_fit(request, network)

    calls = []
    (result,) = simulate(topology, counting, 150, requests=500, warm_up=0)
    assert result.blocked
    assert len(calls) == len(set(calls)) == 500


def test_functions_with_one_name_are_told_apart():
    results = simulate("line:2", [lambda *_: None, "first-fit", lambda *_: None], 1, requests=9)
    assert [one.algorithm for one in results] == ["<lambda> 1", "first-fit", "<lambda> 2"]


def test_a_refusal_with_room_is_the_algorithms_own():
    algorithm("never")(lambda request, network: None)
    rig = Rig("line:3", wavelengths=1)
    problem = post(rig, algorithm="never").json
    assert problem["reason"] == "algorithm_refused"
    assert problem["detail"] == "the algorithm 'never' refused, though there is room from 1 to 3"
    rig.connect("1", "2")
    assert post(rig, algorithm="never").json["reason"] == "no_wavelength"
    for options in {}, {"protection": "link"}:
        (result,) = simulate("ring:3", "never", 1, requests=9, **options)
        assert result.blocked_by_reason["algorithm_refused"] == 9


def test_a_plugin_keeps_a_name_that_has_since_been_built_in():
    algorithm("best-fit")(lambda request, network: (request.routes[0], 7))
    assert post(Rig("line:3"), algorithm="best-fit").json["lightpaths"][0]["wavelengths"] == [7, 7]


def test_the_controller_tells_the_time_and_the_connections():
    @algorithm("spy")
    def spy(request, network):
        seen.append((request.time, request.holding, network.connections, network.occupancy))

    rig, seen = Rig("line:3", wavelengths=2), []
    other = rig.connect("1", "2", end=50, bidirectional=False)
    rig.connect("2", "3", start=100)
    post(rig, algorithm="spy", bidirectional=False, start=rig.time(10), end=rig.time(40))
    time, holding, (live,), occupancy = seen[0]
    assert (time, holding, live.id, live.end) == (rig.now + 10, 30, other.id, rig.now + 50)
    assert live.lightpaths == [(["1", "2"], [1])]
    assert occupancy.tolist() == [[True, False], *[[False, False]] * 3]
    assert not occupancy.flags.writeable
