"""The ledger's page for shared backups: who stands by on each channel, and for which risks."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from wavelane.network.lightpath import Lightpath
from wavelane.pce.vacancy import Channels
from wavelane.rwa.assign import Assignment
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.sharing import BOTH_WAYS, BY_NODE, Standby, no_standby

if TYPE_CHECKING:
    from wavelane.service.ledger import Hold


class Sharing(NamedTuple):
    """A shared backup, and the working lightpath whose failure calls on it."""

    backup: Lightpath
    working: Lightpath
    protection: str
    both_ways: bool


class SharedHolds:
    """A hold that is not shared may come on top of these, when a backup is called on."""

    def __init__(self) -> None:
        # Each with its backup and its working lightpath as the kernels take them, once asked for.
        self.holds: dict[Hold, tuple[Channels, Assignment, Assignment] | None] = {}
        self._on_channel: dict[int, tuple[Hold, ...]] = {}
        # The owners of those whose channels have been called on, until the monitor has heard.
        self.displaced: set[int] = set()

    def copy(self) -> "SharedHolds":
        """For a trial."""
        twin = SharedHolds()
        twin.holds, twin._on_channel = dict(self.holds), dict(self._on_channel)
        return twin

    def add(self, hold: "Hold") -> None:
        """Take note of any hold."""
        if hold.sharing:
            self.holds[hold] = None
            for channel in hold.channels.tolist():
                self._on_channel[channel] = *self._on_channel.get(channel, ()), hold
        elif self.holds:
            self.displaced.update(one.owner for one in self.beside(hold))

    def remove(self, hold: "Hold") -> None:
        """Forget any hold."""
        self.holds.pop(hold, None)
        for channel in hold.channels.tolist() if hold.sharing else ():
            if others := tuple(one for one in self._on_channel.pop(channel) if one is not hold):
                self._on_channel[channel] = others

    def beside(self, hold: "Hold") -> list["Hold"]:
        """Those on its channels at any time, once for each channel."""
        return [
            one for channel in hold.channels.tolist() for one in self._on_channel.get(channel, ())
        ]

    def standby(self, channels: Channels, holds: Sequence["Hold"], free: Availability) -> Standby:
        """Hold i has the rows 2i and 2i + 1. `spare` is the caller's."""
        rows = list(self._rows(channels, holds))
        standby = no_standby(free, len(rows), max((len(one.hops) for one in rows), default=0))
        for row, (hops, width, mode) in enumerate(rows):
            standby.hops[row, : len(hops)], standby.shapes[row] = hops, (len(hops), width, mode)
        standby.working[::2] = range(1, len(rows), 2)
        each = filter(None, (hold.sharing for hold in holds))
        standby.kinds[::2] = [
            BY_NODE * (one.protection == "node") | BOTH_WAYS * one.both_ways for one in each
        ]
        return standby

    def _rows(self, channels: Channels, holds: Iterable["Hold"]) -> Iterable[Assignment]:
        for hold in holds:
            known = self.holds[hold]
            if hold.sharing and not (known and known[0] is channels):
                backup, working = map(channels.assignment, hold.sharing[:2])
                known = self.holds[hold] = channels, backup, working
            yield from known[1:] if known else ()
