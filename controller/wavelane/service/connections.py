"""The life of a connection: granted, lit while its time runs and its fibres are up, released."""

import logging
import math
import random
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import ExitStack

from wavelane.errors import BadInputError, BlockedError, NotFoundError, UnavailableError, located
from wavelane.names import quoted
from wavelane.openflow.lightpath_rules import lightpath_rules
from wavelane.openflow.rule import OwnerKind, Rule, cookie_of
from wavelane.service.admission import find_lightpaths
from wavelane.service.connection import Connection, Interval, State
from wavelane.service.constraints import check_request
from wavelane.service.fit import check_connection
from wavelane.service.request import ConnectionRequest
from wavelane.service.resources import Resources
from wavelane.service.timetable import Timetable

log = logging.getLogger(__name__)

_ID = re.compile("[0-9a-f]{8}")


class Connections:
    def __init__(self, resources: Resources, default_algorithm: str) -> None:
        self._resources = resources
        self._default_algorithm = default_algorithm
        self._by_cookie: dict[int, Connection] = {}
        self._by_name: dict[str | None, Connection] = {}
        self._down: set[int] = set()
        self.timetable = Timetable(self._by_cookie)

    def __iter__(self) -> Iterator[Connection]:
        return iter(list(self._by_cookie.values()))

    def get(self, identifier: str) -> Connection:
        number = int(identifier, 16) if _ID.fullmatch(identifier) else -1
        if connection := self._by_cookie.get(cookie_of(OwnerKind.CONNECTION, number)):
            return connection
        raise NotFoundError(f"no connection has the id {quoted(identifier)}")

    def named(self, name: str) -> Connection | None:
        return self._by_name.get(name)

    def create(self, request: ConnectionRequest, dry_run: bool = False) -> Connection:
        return self.create_all([request], dry_run)[0]

    def create_all(
        self, requests: Sequence[ConnectionRequest], dry_run: bool = False
    ) -> list[Connection]:
        """Grant all requests or none, and return once their rules are confirmed and stored."""
        resources = self._resources
        granted: list[Connection] = []
        with resources.turn, ExitStack() as undo:
            now = resources.clock.now()
            # A booking that has just ended must be dark before its channels pass on.
            self.settle(now)
            rules: dict[int, list[Rule]] = {}
            for request in requests:
                with located(f"connection {len(granted) + 1}" if len(requests) > 1 else ""):
                    connection = self._admit(request, now, rules)
                if request.name:
                    self._by_name[request.name] = connection
                    undo.callback(self._by_name.pop, request.name)
                undo.callback(resources.ledger.release, connection.cookie)
                connection.state, rules[connection.cookie] = self._wanted(connection, now)
                granted.append(connection)
            if dry_run:
                return granted
            resources.programmer.program(rules)
            undo.callback(resources.programmer.program, dict.fromkeys(rules, ()))
            resources.store.add_connections(granted)
            undo.pop_all()
            for connection in granted:
                self._enter(connection, now)
        for connection in granted:
            resources.events.publish("connection", connection.state, connection)
        return granted

    def release(self, identifier: str) -> None:
        resources = self._resources
        with resources.turn:
            connection = self.get(identifier)
            resources.store.remove_connection(connection)
            del self._by_cookie[connection.cookie]
            self._by_name.pop(connection.request.name, None)
            self._down.discard(connection.cookie)
            resources.programmer.program({connection.cookie: ()})
            resources.ledger.release(connection.cookie)
        connection.state = "ended"
        resources.events.publish("connection", "released", connection)

    def load(self) -> list[str]:
        """Take up the stored connections, and describe those that no longer fit the topology."""
        resources = self._resources
        stored = list(resources.store.connections())
        resources.clock.witness(max((connection.created for connection in stored), default=0))
        now, misfits = resources.clock.now(), []
        for connection in stored:
            try:
                if connection.interval.end > now:
                    check_connection(resources.network, connection)
                    self._hold(connection)
            except BadInputError as error:
                misfits.append(f"connection {connection.id} ({error})")
                continue
            connection.state, rules = self._wanted(connection, now)
            resources.programmer.expect(connection.cookie, rules)
            self._enter(connection, now)
        return misfits

    def settle(self, now: float, cookies: Iterable[int] = ()) -> None:
        """Bring the rules of these connections, and of any whose moment has come, up to date."""
        due = self.timetable.pop_due(now).union(cookies) & self._by_cookie.keys()
        # Those that end first come first, so a channel is dark before its next holder lights it.
        for connection in sorted((self._by_cookie[c] for c in due), key=lambda c: c.interval.end):
            state, rules = self._wanted(connection, now)
            try:
                self._resources.programmer.program({connection.cookie: rules})
            except UnavailableError as error:
                log.warning("connection %s is down: %s", connection.id, error)
                state = "down"
            self._set_state(connection, state)

    def waiting(self) -> set[int]:
        """The cookies of the connections that are down."""
        return set(self._down)

    def _wanted(self, connection: Connection, now: float) -> tuple[State, list[Rule]]:
        start, end = connection.interval
        if not start <= now < end:
            return "scheduled" if now < start else "ended", []
        lit = [one for one in connection.lightpaths if self._resources.links.carry(one.hops)]
        rules = [
            rule
            for lightpath in lit
            for way in lightpath.directions(connection.request.bidirectional)
            for rule in lightpath_rules(self._resources.devices, connection.cookie, way)
        ]
        return "active" if len(lit) == len(connection.lightpaths) else "down", rules

    def _admit(self, request: ConnectionRequest, now: float, taken: Container[int]) -> Connection:
        if request.algorithm is None:
            request = request.model_copy(update={"algorithm": self._default_algorithm})
        check_request(self._resources.network, request, now)
        if request.name in self._by_name:
            raise BlockedError(
                f"a connection is already named {quoted(request.name)}", "name_in_use"
            )
        lightpaths = find_lightpaths(self._resources, request, Interval.asked_for(request, now))
        connection = Connection(_random_id(), request, _ran(request), now, lightpaths)
        while connection.cookie in self._by_cookie or connection.cookie in taken:
            connection.id = _random_id()
        self._hold(connection)
        return connection

    def _hold(self, connection: Connection) -> None:
        two_way, interval = connection.request.bidirectional, connection.interval
        ledger = self._resources.ledger
        ledger.hold_lightpaths(connection.cookie, connection.lightpaths, two_way, interval)

    def _enter(self, connection: Connection, now: float) -> None:
        cookie, interval = connection.cookie, connection.interval
        self._by_cookie[cookie] = connection
        if connection.request.name:
            self._by_name[connection.request.name] = connection
        if connection.state == "down":
            self._down.add(cookie)
        for moment in interval:
            if now < moment < math.inf:
                self.timetable.add(moment, cookie)
                self._resources.wake.set()

    def _set_state(self, connection: Connection, state: State) -> None:
        if state == connection.state:
            return
        connection.state = state
        (self._down.add if state == "down" else self._down.discard)(connection.cookie)
        if state == "ended":
            self._resources.ledger.release(connection.cookie)
        self._resources.events.publish("connection", state, connection)


def _random_id() -> str:
    return f"{random.getrandbits(32):08x}"


def _ran(request: ConnectionRequest) -> str:
    """The algorithm to report: for `auto`, the one that it begins with."""
    if request.algorithm == "auto":
        return "hybrid" if request.count > 1 else "bi-rwa"
    return str(request.algorithm)
