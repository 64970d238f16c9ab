"""A connection: what was asked for, its states, and the one table by which they change.

Whoever has a connection's lock reports what it has found, as a trigger. The table alone says what
follows, and a trigger that a state's row lacks changes nothing: an ended connection cannot be lit
by a search that comes late. The state is stored, and the history only tells of it.
"""

import math
import random
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timezone
from enum import Enum, auto
from itertools import count, repeat
from typing import Annotated, Any, Literal, NamedTuple, cast, get_args

from pydantic import BeforeValidator, Field, TypeAdapter

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.base.validation import ListOf
from wavelane.errors import BlockedError, NotFoundError
from wavelane.network.circuits import HIGHEST_VLAN, Circuit, Circuits
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.lightpath_rules import LightpathRules
from wavelane.openflow.rule import OwnerKind, cookie_of
from wavelane.pce.placement import Step, outcome
from wavelane.pce.request import NodeName, PathRequest
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.clock import Interval
from wavelane.service.ledger import Hold, Ledger, Owner
from wavelane.service.port_holds import PortUse, port_uses
from wavelane.service.shared_holds import Sharing

State = Literal["scheduled", "active", "down", "ended"]
STATES: tuple[State, ...] = get_args(State)


class Trigger(Enum):
    """What has been found of a connection."""

    NOT_DUE = auto()
    LIT = auto()
    FAULT = auto()
    OVER = auto()
    CLOCK_SET_BACK = auto()


# A new connection is `scheduled`. Only a clock that is set back leads there again.
TRANSITIONS: dict[State, dict[Trigger, State]] = {
    "scheduled": {Trigger.LIT: "active", Trigger.FAULT: "down", Trigger.OVER: "ended"},
    "active": {Trigger.FAULT: "down", Trigger.OVER: "ended", Trigger.NOT_DUE: "scheduled"},
    "down": {Trigger.LIT: "active", Trigger.OVER: "ended", Trigger.NOT_DUE: "scheduled"},
    "ended": {Trigger.CLOCK_SET_BACK: "scheduled"},
}

_LONGEST_HISTORY, _LONGEST_LABEL = 100, 255
_ID = re.compile("[0-9a-f]{8}")
# Any odd step visits each of the 2**32 ids once.
_ID_STEP = 0x9E3779B1
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:\d\d)")
_DATETIME = TypeAdapter(datetime)


def _as_time(value: Any) -> datetime:
    complaint = f"{quoted(value)} is not an RFC 3339 time with a zone, like 2030-01-31T09:00:00Z"
    if not (isinstance(value, str) and _RFC_3339.fullmatch(value)):
        raise ValueError(complaint)
    try:
        return _DATETIME.validate_python(value).astimezone(timezone.utc)
    except (ValueError, OverflowError) as error:
        raise ValueError(complaint) from error


def _as_port(value: Any) -> Any:
    is_number = type(value) is int and 0 <= value < 2**32
    if not (is_number or (isinstance(value, str) and 0 < len(value) <= _LONGEST_LABEL)):
        raise ValueError(f"{quoted(value)} is not a port's number or name")
    return value


Label = Annotated[str, Field(min_length=1, max_length=_LONGEST_LABEL)]
Time = Annotated[datetime, BeforeValidator(_as_time)]
Port = Annotated[int | str, BeforeValidator(_as_port)]
Vlan = Annotated[int, Field(ge=1, le=HIGHEST_VLAN)]
Rank = Annotated[int, Field(ge=-limits.PRIORITY, le=limits.PRIORITY)]
Seconds = Annotated[float, Field(ge=0, le=10**9)]
# A lane's working lightpath, and its backup.
Pair = tuple[Lightpath, Lightpath | None]
_PORT = "A client port, by the switch's number or name for it. By default, the node's client."


