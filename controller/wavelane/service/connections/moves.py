"""Moving live connections: all the moves are rehearsed first, and then made a few at a time.

A rehearsal works on a copy of the ledger and needs no lock, so it is a dry run too. Each move is
then checked again under its connection's lock. One that needs another's channels waits for the
transaction that frees them, so a crash leaves every connection whole, in its old place or its new.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from wavelane.network.lightpath import Lightpath
from wavelane.pce.giving_way import Occupant, give_way
from wavelane.pce.placement import Search, Step, replacing
from wavelane.pce.preemption import Preemptible, fewest_to_preempt, giving_up
from wavelane.pce.vacancy import Vacancy
from wavelane.service.clock import Interval
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import (
    Connection,
    ConnectionRequest,
    Pair,
    Registry,
    Trigger,
)
from wavelane.service.ledger import Hold
from wavelane.service.transaction import Transaction, Transactions

_MOST_IN_ONE = 256
_NEEDED = "connection {} needed the room"
_BREAK = "; its light was interrupted, since it had no room but its own"
_PREEMPTED = "the connection {} has pre-empted it"


class Move(NamedTuple):
    """The steps for one lane of a connection, and what that was like when they were chosen."""

    identifier: str
    cookie: int
    request: ConnectionRequest
    before: Pair
    after: Pair
    steps: list[Step]
    why: str
    # Whether it has to leave, and so may want to come back.
    is_forced: bool
    # The id of the connection that takes its channels.
    preemptor: str | None = None
    # Whether a lightpath that carries light goes dark before its successor is lit.
    breaks_light: bool = False


class Rehearsal:
    """Moves of `connections`, made on drafts. They keep off `excluded` switches, `closed` links."""

    def __init__(
        self,
        condition: Condition,
        trial: Transaction,
        connections: Iterable[Connection],
        excluded: Set[int] = frozenset(),
        closed: Collection[int] = (),
    ) -> None:
        self.condition, self.trial, self.now = condition, trial, condition.clock.now()
        self._off_limits = excluded, closed
        # All at once, since the copy of the ledger knows nothing of what happens later.
        live = (one for one in connections if one.holds and self.now < one.interval.end)
        self.drafts, self.moves = list(map(trial.draft, live)), list[Move]()

    def computation(self, draft: Connection) -> Computation:
        """For decisions on the copy of the ledger."""
        return Computation(self.condition.topology, self.trial, draft, self.now, *self._off_limits)

    def add(
        self,
        draft: Connection,
        steps: list[Step],
        why: str,
        is_forced: bool = False,
        preemptor: str | None = None,
    ) -> None:
        """Make one move, and free what it leaves."""
        lane, holds = steps[0].lightpath.lane, dict(draft.holds)
        before = draft.on_lane(lane)
        first = takewhile(lambda step: step.action == "darken", steps)
        breaks_light = Step("darken", before[0]) in first and not preemptor
        breaks_light &= self.condition.carries_light(draft, before[0])
        draft.follow(self.computation(draft).reserve(steps), is_forced)
        draft.intact |= draft.holds.keys() - holds.keys()
        for hold in (hold for one, hold in holds.items() if draft.holds.get(one) is not hold):
            self.trial.ledger.vacate(hold)
        about = draft.id, draft.cookie, draft.request, before, draft.on_lane(lane)
        self.moves.append(Move(*about, steps, why, is_forced, preemptor, breaks_light))

    def make_room(self, computation: Computation, count: int) -> None:
        """Move others so that `count` more lightpaths fit, if that can be done."""
        # A place that is free from now on serves each of them, whatever its own time.
        asker, ever, owners, occupants = computation.draft, Interval(self.now), [], []
        holders = self.trial.ledger.holders(ever).counts.ravel()
        for draft in self.trial.paced(self.drafts):
            for one, backup in draft.pairs if draft.cookie != asker.cookie else ():
                is_alone = holders[draft.holds[one].channels].max(initial=0) == 1
                if is_alone and not self.condition.fault(draft, one, self.now):
                    owners.append(draft)
                    occupants.append(Occupant(draft.request, one, backup))
        question = partial(give_way, occupants=occupants, count=count)
        # The moves are made first, while what the asker's transaction leaves is still held.
        left, self.trial.left = self.trial.left, {}
        try:
            found = computation.ask(question, is_slow=True, interval=ever)
        finally:
            self.trial.left = left
        for number, new in found:
            steps = replacing(occupants[number].lightpath, new)
            self.add(owners[number], steps, _NEEDED.format(asker.id))

    def preempt(
        self, computation: Computation, decision: Callable[[Search, Vacancy], Iterable[Step]]
    ) -> None:
        """Take the channels of as few others as `decision` needs, if it needs any and that helps.

        A booking darkens no one before its own start.
        """
        asker, holds, owners, candidates = computation.draft, list[Hold](), [], list[Preemptible]()
        start = max(asker.interval.start, self.now)
        for number, draft in enumerate(self.trial.paced(self.drafts)):
            request, interval = draft.request, draft.interval
            is_lower = request.preemptible and request.priority < asker.request.priority
            if is_lower and start <= max(interval.start, self.now) < asker.interval.end:
                owners += [draft] * len(draft.held)
                holds += map(draft.holds.__getitem__, draft.held)
                about = number, request.priority, request.bidirectional
                candidates += (Preemptible(*about, one) for one in draft.held)

        def without(numbers: Collection[int]) -> Vacancy:
            return computation.vacancy(but_for=[holds[number] for number in numbers])

        def question(search: Search, _: Vacancy) -> list[int]:
            return fewest_to_preempt(search, candidates, without, partial(decision, search))

        # Backups first, since a shared one cannot stay without its working lightpath.
        for number in reversed(computation.ask(question, is_slow=True) if candidates else []):
            draft, old = owners[number], candidates[number].lightpath
            steps = giving_up(old, *draft.on_lane(old.lane), draft.request.shared)
            self.add(draft, steps, _PREEMPTED.format(asker.id), True, asker.id)


class Mover:
    """Carries out what has been rehearsed."""

    def __init__(
        self,
        registry: Registry,
        condition: Condition,
        transactions: Transactions,
        look_at: Callable[[Iterable[Connection]], None],
    ) -> None:
        self._registry, self._condition = registry, condition
        self._transactions, self._look_at = transactions, look_at

    @contextmanager
    def holding_back(self, moves: Sequence[Move]) -> Iterator[None]:
        """Those that these moves pre-empt get their look at the end, or they would come back."""
        try:
            yield
        finally:
            cookies = dict.fromkeys(move.cookie for move in moves if move.preemptor)
            self._look_at(filter(None, map(self._registry.by_cookie.get, cookies)))

    def rehearsal(
        self,
        connections: Iterable[Connection] | None = None,
        excluded: Set[int] = frozenset(),
        closed: Collection[int] = (),
    ) -> Rehearsal:
        """By default, any connection may move."""
        chosen = self._registry if connections is None else connections
        return Rehearsal(self._condition, self._transactions.trial(), chosen, excluded, closed)

    def carry_out(
        self, moves: Sequence[Move], on_made: Callable[[Move], None] = lambda move: None
    ) -> list[Move]:
        """Returns those that were made. The others no longer fit what is there.

        `on_made` hears of each, also if a later one fails.
        """
        left, made = list(range(len(moves))), list[int]()
        while numbers := left[:_MOST_IN_ONE]:
            batch = [moves[number] for number in numbers]
            what, cookies = (
                f"the moving of {len(batch)} lightpaths",
                [move.cookie for move in batch],
            )
            done = self._transactions.run(what, cookies, partial(self._make, batch))
            for place in done:
                made.append(numbers[place])
                on_made(batch[place])
            left[:_MOST_IN_ONE] = [
                n for place, n in enumerate(numbers) if done and place not in done
            ]
        return [moves[number] for number in sorted(made)]

    def _make(self, moves: list[Move], transaction: Transaction) -> dict[int, None]:
        condition, now = self._condition, self._condition.clock.now()
        drafts: dict[int, Connection] = {}
        done = dict.fromkeys(self._reserve(moves, transaction, drafts, now))
        moved = {moves[n].cookie: self._registry.by_cookie[moves[n].cookie] for n in done}
        states = {cookie: connection.state for cookie, connection in moved.items()}
        if moved:
            pairs = [(connection, drafts[cookie]) for cookie, connection in moved.items()]
            provision_changes(condition, transaction, pairs, now)
            transaction.commit()
        for cookie, connection in moved.items():
            for news in ("moved", "down")[: 1 + (connection.state != states[cookie])]:
                transaction.announce("connection", news, connection)
        self._look_at(moved[moves[number].cookie] for number in done if not moves[number].preemptor)
        return done

    def _reserve(
        self, moves: list[Move], transaction: Transaction, drafts: dict[int, Connection], now: float
    ) -> Iterator[int]:
        """The numbers of the moves that can be made now, at most one on a lane."""
        topology, lanes = self._condition.topology, set[tuple[int, int]]()
        # What a move that has to wait will need, no later one may take before it.
        promised: set[object] = set()
        for number, move in enumerate(transaction.paced(moves)):
            connection, lane = self._registry.by_cookie.get(move.cookie), move.before[0].lane
            is_in_turn = promised.isdisjoint(needs := _channels_lit_by(move))
            promised |= needs
            if connection is None or (move.cookie, lane) in lanes or not is_in_turn:
                continue
            is_live = connection.holds and now < connection.interval.end
            if (
                not is_live
                or connection.request != move.request
                or move.before not in connection.pairs
            ):
                continue
            if move.cookie not in drafts:
                drafts[move.cookie] = transaction.draft(connection)
            computation = Computation(topology, transaction, draft := drafts[move.cookie], now)
            if computation.can_take(move.steps):
                draft.follow(computation.reserve(move.steps), move.is_forced)
                what = described(move.before, move.after) + _BREAK * move.breaks_light
                draft.note(now, "moved", f"{move.why}; {what}")
                draft.preempted_by = move.preemptor or draft.preempted_by
                if draft.state == "active" and not move.after[0].is_placed:
                    draft.on(Trigger.FAULT, now, move.why)
                lanes.add((move.cookie, lane))
                yield number


def gave_way(moves: Iterable[Move], identifier: str) -> tuple[str, ...]:
    """The ids of those that these moves took out of one connection's way."""
    why = _NEEDED.format(identifier)
    return tuple(dict.fromkeys(move.identifier for move in moves if move.why == why))


