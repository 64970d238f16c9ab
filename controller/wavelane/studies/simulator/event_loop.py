"""The simulator's event loop: departures, then an arrival, which the controller's kernel decides.

The algorithm comes in as a pointer to its kernel, so this is compiled once for all of them.
`stepper` has the same steps for a function in plain Python.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Floats, Ints, borrowed, inlined, kernel, leaf
from wavelane.pce.assignment import blocking_reason, choose_hops
from wavelane.pce.pairing import Pairing, copy_row, find_pair, gap_from
from wavelane.rwa.algorithms.baselines import first_continuous
from wavelane.rwa.contract import Choice, Chooser, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.heap import pop, push
from wavelane.rwa.routes.shortest import Routes, some_routes
from wavelane.rwa.spectrum.availability import (
    ARC,
    CONVERTER,
    WAVELENGTH,
    Availability,
    update_channels,
)
from wavelane.rwa.spectrum.bitsets import ONE, Index
from wavelane.rwa.spectrum.reach import MODE, WIDTH
from wavelane.rwa.spectrum.settling import fill_hops
from wavelane.rwa.spectrum.sharing import Standby, stand_by, stand_down
from wavelane.studies.simulator.counts import (
    ASKED,
    BACKUPS,
    BLOCKED,
    CARRIED,
    CONNECTIONS,
    CONVERSIONS,
    FIRST_LINK,
    GBPS_ASKED,
    GBPS_LOST,
    HOPS,
    NEXT_SAMPLE,
    RATED,
    REGENERATIONS,
    REQUESTS,
    SLOTS_ASKED,
    SLOTS_LOST,
    Counts,
    change_level,
    sample_spectrum,
)

# The columns of `Live.shapes`: also which lightpath of which request it is, and its role. With
# protection, a working lightpath and its backup have each other's slot as PARTNER.
SHAPE = range(7)
HOP_COUNT, LIVE_WIDTH, LIVE_MODE, LIVE_REQUEST, LIVE_NUMBER, IS_BACKUP, PARTNER = SHAPE
# What came of the search for one lightpath. With NO_SLOT, `Live` is too small for it, and with
# FAULTY a user's kernel has gone wrong.
PLACED, NOT_FOUND, NO_SLOT, FAULTY = range(4)
# What the loop does at a request that is blocked. At a PAUSE, that does not count yet.
GO_ON, PAUSE, STOP = range(3)


class Arrivals(NamedTuple):
    """Requests, in order of time."""

    times: Floats
    ends: Floats
    sources: Ints
    destinations: Ints
    counts: Ints
    # 0 where none is asked for.
    widths: Ints
    gbps: Floats

    def part(self, start: int, stop: int) -> "Arrivals":
        """Those from `start` up to `stop`."""
        return Arrivals._make([column[start:stop] for column in self])


class Sizes(NamedTuple):
    """Arrival i has the formats from `first[places[i]]` up to `first[places[i] + 1]`."""

    places: Ints
    first: Ints
    formats: Ints


class Candidates(NamedTuple):
    """Arrival i may take the routes from `last[entries[i] - 1]` up to `last[entries[i]]`."""

    entries: NDArray[np.int32]
    last: Ints
    # [entry]: whether no lightpath would reach on an empty network.
    is_too_far: Flags
    routes: Routes


class Live(NamedTuple):
    """The lightpaths that are up. Each has a slot, which is a row of the last three arrays."""

    # [0]: how many there are.
    size: Ints
    # A heap of slots by their end. Past `size`, `slots` lists the vacant ones.
    ends: Floats
    slots: Ints
    # The slots of the request that was granted last.
    latest: Ints
    # Its bit rate, or its width less than 0, or 0 for neither.
    sizes: Floats
    shapes: Ints
    # [slot, hop, column], as `occupy` takes them.
    hops: Ints


class Scene(NamedTuple):
    graph: Graph
    # `graph`, as the algorithm is shown it.
    transparent: Graph
    free: Availability
    # `free`, with every converter back in its pool.
    refilled: Availability
    # [node]: its connected part of the network.
    parts: Ints
    choice: Choice
    counts: Counts
    # Whether any node has converters.
    converts: bool


class Choosers(NamedTuple):
    """Pointers to the kernels that decide, and to the one that says why a request is blocked."""

    choose: Chooser
    judge: Chooser
    # As `blocking_reason` takes it.
    if_it_fits: int
    # Whether `first_continuous` decides the same. A call would take a quarter of its run.
    is_plain: bool = False


Offers = tuple[Arrivals, Sizes, Candidates]
# With protection: its rules, and the shared backups, whose rows are the slots of `Live`.
Protection = tuple[Pairing, Standby]


@kernel
def advance(
    choosers: Choosers,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    protection: Protection | None,
    offers: Offers,
    common: Request,
    start: int,
    stop: int,
    at_blocked: int,
) -> tuple[int, int]:
    """Decide on the arrivals from `start` up to `stop`. Gives the next one, and why it stopped."""
    scene, live, offers = borrowed((scene, live, offers))
    span = start, stop, at_blocked
    if protection is None:
        return _advance(choosers, regenerate, scene, live, None, offers, common, span)
    return _advance(choosers, regenerate, scene, live, borrowed(protection), offers, common, span)


@kernel
def depart(
    scene: Scene, live: Live, protection: Protection | None, both_ways: bool, until: float
) -> None:
    """Release the lightpaths that end by then."""
    release_due(scene, live, protection, both_ways, until)


@leaf
def _advance(
    choosers: Choosers,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    protection: Protection | None,
    offers: Offers,
    common: Request,
    span: tuple[int, int, int],
) -> tuple[int, int]:
    arrivals, choice, both_ways = offers[0], scene.choice, common.bidirectional
    graphs, roles = (scene.transparent, scene.graph), 1 if protection is None else 2
    choose, at_blocked = choosers.choose, span[2]
    # An unsigned index spares numba its check for a negative one.
    for index in range(np.uint64(span[0]), np.uint64(span[1])):
        now, placed, outcome = arrivals.times[index], 0, PLACED
        release_due(scene, live, protection, both_ways, now)
        routes, formats = offer_at(offers, index)
        while placed < arrivals.counts[index] and outcome == PLACED:
            request = request_for(scene, arrivals, index, common, formats, placed, roles)
            if protection is None:
                free = scene.free
                if choosers.is_plain:
                    hops = first_continuous(scene.graph, free, formats, routes, choice)
                else:
                    hops = choose_hops(choose, regenerate, graphs, free, request, routes, choice)
                outcome = take(scene, live, request, hops, placed)
            else:
                (pairing, standby), outcome = protection, NOT_FOUND
                if find_pair(
                    choose, regenerate, graphs, scene.free, standby, pairing, request, routes
                ):
                    outcome = _take_pair(scene, live, protection, both_ways, placed, now)
            placed += outcome == PLACED

        if outcome == PLACED:
            keep(scene, live, arrivals, index, formats, roles)
            continue
        is_final = outcome == NOT_FOUND and at_blocked != PAUSE
        if is_final:
            request = request_for(scene, arrivals, index, common, formats, 0, roles)
            refuse(choosers, regenerate, scene, offers, index, request)
        give_back(scene, live, protection, both_ways, roles * placed, now)
        if not is_final or at_blocked == STOP:
            return int(np.int64(index)) + is_final, outcome
    return span[1], PLACED


@inlined
def offer_at(offers: Offers, index: Index) -> tuple[Routes, Ints]:
    """An arrival's candidate routes, and its formats."""
    _, sizes, candidates = offers
    entry, place = candidates.entries[index], np.uint64(sizes.places[index])
    routes = some_routes(candidates.routes, candidates.last[entry - 1], candidates.last[entry])
    return routes, sizes.formats[sizes.first[place] : sizes.first[place + ONE]]


