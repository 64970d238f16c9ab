"""Making the connections match a list of named requests, in one transaction.

All is reserved before any rule changes, so a list that does not fit touches nothing. A later entry
may take what an earlier one leaves. The rules then change in stages, each of which needs only what
those before it have taken down. One commit follows, and until then a failure undoes every stage.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from wavelane.base.concurrency import paced
from wavelane.base.locks import LONGEST_WAIT, busy
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, BlockedError, at_entry
from wavelane.service.connections.changing import Change, ConnectionChange, require_not_ended
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.ends import as_asked
from wavelane.service.connections.lifecycle import Connection, ConnectionRequest, Registry, Trigger
from wavelane.service.connections.manager import Manager
from wavelane.service.connections.moves import Move, Mover, Rehearsal, provision_changes
from wavelane.service.ledger import Hold
from wavelane.service.monitor import Monitor
from wavelane.service.transaction import Transaction, Transactions

Action = Literal["create", "change", "replace", "release"]

_WHAT = "the applying of a list of connections"
_PLANNED = {"planned_route", "planned_wavelength"}
# Any other field takes a new connection.
_CHANGEABLE = {*ConnectionChange.model_fields, *_PLANNED, "algorithm", "k", "seed", "max_km"}


@dataclass
class Difference:
    """What one entry takes, or the lack of one."""

    action: Action
    name: str
    # Its place in the list, the entry, and the entry as a connection would keep it.
    index: int = -1
    asked: ConnectionRequest | None = None
    kept: ConnectionRequest | None = None
    # The connection that has the name, and a copy of it as it was compared.
    live: Connection | None = None
    old: Connection | None = None
    # The one that has the name afterwards.
    new: Connection | None = None

    @property
    def fields(self) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each that differs, as JSON."""
        if not (self.old and self.kept):
            return {}
        old, new = (one.model_dump(mode="json") for one in (self.old.request, self.kept))
        return {name: (old[name], new[name]) for name in new if old[name] != new[name]}

    @property
    def is_off_plan(self) -> bool:
        """Whether the connection has moved from its planned place, and no new one is planned."""
        if not self.old or self.fields.keys() & _PLANNED:
            return False
        route, wavelength = self.old.request.planned_route, self.old.request.planned_wavelength
        return any(
            (route and list(one.route) != route)
            or (wavelength and {wavelength} != {*one.wavelengths})
            for one in self.old.lightpaths
        )


class Outcome(NamedTuple):
    """`expired` names the entries whose time is over, and `moves` are those of others."""

    differences: list[Difference]
    expired: list[str]
    unchanged: int
    moves: list[Move]


@dataclass
class _Stage:
    """Its parts go in this order, so that one that is replaced is dark only briefly."""

    changed: list[tuple[Connection, Connection]] = field(default_factory=list)
    released: list[Connection] = field(default_factory=list)
    granted: list[tuple[Connection, Connection]] = field(default_factory=list)


