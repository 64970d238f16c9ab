"""What is free for a request, and the taking of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Ints, inlined, inner, kernel, leaf
from wavelane.network.model import Network
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.spectrum.bitsets import NONE, Words, bit, contains, pack

# The columns of a lightpath's hops. CONVERTER is 1 if it takes one at the hop's start.
HOP_COLUMNS = 4
ARC, WAVELENGTH, FIBER, CONVERTER = range(HOP_COLUMNS)


class Availability(NamedTuple):
    """For a two-way request, a channel counts as free only if it is so in both directions."""

    # [wavelength, arc]: on how many fibres the wavelength is free.
    fibers: NDArray[np.uint8]
    # [arc]: free channels, over all wavelengths and fibres.
    channels: Ints
    # [arc, word]: the free wavelengths that pins and `avoid` leave a request, as its lowest.
    offered: Words
    # [wavelength]: channels in use in the whole network.
    usage: Ints
    # [node]: free converters.
    converters: Ints
    # [fibre, arc, word]: the free wavelengths. The slots of a hop must all be on one fibre.
    vacant: Words

    def copy(self) -> "Availability":
        """The same, with arrays of its own."""
        return Availability._make([array.copy() for array in self])


def build_availability(vacant: Flags, usage: Ints, converters: Ints) -> Availability:
    """`vacant` is [fibre, arc, wavelength]."""
    fibers = np.ascontiguousarray(vacant.sum(axis=0, dtype=np.uint8).T)
    channels, by_fiber = fibers.sum(axis=0, dtype=np.int64), np.stack(list(map(pack, vacant)))
    return Availability(fibers, channels, pack(fibers.T > 0), usage, converters, by_fiber)


def one_layer(graph: Graph, is_open: Flags) -> Availability:
    """The open arcs as a network of one free wavelength, without converters."""
    usage, converters = np.zeros(1, np.int64), np.zeros(node_count(graph), np.int64)
    return build_availability(is_open[np.newaxis, :, np.newaxis], usage, converters)


def converter_pools(network: Network) -> Ints:
    return np.array([node.converters for node in network.nodes], np.int64)


def idle_availability(network: Network, wavelengths: int | None = None) -> Availability:
    count = wavelengths or network.wavelengths
    per_arc = np.repeat(np.array([link.fibers for link in network.links], np.uint8), 2)
    band = pack(np.ones((1, count), np.bool_))
    is_laid = np.arange(per_arc.max(initial=1))[:, np.newaxis] < per_arc
    vacant = is_laid[..., np.newaxis] * band
    return Availability(
        np.tile(per_arc, (count, 1)),
        per_arc.astype(np.int64) * count,
        vacant[0].copy(),
        np.zeros(count, np.int64),
        converter_pools(network),
        vacant,
    )


def restrict(free: Availability, is_open: Flags, wavelength: int | None = None) -> None:
    """Offer only the open arcs, and only `wavelength` if one is given."""
    free.offered[~is_open] = 0
    if wavelength is not None:
        free.offered[:] &= pack(np.arange(wavelength_count(free))[np.newaxis] == wavelength)


@leaf
def wavelength_count(free: Availability) -> int:
    return len(free.usage)


@inner
def layer(free: Availability, wavelength: int) -> Flags:
    """The arcs on which `wavelength` is offered."""
    is_open = np.empty(len(free.channels), np.bool_)
    for arc in range(len(is_open)):
        is_open[arc] = contains(free.offered, arc, wavelength)
    return is_open


@kernel
def occupy(
    graph: Graph, free: Availability, hops: Ints, width: int, both_ways: bool, change: int
) -> None:
    """Take a lightpath's channels and converters with `change` 1, or give them back with -1."""
    update_channels(graph, free, hops, width, both_ways, change)


@inlined
def update_channels(
    graph: Graph, free: Availability, hops: Ints, width: int, both_ways: bool, change: int
) -> None:
    """The body of `occupy`, for a loop that cannot afford a call."""
    # The slots are the outer loop, so that a width of 1 pays for it only once.
    for offset in range(width):
        for hop in range(len(hops)):
            if hops[hop, CONVERTER] and not offset:
                free.converters[graph.head[hops[hop, ARC] ^ 1]] -= change
            wavelength = hops[hop, WAVELENGTH] + offset
            for backward in range(1 + both_ways):
                free.usage[np.uint64(wavelength)] += change
                flip_channel(free, hops[hop, FIBER], hops[hop, ARC] ^ backward, wavelength, change)


@inlined
def flip_channel(free: Availability, fiber: int, arc: int, wavelength: int, change: int) -> None:
    """Take a free channel with `change` 1, or free a taken one with -1. `usage` is the caller's."""
    # Unsigned indices spare numba its check for a negative one.
    row, column, word = np.uint64(wavelength), np.uint64(arc), np.uint64(wavelength >> 6)
    fibers, mask = np.int64(free.fibers[row, column]) - change, bit(wavelength)
    free.fibers[row, column] = fibers
    free.channels[column] -= change
    free.vacant[np.uint64(fiber), column, word] ^= mask
    if change < 0:
        free.offered[column, word] |= mask
    else:
        free.offered[column, word] &= ~(NONE if fibers else mask)
