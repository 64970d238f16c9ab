"""What the core needs from whatever schedules it. The Ryu apps give it green threads."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol


class Signal(Protocol):
    def set(self) -> None: ...

    def clear(self) -> None: ...

    def is_set(self) -> bool: ...

    def wait(self, timeout: float | None = None) -> bool: ...


class Scheduler(Protocol):
    def signal(self) -> Signal: ...

    def lock(self) -> AbstractContextManager[object]: ...

    def spawn(self, task: Callable[[], None]) -> None: ...

    def breathe(self) -> None:
        """Let other tasks run, if this one has kept them waiting. Long loops call it often."""
