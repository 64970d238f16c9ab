"""What the state file holds. Nodes go by name, so it outlives a change of order in the topology."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from wavelane.base.names import quoted
from wavelane.errors import BadInputError, UnavailableError
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.rule import owner_name
from wavelane.service.connections.lifecycle import STATES, Connection, ConnectionRequest, Entry
from wavelane.service.ledger import Owner, Plan
from wavelane.service.store.database import Committer, Statement, Write

# A key is kept for a day, and for as long as it is among the latest of its kind.
_KEY_SECONDS, _LATEST_KEYS = 24 * 3600, 1000
_FORGET_OLD_KEYS = """DELETE FROM idempotency_keys WHERE kind = ? AND created < min(?, (
    SELECT created FROM idempotency_keys WHERE kind = ? ORDER BY created DESC LIMIT 1 OFFSET ?))"""
# An update keeps the row's place, and with it the order of age.
_KEEP_CONNECTION = """INSERT INTO connections VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id)
    DO UPDATE SET (algorithm, request, lightpaths, backups, history, state) = (excluded.algorithm,
    excluded.request, excluded.lightpaths, excluded.backups, excluded.history, excluded.state)"""
# Stored fingerprints have a request's fields in the order of the first release, with these last.
_LAST_FIELDS = "k", "seed", "width", "gbps", "max_km"
_YEAR_10000 = 253_402_300_800
_Id = Annotated[str, Field(pattern="^[0-9a-f]{8}$")]
_HEAD = TypeAdapter(tuple[_Id, float, str, tuple[Entry, ...]])
_LIGHTPATH = TypeAdapter(Lightpath)
# What few connections have, and is kept beside the request.
_EXTRAS: dict[str, TypeAdapter[Any]] = {
    "port_names": TypeAdapter(tuple[str | None, ...]),
    "homes": TypeAdapter(dict[int, tuple[str, ...]]),
    "gave_way": TypeAdapter(tuple[str, ...]),
    "preempted": TypeAdapter(tuple[str, ...]),
    "preempted_by": TypeAdapter(str),
}


class IdempotencyKey(NamedTuple):
    """A client's key for one kind of request, and the fingerprint of what it asks with it."""

    kind: Literal["connections", "twin"]
    key: str
    fingerprint: str

    def recall(self, committer: Committer) -> list[Connection] | None:
        """The connections that were kept with it, or None if it is new."""
        query = "SELECT fingerprint, answer FROM idempotency_keys WHERE kind = ? AND key = ?"
        for fingerprint, answer in committer.read(query, self.kind, self.key):
            if fingerprint != self.fingerprint:
                message = f"the Idempotency-Key {quoted(self.key)} was used for another request"
                raise BadInputError(message, "idempotency_key_reused")
            try:
                return list(map(from_row, json.loads(answer)))
            except Exception as error:  # There is no telling what damage may raise.
                record = f"the record of the Idempotency-Key {quoted(self.key)}"
                message = f"{committer.store.name} is damaged in {record}: use another key"
                raise UnavailableError(message, "damaged_state") from error
        return None

    def keeping(self, answer: Sequence[object], now: float) -> Write:
        """What stores it with its answer."""
        old = self.kind, now - _KEY_SECONDS, self.kind, _LATEST_KEYS - 1
        row = *self, now, json.dumps(answer)
        keep = Statement("INSERT INTO idempotency_keys VALUES (?, ?, ?, ?, ?)", row)
        undo = Statement("DELETE FROM idempotency_keys WHERE kind = ? AND key = ?", self[:2])
        return Write([Statement(_FORGET_OLD_KEYS, old), keep], [undo])


FORGET_TWIN_KEYS = Write([Statement("DELETE FROM idempotency_keys WHERE kind = 'twin'")])


def fingerprint(requests: Iterable[Mapping[str, object]]) -> str:
    """Of requests without their defaults, so that it stays when a later version adds a field."""
    ordered = (sorted(one.items(), key=lambda item: item[0] in _LAST_FIELDS) for one in requests)
    return hashlib.sha256("\n".join(ascii(dict(one)) for one in ordered).encode()).hexdigest()


