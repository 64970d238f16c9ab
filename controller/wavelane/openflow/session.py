"""One switch's control channel: sending requests, and matching the replies to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.openflow.messages import BARRIER, Outgoing, describe_error
from wavelane.openflow.protocol import MULTIPART, Message, message

# A batch this short, sent to an idle switch, times the way there and back.
_SHORT_BATCH = 8


class Channel(Protocol):
    """The way to one switch, as the runtime gives it."""

    def next_xid(self) -> int:
        """A transaction id that no app has in use on it."""

    def send(self, data: bytes) -> None:
        """It never waits."""

    def close(self) -> None:
        """End the connection, without a wait."""


@dataclass(slots=True)
class Reply:
    """What a switch says to one batch of messages, up to the barrier that ends it."""

    finished: Signal
    sent_at: float
    # The messages that the switch had before it: this batch's, and those that it came after.
    backlog: int
    size: int
    bodies: list[bytes] = field(default_factory=list)
    failure: str | None = None
    is_refusal: bool = False


class Session:
    """The requests that are under way on one connection."""

    def __init__(self, channel: Channel, scheduler: Scheduler) -> None:
        self.channel = channel
        self.is_open = True
        self.round_trip = 0.0
        self.heard_at = scheduler.now()
        self._scheduler = scheduler
        self._awaited: dict[int, Reply] = {}
        self._backlog = 0

    @property
    def is_idle(self) -> bool:
        """Whether every request has been answered."""
        return not self._awaited

    def request(self, messages: Sequence[Outgoing]) -> Reply:
        """Send `messages` and a barrier in one write, all under one transaction id."""
        xid, scheduler = self.channel.next_xid(), self._scheduler
        data = b"".join([message(kind, xid, body) for kind, body in (*messages, BARRIER)])
        self._backlog += len(messages)
        reply = Reply(scheduler.signal(), scheduler.now(), self._backlog, len(messages))
        self._awaited[xid] = reply
        if self.is_open:
            self.channel.send(data)
        else:
            self.on_close()
        return reply

    def on_reply(self, kind: int, xid: int, body: bytes) -> bool:
        """Whether the message answers one of our requests."""
        if (reply := self._awaited.get(xid)) is None:
            return False
        if kind == Message.BARRIER_REPLY:
            del self._awaited[xid]
            self._backlog -= reply.size
            self.heard_at = self._scheduler.now()
            if reply.backlog <= _SHORT_BATCH:
                self.round_trip = self.heard_at - reply.sent_at
            reply.finished.set()
        elif kind == Message.MULTIPART_REPLY:
            self.heard_at = self._scheduler.now()
            reply.bodies.append(body[MULTIPART.size :])
        elif kind == Message.ERROR:
            reply.failure = reply.failure or f"answered with the error {describe_error(body)}"
            reply.is_refusal = True
        else:
            return False
        return True

    def on_close(self) -> None:
        """Fail all that is under way."""
        self.is_open = False
        while self._awaited:
            _, reply = self._awaited.popitem()
            reply.failure = "closed its connection"
            reply.finished.set()
