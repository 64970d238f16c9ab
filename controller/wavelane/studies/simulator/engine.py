"""One network under one algorithm: the event loop, and what happens when that pauses."""

import math
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.network.generators import generate
from wavelane.network.model import Network
from wavelane.pce import assignment
from wavelane.pce.protection import further_pair, pair_for, searches_further
from wavelane.pce.room import Move, Shortage, make_room, routes_to_clear
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.least_cost import LEAST_COST
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.algorithms.rerouting import Movable, compiled_search
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Algorithm, Request, no_routes
from wavelane.rwa.graph import RouteOrder, build_graph, node_count
from wavelane.rwa.pointers import chooser_type, load_chooser, pointer_to
from wavelane.rwa.spectrum.availability import Availability
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.event_loop import IS_BACKUP, PARTNER, Arrivals, Candidates, Sizes
from wavelane.studies.simulator.format_table import FormatTable
from wavelane.studies.simulator.recovery import Recovered, Recovery
from wavelane.studies.simulator.route_table import RouteTable
from wavelane.studies.simulator.state import State
from wavelane.studies.simulator.survival import Outage, Survival

REASONS = {name: event_loop.BLOCKED + place for place, name in enumerate(assignment.REASONS)}

Offers = tuple[Arrivals, Sizes, Candidates]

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


class Reading(NamedTuple):
    """The running totals at one moment."""

    tally: Ints
    time: float
    # As `Scene.sums`, but with what lasts counted only up to now.
    sums: Floats


