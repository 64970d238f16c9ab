"""Gaps: runs of adjacent free slots."""

import numpy as np

from wavelane.base.compiled import inlined
from wavelane.rwa.spectrum.bitsets import ALL, NONE, Words, lowest_bit


@inlined
def next_gap(slots: Words, first: int) -> tuple[int, int]:
    """The start and the length of the first run from `first` on in a set. With none, that is 0."""
    start = _next(slots, first, NONE)
    return start, _next(slots, start, ALL) - start


@inlined
def _next(slots: Words, first: int, inverted: np.uint64) -> int:
    while first >> 6 < len(slots):
        rest = (slots[first >> 6] ^ inverted) >> np.uint64(first & 63)
        if rest:
            return first + lowest_bit(rest)
        first = (first | 63) + 1
    return first
