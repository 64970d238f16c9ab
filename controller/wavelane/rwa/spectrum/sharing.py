"""Shared backups: which channels they stand by on, and which of those another may share.

Two backups may share a channel if no one risk hits both their working lightpaths. Converters are
never shared.
"""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, inlined, kernel, leaf
from wavelane.rwa.graph import Graph
from wavelane.rwa.spectrum.availability import (
    ARC,
    CONVERTER,
    FIBER,
    HOP_COLUMNS,
    WAVELENGTH,
    Availability,
    flip_channel,
)
from wavelane.rwa.spectrum.bitsets import ONE, Words, bit, contains, lowest_bit

NO_ROW = -1
# The first columns of `Standby.shapes`, and the bits of `Standby.kinds`.
_HOP_COUNT, _WIDTH = range(2)
BY_NODE, BOTH_WAYS = 1, 2


class Standby(NamedTuple):
    """The shared backups and their working lightpaths, a row each. Other rows may lie between."""

    # [fibre, arc, word]: the channels that shared backups hold, and no one else.
    spare: Words
    # [row]: for a backup the row of its working lightpath, and otherwise NO_ROW.
    working: Ints
    kinds: Ints
    shapes: Ints
    hops: Ints

    def copy(self) -> "Standby":
        """One in which backups can stand down."""
        return self._replace(spare=self.spare.copy(), working=self.working.copy())


def no_standby(free: Availability, rows: int = 0, longest: int = 0) -> Standby:
    """With no backups, and room for so many rows."""
    columns = np.full(rows, NO_ROW), np.zeros(rows, np.int64), np.zeros((rows, 3), np.int64)
    hops = np.zeros((rows, longest, HOP_COLUMNS), np.int64)
    return Standby(np.zeros_like(free.vacant), *columns, hops)


@leaf
def mark_shareable(
    graph: Graph, standby: Standby, apart: Flags, passes: Flags, kind: int, shareable: Words
) -> None:
    """For a working route that `passes` these nodes, and shares no risk with the arcs `apart`."""
    _copy(standby.spare, shareable)
    for row in range(len(standby.working)):
        working = standby.working[row]
        if working != NO_ROW:
            by_node, meets = (kind | standby.kinds[row]) & BY_NODE, False
            for hop in range(standby.shapes[working, _HOP_COUNT]):
                arc = np.uint64(standby.hops[working, hop, ARC])
                meets |= not apart[arc]
                if by_node and hop:
                    meets |= passes[graph.head[arc ^ ONE]]
            if meets:
                _strike(standby, row, kind, shareable)


@leaf
def stand_by(graph: Graph, free: Availability, standby: Standby, row: int, kind: int) -> int:
    """Take what a new backup needs of `free`, and count those channels of one direction."""
    taken = 0
    for hop in range(standby.shapes[row, _HOP_COUNT]):
        arc, fiber = standby.hops[row, hop, ARC], standby.hops[row, hop, FIBER]
        lowest = standby.hops[row, hop, WAVELENGTH]
        free.converters[graph.head[arc ^ 1]] -= standby.hops[row, hop, CONVERTER]
        for slot in range(lowest, lowest + standby.shapes[row, _WIDTH]):
            if not contains(standby.spare[fiber], arc, slot):
                taken += 1
                for backward in range(2 if kind & BOTH_WAYS else 1):
                    free.usage[slot] += 1
                    flip_channel(free, fiber, arc ^ backward, slot, 1)
                    standby.spare[fiber, arc ^ backward, slot >> 6] |= bit(slot)
    return taken


@kernel
def give_up(
    graph: Graph, free: Availability, standby: Standby, row: int, kind: int, unneeded: Words
) -> int:
    """`stand_down`, to be called from Python."""
    return stand_down(graph, free, standby, row, kind, unneeded)


@leaf
def stand_down(
    graph: Graph, free: Availability, standby: Standby, row: int, kind: int, unneeded: Words
) -> int:
    """Give back what no other backup needs, and count it as `stand_by` does."""
    standby.working[row], freed = NO_ROW, 0
    for hop in range(standby.shapes[row, _HOP_COUNT]):
        node = graph.head[standby.hops[row, hop, ARC] ^ 1]
        free.converters[node] += standby.hops[row, hop, CONVERTER]
    _copy(standby.spare, unneeded)
    for other in range(len(standby.working)):
        if standby.working[other] != NO_ROW:
            _strike(standby, other, kind, unneeded)
    for hop in range(standby.shapes[row, _HOP_COUNT]):
        fiber = standby.hops[row, hop, FIBER]
        for backward in range(2 if kind & BOTH_WAYS else 1):
            arc = standby.hops[row, hop, ARC] ^ backward
            for word in range(unneeded.shape[2]):
                slots = unneeded[fiber, arc, word]
                standby.spare[fiber, arc, word] ^= slots
                while slots:
                    slot = 64 * word + lowest_bit(slots)
                    slots &= slots - ONE
                    free.usage[slot] -= 1
                    flip_channel(free, fiber, arc, slot, -1)
                    freed += 1 - backward
    return freed


@inlined
def _strike(standby: Standby, row: int, kind: int, channels: Words) -> None:
    ways = np.uint64((kind | standby.kinds[row]) & BOTH_WAYS != 0)
    for hop in range(standby.shapes[row, _HOP_COUNT]):
        arc, fiber = (
            np.uint64(standby.hops[row, hop, ARC]),
            np.uint64(standby.hops[row, hop, FIBER]),
        )
        lowest = standby.hops[row, hop, WAVELENGTH]
        for slot in range(lowest, lowest + standby.shapes[row, _WIDTH]):
            channels[fiber, arc, np.uint64(slot >> 6)] &= ~bit(slot)
            channels[fiber, arc ^ ways, np.uint64(slot >> 6)] &= ~bit(slot)


@inlined
def _copy(source: Words, target: Words) -> None:
    for fiber in range(source.shape[0]):
        for word in range(source.shape[2]):
            for arc in range(source.shape[1]):
                target[fiber, arc, word] = source[fiber, arc, word]
