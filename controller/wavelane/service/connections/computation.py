"""Putting a connection's questions to `pce/`, and reserving what the answers light."""

import random
from collections.abc import Callable, Collection, Sequence, Set
from contextlib import suppress
from functools import partial
from itertools import takewhile

from wavelane.base import limits
from wavelane.base.concurrency import Value
from wavelane.base.interpreting import is_interpreting
from wavelane.base.locks import LONGEST_WAIT, busy
from wavelane.base.names import first_few
from wavelane.errors import BlockedError, UnavailableError, WavelaneError
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.rule import owner_name
from wavelane.pce.explainer import Explainer
from wavelane.pce.placement import Moment, Search, Step, outcome, place
from wavelane.pce.protection import place_pair
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.plugins.network_state import LiveConnection
from wavelane.service.clock import Interval, rfc3339
from wavelane.service.connections.lifecycle import Connection, Pair
from wavelane.service.ledger import Hold
from wavelane.service.shared_holds import Sharing
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction

Decision = Callable[[Search, Vacancy], list[Step]]

_MOST_BOOKINGS_NAMED = 5


class Computation:
    """The decisions for one draft. They keep clear of what is in doubt.

    They also keep off the switches that are `excluded`, and the links that are `closed`.
    """

    def __init__(
        self,
        topology: Topology,
        transaction: Transaction,
        draft: Connection,
        now: float,
        excluded: Set[int] = frozenset(),
        closed: Collection[int] = (),
    ) -> None:
        self._topology, self.transaction, self.draft = topology, transaction, draft
        self._interval = draft.interval.since(now)
        # A switch that is only disconnected may well be back before a booking starts.
        absent = topology.dead if draft.interval.start > now else topology.switches.unsynchronized
        self._avoided: Set[int] | None = absent | excluded
        self._search: Search | None = None
        self._explainer: Explainer | None = None
        self._closed, self._seed = closed, random.getrandbits(48)
        # A change may have made its shared backups dedicated.
        self._shares = draft.request.shared or any(hold.sharing for hold in draft.holds.values())

    @property
    def search(self) -> Search:
        """Made anew if the network has grown."""
        graph = self.transaction.ledger.channels.graph
        if self.transaction.ledger.shrinkings != self._topology.ledger.shrinkings:
            raise UnavailableError("a link has just been forgotten: try again", "network_changed")
        if self._search is None or self._search.graph is not graph:
            usable = self._topology.usable(self._avoided)
            # A trial's copy of the ledger knows nothing of links that have been learned since.
            usable = usable._replace(arcs=usable.arcs[: len(graph.head)])
            for link in self._closed:
                usable.arcs[2 * link : 2 * link + 2] = False
            start, end = self._interval
            moment = Moment(start, end - start, self._others)
            self._search = Search(graph, self.draft.request, usable, self._seed, moment=moment)
        return self._search

    def place(self, foreseen: Sequence[Pair] = (), explainer: Explainer | None = None) -> None:
        """Reserve all that a new connection asks for: if need be, on what is in doubt.

        It takes the lightpaths that were `foreseen`, as far as they still fit.
        """
        self._explainer = explainer
        self.require_ports()
        if self._avoided or self._topology.unseen:
            with suppress(BlockedError):
                return self.fill(foreseen)
        try:
            return self.fill(foreseen, anywhere=True)
        except BlockedError as blocked:
            if blocked.reason != "port_in_use" and (rivals := self._bookings_in_the_way()):
                raise blame_bookings(blocked, rivals, self._interval.start) from None
            raise

    def decide(self, decision: Decision, is_slow: bool = False) -> list[Step]:
        """Steps that fit what is free at the moment of return. Reserve them before any wait."""
        transaction = self.transaction
        for _ in transaction.tries(f"the algorithm {self.draft.request.algorithm}"):
            version, steps = transaction.ledger.version, self.ask(decision, is_slow)
            if transaction.ledger.version == version or self._still_fit(steps):
                return steps
        raise busy("a search", "others kept taking what it found")

    def ask(
        self,
        question: Callable[[Search, Vacancy], Value],
        is_slow: bool = False,
        interval: Interval | None = None,
    ) -> Value:
        """Put a question about what is free during `interval`, by default the draft's own.

        What may take long runs in a thread, on a copy. A user's algorithm stays among the tasks,
        where it expects to be, and may sleep there. Either way, others may come first.
        """

        def prepare() -> Callable[[], Value]:
            return partial(question, self.search, self.vacancy(interval).copy())

        if self.draft.has_users_algorithm:
            with self.transaction.parts.scheduler.time_limit(LONGEST_WAIT):
                return question(self.search, self.vacancy(interval))
        if is_slow or self.draft.request.via or is_interpreting():
            return self.transaction.aside(prepare)
        return question(self.search, self.vacancy(interval))

    def vacancy(self, interval: Interval | None = None, but_for: Sequence[Hold] = ()) -> Vacancy:
        """What is free for the draft."""
        ledger, asked = self.transaction.ledger, interval or self._interval
        but_for = [*but_for, *self.transaction.left]
        if self._shares:
            return ledger.vacancy_to_share(
                self.draft.cookie, asked, self.draft.request.bidirectional, but_for
            )
        return ledger.vacancy(asked, self.draft.request.bidirectional, but_for)

    def can_take(self, steps: list[Step]) -> bool:
        """Whether steps that were chosen earlier lead over what is still sound and free."""
        network, taken = self._topology.network, [one for do, one in steps if do != "darken"]
        hops = (hop for lightpath in taken for hop in lightpath.hops)
        if not all(network.has_link(hop.tail, hop.head) for hop in hops):
            return False
        return self._still_fit(steps) and not any(self._topology.state_of(p).fault for p in taken)

    def reserve(self, steps: list[Step]) -> list[Step]:
        """Hold the lightpaths that these steps light or give a new role, and return the steps."""
        draft = self.draft
        for lightpath, sharing in self._to_hold(steps).items():
            hold = draft.hold_for(lightpath, sharing, self.transaction.ledger)
            self.transaction.reserve(draft, lightpath, hold, is_new=lightpath not in draft.holds)
        return steps

    def fill(self, foreseen: Sequence[Pair] = (), anywhere: bool = False) -> None:
        """Reserve the lightpaths that it lacks. A new connection gets all of them, or none."""
        if anywhere:
            self._avoided = self._search = None
        draft, request, steps = self.draft, self.draft.request, list[Step]()
        ends = (request.source, request.destination), (request.destination, request.source)
        lanes = self.transaction.ledger.free_lanes(
            ends[: 1 + request.bidirectional], self._interval, self.transaction.left
        )
        decision = place if request.protection == "none" else place_pair
        is_slow = decision is place_pair or self._explainer is not None
        decide = partial(self._explainer.decide, decision) if self._explainer else decision
        try:
            for placed in self.transaction.paced(range(len(draft.lightpaths), request.count)):
                pair = foreseen[placed][: 1 + (decision is place_pair)] if foreseen else ()
                found = [Step("light", one) for one in pair if one]
                found += [Step("switch", first.lightpath) for first in found[:1]]
                if not (found and self.can_take(found)):
                    found = self.decide(partial(decide, placed=placed), is_slow)
                if not placed and self.transaction.ledger is self._topology.ledger:
                    self.require_ports()  # Another may have taken them during the search.
                lane = 0 if draft.is_wire else next(lanes)
                limits.require_within(limits.LIGHTPATHS_PER_PAIR, lane, "lightpaths for a pair")
                steps += self.reserve([Step(do, one._replace(lane=lane)) for do, one in found])
        except BlockedError:
            if not draft.exists:
                self.transaction.give_back(draft)
            raise
        draft.follow(steps)

    def _others(self) -> list[LiveConnection]:
        """Those that hold channels at some time of the draft's."""
        return [
            LiveConnection.of(one.id, one.interval.end, one.lightpaths, one.backups)
            for one in self.transaction.parts.registry
            if one.holds and one.id != self.draft.id and one.interval.overlaps(self._interval)
        ]

    def require_ports(self, interval: Interval | None = None) -> None:
        """Refuse if another has the draft's client ports. A trial knows only its own drafts'."""
        draft, left = self.draft, self.transaction.left
        for ledger in dict.fromkeys((self._topology.ledger, self.transaction.ledger)):
            ledger.ports.require_free(draft.cookie, draft.ports, interval or self._interval, left)

    def _bookings_in_the_way(self) -> list[Hold]:
        """Those that start later first, since a sooner end gets round them."""
        ledger, interval, now = self._topology.ledger, self._interval, self.draft.created
        for after in dict.fromkeys((interval.start, now)):
            later = (hold for hold in ledger.timed if hold.interval.start > after)
            if bookings := [hold for hold in later if hold.interval.overlaps(interval)]:
                trial = self.transaction.parts.trial(bookings)
                draft = trial.draft(self.draft)
                with suppress(WavelaneError):
                    Computation(self._topology, trial, draft, now).fill(anywhere=True)
                    rivals = ledger.rivals(list(draft.holds.values()), interval)
                    return [hold for hold in rivals if hold.interval.start > after]
        return []

    def _to_hold(self, steps: list[Step]) -> dict[Lightpath, Sharing | None]:
        draft, holds = self.draft, self.draft.holds
        if not self._shares:
            return {one: None for action, one in steps if action == "light" and one not in holds}
        lanes = {lightpath.lane for _, lightpath in steps}
        pairs = [pair for pair in draft.pairs if pair[0].lane in lanes]
        after = outcome((pair[0] for pair in pairs), (pair[1] for pair in pairs), steps)
        roles = draft.roles(zip(*after, strict=True)).items()
        return {one: role for one, role in roles if one not in holds or holds[one].sharing != role}

    def _still_fit(self, steps: list[Step]) -> bool:
        draft, ledger = self.draft, self.transaction.ledger
        first = takewhile(lambda step: step.action == "darken", steps)
        darkened, vacancy = [lightpath for _, lightpath in first], self.vacancy()
        vacancy = vacancy.after(darkened, -1) if darkened else vacancy
        roles = self._to_hold(steps)
        for lightpath, sharing in roles.items():
            # What it has held for itself, no one else is on.
            present = draft.holds.get(lightpath)
            if present.sharing if present else sharing:
                hold = draft.hold_for(lightpath, sharing, ledger) if sharing else present
                if not (hold and ledger.can_share(hold, self._interval)):
                    return False
        new = [one for one in roles if one not in draft.holds]
        return vacancy.has_converters(*new) and vacancy.admits(
            *(one for one in new if not roles[one])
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
