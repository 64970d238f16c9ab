"""The simulator's event loop: departures, then an arrival, which the controller's kernel decides.

The algorithm comes in as a pointer to its kernel, so this is compiled once for all of them. For a
user's Python function, the same loop runs in the interpreter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Floats, Ints, borrowed, inlined, kernel, leaf
from wavelane.pce.assignment import blocking_reason, choose_hops
from wavelane.rwa.contract import Choice, Chooser, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.heap import pop, push
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import (
    ARC,
    CONVERTER,
    WAVELENGTH,
    Availability,
    update_channels,
)
from wavelane.rwa.spectrum.reach import MODE, WIDTH
from wavelane.rwa.spectrum.settling import fill_hops

# The places in `Scene.tally`. RATED counts the lightpaths asked for by a bit rate.
TALLY = range(13)
REQUESTS, ASKED, RATED, CARRIED, HOPS, CONVERSIONS, REGENERATIONS = TALLY[:7]
# The lightpaths that were moved, and the requests that they made room for.
MOVES, HELPED = TALLY[7:9]
# From here on, the blocked requests for each of `REASONS`.
BLOCKED = 9
# The places in `Scene.sums`. LIT is slots times hops times duration, over every lightpath granted.
# A request's slots are those of its narrowest format.
SUMS = range(5)
LIT, GBPS_ASKED, GBPS_LOST, SLOTS_ASKED, SLOTS_LOST = SUMS
# The columns of `Live.shapes`. The last two say which lightpath of which request it is.
SHAPE = range(5)
HOP_COUNT, LIVE_WIDTH, LIVE_MODE, LIVE_REQUEST, LIVE_NUMBER = SHAPE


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


@kernel
def advance(
    choose: Chooser,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    offers: tuple[Arrivals, Sizes, Candidates],
    common: Request,
    start: int,
    stop: int,
) -> int:
    """Offer the arrivals from `start` up to `stop`. Return early at one that `live` cannot hold."""
    scene, live, offers = borrowed((scene, live, offers))
    return interpret(choose, regenerate, scene, live, offers, common, start, stop)


@leaf
def interpret(
    choose: Chooser,
    regenerate: Chooser | None,
    scene: Scene,
    live: Live,
    offers: tuple[Arrivals, Sizes, Candidates],
    common: Request,
    start: int,
    stop: int,
) -> int:
    """The body of `advance`. Called from Python, it is not compiled."""
    arrivals, sizes, candidates = offers
    graph, tally, choice, both_ways = scene.graph, scene.tally, scene.choice, common.bidirectional
    graphs = scene.transparent, graph
    for index in range(start, stop):
        size = live.size[0]
        while size and live.ends[0] <= arrivals.times[index]:
            slot = live.slots[0]
            _occupy(scene, live, slot, both_ways, -1)
            size = pop(live.ends, live.slots, size)
            live.slots[size] = slot
        live.size[0] = size

        entry, place = candidates.entries[index], sizes.places[index]
        first, last = candidates.last[entry - 1], candidates.last[entry]
        routes = Routes(candidates.routes.hops[first:last], candidates.routes.arcs[first:last])
        formats = sizes.formats[sizes.first[place] : sizes.first[place + 1]]
        count, placed, hops = arrivals.counts[index], 0, 0
        while placed < count:
            request = _request(arrivals, index, common, formats, tally[ASKED] + placed)
            hops = choose_hops(choose, regenerate, graphs, scene.free, request, routes, choice)
            if not hops or hops > live.hops.shape[1] or size + placed == len(live.slots):
                break
            slot = live.latest[placed] = live.slots[size + placed]
            row = fill_hops(graph, scene.free, formats, choice, live.hops[slot, :hops])
            live.shapes[slot, HOP_COUNT], live.shapes[slot, LIVE_WIDTH] = hops, formats[row, WIDTH]
            live.shapes[slot, LIVE_MODE] = formats[row, MODE]
            _occupy(scene, live, slot, both_ways, 1)
            placed += 1

        gbps, slots = count * arrivals.gbps[index], count * formats[0, WIDTH]
        if placed == count:
            _keep(scene, live, arrivals, index)
        else:
            if not (hops or scene.pauses[0]):
                request = _request(arrivals, index, common, formats, tally[ASKED])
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
            for number in range(placed):
                _occupy(scene, live, live.latest[number], both_ways, -1)
            if hops or scene.pauses[0]:
                scene.pauses[0] &= hops > 0
                return index
            scene.sums[GBPS_LOST] += gbps
            scene.sums[SLOTS_LOST] += slots
        tally[REQUESTS] += 1
        tally[ASKED] += count
        tally[RATED] += count if gbps else 0
        scene.sums[GBPS_ASKED] += gbps
        scene.sums[SLOTS_ASKED] += slots
    return stop


@inlined
def _request(
    arrivals: Arrivals, index: int, common: Request, formats: Ints, serial: int
) -> Request:
    return Request(
        arrivals.sources[index],
        arrivals.destinations[index],
        common.bidirectional,
        arrivals.counts[index],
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
def _keep(scene: Scene, live: Live, arrivals: Arrivals, index: int) -> None:
    duration, graph = arrivals.ends[index] - arrivals.times[index], scene.graph
    for number in range(arrivals.counts[index]):
        slot = live.latest[number]
        count, hops = live.shapes[slot, HOP_COUNT], live.hops[slot]
        live.size[0] = push(live.ends, live.slots, live.size[0], arrivals.ends[index], slot)
        live.sizes[slot] = arrivals.gbps[index] - arrivals.widths[index]
        live.shapes[slot, LIVE_REQUEST] = scene.tally[REQUESTS]
        live.shapes[slot, LIVE_NUMBER] = number
        scene.tally[CARRIED] += 1
        scene.tally[HOPS] += count
        scene.sums[LIT] += count * live.shapes[slot, LIVE_WIDTH] * duration
        for hop in range(1, count):
            if hops[hop, CONVERTER]:
                scene.tally[CONVERSIONS] += hops[hop, WAVELENGTH] != hops[hop - 1, WAVELENGTH]
                scene.tally[REGENERATIONS] += graph.regenerates[graph.head[hops[hop - 1, ARC]]]
