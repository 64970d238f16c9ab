"""What the simulator counts as it goes."""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Floats, Ints, inlined, leaf
from wavelane.network.model import Network
from wavelane.pce.assignment import REASONS
from wavelane.rwa.spectrum.bitsets import Words
from wavelane.rwa.spectrum.gaps import next_gap

# The places in `Counts.tally`. RATED counts the lightpaths asked for by a bit rate.
REQUESTS, ASKED, RATED, CARRIED, HOPS, CONVERSIONS, REGENERATIONS = range(7)
# The lightpaths that were moved, and the requests that they made room for.
MOVES, HELPED = range(7, 9)
# The connections that a failure darkened, and those that a backup or a restoration lit again.
INTERRUPTED, SWITCHED, RESTORED = range(9, 12)
# The requests that samples of the spectrum stand for so far, and the request of the next sample.
SAMPLED, NEXT_SAMPLE = range(12, 14)
# From here on, the blocked requests for each of `REASONS`.
BLOCKED = 14
# The places in `Counts.sums`. A request's slots are those of its narrowest format.
GBPS_ASKED, GBPS_LOST, SLOTS_ASKED, SLOTS_LOST, FRAGMENTATION = range(5)
# The rows of `Counts.levels`: connections, dark ones, backups' channels, and each link's lit ones.
CONNECTIONS, DARK, BACKUPS, FIRST_LINK = range(4)
# After so many samples the gap between two grows, so that a long run takes few.
_EVEN_SAMPLES = 128


class Counts(NamedTuple):
    """Running totals."""

    tally: Ints
    sums: Floats
    # [row]: a level, and its offset. The offset plus the level times now is its sum over time.
    levels: Floats
    # [source, destination] and [slots]: the requests that were granted, and those that were not.
    pairs: Ints
    widths: Ints


def nothing_counted(network: Network) -> Counts:
    """For a run on this network."""
    nodes, levels = len(network.nodes), np.zeros((FIRST_LINK + len(network.links), 2))
    tables = (np.zeros((*shape, 2), np.int64) for shape in ((nodes, nodes), [network.wavelengths]))
    return Counts(np.zeros(BLOCKED + len(REASONS), np.int64), np.zeros(5), levels, *tables)


def over_time(levels: Floats, now: float) -> Floats:
    """Each level's sum over the time up to now."""
    return levels[:, 0] * now + levels[:, 1]


@inlined
def change_level(levels: Floats, row: int, change: int, now: float) -> None:
    """From now on it is so much higher."""
    levels[np.uint64(row), 0] += change
    levels[np.uint64(row), 1] -= change * now


@leaf
def sample_spectrum(counts: Counts, vacant: Words) -> None:
    """Add the mean, over the strands with free slots, of the share outside the widest gap."""
    total, strands = 0.0, 0
    for fiber in range(vacant.shape[0]):
        for arc in range(vacant.shape[1]):
            free = widest = 0
            start, length = next_gap(vacant[fiber, arc], 0)
            while length:
                free, widest = free + length, max(widest, length)
                start, length = next_gap(vacant[fiber, arc], start + length)
            if free:
                total, strands = total + 1 - widest / free, strands + 1
    stride = 1 + counts.tally[SAMPLED] // _EVEN_SAMPLES
    counts.sums[FRAGMENTATION] += stride * total / max(strands, 1)
    counts.tally[SAMPLED] += stride
    counts.tally[NEXT_SAMPLE] = counts.tally[REQUESTS] + stride
