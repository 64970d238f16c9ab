"""The state file: one SQLite database, written before any answer goes out."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wavelane.errors import BadInputError, UnavailableError
from wavelane.network.lightpath import Lightpath
from wavelane.service.connection import Connection
from wavelane.service.request import ConnectionRequest

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"WVLN", "big")
_SCHEMA = f"""
BEGIN;
CREATE TABLE connections (
    id TEXT PRIMARY KEY,
    created REAL NOT NULL,
    algorithm TEXT NOT NULL,
    request TEXT NOT NULL,
    lightpaths TEXT NOT NULL
);
CREATE TABLE links_out_of_service (a TEXT, b TEXT, PRIMARY KEY (a, b));
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Store:
    """Nodes are stored by name, so the file outlives a change of order in the topology."""

    def __init__(self, path: Path | None) -> None:
        self.name = str(path or "the state")
        try:
            location = path.absolute() if path else ":memory:"
            self._database = sqlite3.connect(location, timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise BadInputError(f"cannot open the state file {path}: {error}") from error
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def connections(self) -> Iterator[Connection]:
        query = "SELECT id, request, algorithm, created, lightpaths FROM connections ORDER BY rowid"
        for identifier, request, algorithm, created, lightpaths in self._database.execute(query):
            request = ConnectionRequest.model_validate(json.loads(request))
            yield Connection(identifier, request, algorithm, created, _read_lightpaths(lightpaths))

    def add_connections(self, connections: Iterable[Connection]) -> None:
        rows = [
            (
                one.id,
                one.created,
                one.algorithm,
                one.request.model_dump_json(),
                _written(one.lightpaths),
            )
            for one in connections
        ]
        with self._transaction():
            self._database.executemany("INSERT INTO connections VALUES (?, ?, ?, ?, ?)", rows)

    def remove_connection(self, connection: Connection) -> None:
        with self._transaction():
            self._database.execute("DELETE FROM connections WHERE id = ?", (connection.id,))

    def links_out_of_service(self) -> list[tuple[str, str]]:
        return self._database.execute("SELECT a, b FROM links_out_of_service").fetchall()

    def set_in_service(self, a: str, b: str, in_service: bool) -> None:
        statement = (
            "DELETE FROM links_out_of_service WHERE a = ? AND b = ?"
            if in_service
            else "INSERT OR IGNORE INTO links_out_of_service VALUES (?, ?)"
        )
        with self._transaction():
            self._database.execute(statement, sorted((a, b)))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._database:
                yield
        except sqlite3.Error as error:
            raise UnavailableError(
                f"cannot write {self.name}: {error}", "storage_failed"
            ) from error

    def _prepare(self) -> None:
        def ask(statement: str) -> int:
            return int(self._database.execute(statement).fetchone()[0])

        try:
            # The lock stays until the process ends, which keeps a second controller out.
            self._database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            is_new = ask("SELECT count(*) FROM sqlite_master") == 0
            if not is_new and ask("PRAGMA application_id") != _APPLICATION_ID:
                raise BadInputError(f"{self.name} is not a Wavelane state file")
            if (version := ask("PRAGMA user_version")) > FORMAT_VERSION:
                raise BadInputError(f"{self.name} has format {version}, and needs a newer Wavelane")
            self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            if is_new:
                self._database.executescript(_SCHEMA)
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise BadInputError(f"{self.name} is in use by another controller") from error
            raise BadInputError(f"cannot open the state file {self.name}: {error}") from error


def _read_lightpaths(text: str) -> tuple[Lightpath, ...]:
    return tuple(
        Lightpath(tuple(one["route"]), tuple(one["wavelengths"]), tuple(one["fibers"]), one["lane"])
        for one in json.loads(text)
    )


def _written(lightpaths: Iterable[Lightpath]) -> str:
    return json.dumps([lightpath._asdict() for lightpath in lightpaths])