@inlined
def request_for(
    scene: Scene,
    arrivals: Arrivals,
    index: Index,
    common: Request,
    formats: Ints,
    placed: int,
    roles: int,
) -> Request:
    """For the lightpath after an arrival's first `placed`. One with a backup is asked for alone."""
    return Request(
        arrivals.sources[index],
        arrivals.destinations[index],
        common.bidirectional,
        arrivals.counts[index] if roles == 1 else 1,
        common.k,
        common.parameter,
        common.seed + scene.counts.tally[ASKED] + placed,
        formats,
        arrivals.times[index],
        arrivals.ends[index] - arrivals.times[index],
    )


@inlined
def release_due(
    scene: Scene, live: Live, protection: Protection | None, both_ways: bool, until: float
) -> None:
    """The body of `depart`."""
    size, levels = live.size[0], scene.counts.levels
    while size and live.ends[0] <= until:
        slot, end = np.uint64(live.slots[0]), live.ends[0]
        _change(scene, live, protection, slot, both_ways, end, -1)
        if protection is None or not live.shapes[slot, IS_BACKUP]:
            count_light(levels, live, slot, -1, end)
            change_level(levels, CONNECTIONS, 0 if live.shapes[slot, LIVE_NUMBER] else -1, end)
        size = pop(live.ends, live.slots, size)
        live.slots[np.uint64(size)] = slot
    live.size[0] = size


