"""Lightpaths of several slots. Each is known by its lowest one.

The layer of slot s holds the links on which s and the slots above it are free on one fibre. With
that, an algorithm for single wavelengths serves any width.
"""

import numpy as np

from wavelane.base.compiled import Ints, inlined, kernel, leaf
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ALL, NONE, ONE, Index, lowest_bit


@kernel
def widened(free: Availability, width: int) -> Availability:
    """`free` as a lightpath of `width` slots sees it. It is for reading only."""
    if width == 1:
        return free
    fibers, offered = np.empty(free.fibers.shape, np.uint8), np.empty(free.offered.shape, np.uint64)
    usage = np.empty(len(free.usage), np.int64)
    wide = Availability(fibers, free.channels, offered, usage, free.converters, free.vacant)
    _fill(free, width, wide)
    return wide


@leaf
def _fill(free: Availability, width: int, wide: Availability) -> None:
    count, in_use = wavelength_count(free), 0
    for slot in range(count - 1, -1, -1):
        in_use += free.usage[slot] - (free.usage[slot + width] if slot + width < count else 0)
        wide.usage[slot] = in_use
        for arc in range(len(free.channels)):
            wide.fibers[slot, arc] = 0
    for arc in range(len(free.channels)):
        for word in range(free.offered.shape[1]):
            on_any = NONE
            for fiber in range(len(free.vacant)):
                starts = starts_on_fiber(free, fiber, arc, word, width)
                on_any |= starts
                while starts:
                    wide.fibers[64 * word + lowest_bit(starts), arc] += 1
                    starts &= starts - ONE
            wide.offered[arc, word] = free.offered[arc, word] & on_any


@inlined
def lowest_fit(free: Availability, route: Ints, width: int) -> int:
    """The lowest slot from which `width` are offered on the whole route, or -1."""
    for word in range(free.offered.shape[1]):
        starts = starts_on_route(free, route, word, width)
        if starts:
            return 64 * word + lowest_bit(starts)
    return -1


@inlined
def starts_on_route(free: Availability, route: Ints, word: int, width: int) -> np.uint64:
    """The slots of one word from which `width` are offered on the whole route. For 0, none."""
    starts = ALL if width else NONE
    for hop in range(len(route)):
        starts &= free.offered[np.uint64(route[hop]), word]
    hop = 0
    while starts and width > 1 and hop < len(route):
        starts &= starts_on_arc(free, route[hop], word, width)
        hop += 1
    return np.uint64(starts)


@inlined
def lowest_fiber(free: Availability, arc: int, slot: int, width: int) -> int:
    """The first fibre, from 0, on which `width` slots from `slot` up are vacant, or -1."""
    for fiber in range(len(free.vacant)):
        if starts_on_fiber(free, fiber, arc, slot >> 6, width) >> np.uint64(slot & 63) & ONE:
            return fiber
    return -1


@inlined
def starts_on_arc(free: Availability, arc: int, word: int, width: int) -> np.uint64:
    starts = NONE
    for fiber in range(len(free.vacant)):
        starts |= starts_on_fiber(free, fiber, arc, word, width)
    return starts


@inlined
def starts_on_fiber(free: Availability, fiber: int, arc: Index, word: int, width: int) -> np.uint64:
    """The slots of one word from which `width` are vacant."""
    words, starts, row = free.vacant.shape[2], ALL, np.uint64(arc)
    while width > 0:
        low = free.vacant[fiber, row, word] if word < words else NONE
        high = free.vacant[fiber, row, word + 1] if word + 1 < words else NONE
        starts &= runs(low, high, min(width, 64))
        word, width = word + 1, width - 64
    return starts


@inlined
def runs(low: np.uint64, high: np.uint64, width: int) -> np.uint64:
    """The bits of `low` that begin a run of `width` ones, up to 64. A run may go on in `high`."""
    length = 1
    while length < width:
        step = np.uint64(min(length, width - length))
        low &= low >> step | high << np.uint64(64) - step
        high &= high >> step
        length += length
    return low
