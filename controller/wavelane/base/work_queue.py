"""Background work that is asked for more often than it needs doing."""

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Generic, TypeVar

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.errors import UnavailableError

log = logging.getLogger(__name__)

Key = TypeVar("Key", bound=Hashable)


class WorkQueue(Generic[Key]):
    """Runs `work(key)` in a task for each key. Asked for while it runs, it runs once more."""

    def __init__(self, scheduler: Scheduler, work: Callable[[Key], None]) -> None:
        self._scheduler, self._work = scheduler, work
        self._running: dict[Key, Signal] = {}
        self._due: set[Key] = set()

    def request(self, key: Key) -> None:
        """Have the work done for `key`, without waiting for it."""
        self._due.add(key)
        if key not in self._running:
            self._running[key] = self._scheduler.signal()
            self._scheduler.spawn(partial(self._run, key))

    def wait(self, keys: Iterable[Key] | None = None, seconds: float = 60) -> None:
        """Wait for all that has been asked for so far, or for these keys, so long at most."""
        running, deadline = self._running, self._scheduler.now() + seconds
        for finished in [running[k] for k in (running if keys is None else keys) if k in running]:
            if (left := deadline - self._scheduler.now()) > 0:
                finished.wait(left)

    def _run(self, key: Key) -> None:
        while key in self._due:
            self._due.remove(key)
            try:
                self._work(key)
            except Exception:
                log.exception("the background work failed")
        self._running.pop(key).set()


def forever(work: Callable[[], None]) -> None:
    """Do `work` again and again, whatever it raises."""
    while True:
        try:
            work()
        except Exception:
            log.exception("the background work failed")


class Gate:
    """Any number of tasks may be passing. One who closes it waits until none is."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._passing, self._turn, self._empty = 0, scheduler.lock(), scheduler.signal()

    @contextmanager
    def passing(self) -> Iterator[None]:
        """For work that must not see the change that the gate is closed for."""
        with self._turn:
            self._passing += 1
        try:
            yield
        finally:
            self._passing -= 1
            self._empty.set()

    @contextmanager
    def closed(self, seconds: float = 30) -> Iterator[None]:
        """Raises UnavailableError if a task is still passing after so long."""
        with self._turn:
            while self._passing:
                self._empty.clear()
                if not self._empty.wait(seconds):
                    raise UnavailableError("a check of the wiring has not ended", "busy")
            yield
