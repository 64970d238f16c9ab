"""The simulator's event loop: departures, then an arrival, which the controller's kernel decides.

The algorithm comes in as a pointer to its kernel, so this is compiled once for all of them. For a
user's Python function, the same loop runs in the interpreter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Floats, Ints, borrowed, inlined, kernel, leaf
from wavelane.pce.assignment import NO_DISJOINT_ROUTE, blocking_reason, choose_hops
from wavelane.pce.pairing import Pairing, copy_row, find_pair, gap_from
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
from wavelane.rwa.spectrum.reach import MODE, WIDTH
from wavelane.rwa.spectrum.settling import fill_hops
from wavelane.rwa.spectrum.sharing import Standby, stand_by, stand_down

# The places in `Scene.tally`. RATED counts the lightpaths asked for by a bit rate.
TALLY = range(17)
REQUESTS, ASKED, RATED, CARRIED, HOPS, CONVERSIONS, REGENERATIONS = TALLY[:7]
# The lightpaths that were moved, and the requests that they made room for.
MOVES, HELPED = TALLY[7:9]
# The connections that a failure darkened, and those that a backup or a restoration lit again.
INTERRUPTED, SWITCHED, RESTORED = TALLY[9:12]
# From here on, the blocked requests for each of `REASONS`.
BLOCKED = 12
# The places in `Scene.sums`. LIT is slots times hops times duration, over every lightpath granted.
# A request's slots are those of its narrowest format.
SUMS = range(9)
LIT, GBPS_ASKED, GBPS_LOST, SLOTS_ASKED, SLOTS_LOST = SUMS[:5]
# The time of all connections granted, and that for which they were dark.
GRANTED_TIME, DARK_TIME = SUMS[5:7]
# The backups' channels now. Those times now, and BACKUP_TIME, make their sum over time.
BACKUP_CHANNELS, BACKUP_TIME = SUMS[7:]
# The columns of `Live.shapes`: also which lightpath of which request it is, and its role. With
# protection, a working lightpath and its backup have each other's slot as PARTNER.
SHAPE = range(7)
HOP_COUNT, LIVE_WIDTH, LIVE_MODE, LIVE_REQUEST, LIVE_NUMBER, IS_BACKUP, PARTNER = SHAPE
# What came of the search for one lightpath. With _NO_SLOT, `Live` is too small for it.
_PLACED, _NOT_FOUND, _NO_SLOT = range(3)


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
    tally: Ints
    sums: Floats
    # [0]: whether to return at a request that is blocked, before it counts. That clears it.
    pauses: Flags


# With protection: its rules, and the shared backups, whose rows are the slots of `Live`.
Protection = tuple[Pairing, Standby]


@kernel
def advance(
    choose: Chooser,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    protection: Protection | None,
    offers: tuple[Arrivals, Sizes, Candidates],
    common: Request,
    start: int,
    stop: int,
) -> int:
    """Offer the arrivals from `start` up to `stop`. Return early at one that `live` cannot hold."""
    scene, live, offers = borrowed((scene, live, offers))
    if protection is None:
        return interpret(choose, regenerate, scene, live, None, offers, common, start, stop)
    return interpret(
        choose, regenerate, scene, live, borrowed(protection), offers, common, start, stop
    )


@kernel
def depart(
    scene: Scene, live: Live, protection: Protection | None, both_ways: bool, until: float
) -> None:
    """Release the lightpaths that end by then."""
    _depart(scene, live, protection, both_ways, until)


@leaf
def interpret(
    choose: Chooser,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    protection: Protection | None,
    offers: tuple[Arrivals, Sizes, Candidates],
    common: Request,
    start: int,
    stop: int,
) -> int:
    """The body of `advance`. Called from Python, it is not compiled."""
    arrivals, sizes, candidates = offers
    tally, choice, both_ways = scene.tally, scene.choice, common.bidirectional
    graphs, roles = (scene.transparent, scene.graph), 1 if protection is None else 2
    for index in range(start, stop):
        now = arrivals.times[index]
        _depart(scene, live, protection, both_ways, now)
        entry, place = candidates.entries[index], sizes.places[index]
        routes = some_routes(candidates.routes, candidates.last[entry - 1], candidates.last[entry])
        formats = sizes.formats[sizes.first[place] : sizes.first[place + 1]]
        count, placed, outcome = arrivals.counts[index], 0, _PLACED
        while placed < count and outcome == _PLACED:
            request = _request(arrivals, index, common, formats, tally[ASKED] + placed, roles)
            if protection is None:
                hops = choose_hops(choose, regenerate, graphs, scene.free, request, routes, choice)
                outcome = _take(scene, live, request, hops, placed) if hops else _NOT_FOUND
            else:
                pairing, standby = protection
                outcome = _NOT_FOUND
                if find_pair(
                    choose, regenerate, graphs, scene.free, standby, pairing, request, routes
                ):
                    outcome = _take_pair(scene, live, protection, both_ways, placed, now)
            placed += outcome == _PLACED

        if placed == count:
            keep(scene, live, arrivals, index, roles)
        else:
            is_refused = outcome == _NOT_FOUND and not scene.pauses[0]
            if is_refused:
                request = _request(arrivals, index, common, formats, tally[ASKED], roles)
                routes, reason = some_routes(routes, 0, gap_from(routes, 0)), NO_DISJOINT_ROUTE
                if protection is None or not choose_hops(
                    choose, regenerate, graphs, scene.free, request, routes, choice
                ):
                    is_joined = scene.parts[request.source] == scene.parts[request.destination]
                    reason = blocking_reason(
                        choose,
                        regenerate,
                        graphs,
                        scene.free,
                        scene.refilled,
                        request,
                        routes,
                        choice,
                        is_joined,
                        candidates.is_too_far[entry],
                    )
                tally[BLOCKED + reason] += 1
            for number in range(roles * placed):
                _change(scene, live, protection, live.latest[number], both_ways, now, -1)
            if not is_refused:
                scene.pauses[0] &= outcome != _NOT_FOUND
                return index
            scene.sums[GBPS_LOST] += count * arrivals.gbps[index]
            scene.sums[SLOTS_LOST] += count * formats[0, WIDTH]
        count_request(scene, arrivals, index, formats)
    return stop


@inlined
def count_request(scene: Scene, arrivals: Arrivals, index: int, formats: Ints) -> None:
    """Add an arrival to what has been asked for."""
    count, gbps = arrivals.counts[index], arrivals.gbps[index]
    scene.tally[REQUESTS] += 1
    scene.tally[ASKED] += count
    scene.tally[RATED] += count if gbps else 0
    scene.sums[GBPS_ASKED] += count * gbps
    scene.sums[SLOTS_ASKED] += count * formats[0, WIDTH]


@inlined
def _depart(
    scene: Scene, live: Live, protection: Protection | None, both_ways: bool, until: float
) -> None:
    size = live.size[0]
    while size and live.ends[0] <= until:
        slot = live.slots[0]
        _change(scene, live, protection, slot, both_ways, live.ends[0], -1)
        size = pop(live.ends, live.slots, size)
        live.slots[size] = slot
    live.size[0] = size


@inlined
def _take(scene: Scene, live: Live, request: Request, hops: int, placed: int) -> int:
    if hops > live.hops.shape[1] or live.size[0] + placed == len(live.slots):
        return _NO_SLOT
    slot = live.latest[placed] = live.slots[live.size[0] + placed]
    formats = request.formats
    row = fill_hops(scene.graph, scene.free, formats, scene.choice, live.hops[slot, :hops])
    live.shapes[slot, HOP_COUNT], live.shapes[slot, LIVE_WIDTH] = hops, formats[row, WIDTH]
    live.shapes[slot, LIVE_MODE] = formats[row, MODE]
    _occupy(scene, live, slot, request.bidirectional, 1)
    return _PLACED


@leaf
def _take_pair(
    scene: Scene, live: Live, protection: Protection, both_ways: bool, placed: int, now: float
) -> int:
    pairing, first = protection[0], live.size[0] + 2 * placed
    longest = max(pairing.shapes[0, HOP_COUNT], pairing.shapes[1, HOP_COUNT])
    if longest > live.hops.shape[1] or first + 2 > len(live.slots):
        return _NO_SLOT
    for role in range(2):
        slot = live.latest[2 * placed + role] = live.slots[first + role]
        copy_row(pairing.shapes, pairing.hops, role, live.shapes, live.hops, slot)
        live.shapes[slot, IS_BACKUP], live.shapes[slot, PARTNER] = (
            role,
            live.slots[first + 1 - role],
        )
        _change(scene, live, protection, slot, both_ways, now, 1)
    return _PLACED


@kernel
def change_backup(
    scene: Scene,
    live: Live,
    protection: Protection | None,
    slot: int,
    both_ways: bool,
    now: float,
    change: int,
) -> None:
    """Take the channels of the backup in a slot with `change` 1, or give them back with -1."""
    _change(scene, live, protection, slot, both_ways, now, change)


@inlined
def _change(
    scene: Scene,
    live: Live,
    protection: Protection | None,
    slot: int,
    both_ways: bool,
    now: float,
    change: int,
) -> None:
    if protection is None:
        _occupy(scene, live, slot, both_ways, change)
        return
    (pairing, standby), is_backup = protection, live.shapes[slot, IS_BACKUP]
    channels = live.shapes[slot, HOP_COUNT] * live.shapes[slot, LIVE_WIDTH] * is_backup
    if not (is_backup and pairing.shares):
        _occupy(scene, live, slot, both_ways, change)
    elif change > 0:
        standby.working[slot] = live.shapes[slot, PARTNER]
        channels = stand_by(scene.graph, scene.free, standby, slot, pairing.kind)
    else:
        channels = stand_down(scene.graph, scene.free, standby, slot, pairing.kind, pairing.usable)
    scene.sums[BACKUP_CHANNELS] += change * channels
    scene.sums[BACKUP_TIME] -= change * channels * now


@inlined
def _request(
    arrivals: Arrivals, index: int, common: Request, formats: Ints, serial: int, roles: int
) -> Request:
    """With a backup, each lightpath is asked for by itself."""
    return Request(
        arrivals.sources[index],
        arrivals.destinations[index],
        common.bidirectional,
        arrivals.counts[index] if roles == 1 else 1,
        common.k,
        common.parameter,
        common.seed + serial,
        formats,
    )


@inlined
def _occupy(scene: Scene, live: Live, slot: int, both_ways: bool, change: int) -> None:
    hops, width = live.hops[slot, : live.shapes[slot, HOP_COUNT]], live.shapes[slot, LIVE_WIDTH]
    update_channels(scene.graph, scene.free, hops, width, both_ways, change)


@inlined
def keep(scene: Scene, live: Live, arrivals: Arrivals, index: int, roles: int) -> None:
    """Let the `latest` lightpaths live. Each has so many `roles`, a slot for each."""
    duration, graph = arrivals.ends[index] - arrivals.times[index], scene.graph
    scene.sums[GRANTED_TIME] += duration
    for number in range(arrivals.counts[index]):
        for role in range(roles):
            slot = live.latest[roles * number + role]
            live.size[0] = push(live.ends, live.slots, live.size[0], arrivals.ends[index], slot)
            live.sizes[slot] = arrivals.gbps[index] - arrivals.widths[index]
            live.shapes[slot, LIVE_REQUEST] = scene.tally[REQUESTS]
            live.shapes[slot, LIVE_NUMBER] = number
        slot = live.latest[roles * number]
        count, hops = live.shapes[slot, HOP_COUNT], live.hops[slot]
        scene.tally[CARRIED] += 1
        scene.tally[HOPS] += count
        scene.sums[LIT] += count * live.shapes[slot, LIVE_WIDTH] * duration
        for hop in range(1, count):
            if hops[hop, CONVERTER]:
                scene.tally[CONVERSIONS] += hops[hop, WAVELENGTH] != hops[hop - 1, WAVELENGTH]
                scene.tally[REGENERATIONS] += graph.regenerates[graph.head[hops[hop - 1, ARC]]]