def statement_for(owner: Owner) -> Statement:
    """What stores a connection or a plan as it is, or removes one that does not exist."""
    name = owner_name(owner.cookie)
    if isinstance(owner, Connection) and owner.exists:
        return Statement(_KEEP_CONNECTION, to_row(owner))
    if isinstance(owner, Plan) and owner.exists:
        return Statement("REPLACE INTO plans VALUES (?, ?)", (name, owner.document))
    if isinstance(owner, Plan):
        return Statement("DELETE FROM plans WHERE kind = ?", (name,))
    return Statement("DELETE FROM connections WHERE id = ?", (name,))


def link_statement(a: str, b: str, in_service: bool) -> Statement:
    """What stores whether a link is in service. A node is kept as a link to itself."""
    if in_service:
        return Statement("DELETE FROM links_out_of_service WHERE a = ? AND b = ?", sorted((a, b)))
    return Statement("INSERT OR IGNORE INTO links_out_of_service VALUES (?, ?)", sorted((a, b)))


def learned_statement(kind: str, document: object) -> Statement:
    """What stores one part of what discovery has found."""
    return Statement("REPLACE INTO learned VALUES (?, ?)", (kind, json.dumps(document)))


def twin_keys(documents: Mapping[str, str], now: float) -> list[Statement]:
    """What stores the idempotency keys that format 2 kept inside the TWIN plan."""
    demands = json.loads(documents.get("twin", "{}")).get("receipts", {})
    keys = (IdempotencyKey("twin", key, fingerprint([one])) for key, one in demands.items())
    return [statement for key in keys for statement in key.keeping([], now).do]


def to_row(connection: Connection) -> tuple[object, ...]:
    """A connection as the table has it."""

    def stored(group: Iterable[Lightpath | None]) -> str:
        installed = connection.installed
        return json.dumps([one and {**one._asdict(), "laid": one in installed} for one in group])

    request = connection.request.model_dump_json()
    if extras := {name: value for name in _EXTRAS if (value := getattr(connection, name))}:
        request = json.dumps(json.loads(request) | extras)
    return (
        *(connection.id, connection.created, connection.algorithm),
        request,
        *(stored(connection.lightpaths), stored(connection.backups)),
        *(json.dumps([entry._asdict() for entry in connection.history]), connection.state),
    )


def from_row(row: Sequence[Any]) -> Connection:
    """The connection in a row of any format. Its installed lightpaths are as yet without rules."""
    request, lightpaths, backups, history = map(json.loads, row[3:7])
    identifier, created, algorithm, entries = _HEAD.validate_python((*row[:3], history))
    # Before format 3, only the history had the state.
    state = row[7] if row[7:] else next(e.change for e in entries[::-1] if e.change in STATES)
    extras = {
        n: kind.validate_python(request.pop(n)) for n, kind in _EXTRAS.items() if n in request
    }
    request = ConnectionRequest.model_validate(request)
    connection = Connection(identifier, request, algorithm, created, state, entries, **extras)
    connection.lightpaths = tuple(map(_lightpath, lightpaths))
    connection.backups = tuple(one and _lightpath(one) for one in backups)
    if (
        state not in STATES
        or not entries
        or not lightpaths
        or len(backups) not in (0, len(lightpaths))
    ):
        raise ValueError("its state, its history or a lightpath is missing")
    if not all(0 <= time < _YEAR_10000 for time in (created, *(entry.time for entry in entries))):
        raise ValueError("a time of it is not a date")
    for one in connection.held:
        hops = {len(one.route) - 1, len(one.wavelengths), len(one.fibers)}
        is_whole = len(hops) == 1 and min(*one.wavelengths, *one.fibers, one.width) > 0
        is_whole |= one == one.unplaced() and connection.preempted_by is not None
        if not is_whole or (one.route[0], one.route[-1]) != (request.source, request.destination):
            raise ValueError("a lightpath does not join its ends")
    # Format 1 did not say which had their rules. All did, from their start.
    stored = zip(connection.held, filter(None, lightpaths + backups), strict=True)
    laid = (one for one, fields in stored if fields.get("laid", state != "scheduled"))
    connection.installed = dict.fromkeys(laid, ())
    return connection


def _lightpath(one: dict[str, Any]) -> Lightpath:
    """Format 1 had only the fields that have no default."""
    return _LIGHTPATH.validate_python({key: one[key] for key in Lightpath._fields if key in one})
