"""Finding a strand that has gone dark while its ports stay up.

Each switch sends a keepalive down all its fibres, which the far end drops unseen. So a port whose
counters stand still has a dark strand before it, and one on a full link never does, whatever
becomes of our frames there. That costs two messages a switch, and only a doubt costs more.
"""

from collections.abc import Collection, Iterable
from contextlib import closing

from wavelane.base.concurrency import Scheduler, paced
from wavelane.base.work_queue import WorkQueue
from wavelane.network.devices import Endpoint
from wavelane.openflow import messages
from wavelane.openflow.discovery import lldp
from wavelane.openflow.discovery.beacons import Answers, Beacons
from wavelane.openflow.ports import is_userspace_bridge
from wavelane.service.topology.topology import Topology
from wavelane.service.topology.wiring import Wiring

_SHORTEST_PERIOD, _SWITCHES_A_SECOND = 0.8, 200
# Seconds for each try, beside the time that the fibre takes.
_PATIENCES = 0.05, 0.1, 0.2, 0.25
# More than a bridge on the way would say of itself in that time.
_BYTES_OF_TRAFFIC = 1000
_CONTROL_TRIES = 6

# For each switch that has answered, the frames and bytes that have come in by each port.
_Counters = dict[int, dict[int, tuple[int, int]]]


