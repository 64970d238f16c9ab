"""Putting a connection's questions to `pce/`, and reserving what the answers light."""

import random
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from functools import partial

from wavelane.base import limits
from wavelane.base.interpreting import is_interpreting
from wavelane.base.locks import LONGEST_WAIT, busy
from wavelane.base.names import first_few
from wavelane.errors import BlockedError, WavelaneError
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.rule import owner_name
from wavelane.pce.placement import Search, Step, place
from wavelane.pce.protection import place_pair
from wavelane.pce.vacancy import Vacancy
from wavelane.service.clock import rfc3339
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.ledger import Hold
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction

Decision = Callable[[Search, Vacancy], list[Step]]

_MOST_BOOKINGS_NAMED = 5


class Computation:
    """The decisions for one draft. They keep clear of what is in doubt, and of `excluded`."""

    def __init__(
        self,
        topology: Topology,
        transaction: Transaction,
        draft: Connection,
        now: float,
        excluded: Set[int] = frozenset(),
    ) -> None:
        self._topology, self.transaction, self.draft = topology, transaction, draft
        self._interval = draft.interval.since(now)
        # A switch that is only disconnected may well be back before a booking starts.
        absent = topology.dead if draft.interval.start > now else topology.switches.unsynchronized
        self._avoided: Set[int] | None = absent | excluded
        self._search: Search | None = None

    @property
    def search(self) -> Search:
        """Made anew if the network has grown."""
        graph = self.transaction.ledger.channels.graph
        if self.transaction.ledger.shrinkings != self._topology.ledger.shrinkings:
            raise busy("a dry run", "a link has been forgotten meanwhile")
        if self._search is None or self._search.graph is not graph:
            usable = self._topology.usable(self._avoided)
            # A trial's copy of the ledger knows nothing of links that have been learned since.
            usable = usable._replace(arcs=usable.arcs[: len(graph.head)])
            self._search = Search(graph, self.draft.request, usable, random.getrandbits(48))
        return self._search

    def place(self) -> None:
        """Reserve all that a new connection asks for: if need be, on what is in doubt."""
        self._require_ports()
        if self._avoided or self._topology.unseen:
            with suppress(BlockedError):
                return self._fill()
        try:
            return self._fill(anywhere=True)
        except BlockedError as blocked:
            if blocked.reason != "port_in_use" and (rivals := self._bookings_in_the_way()):
                raise blame_bookings(blocked, rivals, self._interval.start) from None
            raise

    def decide(self, decision: Decision, is_slow: bool = False) -> list[Step]:
        """Steps that fit what is free at the moment of return. Reserve them before any wait.

        What may take long runs in a thread, on a copy. A user's algorithm stays among the tasks,
        where it expects to be, and may sleep there. Either way, others may come first.
        """
        transaction, request = self.transaction, self.draft.request

        def prepare() -> Callable[[], list[Step]]:
            return partial(decision, self.search, self._vacancy().copy())

        for _ in transaction.tries(f"the algorithm {request.algorithm}"):
            version = transaction.ledger.version
            if self.draft.has_users_algorithm:
                with transaction.parts.scheduler.time_limit(LONGEST_WAIT):
                    steps = decision(self.search, self._vacancy())
            elif is_slow or request.via or is_interpreting():
                steps = transaction.aside(prepare)
            else:
                steps = decision(self.search, self._vacancy())
            if transaction.ledger.version == version or self._still_fit(steps):
                return steps
        raise busy("a search", "others kept taking what it found")

    def reserve(self, steps: list[Step]) -> list[Step]:
        """Hold the lightpaths that these steps light, and return the steps."""
        for lightpath in self._new_in(steps):
            hold = self.draft.hold_for(lightpath, self.transaction.ledger)
            self.transaction.reserve(self.draft, lightpath, hold)
        return steps

    def _fill(self, anywhere: bool = False) -> None:
        """All of its lightpaths, or none."""
        if anywhere:
            self._avoided = self._search = None
        request, steps = self.draft.request, list[Step]()
        ends = (request.source, request.destination), (request.destination, request.source)
        lanes = self.transaction.ledger.free_lanes(
            ends[: 1 + request.bidirectional], self._interval
        )
        decision = place if request.protection == "none" else place_pair
        try:
            for placed in self.transaction.paced(range(request.count)):
                found = self.decide(partial(decision, placed=placed), decision is place_pair)
                if not placed and self.transaction.ledger is self._topology.ledger:
                    self._require_ports()  # Another may have taken them during the search.
                lane = 0 if self.draft.is_wire else next(lanes)
                limits.require_within(limits.LIGHTPATHS_PER_PAIR, lane, "lightpaths for a pair")
                steps += self.reserve([Step(do, one._replace(lane=lane)) for do, one in found])
        except BlockedError:
            self.transaction.give_back(self.draft)
            raise
        self.draft.follow(steps)

    def _require_ports(self) -> None:
        self._topology.ledger.ports.require_free(
            self.draft.cookie, self.draft.ports, self._interval
        )

    def _bookings_in_the_way(self) -> list[Hold]:
        """Those that start later first, since a sooner end gets round them."""
        ledger, interval, now = self._topology.ledger, self._interval, self.draft.created
        for after in dict.fromkeys((interval.start, now)):
            later = (hold for hold in ledger.timed if hold.interval.start > after)
            if bookings := [hold for hold in later if hold.interval.overlaps(interval)]:
                trial = self.transaction.parts.trial(bookings)
                draft = trial.draft(self.draft)
                with suppress(WavelaneError):
                    Computation(self._topology, trial, draft, now)._fill(anywhere=True)
                    rivals = ledger.rivals(list(draft.holds.values()), interval)
                    return [hold for hold in rivals if hold.interval.start > after]
        return []

    def _vacancy(self) -> Vacancy:
        return self.transaction.ledger.vacancy(self._interval, self.draft.request.bidirectional)

    def _new_in(self, steps: list[Step]) -> list[Lightpath]:
        return [one for action, one in steps if action == "light" and one not in self.draft.holds]

    def _still_fit(self, steps: list[Step]) -> bool:
        darkened = (lightpath for action, lightpath in steps if action == "darken")
        return self._vacancy().after(darkened, -1).admits(*self._new_in(steps))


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