class Simulator:
    def __init__(
        self, state: State, makes_room: bool = False, outages: Iterable[Outage] = ()
    ) -> None:
        self.state, self.recovery, algorithm = state, Recovery(state), state.algorithm
        self._outages = iter(outages)
        self._next_outage = next(self._outages, _NEVER)
        self._formats = FormatTable(state.graph, state.max_km)
        self._routes_without = lru_cache(2 + _MOST_PAIRS_KEPT // node_count(state.graph) ** 2)(
            self._route_table
        )

        regenerator = regenerator_for(state.graph, algorithm)
        if state.protection:
            regenerator = regenerator or algorithm.choose
        self._choosers: Any = algorithm.choose, regenerator
        self._advance: Any = event_loop.interpret
        if algorithm.is_compiled:
            self._advance = _compiled_loop(regenerator is not None, state.protection is not None)
            self._choosers = pointer_to(algorithm.choose), regenerator and pointer_to(regenerator)
        # What the loop pauses for, at a request that it would block.
        self._help = self._make_room if makes_room else None
        if state.protection and searches_further(
            state.graph.network, algorithm, state.survival.shared
        ):
            self._help = self._search_further
        self._moves: list[tuple[int, int, Assignment]] = []
        self._happened: list[Outage] = []

    def offer(self, arrivals: Arrivals) -> None:
        """Decide on these, with all that happens before each."""
        start, times = 0, arrivals.times
        while start < len(times):
            self.advance_to(float(times[start]))
            until = min(self._next_outage.time, self.recovery.horizon)
            # One of them might end before the next that is known to.
            stop = start + 1 if self.recovery.lacks_room else int(np.searchsorted(times, until))
            self._offer(self._look_up(arrivals.part(start, stop := max(stop, start + 1))))
            start = stop

    def advance_to(self, time: float) -> None:
        """Let links fail and be mended up to then, and those depart that are in trouble."""
        state, recovery = self.state, self.recovery
        while (moment := min(self._next_outage.time, recovery.horizon)) <= time:
            state.now = max(state.now, moment)
            event_loop.depart(
                state.scene, state.live, state.protection, state.common.bidirectional, moment
            )
            if (outage := self._next_outage).time == moment:
                self._next_outage = next(self._outages)
                self._happened += [outage] * (recovery.log is not None)
                recovery.change_links(outage.links, outage.is_failure)
            else:
                recovery.settle()
        state.now = time

    def decide(self, arrivals: Arrivals) -> Iterator[Decision]:
        """Like `offer`, one request at a time."""
        state, roles = self.state, 2 if self.state.protection else 1
        for index, count in enumerate(arrivals.counts.tolist()):
            before, self._moves, self._happened = state.scene.tally.copy(), [], []
            recovered = self.recovery.log = []
            self.offer(arrivals.part(index, index + 1))
            reason = next(
                (name for name, at in REASONS.items() if state.scene.tally[at] > before[at]), None
            )
            found = (
                [] if reason else list(map(state.assignment, state.live.latest[: roles * count]))
            )
            seed, backups = (
                state.common.seed + int(before[event_loop.ASKED]),
                found[1::2] * (roles - 1),
            )
            yield Decision(
                seed, found[::roles], backups, reason, self._moves, self._happened, recovered
            )

    def reading(self) -> Reading:
        self.recovery.count_dark_time()
        state, live = self.state, self.state.live
        shapes, sums = live.shapes[state.slots], state.scene.sums.copy()
        left = (live.ends[: len(shapes)] - state.now) * (shapes[:, IS_BACKUP] == 0)
        sums[event_loop.LIT] -= (
            shapes[:, event_loop.HOP_COUNT] * shapes[:, event_loop.LIVE_WIDTH] * left
        ).sum()
        sums[event_loop.GRANTED_TIME] -= left[shapes[:, event_loop.LIVE_NUMBER] == 0].sum()
        sums[event_loop.BACKUP_TIME] += sums[event_loop.BACKUP_CHANNELS] * state.now
        return Reading(state.scene.tally.copy(), state.now, sums)

    def _route_table(self, down: frozenset[int]) -> RouteTable:
        state = self.state
        return RouteTable(state.graph, state.router, state.common.k, state.is_open.copy())

    def _look_up(self, arrivals: Arrivals) -> Offers:
        sizes, kinds = self._formats.sizes(arrivals.gbps - arrivals.widths)
        routes = self._routes_without(frozenset(self.recovery.down))
        return arrivals, sizes, routes.candidates(arrivals, kinds, self._formats.kinds)

    def _offer(self, offers: Offers) -> None:
        times = offers[0].times
        start = self._run(offers, 0, len(times), self._help is not None)
        while self._help and start < len(times):
            self.state.now = float(times[start])
            if (reached := self._help(offers, start)) == start:
                reached = self._run(
                    offers, self._run(offers, start, start + 1, False), len(times), True
                )
            start = reached
        self.state.now = float(times[-1])

    def _run(self, offers: Offers, start: int, stop: int, pauses: bool) -> int:
        """Up to `stop`, or if it `pauses`, up to an arrival that would be blocked."""
        state, scene = self.state, self.state.scene
        scene.pauses[0] = pauses
        while start < stop:
            given = scene, state.live, state.protection, offers, state.common, start, stop
            start = self._advance(*self._choosers, *given)
            if start == stop or scene.pauses[0] != pauses:
                break
            slots, longest, _ = state.live.hops.shape
            needed = len(state.slots) + 2 * int(offers[0].counts[start])
            state.grow(*((needed, longest) if needed > slots else (slots, longest + 1)))
        return start

    def _search_further(self, offers: Offers, index: int) -> int:
        """For pairs off the loop's routes. Returns the next arrival that would be blocked."""
        arrivals, state, count = offers[0], self.state, int(offers[0].counts[index])
        ends, size = (
            (arrivals.sources[index], arrivals.destinations[index]),
            arrivals.gbps[index] - arrivals.widths[index],
        )
        search = state.search(ends, float(size), int(state.scene.tally[event_loop.ASKED]))
        state.grow(len(state.slots) + 2 * count, 0)
        slots = state.live.slots[len(state.slots) :][: 2 * count].tolist()
        for placed in range(count):
            pair = (
                pair_for(search, state.vacancy(), placed)
                if count > 1
                else further_pair(search, state.vacancy())
            )
            if pair is None:
                for slot in slots[: 2 * placed]:
                    state.clear(slot, 0)
                return index
            for role, lightpath in enumerate(pair):
                slot = slots[2 * placed + role]
                state.live.shapes[slot, [IS_BACKUP, PARTNER]] = role, slots[2 * placed + 1 - role]
                state.put(slot, state.channels.assignment(lightpath), 0)
        state.live.latest[: len(slots)] = slots
        event_loop.keep(state.scene, state.live, arrivals, index, 2)
        event_loop.count_request(state.scene, arrivals, index, search.wanted.formats)
        return self._run(offers, index + 1, len(arrivals.times), True)

    def _make_room(self, offers: Offers, index: int) -> int:
        """Returns the next arrival that would be blocked."""
        state, slots, tally = self.state, self.state.slots.copy(), self.state.scene.tally
        left = state.live.ends[: len(slots)] - state.now
        if not (moves := self._moves_for(offers, index, slots) if len(slots) else []):
            return index
        places = [self._move(slots[one], place, left[one]) for one, place in moves]
        owners = state.live.shapes[slots[[one for one, _ in moves]], event_loop.LIVE_REQUEST :]
        if (reached := self._run(offers, index, len(offers[0].times), pauses=True)) > index:
            tally[event_loop.MOVES] += len(moves)
            tally[event_loop.HELPED] += 1
            whose = zip(owners.tolist(), moves, strict=True)
            self._moves = [(row, number, move.place) for (row, number, *_), move in whose]
            return reached
        # A user's algorithm may refuse even now.
        for (one, _), place in zip(moves[::-1], places[::-1], strict=True):
            self._move(slots[one], place, left[one])
        return index

    def _moves_for(self, offers: Offers, index: int, slots: Ints) -> list[Move]:
        (arrivals, sizes, _), state, graph = offers, self.state, self.state.graph
        place, algorithm, live = sizes.places[index], state.algorithm, state.live
        request = state.common._replace(
            source=int(arrivals.sources[index]),
            destination=int(arrivals.destinations[index]),
            lightpaths=int(arrivals.counts[index]),
            seed=state.common.seed + int(state.scene.tally[event_loop.ASKED]),
            formats=sizes.formats[sizes.first[place] : sizes.first[place + 1]],
        )
        kinds, _ = self._formats.sizes(live.sizes[slots])
        is_open = np.tile(state.is_open, (len(kinds.first), 1))
        movable = Movable(live.shapes[slots], live.hops[slots], *kinds, is_open)
        if self.recovery.down:
            movable.shapes[np.isin(slots, state.on_links(~state.is_open)), event_loop.HOP_COUNT] = 0

        routes = routes_to_clear(graph, state.is_open, algorithm, request)
        # A single lightpath is known not to fit, and is offered again once a block is empty.
        known = [None, Shortage([], routes)] * (request.lightpaths == 1)

        def shortage_in(free: Availability) -> Shortage | None:
            if known:
                return known.pop()
            placed = list(assignment.assign(graph, free.copy(), state.is_open, algorithm, request))
            return Shortage(placed, routes) if len(placed) < request.lightpaths else None

        return make_room(graph, state.scene.free, movable, request, shortage_in)

    def _move(self, slot: int, new: Assignment, time_left: float) -> Assignment:
        """Returns the place that it has left."""
        old = self.state.assignment(slot)
        self.state.clear(slot, time_left)
        self.state.put(slot, new, time_left)
        return old


