"""Holding a fibre down that keeps failing, until it has been steady for a while."""

import math
from collections import defaultdict, deque
from collections.abc import Callable

from wavelane.network.devices import Endpoint

# A dark strand loses traffic for seconds before it is noticed, and a port that goes down does not.
# For each: how far back failures count, and the hold-down after the first, second and so on.
_STRAND = 60, (0, 2, 4, 8, 16)
_PORT = 10, (0, 0, 0, 2)


class Damping:
    """A fibre goes by the first of its ends."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        # The seconds that each has to be steady for.
        self.held: dict[Endpoint, float] = {}
        self._steady_since: dict[Endpoint, float] = {}
        self._failures: defaultdict[tuple[Endpoint, bool], deque[float]] = defaultdict(deque)

    def note(self, end: Endpoint, is_broken: bool, is_silent: bool) -> None:
        """Take a fibre's present state. It `is_silent` if no port tells of its failure."""
        now, was_broken = self._now(), self._steady_since.get(end) == math.inf
        if is_broken != was_broken:
            self._steady_since[end] = math.inf if is_broken else now
        if is_broken and not was_broken:
            (window, holds), times = _STRAND if is_silent else _PORT, self._failures[end, is_silent]
            times.append(now)
            while times[0] < now - window or len(times) > len(holds):
                times.popleft()
            if seconds := max(holds[len(times) - 1], self.held.get(end, 0)):
                self.held[end] = seconds

    def release(self, at_once: Callable[[Endpoint], bool]) -> list[Endpoint]:
        """Let those go that have been steady for long enough, or are to go `at_once`."""
        now, since = self._now(), self._steady_since
        due = [end for end, hold in self.held.items() if now >= since[end] + hold or at_once(end)]
        for end in due:
            del self.held[end]
        return due
