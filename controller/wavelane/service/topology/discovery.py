"""What discovery does as switches come, go and report, and when the network is known."""

import logging
import math
import re
from collections.abc import Collection, Iterator, Mapping

from wavelane.base.concurrency import Scheduler
from wavelane.base.work_queue import Gate, WorkQueue
from wavelane.network.devices import Device, Endpoint
from wavelane.network.model import Network
from wavelane.openflow import frames
from wavelane.openflow.discovery.beacons import Beacons
from wavelane.openflow.discovery.rules import standing_cookie, standing_rules
from wavelane.openflow.ports import PortReport, bridge_name
from wavelane.openflow.programmer import Programmer
from wavelane.service.monitor import Monitor
from wavelane.service.store.database import Committer
from wavelane.service.topology.clients import Clients
from wavelane.service.topology.continuity import Continuity
from wavelane.service.topology.hosts import Hosts
from wavelane.service.topology.liveness import Liveness
from wavelane.service.topology.memory import Memory
from wavelane.service.topology.survey import Survey
from wavelane.service.topology.topology import Topology
from wavelane.service.topology.wiring import Wiring

log = logging.getLogger("wavelane")

# A port looks like a host's until the switch behind it connects, so the log waits a little.
_QUIET_SECONDS = 1.5
_RETRY_SECONDS = 5
# More than one check of an absent switch takes. On slow fibres, they follow without a pause.
_CHECK_SECONDS = 3


