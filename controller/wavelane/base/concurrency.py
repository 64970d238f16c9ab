"""What the core needs from whatever schedules it. The Ryu apps give it green threads.

Tasks are cooperative: one runs undisturbed until it waits, sleeps or breathes.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Signal(Protocol):
    def set(self) -> None: ...

    def clear(self) -> None: ...

    def is_set(self) -> bool: ...

    def wait(self, timeout: float | None = None) -> bool: ...


class Scheduler(Protocol):
    def now(self) -> float:
        """Seconds on a clock that only runs forward."""

    def signal(self) -> Signal: ...

    def lock(self) -> AbstractContextManager[object]: ...

    def spawn(self, task: Callable[[], None]) -> None: ...

    def sleep(self, seconds: float) -> None: ...

    def offload(self, job: Callable[[], Value]) -> Value:
        """Run a long job that pickles, while the other tasks go on."""

    def aside(self, job: Callable[[], Value]) -> Value:
        """Run a job in a thread, while the other tasks go on. They must not change what it uses."""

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
