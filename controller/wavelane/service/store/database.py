"""The SQLite database, and committing to it without holding up the event loop."""

import copy
import logging
import os
import sqlite3
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.base.work_queue import WorkQueue
from wavelane.errors import BadInputError, UnavailableError

log = logging.getLogger(__name__)

FORMAT_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"WVLN", "big")
# What each format adds to the one before.
_TABLES = {
    1: (
        """CREATE TABLE connections (
            id TEXT PRIMARY KEY,
            created REAL NOT NULL,
            algorithm TEXT NOT NULL,
            request TEXT NOT NULL,
            lightpaths TEXT NOT NULL,
            backups TEXT NOT NULL,
            history TEXT NOT NULL
        )""",
        "CREATE TABLE plans (kind TEXT PRIMARY KEY, document TEXT NOT NULL)",
        """CREATE TABLE receipts (
            key TEXT PRIMARY KEY,
            fingerprint TEXT NOT NULL,
            created REAL NOT NULL,
            connections TEXT NOT NULL
        )""",
        "CREATE INDEX receipts_by_age ON receipts (created)",
        "CREATE TABLE links_out_of_service (a TEXT, b TEXT, PRIMARY KEY (a, b))",
        f"PRAGMA application_id = {_APPLICATION_ID}",
    ),
    2: ("CREATE TABLE learned (kind TEXT PRIMARY KEY, document TEXT NOT NULL)",),
    3: (
        "ALTER TABLE connections ADD COLUMN state TEXT",
        """CREATE TABLE idempotency_keys (
            kind TEXT,
            key TEXT,
            fingerprint TEXT NOT NULL,
            created REAL NOT NULL,
            answer TEXT NOT NULL,
            PRIMARY KEY (kind, key)
        )""",
        "CREATE INDEX idempotency_keys_by_age ON idempotency_keys (kind, created)",
        "INSERT INTO idempotency_keys SELECT 'connections', * FROM receipts",
        "DROP TABLE receipts",
    ),
}
# It is made when it is first needed.
DAMAGED_TABLE = (
    "CREATE TABLE IF NOT EXISTS damaged (set_aside REAL, origin TEXT, why TEXT, row TEXT)"
)
_LONGEST_COMMIT_SECONDS, _LONGEST_CLOSE_SECONDS = 30, 5
_GATHERING_SECONDS = 0.2
_STATEMENTS_A_PAUSE = 100


class Statement(NamedTuple):
    """One write."""

    sql: str
    parameters: Sequence[object] = ()


class Write(NamedTuple):
    """Statements that go with a change, and those that would take them back."""

    do: Sequence[Statement] = ()
    undo: Sequence[Statement] = ()


NO_WRITE = Write()


