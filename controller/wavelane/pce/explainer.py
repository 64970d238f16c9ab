"""Making a request's decisions so that each leaves an explanation behind."""

from collections.abc import Callable, Iterable
from itertools import islice, pairwise

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import first_few, quoted
from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.explanation import Document, Explanation, Hearing, candidate, explanation_of, hear
from wavelane.pce.placement import Search, Step
from wavelane.pce.protection import apart_from, backup_for
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import only
from wavelane.rwa.notes import in_words
from wavelane.rwa.routes.routers import each_route, k_shortest
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.reach import PLAIN

Placing = Callable[[Search, Vacancy, int], list[Step]]

# Of a request's lightpaths. One that is blocked is explained wherever it comes.
MOST_EXPLAINED = 64
_NO_BACKUP = "leaves no backup"
_PAIRS = "of the pairs of disjoint routes that were tried, this one costs least"


class Explainer:
    """Keeps the reasons for one request. It may be decided many times before it is granted."""

    def __init__(self) -> None:
        self._known: dict[tuple[Lightpath, ...], list[Explanation]] = {}
        # The lightpaths of the latest try, and why the next one was blocked, if it was.
        self._placed: list[tuple[Lightpath, ...]] = []
        self._blocked: Explanation | None = None

    def decide(self, place: Placing, search: Search, vacancy: Vacancy, placed: int) -> list[Step]:
        """As `place` does, which is `placement.place` or `protection.place_pair`."""
        noting, self._blocked = _NotingSearch(search), None
        is_protected = search.request.protection != "none"
        # The search for a pair asks the algorithm from within a kernel, which takes no notes.
        is_noted = placed < MOST_EXPLAINED and not is_protected
        del self._placed[placed:]
        try:
            steps = place(noting if is_noted else search, vacancy, placed)
        except BlockedError as blocked:
            self._blocked = _why_blocked(noting, vacancy, placed, blocked)
            raise
        lit = tuple(one for action, one in steps if action == "light")
        self._placed.append(lit)
        if is_noted:
            self._known[lit] = [noting.explanation().after(*_bounds(search))]
        elif placed < MOST_EXPLAINED:
            self._known[lit] = _why_pair(noting, vacancy, placed, *lit)
        return steps

    def of_granted(
        self, pairs: Iterable[tuple[Lightpath, Lightpath | None]], gave_way: int
    ) -> list[Document]:
        """For the working lightpaths, and then for the backups. So many others made room."""
        lanes = [tuple(one._replace(lane=0) for one in pair if one) for pair in pairs]
        others = f"{gave_way} other connection{'s' * (gave_way > 1)}"
        return self._documents(lanes, *[f"it was blocked until {others} gave way"] * bool(gave_way))

    def of_blocked(self, blocked: BlockedError) -> list[Document]:
        """For those that would have fitted, and last for the one that did not."""
        if self._blocked is None or "bottlenecks" not in blocked.details:
            return [Explanation([], [f"no algorithm decided this: {blocked}"]).document("working")]
        return [*self._documents(self._placed), self._blocked.document("working")]

    def _documents(self, lanes: list[tuple[Lightpath, ...]], *before: str) -> list[Document]:
        why = f"only the first {MOST_EXPLAINED} lightpaths of a request are explained"
        if not self._known:
            why = "it was granted earlier under the same key, and its reasons are not kept"
        known = [
            self._known.get(lit) or [Explanation([candidate(one)], [why]) for one in lit]
            for lit in lanes
        ]
        working = [lane[0].after(*before).document("working") for lane in known]
        return working + [one.document("backup") for lane in known for one in lane[1:]]


