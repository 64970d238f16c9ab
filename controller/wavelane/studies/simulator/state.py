"""A simulated network and its lightpaths, for the decisions made outside the event loop."""

import copy
import math
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import groupby

import numpy as np
from typing_extensions import Self

from wavelane.base.compiled import Flags, Ints
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.pce.pairing import PairRouter
from wavelane.pce.placement import Moment, Search, Usable
from wavelane.pce.request import PathRequest
from wavelane.pce.vacancy import Channels, Vacancy
from wavelane.rwa.assign import Assignment, shown_to
from wavelane.rwa.contract import Algorithm, Request, room_for_choice
from wavelane.rwa.graph import RouteOrder, build_graph
from wavelane.rwa.islands.blocking_islands import label_islands
from wavelane.rwa.plugins.network_state import LiveConnection
from wavelane.rwa.registry import find_algorithm
from wavelane.rwa.spectrum.availability import (
    ARC,
    HOP_COLUMNS,
    build_availability,
    converter_pools,
    idle_availability,
    occupy,
)
from wavelane.rwa.spectrum.bitsets import unpack
from wavelane.rwa.spectrum.sharing import NO_ROW, Standby
from wavelane.studies.simulator import event_loop
from wavelane.studies.simulator.counts import nothing_counted
from wavelane.studies.simulator.event_loop import (
    HOP_COUNT,
    IS_BACKUP,
    LIVE_NUMBER,
    LIVE_REQUEST,
    Live,
    Protection,
    Scene,
)
from wavelane.studies.simulator.route_table import with_room
from wavelane.studies.simulator.survival import Survival

# The name under which `pce/` asks for the run's algorithm, which may be a function that has none.
_OWN = "own"