class Applier:
    """A connection that has no name goes by its id."""

    def __init__(
        self,
        registry: Registry,
        condition: Condition,
        transactions: Transactions,
        monitor: Monitor,
        mover: Mover,
        manager: Manager,
    ) -> None:
        self._registry, self._condition, self._transactions = registry, condition, transactions
        self._monitor, self._mover, self._manager = monitor, mover, manager

    def entry_for(self, connection: Connection) -> dict[str, Any]:
        """The request that asks for it as it is, without defaults."""
        request = as_asked(self._condition.topology, connection)
        entry = request.model_dump(mode="json", exclude_defaults=True)
        if request.algorithm == self._manager.default_algorithm == "auto":
            del entry["algorithm"]
        return {"name": request.name or connection.id} | entry

    def apply(
        self, requests: Sequence[ConnectionRequest], prune: bool = False, dry_run: bool = False
    ) -> Outcome:
        """With `prune`, it also releases the connections that the list lacks."""
        now, compare = self._transactions.scheduler.now, partial(self._compare, requests, prune)
        deadline = now() + LONGEST_WAIT
        while now() < deadline:
            try:
                return self._apply(compare, dry_run)
            except BlockedError as blocked:
                # That is so only if another has come first since it was compared.
                if blocked.reason != "name_in_use":
                    raise
        raise busy(_WHAT, "others kept changing the same connections")

    def _compare(self, requests: Sequence[ConnectionRequest], prune: bool) -> Outcome:
        present = {one.id: one for one in self._registry if not one.request.name}
        present |= {one.request.name: one for one in self._registry if one.request.name}
        differences, expired, names = list[Difference](), list[str](), dict[str, int]()
        for index, asked in enumerate(paced(self._transactions.scheduler, requests)):
            with at_entry(index):
                if not (name := asked.name):
                    raise BadInputError("the field 'name' is missing", "missing_field")
                if name in names:
                    message = f"an earlier one is named {quoted(name)}"
                    raise BadInputError(message, "invalid_field", earlier_entry=names[name] + 1)
                names[name] = index
                live, now = present.pop(name, None), self._condition.clock.now()
                # Unchecked, since what it names may have left the topology since it was granted.
                if live and asked == ConnectionRequest.model_validate(self.entry_for(live)):
                    continue
                kept = self._manager.checked(asked)
                if kept.end and kept.end.timestamp() <= now:
                    expired.append(name)
                elif not live:
                    differences.append(Difference("create", name, index, asked, kept))
                elif (kept := _beside(live, kept, now)) != live.request:
                    about = name, index, asked, kept, live, live.draft()
                    differences.append(Difference("change", *about))
        unchanged = len(requests) - len(differences) - len(expired)
        for name, live in present.items() if prune else ():
            differences.append(Difference("release", name, live=live, old=live.draft()))
        return Outcome(differences, expired, unchanged, [])

    def _apply(self, compare: Callable[[], Outcome], dry_run: bool) -> Outcome:
        outcome, foreseen, moves = compare(), dict[str, Connection](), list[Move]()
        if not (differences := outcome.differences):
            return outcome
        may_displace = any(one.kept and self._manager.may_displace(one.kept) for one in differences)
        with ExitStack() as stack:
            if dry_run or may_displace:
                touched = {one.live.cookie for one in differences if one.live}
                others = (one for one in self._registry if one.cookie not in touched)
                rehearsal = self._mover.rehearsal(others if may_displace else ())
                rehearsed = self._attempt(differences, rehearsal.trial, rehearsal)
                rehearsed.reserve({})
                if dry_run:
                    return outcome._replace(differences=rehearsed.made, moves=rehearsal.moves)
                foreseen = {
                    one.name: one.new
                    for one in rehearsed.made
                    if one.new and one.action != "change"
                }
                stack.enter_context(self._mover.holding_back(rehearsal.moves))
                moves = self._mover.carry_out(rehearsal.moves)
            body = partial(self._carry_out, compare, foreseen, moves)
            outcome = self._transactions.run(_WHAT, _locks_for(differences), body)
        if changed := [o.new for o in outcome.differences if o.action == "change" and o.new]:
            self._monitor.on_topology()  # One that waits for room may now take a changed one's.
            if any(one.state == "down" for one in changed):
                self._monitor.wait()
        return outcome

    def _attempt(
        self, differences: list[Difference], transaction: Transaction, rehearsal: Rehearsal | None
    ) -> "_Attempt":
        """It does not wait, so what it finds as it was compared is so in its ledger too."""
        fresh = []
        for one in differences:
            has_changed = one.live and one.old and one.live.request != one.old.request
            is_named_so = self._registry.named(one.name) in (None, one.live)
            if has_changed or not is_named_so or (one.live and not one.live.exists):
                raise _overtaken()
            fresh.append(replace(one, old=one.live and one.live.draft()))
        return _Attempt(fresh, self._manager, self._condition, transaction, rehearsal)

    def _carry_out(
        self,
        compare: Callable[[], Outcome],
        foreseen: dict[str, Connection],
        moves: list[Move],
        transaction: Transaction,
    ) -> Outcome:
        # Others may have come first while it waited for its locks.
        started, outcome, news = time.perf_counter(), compare(), self._monitor.news
        if not transaction.lock_if_free(_locks_for(outcome.differences)):
            raise _overtaken()
        attempt = self._attempt(outcome.differences, transaction, None)
        attempt.reserve(foreseen, moves)
        attempt.provision()
        transaction.commit()
        for one in attempt.made:
            if one.live and one.action != "change":
                self._registry.update(one.live, one.live.request.name)
                transaction.announce("connection", "released", one.live)
            elif one.live and one.old:
                self._registry.update(one.live)
                for change in ("changed", "moved")[: 1 + (one.live.held != one.old.held)]:
                    transaction.announce("connection", change, one.live)
        self._monitor.watch((one.live for one in attempt.made if one.live), look_now=True)
        if attempt.granted:
            self._manager.enter(transaction, attempt.granted, started, news)
        return outcome._replace(differences=attempt.made, moves=moves)


