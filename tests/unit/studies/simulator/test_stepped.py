import random
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

from tests.support.rig import network_of, with_ducts
from tests.support.simulator import figures, first_fit, unnamed
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.studies import Simulation, simulate

DUCTS = with_ducts(load_network("nsfnet", 4), 2, 1)
CASES = {
    "usual": ("nsfnet", "auto", {"load": 35, "requests": 2500}),
    "several": ("nsfnet-converters", "random", {"load": 50, "count": "1-3", "requests": 600}),
    "rates": ("nsfnet-flex", "mscl", {"load": 130, "gbps": "25-100", "requests": 300}),
    "moves": (DUCTS, "least-cost", {"load": 15, "make_room": True, "requests": 400}),
    "failures": (DUCTS, "first-fit", {"load": 9, "mttf": 30, "mttr": 1, "requests": 400}),
    "shared": (DUCTS, "auto", {"load": 8, "protection": "link", "shared": True, "requests": 300}),
}


def traced(tmp_path, network, *rows, **options):
    (trace := tmp_path / "t.csv").write_text("\n".join(["time,duration,source,destination", *rows]))
    return Simulation(network, trace=trace, **options)


def check_the_occupancy_is_that_of_the_connections(run, down=()):
    expected = np.zeros_like(run.network.occupancy)
    for one in run.connections:
        for (route, wavelengths), width in zip(one.lightpaths, one.widths, strict=True):
            for row, lowest in zip(run.network.rows(route), wavelengths, strict=True):
                assert not expected[row, lowest - 1 :][:width].any()
                expected[[row, row ^ 1], lowest - 1 : lowest - 1 + width] = True
    expected[[row ^ way for ends in down for row in run.network.rows(ends) for way in (0, 1)]] = 1
    assert (run.network.occupancy == expected).all()


@pytest.mark.parametrize("case", CASES)
def test_stepping_a_built_in_is_simulate(case):
    network, name, options = CASES[case]
    run = Simulation(
        network, seed=3, **{key: options[key] for key in options.keys() - {"requests"}}
    )
    while run.requests < options["requests"]:
        run.step(name)
        assert run.request.time == run.time
    expected = simulate(network, name, seed=3, **options)
    assert expected[0].blocked
    assert figures([run.result()]) == figures(expected)


@pytest.mark.parametrize("case", ["usual", "rates", "failures"])
def test_stepping_with_answers_is_simulate(case):
    network, _, options = CASES[case]
    run = Simulation(network, "first-fit", count="1-2", **options)
    while run.request:
        run.step(first_fit(run.request, run.network))
    (expected,) = simulate(network, "first-fit", count="1-2", **options)
    assert unnamed(run.result()) == unnamed(expected)


@pytest.mark.parametrize("case", ["usual", "failures", "shared"])
def test_a_copy_goes_its_own_way_through_the_same_future(case):
    network, name, options = CASES[case]
    run = Simulation(network, name, **options | {"requests": 200, "warm_up": 0})
    while run.request:
        if run.requests == 100:
            twin, spoiled = run.copy(), run.copy()
            spoiled.release(spoiled.connections[0])
            spoiled.fail("L1")
            assert not any([spoiled.step(None) for _ in range(50)])  # noqa: C419
        run.step()
    while twin.request:
        twin.step()
    expected = simulate(network, name, **options | {"requests": 200, "warm_up": 0})
    assert figures([run.result(), twin.result()]) == figures(expected) * 2