class _NotingSearch(Search):
    """The same search. It keeps the algorithm's notes on the last question that was put to it."""

    def __init__(self, search: Search) -> None:
        vars(self).update(vars(search))
        self.hearing: Hearing | None = None

    def choose(
        self, free: Availability, algorithm: Algorithm, wanted: Request, routes: Routes, placed: int
    ) -> Assignment | None:
        found, self.hearing = hear(self.graph, free, algorithm, wanted, routes, placed)
        return found

    def explanation(self) -> Explanation:
        assert self.hearing is not None
        explanation = explanation_of(self.hearing, quoted(self.request.algorithm))
        if self.request.route and self.request.wavelength:
            return explanation._replace(clauses=["that leaves nothing to choose"])
        return explanation

    def again(self, vacancy: Vacancy, placed: int, within: Flags | None = None) -> Lightpath | None:
        """What the algorithm says to one lightpath of a pair, which it has been asked before."""
        return self.find(vacancy, str(self.request.algorithm), within, 1, placed)


class _RefilledSearch(Search):
    """The same search, with every converter back in its pool."""

    def __init__(self, search: Search) -> None:
        vars(self).update(vars(search))

    def offered(self, vacancy: Vacancy, is_open: Flags) -> Availability:
        return super().offered(vacancy, is_open)._replace(converters=vacancy.channels.pools.copy())


def _bounds(search: Search) -> list[str]:
    request, clauses = search.request, []
    if request.route:
        clauses.append("the request pins the route")
    elif request.via:
        clauses.append(
            f"the route is the shortest by way of {first_few(request.via)} that has room"
        )
    if request.wavelength:
        clauses.append(f"the request pins wavelength {request.wavelength}")
    return clauses


def _why_blocked(
    search: _NotingSearch, vacancy: Vacancy, placed: int, blocked: BlockedError
) -> Explanation:
    request, graph = search.request, search.graph
    is_protected = request.protection != "none"
    if search.hearing is None:
        count = 1 if is_protected else request.count
        alone = search.find(vacancy, str(request.algorithm), None, count, placed)
        if alone and is_protected:
            explanation = search.explanation()
            explanation.candidates[0] |= {"chosen": False, "remark": _NO_BACKUP}
            why = f"alone, it would take {in_words(alone.route)}, but no pair could be made"
            return explanation._replace(clauses=[why, str(blocked)])
    notes, routes = (search.hearing.notes, search.hearing.routes) if search.hearing else ([], [])
    has_candidates = bool(routes) or any(one.arcs for one in notes)
    # With no candidate at all, the shortest routes show what is lacking.
    routes = routes if has_candidates else _shortest_routes(search)
    free = search.offered(vacancy, search.is_open)
    search.hearing = Hearing(graph, free, search.wanted.formats, routes, notes, None)
    explanation = search.explanation()
    if blocked.reason == "algorithm_refused":
        explanation = explanation._replace(clauses=[str(blocked)])
    elif not (has_candidates or (notes and blocked.reason not in ("no_route", "out_of_reach"))):
        why = f"the algorithm has no candidate, since {blocked}"
        explanation = Explanation(explanation.candidates or _closed_pin(search), [why])
    elif blocked.reason == "no_converter":
        explanation = _with_converted(explanation, search, vacancy, placed)
    return explanation.after(*_bounds(search))


def _closed_pin(search: Search) -> list[Document]:
    """The pinned route, if some link of it is closed."""
    route, arc = tuple(search.request.route or ()), search.graph.network.arc
    closed = [" - ".join(hop) for hop in pairwise(route) if not search.is_open[arc(*hop)]]
    remark = f"{first_few(closed)} cannot be used"
    return [candidate(Lightpath(route, (), (), 0), remark)] if closed else []


