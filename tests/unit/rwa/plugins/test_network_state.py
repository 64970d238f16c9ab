import pytest

from tests.support.simulator import figures
from wavelane.errors import BadInputError
from wavelane.studies import simulate

SIZED = {"load": 200, "gbps": "25-100", "requests": 300, "warm_up": 300}


def first_fit(request, network):
    """As it would be written for a fixed grid."""
    for route in request.routes:
        if free := network.free_wavelengths(route):
            return route, free[0]
    return None


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{}, {"max_km": 2500}])
def test_a_function_for_the_fixed_grid_serves_the_flexible_one(limit):
    ours, theirs = figures(simulate("nsfnet-flex", ["first-fit", first_fit], **SIZED, **limit))
    assert ours.blocked > 0
    assert vars(theirs) == vars(ours) | {"algorithm": "first_fit"}


def test_a_function_sees_the_size_the_widths_and_the_modes():
    seen = []

    def watch(request, network):
        seen.append((request.width, request.gbps, request.max_km))
        for route in ("13", "14"), ("1", "2"), ("1", "8", "9", "10"):
            mode = network.mode(route)
            seen.append((network.km(route), network.width(route), mode and mode.name))
        seen.append([network.free_wavelengths(("1", "2"), width)[-1] for width in (None, 1)])

    simulate("nsfnet-flex", watch, 1, gbps=100, max_km=3000, requests=1, warm_up=0)
    routes = [(150, 3, "16QAM"), (1050, 4, "8QAM"), (3900, None, None)]
    assert seen == [(None, 100, 3000), *routes, [97, 100]]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((("1", "2"), 98), "wavelengths 98 to 101 from 1 to 2 are not all free"),
        ((("1", "3", "2"), 1), "beyond the request's reach"),
    ],
)
def test_an_answer_is_held_to_its_width_and_reach(answer, message):
    with pytest.raises(BadInputError, match=message):
        simulate("nsfnet-flex", lambda *_: answer, 1, gbps=100, max_km=2000, traffic=[(1, 2)])