class ConnectionRequest(PathRequest):
    """Lightpaths between two nodes: all of them are granted, or none."""

    start: Time | None = Field(None, description="By default, now.")
    end: Time | None = Field(None, description="By default, never.")
    name: Label | None = Field(None, description="The client's own name for it. Unique.")
    service: Literal["ip", "ethernet"] = Field(
        "ip", description="`ethernet` is a wire, which carries every frame unchanged."
    )
    source_port: Port | None = Field(None, description=_PORT)
    destination_port: Port | None = Field(None, description=_PORT)
    vlan: Vlan | None = Field(None, description="A wire for this outer tag alone, at both ends.")
    source_vlan: Vlan | None = Field(None, description="The tag at the source, if that differs.")
    destination_vlan: Vlan | None = Field(None, description="The tag at the destination.")
    revert: Seconds | None = Field(
        None, description="Seconds that its first route must have been sound before it moves back."
    )
    make_room: bool | None = Field(
        None, description="Others may move so that it fits. By default, the controller's flag."
    )
    priority: Rank = Field(0, description="The higher is restored first.")
    preemptible: bool = Field(False, description="One of higher priority may take its channels.")
    planned_route: ListOf[NodeName] | None = Field(
        None, description="As `route`, for its set-up alone. It is free to move afterwards."
    )
    planned_wavelength: int | None = Field(None, description="The same for `wavelength`.")

    def as_planned(self) -> "ConnectionRequest":
        """Pinned to the place that is planned for it, and as yet with no backup."""
        plan = {"route": self.planned_route, "wavelength": self.planned_wavelength}
        pins = {name: value for name, value in plan.items() if value is not None}
        bare = {"protection": "none", "shared": False}
        return self.model_copy(update=pins | bare) if pins else self


class Entry(NamedTuple):
    """A line of history. `change` is a state, `moved` or `changed`."""

    time: float
    change: str
    why: str


@dataclass
class Connection(Owner):
    """A granted request. It has its ports by number, and its `circuits` never change."""

    id: str
    request: ConnectionRequest
    algorithm: str
    created: float
    _state: State = "scheduled"
    history: tuple[Entry, ...] = ()
    lightpaths: tuple[Lightpath, ...] = ()
    # With protection, one for each lightpath and on the same lane, or None while it has none.
    backups: tuple[Lightpath | None, ...] = ()
    # At each end that was asked for by a port's name, that name.
    port_names: tuple[str | None, ...] = ()
    # For each lane that has had to leave its first route, that route. It is never changed in place.
    homes: dict[int, tuple[str, ...]] = field(default_factory=dict)
    # The ids of those that moved to make room for it.
    gave_way: tuple[str, ...] = ()
    # Those whose channels it has taken, and until it is whole again, the one that took its own.
    preempted: tuple[str, ...] = ()
    preempted_by: str | None = None
    # Its lightpaths' rules, kept for as long as the devices are at the version beside them.
    derived: tuple[int, dict[Lightpath, LightpathRules]] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        self.cookie, request = _cookie(self.id), self.request
        is_wire = request.service == "ethernet"
        ports = cast(list[int | None], [request.source_port, request.destination_port])
        self.circuits: Circuits = (
            Circuit(request.source, ports[0], is_wire, request.source_vlan),
            Circuit(request.destination, ports[1], is_wire, request.destination_vlan),
        )
        self.ports: tuple[PortUse, ...] = port_uses(self.circuits, request.bidirectional)

    @property
    def state(self) -> State:
        """Only `on` changes it."""
        return self._state

    @property
    def interval(self) -> Interval:
        """Its time as it was asked for. With no start, no clock can put it before its time."""
        start, end = self.request.start, self.request.end
        return Interval(
            start.timestamp() if start else -math.inf, end.timestamp() if end else math.inf
        )

    @property
    def held(self) -> tuple[Lightpath, ...]:
        """The working lightpaths, and then the backups."""
        return *self.lightpaths, *filter(None, self.backups)

    @property
    def pairs(self) -> list[Pair]:
        """Each working lightpath, with its backup if it has one."""
        return list(zip(self.lightpaths, self.backups or repeat(None), strict=False))

    def on_lane(self, lane: int) -> Pair:
        """The pair that has this lane."""
        return next(pair for pair in self.pairs if pair[0].lane == lane)

    def why(self, change: str) -> str:
        """The cause of its latest change of this kind. One look may move it twice."""
        entries = [entry for entry in self.history if entry.change == change]
        return "; ".join(entry.why for entry in entries if entry.time == entries[-1].time)

    @property
    def is_wire(self) -> bool:
        """Whether its service is `ethernet`."""
        return self.circuits[0].is_wire

    @property
    def has_users_algorithm(self) -> bool:
        """Whether a plugin places it, which may take any time."""
        algorithm = ALGORITHMS.get(str(self.request.algorithm))
        return algorithm is not None and not algorithm.is_compiled

    @property
    def stored_part(self) -> object:
        """It is stored anew whenever this changes."""
        paths = self.lightpaths, self.backups, self.installed.keys()
        return self.exists, self._state, self.request, self.history, paths

    def roles(self, pairs: Iterable[Pair]) -> dict[Lightpath, Sharing | None]:
        """How each of these lightpaths is to be held: for itself, or shared."""
        request, roles = self.request, dict[Lightpath, Sharing | None]()
        for working, backup in pairs:
            roles[working] = None
            if backup:
                sharing = Sharing(backup, working, request.protection, request.bidirectional)
                roles[backup] = sharing if request.shared else None
        return roles

    def hold_for(self, lightpath: Lightpath, sharing: Sharing | None, ledger: Ledger) -> Hold:
        """What one of its lightpaths needs. Raises BadInputError if the network lacks that."""
        both_ways = self.request.bidirectional
        hold = ledger.hold_for(self.cookie, lightpath, both_ways, self.interval, self.ports)
        hold.sharing = sharing
        return hold

    def holds_for(self, ledger: Ledger) -> dict[Hashable, Hold]:
        """What all its lightpaths need."""
        roles = self.roles(self.pairs).items()
        return {lightpath: self.hold_for(lightpath, role, ledger) for lightpath, role in roles}

    def on(self, trigger: Trigger, now: float, why: str) -> bool:
        """Follow the table, and say whether that has changed the state."""
        before, self._state = self._state, TRANSITIONS[self._state].get(trigger, self._state)
        if self._state != before or not self.history:
            self.note(now, self._state, why)
        if self._state == "ended":
            self.holds, self.derived = {}, None
        return self._state != before

    def note(self, time: float, change: str, why: str) -> None:
        """Add a line to the history, which keeps its first and its last hundred."""
        first, *later = *self.history, Entry(time, change, why)
        self.history = first, *later[-_LONGEST_HISTORY:]

    def follow(self, steps: Iterable[Step], is_forced: bool = False) -> None:
        """Take on the lightpaths that `steps` lead to, and drop the holds of the others."""
        homes = {one.lane: one.route for one in self.lightpaths if is_forced} | self.homes
        self.lightpaths, backups = outcome(self.lightpaths, self.backups, steps)
        self.backups = () if self.request.protection == "none" else backups
        self.holds = {lightpath: self.holds[lightpath] for lightpath in self.held}
        away = (one for one in self.lightpaths if homes.get(one.lane, one.route) != one.route)
        self.homes = {one.lane: homes[one.lane] for one in away}
        if self.preempted_by and all(
            one and one.is_placed for one in self.lightpaths + self.backups
        ):
            self.preempted_by = None


