"""The papers' examples, through the whole service."""

import pytest

from tests.support.rig import Rig, network_of
from wavelane.errors import BlockedError


def chain(free, wavelengths=4, **converters):
    """A rig whose links, named like "AB", have only the given wavelengths free."""
    rig = Rig(network_of(" ".join(free), wavelengths, **converters))
    for ends, vacant in free.items():
        for wavelength in set(range(1, wavelengths + 1)) - vacant:
            rig.connect(*ends, route=list(ends), wavelength=wavelength)
    return rig


ONE = {"converters": 1}


@pytest.mark.parametrize(
    ("algorithm", "wavelengths", "conversions"),
    [
        ("longest-segment", (2, 2, 4, 4), ["C"]),
        ("auto", (2, 2, 4, 4), ["C"]),
        ("first-fit", (1, 2, 4, 4), ["B", "C"]),
    ],
)
def test_longest_segment_example(algorithm, wavelengths, conversions):
    rig = chain({"AB": {1, 2}, "BC": {2, 3}, "CD": {2, 4}, "DE": {4}}, B=ONE, C=ONE)
    (lightpath,) = rig.connect("A", "E", algorithm=algorithm).lightpaths
    assert (lightpath.wavelengths, lightpath.conversions) == (wavelengths, conversions)
    assert (rig.send("A", "E"), rig.send("E", "A")) == (["E"], ["A"])


def test_a_limited_range_defeats_the_greedy_choice_but_not_ours():
    short = {"converters": 1, "conversion_range": 1}
    rig = chain({"AB": {1}, "BC": {1, 2}, "CD": {3}}, B=short, C=short)
    assert rig.connect("A", "D", algorithm="longest-segment").lightpaths[0].wavelengths == (1, 2, 3)


def test_a_lightpath_does_not_go_out_to_a_converter_and_back():
    free = {"AB": {1}, "BC": {2}, "BD": {1, 2}}
    with pytest.raises(BlockedError):
        chain(free, D=ONE).connect("A", "C")
    detour = {"AE": {1}, "EF": {1}, "FG": {1}, "DG": {1}}
    assert chain(free | detour, D=ONE).connect("A", "C").lightpaths[0].route == tuple("AEFGDBC")


@pytest.mark.parametrize(
    ("algorithm", "pairs", "granted"),
    [
        ("concentrating", [(1, 2), (2, 3), (3, 4)], [True, True, True]),
        ("hybrid", [(1, 2), (2, 3), (3, 4)], [True, True, True]),
        ("balancing", [(1, 2), (2, 3), (3, 4)], [True, True, False]),
        ("balancing", [(1, 8), (2, 10)], [True, True]),
        ("concentrating", [(1, 8), (2, 10)], [True, False]),
    ],
)
def test_hybrid_examples(algorithm, pairs, granted):
    rig, outcomes = Rig("ring:32", wavelengths=4), []
    for source, destination in pairs:
        try:
            outcomes.append(bool(rig.connect(source, destination, count=4, algorithm=algorithm)))
        except BlockedError:
            outcomes.append(False)
    assert outcomes == granted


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
