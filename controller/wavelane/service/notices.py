"""Warnings about something that has happened, which stay in the status for a while."""

import logging
from collections.abc import Callable, Hashable

log = logging.getLogger(__name__)

_HOUR, _MOST_NOTICES = 3600, 100


class Notices:
    """Each is logged when it is new."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._posted: dict[Hashable, tuple[str, float]] = {}

    def post(self, subject: Hashable, sentence: str, seconds: float = _HOUR) -> None:
        """It takes the place of the last one on that subject."""
        self._posted = {key: one for key, one in self._posted.items() if one[1] > self._now()}
        before, _ = self._posted.get(subject, (None, 0))
        if before or len(self._posted) < _MOST_NOTICES:
            self._posted[subject] = sentence, self._now() + seconds
            if sentence != before:
                log.warning("%s", sentence, extra={"fields": {"event": "notice"}})

    def sentences(self) -> list[str]:
        """Those that have not run out."""
        return [sentence for sentence, until in self._posted.values() if until > self._now()]