class _Attempt:
    """The differences on one ledger: the real one, or with a `rehearsal` its copy."""

    def __init__(
        self,
        differences: list[Difference],
        manager: Manager,
        condition: Condition,
        transaction: Transaction,
        rehearsal: Rehearsal | None,
    ) -> None:
        self.made, self._manager, self._condition = differences, manager, condition
        self._transaction, self._rehearsal = transaction, rehearsal
        self.granted: list[Connection] = []
        self._now, self._stages = condition.clock.now(), defaultdict[int, _Stage](_Stage)
        # For each channel, lane and pool of converters that is left, the stage that leaves it.
        self._left_in: dict[Hashable, int] = {}

    def reserve(self, foreseen: dict[str, Connection], moves: Sequence[Move] = ()) -> None:
        """Give each difference its drafts, or raise."""
        for one in self._transaction.paced(self.made):
            if one.action == "release" or (one.action == "change" and not self._can_change(one)):
                self._release(one)
        self._change_all([one for one in self.made if one.action == "change"])

        # An entry that is free to go anywhere shall not take the one place of another.
        new = [one for one in self.made if one.action in ("create", "replace")]
        new.sort(key=lambda one: not (one.kept and one.kept.as_planned().wavelength))
        granted = self._manager.reserve(
            self._transaction,
            [one.asked for one in new if one.asked],
            [foreseen[one.name] for one in new] if all(o.name in foreseen for o in new) else (),
            rehearsal=self._rehearsal,
            at=lambda number: at_entry(new[number].index),
            moves=moves,
            off_plan={one.name for one in new if one.is_off_plan},
        )
        self.granted = [connection for connection, _ in granted]
        for one, (connection, draft) in zip(new, self._transaction.paced(granted), strict=True):
            one.new = draft if self._rehearsal else connection
            stage = max(self._awaited(draft.holds.values()), 0)
            self._stages[stage].granted.append((connection, draft))

    def provision(self) -> None:
        """Change the rules."""
        transaction = self._transaction
        for _, stage in sorted(self._stages.items()):
            if stage.changed:
                provision_changes(self._condition, transaction, stage.changed, self._now)
                transaction.take_down()
            transaction.provision({draft.cookie: {} for draft in stage.released})
            transaction.take_down()
            self._manager.provision(transaction, stage.granted)
            transaction.take_down()

    def _can_change(self, one: Difference) -> bool:
        assert one.old and one.kept  # noqa: PT018
        network, limit = self._condition.topology.network, one.kept.max_km
        if one.old.state == "ended" or self._now >= one.old.interval.end:
            return False
        if limit and "max_km" in one.fields:
            lengths = (network.km_along(path.route) for path in one.old.held if path.is_placed)
            if any(km is None or km > limit for km in lengths):
                return False
        return one.fields.keys() <= _CHANGEABLE

    def _change_all(self, waiting: list[Difference]) -> None:
        """Each moves once its place is free. Where none can, a few are replaced, with a break."""
        breaks, more = 0, 1
        while waiting:
            blocked = []
            for one in self._transaction.paced(waiting):
                if self._change(one):
                    continue
                if not breaks:
                    blocked.append(one)
                    continue
                may_make_room = (
                    self._rehearsal and one.kept and self._manager.may_make_room(one.kept)
                )
                if not (may_make_room and self._change(one, self._rehearsal)):
                    self._release(one)
                breaks -= 1
            if len(blocked) == len(waiting):
                breaks, more = more, 2 * more
            # So a chain, in which each waits for the next, takes two rounds.
            waiting = blocked[::-1]

    def _change(self, one: Difference, room: Rehearsal | None = None) -> bool:
        """Says whether it fits. In the rehearsal `room`, others may move for it."""
        assert one.old and one.kept  # noqa: PT018
        draft = self._draft_of(one)
        try:
            with at_entry(one.index):
                has_new_rules = self._refit(draft, one.kept, room)
                if (new := {*draft.held} - {*one.old.held}) and draft.interval.start <= self._now:
                    require_not_ended(draft, self._condition.clock.now())
                    self._condition.require_provisionable(draft, {p for p in new if p.is_placed})
        except BlockedError:
            self._transaction.discard(draft)
            return False
        if "algorithm" in one.fields:
            draft.algorithm = self._manager.algorithm_shown(one.kept)
        one.new = draft if self._rehearsal else one.live
        if has_new_rules:
            stage = 1 + self._awaited({*draft.holds.values()} - {*one.old.holds.values()})
            self._stages[stage].changed.append((one.old, draft))
            self._leave(draft, stage)
        return True

    def _refit(self, draft: Connection, request: ConnectionRequest, room: Rehearsal | None) -> bool:
        """One that is planned anew goes to its new place first, as if that were pinned."""
        steps, old, has_new_rules = [request], draft.request, False
        is_new = any(getattr(request, name) not in (None, getattr(old, name)) for name in _PLANNED)
        if is_new and not self._manager.is_plan_cut(request):
            as_it_is = {"protection": old.protection, "shared": old.shared}
            steps.insert(0, request.as_planned().model_copy(update=as_it_is))
        for step in steps:
            before, draft.request = draft.draft(), step
            computation = Computation(self._condition.topology, self._transaction, draft, self._now)
            change = Change(self._condition, computation, self._now)
            if room and (count := change.lacking()) > 0:
                room.make_room(computation, count)
            has_new_rules |= change.reserve(before)
        return has_new_rules

    def _release(self, one: Difference) -> None:
        one.action, draft = "replace" if one.kept else "release", self._draft_of(one)
        draft.on(Trigger.OVER, self._now, "it was released")
        draft.exists, draft.holds = False, {}
        self._stages[0].released.append(draft)
        self._leave(draft, 0)

    def _draft_of(self, one: Difference) -> Connection:
        """A rehearsal has no lock, so its connection may change while it goes on."""
        owner = one.old if self._rehearsal else one.live
        assert owner
        return self._transaction.draft(owner)

    def _leave(self, draft: Connection, stage: int) -> None:
        for resource in _resources(self._transaction.leave(draft)):
            self._left_in[resource] = max(stage, self._left_in.get(resource, 0))

    def _awaited(self, holds: Iterable[Hold]) -> int:
        """The last stage that leaves any part of these, or -1."""
        return max((self._left_in.get(one, -1) for one in _resources(holds)), default=-1)


def _overtaken() -> BlockedError:
    return BlockedError("another has just changed a connection of that name", "name_in_use")


def _locks_for(differences: Sequence[Difference]) -> list[Hashable]:
    """Lists take turns, or each would keep overtaking the other."""
    names = (("name", one.name) for one in differences)
    return [_WHAT, *names, *(one.live.cookie for one in differences if one.live)]


def _resources(holds: Iterable[Hold]) -> Iterator[Hashable]:
    for hold in holds:
        yield from hold.channels.tolist()
        yield from hold.lanes
        yield from (("converter", node) for node in hold.converters)


def _beside(live: Connection, kept: ConnectionRequest, now: float) -> ConnectionRequest:
    """Without what only seems to differ: an id for a name, and a start that has passed."""
    same: dict[str, object] = {"name": live.request.name}
    if live.interval.start <= now and not (kept.start and kept.start.timestamp() > now):
        same["start"] = live.request.start
    return kept.model_copy(update=same)
