"""The running emulator: a TCP connection for each switch, and the commands of its user."""

import asyncio
import ssl
from collections import Counter, defaultdict
from typing import Any

from wavelane.base.settings import Tls
from wavelane.emulator.agent import Agent
from wavelane.emulator.datapath import Datapath
from wavelane.emulator.plant import Plant
from wavelane.emulator.twin_edge import run_twin_traffic
from wavelane.network.devices import Devices
from wavelane.openflow.rule import Rule

_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.05, 1.0
_READ_SIZE = 2**16


class _ControlChannel(asyncio.BufferedProtocol):
    # One buffer serves all: asyncio's own reads allocate 256 KiB for every few bytes.
    _buffer = memoryview(bytearray(_READ_SIZE))

    def __init__(self, plant: Plant, datapath: Datapath) -> None:
        self._plant, self._datapath = plant, datapath
        self.closed = asyncio.Event()

    def connection_made(self, transport: Any) -> None:
        self._agent = Agent(self._plant, self._datapath, transport.write, transport.close)
        self._agent.on_connect()

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        if self._datapath.is_running:
            self._agent.on_data(bytes(self._buffer[:nbytes]))

    def connection_lost(self, exc: Exception | None) -> None:
        self._agent.on_disconnect()
        self.closed.set()


class Emulator:
    """Its public methods are the commands that `EmulatorProcess` sends."""

    def __init__(
        self, devices: Devices, host: str, port: int, tls: Tls | None, channel_rate: float | None
    ) -> None:
        self._plant = Plant(devices)
        self._tls = _client_context(tls) if tls else None
        self._burst_fates: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._controller = host, port
        self._connections: dict[int, asyncio.Task[None]] = {}
        self._hosts = None
        if channel_rate is not None:
            from wavelane.emulator.live.attachment import Attachment  # It needs Linux.

            self._hosts = Attachment(self._plant, channel_rate, self._burst_fates)
        for datapath in self._plant.datapaths:
            self.set_running(datapath, True)

    def status(self) -> dict[str, Any]:
        plant = self._plant
        return {
            "collisions": plant.collisions,
            "cut": [
                {
                    "link": plant.devices.network.link_id(index),
                    "a": link.a,
                    "b": link.b,
                    "fiber": fiber,
                }
                | ({"dark_from": dark} if dark and not plant.is_cut(index, fiber) else {})
                for index, link in enumerate(plant.devices.network.links)
                for fiber in range(1, link.fibers + 1)
                if (dark := plant.dark_from(index, fiber)) or plant.is_cut(index, fiber)
            ],
            "stopped": [number for number, d in plant.datapaths.items() if not d.is_running],
            "packets": self._hosts.status() if self._hosts else None,
            "warnings": self.warnings(),
        }

    def warnings(self) -> list[str]:
        return self._hosts.warnings() if self._hosts else []

    def is_connected(self, datapath: int) -> bool:
        return datapath in self._plant.observers

    def set_cut(self, link: int, fibers: list[int], cut: bool, arc: int | None = None) -> None:
        """With an `arc`, only that direction's strand. A mend of the fibre mends both."""
        for fiber in fibers:
            for way in [arc] if arc is not None else [] if cut else [2 * link, 2 * link + 1]:
                self._plant.set_dark(way, fiber, cut)
            if arc is None:
                (self._hosts or self._plant).set_cut(link, fiber, cut)

    def set_all_cut(self, links: dict[int, int], cut: bool) -> None:
        """All the fibres of these links, each given with their number, at one moment."""
        for link, fibers in links.items():
            self.set_cut(int(link), list(range(1, fibers + 1)), cut)

    def set_running(self, datapath: int, running: bool) -> None:
        """A stopped switch forwards nothing, and starts again with empty tables."""
        switch = self._plant.datapaths[datapath]
        if running and datapath not in self._connections:
            switch.is_running = True
            self._connections[datapath] = asyncio.create_task(self._stay_connected(switch))
        elif not running and datapath in self._connections:
            self._connections.pop(datapath).cancel()
            self._plant.power_off(switch)

    def delete_rule(self, rule: Rule) -> None:
        """Lose a rule without a word to the controller."""
        table = self._plant.datapaths[rule.datapath].tables[rule.table]
        for entry in table.exactly(rule.match, rule.priority):
            table.remove(entry)

    async def twin_traffic(self, *arguments: Any) -> dict[str, Any]:
        # In a thread, so that the switches keep answering their controller.
        return await asyncio.to_thread(run_twin_traffic, self._plant, *arguments)

    async def obs_traffic(self, *arguments: Any) -> dict[str, Counter[str]]:
        from wavelane.emulator.obs_edge import run_obs_traffic  # It brings numpy.

        fates = await asyncio.to_thread(run_obs_traffic, self._plant, *arguments)
        for edge, own in fates.items():
            self._burst_fates[edge] += own
        return fates

    def reset_obs_counters(self) -> None:
        self._burst_fates.clear()

    def obs_counters(self) -> dict[str, Counter[str]]:
        # A copy, since real bursts go on while another thread sends it.
        return {edge: fates.copy() for edge, fates in self._burst_fates.items()}

    async def _stay_connected(self, datapath: Datapath) -> None:
        loop, delay = asyncio.get_running_loop(), _FIRST_RETRY_SECONDS
        while True:
            try:
                transport, channel = await loop.create_connection(
                    lambda: _ControlChannel(self._plant, datapath), *self._controller, ssl=self._tls
                )
            except OSError:
                pass
            else:
                connected_at = loop.time()
                try:
                    await channel.closed.wait()
                finally:
                    transport.abort()
                if loop.time() - connected_at > _LAST_RETRY_SECONDS:
                    delay = _FIRST_RETRY_SECONDS
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LAST_RETRY_SECONDS)


def _client_context(tls: Tls) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=tls.authority)
    # As in Open vSwitch: the private authority vouches for the controller, whatever its address.
    context.check_hostname = False
    context.load_cert_chain(tls.certificate, tls.key)
    return context
