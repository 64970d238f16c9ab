"""When a planner must stop: at its time limit, or on Ctrl-C."""

import time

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

    def interrupt(self) -> None:
        self.interrupted = True
