"""The moves of `search` where a lightpath is a block of slots on one of a list of routes."""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Ints, kernel, leaf
from wavelane.rwa.routes.cheapest import INFINITE
from wavelane.studies.planner.band import HOLDER, NOBODY, ONWARD, WEIGHT, Int32s
from wavelane.studies.planner.options import Options

# The fourth row of a strand: the weight again, but only in a lightpath's lowest slot.
OPENING = 3
HEAVIEST = 2**30


class Spectrum(NamedTuple):
    # Arc a has the strands from `first_strand[a >> shift]` up to the next.
    first_strand: Ints
    shift: int
    # [strand, row, slot]. The last strand stays dark.
    cells: Int32s


class Blocks(NamedTuple):
    weights: Ints
    # What an eviction adds to the weight.
    steps: Ints
    # The option taken, and its lowest slot, which is NOBODY while it waits.
    taken: Ints
    slots: Ints
    first_strands: Ints
    # A ring of those that wait, and its [start, length].
    queue: Ints
    waiting: Ints


@kernel
def make_moves(
    spectrum: Spectrum,
    options: Options,
    blocks: Blocks,
    band: tuple[int, int],
    may_evict: bool,
    dice: Ints,
) -> int:
    """Make a move within the slots of `band` for each of the dice, and count the moves.

    Stops when nothing waits. Unless it `may_evict`, it also stops if the cheapest place is taken.
    """
    tolls = np.empty((4, band[1] - band[0] + 1), np.int64)
    for move in range(len(dice)):
        if not blocks.waiting[1]:
            return move
        path = blocks.queue[blocks.waiting[0]]
        option, slot, toll = _cheapest(spectrum, options, path, band, dice[move], tolls)
        if toll and not may_evict:
            return move
        blocks.waiting[0] = (blocks.waiting[0] + 1) % len(blocks.queue)
        blocks.waiting[1] -= 1
        if option == NOBODY:
            _wait(blocks, path)
        else:
            _place(spectrum, options, blocks, path, option, slot, tolls)
    return len(dice)


@leaf
def _cheapest(
    spectrum: Spectrum, options: Options, path: int, band: tuple[int, int], dice: int, tolls: Ints
) -> tuple[int, int, int]:
    """The option, the lowest slot, and the weight of those in the way."""
    best, lowest, cheapest, toll = NOBODY, 0, INFINITE, INFINITE
    own, total = options.lists[path], tolls[0]
    for option in range(options.first[own], options.first[own + 1]):
        cost, count = options.costs[option], band[1] - band[0] - options.widths[option] + 1
        if cost >= cheapest:
            break
        if count <= 0:
            continue
        _route_tolls(spectrum, options, option, band, tolls)
        at = dice % count
        for _ in range(count):
            # In the middle of a run of equal tolls, a block would only split a gap in two.
            if cost + total[at] < cheapest and (
                at == 0 or at == count - 1 or not total[at - 1] == total[at] == total[at + 1]
            ):
                best, lowest, cheapest, toll = option, band[0] + at, cost + total[at], total[at]
            at = at + 1 if at + 1 < count else 0
    return best, lowest, toll


@leaf
def _route_tolls(
    spectrum: Spectrum, options: Options, option: int, band: tuple[int, int], tolls: Ints
) -> None:
    """Into `tolls[0]`, by lowest slot. A lightpath is paid for on joining it, and not again."""
    cells, width, size = spectrum.cells, options.widths[option], band[1] - band[0]
    covering, opening, least, other = tolls[0], tolls[1], tolls[2], tolls[3]
    for at in range(size + 1):
        covering[at] = opening[at] = 0
    before = len(cells) - 1
    for hop in range(options.first_hop[option], options.first_hop[option + 1]):
        link = options.arcs[hop] >> spectrum.shift
        strand, stop = spectrum.first_strand[link], spectrum.first_strand[link + 1]
        if stop == strand + 1:
            holders, earlier = cells[strand, HOLDER, band[0] :], cells[before, HOLDER, band[0] :]
            weights, openings = cells[strand, WEIGHT, band[0] :], cells[strand, OPENING, band[0] :]
            for at in range(size):
                is_new = holders[at] != earlier[at]
                covering[at] += weights[at] * is_new
                opening[at] += openings[at] * is_new
            before = strand
            continue
        before = len(cells) - 1
        _strand_tolls(cells[strand], band, width, least)
        for fiber in range(strand + 1, stop):
            _strand_tolls(cells[fiber], band, width, other)
            for at in range(size - width + 1):
                least[at] = min(least[at], other[at])
        for at in range(size - width + 1):
            covering[at] += least[at]
    within = 0
    for at in range(1, width):
        within += opening[at]
    for at in range(size - width + 1):
        covering[at] += within
        within += opening[at + width] - opening[at + 1]


@leaf
def _strand_tolls(strand: Int32s, band: tuple[int, int], width: int, tolls: Ints) -> None:
    within = 0
    for slot in range(band[0] + 1, band[0] + width):
        within += strand[OPENING, slot]
    for slot in range(band[0], band[1] - width + 1):
        tolls[slot - band[0]] = strand[WEIGHT, slot] + within
        within += strand[OPENING, slot + width] - strand[OPENING, slot + 1]


@leaf
def _place(
    spectrum: Spectrum,
    options: Options,
    blocks: Blocks,
    path: int,
    option: int,
    lowest: int,
    tolls: Ints,
) -> None:
    cells, width, onward = spectrum.cells, options.widths[option], NOBODY
    for hop in range(options.first_hop[option], options.first_hop[option + 1]):
        link = options.arcs[hop] >> spectrum.shift
        strand, least = NOBODY, INFINITE
        for fiber in range(spectrum.first_strand[link], spectrum.first_strand[link + 1]):
            _strand_tolls(cells[fiber], (lowest, lowest + width), width, tolls[0])
            if tolls[0, 0] < least:
                strand, least = fiber, tolls[0, 0]
        for slot in range(lowest, lowest + width):
            holder = np.int64(cells[strand, HOLDER, slot])
            if holder != NOBODY:
                evict(spectrum, options, blocks, holder)  # type: ignore[arg-type]
                blocks.weights[holder] = min(
                    blocks.weights[holder] + blocks.steps[holder], HEAVIEST
                )
            cells[strand, HOLDER, slot], cells[strand, WEIGHT, slot] = path, blocks.weights[path]
        cells[strand, OPENING, lowest] = blocks.weights[path]
        cells[strand, ONWARD, lowest], onward = onward, strand
    blocks.taken[path], blocks.slots[path], blocks.first_strands[path] = option, lowest, onward


@kernel
def evict(spectrum: Spectrum, options: Options, blocks: Blocks, path: int) -> None:
    cells, lowest, strand = spectrum.cells, blocks.slots[path], blocks.first_strands[path]
    while strand != NOBODY:
        for slot in range(lowest, lowest + options.widths[blocks.taken[path]]):
            cells[strand, HOLDER, slot], cells[strand, WEIGHT, slot] = NOBODY, 0
        cells[strand, OPENING, lowest] = 0
        strand = cells[strand, ONWARD, lowest]
    _wait(blocks, path)


@leaf
def _wait(blocks: Blocks, path: int) -> None:
    blocks.slots[path] = NOBODY
    blocks.queue[(blocks.waiting[0] + blocks.waiting[1]) % len(blocks.queue)] = path
    blocks.waiting[1] += 1
