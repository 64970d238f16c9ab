"""What is free, as a value, and the numbers by which channels go."""

from collections import Counter
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import BadInputError
from wavelane.network.devices import Fiber
from wavelane.network.lightpath import Hop, Lightpath
from wavelane.network.model import Network
from wavelane.rwa.assign import Assignment
from wavelane.rwa.graph import build_graph
from wavelane.rwa.spectrum.availability import (
    HOP_COLUMNS,
    Availability,
    build_availability,
    converter_pools,
    idle_availability,
    occupy,
)
from wavelane.rwa.spectrum.bitsets import Words, unpack
from wavelane.rwa.spectrum.reach import NO_MODE
from wavelane.rwa.spectrum.sharing import BOTH_WAYS, Standby, give_up


class Channels:
    """A network's graph and its channels' numbers, which those of `before` keep as it grows."""

    def __init__(self, network: Network, before: "Channels | None" = None) -> None:
        self.network, self.graph = network, build_graph(network)
        self.pools = converter_pools(network)
        self.fibers: dict[Fiber, int] = dict(before.fibers) if before else {}
        for index, link in enumerate(network.links):
            for number in range(1, link.fibers + 1):
                self.fibers.setdefault(Fiber(index, number), len(self.fibers))

    def along(self, hops: Iterable[Hop], both_ways: bool = False) -> Ints:
        """The channels of these hops. Raises BadInputError if the network lacks one."""
        network, numbers = self.network, list[int]()
        for hop in hops:
            arc = network.arc(hop.tail, hop.head)
            if (fiber := self.fibers.get(Fiber(arc >> 1, hop.fiber))) is None:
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

    def converters_of(self, lightpath: Lightpath) -> tuple[int, ...]:
        """The index of each node at which it takes a converter."""
        return tuple(map(self.network.node_index, lightpath.converter_nodes))

    def assignment(self, lightpath: Lightpath) -> Assignment:
        """A lightpath as the kernels take it."""
        network, converting = self.network, lightpath.converter_nodes
        hops = [
            (
                network.arc(hop.tail, hop.head),
                hop.wavelength - 1,
                hop.fiber - 1,
                hop.tail in converting,
            )
            for hop in lightpath.hops
        ]
        mode = network.mode(lightpath.mode)
        index = network.modes.index(mode) if mode else NO_MODE
        return Assignment(np.array(hops, np.int64).reshape(-1, HOP_COLUMNS), lightpath.width, index)

    def idle(self, both_ways: bool) -> "Vacancy":
        """The network with nothing on it, for one-way or for two-way requests."""
        is_down = np.zeros(len(self.fibers), np.bool_)
        return Vacancy(self, idle_availability(self.network), is_down, both_ways)


class Vacancy(NamedTuple):
    """What one kind of request can take. It may share arrays with its maker, so only read it."""

    channels: Channels
    free: Availability
    # [fibre]. Nothing is vacant on these, whoever leaves them.
    is_down: Flags
    both_ways: bool
    # For one that shares its backups: all the shared backups, and the rows of its own.
    standby: Standby | None = None
    own_rows: Mapping[Lightpath, int] = MappingProxyType({})

    def copy(self) -> "Vacancy":
        """The same, with arrays of its own."""
        standby = self.standby and self.standby.copy()
        return self._replace(free=self.free.copy(), is_down=self.is_down.copy(), standby=standby)

    def lending(self, channels: Words) -> "Vacancy":
        """As it would be if these channels of shared backups were vacant."""
        usage, converters = self.free.usage, self.free.converters
        vacant = np.stack([unpack(fiber, len(usage)) for fiber in self.free.vacant | channels])
        return self._replace(free=build_availability(vacant, usage, converters), standby=None)

    def after(self, lightpaths: Iterable[Lightpath], change: int) -> "Vacancy":
        """As it would be if these were taken, with `change` 1, or given back, with -1."""
        after, channels = self.copy(), self.channels
        for lightpath in lightpaths:
            if after.standby and change < 0 and lightpath in self.own_rows:
                row, kind = self.own_rows[lightpath], BOTH_WAYS * self.both_ways
                give_up(
                    channels.graph, after.free, after.standby, row, kind, after.free.vacant.copy()
                )
                continue
            rows, strands = [], 1 + self.both_ways
            for hop in lightpath.hops:
                arc, lowest = channels.network.arc(hop.tail, hop.head), hop.wavelength - 1
                if self.is_down[channels.fibers[Fiber(arc >> 1, hop.fiber)]]:
                    after.free.usage[lowest : lowest + hop.width] += change * strands
                else:
                    rows.append((arc, lowest, hop.fiber - 1, 0))
            hops = np.array(rows, np.int64).reshape(-1, HOP_COLUMNS)
            occupy(channels.graph, after.free, hops, lightpath.width, self.both_ways, change)
            for node in channels.converters_of(lightpath):
                after.free.converters[node] -= change
        return after

    def is_up(self, lightpath: Lightpath) -> bool:
        """Whether none of its fibres is down."""
        arc, fibers = self.channels.network.arc, self.channels.fibers
        taken = (Fiber(arc(hop.tail, hop.head) >> 1, hop.fiber) for hop in lightpath.hops)
        return not any(self.is_down[fibers[fiber]] for fiber in taken)

    def admits(self, *lightpaths: Lightpath) -> bool:
        """Whether all their channels and converters are free."""
        return self.has_converters(*lightpaths) and all(
            hop.fiber in self.fibers(self.channels.network.arc(hop.tail, hop.head), slot - 1)
            for lightpath in lightpaths
            for hop in lightpath.hops
            for slot in hop.slots
        )

    def has_converters(self, *lightpaths: Lightpath) -> bool:
        """Whether all their converters are free."""
        needs = Counter(node for one in lightpaths for node in self.channels.converters_of(one))
        return all(self.free.converters[node] >= count for node, count in needs.items())

    def fibers(self, arc: int, wavelength: int) -> list[int]:
        """The numbers of the fibres on which a channel is vacant. `wavelength` counts from 0."""
        words = self.free.vacant[:, arc, wavelength >> 6].tolist()
        return [number for number, word in enumerate(words, 1) if word >> (wavelength & 63) & 1]