def preempted_for(moves: Iterable[Move], identifier: str) -> tuple[str, ...]:
    """The ids of those whose channels these moves gave to one connection."""
    return tuple(dict.fromkeys(move.identifier for move in moves if move.preemptor == identifier))


def _channels_lit_by(move: Move) -> set[object]:
    ways = (one.directions(move.request.bidirectional) for do, one in move.steps if do == "light")
    hops = (hop for each in ways for way in each for hop in way.hops)
    return {(hop.tail, hop.head, hop.fiber, slot) for hop in hops for slot in hop.slots}


def provision_changes(
    condition: Condition,
    transaction: Transaction,
    changes: Sequence[tuple[Connection, Connection]],
    now: float,
) -> None:
    """Give each connection the rules of its draft, or raise if a new lightpath cannot be lit."""
    paths = {draft.cookie: condition.cross_connects(draft, now, True) for _, draft in changes}
    drain = max(condition.drain_seconds(one.lightpaths, draft) for one, draft in changes)
    transaction.provision(paths, drain=drain)
    for one, draft in changes:
        new = {*draft.held} - {*one.held} | {*draft.lightpaths} - {*one.lightpaths}
        if draft.request.gbps != one.request.gbps:
            new.update(filter(one.intact.__contains__, draft.lightpaths))
        new = {
            lightpath for lightpath in new if lightpath.is_placed and draft.interval.start <= now
        }
        condition.require_intact(draft, new)


def described(before: Pair, after: Pair) -> str:
    """What a move has done, for the history."""
    (working, backup), (new, spare), parts = before, after, []
    if not new.is_placed and new != working:
        parts.append(f"it has lost {_place(working)}")
    elif new == backup:
        parts.append(f"switched to the backup {_place(new)}")
    elif new != working:
        parts.append(f"moved from {_place(working)} to {_place(new)}")
    if spare not in before or (backup and not spare):
        parts.append(f"its backup is now {_place(spare)}" if spare else "it has no backup")
    return "; ".join(parts)


def _place(lightpath: Lightpath) -> str:
    lowest = "/".join(map(str, dict.fromkeys(lightpath.wavelengths)))
    slots = f"{lightpath.width} slots from" if lightpath.width > 1 else "wavelength"
    return f"{' > '.join(lightpath.route)} ({slots} {lowest})"
