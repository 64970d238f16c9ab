"""Telling a switch that has died from one that has only lost its control channel.

Each switch holds a rule that returns frames for its own address. A neighbour sends it one.
"""

from contextlib import closing
from functools import partial

from wavelane.base.concurrency import Scheduler, paced
from wavelane.base.work_queue import Gate, WorkQueue
from wavelane.network.devices import Endpoint
from wavelane.openflow.discovery import lldp
from wavelane.openflow.discovery.beacons import Beacons
from wavelane.openflow.session import Session
from wavelane.service.topology.topology import Topology

# Seconds for each try, beside the time that the fibre takes.
_PATIENCES = 0.01, 0.02, 0.03, 0.04
_SHORTEST_HEARTBEAT, _HEARTBEATS_A_SECOND = 0.5, 200


class Liveness:
    """Sends the heartbeats, and checks on each switch that misses one or disconnects."""

    def __init__(
        self, topology: Topology, beacons: Beacons, gate: Gate, scheduler: Scheduler
    ) -> None:
        self._gate = gate
        self._topology, self._beacons, self._scheduler = topology, beacons, scheduler
        self._devices, self._switches = topology.devices, topology.switches
        self.checks = WorkQueue(scheduler, self._check)
        # For each session that owes an answer: when it was last heard, and the beats since.
        self._silences: dict[Session, tuple[float, int]] = {}

    def usual_heartbeat(self) -> float:
        """The seconds between beats that the network's size allows."""
        return max(_SHORTEST_HEARTBEAT, len(self._devices.by_id) / _HEARTBEATS_A_SECOND)

    def beat(self, period: float) -> None:
        """Silence is counted in beats, so that a pause of our own is not held against a switch."""
        before, self._silences = self._silences, {}
        for datapath, session in paced(self._scheduler, list(self._switches.sessions.items())):
            heard_at, beats = before.get(session, (None, 0))
            beats = beats + 1 if heard_at == session.heard_at and not session.is_idle else 0
            if session.is_idle:
                session.request(())
            self._silences[session] = session.heard_at, beats
            if beats:
                self.checks.request(datapath)
            if beats * period > self._switches.timeout:
                self._switches.mark_unresponsive(datapath)

    def check_the_absent(self) -> None:
        """Ask again whether those that are not connected pass light."""
        for datapath in sorted(self._switches.unsynchronized - self._switches.sessions.keys()):
            self.checks.request(datapath)

    def _check(self, datapath: int) -> None:
        with self._gate.passing():
            if datapath in self._devices.by_id:
                self._judge(datapath)

    def _judge(self, datapath: int) -> None:
        began, passing = self._scheduler.now(), self._topology.passing_light
        passes = self._returns_a_frame(datapath)
        if passes is False and datapath in passing:
            # It is asked again and again, and a busy fibre may lose a few frames.
            passes = self._returns_a_frame(datapath)
        session = self._switches.sessions.get(datapath)
        if session and session.heard_at > began:
            return
        (passing.add if passes else passing.discard)(datapath)
        if passes is not None:
            self._topology.set_dead(datapath, not passes)
        if passes is False and session:
            self._switches.drop(datapath)

    def _returns_a_frame(self, datapath: int) -> bool | None:
        """None if no neighbour can be asked."""
        if not (witnesses := self._witnesses(datapath)):
            return None
        delay = 2 * max(self._beacons.delays.get(end, 0) for end in witnesses)
        patiences = *_PATIENCES[:-1], _PATIENCES[-1] + delay
        rounds = self._beacons.rounds(partial(lldp.to_mirror, datapath), witnesses, patiences)
        with closing(rounds):
            for answers in rounds:
                if answers:
                    return True
                witnesses = witnesses & self._witnesses(datapath)
        return False if witnesses else None

    def _witnesses(self, datapath: int) -> set[Endpoint]:
        """The neighbours' ports that face it. One that is silent too would only hold this up."""
        sessions = self._switches.sessions
        return {
            port.peer
            for port in self._devices.by_id[datapath].ports.values()
            if port.peer and port.fiber and not self._topology.is_broken(port.fiber)
            if self._switches.is_ready(port.peer.datapath)
            and not self._silences.get(sessions[port.peer.datapath], (0, 0))[1]
        }
