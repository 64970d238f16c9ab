"""Where the tables send a frame. It is worked out once, for all frames that are like it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane.emulator.datapath import Datapath, Output, PortState
from wavelane.emulator.occupancy import Channel
from wavelane.emulator.tally import Tally
from wavelane.openflow import frames
from wavelane.openflow.protocol import ReservedPort

_TAG_OFFSET, _TAG_SIZE = 12, 4


class Span(NamedTuple):
    """A fibre or trunk, and the picoseconds from the way's start to each of its ends."""

    channel: Channel
    port: PortState
    far_port: PortState
    begins: int
    ends: int
    # How many of the way's tallies come before it.
    place: int
    frame: bytes


class Exit(NamedTuple):
    """Where the frame leaves the network, for a client or the controller."""

    datapath: Datapath
    in_port: int
    output: Output
    delay: int

    @property
    def is_to_client(self) -> bool:
        return self.output.port != ReservedPort.CONTROLLER


@dataclass(slots=True, eq=False)
class Way:
    frame: bytes
    # The plant's, when the way was traced.
    version: int
    spans: list[Span] = field(default_factory=list)
    exits: list[Exit] = field(default_factory=list)
    # The node whose client gets the frame, if any does.
    reaches: str | None = None
    # Each with the bytes that tags have added by then.
    tallies: list[tuple[Tally, int]] = field(default_factory=list)

    @property
    def delay(self) -> int:
        return self.spans[-1].ends if self.spans else 0

    def note(self, tally: Tally, size: int) -> None:
        self.tallies.append((tally, size - len(self.frame)))

    def count(self, size: int, before: Span | None = None) -> None:
        """Count a frame that goes all the way, or is lost `before` a span."""
        for tally, extra in self.tallies[: before.place] if before else self.tallies:
            tally.packets += 1
            tally.bytes += size + extra

    def cuts_off(self, left_at: int) -> bool:
        """Whether a fibre has gone dark ahead of the light that left then."""
        return any(
            port.darkened.version > self.version and port.darkened.time < left_at + span.ends
            for span in self.spans
            for port in (span.port, span.far_port)
        )

    def retagged(self, frame: bytes, like: bytes) -> bytes:
        """What has become of a `frame` of this flow, where the way's own has become `like`."""
        if frame == self.frame:
            return like
        # Rules change no more than the outer tag, and what is pushed over it.
        rest = _TAG_OFFSET + _TAG_SIZE * bool(frames.vlan_vid_of(frame))
        return like[: rest + len(like) - len(self.frame)] + frame[rest:]