@inlined
def count_light(levels: Floats, live: Live, slot: Index, change: int, now: float) -> None:
    """A working lightpath is lit from now on with `change` 1, or no longer with -1."""
    for hop in range(live.shapes[slot, HOP_COUNT]):
        row = FIRST_LINK + (live.hops[slot, hop, ARC] >> 1)
        change_level(levels, row, change * live.shapes[slot, LIVE_WIDTH], now)


@inlined
def take(scene: Scene, live: Live, request: Request, hops: int, placed: int) -> int:
    """Take the lightpath on so many hops of the scene's choice, after the request's `placed`."""
    if hops <= 0:
        return FAULTY if hops else NOT_FOUND
    if hops > live.hops.shape[1] or live.size[0] + placed == len(live.slots):
        return NO_SLOT
    slot, formats = np.uint64(live.slots[np.uint64(live.size[0] + placed)]), request.formats
    live.latest[np.uint64(placed)] = slot
    row = fill_hops(scene.graph, scene.free, formats, scene.choice, live.hops[slot, :hops])
    live.shapes[slot, HOP_COUNT], live.shapes[slot, LIVE_WIDTH] = hops, formats[row, WIDTH]
    live.shapes[slot, LIVE_MODE] = formats[row, MODE]
    _occupy(scene, live, slot, request.bidirectional, 1)
    return PLACED


@leaf
def _take_pair(
    scene: Scene, live: Live, protection: Protection, both_ways: bool, placed: int, now: float
) -> int:
    pairing, first = protection[0], live.size[0] + 2 * placed
    longest = max(pairing.shapes[0, HOP_COUNT], pairing.shapes[1, HOP_COUNT])
    if longest > live.hops.shape[1] or first + 2 > len(live.slots):
        return NO_SLOT
    for role in range(2):
        slot = live.latest[2 * placed + role] = live.slots[first + role]
        copy_row(pairing.shapes, pairing.hops, role, live.shapes, live.hops, slot)
        live.shapes[slot, IS_BACKUP] = role
        live.shapes[slot, PARTNER] = live.slots[first + 1 - role]
        _change(scene, live, protection, np.uint64(slot), both_ways, now, 1)
    return PLACED


@leaf
def give_back(
    scene: Scene, live: Live, protection: Protection | None, both_ways: bool, count: int, now: float
) -> None:
    """Free the first `count` of the `latest` lightpaths, which are not to be kept."""
    for number in range(count):
        _change(scene, live, protection, np.uint64(live.latest[number]), both_ways, now, -1)


@kernel
def change_slot(
    scene: Scene,
    live: Live,
    protection: Protection | None,
    slot: int,
    both_ways: bool,
    now: float,
    change: int,
) -> None:
    """Take the channels of the lightpath in a slot with `change` 1, or give them back with -1."""
    _change(scene, live, protection, np.uint64(slot), both_ways, now, change)


@inlined
def _change(
    scene: Scene,
    live: Live,
    protection: Protection | None,
    slot: np.uint64,
    both_ways: bool,
    now: float,
    change: int,
) -> None:
    if protection is None:
        _occupy(scene, live, slot, both_ways, change)
        return
    (pairing, standby), is_backup, row = (
        protection,
        live.shapes[slot, IS_BACKUP],
        int(np.int64(slot)),
    )
    channels = live.shapes[slot, HOP_COUNT] * live.shapes[slot, LIVE_WIDTH] * is_backup
    if not (is_backup and pairing.shares):
        _occupy(scene, live, slot, both_ways, change)
    elif change > 0:
        standby.working[row] = live.shapes[slot, PARTNER]
        channels = stand_by(scene.graph, scene.free, standby, row, pairing.kind)
    else:
        channels = stand_down(scene.graph, scene.free, standby, row, pairing.kind, pairing.usable)
    change_level(scene.counts.levels, BACKUPS, change * channels, now)


