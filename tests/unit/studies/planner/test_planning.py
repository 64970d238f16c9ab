import math
import signal
from itertools import combinations, permutations

import pytest

from tests.support.plan_checker import check_plan, read_instance
from tests.support.planner import fibers_of, fits, scene
from tests.support.rig import network_of
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.network.model import Link, Network, Node, Role
from wavelane.rwa.registry import ALGORITHMS
from wavelane.studies.planner import plan
from wavelane.studies.planner.band import BAND


def checked(network, wanted, two_way, **options):
    result = plan(network, wanted, bidirectional=two_way, **options)
    check_plan(result.document(), fibers_of(network), wanted, two_way)
    assert [(one.source, one.destination) for one in result.lightpaths] == wanted
    return result


@pytest.mark.parametrize(
    ("name", "fewest"), [("nsfnet", 13), ("arpanet", 33), ("eon", 18), ("uknet", 19)]
)
def test_all_pairs_are_proven_optimal(name, fewest):
    network = load_network(name)
    result = plan(network)
    pairs = list(combinations((node.name for node in network.nodes), 2))
    assert check_plan(result.document(), fibers_of(network), pairs, True) == fewest
    assert (result.lower_bound, result.stopped) == (fewest, "optimal")


@pytest.mark.parametrize(("name", "fewest"), [("ATT", 20), ("NSF.12", 38), ("Y.3.60.1", 81)])
def test_public_instances(public_data, name, fewest):
    fibers, wanted = read_instance(public_data / "min-rwa", name)
    network = load_network(public_data / "min-rwa" / f"{name}.yaml")
    result = plan(network, [(*ends, n) for ends, n in wanted.items()], bidirectional=False)
    assert check_plan(result.document(), fibers, wanted, False) == result.lower_bound == fewest


def test_search_finds_what_exhaustive_search_does():
    for seed in range(60):
        network, wanted, two_way = scene(seed)
        fewest = next(n for n in range(1, 9) if fits(network, wanted, two_way, n))
        result = checked(network, wanted, two_way, time_limit=0.3)
        assert result.lower_bound <= fewest == result.wavelengths, seed


def test_a_gap_is_not_called_optimal():
    # Each two of these share a link of the star, though no link carries more than two.
    star = Network("star", 8, tuple(map(Node, "habc")), tuple(Link("h", end) for end in "abc"))
    wanted = list(combinations("abc", 2))
    for algorithm, stopped in (("search", "time_limit"), ("bi-rwa", "finished")):
        limit = 0.05 if algorithm == "search" else 30
        result = checked(star, wanted, True, algorithm=algorithm, time_limit=limit)
        assert (result.wavelengths, result.lower_bound, result.stopped) == (3, 2, stopped)


@pytest.mark.parametrize("algorithm", ["search", "hybrid-2", *ALGORITHMS])
def test_every_algorithm_gives_a_valid_plan(algorithm):
    for seed in range(6):
        network, wanted, two_way = scene(seed, nodes=(5, 9), demands=(20, 60))
        result = checked(network, sorted(wanted * 2), two_way, algorithm=algorithm, time_limit=0.2)
        assert result.algorithm == algorithm


@pytest.mark.parametrize("algorithm", ["search", "bi-rwa", "least-cost"])
def test_with_no_time_there_is_still_a_whole_plan(algorithm):
    network = load_network("ring:24")
    wanted = list(permutations((node.name for node in network.nodes), 2))
    result = checked(network, wanted, True, algorithm=algorithm, time_limit=0)
    assert result.wavelengths > 4 * BAND
    hurried = any("first-fit placed 552" in warning for warning in result.warnings)
    assert hurried == (algorithm != "search")


def test_files_are_planned_as_they_are_and_their_warnings_logged(tmp_path, caplog):
    (tmp_path / "net.csv").write_text("Zürich,Bern\nBern,Genève\n", encoding="utf-8")
    (tmp_path / "wanted.csv").write_text("from;to;count\nZürich;Genève;3\n", encoding="cp1252")
    assert plan(tmp_path / "net.csv", str(tmp_path / "wanted.csv")).wavelengths == 3
    assert "no wavelength count" in caplog.text
    assert "wanted.csv: the file is not UTF-8" in caplog.text


