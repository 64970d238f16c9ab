"""An algorithm's notes on one lightpath, as its candidates and a sentence on what decided.

Nothing is decided here. The scores are those that the algorithm noted, and the sentence follows
from comparing them with those of the lightpath that it chose.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import first_few
from wavelane.network.lightpath import Lightpath
from wavelane.pce.assignment import choose_next
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.notes import (
    Note,
    Rule,
    Words,
    names_along,
    read_notes,
    room_for_notes,
    words_noted,
)
from wavelane.rwa.routes.routers import each_route
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.bitsets import unpack
from wavelane.rwa.spectrum.reach import WIDTH, width_on
from wavelane.rwa.spectrum.widths import widened

Document = dict[str, Any]

MOST_CANDIDATES, _MOST_NAMED = 64, 8
# Sums of the same shares in another order must still tie.
_DIGITS = 8
_FIRST_WORDS = 2**16


class Hearing(NamedTuple):
    """What an algorithm was shown, what it noted, and what it found."""

    graph: Graph
    free: Availability
    formats: Ints
    routes: list[Ints]
    notes: list[Note]
    found: Lightpath | None


class Explanation(NamedTuple):
    """Of one lightpath, or of the lack of one."""

    candidates: list[Document]
    clauses: list[str]
    omitted: int = 0

    def after(self, *clauses: str) -> "Explanation":
        """With these clauses before its own."""
        return self._replace(clauses=[*clauses, *self.clauses])

    def document(self, role: Literal["working", "backup"]) -> Document:
        """As the API gives it."""
        text = "; ".join(self.clauses)
        # The names of algorithms are typed in lower case, and stay so.
        is_name = text.startswith(("h97", "random")) or "-" in text.partition(" ")[0]
        sentence = f"{text if is_name else text[0].upper() + text[1:]}."
        shown = {"candidates": self.candidates, "omitted": self.omitted}
        return {"role": role, **shown, "decided_by": sentence}


def hear(
    graph: Graph,
    free: Availability,
    algorithm: Algorithm,
    wanted: Request,
    routes: Routes,
    placed: int,
) -> tuple[Assignment | None, Hearing]:
    """As `choose_next`, with notes. If they overflow, it decides once more with room for all."""
    room, needed = 0, _FIRST_WORDS
    while needed > room:
        choice, room = room_for_notes(graph, needed), needed
        found = choose_next(graph, free, algorithm, wanted, routes, placed, choice)
        needed = words_noted(choice)
    # One that takes any route has no candidates but those that it notes.
    own = [] if algorithm.takes_any_route else each_route(routes)
    notes, lightpath = list(read_notes(graph, choice)), found and found.lightpath(graph)
    return found, Hearing(graph, free, wanted.formats, own, notes, lightpath)


def candidate(lightpath: Lightpath, remark: str | None = None, **scores: float) -> Document:
    """One that no note tells of. It is the chosen one unless there is a `remark` on it."""
    return {
        "route": list(lightpath.route),
        "wavelengths": list(lightpath.wavelengths),
        "width": lightpath.width,
        "scores": scores | {"hops": len(lightpath.route) - 1},
        "chosen": remark is None,
        "remark": remark,
        "segments": [],
    }


def explanation_of(hearing: Hearing, name: str) -> Explanation:
    """`name` is the algorithm's, for when it has taken no notes."""
    found, room, notes = hearing.found, _Room(hearing), _distinct(hearing.notes)
    taken = found and (found.route, found.wavelengths)
    chosen = next((one for one in notes if (one.route, one.wavelengths) == taken), None)
    notes.sort(key=lambda one: _rank(one, chosen))
    listed = [_noted(one, room, chosen) for one in notes[:MOST_CANDIDATES]]
    if found and chosen:
        listed[0]["width"] = found.width
    elif found:
        arcs = [hearing.graph.network.arc(hop.tail, hop.head) for hop in found.hops]
        listed.insert(0, candidate(found, free_wavelengths=room.count(arcs)))
    seen = {one.route for one in notes} | {found and found.route}
    others = (arcs for arcs in hearing.routes if names_along(hearing.graph, arcs) not in seen)
    listed += (_unnoted(arcs.tolist(), room, bool(hearing.notes)) for arcs in others)
    omitted = len(notes[MOST_CANDIDATES:]) + len(listed[MOST_CANDIDATES:])
    return Explanation(listed[:MOST_CANDIDATES], list(_clauses(hearing, name, chosen)), omitted)


class _Room:
    """What is free along a route, as the algorithm was shown it."""

    def __init__(self, hearing: Hearing) -> None:
        self.graph, self._formats, self._slots = hearing.graph, hearing.formats, hearing.free.usage
        self._offered = cache(lambda width: widened(hearing.free, width).offered)

    def reaching_width(self, arcs: Sequence[int]) -> int:
        return width_on(self.graph, self._formats, np.array(arcs))

    def width(self, arcs: Sequence[int]) -> int:
        return self.reaching_width(arcs) or int(self._formats[0, WIDTH])

    def count(self, arcs: Sequence[int]) -> int:
        return int(self._by_hop(arcs).all(axis=0).sum())

    def lack(self, arcs: Sequence[int]) -> str | None:
        """Why a route has no wavelength from end to end, unless it has one."""
        if not self.reaching_width(arcs):
            return "beyond reach"
        by_hop, nodes = self._by_hop(arcs), names_along(self.graph, np.array(arcs))
        if full := [
            " - ".join(nodes[hop : hop + 2]) for hop in np.flatnonzero(~by_hop.any(axis=1))
        ]:
            return f"no room on {first_few(full)}"
        what = "wavelength" if self.width(arcs) == 1 else "block of slots"
        return None if by_hop.all(axis=0).any() else f"no one {what} is free on every link"

    def _by_hop(self, arcs: Sequence[int]) -> Flags:
        return unpack(self._offered(self.width(arcs))[list(arcs)], len(self._slots))


