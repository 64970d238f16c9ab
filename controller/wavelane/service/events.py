"""Telling whoever listens what has changed."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

log = logging.getLogger(__name__)


class Event(NamedTuple):
    """Such as `connection` `active`, with the connection as its subject.

    The subject of `twin` and `obs` is a sentence on what has happened.
    """

    topic: str
    change: str
    subject: object


class Events:
    """Hands each event to the listeners, at once."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[Event], object]] = []

    @contextmanager
    def listening(self, listener: Callable[[Event], object]) -> Iterator[None]:
        """Listen for the time of a block."""
        self.listeners.append(listener)
        try:
            yield
        finally:
            self.listeners = [other for other in self.listeners if other is not listener]

    def publish(self, topic: str, change: str, subject: object) -> None:
        """Tell all listeners. None of them may wait."""
        for listener in list(self.listeners):
            try:
                listener(Event(topic, change, subject))
            except Exception:
                # The change has happened, whatever a listener makes of it.
                log.exception("a listener failed on %s %s", topic, change)
