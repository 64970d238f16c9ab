"""What the core needs from whatever schedules it. The Ryu apps give it green threads.

Tasks are cooperative: one runs undisturbed until it waits, sleeps or breathes.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Signal(Protocol):
    """A flag that tasks can wait for."""

    def set(self) -> None:
        """Wake all who wait, and let later ones pass."""

    def clear(self) -> None:
        """Make later ones wait again."""

    def is_set(self) -> bool:
        """Whether a wait would pass at once."""

    def wait(self, timeout: float | None = None) -> bool:
        """Says whether it was set in time."""


class Scheduler(Protocol):
    """Tasks, time, and ways to get slow work off the event loop."""

    def now(self) -> float:
        """Seconds on a clock that only runs forward."""

    def signal(self) -> Signal:
        """A new one, not yet set."""

    def lock(self) -> AbstractContextManager[object]:
        """A new one, for a block that waits for no other task."""

    def spawn(self, task: Callable[[], None]) -> None:
        """Start a task, which runs once this one waits."""

    def sleep(self, seconds: float) -> None:
        """Let the other tasks run meanwhile."""

    def offload(self, job: Callable[[], Value]) -> Value:
        """Run a long job that pickles, while the other tasks go on."""

    def aside(self, job: Callable[[], Value]) -> Value:
        """Run a job in a thread, while the other tasks go on. They must not change what it uses."""

    def time_limit(self, seconds: float) -> AbstractContextManager[None]:
        """After every so many seconds, this task gets a TimeoutError where it waits."""

    def breathe(self) -> None:
        """Let other tasks run, if this one has kept them waiting or they are urgent."""

    def urgently(self) -> AbstractContextManager[None]:
        """Meanwhile, other tasks' long loops stand still for this one."""


def paced(scheduler: Scheduler, values: Iterable[Value]) -> Iterator[Value]:
    """For a loop that may be long. It breathes between two values, and so never for just one."""
    each = iter(values)
    for value in each:
        yield value
        break
    for value in each:
        scheduler.breathe()
        yield value
