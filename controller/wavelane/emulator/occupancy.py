"""What a signal occupies, and so which signals meet. No other file decides that."""

from bisect import bisect_right
from collections import defaultdict
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

from wavelane.emulator.flow_table import FlowEntry
from wavelane.emulator.timeline import Timeline
from wavelane.network.devices import Endpoint
from wavelane.openflow import frames
from wavelane.openflow.rule import shares_channels, width_of

Owner = TypeVar("Owner")
_END = itemgetter(1)


class Channel(NamedTuple):
    """One wavelength of the strand that begins at a port."""

    end: Endpoint
    vlan_vid: int


def channel_of(end: Endpoint, frame: bytes) -> Channel:
    return Channel(end, frames.vlan_vid_of(frame))


class _Signal(NamedTuple):
    """What feeds a channel: a wavelength of an input port, or all of one owner's rules."""

    source: tuple[int, int]
    entry: FlowEntry
    version: int

    def is_on(self, version: int) -> bool:
        # A rule for bursts serves many wavelengths, and may outlast its use of this one.
        is_steady = not shares_channels(self.entry.rule.cookie)
        return not self.entry.removed and (is_steady or version == self.version)


class Signals:
    """A channel belongs to the first signal that is sent into it, for as long as its rule lasts."""

    def __init__(self) -> None:
        self._holders: dict[Channel, _Signal] = {}

    def claim(
        self, channel: Channel, entry: FlowEntry, in_port: int, arrived_on: int, version: int
    ) -> bool:
        """False if any of its slots is another's.

        `arrived_on` is the VLAN id of a wavelength, or 0 from a client. `version` is the plant's.
        """
        if not channel.vlan_vid:
            return True
        cookie, (end, lowest) = entry.rule.cookie, channel
        own = in_port, arrived_on or cookie
        source = (0, cookie) if shares_channels(cookie) else own
        slots = [Channel(end, lowest + above) for above in range(width_of(entry.rule.actions))]
        for holder in map(self._holders.get, slots):
            if holder and holder.source != source and holder.is_on(version):
                return False
        self._holders.update(dict.fromkeys(slots, _Signal(source, entry, version)))
        return True


class Passages(Generic[Owner]):
    """When bursts occupy each channel. Times that overlap are kept as one."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._times: defaultdict[Channel, list[tuple[int, int, Owner]]] = defaultdict(list)

    def reserve(self, channel: Channel, start: int, end: int, owner: Owner) -> bool:
        """Take the time only if all of it is free."""
        times, first, last = self._overlap(channel, start, end)
        if first == last:
            times.insert(first, (start, end, owner))
        return first == last

    def force(self, channel: Channel, start: int, end: int, owner: Owner) -> list[Owner]:
        """Take the time in any case. Returns those that it meets; of a pile-up, only the last."""
        times, first, last = self._overlap(channel, start, end)
        if met := times[first:last]:
            start, end = min(start, met[0][0]), max(end, met[-1][1])
        times[first:last] = [(start, end, owner)]
        return [other for _, _, other in met]

    def _overlap(
        self, channel: Channel, start: int, end: int
    ) -> tuple[list[tuple[int, int, Owner]], int, int]:
        times = self._times[channel]
        del times[: bisect_right(times, self._timeline.now, key=_END)]
        first = last = bisect_right(times, start, key=_END)
        while last < len(times) and times[last][0] < end:
            last += 1
        return times, first, last
