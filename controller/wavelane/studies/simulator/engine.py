"""One network under its traffic: the event loop, and what happens when that pauses."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from typing_extensions import Self

from wavelane.base.compiled import Ints
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.generators import generate
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.pce import assignment
from wavelane.pce.placement import Search
from wavelane.pce.protection import further_pair, pair_for, place_pair, searches_further
from wavelane.pce.room import Move, Shortage, make_room, routes_to_clear
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.least_cost import LEAST_COST
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.algorithms.rerouting import Movable, compiled_search
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Algorithm, Request, Router, no_routes
from wavelane.rwa.graph import RouteOrder, build_graph, node_count
from wavelane.rwa.plugins.loading import Plugin, from_function, knowing
from wavelane.rwa.plugins.survey import JUDGE
from wavelane.rwa.pointers import chooser_type, load_chooser, pointer_to
from wavelane.rwa.spectrum.availability import Availability
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.counts import ASKED, BLOCKED, HELPED, MOVES
from wavelane.studies.simulator.event_loop import (
    FAULTY,
    GO_ON,
    IS_BACKUP,
    NO_SLOT,
    PARTNER,
    PAUSE,
    STOP,
    Arrivals,
    Choosers,
    Offers,
)
from wavelane.studies.simulator.format_table import FormatTable
from wavelane.studies.simulator.recovery import Recovered, Recovery
from wavelane.studies.simulator.route_table import RouteTable
from wavelane.studies.simulator.state import State
from wavelane.studies.simulator.stepper import INDEX, REFUSE, WITHDRAW, Stepper
from wavelane.studies.simulator.survival import Outage, Survival
from wavelane.studies.simulator.traffic import Stream

_NEVER = Outage(math.inf, 0, [], False)
# Routes are kept for several sets of links that are down, as far as this many pairs go.
_MOST_PAIRS_KEPT = 20_000


class Decision(NamedTuple):
    # What a REST request must carry as its `seed` to get the same answer from `random`.
    seed: int
    lightpaths: list[Assignment]
    backups: list[Assignment]
    # Why it was blocked, if it was.
    reason: str | None
    # Those that made room for it, in order: the request, which of its lightpaths, and where to.
    moves: list[tuple[int, int, Assignment]]
    # What has happened since the request before.
    outages: list[Outage]
    recovered: list[Recovered]


class Simulator:
    """Offers arrivals to the state's algorithm, and lets links fail and be mended between them."""

    def __init__(
        self,
        state: State,
        makes_room: bool = False,
        outages: Iterable[Outage] = (),
        until_blocked: bool = False,
    ) -> None:
        self.state, self.recovery = state, Recovery(state)
        self._makes_room, self._until_blocked = makes_room, until_blocked
        self._outages = Stream(iter(outages), _NEVER)
        graph, k = state.graph, state.common.k
        self._formats = FormatTable(graph, state.max_km)

        @lru_cache(4 + _MOST_PAIRS_KEPT // node_count(graph) ** 2)
        def routes_without(router: Router, down: frozenset[int]) -> RouteTable:
            is_open = ~np.isin(np.arange(len(graph.head)) >> 1, list(down))
            return RouteTable(graph, router, k, is_open)

        self._routes_without, self._steppers = routes_without, dict[int, Stepper]()
        self._moves: list[tuple[int, int, Assignment]] = []
        self._happened: list[Outage] = []

    def copy(self) -> Self:
        """One that goes on by itself, and meets the same failures."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), state=self.state.copy(), _steppers={})
        twin.recovery = self.recovery.copy(twin.state)
        return twin

    @property
    def is_over(self) -> bool:
        """Whether it was to run until a request is blocked, and one has been."""
        return self._until_blocked and bool(self.state.scene.counts.tally[BLOCKED:].any())

    def offer(self, arrivals: Arrivals) -> None:
        """Decide on these, with all that happens before each."""
        start = 0
        while start < len(arrivals.times) and not self.is_over:
            span = self.span_of(arrivals, start)
            self.decide_on(self.look_up(span, self.state.router), 0, len(span.times))
            start += len(span.times)

    def span_of(self, arrivals: Arrivals, start: int) -> Arrivals:
        """Go on to the arrival `start`. Gives those from there that nothing comes between."""
        self.advance_to(float(arrivals.times[start]))
        until = min(self._outages.first.time, self.recovery.horizon)
        # One of them might end before the next that is known to.
        stop = 0 if self.recovery.lacks_room else int(np.searchsorted(arrivals.times, until))
        return arrivals.part(start, max(stop, start + 1))

    def advance_to(self, time: float) -> None:
        """Let links fail and be mended up to then, and those depart that are in trouble."""
        state, recovery = self.state, self.recovery
        while (moment := min(self._outages.first.time, recovery.horizon)) <= time:
            state.depart(moment)
            if (outage := self._outages.first).time == moment:
                self._outages = self._outages.rest
                self._happened += [outage] * (recovery.log is not None)
                recovery.change_links(outage.links, outage.is_failure)
            else:
                recovery.settle()
        state.now = time

    def look_up(self, arrivals: Arrivals, router: Router) -> Offers:
        """With their formats, and their routes over the links that are up."""
        sizes, kinds = self._formats.sizes(arrivals.gbps - arrivals.widths)
        routes = self._routes_without(router, frozenset(self.recovery.down))
        return arrivals, sizes, routes.candidates(arrivals, kinds, self._formats.kinds)

    def decide_on(self, offers: Offers, start: int, stop: int) -> None:
        """On some arrivals of one span."""
        state, times = self.state, offers[0].times
        helps = self._make_room if self._makes_room else None
        if state.protection and state.algorithm.is_compiled:
            is_further = searches_further(
                state.graph.network, state.algorithm, state.survival.shared
            )
            helps = self._search_further if is_further else None
        at_blocked = PAUSE if helps else STOP if self._until_blocked else GO_ON
        while start < stop and not self.is_over:
            start = self._run(offers, start, stop, at_blocked)
            if helps and start < stop:
                state.now = float(times[start])
                if not helps(offers, start):
                    self._run(offers, start, start + 1, GO_ON)
                start += 1
        state.now = float(times[start - 1])

    def decide(self, arrivals: Arrivals) -> Iterator[Decision]:
        """Like `offer`, one request at a time."""
        state, roles = self.state, 2 if self.state.protection else 1
        for index, count in enumerate(arrivals.counts.tolist()):
            tally, self._moves, self._happened = state.scene.counts.tally, [], []
            before, recovered = tally.copy(), list[Recovered]()
            self.recovery.log = recovered
            self.offer(arrivals.part(index, index + 1))
            reasons = np.flatnonzero(tally[BLOCKED:] > before[BLOCKED:])
            reason = assignment.REASONS[reasons[0]] if len(reasons) else None
            found = list(map(state.assignment, state.live.latest[: 0 if reason else roles * count]))
            seed, backups = state.common.seed + int(before[ASKED]), found[1::2] * (roles - 1)
            happened = self._moves, self._happened, recovered
            yield Decision(seed, found[::roles], backups, reason, *happened)

    def search_for(self, offers: Offers, index: int) -> Search:
        """For an arrival that is decided outside the loop."""
        arrivals, serial = offers[0], int(self.state.scene.counts.tally[ASKED])
        ends = arrivals.sources[index], arrivals.destinations[index]
        size = float(arrivals.gbps[index] - arrivals.widths[index])
        return self.state.search(ends, size, serial, float(arrivals.ends[index]))

    def keep_pairs(self, offers: Offers, index: int, pairs: Iterable[Sequence[Lightpath]]) -> bool:
        """Grant an arrival these working lightpaths and backups, unless they are too few.

        Each pair is taken before the next is asked for.
        """
        state, slots, count = self.state, list[int](), 2 * int(offers[0].counts[index])
        state.grow(len(state.slots) + count, 0)
        try:
            for pair in pairs:
                own = state.live.slots[len(state.slots) + len(slots) :][:2].tolist()
                for role, lightpath in enumerate(pair):
                    state.live.shapes[own[role], [IS_BACKUP, PARTNER]] = role, own[1 - role]
                    state.put(own[role], state.channels.assignment(lightpath), is_kept=False)
                slots += own
        finally:
            for slot in slots if len(slots) < count else ():
                state.clear(slot, is_kept=False)
        if len(slots) == count:
            state.live.latest[:count], formats = slots, event_loop.offer_at(offers, index)[1]
            event_loop.keep(state.scene, state.live, offers[0], index, formats, 2)
        return len(slots) == count

    def count_blocked(self, offers: Offers, index: int, reason: str) -> None:
        """For an arrival that was decided outside the loop."""
        formats, code = event_loop.offer_at(offers, index)[1], assignment.REASONS.index(reason)
        event_loop.count_blocked(self.state.scene, offers[0], index, formats, code)

    def _run(self, offers: Offers, start: int, stop: int, at_blocked: int) -> int:
        """Gives the next arrival, which is `stop` unless one has been blocked."""
        state, choose = self.state, self.state.algorithm.choose
        if isinstance(choose, Plugin) and state.protection:
            return self._ask_for_pairs(offers, start, stop)
        if isinstance(choose, Plugin) and not choose.kernel:
            return self._ask(choose, offers, start, stop, at_blocked)
        regenerator = regenerator_for(state.graph, state.algorithm)
        regenerator = regenerator or (choose if state.protection else None)
        advance = _compiled_loop(regenerator is not None, state.protection is not None)
        choosers = _choosers(state), regenerator and pointer_to(regenerator)
        while True:
            given = state.scene, state.live, state.protection, offers, state.common
            start, outcome = advance(*choosers, *given, start, stop, at_blocked)
            if outcome == FAULTY:
                self._raise_fault(offers, start)
            if outcome != NO_SLOT:
                return int(start)
            state.grow_for(2 * int(offers[0].counts[start]))

    def _ask(self, plugin: Plugin, offers: Offers, start: int, stop: int, at_blocked: int) -> int:
        """As the loop, for a function in plain Python."""
        k = getattr(self.state.router, "k", self.state.common.k)
        if (stepper := self._steppers.get(k)) is None:
            stepper = self._steppers[k] = Stepper(self.state, k)
        stepper.load(offers, start, stop)
        refusal, cursor = WITHDRAW if at_blocked == PAUSE else REFUSE, stepper.cursor
        try:
            while cursor.item(INDEX) < stop:
                request, network = stepper.show()
                answer = plugin.ask(request, network)
                try:
                    action = refusal if answer is None else stepper.action_for(answer)
                except BadInputError as error:
                    raise plugin.wrong(request, str(error)) from error
                if not stepper.act(action) and at_blocked != GO_ON:
                    break
        finally:
            stepper.withdraw()
        return int(cursor[INDEX])

    def _ask_for_pairs(self, offers: Offers, start: int, stop: int) -> int:
        """A user's function gets its pairs as in the controller."""
        state = self.state
        for index in range(start, stop):
            state.depart(float(offers[0].times[index]))
            search, count = self.search_for(offers, index), offers[0].counts[index]
            steps = (place_pair(search, state.vacancy(), placed) for placed in range(count))
            try:
                self.keep_pairs(offers, index, ([s.lightpath for s in one[:2]] for one in steps))
            except BlockedError as blocked:
                self.count_blocked(offers, index, blocked.reason)
                if self.is_over:
                    return index + 1
        return stop

    def _raise_fault(self, offers: Offers, index: int) -> None:
        """In the loop, a user's kernel could not say what is wrong. Called from here, it does."""
        state, routes = self.state, event_loop.offer_at(offers, index)[0]
        scene, plugin = state.scene, state.algorithm.choose
        plugin(state.graph, scene.free, self._request_at(offers, index), routes, scene.choice)
        cause = f"failed at request {scene.counts.tally[0]}, though not when it was asked again"
        raise BadInputError(f"the algorithm {getattr(plugin, 'name', '')!r} {cause}", "bad_plugin")

    def _request_at(self, offers: Offers, index: int) -> Request:
        state, formats = self.state, event_loop.offer_at(offers, index)[1]
        return event_loop.request_for(state.scene, offers[0], index, state.common, formats, 0, 1)

    def _search_further(self, offers: Offers, index: int) -> bool:
        """For pairs off the loop's routes."""
        state, search, count = self.state, self.search_for(offers, index), offers[0].counts[index]
        if count == 1:
            return self.keep_pairs(
                offers, index, filter(None, [further_pair(search, state.vacancy())])
            )
        pairs = (pair_for(search, state.vacancy(), placed) for placed in range(count))
        return self.keep_pairs(offers, index, iter(pairs.__next__, None))

    def _make_room(self, offers: Offers, index: int) -> bool:
        state, slots, tally = self.state, self.state.slots.copy(), self.state.scene.counts.tally
        if not (moves := self._moves_for(offers, index, slots) if len(slots) else []):
            return False
        places = [state.move(slots[one], place) for one, place in moves]
        owners = state.live.shapes[slots[[one for one, _ in moves]], event_loop.LIVE_REQUEST :]
        if self._run(offers, index, index + 1, PAUSE) > index:
            tally[MOVES] += len(moves)
            tally[HELPED] += 1
            whose = zip(owners.tolist(), moves, strict=True)
            self._moves = [(row, number, move.place) for (row, number, *_), move in whose]
            return True
        # A user's algorithm may refuse even now.
        for (one, _), place in zip(moves[::-1], places[::-1], strict=True):
            state.move(slots[one], place)
        return False

    def _moves_for(self, offers: Offers, index: int, slots: Ints) -> list[Move]:
        state, graph, live = self.state, self.state.graph, self.state.live
        request = self._request_at(offers, index)
        algorithm = knowing(state.algorithm, state.connections)
        kinds, _ = self._formats.sizes(live.sizes[slots])
        is_open = np.tile(state.is_open, (len(kinds.first), 1))
        movable = Movable(live.shapes[slots], live.hops[slots], *kinds, is_open)
        if self.recovery.down:
            movable.shapes[np.isin(slots, state.on_links(~state.is_open)), event_loop.HOP_COUNT] = 0

        routes = routes_to_clear(graph, state.is_open, algorithm, request)
        # A single lightpath is known not to fit, and is offered again once a block is empty.
        known = [None, Shortage([], routes)] * int(request.lightpaths == 1)

        def shortage_in(free: Availability) -> Shortage | None:
            if known:
                return known.pop()
            placed = list(assignment.assign(graph, free.copy(), state.is_open, algorithm, request))
            return Shortage(placed, routes) if len(placed) < request.lightpaths else None

        return make_room(graph, state.scene.free, movable, request, shortage_in)


def _choosers(state: State) -> Choosers:
    choose = state.algorithm.choose
    if isinstance(choose, Plugin):
        return Choosers(pointer_to(choose.kernel), pointer_to(JUDGE.choose), assignment.REFUSED)
    if_it_fits = assignment.NO_DISJOINT_ROUTE if state.protection else 0
    is_plain = choose is FIRST_FIT.choose and not state.scene.converts
    return Choosers(pointer_to(choose), pointer_to(choose), if_it_fits, is_plain)


def load_kernels(
    algorithm: Algorithm,
    network: Network,
    route_order: RouteOrder,
    makes_room: bool,
    survival: Survival,
) -> None:
    """Compile or load what a run needs, so that its time does not count. No user's code runs."""
    if regenerator := regenerator_for(build_graph(network), algorithm):
        _run_once(Algorithm(regenerator), route_order, Survival())
        _compiled_loop(True, False)
    if isinstance(algorithm.choose, Plugin):
        _run_once(_REFUSING, route_order, survival)
    if not isinstance(algorithm.choose, Plugin) or algorithm.choose.kernel or makes_room:
        _run_once(algorithm if algorithm.is_compiled else FIRST_FIT, route_order, survival)
    if makes_room:
        _run_once(FIRST_FIT, route_order, survival)
        compiled_search()
        load_chooser(LEAST_COST.choose)


_REFUSING = from_function("refusing", lambda request, network: None)


@cache
def _run_once(algorithm: Algorithm, route_order: RouteOrder, survival: Survival) -> None:
    """With failures, it takes every kind of decision once."""
    state = State(generate("ring:3"), algorithm, Request(0, 0), route_order, None, survival)
    simulator = Simulator(state)
    simulator.offer(_one_arrival())
    if state.protection:
        further_pair(state.search((0, 1), 0, 0, 1), state.vacancy())
    if survival.mttf:
        state.depart(0.0)
        simulator.recovery.change_links([0], True)


def _one_arrival() -> Arrivals:
    source, destination, count, width = (np.array([n], np.int64) for n in (0, 1, 1, 0))
    return Arrivals(np.zeros(1), np.ones(1), source, destination, count, width, np.zeros(1))


@cache
def _compiled_loop(regenerates: bool, protects: bool) -> Any:
    """The loop for any kernel. Left to itself, numba would compile it anew for each, every run."""
    if not hasattr(advance := event_loop.advance, "compile"):  # With NUMBA_DISABLE_JIT.
        return advance
    survival = Survival("link" if protects else "none")
    state = State(generate("line:2"), FIRST_FIT, Request(0, 0), survival=survival)
    offers = Simulator(state).look_up(_one_arrival(), no_routes)
    rest = state.scene, state.live, state.protection, offers, state.common, 0, 0, 0
    chooser = chooser_type()
    choosers = numba.types.NamedTuple((chooser, chooser, numba.int64, numba.boolean), Choosers)
    regenerator = chooser if regenerates else numba.types.none
    return advance.compile((choosers, regenerator, *map(numba.typeof, rest)))
