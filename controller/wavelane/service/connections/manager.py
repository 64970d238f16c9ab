"""What a client may ask of connections: to set them up, to try one out, to change and release."""

import time
from collections.abc import Callable, Container, Hashable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import partial
from itertools import pairwise

from wavelane.base.concurrency import Value
from wavelane.base.names import quoted
from wavelane.base.settings import Settings
from wavelane.errors import BadInputError, BlockedError, WavelaneError, at_entry
from wavelane.pce.explainer import Explainer
from wavelane.pce.giving_way import place_all
from wavelane.pce.request import checked
from wavelane.service.connections.changing import (
    Change,
    ConnectionChange,
    check_times,
    require_not_ended,
)
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.ends import port_names, with_circuits
from wavelane.service.connections.lifecycle import (
    Connection,
    ConnectionRequest,
    Registry,
    State,
    Trigger,
)
from wavelane.service.connections.moves import (
    Move,
    Mover,
    Rehearsal,
    gave_way,
    preempted_for,
    provision_changes,
)
from wavelane.service.monitor import Monitor
from wavelane.service.store import records
from wavelane.service.store.database import NO_WRITE
from wavelane.service.store.records import IdempotencyKey
from wavelane.service.transaction import Transaction, Transactions

# A request makes room again if others have taken what it made.
_MOST_REHEARSALS = 3
_LACKS_ROOM = "no_wavelength", "no_converter", "no_disjoint_route"


