"""Users' functions that numba compiles."""

import numba
import pytest

from tests.support.rig import Rig
from tests.support.simulator import first_fit, unnamed
from wavelane.errors import BadInputError
from wavelane.rwa.registry import ALGORITHMS
from wavelane.studies import Simulation, algorithm, simulate

pytestmark = pytest.mark.slow


def last_unless_long(request, network):
    """It uses all that both kinds are told."""
    for route in request.routes:
        free, busy = network.free_wavelengths(route), 0
        for row in network.rows(route):
            busy += network.occupancy[row].sum()
        if free and busy * request.holding < 99 * network.width(route) + network.usage(1):
            return route, free[-1] if int(request.time) % 2 else free[0]
    return None


@numba.njit
def faulty(request, network):
    if request.count == 2:
        raise ValueError("two are too many")
    return (9, 1) if request.count == 3 else (0, 1)


def test_it_decides_as_in_python_and_serves_the_controller(monkeypatch):
    compiled, options = numba.njit(last_unless_long), {"gbps": "25-100", "requests": 1000}
    results = simulate("nsfnet-flex", [last_unless_long, compiled, first_fit], 80, **options)
    plain, ours, other = map(unnamed, results)
    assert plain == ours != other
    assert ours.blocked_by_reason["algorithm_refused"] > 0
    monkeypatch.setitem(ALGORITHMS, "mine", ALGORITHMS["auto"]._replace(choose=print))
    algorithm("mine")(compiled)
    assert Rig("line:2").connect("1", "2", algorithm="mine", end=9).lightpaths[0].wavelengths == (
        1,
    )


@pytest.mark.parametrize(
    ("count", "complaint"),
    [
        (1, "'faulty' gave a wrong answer from 1 to 2: wavelength 1 from 1 to 2 is not free"),
        (
            2,
            "'faulty' failed: ValueError: two are too many .*line 2.*request from 1 to 2",
        ),
        (3, "'faulty' gave a wrong answer from 1 to 2: the request has no route 9"),
    ],
)
def test_a_fault_is_named_and_harms_nothing(count, complaint):
    run = Simulation("line:2", load=1e6, count=count, traffic=[(1, 2)], warm_up=0)
    run.step("first-fit")
    with pytest.raises(BadInputError, match=complaint):
        run.step(faulty)
    assert (run.requests, run.network.occupancy.sum()) == (1, 2 * count)


def test_what_numba_cannot_compile_is_one_line():
    with pytest.raises(BadInputError, match=r"cannot compile .*: Unknown attribute 'layer'[^\n]*$"):
        simulate("line:2", numba.njit(lambda request, network: network.layer(1)), 1)
