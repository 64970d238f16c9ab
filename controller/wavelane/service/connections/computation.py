"""Putting a connection's questions to `pce/`, and reserving what the answers light."""

import random
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import partial

from wavelane.base import limits
from wavelane.base.concurrency import Scheduler
from wavelane.base.interpreting import is_interpreting
from wavelane.base.names import first_few
from wavelane.errors import BlockedError, WavelaneError
from wavelane.openflow.rule import owner_name
from wavelane.pce.placement import Search, Step, place
from wavelane.pce.protection import place_pair
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.clock import Interval, rfc3339
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.ledger import Hold
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import LONGEST_WAIT, Transaction, Transactions, busy

Decision = Callable[[Search, Vacancy], list[Step]]

_MOST_BOOKINGS_NAMED = 5


class Computer:
    """Starts computations. Those that run in a thread take turns, or they would choose alike."""

    def __init__(self, topology: Topology, transactions: Transactions) -> None:
        self._topology, self._transactions = topology, transactions
        self._scheduler = transactions.scheduler
        # For requests, and apart from them for recovery.
        self._turns = self._scheduler.lock(), self._scheduler.lock()

    def begin(
        self,
        transaction: Transaction,
        draft: Connection,
        now: float,
        excluded: Iterable[int] = (),
        is_recovery: bool = False,
    ) -> "Computation":
        """One that keeps clear of all that is in doubt, and of the `excluded` switches."""
        topology, interval = self._topology, draft.interval.since(now)
        # A switch that is only disconnected may well be back before a booking starts.
        doubtful = topology.dead if interval.start > now else topology.switches.unsynchronized
        tools = topology, self._scheduler, self._turns[is_recovery]
        return Computation(*tools, transaction, draft, interval, {*doubtful, *excluded})

    def place(self, transaction: Transaction, draft: Connection) -> None:
        """Reserve a new connection's lightpaths, round what is in doubt where that can be done."""
        computation = self.begin(transaction, draft, draft.created)
        if computation.avoided or self._topology.unseen:
            with suppress(BlockedError):
                return computation.place()
        try:
            return replace(computation, avoided=None).place()
        except BlockedError as blocked:
            if rivals := self._bookings_in_the_way(computation):
                raise blame_bookings(blocked, rivals, computation.interval.start) from None
            raise

    def _bookings_in_the_way(self, failed: "Computation") -> list[Hold]:
        """Those that start later first, since a sooner end gets round them."""
        ledger, interval = self._transactions.ledger, failed.interval
        for after in dict.fromkeys((interval.start, failed.draft.created)):
            later = (hold for hold in ledger.timed if hold.interval.start > after)
            if bookings := [hold for hold in later if hold.interval.overlaps(interval)]:
                trial = self._transactions.trial(bookings)
                draft = trial.draft(failed.draft)
                with suppress(WavelaneError):
                    replace(failed, transaction=trial, draft=draft, avoided=None).place()
                    rivals = ledger.rivals(list(draft.holds.values()), interval)
                    return [hold for hold in rivals if hold.interval.start > after]
        return []


@dataclass
class Computation:
    """The decisions for one draft. With None for `avoided`, they may use what is in doubt."""

    _topology: Topology
    _scheduler: Scheduler
    _turn: AbstractContextManager[object]
    transaction: Transaction
    draft: Connection
    interval: Interval
    avoided: Collection[int] | None

    def __post_init__(self) -> None:
        self._search: Search | None = None

    @property
    def search(self) -> Search:
        """Made anew if the network has grown."""
        graph = self.transaction.ledger.channels.graph
        if self._search is None or self._search.graph is not graph:
            usable = self._topology.usable(self.avoided)
            # A trial's copy of the ledger knows nothing of links that have been learned since.
            usable = usable._replace(arcs=usable.arcs[: len(graph.head)])
            self._search = Search(graph, self.draft.request, usable, random.getrandbits(48))
        return self._search

    def place(self) -> None:
        """Reserve all that a new connection asks for, or nothing."""
        request, steps = self.draft.request, list[Step]()
        ends = (request.source, request.destination), (request.destination, request.source)
        lanes = self.transaction.ledger.free_lanes(ends[: 1 + request.bidirectional], self.interval)
        is_pair = request.protection != "none"
        try:
            for placed in self.transaction.each(range(request.count)):
                found = self.decide(
                    partial(place_pair if is_pair else place, placed=placed), is_pair
                )
                lane = next(lanes)
                limits.require_within(limits.LIGHTPATHS_PER_PAIR, lane, "lightpaths for a pair")
                steps += self.reserve([Step(do, one._replace(lane=lane)) for do, one in found])
        except BlockedError:
            self.transaction.give_back(self.draft)
            raise
        self.draft.follow(steps)

    def decide(self, decision: Decision, is_slow: bool = False) -> list[Step]:
        """Steps that fit what is free at the moment of return. Reserve them before any wait.

        What may take long runs in a thread, on a copy. A user's algorithm stays among the tasks,
        where it expects to be, and may sleep there. Either way, others may come first.
        """
        ledger, request = self.transaction.ledger, self.draft.request
        algorithm, deadline = ALGORITHMS.get(str(request.algorithm)), self._scheduler.now()
        is_aside = is_slow or request.via or is_interpreting()
        self.transaction.awaits(f"the algorithm {request.algorithm}")
        while self._scheduler.now() < deadline + LONGEST_WAIT:
            if is_aside and (algorithm is None or algorithm.is_compiled):
                with self._turn:
                    version, job = ledger.version, partial(decision, self.search)
                    steps = self._scheduler.aside(partial(job, self._vacancy().copy()))
            else:
                version, steps = ledger.version, decision(self.search, self._vacancy())
            if ledger.version == version or self._still_fit(steps):
                return steps
        raise busy("a search", "others kept taking what it found")

    def reserve(self, steps: list[Step]) -> list[Step]:
        """Hold the lightpaths that these steps light, and return the steps."""
        draft, ledger = self.draft, self.transaction.ledger
        for action, path in steps:
            if action == "light" and path not in draft.holds:
                hold = ledger.hold_for(
                    draft.cookie, path, draft.request.bidirectional, draft.interval
                )
                self.transaction.reserve(draft, path, hold)
        return steps

    def _vacancy(self) -> Vacancy:
        return self.transaction.ledger.vacancy(self.interval, self.draft.request.bidirectional)

    def _still_fit(self, steps: list[Step]) -> bool:
        vacancy = self._vacancy().after((one for do, one in steps if do == "darken"), -1)
        return vacancy.admits(
            *(one for do, one in steps if do == "light" and one not in self.draft.holds)
        )


def blame_bookings(blocked: BlockedError, rivals: Sequence[Hold], start: float) -> BlockedError:
    """The same refusal, with the bookings that are in the way of a request from `start` on."""
    by_start = sorted(rivals, key=lambda hold: hold.interval.start)
    bookings = list(dict.fromkeys(str(owner_name(hold.owner)) for hold in by_start))
    named = first_few(bookings, _MOST_BOOKINGS_NAMED)
    message = f"{blocked}; the booking {named} is in the way"
    if len(bookings) > 1:
        message = f"{blocked}; the bookings {named} are in the way"
    if (first := by_start[0].interval.start) > start:
        message += f", so give an end of {rfc3339(first)} or sooner"
    return BlockedError(message, blocked.reason, **blocked.details, bookings=bookings)