def load_kernels(
    algorithm: Algorithm,
    network: Network,
    route_order: RouteOrder,
    makes_room: bool,
    survival: Survival,
) -> None:
    """Compile or load what a run needs, so that its time does not count."""
    regenerator = regenerator_for(build_graph(network), algorithm)
    if regenerator:
        _run_once(Algorithm(regenerator), route_order, Survival())
        _compiled_loop(True, False)
    _run_once(algorithm if algorithm.is_compiled else FIRST_FIT, route_order, survival)
    if makes_room:
        _run_once(FIRST_FIT, route_order, survival)
        compiled_search()
        load_chooser(LEAST_COST.choose)


@cache
def _run_once(algorithm: Algorithm, route_order: RouteOrder, survival: Survival) -> None:
    """With failures, it takes every kind of decision once."""
    state = State(generate("ring:3"), algorithm, Request(0, 0), route_order, None, survival)
    simulator = Simulator(state)
    simulator.offer(_one_arrival())
    if state.protection:
        further_pair(state.search((0, 1), 0, 0), state.vacancy())
    if survival.mttf:
        event_loop.depart(state.scene, state.live, state.protection, True, 0.0)
        simulator.recovery.change_links([0], True)


def _one_arrival() -> Arrivals:
    source, destination, count, width = (np.array([n], np.int64) for n in (0, 1, 1, 0))
    return Arrivals(np.zeros(1), np.ones(1), source, destination, count, width, np.zeros(1))


@cache
def _compiled_loop(regenerates: bool, protects: bool) -> Any:
    """The loop for any kernel. Left to itself, numba would compile it anew for each, every run."""
    survival, arrivals = Survival("link" if protects else "none"), _one_arrival()
    state = State(generate("line:2"), FIRST_FIT, Request(0, 0), survival=survival)
    chooser, formats = chooser_type(), FormatTable(state.graph, None)
    sizes, kinds = formats.sizes(arrivals.gbps)
    candidates = RouteTable(state.graph, no_routes, 1, state.is_open).candidates(
        arrivals, kinds, formats.kinds
    )
    rest = (
        state.scene,
        state.live,
        state.protection,
        (arrivals, sizes, candidates),
        state.common,
        0,
        0,
    )
    advance: Any = event_loop.advance
    regenerator = chooser if regenerates else numba.types.none
    return advance.compile((chooser, regenerator, *map(numba.typeof, rest)))