class Continuity:
    """Watches each fibre whose ports are up, and whose switches are both synchronized."""

    def __init__(
        self, topology: Topology, wiring: Wiring, beacons: Beacons, scheduler: Scheduler
    ) -> None:
        self._topology, self._devices, self._switches = (
            topology,
            topology.devices,
            topology.switches,
        )
        self._wiring, self._beacons, self._scheduler = wiring, beacons, scheduler
        self._verifications = WorkQueue[Endpoint](scheduler, self._verify)
        # The readings of the last two rounds.
        self._counters, self._earlier = _Counters(), _Counters()

    def sleep_and_check(self) -> None:
        """One round: the keepalives, and half a period later the counters."""
        scheduler, switches = self._scheduler, self._switches
        half = max(_SHORTEST_PERIOD, len(self._devices.by_id) / _SWITCHES_A_SECOND) / 2
        watched = list(filter(self._is_watched, self._devices.ends.values()))
        ports: dict[int, list[int]] = {}
        for end in (end for ends in watched for end in ends):
            ports.setdefault(end.datapath, []).append(end.port)
        for datapath in filter(switches.is_ready, paced(scheduler, ports)):
            switches.send({datapath: [messages.send_frame(ports[datapath], lldp.KEEPALIVE)]})
        scheduler.sleep(half)

        due = scheduler.now() + half
        before, after = self._counters, self._read(ports, half)
        for ends in watched:
            read = (end for end in ends if end.datapath in before and end.datapath in after)
            if any(
                _at(before, e) == _at(after, e) or e in self._topology.dark_strands for e in read
            ):
                self._verifications.request(ends[0])
        # A switch that is late keeps its last reading, and so costs one round and not two.
        self._earlier, self._counters = before, before | after
        self._topology.release_damped()
        scheduler.sleep(max(due - scheduler.now(), 0))

    def verify_between(self, datapaths: Collection[int]) -> None:
        """Try the fibres among these switches now."""
        for a, b in list(self._devices.ends.values()) if datapaths else ():
            if a.datapath in datapaths and b.datapath in datapaths:
                self._verify(a)

    def shows_life(self, end: Endpoint) -> bool:
        """Try the fibre at a port now. False only if both its strands are found dark."""
        self._verify(end)
        ends = self._ends_at(end)
        return not ends or not self._topology.dark_strands.issuperset(ends)

    def _verify(self, end: Endpoint) -> None:
        if not ((ends := self._ends_at(end)) and self._is_watched(ends)):
            return
        datapaths, timeout = [one.datapath for one in ends], self._switches.timeout
        changes = [self._wiring.port_changes[datapath] for datapath in datapaths]
        before, answers = self._read(datapaths, timeout), Answers()
        patiences = *_PATIENCES[:-1], _PATIENCES[-1] + self._beacons.delays.get(end, 0)
        with closing(self._beacons.rounds(lldp.announcement, ends, patiences)) as rounds:
            for answers in rounds:
                if len(answers) == len(ends):
                    break
            # Once the switches have answered this, they have told us all that they heard.
            after = before if len(answers) == len(ends) else self._read(datapaths, timeout)
        if not all(datapath in before and datapath in after for datapath in datapaths):
            return
        dark = []
        for near, far in (ends, ends[::-1]):
            frames, size = _rise(before, after, far)
            # A far end that takes LLDP for itself counts our frames all the same.
            if not (near in answers or frames >= len(patiences) or size >= _BYTES_OF_TRAFFIC):
                dark.append(near)
        if (new := set(dark) - self._topology.dark_strands) and self._may_be_starved(new):
            return
        is_steady = changes == [self._wiring.port_changes[datapath] for datapath in datapaths]
        if is_steady and self._is_watched(ends):
            self._topology.set_dark_strands(ends, dark)

    def _may_be_starved(self, silent: set[Endpoint]) -> bool:
        """Whether a full link elsewhere could be why these send nothing.

        Open vSwitch's userspace datapath sends by one socket for all ports of all its bridges. One
        long queue fills that, so silence counts only while every busy strand still passes frames.
        """
        sharing = {n for n, ports in self._topology.ports.items() if is_userspace_bridge(ports)}
        if sharing.isdisjoint(end.datapath for end in silent):
            return False
        earlier, now = self._earlier, self._read(sorted(sharing), _PATIENCES[-1])
        busy = {
            near
            for ends in filter(self._is_watched, self._devices.ends.values())
            for near, far in (ends, ends[::-1])
            if near.datapath in sharing and near not in silent | self._topology.dark_strands
            if far.datapath in earlier.keys() & now.keys()
            if _rise(earlier, now, far)[1] >= _BYTES_OF_TRAFFIC
        }
        patience = _PATIENCES[0] + max((self._beacons.delays.get(e, 0) for e in busy), default=0)
        for _ in range(_CONTROL_TRIES if busy else 0):
            rounds = self._beacons.rounds(lldp.announcement, sorted(busy | silent), [patience])
            with closing(rounds):
                if next(rounds).keys() != busy:
                    return True
        return not earlier

    def _read(self, datapaths: Iterable[int], patience: float) -> _Counters:
        """A switch that keeps no counters has them stand still, and is always tried by beacons."""
        switches, deadline, counters = self._switches, self._scheduler.now() + patience, _Counters()
        ready = filter(switches.is_ready, paced(self._scheduler, datapaths))
        asked = {n: switches.send({n: [messages.READ_PORT_STATS]})[n] for n in ready}
        for datapath, reply in asked.items():
            left = deadline - self._scheduler.now()
            if reply.finished.is_set() or (left > 0 and reply.finished.wait(left)):
                ports = (port for body in reply.bodies for port in messages.decode_port_stats(body))
                counters[datapath] = {one.port: (one.rx_packets, one.rx_bytes) for one in ports}
        return counters

    def _ends_at(self, end: Endpoint) -> tuple[Endpoint, Endpoint] | None:
        is_known = end.datapath in self._devices.by_id
        return self._devices.ends[f] if is_known and (f := self._devices.fiber_at(end)) else None

    def _is_watched(self, ends: tuple[Endpoint, Endpoint]) -> bool:
        return self._ends_at(ends[0]) == ends and all(
            self._switches.is_ready(end.datapath) and end not in self._topology.dark_ports
            for end in ends
        )


def _at(counters: _Counters, end: Endpoint) -> tuple[int, int]:
    return counters[end.datapath].get(end.port, (0, 0))


def _rise(before: _Counters, after: _Counters, end: Endpoint) -> tuple[int, int]:
    (frames_then, bytes_then), (frames, size) = _at(before, end), _at(after, end)
    return frames - frames_then, size - bytes_then
