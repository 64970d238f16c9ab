"""When a planner must stop: at its time limit, or on Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Long loops look at the clock about every time that they have visited this many arcs.
_ARCS_A_SLICE = 2**21


def slice_size(arcs_a_step: int) -> int:
    """How many steps to take before looking at the clock again."""
    return max(1, _ARCS_A_SLICE // arcs_a_step)


class Clock:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.interrupted = False
        self._start = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def is_up(self) -> bool:
        return self.interrupted or self.seconds >= self.limit

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C only runs the clock out. A program's own handler is left alone."""
        usual = signal.default_int_handler
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not usual:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
