from collections import Counter
from functools import partial

import numpy as np
import pytest

from tests.support import twins
from tests.support.scenes import (
    as_arrays,
    as_twins_have_it,
    flexible_state,
    lightpaths,
    random_state,
    request_of,
    run_kernel,
    turns_by_arc,
)
from wavelane.rwa.contract import room_for_choice
from wavelane.rwa.registry import ALGORITHMS

TWINS = {
    "auto": lambda state: twins.hybrid(state) or twins.bi_rwa(state, detour=0, packs=True),
    "bi-rwa": twins.bi_rwa,
    "bi-rwa-0": partial(twins.bi_rwa, detour=0),
    "bi-rwa-1": partial(twins.bi_rwa, detour=1),
    "bi-rwa-converting": twins.bi_rwa_converting,
    "longest-segment": twins.longest_segment,
    "hybrid": twins.hybrid,
    "hybrid-1": partial(twins.hybrid, x=1),
    "balancing": twins.balancing,
    "concentrating": twins.concentrating,
    "least-cost": lambda state: twins.least_cost(state, partial(turns_by_arc, state)),
    "first-fit": twins.first_fit,
    "ff-ksp": twins.ff_ksp,
    "most-used": twins.most_used,
    "drcl": twins.drcl,
    "h97": twins.h97,
    "h97-0.25": partial(twins.h97, alpha=0.25),
    "best-fit": partial(twins.fitting, rank=int),
    "exact-fit": partial(twins.fitting, rank=bool),
    "mscl-3": partial(twins.mscl, widest=3),
}


def test_every_algorithm_but_random_has_a_twin():
    assert ALGORITHMS.keys() - {name.removesuffix("-3") for name in TWINS} == {"random"}


@pytest.mark.parametrize("name", TWINS)
def test_kernel_decides_as_its_twin(name):
    outcomes = Counter()
    for seed in range(250):
        state = random_state(seed)
        actual, expected = run_kernel(state, name, count=3), []
        while len(expected) < 3 and (found := TWINS[name](state)):
            state.take(*found)
            expected.append(found)
            outcomes["converted" if twins.conversions(found[1]) else "continuous"] += 1
        outcomes["blocked"] += len(expected) < 3
        assert actual == expected, f"seed {seed}"
    assert min(outcomes[kind] for kind in ("converted", "continuous", "blocked")) >= 5


@pytest.mark.parametrize("name", TWINS)
def test_kernel_decides_as_its_twin_on_a_flexible_grid(name):
    outcomes = Counter()
    for seed in range(100):
        state = flexible_state(seed)
        actual = [
            (*as_twins_have_it(one), one.width, tuple(fiber - 1 for fiber in one.fibers))
            for one in lightpaths(state, name, count=2)
        ]
        expected = []
        while len(expected) < 2 and (found := TWINS[name](state)):
            expected.append((*found, *state.take(*found)))
            outcomes["converted" if twins.conversions(found[1]) else "continuous"] += 1
            outcomes["wider for reach"] += expected[-1][2] > state.formats[0].width
        outcomes["blocked"] += len(expected) < 2
        assert actual == expected, f"seed {seed}"
    assert len(outcomes) == 4
    assert min(outcomes.values()) >= 1


@pytest.mark.parametrize("name", ALGORITHMS)
def test_kernel_changes_nothing(name):
    for seed in range(30):
        state = (random_state, flexible_state)[seed % 2](seed)
        graph, free, is_open = as_arrays(state)
        before = [array.copy() for array in (*graph, *free, is_open)]
        algorithm = ALGORITHMS[name]
        request = request_of(state, graph, parameter=algorithm.parameter)
        routes = algorithm.router(graph, is_open, request)
        algorithm.choose(graph, free, request, routes, room_for_choice(graph))
        assert all(map(np.array_equal, before, (*graph, *free, is_open)))


@pytest.mark.parametrize("name", ["auto", "bi-rwa", "bi-rwa-0", "bi-rwa-converting", "least-cost"])
def test_a_single_lightpath_is_blocked_only_when_none_exists(name):
    for seed in range(1000, 1400):
        state = (random_state, flexible_state)[seed % 2](seed)
        exists = any(state.on(route).colorings(route) for route in state.routes())
        assert bool(run_kernel(state, name)) == exists, f"seed {seed}"