def _distinct(notes: Iterable[Note]) -> list[Note]:
    """The candidates. A later stage may come back to a route, and then has the last word on it."""
    by_route: dict[tuple[int, ...], dict[tuple[int, ...], Note]] = {}
    for one in (one for one in notes if one.arcs):
        known = by_route.setdefault(one.arcs, {})
        earlier = known.pop((), one).scores
        known[one.wavelengths] = one._replace(scores=one.scores | earlier | one.scores)
    return [one for known in by_route.values() for one in known.values()]


def _deciding(note: Note) -> Iterator[tuple[str, str, float]]:
    for name, words in note.rule.criteria.items():
        if words:
            yield name, words, round(note.scores[name], _DIGITS)


def _rank(note: Note, chosen: Note | None) -> tuple[float, ...]:
    if not (chosen and note.wavelengths and note.rule is chosen.rule):
        return (math.inf,)
    return note is not chosen, *(score for *_, score in _deciding(note)), note.wavelengths[0]


def _noted(note: Note, room: _Room, chosen: Note | None) -> Document:
    remark = None
    if note.is_passed_over:
        remark = note.rule.passed_over
    elif not (note.wavelengths and chosen and note.rule is chosen.rule):
        remark = room.lack(note.arcs) or "no room"
    scores = {name: _shown(score) for name, score in note.scores.items() if name != "wavelength"}
    width = int(scores.pop("width", 0)) or room.width(note.arcs)
    lightpath = Lightpath(note.route, note.wavelengths, (), 0, width)
    document = candidate(lightpath, remark, **scores)
    document["chosen"] = note is chosen
    if note.rule.has_segments:
        document["scores"] |= _counts_of_segments(note)
        # Of those from one node, the longest is the last that has a wavelength.
        longest = {one.arcs[0]: one for one in note.segments if one.wavelengths}
        document["segments"] = [
            {
                "route": list(one.route),
                "wavelength": next(iter(one.wavelengths), None),
                "chosen": note is chosen and one is longest.get(one.arcs[0]),
            }
            for one in note.segments
        ]
    return document


def _counts_of_segments(note: Note) -> dict[str, int]:
    segments = len(list(groupby(note.wavelengths)))
    return {"segments": segments, "converters": segments - 1} if segments else {}


def _unnoted(arcs: list[int], room: _Room, takes_notes: bool) -> Document:
    route = Lightpath(names_along(room.graph, np.array(arcs)), (), (), 0, room.width(arcs))
    if takes_notes:
        return candidate(route, room.lack(arcs) or "not tried")
    return candidate(route, room.lack(arcs) or "not taken", free_wavelengths=room.count(arcs))


def _clauses(hearing: Hearing, name: str, chosen: Note | None) -> Iterator[str]:
    """Why each stage failed, and how the last one chose."""
    found, stages = hearing.found, [list(one) for _, one in groupby(hearing.notes, _rule_of)]
    failed = stages[:-1] if chosen else stages
    yield from dict.fromkeys(_said(notes[0].rule.failure, notes) for notes in failed)
    if chosen:
        rivals = [one for one in _distinct(stages[-1]) if one.wavelengths]
        yield _said(chosen.rule.summary, stages[-1])
        yield from _narrowing(chosen, rivals)
    elif found:
        yield f"the algorithm {name} chose this lightpath, and gives no scores of its own"
    elif not stages:
        yield f"the algorithm {name} found no lightpath"
    if found and found.regenerations:
        yield f"it is regenerated at {first_few(found.regenerations, _MOST_NAMED)}"
    elif found and found.conversions:
        yield f"it takes a converter at {first_few(found.conversions, _MOST_NAMED)}"


def _narrowing(chosen: Note, rivals: list[Note]) -> Iterator[str]:
    """The criteria that thinned out the candidates, until only the chosen one was left."""
    steps, total = list[str](), len(rivals)
    for name, words, best in _deciding(chosen):
        scores = [round(one.scores[name], _DIGITS) for one in rivals]
        rivals = [one for one, score in zip(rivals, scores, strict=True) if score == best]
        if not (others := [score for score in scores if score != best]):
            continue
        if len(rivals) == 1:
            steps.append(
                f"this one has {words} ({_shown(best):g}, against {_shown(min(others)):g})"
            )
        else:
            steps.append(f"{len(rivals)} have {words} ({_shown(best):g})")
    if steps:
        yield f"of the {total} candidates, {', and of those '.join(steps)}"
    if len(rivals) > 1:
        who = "those tie" if steps else f"the {total} candidates tie"
        yield f"{who}, and a tie goes to {chosen.rule.tie}"
    elif not steps and any(chosen.rule.criteria.values()):
        yield "that left only this candidate"


def _rule_of(note: Note) -> Rule:
    return note.rule


def _said(words: Words, notes: Sequence[Note]) -> str:
    return words if isinstance(words, str) else words(notes)


def _shown(score: float) -> float:
    return int(abs(score)) if score == int(score) else round(abs(score), 6)
