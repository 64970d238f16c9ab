"""Sending frames through the switches' own rules, to see where they come out."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.errors import UnavailableError
from wavelane.network.devices import Endpoint
from wavelane.network.lightpath import Lightpath
from wavelane.openflow import frames
from wavelane.openflow.lightpath_rules import lightpath_rules
from wavelane.openflow.messages import Outgoing, inject_frame
from wavelane.openflow.pipeline import probe_rule
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.rule import OwnerKind, cookie_of
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.topology.topology import Topology

# The shares of the switch time-out that each try gets. Open vSwitch answers a barrier a moment
# before its flow cache follows, so the first frames after a change can meet the old rules.
_PATIENCE = 0.01, 0.07, 0.25


class Outcome(NamedTuple):
    """For one direction of one lightpath. `fault` is None if the frames arrived."""

    way: Lightpath
    fault: str | None


@dataclass
class _Run:
    frames_sent: int
    all_arrived: Signal
    arrivals: dict[int, Endpoint] = field(default_factory=dict)


class Probes:
    """A probe's rule holds no channel and outlasts no request, so it needs no transaction."""

    def __init__(self, topology: Topology, programmer: Programmer, scheduler: Scheduler) -> None:
        self._topology = topology
        self._devices, self._switches = topology.devices, topology.switches
        self._programmer, self._scheduler = programmer, scheduler
        self._runs: dict[int, _Run] = {}

    def probe(self, connection: Connection) -> list[Outcome]:
        """Whether frames get through each direction of each working lightpath, or why not."""
        two_way, request = connection.request.bidirectional, connection.request
        ways = [way for one in connection.lightpaths for way in one.directions(two_way)]
        if connection.state in ("scheduled", "ended"):
            # Its addresses may be another connection's now, so a frame would prove nothing.
            return [Outcome(way, f"the connection is {connection.state}") for way in ways]
        # A probe begins and ends in the switches, and would not notice a host's port.
        ends = request.source, request.destination
        for fault in filter(None, map(self._topology.client_fault, ends)):
            return [Outcome(way, fault) for way in ways]
        try:
            arrivals = self._send(ways)
        except UnavailableError as error:
            return [Outcome(way, str(error)) for way in ways]

        outcomes = []
        for index, way in enumerate(ways):
            *_, last = way.hops
            far_switch = self._devices.of_node(last.head).id
            # The frame for the plain address may rightly take a lower lane, and so any fibre.
            own, plain = arrivals.get(2 * index), arrivals.get(2 * index + 1)
            arrived = own and plain and own.datapath == plain.datapath == far_switch
            is_right = (
                arrived and own and self._devices.fiber_at(own) == self._devices.fiber_of(last)
            )
            outcomes.append(Outcome(way, None if is_right else self._diagnose(connection, way)))
        return outcomes

    def on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        """Whether the frame was a probe's."""
        run = self._runs.get(int.from_bytes(frame[:6], "big"))
        if run and arrival != self._devices.client_of(self._devices.by_id[arrival.datapath].node):
            run.arrivals[int.from_bytes(frames.payload_of(frame)[:4], "big")] = arrival
            if len(run.arrivals) == run.frames_sent:
                run.all_arrived.set()
        return run is not None

    def _send(self, ways: Sequence[Lightpath]) -> dict[int, Endpoint]:
        """Where each frame came out. Way i has frame 2i on its lane and 2i + 1 on the plain one."""
        number, book = random.randrange(1, 2**32), self._devices.addresses
        cookie, mac = cookie_of(OwnerKind.PROBE, number), frames.OUR_MAC_PREFIX | number
        batches: dict[int, list[Outgoing]] = {}
        for index, way in enumerate(ways):
            client = self._devices.client_of(way.route[0])
            assert client is not None
            source, on_lane = (book.on_lane(way.route[end], way.lane) for end in (0, -1))
            addresses = on_lane, book.plain(way.route[-1]) or on_lane
            for serial, address in enumerate(addresses, start=2 * index):
                frame = frames.client_frame(mac, source, address, serial.to_bytes(4, "big"))
                batches.setdefault(client.datapath, []).append(inject_frame(client.port, frame))

        far_ends = {self._devices.of_node(way.route[-1]).id for way in ways}
        run = self._runs[mac] = _Run(2 * len(ways), self._scheduler.signal())
        rules = [probe_rule(cookie, datapath, mac) for datapath in far_ends]
        try:
            self._programmer.make({cookie: rules}, far_ends)
            for patience in _PATIENCE:
                self._switches.confirm(batches)
                if run.all_arrived.wait(self._switches.timeout * patience):
                    break
            return run.arrivals
        finally:
            del self._runs[mac]
            self._programmer.remove(rules)

    def _diagnose(self, connection: Connection, way: Lightpath) -> str:
        if (route := self._topology.state_of(way)).fault or not route.can_hold_rules:
            return route.fault or "a fibre on its way has not been seen yet"
        try:
            for rule in list(lightpath_rules(self._devices, connection.cookie, way)):
                if not self._switches.holds(rule):
                    return f"the switch {self._devices.by_id[rule.datapath].label} lacks a rule"
        except UnavailableError as error:
            return str(error)
        return "the frame was lost, though every rule is in place"
