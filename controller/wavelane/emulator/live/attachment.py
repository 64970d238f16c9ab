"""Joins the plant to the interfaces of a Mininet network, and runs its traffic by the clock."""

import asyncio
import gc
import random
import select
import sys
from typing import Any

from wavelane.emulator.datapath import Datapath
from wavelane.emulator.live.client_port import ClientPort
from wavelane.emulator.live.clock import Clock
from wavelane.emulator.live.frame_reader import FrameReader
from wavelane.emulator.live.interfaces import Interface, Interfaces
from wavelane.emulator.live.lag import LATE, Lag
from wavelane.emulator.live.traffic import Traffic
from wavelane.emulator.obs_edge import Fates
from wavelane.emulator.plant import Delivery, Plant
from wavelane.emulator.timeline import Timeline
from wavelane.network.delay import MILLISECOND
from wavelane.network.devices import Endpoint

# Frames from one host, before the other hosts and the control channels have their turn.
_BATCH = 64
_REVIEW_SECONDS, _QUIET_SECONDS = 1, 10


class Attachment:
    def __init__(self, plant: Plant, megabits: float, burst_fates: Fates) -> None:
        self._plant, self._megabits = plant, megabits
        self._clock, self._timeline, self._lag = Clock(), Timeline(), Lag()
        self._interfaces, self._reader = Interfaces(), FrameReader(_BATCH)
        self._traffic = Traffic(
            plant, self._timeline, megabits, burst_fates, self._deliver, self._show, random.Random()
        )
        self._names = {
            Endpoint(number, port): datapath.port_name(port)
            for number, datapath in plant.datapaths.items()
            for port in datapath.ports
        }
        self._ends = {name: end for end, name in self._names.items()}
        self._states: dict[Endpoint, Interface] = {}
        self._ports: dict[tuple[str, int], ClientPort] = {}
        self._edges: dict[int, tuple[Datapath, int]] = {}
        for datapath in plant.datapaths.values():
            for number in datapath.device.client_ports:
                port = ClientPort(datapath.port_name(number))
                self._ports[datapath.device.node, number] = port
                self._edges[port.fileno()] = datapath, number
        plant.clock, plant.on_delivery = self._clock.now, self._hand_over
        self._follow_interfaces()

        self._poller = select.epoll()
        for descriptor in (*self._edges, self._clock.fileno(), self._interfaces.fileno()):
            self._poller.register(descriptor, select.EPOLLIN)
        asyncio.get_running_loop().add_reader(self._poller, self._advance)
        self._reviews = asyncio.create_task(self._review())
        # Walking all that is loaded would hold packets up for milliseconds.
        gc.freeze()

    def set_cut(self, link: int, fiber: int, cut: bool) -> None:
        """By the interfaces, so that Mininet's `link` and the API undo each other."""
        for end in self._plant.devices.fiber_ends(2 * link, fiber):
            self._interfaces.set_up(self._names[end], not cut)
        self._follow_interfaces()

    def status(self) -> dict[str, Any]:
        self._count_drops()
        return {
            "channel_rate": self._megabits,
            **self._traffic.counts,
            "dropped_by_emulator": self._lag.dropped,
            "late": self._lag.late,
            "latest_ms": self._lag.worst / MILLISECOND,
        }

    def warnings(self) -> list[str]:
        self._count_drops()
        return self._lag.warnings(self._traffic.counts["delivered"])

    def _advance(self) -> None:
        """Run the timeline up to the last moment until which every host's frames are known."""
        timeline, from_host = self._timeline, self._traffic.from_host
        horizon, origin = self._clock.now(), self._clock.wall_origin()
        for descriptor, _ in self._poller.poll(0, len(self._edges) + 2):
            if edge := self._edges.get(descriptor):
                arrivals, now = self._reader.read(descriptor), self._clock.now()
                for stamp, frame in arrivals:
                    sent_at = min((stamp - origin) * 1000, now)
                    timeline.at(sent_at, from_host, *edge, frame)
                if len(arrivals) == _BATCH:
                    horizon = min(horizon, max(sent_at, timeline.now) + 1)
            elif descriptor == self._interfaces.fileno():
                self._follow_interfaces()
        timeline.run_until(horizon)
        self._clock.ring_at(timeline.next_time)

    def _deliver(self, delivery: Delivery) -> None:
        if (lag := self._clock.now() - self._timeline.now) > LATE:
            self._lag.note_late(lag)
        if not self._hand_over(delivery):
            self._traffic.counts["delivered"] -= 1
            self._follow_interfaces()
            if self._plant.switch_at(delivery.node).ports[delivery.port].is_lit:
                self._lag.dropped += 1
            else:
                self._traffic.counts["unrouted"] += 1

    def _hand_over(self, delivery: Delivery) -> bool:
        try:
            self._ports[delivery[:2]].send(delivery.frame)
        except OSError:
            return False
        return True

    def _show(self, end: Endpoint, frame: bytes) -> None:
        self._interfaces.show(self._names[end], frame)

    def _follow_interfaces(self) -> None:
        news = {self._ends[n]: one for n, one in self._interfaces.news().items() if n in self._ends}
        self._states.update(news)
        for end, state in news.items():
            peer = self._plant.devices.by_id[end.datapath].ports[end.port].peer
            if peer is None:
                self._set_lit(end, state.has_carrier)
                continue
            far = self._states.get(peer, Interface())
            for one in (end, peer):
                self._set_lit(one, state.is_up and far.is_up)
                watched = self._traffic.watched
                (watched.add if state.is_captured or far.is_captured else watched.discard)(one)

    def _set_lit(self, end: Endpoint, is_lit: bool) -> None:
        if self._plant.datapaths[end.datapath].ports[end.port].is_lit != is_lit:
            self._plant.set_lit(end, is_lit)

    def _count_drops(self) -> None:
        self._lag.dropped += sum(port.take_drops() for port in self._ports.values())

    async def _review(self) -> None:
        while True:
            await asyncio.sleep(_REVIEW_SECONDS)
            warnings = self.warnings()
            if self._lag.has_grown(self._traffic.counts["delivered"]):
                print("warning:", *warnings, file=sys.stderr, flush=True)
                await asyncio.sleep(_QUIET_SECONDS)