@inlined
def _occupy(scene: Scene, live: Live, slot: Index, both_ways: bool, change: int) -> None:
    hops, width = live.hops[slot, : live.shapes[slot, HOP_COUNT]], live.shapes[slot, LIVE_WIDTH]
    update_channels(scene.graph, scene.free, hops, width, both_ways, change)


@inlined
def keep(
    scene: Scene, live: Live, arrivals: Arrivals, index: Index, formats: Ints, roles: int
) -> None:
    """Let the `latest` lightpaths live. Each has so many `roles`, a slot for each."""
    graph, tally, now = scene.graph, scene.counts.tally, arrivals.times[index]
    change_level(scene.counts.levels, CONNECTIONS, 1, now)
    for number in range(arrivals.counts[index]):
        for role in range(roles):
            slot = np.uint64(live.latest[np.uint64(roles * number + role)])
            live.size[0] = push(live.ends, live.slots, live.size[0], arrivals.ends[index], slot)
            live.sizes[slot] = arrivals.gbps[index] - arrivals.widths[index]
            live.shapes[slot, LIVE_REQUEST] = tally[REQUESTS]
            live.shapes[slot, LIVE_NUMBER] = number
        slot = np.uint64(live.latest[np.uint64(roles * number)])
        count, hops = live.shapes[slot, HOP_COUNT], live.hops[slot]
        tally[CARRIED] += 1
        tally[HOPS] += count
        count_light(scene.counts.levels, live, slot, 1, now)
        for hop in range(1, count if scene.converts else 0):
            if hops[hop, CONVERTER]:
                tally[CONVERSIONS] += hops[hop, WAVELENGTH] != hops[hop - 1, WAVELENGTH]
                tally[REGENERATIONS] += graph.regenerates[graph.head[hops[hop - 1, ARC]]]
    _count_request(scene, arrivals, index, formats, 0)


@inlined
def refuse(
    choosers: Choosers,
    regenerate: Chooser | None,
    scene: Scene,
    offers: Offers,
    index: Index,
    request: Request,
) -> None:
    """Count an arrival as blocked, for the reason that what is free now gives."""
    routes = offer_at(offers, index)[0]
    reason = blocking_reason(
        choosers.judge,
        regenerate,
        (scene.transparent, scene.graph),
        scene.free,
        scene.refilled,
        request,
        some_routes(routes, 0, gap_from(routes, 0)),
        scene.choice,
        scene.parts[request.source] == scene.parts[request.destination],
        offers[2].is_too_far[offers[2].entries[index]],
        choosers.if_it_fits,
    )
    count_blocked(scene, offers[0], index, request.formats, reason)


@inlined
def count_blocked(
    scene: Scene, arrivals: Arrivals, index: Index, formats: Ints, reason: int
) -> None:
    """For one of `REASONS`."""
    scene.counts.tally[BLOCKED + reason] += 1
    scene.counts.sums[GBPS_LOST] += arrivals.counts[index] * arrivals.gbps[index]
    scene.counts.sums[SLOTS_LOST] += arrivals.counts[index] * formats[0, WIDTH]
    _count_request(scene, arrivals, index, formats, 1)


@inlined
def _count_request(
    scene: Scene, arrivals: Arrivals, index: Index, formats: Ints, is_blocked: int
) -> None:
    counts, count, gbps = scene.counts, arrivals.counts[index], arrivals.gbps[index]
    counts.tally[REQUESTS] += 1
    counts.tally[ASKED] += count
    counts.tally[RATED] += count if gbps else 0
    counts.sums[GBPS_ASKED] += count * gbps
    counts.sums[SLOTS_ASKED] += count * formats[0, WIDTH]
    source, destination = arrivals.sources[index], arrivals.destinations[index]
    counts.pairs[np.uint64(source), np.uint64(destination), is_blocked] += 1
    counts.widths[np.uint64(formats[0, WIDTH] - 1), is_blocked] += 1
    if counts.tally[REQUESTS] >= counts.tally[NEXT_SAMPLE]:
        sample_spectrum(counts, scene.free.vacant)
