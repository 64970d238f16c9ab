"""The channels of a network: their numbers, how many hold each, and what is free as a result."""

import copy
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.devices import Cable
from wavelane.network.lightpath import Hop
from wavelane.network.model import Network
from wavelane.rwa.spectrum.availability import Availability, idle_availability
from wavelane.rwa.spectrum.holders import Holders, change_holders, recount, unheld


class Vacancy(NamedTuple):
    """What one kind of request can take. It may share arrays with the ledger, so only read it."""

    free: Availability
    holders: Holders
    both_ways: bool

    def fibers(self, arc: int, wavelength: int) -> list[int]:
        """The numbers of the fibres on which a channel is vacant. `wavelength` counts from 0."""
        holders, link, way = self.holders, arc >> 1, arc & 1
        first, last = holders.first_fiber[link : link + 2].tolist()
        if last - first == 1:
            return [1] if self.free.fibers[wavelength, arc] else []
        return [
            number
            for number, fiber in enumerate(holders.link_fibers[first:last].tolist(), start=1)
            if not holders.is_down[fiber]
            and not holders.counts[2 * fiber + way, wavelength]
            and not (self.both_ways and holders.counts[2 * fiber + 1 - way, wavelength])
        ]


class Channels:
    """A fibre keeps its index as the network grows, and so a channel keeps its number."""

    def __init__(self, network: Network) -> None:
        self.fibers: dict[Cable, int] = {}
        self._holders = unheld(np.zeros(0, np.int64), 0, network.wavelengths)
        self.grow(network)

    def grow(self, network: Network) -> None:
        self._network, before = network, self._holders
        for index, link in enumerate(network.links):
            for number in range(1, link.fibers + 1):
                self.fibers.setdefault(Cable(index, number), len(self.fibers))
        link_of = np.array([fiber.link for fiber in self.fibers], np.int64)
        holders = self._holders = unheld(link_of, len(network.links), network.wavelengths)
        holders.counts[: len(before.counts)], holders.usage[:] = before.counts, before.usage
        holders.is_down[: len(before.is_down)] = before.is_down
        # For one-way and for two-way requests.
        self._free = [idle_availability(network)._replace(usage=holders.usage) for _ in range(2)]
        self._recount(np.flatnonzero(before.counts))
        for fiber in np.flatnonzero(before.is_down).tolist():
            self._recount(self._on_fiber(fiber))

    def copy(self) -> "Channels":
        twin = copy.copy(self)
        twin._holders, twin._free = copy.deepcopy((self._holders, self._free))
        return twin

    def along(self, hops: Iterable[Hop], both_ways: bool = False) -> Ints:
        network, numbers = self._network, list[int]()
        for hop in hops:
            arc = network.arc(hop.tail, hop.head)
            strand = 2 * self.fibers[Cable(arc >> 1, hop.fiber)] + (arc & 1)
            for one in (strand, strand ^ 1)[: 1 + both_ways]:
                lowest = one * network.wavelengths + hop.wavelength - 1
                numbers += range(lowest, lowest + hop.width)
        return np.array(numbers, np.int64)

    def everywhere(self, wavelengths: Iterable[int]) -> Ints:
        first_channels = np.arange(2 * len(self.fibers)) * self._network.wavelengths
        return np.add.outer(first_channels, np.array(list(wavelengths), np.int64) - 1).ravel()

    def fibers_under(self, channels: Ints) -> set[int]:
        return set((channels // (2 * self._network.wavelengths)).tolist())

    def change(self, channels: Ints, change: int) -> None:
        change_holders(self._holders, channels, change)
        self._recount(channels)

    def set_down(self, fiber: Cable, is_down: bool) -> None:
        index = self.fibers[fiber]
        if self._holders.is_down[index] != is_down:
            self._holders.is_down[index] = is_down
            self._recount(self._on_fiber(index))

    def vacancy(self, both_ways: bool, spared: Ints) -> Vacancy:
        """As if each of `spared` had one holder less. With none, it costs nothing."""
        holders, free = self._holders, self._free[both_ways]
        if len(spared):
            holders = holders._replace(counts=holders.counts.copy(), usage=holders.usage.copy())
            free = Availability._make(array.copy() for array in free)._replace(usage=holders.usage)
            change_holders(holders, spared, -1)
            recount(holders, spared, both_ways, free)
        return Vacancy(free, holders, both_ways)

    def held_on(self, link: int, vacancy: Vacancy) -> Flags:
        """[fibre, direction, wavelength], for the fibres of a link."""
        holders = vacancy.holders
        fibers = holders.link_fibers[holders.first_fiber[link] : holders.first_fiber[link + 1]]
        return holders.counts.reshape(-1, 2, self._network.wavelengths)[fibers] > 0

    def _on_fiber(self, fiber: int) -> Ints:
        return np.arange(self._network.wavelengths) + 2 * fiber * self._network.wavelengths

    def _recount(self, channels: Ints) -> None:
        for both_ways in (False, True):
            recount(self._holders, channels, both_ways, self._free[both_ways])