def test_moves_releases_and_cuts_by_hand(tmp_path):
    rows = "0,inf,A,B", "1,inf,A,C", "3,9,A,B", "4,1,C,B"
    run = traced(tmp_path, network_of("AB AC CB", 1), *rows)
    assert [run.step(), run.step()] == [True, True]
    with pytest.raises(BadInputError, match="wavelength 1 from A to C is not free"):
        run.move(0, ["A", "C", "B"], 1)
    run.fail("A", "B")
    assert (run.time, run.step()) == (3, False)
    run.release(1)
    assert [one.lightpaths for one in run.connections] == [[(["A", "C", "B"], [1, 1])]]
    run.mend("B", "A")
    run.move(run.connections[0], ["A", "B"], 1)
    assert (run.step(), run.request) == (True, None)
    result = run.result()
    assert (result.interrupted, result.restored, result.moves) == (1, 1, 1 / 4)
    assert result.availability == pytest.approx(1 - 1 / (4 + 3))
    assert [row["utilization"] for row in result.by_link] == pytest.approx([1, 3 / 4, 0])


def test_anything_in_any_order_keeps_the_state_true():
    rng, network, down = random.Random(1), load_network("nsfnet-flex", 12), set()
    run = Simulation(network, "first-fit", 25, count="1-2", width="1-2", warm_up=0)
    links = [(link.a, link.b) for link in network.links[:4]]
    for _ in range(600):
        chance, live = rng.random(), rng.choice(run.connections or [None])
        if chance < 0.1 and live:
            run.release(live)
        elif chance < 0.3 and live:
            with suppress(BadInputError):
                run.move(live, live.lightpaths[0][0], rng.randint(1, 12))
        elif chance < 0.35:
            down ^= {ends := rng.choice(links)}
            (run.fail if ends in down else run.mend)(*ends)
        elif chance < 0.4:
            run = run.copy()
        elif chance < 0.7:
            with suppress(BadInputError):
                run.step((rng.choice(run.request.routes or [()]), rng.randint(1, 12)))
            continue
        else:
            run.step(rng.choice(["first-fit", "least-cost", None, first_fit]))
        if not 0.35 <= chance < 0.4 and not 0.1 <= chance < 0.3 and (live or chance >= 0.3):
            check_the_occupancy_is_that_of_the_connections(run, down)
    result = run.result()
    assert min(result.moves, result.restored, result.blocked) > 0


def test_a_link_is_down_while_any_of_its_risks_is():
    run = Simulation(network_of("AB:duct AC:duct:bridge BC"), load=1)
    for call, *risk in (run.fail, "duct"), (run.fail, "bridge"), (run.mend, "duct"):
        call(*risk)
    assert run.network.occupancy[::2].all(axis=1).tolist() == [False, True, False]


def test_an_answer_gets_its_backup_and_keeps_apart_from_it(tmp_path):
    run = traced(tmp_path, network_of("AB BC CD DA", 2), "0,9,A,C", "1,1,A,B", protection="node")
    assert run.step((("A", "D", "C"), 2))
    assert [set(pairwise(route)) for route, _ in run.connections[0].backups] == [
        {("A", "B"), ("B", "C")}
    ]
    with pytest.raises(BadInputError, match="shares a risk with its backup"):
        run.move(0, ["A", "B", "C"], 2)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda run: run.step((("1", "2"), 9)), "the answer from 1 to 2 is wrong: wavelength 9"),
        (lambda run: run.step(7), "expected .node names, wavelength. or None"),
        (lambda run: run.step("frist-fit"), "unknown algorithm 'frist-fit'"),
        (lambda run: run.step(lambda *_: 1 / 0), "ZeroDivisionError.*the request from 1 to 2"),
        (lambda run: run.result(), "the first 50 are the warm-up"),
        (lambda run: run.release(3), "no connection that is up has the id 3"),
        (lambda run: run.fail("1", "3"), "no link joins"),
        (lambda run: Simulation("line:2", load=[1, 2]), "one load"),
        (lambda run: Simulation("line:2", lode=1), "unknown argument 'lode'"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(call, complaint):
    run = Simulation("line:3", load=5, traffic=[(1, 2)])
    before = run.request
    with pytest.raises(BadInputError, match=complaint):
        call(run)
    assert (run.request, run.connections) == (before, [])
