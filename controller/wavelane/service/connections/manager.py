"""What a client may ask of connections: to set them up, to try one out, to change and release."""

import time
from collections.abc import Hashable, Sequence, Set
from functools import partial

from pydantic import Field

from wavelane.base.names import quoted
from wavelane.errors import BadInputError, BlockedError, UnavailableError, WavelaneError, located
from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step
from wavelane.pce.protection import no_disjoint_route, protect
from wavelane.pce.request import Protection, RequestModel, checked
from wavelane.pce.vacancy import Vacancy
from wavelane.service.clock import Interval, rfc3339
from wavelane.service.connections.computation import Computation, blame_bookings
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.ends import port_names, with_circuits
from wavelane.service.connections.lifecycle import (
    Connection,
    ConnectionRequest,
    Label,
    Registry,
    State,
    Time,
    Trigger,
)
from wavelane.service.monitor import Monitor
from wavelane.service.store import records
from wavelane.service.store.database import NO_WRITE
from wavelane.service.store.records import IdempotencyKey
from wavelane.service.transaction import Transaction, Transactions


class ConnectionChange(RequestModel):
    """A field that is left out stays as it is."""

    end: Time | None = Field(None, description="With null, it never ends.")
    name: Label | None = Field(None, description="With null, it has none.")
    protection: Protection = "none"


class Manager:
    """Each call is one transaction: all of it is done and stored when it returns, or none."""

    def __init__(
        self,
        registry: Registry,
        condition: Condition,
        transactions: Transactions,
        monitor: Monitor,
        default_algorithm: str,
    ) -> None:
        self._registry, self._condition, self._topology = registry, condition, condition.topology
        self._transactions, self._monitor = transactions, monitor
        self._default_algorithm = default_algorithm

    def create_all(
        self, requests: Sequence[ConnectionRequest], key: str | None = None
    ) -> list[Connection]:
        """Grant these requests. If they come again with the same `key`, so does the answer."""
        known_by, started = _key_for(requests, key), time.perf_counter()
        locks = _locks_for([request.name for request in requests], key)
        set_up = partial(self._set_up, requests, known_by, started)
        try:
            return self._transactions.run("a set-up", locks, set_up)
        except WavelaneError as error:
            self._transactions.events.publish("request", "refused", error)
            raise

    def try_out(self, request: ConnectionRequest, key: str | None = None) -> Connection:
        """A dry run: a set-up on a copy of the ledger, up to where it would send rules."""
        if earlier := self._granted_before(_key_for([request], key)):
            return earlier[0]
        ((_, draft),) = self._reserve(self._transactions.trial(), [request])
        now = self._condition.moment(draft, draft.created)
        self._require_lightable(draft, now)
        draft.intact = frozenset(draft.held)
        self._enter_state(draft, now)
        return draft

    def as_kept(self, request: ConnectionRequest) -> ConnectionRequest:
        """With its ports by number, as a connection that was granted now would have them."""
        return with_circuits(self._topology, request)

    def change(self, identifier: str, change: ConnectionChange) -> Connection:
        """Change its end, name or protection. The working lightpaths are not touched."""
        locks = [self._registry.get(identifier).cookie, *_locks_for([change.name])]
        what = f"a change of connection {identifier}"
        return self._transactions.run(what, locks, partial(self._change, identifier, change))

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

    def _set_up(
        self,
        requests: Sequence[ConnectionRequest],
        key: IdempotencyKey | None,
        started: float,
        transaction: Transaction,
    ) -> list[Connection]:
        """A set-up, whole. If any step raises, the transaction undoes those before it."""
        if (earlier := self._granted_before(key)) is not None:
            return earlier
        news, condition = self._monitor.news, self._condition

        # Reserve: `pce/` decides on lightpaths in what the ledger has free, and it holds them.
        granted = self._reserve(transaction, requests)

        # Provision: the switches confirm the transit and drop rules, and then the ingress rules.
        # One whose end has come during a long search gets no rules.
        moments, paths = {}, {}
        for _, draft in transaction.paced(granted):
            now = moments[draft.cookie] = condition.moment(draft, draft.created)
            self._require_lightable(draft, now)
            paths[draft.cookie] = condition.cross_connects(draft, now)
        transaction.provision(paths)
        for _, draft in transaction.paced(granted):
            self._require_intact(draft, paths[draft.cookie].keys())
            self._enter_state(draft, moments[draft.cookie])
            draft.exists = True

        # Commit: once it is on the disk, it counts.
        answer = [records.to_row(draft) for _, draft in transaction.paced(granted)] if key else []
        transaction.commit(key.keeping(answer, condition.clock.now()) if key else NO_WRITE)

        # From here on, the monitor keeps it true. It has missed any news of the time in between.
        connections = [connection for connection, _ in granted]
        transaction.announce("request", "granted", time.perf_counter() - started)
        for connection in connections:
            self._registry.update(connection)
            transaction.announce("connection", connection.state, connection)
        self._monitor.watch(connections, look_now=self._monitor.news != news)
        return connections

    def _reserve(
        self, transaction: Transaction, requests: Sequence[ConnectionRequest]
    ) -> list[tuple[Connection, Connection]]:
        """For each request, the connection to be and its draft."""
        now, names, granted = self._condition.clock.now(), set[str | None](), []
        for number, request in enumerate(transaction.paced(requests), start=1):
            with located(f"connection {number}" if len(requests) > 1 else ""):
                if request.algorithm is None:
                    request = request.model_copy(update={"algorithm": self._default_algorithm})
                asked, request = request, self.as_kept(checked(self._topology.network, request))
                _check_times(request, now)
                self._registry.require_free(request.name, names)
                names.add(request.name)
                connection = Connection(self._registry.unused_id(), request, _ran(request), now)
                connection.port_names = port_names(self._topology, asked, connection.circuits)
                granted.append((connection, draft := transaction.draft(connection)))
                try:
                    Computation(self._topology, transaction, draft, now).place()
                except BlockedError as blocked:
                    raise _within_batch(blocked, [one.id for one, _ in granted]) from None
        return granted

    def _require_lightable(self, draft: Connection, now: float) -> None:
        """A booking is granted whatever the switches' state, since it is not lit now."""
        if draft.interval.start <= now < draft.interval.end:
            self._condition.require_provisionable(draft, set(draft.held))

    def _require_intact(self, draft: Connection, lightpaths: Set[Lightpath]) -> None:
        if not lightpaths <= draft.intact:
            self._condition.require_provisionable(draft, lightpaths)
            raise UnavailableError("a switch on its way has just gone away", "switch_unconfirmed")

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
        connection, now = self._registry.get(identifier), self._condition.clock.now()
        before, draft = connection.request, transaction.draft(connection)
        given = {field: getattr(change, field) for field in change.model_fields_set}
        draft.request = request = before.model_copy(update=given)
        if request == before:
            return connection
        if request.name != before.name:
            self._registry.require_free(request.name)
        draft.note(now, "changed", _described(before, request))
        if (request.end, request.protection) != (before.end, before.protection):
            _require_not_ended(connection, now)
            _check_times(request, now)
            if request.protection == "none":
                draft.follow(Step("darken", backup) for backup in draft.backups if backup)
            if request.end != before.end:
                _hold_for_new_time(transaction, draft, connection.interval.end)
            if request.protection not in ("none", before.protection):
                self._protect(transaction, draft, now)
            paths = self._condition.cross_connects(draft, now, may_yet_move=True)
            if new := set(draft.held).difference(connection.held):
                _require_not_ended(draft, self._condition.clock.now())
            transaction.provision({draft.cookie: paths})
            self._require_intact(draft, new if draft.interval.start <= now else set())
        transaction.commit()
        self._registry.update(connection, before.name)
        transaction.announce("connection", "changed", connection)
        self._monitor.watch([connection], look_now=True)
        return connection

    def _protect(self, transaction: Transaction, draft: Connection, now: float) -> None:
        def find_backup(index: int, search: Search, vacancy: Vacancy) -> list[Step]:
            working = draft.lightpaths[index]
            if steps := protect(search, vacancy, working, draft.backups[index]):
                return steps
            blocked = no_disjoint_route(search, vacancy, working, index)
            message = f"{blocked} (the working lightpath stays on {' > '.join(working.route)})"
            raise BlockedError(message, blocked.reason, **blocked.details)

        draft.follow(())
        computation, steps = Computation(self._topology, transaction, draft, now), list[Step]()
        for index in transaction.paced(range(len(draft.lightpaths))):
            if not self._condition.protects(draft, index, now):
                steps += computation.reserve(computation.decide(partial(find_backup, index)))
        draft.follow(steps)


