"""What the algorithms note, against their plain twins."""

from collections import Counter
from itertools import pairwise

import pytest

from tests.support import twins
from tests.support.decisions import BUILT_IN, explained
from tests.support.scenes import flexible_state, lightpaths, random_state
from wavelane.pce import explanation


def as_twins_have(candidate):
    return tuple(map(int, candidate["route"])), tuple(w - 1 for w in candidate["wavelengths"])


def with_room(document):
    return [one for one in document["candidates"] if one["wavelengths"] and not one["remark"]]


@pytest.mark.parametrize("name", [*BUILT_IN, "bi-rwa-1", "hybrid-1"])
def test_it_decides_as_without_notes_and_no_candidate_beats_the_chosen_one(name):
    outcomes = Counter()
    for seed in range(40):
        for state in random_state(seed), flexible_state(seed), flexible_state(seed, True):
            hearing, document = explained(state, name, seed)
            found = lightpaths(state, name, seed=seed)
            chosen = [one for one in document["candidates"] if one["chosen"]]
            assert [(one["route"], one["wavelengths"], one["width"]) for one in chosen] == [
                (list(one.route), list(one.wavelengths), one.width) for one in found
            ]
            assert chosen == document["candidates"][: len(found)]
            for one in with_room(document):
                route, colors = as_twins_have(one)
                hops = zip(pairwise(route), colors, strict=True)
                assert all(state.fibers(*hop, color, one["width"]) for hop, color in hops)
            assert all(one["remark"] for one in document["candidates"] if not one["wavelengths"])
            outcomes[bool(found)] += 1
            if found and hearing.notes:
                assert_is_the_best(hearing)
    assert min(outcomes[True], outcomes[False]) >= 10


def assert_is_the_best(hearing):
    way, taken = hearing.notes[-1].rule, (hearing.found.route, hearing.found.wavelengths)
    scores = {
        (one.route, one.wavelengths): [
            round(one.scores[name], 8) for name, words in way.criteria.items() if words
        ]
        for one in hearing.notes
        if one.rule is way and one.wavelengths
    }
    assert scores[taken] == min(scores.values())


def test_bi_rwa_lists_every_candidate_with_its_splits_load_and_hops():
    compared = 0
    for seed in range(120):
        state = random_state(seed)
        listed = {
            as_twins_have(one): one["scores"] for one in with_room(explained(state, "bi-rwa")[1])
        }
        # Layers that no one uses are alike, and only the first of each 64 counts.
        unused = [w for w, use in enumerate(state.usage) if not use and state.pinned in (None, w)]
        repeats = [w for before, w in pairwise(unused) if before // 64 == w // 64]
        expected = [one for one in twins.continuous_candidates(state) if one[1][0] not in repeats]
        assert listed.keys() == set(expected or twins.converted_candidates(state))
        for (route, colors), scores in listed.items():
            after = twins.taken(state, route, colors)
            assert scores == {
                "splits": sum(
                    twins.count_islands(state, after, w) - twins.count_islands(state, state.free, w)
                    for w in set(colors)
                ),
                "free_on_most_loaded_link": min(state.channels(*hop) for hop in pairwise(route)),
                "hops": len(route) - 1,
            }
        compared += len(listed)
    assert compared > 300


def test_least_cost_gives_the_whole_cost_of_those_that_lose():
    losers = 0
    for seed in range(60):
        state = random_state(seed, converters=False)
        for one in with_room(explained(state, "least-cost")[1]):
            route, (w, *_) = as_twins_have(one)
            degree = {a: sum(state.free[a, b, w] > 0 for b in state.graph[a]) for a in route}
            cost = sum(
                1 + 6 / state.channels(a, b) + (degree[a] + degree[b]) / (4 * state.free[a, b, w])
                for a, b in pairwise(route)
            )
            assert one["scores"]["cost"] == pytest.approx(cost, abs=1e-5)
            losers += not one["chosen"]
    assert losers > 50


def test_the_chosen_segments_make_up_the_lightpath_and_none_could_be_longer():
    chains = 0
    for seed in range(600):
        state = random_state(seed)
        state.ranges = [state.wavelengths] * len(state.ranges)
        for one in with_room(explained(state, "longest-segment")[1]):
            taken = [segment for segment in one["segments"] if segment["chosen"]]
            assert [(hop, s["wavelength"]) for s in taken for hop in pairwise(s["route"])] == list(
                zip(pairwise(one["route"]), one["wavelengths"], strict=True)
            )
            assert (one["scores"]["segments"], one["scores"]["converters"] + 1) == (len(taken),) * 2
            for segment in one["segments"]:
                free = state.continuous(tuple(map(int, segment["route"])))
                assert segment["wavelength"] == (free[0] + 1 if free else None)
            assert sum(not s["wavelength"] for s in one["segments"]) == len(taken) - 1
            chains += len(taken) > 1
    assert chains >= 5


def test_notes_that_overflow_are_taken_again_in_full(monkeypatch):
    whole = [explained(random_state(seed), "bi-rwa")[1] for seed in range(10)]
    monkeypatch.setattr(explanation, "_FIRST_WORDS", 7)
    assert [explained(random_state(seed), "bi-rwa")[1] for seed in range(10)] == whole