class Store:
    """An older file keeps its format until `upgrade`, so a start that fails leaves it as it was."""

    def __init__(self, path: Path | None) -> None:
        self.name, self.version = str(path or "the state"), 0
        self.is_on_disk, self._syncing = path is not None, threading.Lock()
        self._path = path and Path(os.path.realpath(path))
        self._open()
        self.is_new = self.version == 0
        if self.is_new:
            self.upgrade()
        self._files = self._find_files()

    def close(self) -> None:
        """If a commit hangs, the file is left to the end of the process."""
        if self._syncing.acquire(timeout=_LONGEST_CLOSE_SECONDS):
            self._database.close()
            self._syncing.release()

    def damaged(self, cause: object) -> BadInputError:
        """The error for a file that is damaged beneath its records."""
        advice = f"Start from a backup, or save what is left: sqlite3 {self.name} .recover"
        return BadInputError(f"{self.name} is damaged ({cause}). {advice}", "damaged_state")

    @property
    def is_lost(self) -> bool:
        """Whether what is written now goes to a file that a restart would not find."""
        return self._files != self._find_files()

    def save_anew(self) -> None:
        """Write all into a new file under the old name. Another thread may do this."""
        assert self._path is not None
        draft = self._path.with_name(f".{self._path.name}.part")
        with self._syncing, self._rolling_back():
            if self._files[0]:
                if self._find_files()[0] not in (None, self._files[0]):
                    raise OSError("another file has taken its place. Remove that, or start anew")
                if not self._path.parent.is_dir():
                    raise OSError("it has been deleted, and so has its folder")
                self._copy_to(draft)
                # If the file has only been renamed, that leaves it whole.
                self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                self._database.close()
                self._files = None, 0
            if draft.exists():
                Path(f"{self._path}-wal").unlink(missing_ok=True)
                draft.replace(self._path)
            self._open()
            self._files = self._find_files()

    def copy_to(self, path: Path) -> None:
        """Write all that is committed into one file. Another thread may do this."""
        with self._syncing:
            try:
                self._copy_to(path)
            except (sqlite3.Error, OSError) as error:
                raise UnavailableError(
                    f"cannot copy {self.name}: {error}", "storage_failed"
                ) from error

    def read(self, query: str, *parameters: object) -> Iterable[Any]:
        """The rows. Once there is a `Committer`, ask that."""
        return self._database.execute(query, parameters)

    def write(self, statements: Iterable[Statement]) -> None:
        """Add these to the open transaction, or begin one. A failure rolls it back."""
        with self._rolling_back():
            if not self._database.in_transaction:
                self._database.execute("BEGIN")
            for statement in statements:
                self._database.execute(*statement)

    def sync(self) -> None:
        """Commit what is written, and wait for the disk. Another thread may do this."""
        with self._syncing, self._rolling_back():
            self._database.commit()

    def upgrade(self, rewritten: Iterable[Statement] = ()) -> None:
        """Bring the tables to the present format, together with the rows that change."""
        later = range(self.version + 1, FORMAT_VERSION + 1)
        tables = [Statement(sql) for version in later for sql in _TABLES[version]]
        self.write([*tables, *rewritten, Statement(f"PRAGMA user_version = {FORMAT_VERSION}")])
        self.sync()
        self.version = FORMAT_VERSION

    @contextmanager
    def _rolling_back(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            with suppress(sqlite3.Error):
                self._database.rollback()
            raise UnavailableError(
                f"cannot write {self.name}: {error}", "storage_failed"
            ) from error

    def _find_files(self) -> tuple[int | None, ...]:
        """The inodes of the file and of its log."""

        def inode(name: str) -> int | None:
            try:
                return Path(name).stat().st_ino
            except OSError:
                return None

        return (inode(str(self._path)), inode(f"{self._path}-wal")) if self._path else ()

    def _copy_to(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        with closing(sqlite3.connect(path)) as duplicate:
            self._database.backup(duplicate)
            duplicate.execute("PRAGMA journal_mode = DELETE")

    def _open(self) -> None:
        try:
            location = self._path or ":memory:"
            self._database = sqlite3.connect(location, timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise BadInputError(f"cannot open the state file {self.name}: {error}") from error
        self._database.text_factory = _as_text
        try:
            self._prepare()
        except BaseException:
            self._database.close()
            raise

    def _prepare(self) -> None:
        def ask(statement: str) -> int:
            return int(self._database.execute(statement).fetchone()[0])

        try:
            # The lock stays until the process ends, which keeps a second controller out.
            self._database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            is_new = ask("SELECT count(*) FROM sqlite_master") == 0
            if not is_new and ask("PRAGMA application_id") != _APPLICATION_ID:
                raise BadInputError(f"{self.name} is not a Wavelane state file")
            self.version = 0 if is_new else ask("PRAGMA user_version")
            if self.version > FORMAT_VERSION:
                message = f"{self.name} has format {self.version}, and needs a newer Wavelane"
                raise BadInputError(message)
            if (verdict := self._database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise self.damaged(verdict.splitlines()[-1])
            self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            ask("SELECT count(*) FROM sqlite_master")  # This makes the log, if there is none yet.
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise BadInputError(f"{self.name} is in use by another controller") from error
            if "malformed" in str(error):
                raise self.damaged(error) from error
            raise BadInputError(f"cannot open the state file {self.name}: {error}") from error


def _as_text(data: bytes) -> str | bytes:
    """Damaged text is left for its record's reader to refuse, or it would end the whole query."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data


@dataclass
class _Group:
    done: Signal
    changes: dict[object, Sequence[Statement]] = field(default_factory=dict)
    failure: UnavailableError | None = None
    # Where to copy the file after this commit, and how each copy has failed.
    copies: dict[Path, UnavailableError | None] = field(default_factory=dict)


class Committer:
    """Commits all that is ready in one go, and waits for the disk in a thread."""

    def __init__(self, store: Store, scheduler: Scheduler) -> None:
        self.store, self._scheduler = store, scheduler
        self._gathering, self._writing = _Group(scheduler.signal()), list[_Group]()
        # What goes with the next commit, as it is then.
        self._pending: dict[Hashable, Callable[[], Sequence[Statement]]] = {}
        self._began = 0.0
        # That of the last commit.
        self.failure: UnavailableError | None = None
        self._writer = WorkQueue[None](scheduler, self._write)
        self._gatherer = WorkQueue[None](scheduler, self._gather)

    def commit(
        self, statements: Sequence[Statement], undo: Callable[[], Sequence[Statement]] = tuple
    ) -> None:
        """Returns once they are on the disk. If that is too late, `undo` follows them there."""
        group, change = self._gathering, object()
        group.changes[change] = statements
        self._writer.request(None)
        if not group.done.wait(_LONGEST_COMMIT_SECONDS):
            del group.changes[change]
            if group is not self._gathering:
                self._pending[change] = undo
                self._writer.request(None)
            raise self._overdue()
        if group.failure:
            raise copy.copy(group.failure)

    def soon(self, key: Hashable, statement: Callable[[], Statement], gather: bool = False) -> None:
        """Write something no later than with the next commit. To `gather`, it lingers a moment."""
        self._pending[key] = lambda: [statement()]
        (self._gatherer if gather else self._writer).request(None)

    def copy_to(self, path: Path) -> None:
        """Write all that has been acknowledged, as it is at one moment, into one file."""
        copies = self._gathering.copies
        copies[path] = self._overdue()
        # A file that can no longer be written still has all that was acknowledged.
        with suppress(UnavailableError):
            self.commit(())
        if failure := copies[path]:
            raise failure

    def check(self) -> None:
        """Store all anew if the file has been deleted, and try again what has failed."""
        if self.failure or self.store.is_lost:
            self._writer.request(None)

    def seconds_writing(self) -> float:
        """How long the commit that is under way has taken so far."""
        return self._scheduler.now() - self._began if self._writing else 0

    def require_working(self) -> None:
        """After a failure, try again what is pending before anything more is lit in vain."""
        if self.seconds_writing() >= _LONGEST_COMMIT_SECONDS:
            raise self._overdue()
        if self.failure:
            self.commit(())

    def read(self, query: str, *parameters: object) -> list[Any]:
        """The rows, between two commits."""
        while self._writing:
            if not self._writing[0].done.wait(_LONGEST_COMMIT_SECONDS):
                raise self._overdue()
        return list(self.store.read(query, *parameters))

    def wait(self) -> None:
        """For the commits that are under way."""
        self._writer.wait()

    def _write(self, _: None) -> None:
        group, self._gathering = self._gathering, _Group(self._scheduler.signal())
        pending, self._pending, self._writing = self._pending, {}, [group]
        self._began = self._scheduler.now()
        changes = [statement for own in group.changes.values() for statement in own]
        try:
            if self.store.is_lost:
                self._scheduler.aside(self.store.save_anew)
                log.warning(
                    "%s had been deleted or moved, and has been written anew", self.store.name
                )
            # What is pending is older than the changes, and so goes first.
            each = chain(chain.from_iterable(make() for make in pending.values()), changes)
            self.store.write(islice(each, _STATEMENTS_A_PAUSE))
            while more := list(islice(each, _STATEMENTS_A_PAUSE)):
                self._scheduler.sleep(0)
                self.store.write(more)
            if self.store.is_on_disk:
                self._scheduler.aside(self.store.sync)
            else:
                self.store.sync()
        except UnavailableError as error:
            group.failure, self._pending = error, pending | self._pending
        for path in group.copies:
            try:
                self._scheduler.aside(partial(self.store.copy_to, path))
                group.copies[path] = None
            except UnavailableError as error:
                group.copies[path] = error
        self.failure, self._writing = group.failure, []
        group.done.set()
        if self._gathering.changes or self._pending:
            self._scheduler.sleep(0)  # Those that wait to read go on before the next commit.

    def _gather(self, _: None) -> None:
        self._scheduler.sleep(_GATHERING_SECONDS)
        if self._pending:
            self._writer.request(None)

    def _overdue(self) -> UnavailableError:
        message = f"cannot write {self.store.name}: no answer within {_LONGEST_COMMIT_SECONDS} s"
        return UnavailableError(message, "storage_failed")