class Registry:
    """The granted connections, oldest first."""

    def __init__(self) -> None:
        self.by_cookie: dict[int, Connection] = {}
        # Rises with each one that is entered.
        self.ages: dict[int, int] = {}
        self.preemptible: dict[int, Connection] = {}
        self._by_name: dict[str | None, Connection] = {}
        self._serials, self._numbers = count(), count(random.getrandbits(32), _ID_STEP)

    def __iter__(self) -> Iterator[Connection]:
        return iter(list(self.by_cookie.values()))

    def get(self, identifier: str) -> Connection:
        """The one with this id, or NotFoundError."""
        if _ID.fullmatch(identifier) and (connection := self.by_cookie.get(_cookie(identifier))):
            return connection
        raise NotFoundError(f"no connection has the id {quoted(identifier)}")

    def named(self, name: str) -> Connection | None:
        """The one with this name, if any."""
        return self._by_name.get(name)

    def has_preemptible(self, priority: int) -> bool:
        """Whether one of this priority could take any other's channels."""
        return any(one.request.priority < priority for one in self.preemptible.values())

    def has_overdue(self, now: float) -> bool:
        """Whether one has yet to end whose time is over."""
        return any(one.state != "ended" and one.interval.end <= now for one in self)

    def require_free(self, name: str | None, also_taken: Iterable[str | None] = ()) -> None:
        """Refuse a name that is in use."""
        if name and (name in self._by_name or name in also_taken):
            raise BlockedError(f"a connection is already named {quoted(name)}", "name_in_use")

    def unused_id(self) -> str:
        """One that no connection has, and that this run has not given out."""
        identifiers = (f"{number % 2**32:08x}" for number in self._numbers)
        return next(one for one in identifiers if _cookie(one) not in self.by_cookie)

    def update(self, connection: Connection, old_name: str | None = None) -> None:
        """Follow a commit that has granted, renamed or released it."""
        self._by_name.pop(old_name, None)
        self.preemptible.pop(connection.cookie, None)
        if connection.exists and connection.request.preemptible:
            self.preemptible[connection.cookie] = connection
        if not connection.exists:
            del self.by_cookie[connection.cookie], self.ages[connection.cookie]
            return
        self.by_cookie[connection.cookie] = connection
        self.ages.setdefault(connection.cookie, next(self._serials))
        if connection.request.name:
            self._by_name[connection.request.name] = connection


def _cookie(identifier: str) -> int:
    return cookie_of(OwnerKind.CONNECTION, int(identifier, 16))
