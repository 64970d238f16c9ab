"""What is free, as a value, and the numbers by which channels go."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import BadInputError
from wavelane.network.devices import Cable
from wavelane.network.lightpath import Hop, Lightpath
from wavelane.network.model import Network
from wavelane.rwa.graph import build_graph
from wavelane.rwa.spectrum.availability import Availability, converter_pools, idle_availability
from wavelane.rwa.spectrum.holders import Holders, change_holders, recount, unheld


class Channels:
    """A network's graph and its channels' numbers, which those of `before` keep as it grows."""

    def __init__(self, network: Network, before: "Channels | None" = None) -> None:
        self.network, self.graph = network, build_graph(network)
        self.pools = converter_pools(network)
        self.fibers: dict[Cable, int] = dict(before.fibers) if before else {}
        for index, link in enumerate(network.links):
            for number in range(1, link.fibers + 1):
                self.fibers.setdefault(Cable(index, number), len(self.fibers))

    def along(self, hops: Iterable[Hop], both_ways: bool = False) -> Ints:
        """The channels of these hops. Raises BadInputError if the network lacks one."""
        network, numbers = self.network, list[int]()
        for hop in hops:
            arc = network.arc(hop.tail, hop.head)
            if (fiber := self.fibers.get(Cable(arc >> 1, hop.fiber))) is None:
                link = network.links[arc >> 1]
                raise BadInputError(f"the link {link.a} - {link.b} has no fibre {hop.fiber}")
            if hop.wavelength + hop.width - 1 > network.wavelengths:
                raise BadInputError(f"wavelength {hop.slots[-1]} is off the grid")
            for way in (arc & 1, ~arc & 1)[: 1 + both_ways]:
                lowest = (2 * fiber + way) * network.wavelengths + hop.wavelength - 1
                numbers += range(lowest, lowest + hop.width)
        return np.array(numbers, np.int64)

    def everywhere(self, wavelengths: Iterable[int]) -> Ints:
        """The channels of these wavelengths on every fibre, both ways."""
        first_channels = np.arange(2 * len(self.fibers)) * self.network.wavelengths
        return np.add.outer(first_channels, np.array(list(wavelengths), np.int64) - 1).ravel()

    def fibers_under(self, channels: Ints) -> Ints:
        """The index of each channel's fibre."""
        return channels // (2 * self.network.wavelengths)

    def converters_of(self, lightpath: Lightpath) -> tuple[int, ...]:
        """The index of each node at which it takes a converter."""
        return tuple(map(self.network.node_index, lightpath.converter_nodes))

    def idle(self, both_ways: bool) -> "Vacancy":
        """The network with nothing on it, for one-way or for two-way requests."""
        link_of = np.array([fiber.link for fiber in self.fibers], np.int64)
        holders = unheld(link_of, len(self.network.links), self.network.wavelengths)
        free = idle_availability(self.network)._replace(usage=holders.usage)
        return Vacancy(self, holders, free, both_ways)


class Vacancy(NamedTuple):
    """What one kind of request can take. It may share arrays with its maker, so only read it."""

    channels: Channels
    holders: Holders
    free: Availability
    both_ways: bool

    def copy(self) -> "Vacancy":
        """The same, with arrays of its own."""
        counts, usage, is_down, *fixed = self.holders
        holders = Holders._make([counts.copy(), usage.copy(), is_down.copy(), *fixed])
        free = Availability._make(array.copy() for array in self.free)._replace(usage=holders.usage)
        return Vacancy(self.channels, holders, free, self.both_ways)

    def changed(self, channels: Ints, change: int) -> "Vacancy":
        """As it would be if each of `channels` had `change` holders more."""
        after = self.copy()
        change_holders(after.holders, channels, change)
        recount(after.holders, channels, self.both_ways, after.free)
        return after

    def after(self, lightpaths: Iterable[Lightpath], change: int) -> "Vacancy":
        """As it would be if these were taken, with `change` 1, or given back, with -1."""
        lightpaths = list(lightpaths)
        hops = (hop for lightpath in lightpaths for hop in lightpath.hops)
        after = self.changed(self.channels.along(hops, self.both_ways), change)
        for lightpath in lightpaths:
            for node in self.channels.converters_of(lightpath):
                after.free.converters[node] -= change
        return after

    def admits(self, *lightpaths: Lightpath) -> bool:
        """Whether their channels and converters are free, and their fibres are not down."""
        hops, holders = (hop for one in lightpaths for hop in one.hops), self.holders
        channels = self.channels.along(hops, self.both_ways)
        is_down = holders.is_down[self.channels.fibers_under(channels)]
        needs = Counter(node for one in lightpaths for node in self.channels.converters_of(one))
        is_short = any(self.free.converters[node] < count for node, count in needs.items())
        return not (is_short or holders.counts.ravel()[channels].any() or is_down.any())

    def fibers(self, arc: int, wavelength: int) -> list[int]:
        """The numbers of the fibres on which a channel is vacant. `wavelength` counts from 0."""
        words = self.free.vacant[:, arc, wavelength >> 6].tolist()
        return [number for number, word in enumerate(words, 1) if word >> (wavelength & 63) & 1]

    def held_on(self, link: int) -> Flags:
        """[fibre, direction, wavelength], for the fibres of a link."""
        holders = self.holders
        fibers = holders.link_fibers[holders.first_fiber[link] : holders.first_fiber[link + 1]]
        return holders.counts.reshape(-1, 2, len(holders.usage))[fibers] > 0