class Discovery:
    """Puts the parts of this folder together, and hands each the news that it needs."""

    def __init__(
        self,
        topology: Topology,
        programmer: Programmer,
        committer: Committer,
        monitor: Monitor,
        scheduler: Scheduler,
    ) -> None:
        self._topology, self._programmer = topology, programmer
        self._monitor, self._scheduler = monitor, scheduler
        beacons = self._beacons = Beacons(topology.switches, scheduler, topology.has_wires)
        clients = self.clients = Clients(topology, Wiring(topology), self._on_chosen)
        self._hosts = Hosts(topology, clients, monitor, scheduler)
        # Closed while links are numbered anew.
        gate = self.gate = Gate(scheduler)
        continuity = self.continuity = Continuity(topology, clients.wiring, beacons, scheduler)
        self.survey = Survey(
            topology,
            beacons,
            clients,
            continuity,
            gate,
            scheduler,
            self._on_surveyed,
            self._on_news,
        )
        self._liveness = Liveness(topology, beacons, gate, scheduler)
        self.memory = Memory(topology, clients, committer)
        self._rule_changes = WorkQueue(scheduler, self._change_standing_rules)
        self._logging = WorkQueue[None](scheduler, self._log_warnings)
        # The switches that have connected, and whose wiring is yet to be checked and acted on.
        self._arriving: set[int] = set()
        self._unsurveyed: set[int] = set()
        self._last_arrival, self._retried_at = math.inf, 0.0
        self._logged: set[str] = set()
        self._last_seen: dict[int, object] = {}
        # The datapath ids with which a second bridge has called.
        self._contested: set[int] = set()

    @property
    def is_ready(self) -> bool:
        """Whether every switch is synchronized, and its wiring checked and acted on."""
        is_whole = bool(self._topology.devices.by_id) and not self._topology.switches.unsynchronized
        return is_whole and self.survey.has_started and not self._arriving

    def expect(self, device: Device) -> None:
        """Want a switch's standing rules from now on."""
        self._programmer.wanted.add(standing_rules(self._topology.devices, device))

    def learn_switch(self, datapath: int, ports: Mapping[int, PortReport]) -> None:
        """Add one that the network lacks. Raises BadInputError if there are too many."""
        self.clients.wiring.add_node(datapath, bridge_name(ports))
        self.expect(self._topology.devices.by_id[datapath])
        self.memory.note_wiring()

    def first_bridge(self, datapath: int, bridge: str | None) -> str | None:
        """The other bridge whose datapath id this one has, whether or not that is connected."""
        first = self.clients.wiring.bridges.get(datapath)
        if None in (bridge, first) or bridge == first:
            return None
        # Where Wavelane builds the switch, its name changes with the node's place in the file.
        is_built = bridge == self._topology.devices.by_id[datapath].name and re.fullmatch(
            r"s\d+", str(first)
        )
        if is_built and datapath not in self.clients.wiring.ports:
            return None
        self._contested.add(datapath)
        return first

    def admit_namesake(self, datapath: int) -> bool:
        """Let the next bridge with this id be its switch. False if no other has called."""
        if is_contested := datapath in self._contested:
            self._contested.remove(datapath)
            del self.clients.wiring.bridges[datapath]
            self.memory.note_wiring()
        return is_contested

    def forget(self, network: Network, links: Collection[int], node: str | None) -> None:
        """Go on with `network`, which lacks these. The gate must be closed."""
        devices = self._topology.devices
        if device := devices.of_node(node) if node else None:
            wanted = self._programmer.wanted
            wanted.remove(list(wanted.on(device.id)))
            self._contested.discard(device.id)
            self._last_seen.pop(device.id, None)
        self.clients.wiring.forget(links, device.id if device else None)
        if device:
            self.clients.forget(device)
        self._topology.shrink(network)
        self.survey.with_wires = set()
        self.clients.choose_anew()

    def on_switch(self, datapath: int, ports: Mapping[int, PortReport]) -> None:
        """A switch has connected, with these ports."""
        device = self._topology.devices.by_id[datapath]
        if datapath not in self.clients.wiring.ports:
            self._last_arrival = self._scheduler.now()
        if (
            self._topology.network.node(device.node).dpid is not None
            and not self._topology.is_learned
        ):
            device.name = bridge_name(ports) or device.name
        if bridge := bridge_name(ports):
            self.clients.wiring.bridges[datapath] = bridge
            self.memory.note_wiring()
        self._arriving.add(datapath)
        self._unsurveyed.add(datapath)
        self.clients.wiring.set_ports(datapath, ports)
        self.memory.note_faults()
        for number in ports:
            self._hosts.ask_again(Endpoint(datapath, number))

    def on_synchronized(self, datapath: int) -> None:
        """A switch holds the wanted rules, and can be surveyed."""
        self._topology.passing_light.discard(datapath)
        self._topology.set_dead(datapath, False)
        self.survey.surveys.request(datapath)
        self._monitor.on_topology()

    def on_switch_lost(self, datapath: int) -> None:
        """A switch has disconnected."""
        self._arriving.discard(datapath)
        self._liveness.checks.request(datapath)

    def on_port(self, end: Endpoint, report: PortReport | None) -> None:
        """A switch reports on a port. With None, the port is gone."""
        self.clients.wiring.set_port(end, report)
        self.memory.note_faults()
        self.clients.to_packet_switches.discard(end)
        if end in self.clients.wiring.replaced:
            self.clients.heard.pop(end, None)
        if self._topology.devices.by_id[end.datapath].is_client(end.port):
            self.clients.choose_anew(end.datapath)
        if report and report.is_lit:
            self._hosts.ask_again(end)
            self.survey.surveys.request(end.datapath)

    def on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        """Whether the frame was discovery's own business."""
        return self._beacons.on_frame(arrival, frame) or self._hosts.on_frame(arrival, frame)

    def on_packet_switch(self) -> None:
        """One of the user's has connected. A survey shows which of our ports lead there."""
        for datapath in sorted(self._topology.switches.sessions):
            self.survey.surveys.request(datapath)

    def on_frame_at_packet_switch(self, frame: bytes) -> bool:
        """Whether the frame was discovery's own, which the user's apps must not pass on."""
        if origin := self._beacons.origin_of(frame):
            self.clients.to_packet_switches.add(origin)
        return frames.is_from_discovery(frame)

    def sleep_and_beat(self, period: float | None) -> None:
        """Wait one heartbeat, and do the checks that are due."""
        period = period or self._liveness.usual_heartbeat()
        self._scheduler.sleep(period)
        self._liveness.beat(period)
        self._start_if_due()
        if self.survey.has_started:
            self._liveness.check_the_absent()
        if self._scheduler.now() > self._retried_at + _RETRY_SECONDS:
            self._retried_at = self._scheduler.now()
            self.survey.retry_failures()
            self._hosts.check()
            self.clients.drop_clashes_of_wires()

    def wait(self) -> None:
        """For the checks that are under way, and for the survey of each switch that has come."""
        self._liveness.checks.wait(seconds=_CHECK_SECONDS)
        self.survey.surveys.wait(sorted(self._arriving))

    def warnings(self) -> Iterator[str]:
        """All that it has found wrong with the wiring and the hosts."""
        yield from self.clients.wiring.stray_warnings()
        yield from self._topology.fiber_warnings.values()
        if too_small := self._topology.wire_size_warnings:
            with_wires = self._topology.fibers_of_wires()
            yield from (too_small[fiber] for fiber in too_small if fiber in with_wires)
        for device in self._topology.devices.by_id.values():
            yield from self.clients.warnings(device)

    def _on_surveyed(self, datapath: int) -> None:
        self.memory.note_faults()
        self._on_news()
        if datapath in self._arriving:
            self._unsurveyed.discard(datapath)
            self._hosts.check(datapath)
            self._start_if_due()
            self._rule_changes.wait([datapath])
            self._monitor.wait()
            self._arriving.discard(datapath)

    def _start_if_due(self) -> None:
        """Once every switch has reported in, or no further one has come for a while."""
        is_overdue = self._scheduler.now() > self._last_arrival + self._topology.switches.timeout
        is_surveying = any(map(self._topology.switches.is_ready, self._unsurveyed))
        if not (self.survey.has_started or is_surveying) and (
            is_overdue or not self._topology.switches.unsynchronized
        ):
            self.survey.has_started = self._monitor.may_move = True
            self._monitor.on_topology()

    def _on_chosen(self, device: Device) -> None:
        heard = [self.clients.heard.get(end) for end in self.clients.candidates(device)]
        dark = [self._topology.dark_ports.get(Endpoint(device.id, n)) for n in device.client_ports]
        facts = dict(device.ports), device.client_port, device.kind, heard, dark
        if self._last_seen.get(device.id) != facts:
            self._last_seen[device.id] = facts
            self.memory.note_wiring()
            self._rule_changes.request(device.id)
            self._topology.events.publish("datapath", "changed", device.id)
        self._hosts.enquire(device)
        self._on_news()

    def _change_standing_rules(self, datapath: int) -> None:
        devices = self._topology.devices
        if not (device := devices.by_id.get(datapath)):
            return
        cookie, rules = standing_cookie(devices, device), standing_rules(devices, device)
        self._programmer.remove(self._programmer.make({cookie: rules}, None))

    def _on_news(self) -> None:
        self._logging.request(None)

    def _log_warnings(self, _: None) -> None:
        """Each one that has held for a moment, once."""
        before = set(self.warnings())
        self._scheduler.sleep(_QUIET_SECONDS)
        sentences = [
            *(one for one in self.warnings() if one in before),
            *self.clients.offload_advice(),
        ]
        for sentence in sentences:
            if sentence not in self._logged:
                log.warning("%s", sentence, extra={"fields": {"event": "wiring"}})
        self._logged = set(sentences)
