"""What a TWIN or OBS edge needs beyond its rules: time slots, and how to pick a burst's wavelength.

OpenFlow has no words for these, so they travel as experimenter messages. Open vSwitch answers them
with an error, and goes by the rules alone.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from wavelane.openflow.messages import Outgoing
from wavelane.openflow.protocol import Message

EXPERIMENTER = int.from_bytes(b"\0\x02WL", "big")
EXPERIMENTER_HEADER = Struct("!II")
_SLOT = Struct("!IIHII")
_OBS = Struct("!H?Q")
_WAVELENGTH = Struct("!H")
_SLOTS_A_MESSAGE = 3000


class Setting(IntEnum):
    """The types of our experimenter messages."""

    CLEAR_SLOTS = 1
    ADD_SLOTS = 2
    OBS_EDGE = 3


class Slot(NamedTuple):
    """In each frame, a queue sends for `length` picoseconds from `start`."""

    queue: int
    port: int
    wavelength: int
    start: int
    length: int


class ObsEdge(NamedTuple):
    """How an edge sends its bursts."""

    start_wavelength: int
    picks_at_random: bool
    # The picoseconds by which a header goes ahead of its burst.
    offset: int
    band: tuple[int, ...]


def _message(setting: Setting, body: bytes = b"") -> Outgoing:
    return Message.EXPERIMENTER, EXPERIMENTER_HEADER.pack(EXPERIMENTER, setting) + body


def slot_messages(slots: Sequence[Slot]) -> Iterator[Outgoing]:
    """Those that replace all of a TWIN edge's time slots."""
    yield _message(Setting.CLEAR_SLOTS)
    for first in range(0, len(slots), _SLOTS_A_MESSAGE):
        part = slots[first : first + _SLOTS_A_MESSAGE]
        yield _message(Setting.ADD_SLOTS, b"".join(_SLOT.pack(*slot) for slot in part))


def obs_message(edge: ObsEdge) -> Outgoing:
    """The one that sets an OBS edge up."""
    band = b"".join(map(_WAVELENGTH.pack, edge.band))
    return _message(Setting.OBS_EDGE, _OBS.pack(*edge[:-1]) + band)


def decode_slots(body: bytes) -> list[Slot]:
    """The time slots in one message."""
    return [Slot(*fields) for fields in _SLOT.iter_unpack(body)]


def decode_obs_edge(body: bytes) -> ObsEdge:
    """The setting in an `obs_message`."""
    band = tuple(wavelength for (wavelength,) in _WAVELENGTH.iter_unpack(body[_OBS.size :]))
    return ObsEdge._make((*_OBS.unpack_from(body), band))
