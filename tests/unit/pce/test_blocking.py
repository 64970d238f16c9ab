import pytest

from tests.support.examples import ONE, chain
from wavelane.errors import BlockedError


@pytest.mark.parametrize(
    ("converters", "reason"), [({}, "no_wavelength"), ({"B": ONE}, "no_converter")]
)
def test_the_reason_is_no_converter_when_a_busy_one_would_have_served(converters, reason):
    rig = chain({"AB": {1, 2}, "BC": {3, 4}}, **converters)
    if converters:
        assert rig.connect("A", "C").lightpaths[0].conversions == ["B"]
    with pytest.raises(BlockedError) as blocked:
        rig.connect("A", "C")
    assert blocked.value.reason == reason
    assert blocked.value.details["bottlenecks"]


@pytest.mark.parametrize("algorithm", ["auto", "bi-rwa", "first-fit", "hybrid", "least-cost"])
def test_the_bottleneck_is_the_full_link_on_the_way(algorithm):
    rig = chain({"AB": {1, 2}, "BC": set(), "CD": {1}, "BE": set()})
    with pytest.raises(BlockedError) as blocked:
        rig.connect("A", "D", algorithm=algorithm)
    assert blocked.value.details == {
        "bottlenecks": [{"id": "L2", "a": "B", "b": "C"}],
        "island": ["A", "B"],
    }
