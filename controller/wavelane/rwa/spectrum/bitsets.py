"""Sets of wavelengths as rows of 64-bit words."""

import numpy as np
from numba.core.cgutils import false_bit
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, instruction, leaf

Words = NDArray[np.uint64]
# An unsigned index is not checked for counting from the end, which inner loops feel.
Index = int | np.uint64

NONE = np.uint64(0)
ALL = ~NONE
ONE = np.uint64(1)


def pack(members: Flags) -> Words:
    """The bit set of each row of `members`."""
    rows, size = members.shape
    packed = np.zeros((rows, 8 * word_count(size)), np.uint8)
    packed[:, : (size + 7) // 8] = np.packbits(members, axis=1, bitorder="little")
    return packed.view("<u8")


def unpack(sets: Words, size: int) -> Flags:
    return np.unpackbits(sets.view(np.uint8), axis=1, count=size, bitorder="little").view(np.bool_)


def word_count(size: int) -> int:
    return (size + 63) // 64


@leaf
def bit(member: int) -> np.uint64:
    return ONE << np.uint64(member & 63)


@leaf
def contains(sets: Words, row: Index, member: int) -> bool:
    return bool(sets[row, member >> 6] & bit(member))


# Not an intrinsic of numba's, which has no body for a first start to run.
@instruction(lambda builder, word: builder.cttz(word, false_bit))
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@instruction(lambda builder, word: builder.ctpop(word))
def bit_count(word: np.uint64) -> int:
    return int(word).bit_count()
