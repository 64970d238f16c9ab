"""A binary heap of `size` items in two arrays, with the lowest key first."""

import numpy as np

from wavelane.base.compiled import Floats, Ints, leaf
from wavelane.rwa.spectrum.bitsets import Index


@leaf
def push(keys: Ints | Floats, items: Ints, size: int, key: float, item: Index) -> int:
    place = size
    while place and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item
    return size + 1


@leaf
def pop(keys: Ints | Floats, items: Ints, size: int) -> int:
    size -= 1
    # Unsigned indices spare numba its check for a negative one.
    key, place, child = keys[size], np.uint64(0), 1
    while child < size:
        # `keys[size]` is the item being placed, so looking at it here does no harm.
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        lower = np.uint64(child)
        if key <= keys[lower]:
            break
        keys[place], items[place] = keys[lower], items[lower]
        place, child = lower, 2 * child + 1
    keys[place], items[place] = key, items[size]
    return size