def _with_converted(
    explanation: Explanation, search: Search, vacancy: Vacancy, placed: int
) -> Explanation:
    """With the lightpath that a converter would open. A user's function is not called again."""
    name = str(search.request.algorithm)
    name = name if search.algorithm(name)[0].is_compiled else "auto"
    opened = _RefilledSearch(search).find(vacancy, name, None, search.request.count, placed)
    if opened is None or opened.regenerations:
        return explanation
    needs = f"a converter at {first_few(opened.conversions)}"
    others = [one for one in explanation.candidates if tuple(one["route"]) != opened.route]
    return explanation._replace(
        candidates=[candidate(opened, f"needs {needs}"), *others],
        clauses=[*explanation.clauses, f"{needs} would open {in_words(opened.route)}"],
    )


def _shortest_routes(search: Search) -> list[Ints]:
    """However full or long they are."""
    request, is_open = search.request, search.is_open
    if request.via and not request.route:
        return list(map(np.array, islice(search.routes_via(is_open, None, PLAIN), request.k)))
    return each_route(k_shortest(search.graph, is_open, search.wanted._replace(formats=PLAIN)))


def _why_pair(
    search: _NotingSearch, vacancy: Vacancy, placed: int, working: Lightpath, backup: Lightpath
) -> list[Explanation]:
    """The algorithm is asked again, on the same state, what the search for a pair asked it."""
    request, left = search.request, vacancy.after([working], 1)
    first = _why_working(search, vacancy, placed, working)
    if request.shared:
        return [first, _why_shared(left, backup)]
    anywhere, apart = _NotingSearch(search.unpinned), apart_from(search, working)
    what = "link, group or node" if request.protection == "node" else "link or group"
    second = _retold(anywhere, left, placed, backup, apart)
    return [first, second.after(f"the backup may share no {what} with {in_words(working.route)}")]


def _why_shared(vacancy: Vacancy, backup: Lightpath) -> Explanation:
    arc = vacancy.channels.network.arc
    are_new = [
        hop.fiber in vacancy.fibers(arc(hop.tail, hop.head), slot - 1)
        for hop in backup.hops
        for slot in hop.slots
    ]
    scores = {"new_channels": sum(are_new), "shared_channels": are_new.count(False)}
    why = "a shared backup goes where it adds least, and a channel that it shares counts little"
    if backup.converter_nodes:
        why = "it needs a converter, so the algorithm placed it on what is free or can be shared"
    return Explanation([candidate(backup, None, **scores)], [why])


def _why_working(
    search: _NotingSearch, vacancy: Vacancy, placed: int, working: Lightpath
) -> Explanation:
    is_compiled = search.algorithm(str(search.request.algorithm))[0].is_compiled
    own = search.again(vacancy, placed) if is_compiled else None
    if own == working:
        return search.explanation().after(*_bounds(search))
    explanation = _retold(
        search, vacancy, placed, working, only(search.graph, search.arcs_of(working))
    )
    if own is None or own.route == working.route:
        return explanation.after(*_bounds(search), _PAIRS)
    has_backup = backup_for(search, vacancy.after([own], 1), search.arcs_of(own), Search.find_named)
    remark = "another pair won" if has_backup else _NO_BACKUP
    why = _PAIRS if has_backup else f"that {_NO_BACKUP}"
    return explanation._replace(candidates=[*explanation.candidates, candidate(own, remark)]).after(
        f"alone, it would take {in_words(own.route)}, but {why}",
        "so the algorithm was given this route",
    )


def _retold(
    search: _NotingSearch, vacancy: Vacancy, placed: int, lightpath: Lightpath, within: Flags
) -> Explanation:
    """Notes count only if they lead to this lightpath. A user's function is not called again."""
    name = str(search.request.algorithm)
    for arcs in within, (route := only(search.graph, search.arcs_of(lightpath))):
        if (
            search.algorithm(name)[0].is_compiled
            and search.again(vacancy, placed, arcs) == lightpath
        ):
            explanation = search.explanation()
            if np.array_equal(arcs, route) and not search.request.route:
                explanation.clauses[0] = f"on this route alone, {explanation.clauses[0]}"
            return explanation
    return Explanation([candidate(lightpath)], [f"the algorithm {quoted(name)} chose it"])
