"""A simulated network and its lightpaths, for the decisions made outside the event loop."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.pce.pairing import PairRouter
from wavelane.pce.placement import Search, Usable
from wavelane.pce.request import PathRequest
from wavelane.pce.vacancy import Channels, Vacancy
from wavelane.rwa.assign import Assignment, shown_to
from wavelane.rwa.contract import Algorithm, Request, room_for_choice
from wavelane.rwa.graph import RouteOrder, build_graph
from wavelane.rwa.islands.blocking_islands import label_islands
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
from wavelane.studies.simulator.event_loop import (
    HOP_COUNT,
    IS_BACKUP,
    LIVE_NUMBER,
    LIVE_REQUEST,
    LIVE_WIDTH,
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
        self.algorithm, self.common, self.max_km, self.survival = (
            algorithm,
            common,
            max_km,
            survival,
        )
        graph, free = build_graph(network, route_order), idle_availability(network)
        self.graph, self.now, self.is_open = graph, 0.0, np.ones(len(graph.head), np.bool_)
        self.scene = Scene(
            graph,
            shown_to(graph, algorithm),
            free,
            free._replace(converters=converter_pools(network)),
            np.empty(len(network.nodes), np.int64),
            room_for_choice(graph),
            np.zeros(len(event_loop.TALLY), np.int64),
            np.zeros(len(event_loop.SUMS)),
            np.zeros(1, np.bool_),
        )
        label_islands(graph, self.is_open, self.scene.parts)
        self._put_by, self._closed = np.zeros_like(free.vacant), np.zeros(0, np.int64)
        self.router, self.live = algorithm.router, _nothing_live()
        self.protection: Protection | None = None
        if survival.protection != "none":
            self.router = router = PairRouter(
                algorithm, survival.protection == "node", survival.shared
            )
            pairing = router.options(graph, free, common, None)._replace(is_open=self.is_open)
            rows = np.zeros(0, np.int64)
            self.protection = (
                pairing,
                Standby(np.zeros_like(free.vacant), rows, rows, *self.live[-2:]),
            )
        self.grow(64, 4)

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

    def put(self, slot: int, new: Assignment, time_left: float) -> None:
        """Fill an empty slot. A backup needs its working lightpath in place."""
        self.grow(len(self.live.hops), len(new.hops))
        self.live.hops[slot, : len(new.hops)] = new.hops
        self.live.shapes[slot, :LIVE_REQUEST] = len(new.hops), new.width, new.mode
        self._change(slot, 1, time_left)

    def clear(self, slot: int, time_left: float) -> None:
        """Empty a slot, which stays in use until its end. Call `close_again` before a decision."""
        self._change(slot, -1, time_left)
        self.live.shapes[slot, HOP_COUNT] = 0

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
            free.vacant[:, arcs] = free.offered[arcs] = free.fibers[:, arcs] = free.channels[
                arcs
            ] = 0

    def search(self, ends: Iterable[int], size: float, serial: int) -> Search:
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
        return Search(self.graph, request, Usable(self.is_open), common.seed + serial, self._find)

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

    def _change(self, slot: int, change: int, time_left: float) -> None:
        scene, both_ways, shape = self.scene, self.common.bidirectional, self.live.shapes[slot]
        if shape[IS_BACKUP]:
            event_loop.change_backup(
                scene, self.live, self.protection, slot, both_ways, self.now, change
            )
            return
        hops = self.live.hops[slot, : shape[HOP_COUNT]]
        occupy(self.graph, scene.free, hops, int(shape[LIVE_WIDTH]), both_ways, change)
        scene.sums[event_loop.LIT] += change * len(hops) * shape[LIVE_WIDTH] * time_left


def _nothing_live() -> Live:
    size, slots = np.zeros(1, np.int64), np.zeros(0, np.int64)
    shapes, hops = (
        np.zeros((0, len(event_loop.SHAPE)), np.int64),
        np.zeros((0, 0, HOP_COLUMNS), np.int64),
    )
    return Live(size, np.zeros(0), slots, slots, np.zeros(0), shapes, hops)
