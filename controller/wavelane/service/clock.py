"""The controller's time."""

import logging
import math
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

log = logging.getLogger(__name__)

# A smaller step back is waited out, so that a time server's nudge makes no booking flicker.
_LEAST_JUMP = 60
_WARNING_SECONDS = 3600


class Interval(NamedTuple):
    """From `start` up to but not including `end`, in seconds since the epoch."""

    start: float = -math.inf
    end: float = math.inf

    @classmethod
    def instant(cls, now: float) -> "Interval":
        """No more than this moment."""
        return cls(now, math.nextafter(now, math.inf))

    def since(self, now: float) -> "Interval":
        """What is left of it."""
        return Interval(max(self.start, now), self.end)

    def overlaps(self, other: "Interval") -> bool:
        """Whether the two share a moment."""
        return self.start < other.end and other.start < self.end


class Clock:
    """The wall clock. It follows a jump either way, which it notices against `monotonic`.

    It goes back only when nothing `is_overdue` to end, since a successor may hold its channels.
    """

    def __init__(
        self,
        wall_time: Callable[[], float],
        monotonic: Callable[[], float],
        is_overdue: Callable[[float], bool],
    ) -> None:
        self._wall_time, self._monotonic, self._is_overdue = wall_time, monotonic, is_overdue
        self._latest = wall_time()
        self._offset = self._latest - monotonic()
        # How often it has been set back, which brings the time of some connections round again.
        self.setbacks = 0
        self._jumps: deque[tuple[float, str]] = deque(maxlen=4)

    def now(self) -> float:
        """Seconds since the epoch."""
        wall, before = self._wall_time(), self._offset
        self._offset = wall - self._monotonic()
        if wall < self._latest - _LEAST_JUMP and not self._is_overdue(self._latest):
            self._tell(f"the clock was set back by {_span(self._latest - wall)}", wall)
            self._latest, self.setbacks = wall, self.setbacks + 1
        elif self._offset > before + _LEAST_JUMP:
            self._tell(f"the clock jumped ahead by {_span(self._offset - before)}", wall)
        self._latest = max(self._latest, wall)
        return self._latest

    def witness(self, moment: float) -> None:
        """Take note of a moment that the clock showed before this run."""
        self._latest = max(self._latest, moment)

    def warnings(self) -> list[str]:
        """The jumps of the last hour."""
        self.now()
        return [text for at, text in self._jumps if self._monotonic() < at + _WARNING_SECONDS]

    def _tell(self, jump: str, wall: float) -> None:
        sentence = f"{jump}, to {rfc3339(round(wall))}, and bookings follow it"
        self._jumps.append((self._monotonic(), sentence))
        log.warning("%s", sentence, extra={"fields": {"event": "clock"}})


def rfc3339(moment: float | datetime) -> str:
    """A time as the API writes it."""
    if not isinstance(moment, datetime):
        moment = datetime.fromtimestamp(moment, timezone.utc)
    return moment.isoformat().replace("+00:00", "Z")


def _span(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removesuffix(", 0:00:00")