def test_a_seed_repeats_its_plan():
    first, again, other = (plan(load_network("uknet"), seed=seed).lightpaths for seed in (1, 1, 2))
    assert first == again != other


def test_ctrl_c_keeps_the_best_so_far():
    network = load_network("torus:6x6")
    wanted, seen = list(permutations((node.name for node in network.nodes), 2)), []

    def interrupt(best, _):
        seen.append(best)
        if len(seen) == 2:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = checked(network, wanted, False, progress=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.stopped, result.wavelengths) == ("interrupted", seen[-1])


def test_unroutable_demands_are_named_and_the_rest_planned():
    nodes = (*map(Node, "abc"), Node("w", (Role.WSS,)))
    network = Network("parts", 1, nodes, (Link("a", "w"), Link("w", "b")))
    result = plan(network, [("a", "c", 2), ("a", "b", 2), ("w", "a"), ("b", "c", 0)])
    assert result.unroutable == (("a", "c", 2, "no_route"), ("w", "a", 1, "missing_role"))
    assert [one.route for one in result.lightpaths] == [("a", "w", "b")] * 2
    assert result.warnings == ("the plan needs 2 wavelengths, and the topology has 1",)
    assert [one[:2] for one in plan(network).unroutable] == [("a", "c"), ("b", "c")]
    for nothing in (plan(network, []), plan(Network("bare", 1, nodes, ()))):
        assert (nothing.wavelengths, nothing.lightpaths) == (0, ())


@pytest.mark.parametrize(
    ("demands", "options", "message"),
    [
        ([("1", "2"), ("1", "9")], {}, "demand 2: unknown node '9'"),
        ([("1", "1")], {}, "both '1'"),
        ([("1", "2", 1.5)], {}, "whole number"),
        (["12"], {}, "expected"),
        ([("1", "2", 30_000)] * 40, {}, "1,200,000 lightpaths in a plan is over the limit"),
        ([("1", "2", 30_000)] * 2, {}, "60,000 lightpaths between two nodes is over the limit"),
        (None, {"algorithm": "serch"}, "did you mean 'search'"),
        (None, {"time_limit": math.nan}, "time limit"),
        (None, {"seed": -1}, "seed"),
        (None, {"k": 2.5}, "k should be a whole number"),
        ([("1", "2", 1e300)], {}, "over the limit"),
    ],
)
def test_bad_input(demands, options, message):
    with pytest.raises(BadInputError, match=message):
        plan(load_network("line:3"), demands, **options)


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ({"route": ["b", "a"], "wavelength": 1, "wavelengths": [1]}, "no room"),
        ({"route": ["b", "c", "a"], "wavelength": 2, "wavelengths": [2, 2]}, "no room"),
        ({"route": ["b", "a"], "wavelength": 3, "wavelengths": [3]}, "count is wrong"),
        (None, "not those wanted"),
    ],
)
def test_the_checker_refuses_a_wrong_plan(second, fault):
    first = {"route": ["a", "b"], "wavelength": 1, "wavelengths": [1]}
    lightpaths = [
        one | {"source": one["route"][0], "destination": one["route"][-1]}
        for one in filter(None, (first, second))
    ]
    document = {"lightpaths": lightpaths, "wavelengths": 2, "lower_bound": 2, "optimal": True}
    with pytest.raises(AssertionError, match=fault):
        check_plan(document, {frozenset("ab"): 1}, [("a", "b"), ("b", "a")], two_way=True)


@pytest.mark.parametrize("seed", range(3))
def test_two_lightpaths_do_not_evict_each_other_from_one_route_for_ever(seed):
    network = network_of("PQ QR PS ST TR QT RZ")
    result = plan(network, [("P", "R"), ("P", "Z")], seed=seed)
    assert (result.wavelengths, result.stopped) == (1, "optimal")
