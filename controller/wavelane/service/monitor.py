"""Who needs a look, and when: as time passes, and as the network fails and mends.

Connections, the TWIN plan and the OBS band all recover by way of this. A look ends by saying what
its owner now waits for, and nothing is looked at again until that happens.
"""

import heapq
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple, Protocol

from wavelane.base.concurrency import Signal
from wavelane.base.locks import LONGEST_WAIT
from wavelane.base.work_queue import WorkQueue
from wavelane.errors import WavelaneError
from wavelane.network.devices import Fiber
from wavelane.openflow.rule import owner_name
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import Connection, Registry
from wavelane.service.transaction import Transactions

log = logging.getLogger(__name__)

# The wall clock can jump, so it is looked at at least this often. Retries go at the same pace.
_TICK_SECONDS = 1.0
# Each further search goes round one more switch that has failed.
_MOST_SEARCHES = 4
# So many connections get a transaction each, and wait for no other's switches. More share them.
_SIDE_BY_SIDE, _MOST_IN_ONE = 32, 64
_LONGEST_DECISION_SECONDS = 0.25
_MOST_LOOKS_IN_A_ROW = 20


class Need(Enum):
    """What an owner waits for. Those that need room are also helped by a repair."""

    NOTHING = auto()
    REPAIR = auto()
    ROOM = auto()
    RETRY = auto()
    ANOTHER_LOOK = auto()


class Priority(IntEnum):
    """Each has a queue of its own. Routine work, such as finding backups, waits for the others."""

    BOOKING = auto()
    PROTECTED = auto()
    FAILED = auto()
    ROUTINE = auto()


@dataclass
class Attempt:
    """What one look may do, and what has failed it so far."""

    may_move: bool
    is_routine: bool
    # To be set once it has its channels, so that younger connections can have theirs.
    decided: Signal
    may_search: bool = True
    excluded: set[int] = field(default_factory=set)
    failure: WavelaneError | None = None

    def learn_from(self, error: WavelaneError) -> bool:
        """Go round the switch that failed, or else search no more. Says if that is anything new."""
        self.failure, datapath = error, error.details.get("datapath")
        if datapath is not None and datapath not in self.excluded:
            self.excluded.add(datapath)
            self.may_search &= len(self.excluded) < _MOST_SEARCHES
            return True
        could_search, self.may_search = self.may_search, False
        return could_search


class Recoverable(Protocol):
    """Connections, the TWIN plan, or the OBS band."""

    def recover(self, cookies: Sequence[int], attempt: Attempt) -> Mapping[int, Need]:
        """Bring these up to date with the clock and the network, or raise and change nothing."""


class _Look(NamedTuple):
    priority: Priority
    cookies: tuple[int, ...]
    # Whether it has just failed together with others.
    is_second_try: bool = False


