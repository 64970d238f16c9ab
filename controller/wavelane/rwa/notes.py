"""The notes that an algorithm takes while it decides, for whoever asks why it chose.

An algorithm declares a `rule`, and calls `note` for each candidate. Notes go into spare room at the
end of its choice's wavelengths. As a rule there is none, and a note costs one comparison. That
spares every call of every kernel a further array.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Ints, inlined, leaf
from wavelane.rwa.contract import Choice
from wavelane.rwa.graph import Graph, node_count

# In place of a wavelength: the route has none, or the rule has left it out unseen.
NO_ROOM, PASSED_OVER, _BY_HOP = -1, -2, -3
# A note is its rule, hops, wavelength and scores; then its arcs, and perhaps a wavelength for each.
_SCORES = 3
_HEADER = 3 + _SCORES


class Note(NamedTuple):
    """A candidate, in the names and numbers that users see. One with no route begins a stage."""

    rule: "Rule"
    arcs: tuple[int, ...]
    route: tuple[str, ...]
    wavelengths: tuple[int, ...]
    # Of each, the lower is better.
    scores: dict[str, float]
    is_passed_over: bool
    # Those that were tried on its route.
    segments: tuple["Note", ...] = ()


# Part of a sentence, or what makes one from the notes of a stage.
Words = str | Callable[[Sequence[Note]], str]


class Rule(NamedTuple):
    """How one stage of an algorithm chooses. See `rule`."""

    summary: Words
    criteria: Mapping[str, str]
    failure: Words
    tie: str
    passed_over: str
    has_segments: bool


_RULES: dict[int, Rule] = {}


def rule(
    summary: Words,
    criteria: Mapping[str, str] = MappingProxyType({}),
    failure: Words = "no route has a wavelength that is free from end to end",
    tie: str = "the lower wavelength, and then the earlier route",
    passed_over: str = "not tried",
    has_segments: bool = False,
) -> int:
    """The number by which a kernel's notes name a way of choosing.

    `criteria` has the name of each score, in the order in which they count, with the words for the
    best, such as "the fewest splits". A score without words decides nothing, and is only shown.
    """
    number = zlib.crc32(getattr(summary, "__name__", str(summary)).encode())
    _RULES[number] = Rule(summary, criteria, failure, tie, passed_over, has_segments)
    return number


SEGMENT = rule("a part of the route that is noted next")


@inlined
def is_noting(choice: Choice) -> bool:
    """Whether someone has asked why. A short cut that leaves scores unknown is not taken then."""
    return len(choice.wavelengths) > len(choice.arcs)


@inlined
def note(
    choice: Choice,
    rule: int,
    route: Ints,
    wavelength: int,
    first: float = math.nan,
    second: float = math.nan,
    third: float = math.nan,
) -> None:
    """A candidate, with the scores of its rule but for `hops` and `wavelength`, which are known.

    Lower is better, so a score of which more is better is given negative. It is shown unsigned.
    """
    if is_noting(choice):
        scores = float(first), float(second), float(third)
        _write(choice, np.int64(rule), route, np.int64(wavelength), route, scores)


@inlined
def note_by_hop(
    choice: Choice,
    rule: int,
    route: Ints,
    wavelengths: Ints,
    first: float = math.nan,
    second: float = math.nan,
    third: float = math.nan,
) -> None:
    """As `note`, for a candidate that may change its wavelength on the way."""
    if is_noting(choice):
        scores = float(first), float(second), float(third)
        _write(choice, np.int64(rule), route, np.int64(_BY_HOP), wavelengths, scores)


@leaf
def _write(
    choice: Choice,
    rule: np.int64,
    route: Ints,
    wavelength: np.int64,
    by_hop: Ints,
    scores: tuple[float, float, float],
) -> None:
    words, counter, hops = choice.wavelengths, len(choice.arcs), len(route)
    start = words[counter]
    words[counter] += _HEADER + hops + hops * (wavelength == _BY_HOP)
    if words[counter] <= len(words):
        words[start], words[start + 1], words[start + 2] = rule, hops, wavelength
        for index in range(_SCORES):
            words[start + 3 + index] = np.float64(scores[index]).view(np.int64)
        for hop in range(hops):
            words[start + _HEADER + hop] = route[hop]
            if wavelength == _BY_HOP:
                words[start + _HEADER + hops + hop] = by_hop[hop]


def room_for_notes(graph: Graph, words: int) -> Choice:
    """A choice with room for so many words of notes."""
    nodes = node_count(graph)
    choice = Choice(np.empty(nodes, np.int64), np.empty(nodes + 1 + words, np.int64))
    choice.wavelengths[nodes] = nodes + 1
    return choice


def words_noted(choice: Choice) -> int:
    """Those for which it had no room count too."""
    return int(choice.wavelengths[len(choice.arcs)]) - len(choice.arcs) - 1


def read_notes(graph: Graph, choice: Choice) -> Iterator[Note]:
    """In the order in which they were taken."""
    noted = choice.wavelengths[len(choice.arcs) + 1 :][: words_noted(choice)]
    start, segments = 0, list[Note]()
    routes: dict[bytes, tuple[tuple[int, ...], tuple[str, ...]]] = {}
    while start < len(noted):
        number, hops, wavelength = noted[start : start + 3].tolist()
        given = iter(noted[start + 3 : start + _HEADER].view(np.float64).tolist())
        arcs, start = noted[start + _HEADER : start + _HEADER + hops], start + _HEADER + hops
        wavelengths: tuple[int, ...] = (wavelength + 1,) * hops * (wavelength >= 0)
        if wavelength == _BY_HOP:
            wavelengths, start = tuple((noted[start : start + hops] + 1).tolist()), start + hops
        if (key := arcs.tobytes()) not in routes:
            routes[key] = tuple(arcs.tolist()), names_along(graph, arcs)
        known, way = {"hops": hops, "wavelength": (*wavelengths, math.nan)[0]}, _RULES[number]
        scores = {name: known[name] if name in known else next(given) for name in way.criteria}
        scores = {name: score for name, score in scores.items() if not math.isnan(score)}
        one = Note(way, *routes[key], wavelengths, scores, wavelength == PASSED_OVER)
        if number == SEGMENT:
            segments.append(one)
        else:
            yield one._replace(segments=tuple(segments)) if segments else one
            segments = []


def names_along(graph: Graph, arcs: Ints) -> tuple[str, ...]:
    """The nodes of a route."""
    nodes = graph.tail[arcs[:1]].tolist() + graph.head[arcs].tolist()
    return tuple([graph.network.nodes[node].name for node in nodes])


def in_words(route: Sequence[str]) -> str:
    """A route, for a sentence."""
    return " > ".join(route)