class Manager:
    """Each call is one transaction: all of it is done and stored when it returns, or none."""

    def __init__(
        self,
        registry: Registry,
        condition: Condition,
        transactions: Transactions,
        monitor: Monitor,
        mover: Mover,
        settings: Settings,
    ) -> None:
        self._registry, self._condition, self._topology = registry, condition, condition.topology
        self._transactions, self._monitor = transactions, monitor
        self._mover, self._settings, self.default_algorithm = mover, settings, settings.algorithm

    def create_all(
        self,
        requests: Sequence[ConnectionRequest],
        key: str | None = None,
        explainer: Explainer | None = None,
    ) -> list[Connection]:
        """Grant these requests. If they come again with the same `key`, so does the answer."""
        known_by, started = _key_for(requests, key), time.perf_counter()
        locks = _locks_for([request.name for request in requests], key)
        foreseen, made = list[Connection](), list[Move]()
        set_up = partial(self._set_up, requests, known_by, started, foreseen, explainer, made)

        def make_room(rehearsal: Rehearsal) -> None:
            granted = self.reserve(
                rehearsal.trial, requests, foreseen, rehearsal=rehearsal, explainer=explainer
            )
            foreseen[:] = (draft for _, draft in granted)
            made.extend(self._mover.carry_out(rehearsal.moves))

        try:
            attempt = partial(self._transactions.run, "a set-up", locks, set_up)
            return self._with_room(attempt, any(map(self.may_displace, requests)), make_room)
        except WavelaneError as error:
            self._transactions.events.publish("request", "refused", error)
            raise

    def try_out(
        self, request: ConnectionRequest, key: str | None = None, explainer: Explainer | None = None
    ) -> Connection:
        """A dry run: a set-up on a copy of the ledger, up to where it would send rules."""
        if earlier := self._granted_before(_key_for([request], key)):
            return earlier[0]
        rehearsal = self._mover.rehearsal(None if self.may_displace(request) else ())
        ((_, draft),) = self.reserve(
            rehearsal.trial, [request], rehearsal=rehearsal, explainer=explainer
        )
        now = self._condition.moment(draft, draft.created)
        draft.intact, draft.gave_way = frozenset(draft.held), gave_way(rehearsal.moves, draft.id)
        draft.preempted = preempted_for(rehearsal.moves, draft.id)
        self._enter_state(draft, now)
        return draft

    def as_kept(self, request: ConnectionRequest) -> ConnectionRequest:
        """With its ports by number, as a connection that was granted now would have them."""
        return with_circuits(self._topology, request)

    def change(self, identifier: str, change: ConnectionChange) -> Connection:
        """Without a break in the light. If the change does not fit, all stays as it was."""
        connection, what = self._registry.get(identifier), f"a change of connection {identifier}"
        locks = [connection.cookie, *_locks_for([change.name])]
        attempt = partial(
            self._transactions.run, what, locks, partial(self._change, identifier, change)
        )
        asker = change if "make_room" in change.model_fields_set else connection.request
        make_room = partial(self._make_room_for_change, identifier, change)
        self._with_room(attempt, self.may_make_room(asker), make_room)
        if change.model_fields_set & {"priority", "preemptible"}:
            self._monitor.on_topology()  # One that waits for room may now take this one's.
        if connection.state == "down":
            self._monitor.wait()  # The change may have given it a way.
        return connection

    def release(self, identifier: str) -> None:
        """Release a connection, or cancel a booking."""

        def release(transaction: Transaction) -> None:
            self._release([self._registry.get(identifier)], transaction)

        cookie = self._registry.get(identifier).cookie
        self._transactions.run(f"the release of connection {identifier}", [cookie], release)

    def release_all(self, state: State | None) -> None:
        """Those in `state`, or with None in any."""
        chosen = [one for one in self._registry if state in (None, one.state)]

        def release(transaction: Transaction) -> None:
            still = [one for one in chosen if one.exists and state in (None, one.state)]
            self._release(still, transaction)

        self._transactions.run("a release of many", [one.cookie for one in chosen], release)

    def checked(self, request: ConnectionRequest) -> ConnectionRequest:
        """As a connection would keep it. Raises BadInputError if it makes no sense here."""
        if request.algorithm is None:
            request = request.model_copy(update={"algorithm": self.default_algorithm})
        if (planned := request.as_planned()) is not request:
            for pin in "route", "wavelength":
                if None not in (getattr(request, pin), getattr(request, f"planned_{pin}")):
                    raise BadInputError(f"give {pin} or planned_{pin}, not both", "invalid_field")
            checked(self._topology.network, planned)
        return self.as_kept(checked(self._topology.network, request))

    def algorithm_shown(self, request: ConnectionRequest, follows_plan: bool = True) -> str:
        """For `auto`, the one that it begins with. With nothing to choose, `pinned` or `plan`."""
        placed = request.as_planned() if follows_plan else request
        if request.algorithm == self.default_algorithm and placed.route and placed.wavelength:
            return "pinned" if placed is request else "plan"
        if request.algorithm == "auto":
            return "hybrid" if request.count > 1 and request.protection == "none" else "bi-rwa"
        return str(request.algorithm)

    def is_plan_cut(self, request: ConnectionRequest) -> bool:
        """Whether a fibre or a switch of its planned route is down."""
        topology, route = self._topology, request.planned_route or request.route or ()
        if request.as_planned() is request:
            return False
        is_open = topology.usable(topology.dead).arcs
        arcs = [topology.network.arc(*hop) for hop in pairwise(route)]
        down = {fiber.link for fiber in topology.down if not fiber.trunk_at}
        return any(not is_open[arc] or arc // 2 in down for arc in arcs)

    def may_displace(self, request: ConnectionRequest) -> bool:
        """Whether others may have to move for it, or to give up their channels."""
        return self.may_make_room(request) or self._registry.has_preemptible(request.priority)

    def may_make_room(self, request: ConnectionRequest | ConnectionChange) -> bool:
        """By its own field, or else by the controller's flag."""
        return self._settings.make_room if request.make_room is None else request.make_room

    def _set_up(
        self,
        requests: Sequence[ConnectionRequest],
        key: IdempotencyKey | None,
        started: float,
        foreseen: Sequence[Connection],
        explainer: Explainer | None,
        moves: Sequence[Move],
        transaction: Transaction,
    ) -> list[Connection]:
        """A set-up, whole. If any step raises, the transaction undoes those before it."""
        if (earlier := self._granted_before(key)) is not None:
            return earlier
        news, clock = self._monitor.news, self._condition.clock
        granted = self.reserve(transaction, requests, foreseen, moves=moves, explainer=explainer)
        self.provision(transaction, granted)
        answer = [records.to_row(draft) for _, draft in transaction.paced(granted)] if key else []
        transaction.commit(key.keeping(answer, clock.now()) if key else NO_WRITE)
        connections = [connection for connection, _ in granted]
        self.enter(transaction, connections, started, news)
        return connections

    def reserve(
        self,
        transaction: Transaction,
        requests: Sequence[ConnectionRequest],
        foreseen: Sequence[Connection] = (),
        *,
        rehearsal: Rehearsal | None = None,
        explainer: Explainer | None = None,
        at: Callable[[int], AbstractContextManager[None]] | None = None,
        moves: Sequence[Move] = (),
        off_plan: Container[str | None] = (),
    ) -> list[tuple[Connection, Connection]]:
        """For each request, the connection to be and its draft, which holds its lightpaths.

        A `rehearsal` makes room where it may. Once its `moves` are made, the drafts take the places
        that it has `foreseen`. `at` says which request a failure is about. Those named in
        `off_plan`, and those whose plan is cut, go wherever there is room once the rest are placed.
        """
        at = at or (at_entry if len(requests) > 1 else lambda _: nullcontext())
        now, names, granted = (
            self._condition.clock.now(),
            dict[str, str | None](),
            list[tuple[Connection, Connection]](),
        )
        taken, displaced = set[str | None](), list[int]()

        def place(index: int, draft: Connection) -> None:
            try:
                if rehearsal:
                    self._rehearse(draft, rehearsal, explainer)
                else:
                    computation = Computation(self._topology, transaction, draft, now)
                    computation.place(foreseen[index].pairs if foreseen else (), explainer)
            except BlockedError as blocked:
                raise _within_batch(blocked, names) from None
            names[draft.id] = draft.request.name

        for index, asked in enumerate(transaction.paced(requests)):
            with at(index):
                request = self.checked(asked)
                check_times(request, now)
                holder = self._registry.named(request.name or "")
                if not (holder and transaction.is_releasing(holder)):
                    self._registry.require_free(request.name, taken)
                taken.add(request.name)
                identifier = foreseen[index].id if foreseen else self._registry.unused_id()
                connection = Connection(identifier, request, self.algorithm_shown(request), now)
                connection.port_names = port_names(self._topology, asked, connection.circuits)
                granted.append((connection, draft := transaction.draft(connection)))
                if not (request.name in off_plan or (foreseen and self.is_plan_cut(request))):
                    draft.request = request.as_planned()
                    try:
                        place(index, draft)
                    except BlockedError:
                        if not self.is_plan_cut(request):
                            raise
                    draft.request = request
                if not draft.lightpaths:
                    displaced.append(index)
                if moves:
                    draft.gave_way = gave_way(moves, identifier)
                    draft.preempted = preempted_for(moves, identifier)
        for index in sorted(displaced, key=lambda index: -requests[index].priority):
            draft = granted[index][1]
            draft.algorithm = self.algorithm_shown(draft.request, follows_plan=False)
            with at(index):
                place(index, draft)
        # Backups of the planned come last, or they would take what is planned for others.
        for index, (_, draft) in enumerate(transaction.paced(granted)):
            with at(index):
                if draft.request.protection != "none" and not draft.backups:
                    draft.backups = (None,) * len(draft.lightpaths)
                    computation = Computation(self._topology, transaction, draft, now)
                    Change(self._condition, computation, now).protect()
                if rehearsal or transaction.left:  # Before anything is moved or taken down for it.
                    self._require_lightable(draft, self._condition.moment(draft, now))
        return granted

    def provision(
        self, transaction: Transaction, granted: Sequence[tuple[Connection, Connection]]
    ) -> None:
        """Have the switches confirm the new ones' rules. One whose end has come gets none."""
        condition, moments, paths = self._condition, {}, {}
        for _, draft in transaction.paced(granted):
            now = moments[draft.cookie] = condition.moment(draft, draft.created)
            self._require_lightable(draft, now)
            paths[draft.cookie] = condition.cross_connects(draft, now)
        transaction.provision(paths)
        for _, draft in transaction.paced(granted):
            condition.require_intact(draft, paths[draft.cookie].keys())
            self._enter_state(draft, moments[draft.cookie])
            draft.exists = True

    def enter(
        self, transaction: Transaction, connections: Sequence[Connection], started: float, news: int
    ) -> None:
        """After their commit, the monitor keeps them true. It has missed any later `news`."""
        transaction.announce("request", "granted", time.perf_counter() - started)
        for connection in connections:
            self._registry.update(connection)
            transaction.announce("connection", connection.state, connection)
        self._monitor.watch(connections, look_now=self._monitor.news != news)

    def _require_lightable(self, draft: Connection, now: float) -> None:
        """A booking is granted whatever the switches' state, since it is not lit now."""
        if draft.interval.start <= now < draft.interval.end:
            self._condition.require_provisionable(draft, set(draft.held))

    def _enter_state(self, draft: Connection, now: float) -> None:
        trigger, why = self._condition.finding(draft, now)
        draft.on(trigger, now, why)

    def _granted_before(self, key: IdempotencyKey | None) -> list[Connection] | None:
        """The connections that came of this key, as they are now."""
        if key is None or (stored := key.recall(self._transactions.committer)) is None:
            return None
        live = self._registry.by_cookie
        for released in (one for one in stored if one.cookie not in live):
            released.on(Trigger.OVER, released.created, "it was released")
        return [live.get(one.cookie, one) for one in stored]

    def _release(self, connections: Sequence[Connection], transaction: Transaction) -> None:
        now = self._condition.clock.now()
        drafts = [transaction.draft(connection) for connection in transaction.paced(connections)]
        for draft in drafts:
            draft.on(Trigger.OVER, now, "it was released")
        transaction.remove(drafts)
        for connection in connections:
            self._registry.update(connection, connection.request.name)
            transaction.announce("connection", "released", connection)
        self._monitor.watch(connections)

    def _change(
        self, identifier: str, change: ConnectionChange, transaction: Transaction
    ) -> Connection:
        connection, condition = self._registry.get(identifier), self._condition
        before, draft, now = (
            connection.request,
            transaction.draft(connection),
            condition.clock.now(),
        )
        draft.request = change.applied_to(before, condition)
        if draft.request == before:
            return connection
        if draft.request.name != before.name:
            self._registry.require_free(draft.request.name)
        computation = Computation(self._topology, transaction, draft, now)
        if Change(condition, computation, now).reserve(connection):
            if not set(draft.held) <= set(connection.held):
                require_not_ended(draft, condition.clock.now())
            provision_changes(condition, transaction, [(connection, draft)], now)
        has_moved = draft.history[-1].change == "moved"
        transaction.commit()
        self._registry.update(connection, before.name)
        for news in ("changed", "moved")[: 1 + has_moved]:
            transaction.announce("connection", news, connection)
        self._monitor.watch([connection], look_now=True)
        return connection

    def _with_room(
        self, attempt: Callable[[], Value], may_make: bool, make_room: Callable[[Rehearsal], None]
    ) -> Value:
        """If the attempt lacks room and `may_make` some, do that and try again."""
        with ExitStack() as stack:
            for _ in range(_MOST_REHEARSALS * may_make):
                try:
                    return attempt()
                except BlockedError as blocked:
                    if blocked.reason not in _LACKS_ROOM:
                        raise
                rehearsal = self._mover.rehearsal()
                stack.enter_context(self._mover.holding_back(rehearsal.moves))
                make_room(rehearsal)
            return attempt()

    def _rehearse(
        self, draft: Connection, rehearsal: Rehearsal, explainer: Explainer | None
    ) -> None:
        """Place it, if need be by moving or pre-empting others. It raises if that is in vain."""
        computation, made = rehearsal.computation(draft), len(rehearsal.moves)
        try:
            rehearsal.computation(draft).place(explainer=explainer)
        except BlockedError as blocked:
            count, lacks_room = draft.request.count, blocked.reason in _LACKS_ROOM
            if lacks_room and self.may_make_room(draft.request):
                rehearsal.make_room(computation, count)
            if lacks_room and made == len(rehearsal.moves):
                rehearsal.preempt(computation, partial(place_all, count=count))
            if made == len(rehearsal.moves):
                raise
            computation.place(explainer=explainer)

    def _make_room_for_change(
        self, identifier: str, change: ConnectionChange, rehearsal: Rehearsal
    ) -> None:
        connection = self._registry.get(identifier)
        for draft in (one for one in rehearsal.drafts if one.id == identifier):
            draft.request = change.applied_to(draft.request, self._condition)
            computation = rehearsal.computation(draft)
            changing = Change(self._condition, computation, rehearsal.now)
            rehearsal.make_room(computation, changing.lacking())
            changing.reserve(connection)
        self._mover.carry_out(rehearsal.moves)


def _locks_for(names: Sequence[str | None], key: str | None = None) -> list[Hashable]:
    locks: list[Hashable] = [("name", name) for name in names if name]
    return [*locks, ("key", key)] if key else locks


def _within_batch(blocked: BlockedError, names: dict[str, str | None]) -> BlockedError:
    """One of the same batch that holds a port will never have its id, so it goes by its place."""
    if (holder := blocked.details.get("holder")) not in names:
        return blocked
    name = quoted(names[holder]) if names[holder] else list(names).index(holder) + 1
    place = f"connection {name} of this batch"
    return BlockedError(str(blocked).replace(f"the connection {holder}", place), blocked.reason)


def _key_for(requests: Sequence[ConnectionRequest], key: str | None) -> IdempotencyKey | None:
    asked = (request.model_dump(mode="json", exclude_defaults=True) for request in requests)
    return IdempotencyKey("connections", key, records.fingerprint(asked)) if key else None
