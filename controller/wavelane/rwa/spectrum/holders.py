"""How many hold each channel, and what that leaves free, kept up to date a channel at a time.

Channel `strand * wavelengths + wavelength` is one wavelength of one strand. Fibre f has the strands
2f, which runs from its link's `a` to its `b`, and 2f + 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Ints, kernel
from wavelane.rwa.spectrum.availability import Availability, flip_channel
from wavelane.rwa.spectrum.bitsets import contains


class Holders(NamedTuple):
    # [strand, wavelength]. Bookings for different times can hold one channel.
    counts: NDArray[np.int32]
    # [wavelength]: the channels that anyone holds.
    usage: Ints
    # [fibre]
    is_down: Flags
    link_of: Ints
    # Link l has the fibres link_fibers[first_fiber[l]:first_fiber[l + 1]], lowest number first.
    first_fiber: Ints
    link_fibers: Ints

    def held_on(self, link: int) -> Flags:
        """[fibre, direction, wavelength], for the fibres of a link."""
        fibers = self.link_fibers[self.first_fiber[link] : self.first_fiber[link + 1]]
        return self.counts.reshape(-1, 2, len(self.usage))[fibers] > 0


@kernel
def change_holders(holders: Holders, channels: Ints, change: int) -> None:
    for channel in channels:
        strand, wavelength = divmod(channel, len(holders.usage))
        before = holders.counts[strand, wavelength]
        holders.counts[strand, wavelength] = before + change
        if before == 0 or before + change == 0:
            holders.usage[wavelength] += change


@kernel
def recount(holders: Holders, channels: Ints, both_ways: bool, free: Availability) -> None:
    """Bring `free` up to date with these channels. A two-way request needs both strands."""
    for channel in channels:
        strand, wavelength = divmod(channel, len(holders.usage))
        link = holders.link_of[strand >> 1]
        first = holders.first_fiber[link]
        fiber = 0
        while holders.link_fibers[first + fiber] != strand >> 1:
            fiber += 1
        for way in range(2):
            arc, own = 2 * link + way, strand & ~1 | way
            held = holders.counts[own, wavelength] + both_ways * holders.counts[own ^ 1, wavelength]
            is_vacant = held == 0 and not holders.is_down[strand >> 1]
            if is_vacant != contains(free.vacant[fiber], arc, wavelength):
                flip_channel(free, fiber, arc, wavelength, -1 if is_vacant else 1)


def unheld(link_of: Ints, links: int, wavelengths: int) -> Holders:
    """`link_of` has each fibre's link. A link's fibres are numbered in that order."""
    link_fibers = np.argsort(link_of, kind="stable")
    first_fiber = np.searchsorted(link_of[link_fibers], np.arange(links + 1))
    counts = np.zeros((2 * len(link_of), wavelengths), np.int32)
    usage, is_down = np.zeros(wavelengths, np.int64), np.zeros(len(link_of), np.bool_)
    return Holders(counts, usage, is_down, link_of, first_fiber, link_fibers)