class Monitor:
    """It has `connections` and each of `plans` recover. Nothing that it is told makes one wait."""

    def __init__(
        self,
        registry: Registry,
        connections: Recoverable,
        plans: Mapping[int, Recoverable],
        transactions: Transactions,
        condition: Condition,
    ) -> None:
        self._registry, self._connections, self._plans = registry, connections, plans
        self._transactions, self._condition, self._clock = transactions, condition, condition.clock
        scheduler = self._scheduler = transactions.scheduler
        # Rises with each change of the network or the clock, which work under way may have missed.
        self.news = 0
        # Nothing moves on the strength of a network that has only half reported in.
        self.may_move = False
        self._waiting: dict[Need, dict[int, None]] = {need: {} for need in Need}
        self._queues: dict[Priority, set[int]] = {priority: set() for priority in Priority}
        self._decided: dict[_Look, Signal] = {}
        self._dealers = WorkQueue(scheduler, self._deal)
        self._looks = WorkQueue(scheduler, self._look)
        # Each booking's next moment, and a heap of those that may have outdated ones too.
        self._moments: dict[int, float] = {}
        self._timetable: list[tuple[float, int]] = []
        self._wake = scheduler.signal()
        self._ticked_at, self._releases_seen, self._setbacks_seen = -math.inf, 0, 0

    def watch(self, connections: Iterable[Connection], look_now: bool = False) -> None:
        """Follow connections that have been granted, changed or released."""
        for connection in connections:
            self._schedule(connection)
            if not connection.exists:
                self._note(connection.cookie, Need.NOTHING)
            elif look_now:
                self._look_at([connection.cookie], Priority.FAILED)

    def on_topology(self, fibers: Iterable[Fiber] = (), is_failure: bool = False) -> None:
        """Something has changed on these fibres. Anything but a failure may help those in need."""
        self.on_owners(self._transactions.ledger.owners_on(fibers), is_failure)
        if not is_failure:
            self._release_waiting(Need.REPAIR, Need.ROOM)

    def on_owners(self, cookies: Iterable[int], is_failure: bool) -> None:
        """Something has changed for these owners."""
        self.news += 1
        priority = Priority.FAILED if is_failure else Priority.ROUTINE
        self._look_at([*sorted(cookies), *self._plans], priority)

    def sleep_and_tick(self) -> None:
        """Sleep until the next booking's moment, or the next second, and do what is due."""
        until_next = self._timetable[0][0] - self._clock.now() if self._timetable else math.inf
        until_tick = self._ticked_at + _TICK_SECONDS - self._scheduler.now()
        self._wake.wait(max(min(until_next, until_tick), 0))
        self._wake.clear()
        if self._scheduler.now() >= self._ticked_at + _TICK_SECONDS:
            self.tick()
        self._look_at_due()

    def tick(self) -> None:
        """Look at what is due. So a stream of releases costs those in need one look a second."""
        self._ticked_at, releases = self._scheduler.now(), self._transactions.ledger.releases
        self._look_at_due()
        self._release_waiting(Need.RETRY)
        if releases != self._releases_seen:
            self._releases_seen = releases
            self._release_waiting(Need.ROOM)
        if self._clock.setbacks != self._setbacks_seen:
            self._setbacks_seen, self.news = self._clock.setbacks, self.news + 1
            timed = (one for one in self._registry if one.request.start or one.request.end)
            self._look_at([connection.cookie for connection in timed], Priority.BOOKING)

    def wait(self) -> None:
        """For the looks that have been asked for, and those that follow from them."""
        deadline = self._scheduler.now() + LONGEST_WAIT
        for queue in (self._dealers, self._looks) * _MOST_LOOKS_IN_A_ROW:
            queue.wait(seconds=deadline - self._scheduler.now())

    def _schedule(self, connection: Connection) -> None:
        start, end = connection.interval
        moment = max(start, 0) if connection.state == "scheduled" else end
        if connection.state == "ended" or moment == math.inf:
            self._moments.pop(connection.cookie, None)
        elif moment != self._moments.get(connection.cookie):
            self._moments[connection.cookie] = moment
            heapq.heappush(self._timetable, (moment, connection.cookie))
            self._wake.set()
        if len(self._timetable) > 2 * len(self._moments):
            self._timetable = sorted((at, cookie) for cookie, at in self._moments.items())

    def _look_at_due(self) -> None:
        now = self._clock.now()
        while self._timetable and self._timetable[0][0] <= now:
            moment, cookie = heapq.heappop(self._timetable)
            if self._moments.get(cookie) == moment:
                del self._moments[cookie]
                self._look_at([cookie], Priority.BOOKING)

    def _release_waiting(self, *needs: Need) -> None:
        for need in needs:
            cookies, self._waiting[need] = self._waiting[need], {}
            self._look_at(cookies, Priority.ROUTINE)

    def _look_at(self, cookies: Iterable[int], priority: Priority) -> None:
        for cookie in cookies:
            if connection := self._registry.by_cookie.get(cookie):
                routes = map(self._condition.topology.state_of, filter(None, connection.backups))
                can_switch = priority == Priority.FAILED and any(not one.fault for one in routes)
                own = Priority.PROTECTED if can_switch else priority
                self._queues[own].add(cookie)
                self._dealers.request(own)
            elif cookie in self._plans:
                self._looks.request(_Look(priority, (cookie,)))

    def _deal(self, priority: Priority) -> None:
        """Hand a queue to tasks, by their connections' priority and then oldest first.

        Bookings that end go ahead of those that start, and in routine work light goes first.
        """
        by_cookie, ages = self._registry.by_cookie, self._registry.ages
        urgent = [Priority.PROTECTED, Priority.FAILED] * (priority == Priority.ROUTINE)
        if urgent:
            self._dealers.wait(urgent)
        queue = sorted(self._queues[priority] & ages.keys(), key=ages.__getitem__)
        queue.sort(key=lambda cookie: -by_cookie[cookie].request.priority)
        self._queues[priority] = set()
        if priority == Priority.ROUTINE:
            queue.sort(key=lambda cookie: by_cookie[cookie].state != "down")
        if priority == Priority.BOOKING:
            queue.sort(key=lambda cookie: by_cookie[cookie].state == "scheduled")
        size = min(1 + len(queue) // _SIDE_BY_SIDE, _MOST_IN_ONE)
        if any(by_cookie[cookie].has_users_algorithm for cookie in queue):
            size = 1
        locked = self._transactions.locks.holders
        for first in range(0, len(queue), size):
            if urgent and first:
                self._dealers.wait(urgent)
            share = queue[first : first + size]
            for cookie in filter(locked.__contains__, share):
                self._looks.request(_Look(priority, (cookie,)))
            if free := tuple(cookie for cookie in share if cookie not in locked):
                decided = self._decided[look := _Look(priority, free)] = self._scheduler.signal()
                self._looks.request(look)
                decided.wait(_LONGEST_DECISION_SECONDS)

    def _look(self, look: _Look) -> None:
        is_routine, seen = look.priority == Priority.ROUTINE, (self.news, self._releases_seen)
        decided = self._decided.pop(look, None) or self._scheduler.signal()
        attempt = Attempt(self.may_move, is_routine, decided)
        # After a failure it waits its second, or a switch that refuses rules would keep us busy.
        resting = self._waiting[Need.RETRY] if is_routine else ()
        cookies = [cookie for cookie in look.cookies if cookie not in resting]
        needs: Mapping[int, Need] = dict.fromkeys(cookies, Need.RETRY)
        try:
            with nullcontext() if is_routine else self._scheduler.urgently():
                needs = self._recover(cookies, look.priority, attempt) if cookies else {}
        finally:
            attempt.decided.set()
            for cookie, need in needs.items():
                if need != Need.NOTHING and (attempt.failure or look.is_second_try):
                    need = Need.RETRY
                elif need in (Need.REPAIR, Need.ROOM) and seen != (self.news, self._releases_seen):
                    need = Need.ANOTHER_LOOK
                self._note(cookie, need)
            # They all give up their backups first, which would be in the way of new ones.
            if displaced := self._transactions.ledger.shared.displaced:
                self._look_at(sorted(displaced), Priority.PROTECTED)
                displaced.clear()
            self._release_waiting(Need.ANOTHER_LOOK)

    def _recover(
        self, cookies: list[int], priority: Priority, attempt: Attempt
    ) -> Mapping[int, Need]:
        while True:
            try:
                needs = self._plans.get(cookies[0], self._connections).recover(cookies, attempt)
            except WavelaneError as error:
                if len(cookies) > 1:  # What fails one shall not keep the others down.
                    for cookie in cookies:
                        self._looks.request(_Look(priority, (cookie,), is_second_try=True))
                    return {}
                log.warning("the recovery of %s is held up: %s", owner_name(cookies[0]), error)
                if not attempt.learn_from(error):
                    return {cookies[0]: Need.RETRY}
            else:
                for connection in filter(None, map(self._registry.by_cookie.get, cookies)):
                    self._schedule(connection)
                return needs

    def _note(self, cookie: int, need: Need) -> None:
        for waiting in self._waiting.values():
            waiting.pop(cookie, None)
        if need != Need.NOTHING:
            self._waiting[need][cookie] = None