class State:
    """A link that is down has nothing vacant. What would be so is put by until it is mended."""

    def __init__(
        self,
        network: Network,
        algorithm: Algorithm,
        common: Request,
        route_order: RouteOrder = "hops",
        max_km: float | None = None,
        survival: Survival = Survival(),  # noqa: B008
    ) -> None:
        self.common, self.max_km, self.survival = common, max_km, survival
        graph, free = build_graph(network, route_order), idle_availability(network)
        self.graph, self.now, self.is_open = graph, 0.0, np.ones(len(graph.head), np.bool_)
        refilled, parts = free._replace(converters=converter_pools(network)), graph.first_out[1:]
        rest = room_for_choice(graph), nothing_counted(network), bool(free.converters.any())
        self.scene = Scene(graph, graph, free, refilled, np.empty_like(parts), *rest)
        label_islands(graph, self.is_open, self.scene.parts)
        self._put_by, self._closed = np.zeros_like(free.vacant), np.zeros(0, np.int64)
        self.live, self.algorithm = _nothing_live(), algorithm
        self.protection: Protection | None = None
        self._adopt(algorithm)
        self.grow(64, 4)

    def use(self, algorithm: Algorithm, parameter: float) -> None:
        """This algorithm decides from now on."""
        if algorithm is not self.algorithm or parameter is not self.common.parameter:
            self.common = self.common._replace(parameter=parameter)
            self._adopt(algorithm)

    def copy(self) -> Self:
        """With its own arrays, but for the network's."""
        twin, scene, graphs = copy.copy(self), self.scene, (self.graph, self.scene.transparent)
        own = scene, self.live, self.protection, self.is_open, self._put_by
        shared = {id(one): one for one in (*graphs, self.graph.srlgs)}
        twin.scene, twin.live, twin.protection, twin.is_open, twin._put_by = copy.deepcopy(
            own, shared
        )
        return twin

    @cached_property
    def channels(self) -> Channels:
        """For `pce/`, with the run's own order of routes."""
        channels = Channels(self.graph.network)
        channels.graph = self.graph
        return channels

    @cached_property
    def _arc_of_fiber(self) -> Ints:
        return np.array([2 * fiber.link for fiber in self.channels.fibers], np.int64)

    @property
    def slots(self) -> Ints:
        """Those that are in use, in the order of `Live.ends`."""
        return self.live.slots[: self.live.size[0]]

    @property
    def requests(self) -> Ints:
        """For each of `slots`, the row of the request that it serves."""
        return self.live.shapes[:, LIVE_REQUEST].take(self.slots)

    def grow(self, slots: int, longest: int) -> None:
        """Make room for so many lightpaths, of so many hops."""
        live = self.live
        if (hops := with_room(live.hops, slots, longest, HOP_COLUMNS)) is live.hops:
            return
        more = (0, len(hops) - len(live.hops))
        heap = np.pad(live.ends, more), np.append(live.slots, np.arange(len(live.hops), len(hops)))
        columns = (
            np.pad(live.latest, more),
            np.pad(live.sizes, more),
            np.pad(live.shapes, (more, (0, 0))),
        )
        self.live = Live._make((live.size, *heap, *columns, hops))
        if self.protection:
            pairing, standby = self.protection
            rows = (
                np.pad(standby.working, more, constant_values=NO_ROW),
                np.full(len(hops), pairing.kind),
            )
            self.protection = pairing, Standby(standby.spare, *rows, *self.live[-2:])

    def grow_for(self, lightpaths: int) -> None:
        """So many more have not fitted: either there are too few slots, or a route is too long."""
        (slots, longest, _), needed = self.live.hops.shape, len(self.slots) + lightpaths
        self.grow(*((needed, longest) if needed > slots else (slots, longest + 1)))

    def depart(self, until: float) -> None:
        """Go on to then, and release the lightpaths that have ended."""
        self.now = max(self.now, until)
        event_loop.depart(self.scene, self.live, self.protection, self.common.bidirectional, until)

    def release(self, places: Flags | slice) -> None:
        """End the lightpaths at these places of `slots` now."""
        ends, slots = self.live.ends[: len(self.slots)], self.slots
        ends[places] = self.now
        order = np.argsort(ends, kind="stable")  # A sorted array is a heap.
        ends[:], slots[:] = ends[order], slots[order]
        self.depart(self.now)

    def connections(self) -> list[LiveConnection]:
        """Oldest first."""
        shapes, ends = self.live.shapes[self.slots], self.live.ends[: len(self.slots)].tolist()
        order = np.lexsort((shapes[:, LIVE_NUMBER], shapes[:, LIVE_REQUEST])).tolist()
        slots, rows, found = self.slots.tolist(), shapes.tolist(), []
        for request, group in groupby(order, lambda place: rows[place][LIVE_REQUEST]):
            roles: tuple[list[Lightpath], list[Lightpath]] = [], []
            for place in group:
                if lightpath := self.lightpath(slots[place]):
                    roles[rows[place][IS_BACKUP]].append(lightpath)
            found.append(LiveConnection.of(request, ends[place], *roles))
        return found

    def assignment(self, slot: int) -> Assignment:
        """What is in a slot."""
        count, width, mode, *_ = self.live.shapes[slot].tolist()
        return Assignment(self.live.hops[slot, :count].copy(), width, mode)

    def lightpath(self, slot: int) -> Lightpath | None:
        """The same by its names, on the lane of its number. A backup's slot may be empty."""
        if not self.live.shapes[slot, HOP_COUNT]:
            return None
        lane = int(self.live.shapes[slot, LIVE_NUMBER]) + 1
        return self.assignment(slot).lightpath(self.graph)._replace(lane=lane)

    def put(self, slot: int, new: Assignment, is_kept: bool = True) -> None:
        """Fill an empty slot. A backup needs its working lightpath in place.

        One that is not yet kept has its channels, but does not count as lit.
        """
        self.grow(len(self.live.hops), len(new.hops))
        self.live.hops[slot, : len(new.hops)] = new.hops
        self.live.shapes[slot, :LIVE_REQUEST] = len(new.hops), new.width, new.mode
        self._change(slot, 1, is_kept)

    def clear(self, slot: int, is_kept: bool = True) -> None:
        """Empty a slot, which stays in use until its end. Call `close_again` before a decision."""
        self._change(slot, -1, is_kept)
        self.live.shapes[slot, HOP_COUNT] = 0

    def move(self, slot: int, new: Assignment) -> Assignment:
        """Returns the place that it has left."""
        old = self.assignment(slot)
        self.clear(slot)
        self.put(slot, new)
        return old

    def slots_of(self, request: int) -> tuple[list[int], float]:
        """Those of a request's working lightpaths in their order, and its end. It may have none."""
        shapes = self.live.shapes[self.slots]
        places = np.flatnonzero((shapes[:, LIVE_REQUEST] == request) & (shapes[:, IS_BACKUP] == 0))
        slots = self.slots[places[np.argsort(shapes[places, LIVE_NUMBER])]]
        return slots.tolist(), float(self.live.ends[places].max(initial=0))

    def on_links(self, is_hit: Flags) -> Ints:
        """The slots whose lightpath has one of these arcs."""
        slots, hops = self.slots, np.arange(self.live.hops.shape[1])
        is_hop = hops < self.live.shapes[slots, HOP_COUNT, np.newaxis]
        return slots[(is_hit[self.live.hops[slots, :, ARC]] & is_hop).any(axis=1)]

    def set_down(self, links: Collection[int]) -> None:
        """These, and no others, are down from now on."""
        free, arcs = self.scene.free, self._closed
        self.close_again()
        if len(arcs):
            vacant = np.stack(
                [unpack(fiber, len(free.usage)) for fiber in self._put_by[:, arcs].copy()]
            )
            mended = build_availability(vacant, free.usage, free.converters)
            free.fibers[:, arcs], free.channels[arcs] = mended.fibers, mended.channels
            free.offered[arcs], free.vacant[:, arcs] = mended.offered, mended.vacant
            self._put_by[:, arcs] = 0
        self._closed = np.array([2 * link + way for link in links for way in (0, 1)], np.int64)
        self.is_open[:] = True
        self.is_open[self._closed] = False
        label_islands(self.graph, self.is_open, self.scene.parts)
        self.close_again()

    def close_again(self) -> None:
        """Put by what has been released on the links that are down."""
        free, arcs = self.scene.free, self._closed
        if len(arcs) and free.channels[arcs].any():
            self._put_by[:, arcs] |= free.vacant[:, arcs]
            free.vacant[:, arcs] = free.offered[arcs] = 0
            free.fibers[:, arcs] = free.channels[arcs] = 0

    def search_of(self, slot: int, end: float = math.inf) -> Search:
        """For the request that the working lightpath in a slot serves."""
        arcs, request = self.assignment(slot).arcs, int(self.live.shapes[slot, LIVE_REQUEST])
        ends = self.graph.tail[arcs[0]], self.graph.head[arcs[-1]]
        return self.search(ends, float(self.live.sizes[slot]), request, end)

    def search(self, ends: Iterable[int], size: float, serial: int, end: float) -> Search:
        """For one lightpath. `size` is as in `Live.sizes`, and `serial` makes the seed."""
        source, destination = (self.graph.network.nodes[node].name for node in ends)
        common, survival = self.common, self.survival
        request = PathRequest.model_construct(
            source=source,
            destination=destination,
            algorithm=_OWN,
            bidirectional=common.bidirectional,
            via=[],
            avoid=[],
            protection=survival.protection,
            shared=survival.shared,
            k=common.k,
            width=int(-size) if size < 0 else None,
            gbps=size if size > 0 else None,
            max_km=self.max_km,
        )
        moment, usable = Moment(self.now, end - self.now, self.connections), Usable(self.is_open)
        return Search(self.graph, request, usable, common.seed + serial, self._find, moment)

    def vacancy(self, own_backups: Iterable[int] = ()) -> Vacancy:
        """What is free, for a connection that has backups in these slots."""
        is_down = ~self.is_open[self._arc_of_fiber]
        vacancy = Vacancy(self.channels, self.scene.free, is_down, self.common.bidirectional)
        if not (self.protection and self.survival.shared):
            return vacancy
        rows = {one: slot for slot in own_backups if (one := self.lightpath(slot))}
        return vacancy._replace(standby=self.protection[1], own_rows=rows)

    def _find(self, name: str) -> tuple[Algorithm, float]:
        return (self.algorithm, self.common.parameter) if name == _OWN else find_algorithm(name)

    def _adopt(self, algorithm: Algorithm) -> None:
        graph, free, survival = self.graph, self.scene.free, self.survival
        self.algorithm, self.router = algorithm, algorithm.router
        self.scene = self.scene._replace(transparent=shown_to(graph, algorithm))
        if survival.protection == "none":
            return
        router = PairRouter(algorithm, survival.protection == "node", survival.shared)
        pairing = router.options(graph, free, self.common, None)._replace(is_open=self.is_open)
        rows = np.zeros(0, np.int64)
        standby = Standby(np.zeros_like(free.vacant), rows, rows, *self.live[-2:])
        self.protection = pairing, self.protection[1] if self.protection else standby
        if algorithm.is_compiled:
            self.router = router

    def _change(self, slot: int, change: int, is_kept: bool) -> None:
        scene, live, both_ways = self.scene, self.live, self.common.bidirectional
        if live.shapes[slot, IS_BACKUP]:
            event_loop.change_slot(scene, live, self.protection, slot, both_ways, self.now, change)
            return
        hops, width, _ = self.assignment(slot)
        occupy(self.graph, scene.free, hops, width, both_ways, change)
        if is_kept:
            event_loop.count_light(scene.counts.levels, live, slot, change, self.now)


def _nothing_live() -> Live:
    size, slots = np.zeros(1, np.int64), np.zeros(0, np.int64)
    shapes, hops = (
        np.zeros((0, len(event_loop.SHAPE)), np.int64),
        np.zeros((0, 0, HOP_COLUMNS), np.int64),
    )
    return Live(size, np.zeros(0), slots, slots, np.zeros(0), shapes, hops)
