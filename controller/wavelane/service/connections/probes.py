"""Sending frames through the switches' own rules, to see where they come out."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.errors import UnavailableError
from wavelane.network.circuits import Circuits
from wavelane.network.devices import Endpoint
from wavelane.network.lightpath import Lightpath
from wavelane.openflow import frames
from wavelane.openflow.lightpath_rules import lightpath_rules
from wavelane.openflow.messages import Outgoing, inject_frame, send_frame
from wavelane.openflow.pipeline import probe_rule
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.rule import OwnerKind, cookie_of
from wavelane.openflow.wavelength import PROBE_PCP, vlan_of
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.topology.topology import Topology

# The shares of the switch time-out that each try gets. Open vSwitch answers a barrier a moment
# before its flow cache follows, so the first frames after a change can meet the old rules.
_PATIENCE = 0.01, 0.07, 0.25


class Outcome(NamedTuple):
    """For one direction of one lightpath. `fault` is None if the frames arrived."""

    way: Lightpath
    fault: str | None


class _Way(NamedTuple):
    path: Lightpath
    circuits: Circuits


@dataclass
class _Run:
    frames_sent: int
    all_arrived: Signal
    arrivals: dict[int, Endpoint] = field(default_factory=dict)


class Probes:
    """A probe's rule holds no channel and outlasts no request, so it needs no transaction.

    A wire's client must get no frame of ours. So its probes begin past its ingress rule and end
    short of its drop rule, and those two are read back from their switches.
    """

    def __init__(self, topology: Topology, programmer: Programmer, scheduler: Scheduler) -> None:
        self._topology = topology
        self._devices, self._switches = topology.devices, topology.switches
        self._programmer, self._scheduler = programmer, scheduler
        self._runs: dict[int, _Run] = {}

    def probe(self, connection: Connection) -> list[Outcome]:
        """Whether frames get through each direction of each working lightpath, or why not."""
        two_way, circuits = connection.request.bidirectional, connection.circuits
        ways = [
            _Way(way, ends)
            for one in connection.lightpaths
            for way, ends in zip(one.directions(two_way), (circuits, circuits[::-1]), strict=False)
        ]
        if connection.state in ("scheduled", "ended"):
            # Its addresses may be another connection's now, so a frame would prove nothing.
            return [Outcome(way.path, f"the connection is {connection.state}") for way in ways]
        if not all(one.is_placed for one in connection.lightpaths):
            fault = f"the connection {connection.preempted_by} has pre-empted it"
            return [Outcome(way.path, fault) for way in ways]
        # A probe begins and ends in the switches, and would not notice a host's port.
        for fault in filter(None, map(self._topology.client_fault, circuits)):
            return [Outcome(way.path, fault) for way in ways]
        try:
            arrived = self._send(ways)
        except UnavailableError as error:
            return [Outcome(way.path, str(error)) for way in ways]
        return [
            Outcome(way.path, self._diagnose(connection, way, has_arrived))
            for way, has_arrived in zip(ways, arrived, strict=True)
        ]

    def on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        """Whether the frame was a probe's."""
        run = self._runs.get(int.from_bytes(frame[:6], "big"))
        if run and not self._devices.by_id[arrival.datapath].is_client(arrival.port):
            run.arrivals[int.from_bytes(frames.payload_of(frame)[:4], "big")] = arrival
            if len(run.arrivals) == run.frames_sent:
                run.all_arrived.set()
        return run is not None

    def _send(self, ways: Sequence[_Way]) -> list[bool]:
        """Whether each way's frames came out where they should. Way i has the serials 2i and up."""
        number, devices = random.randrange(1, 2**32), self._devices
        cookie, mac = cookie_of(OwnerKind.PROBE, number), frames.OUR_MAC_PREFIX | number
        sent = [list(self._messages(way, mac, 2 * index)) for index, way in enumerate(ways)]
        far_ends = [devices.of_node(way.circuits[1].node).id for way in ways]
        batches: dict[int, list[Outgoing]] = {}
        for way, messages in zip(ways, sent, strict=True):
            batches.setdefault(devices.of_node(way.circuits[0].node).id, []).extend(messages)

        run = self._runs[mac] = _Run(sum(map(len, sent)), self._scheduler.signal())
        watched = () if ways[0].circuits[0].is_wire else dict.fromkeys(far_ends)
        rules = [probe_rule(cookie, datapath, mac) for datapath in watched]
        try:
            self._programmer.make({cookie: rules}, set(far_ends))
            for patience in _PATIENCE if run.frames_sent else ():
                self._switches.confirm(batches)
                if run.all_arrived.wait(self._switches.timeout * patience):
                    break
        finally:
            del self._runs[mac]
            self._programmer.remove(rules)

        def has_arrived(index: int) -> bool:
            *_, last = ways[index].path.hops
            ends = [run.arrivals.get(2 * index + n) for n in range(len(sent[index]))]
            there = [end for end in ends if end and end.datapath == far_ends[index]]
            # The frame for the plain address may rightly take a lower lane, and so any fibre.
            is_whole = bool(there) and there == ends
            return is_whole and devices.fiber_at(there[0]) == devices.fiber_of(last)

        return list(map(has_arrived, range(len(ways))))

    def _messages(self, way: _Way, mac: int, serial: int) -> Iterator[Outgoing]:
        """For a wire one frame, and otherwise one to the lane's address and one to the plain."""
        (path, (near, far)), devices = way, self._devices

        def frame(source: int, destination: int, number: int) -> bytes:
            return frames.client_frame(mac, source, destination, number.to_bytes(4, "big"))

        if not near.is_wire:
            port, book = devices.port_of(near), devices.addresses
            assert port is not None
            source, on_lane = (book.on_lane(end.node, path.lane) for end in (near, far))
            yield inject_frame(port, frame(source, on_lane, serial))
            plain = book.plain(*devices.place_of(far)) or on_lane
            yield inject_frame(port, frame(source, plain, serial + 1))
        elif self._topology.state_of(path).can_hold_rules:
            tagged = frames.retag(
                frames.push_tag(frame(0, 0, serial)), vlan_of(path.wavelengths[0])
            )
            fiber = devices.ends_of(next(path.hops))[0]
            yield send_frame(fiber.port, frames.with_priority(tagged, PROBE_PCP))

    def _diagnose(self, connection: Connection, way: _Way, has_arrived: bool) -> str | None:
        if has_arrived and not connection.is_wire:
            return None
        if (route := self._topology.state_of(way.path)).fault or not route.can_hold_rules:
            return route.fault or "a fibre on its way has not been seen yet"
        gbps = connection.request.gbps
        rules = list(lightpath_rules(self._devices, connection.cookie, *way, gbps))
        ends = rules[0].datapath, rules[-1].datapath
        try:
            for rule in (rule for rule in rules if not has_arrived or rule.datapath in ends):
                if not self._switches.holds(rule):
                    return f"the switch {self._devices.by_id[rule.datapath].label} lacks a rule"
        except UnavailableError as error:
            return str(error)
        return None if has_arrived else "the frame was lost, though every rule is in place"
