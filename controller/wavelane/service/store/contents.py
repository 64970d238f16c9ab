"""Reading all of a state file at the start, and dealing with records that are damaged."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from typing_extensions import NotRequired, TypedDict

from wavelane.base.names import first_few, quoted
from wavelane.base.validation import first_fault
from wavelane.errors import BadInputError
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.store import records
from wavelane.service.store.database import DAMAGED_TABLE, FORMAT_VERSION, Statement, Store

_FiberName = tuple[str, str, int, str | None]


class _StoredNode(TypedDict):
    number: int
    datapath: int
    client_port: int | None
    client_ports: NotRequired[list[int]]
    clients: NotRequired[int]
    bridge: NotRequired[str | None]
    hosts: list[tuple[int, int, bool]]


class _StoredFaults(TypedDict):
    ports: list[tuple[int, int, str]]
    missing: list[_FiberName]
    strands: NotRequired[list[tuple[int, int]]]


class _StoredNetwork(TypedDict):
    nodes: list[tuple[str, int, bool]]
    links: list[tuple[str, str, int]]
    link_numbers: NotRequired[list[int]]


_LEARNED: dict[str, Any] = {
    "nodes": dict[str, _StoredNode],
    "cables": list[tuple[str, str, int, str | None, tuple[int, int], tuple[int, int]]],
    "faults": _StoredFaults,
    "network": _StoredNetwork,
    "grid": tuple[float, float],
}
_SUBJECTS = {
    "connections": "the connection",
    "plans": "the plan",
    "learned": "the learned part",
    "links_out_of_service": "the link that is out of service at",
}


class Damage(NamedTuple):
    """A record that cannot be read."""

    table: str
    rowid: int
    row: tuple[object, ...]
    why: str

    def __str__(self) -> str:
        return f"{_SUBJECTS[self.table]} {quoted(self.row[0])} ({self.why})"


@dataclass
class Contents:
    """What is sound in a state file, and what is not. Connections are in their order of age."""

    connections: list[Connection] = field(default_factory=list)
    # The documents of `twin` and `obs`.
    plans: dict[str, str] = field(default_factory=dict)
    # What discovery has found, by part.
    learned: dict[str, Any] = field(default_factory=dict)
    links_out_of_service: list[tuple[str, str]] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)

    @property
    def has_traffic(self) -> bool:
        """Whether any connection or plan is stored."""
        return bool(self.connections or self.plans)

    def setting_aside(self, now: float) -> Iterator[Statement]:
        """What moves the damaged records, whole, to a table that is never read."""
        yield Statement(DAMAGED_TABLE)
        for table, rowid, row, why in self.damage:
            yield Statement("INSERT INTO damaged VALUES (?, ?, ?, ?)", (now, table, why, repr(row)))
            yield Statement(f"DELETE FROM {table} WHERE rowid = ?", (rowid,))


def read_contents(
    store: Store, plan_readers: Mapping[str, Callable[[str], object]], skips_damage: bool
) -> Contents:
    """Unless it `skips_damage`, any is an error. Nothing is written."""
    contents, holders = Contents(), dict[object, str]()

    def take_connection(*row: object) -> None:
        connection = records.from_row(row)
        if store.version == FORMAT_VERSION and connection.request.end is None:
            _claim_channels(connection, holders)
        contents.connections.append(connection)

    def take_link(a: str, b: str) -> None:
        contents.links_out_of_service.append((a, b))

    def take_plan(kind: str, document: str) -> None:
        plan_readers[kind](document)
        contents.plans[kind] = document

    def take_learned(kind: str, document: str) -> None:
        contents.learned[kind] = TypeAdapter(_LEARNED[kind]).validate_json(document)

    takers: dict[str, Callable[..., None]] = {
        "connections": take_connection,
        "plans": take_plan,
        "links_out_of_service": take_link,
        **({"learned": take_learned} if store.version > 1 else {}),
    }
    try:
        for table, take in takers.items():
            for rowid, *row in store.read(f"SELECT rowid, * FROM {table} ORDER BY rowid"):
                try:
                    take(*row)
                except Exception as error:  # There is no telling what damage may raise.
                    contents.damage.append(Damage(table, rowid, tuple(row), _cause(error)))
    except sqlite3.Error as error:
        raise store.damaged(error) from error
    if contents.damage and not skips_damage:
        named = first_few(list(map(str, contents.damage)), separator="; ")
        advice = "Start with --skip-damaged to set that aside and go on with the rest"
        raise BadInputError(f"{store.name} is damaged in {named}. {advice}", "damaged_state")
    return contents


def _claim_channels(connection: Connection, holders: dict[object, str]) -> None:
    """Two that have no end cannot have been stored on one channel, but for shared backups."""
    both_ways = connection.request.bidirectional
    held = connection.lightpaths if connection.request.shared else connection.held
    hops = (hop for one in held for way in one.directions(both_ways) for hop in way.hops)
    channels = [(*hop[:3], slot) for hop in hops for slot in hop.slots]
    if other := next(filter(None, map(holders.get, channels)), None):
        raise ValueError(f"it has a channel of the connection {other}, so one of the two is wrong")
    holders.update(dict.fromkeys(channels, connection.id))


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return first_fault(error)[2]
    return f"it lacks or does not know {error}" if isinstance(error, KeyError) else str(error)