def _locks_for(names: Sequence[str | None], key: str | None = None) -> list[Hashable]:
    locks: list[Hashable] = [("name", name) for name in names if name]
    return [*locks, ("key", key)] if key else locks


def _within_batch(blocked: BlockedError, identifiers: list[str]) -> BlockedError:
    """One of the same batch that holds a port will never have its id, so it goes by its place."""
    if (holder := blocked.details.get("holder")) not in identifiers:
        return blocked
    place = f"connection {identifiers.index(holder) + 1} of this batch"
    return BlockedError(str(blocked).replace(f"the connection {holder}", place), blocked.reason)


def _key_for(requests: Sequence[ConnectionRequest], key: str | None) -> IdempotencyKey | None:
    asked = (request.model_dump(mode="json", exclude_defaults=True) for request in requests)
    return IdempotencyKey("connections", key, records.fingerprint(asked)) if key else None


def _hold_for_new_time(transaction: Transaction, draft: Connection, old_end: float) -> None:
    ledger, added = transaction.ledger, Interval(old_end, draft.interval.end)
    holds = {lightpath: draft.hold_for(lightpath, ledger) for lightpath in draft.held}
    if added.end > old_end:
        ledger.ports.require_free(draft.cookie, draft.ports, added)
    if added.end > old_end and (rivals := ledger.rivals(list(holds.values()), added)):
        blocked = BlockedError("it cannot go on so long where it runs", "no_wavelength")
        raise blame_bookings(blocked, rivals, old_end)
    for lightpath, hold in holds.items():
        transaction.reserve(draft, lightpath, hold)


def _check_times(request: ConnectionRequest, now: float) -> None:
    if request.end and request.start and request.end <= request.start:
        raise BadInputError("end must be after start", "bad_time")
    if request.end and request.end.timestamp() <= now:
        raise BadInputError("end is in the past", "bad_time")


def _require_not_ended(connection: Connection, now: float) -> None:
    if connection.state == "ended" or connection.interval.end <= now:
        raise BadInputError("it has ended, so only its name can change", "bad_time")


def _ran(request: ConnectionRequest) -> str:
    """The algorithm to report: for `auto`, the one that it begins with."""
    if request.algorithm == "auto":
        return "hybrid" if request.count > 1 and request.protection == "none" else "bi-rwa"
    return str(request.algorithm)


def _described(before: ConnectionRequest, after: ConnectionRequest) -> str:
    changes = []
    if after.end != before.end:
        changes.append(f"it now ends at {rfc3339(after.end)}" if after.end else "it now has no end")
    if after.name != before.name:
        changes.append(f"it is now named {quoted(after.name)}" if after.name else "it has no name")
    if after.protection != before.protection:
        changes.append(f"its protection is now {after.protection}")
    return "; ".join(changes)
