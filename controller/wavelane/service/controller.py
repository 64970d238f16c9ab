"""The controller as a whole: its parts, what switches tell it, and its start."""

import logging
import shlex
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import starmap
from pathlib import Path

from wavelane.base.concurrency import Scheduler
from wavelane.base.names import first_few
from wavelane.base.settings import Settings
from wavelane.base.work_queue import WorkQueue, forever
from wavelane.errors import BadInputError, UnavailableError
from wavelane.network.devices import Endpoint, Fiber, is_packet_switch
from wavelane.network.model import Network
from wavelane.openflow.discovery import lldp
from wavelane.openflow.messages import decode_packet_in
from wavelane.openflow.ports import PortReport, bridge_name, decode_port_status
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.protocol import Message
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE
from wavelane.openflow.session import Channel
from wavelane.openflow.switches import Switches
from wavelane.rwa.registry import find_algorithm
from wavelane.service.clock import Clock
from wavelane.service.connections.applying import Applier
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import Connection, Registry
from wavelane.service.connections.maintenance import Impact, Maintenance
from wavelane.service.connections.manager import Manager
from wavelane.service.connections.moves import Move, Mover
from wavelane.service.connections.probes import Probes
from wavelane.service.connections.recovery import Recovery
from wavelane.service.connections.tidying import Reversion, defragment
from wavelane.service.events import Events
from wavelane.service.forgetting import Forgetting
from wavelane.service.inventory import Inventory
from wavelane.service.ledger import Ledger
from wavelane.service.monitor import Monitor, Recoverable
from wavelane.service.notices import Notices
from wavelane.service.obs import Obs, read_obs_band
from wavelane.service.reconciler import Reconciler
from wavelane.service.store import records
from wavelane.service.store.contents import Contents, read_contents
from wavelane.service.store.database import FORMAT_VERSION, Committer, Store
from wavelane.service.topology.discovery import Discovery
from wavelane.service.topology.memory import recall_devices
from wavelane.service.topology.topology import Part, Topology
from wavelane.service.transaction import Transactions
from wavelane.service.twin.plan import Twin, read_twin_plan

log = logging.getLogger(__name__)

_MOST_MISFITS_NAMED = 10
# Open vSwitch calls again after 8 s at the latest.
_NAMESAKE_SECONDS = 20
_REVERSION_SECONDS = 0.25
_SETTLING_SECONDS = 0.02


class Controller:
    """Given a network with no nodes, it learns one from the switches that connect."""

    def __init__(
        self,
        network: Network,
        store: Store,
        scheduler: Scheduler,
        settings: Settings,
        wall_time: Callable[[], float] = time.time,
    ) -> None:
        find_algorithm(settings.algorithm)
        self.settings, self.scheduler, self.events = settings, scheduler, Events()
        self._refusals_logged: set[str] = set()
        named = *network.packet_switches, *settings.packet_switches
        network = replace(network, packet_switches=tuple(dict.fromkeys(named)))

        # Each part is handed only those above it. Three tell of news by way of the controller.
        plan_readers: dict[str, Callable[[str], object]]
        plan_readers = {"twin": read_twin_plan, "obs": read_obs_band}
        contents = read_contents(store, plan_readers, settings.skip_damaged)
        registry, devices = Registry(), recall_devices(network, contents)
        self._notices = notices = Notices(scheduler.now)
        clock = Clock(wall_time, scheduler.now, registry.has_overdue)
        switches = Switches(devices, scheduler, settings.switch_timeout, self._on_unsynchronized)
        programmer = Programmer(switches, scheduler)
        ledger = Ledger(devices.network, lambda node: devices.of_node(node).client_port)
        committer, is_learned = Committer(store, scheduler), not network.nodes
        topology = Topology(
            devices, switches, ledger, self.events, self._on_topology, is_learned, scheduler.now
        )
        transactions = Transactions(ledger, programmer, committer, self.events, scheduler, registry)

        condition = Condition(topology, clock)
        mover = self._mover = Mover(registry, condition, transactions, self._on_moved)
        recovery = Recovery(registry, condition, transactions, mover)
        self.twin = Twin(topology, transactions, clock)
        self.obs = Obs(topology, transactions, clock)
        plans: dict[int, Recoverable] = {TWIN_COOKIE: self.twin, OBS_COOKIE: self.obs}
        monitor = Monitor(registry, recovery, plans, transactions, condition)
        self.manager = Manager(registry, condition, transactions, monitor, mover, settings)
        self.applier = Applier(registry, condition, transactions, monitor, mover, self.manager)
        parts = registry, condition, transactions, mover
        self._maintenance = Maintenance(*parts, self._wait_for_recovery)
        self.reversion = Reversion(registry, condition, mover)
        self._reversions = WorkQueue[None](scheduler, lambda _: self.reversion.check())
        self.probes = Probes(topology, programmer, scheduler)
        discovery = Discovery(topology, programmer, committer, monitor, scheduler)
        self.inventory = Inventory(topology, discovery, transactions, clock, notices)
        self.forgetting = Forgetting(topology, discovery, transactions, self.obs)

        self.connections, self.condition = registry, condition
        self._topology, self._transactions, self._monitor = topology, transactions, monitor
        self._discovery = discovery
        self._reconciler = Reconciler(transactions, discovery, monitor, notices)
        self._load(store, contents, recovery)
        self.events.listeners.append(self.inventory.log_event)

    def start_background_work(self) -> None:
        """Begin the monitor's ticks, the heartbeats, the checks of fibres and file, the audit."""
        beat = partial(self._discovery.sleep_and_beat, self.settings.heartbeat)
        self.scheduler.spawn(partial(forever, self._monitor.sleep_and_tick))
        self.scheduler.spawn(partial(forever, beat))
        self.scheduler.spawn(partial(forever, self._discovery.continuity.sleep_and_check))
        self.scheduler.spawn(partial(forever, self._sleep_and_check_the_file))
        self.scheduler.spawn(partial(forever, self._sleep_and_revert))
        if self.settings.audit_interval:
            self.scheduler.spawn(partial(forever, self._sleep_and_audit))

    def set_link_in_service(self, link: int, in_service: bool, dry_run: bool = False) -> Impact:
        """Returns once it is stored, and the traffic on the link has been dealt with."""
        return self._set_in_service(self._topology.link_part(link), in_service, dry_run)

    def set_node_in_service(self, node: str, in_service: bool, dry_run: bool = False) -> Impact:
        """The same for all the links at a node."""
        return self._set_in_service(Part(node, node), in_service, dry_run)

    def defragment(self, max_moves: int, dry_run: bool = False) -> list[Move]:
        """Shorten routes and close gaps. Returns the moves that were made."""
        return defragment(self._mover, max_moves, dry_run)

    def back_up(self, path: Path) -> None:
        """Write a state file with all that has been acknowledged. Changes wait meanwhile."""
        self._transactions.committer.copy_to(path)

    def audit(self) -> int:
        """Read every switch's rules now, and count those that it takes to mend them."""
        return sum(map(self._reconciler.audit, list(self._topology.devices.by_id)))

    def catch_up(self, datapaths: Iterable[int] = ()) -> None:
        """Hear all that these switches have to tell, and do now what would be done soon."""
        switches, datapaths = self._topology.switches, set(datapaths)
        switches.ask(dict.fromkeys(filter(switches.is_ready, sorted(datapaths)), ()))
        self._discovery.continuity.verify_between(datapaths)
        self._topology.release_damped(datapaths)
        self._discovery.wait()
        self._monitor.tick()
        self._wait_for_recovery()

    def settle(self, seconds: float) -> None:
        """Wait until all that is known to have happened has been dealt with, or raise."""
        deadline, settled = self.scheduler.now() + seconds, self.scheduler.signal()
        awaited: str | None = "the switches or a recovery"

        def go_on() -> None:
            nonlocal awaited
            while self.scheduler.now() < deadline:
                if not (awaited := self._deal_with_the_known()):
                    return settled.set()
                self.scheduler.sleep(_SETTLING_SECONDS)
            return None

        # In a task of its own, since each of its waits has a deadline that is not the caller's.
        self.scheduler.spawn(go_on)
        if not settled.wait(seconds):
            why = "; ".join(self._transactions.stuck()) or f"it waits for {awaited}"
            raise UnavailableError(f"the network has not settled in {seconds:g} s: {why}", "busy")

    def leaves_alone(self, datapath: int, ports: Mapping[int, PortReport]) -> bool:
        """Whether a switch that has connected is a packet switch, and so for the user's apps."""
        if is_theirs := is_packet_switch(self._topology.network, datapath, bridge_name(ports)):
            self._discovery.on_packet_switch()
        return is_theirs

    def on_foreign_packet_in(self, body: bytes) -> bool:
        """From a switch that is not ours. Says whether it shows our frame, which no app may get."""
        return self._discovery.on_frame_at_packet_switch(decode_packet_in(body)[1])

    def has_wires(self, datapath: int, port: int) -> bool:
        """Whether a port of one of our switches is held by a wire, and so is to get no LLDP."""
        return self._topology.has_wires(Endpoint(datapath, port))

    def on_switch(self, datapath: int, channel: Channel, ports: Mapping[int, PortReport]) -> bool:
        """A switch has connected. Says whether it is taken."""
        try:
            if datapath not in self._topology.devices.by_id and not self._topology.is_learned:
                advice = "give its node that `dpid`, or run `wavelane serve` with no topology"
                advice += ". If it is for your own apps, name it in --packet-switches"
                raise BadInputError(f"is unknown to the topology; {advice}")
            if datapath not in self._topology.devices.by_id:
                self._discovery.learn_switch(datapath, ports)
        except BadInputError as error:
            return self._refuse(channel, f"datapath id {datapath} ({datapath:#x}) {error}")
        if first := self._discovery.first_bridge(datapath, bridge := bridge_name(ports)):
            self._tell_of_namesake(datapath, first, str(bridge))
            channel.close()
            return False
        if not self._topology.switches.connect(datapath, channel):
            return self._refuse(channel, f"datapath id {datapath} is already connected")
        self._discovery.on_switch(datapath, ports)
        return True

    def on_switch_lost(self, datapath: int) -> None:
        """A switch that was taken has disconnected."""
        self._topology.switches.disconnect(datapath)
        self._discovery.on_switch_lost(datapath)
        self.events.publish("datapath", "disconnected", datapath)

    def on_message(self, datapath: int, kind: int, xid: int, body: bytes) -> bool:
        """Says whether it was meant for us alone. It never waits."""
        session = self._topology.switches.sessions[datapath]
        try:
            if kind == Message.PORT_STATUS:
                port, report = decode_port_status(body)
                self._discovery.on_port(Endpoint(datapath, port), report)
                return False
            if kind == Message.PACKET_IN:
                in_port, frame = decode_packet_in(body)
                return in_port is not None and self._on_frame(Endpoint(datapath, in_port), frame)
            return session.on_reply(kind, xid, body)
        except Exception as error:
            # Whatever was lost with it, no later barrier may pass for a confirmation.
            label = self._topology.devices.by_id[datapath].label
            log.warning("dropped the switch %s: a message of type %d gave %r", label, kind, error)
            self._topology.switches.drop(datapath)
            return True

    def _on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        if self.probes.on_frame(arrival, frame) or self._discovery.on_frame(arrival, frame):
            return True
        # An app for the packet switches would take ours for more of those, and flood the fibres.
        # Only untagged LLDP is safe to show it, and Ryu's own discovery needs that.
        return bool(self._topology.network.packet_switches) and not lldp.is_plain(frame)

    def _on_unsynchronized(self, datapath: int) -> None:
        self._reconciler.synchronizations.request(datapath)

    def _on_topology(self, fibers: Iterable[Fiber], is_failure: bool) -> None:
        self._monitor.on_topology(fibers, is_failure)

    def _on_moved(self, connections: Iterable[Connection]) -> None:
        self._monitor.watch(connections, look_now=True)

    def _set_in_service(self, part: Part, in_service: bool, dry_run: bool) -> Impact:
        if not dry_run:
            if in_service:
                self._topology.release_damped(links=self._topology.links_of(part))
            return self._maintenance.set_in_service(part, in_service)
        return Impact([], [], [], []) if in_service else self._maintenance.foresee(part)

    def _deal_with_the_known(self) -> str | None:
        """One round of settling. Says what calls for another."""
        topology, switches, news = self._topology, self._topology.switches, self._monitor.news
        # A switch answers only after all that it had to tell.
        switches.ask(dict.fromkeys(filter(switches.is_ready, sorted(switches.sessions)), ()))
        self._reconciler.synchronizations.wait(seconds=switches.timeout)
        self._discovery.survey.surveys.wait()
        self.catch_up()
        self._revert()
        self._wait_for_recovery()
        locked = self._transactions.locks.holders
        if any(("switch", datapath) in locked for datapath in switches.unsynchronized):
            return "a switch to take its rules"
        if switches.sessions and not self._monitor.may_move:
            return "more switches to connect"
        if topology.held_down():
            return "a fibre that kept failing to prove steady"
        return "the network to stop changing" if news != self._monitor.news else None

    def _wait_for_recovery(self) -> None:
        self._monitor.wait()
        self._transactions.committer.wait()

    def _refuse(self, channel: Channel, why: str) -> bool:
        """A switch calls again and again, and is logged once."""
        if self.settings.emulate:
            why = (
                "`wavelane up` runs emulated switches of its own. For yours, such as Mininet's, "
                "run `wavelane serve` in its place"
            )
        if why not in self._refusals_logged and len(self._refusals_logged) < 10_000:
            self._refusals_logged.add(why)
            log.warning("refused a switch: %s", why)
        channel.close()
        return False

    def _tell_of_namesake(self, datapath: int, first: str, second: str) -> None:
        node = shlex.quote(self._topology.devices.by_id[datapath].node)
        sentence = (
            f"the bridges {first} and {second} both have the datapath id {datapath} "
            f"({datapath:#x}), so {second} gets no rules. Give it an id of its own, or if it "
            f"replaces {first}, run: wavelane forget {node}"
        )
        self._notices.post((datapath, second), sentence, _NAMESAKE_SECONDS)

    def _sleep_and_check_the_file(self) -> None:
        self.scheduler.sleep(1)
        self._transactions.committer.check()

    def _sleep_and_revert(self) -> None:
        self.scheduler.sleep(_REVERSION_SECONDS)
        self._revert()

    def _revert(self) -> None:
        if self._monitor.may_move:
            self._reversions.request(None)
            self._reversions.wait()

    def _sleep_and_audit(self) -> None:
        self.scheduler.sleep(self.settings.audit_interval)
        for datapath in list(self._topology.devices.by_id):
            self._reconciler.audit_at_leisure(datapath)
            self._discovery.survey.surveys.request(datapath)

    def _load(self, store: Store, contents: Contents, recovery: Recovery) -> None:
        """Nothing is written before all that is stored has been found to fit."""
        topology, network, memory = self._topology, self._topology.network, self._discovery.memory
        memory.recall(contents)
        for part in starmap(Part, contents.links_out_of_service):
            topology.set_in_service(part, False)
            if not topology.has(part):
                log.warning("%s is out of service, and not in the topology", part)
        for device in topology.devices.by_id.values():
            self._discovery.expect(device)
        (ended, misfits), documents = recovery.load(contents.connections), contents.plans
        misfits += memory.misfits_of_ports(contents)
        for kind, name, plan in (("twin", "TWIN plan", self.twin), ("obs", "OBS band", self.obs)):
            try:
                if kind in documents:
                    plan.load(documents[kind])
            except BadInputError as error:
                misfits.insert(0, f"the {name} ({error})")
        if misfits and any(one.row[0] == "network" for one in contents.damage):
            why = "its connections need the learned network, which is damaged"
            raise BadInputError(
                f"{store.name}: {why}. Give it as a topology, or start from a backup"
            )
        if misfits and not network.nodes:
            raise BadInputError(f"{store.name} was made with a topology; give that one")
        if misfits:
            named = first_few(misfits, _MOST_MISFITS_NAMED, "; ")
            advice = "Start with the old topology and release those, or give another --state"
            raise BadInputError(f"{store.name} does not fit this topology: {named}. {advice}")
        if contents.damage:
            store.write(contents.setting_aside(self.condition.clock.now()))
            store.sync()
            named = first_few(list(map(str, contents.damage)), separator="; ")
            where = f"the table `damaged` of {store.name}"
            self._notices.post("damage", f"{where} now has what could not be read: {named}")
        if sentence := memory.change_of_grid(contents):
            self._notices.post("grid", sentence)
        if store.version < FORMAT_VERSION:
            rewritten = [*map(records.statement_for, self.connections), *memory.statements()]
            store.upgrade(rewritten + records.twin_keys(documents, self.condition.clock.now()))
        memory.note_wiring()
        for connection in ended:  # So that no successor is stored ahead of it.
            self._transactions.store_soon(connection)
        # Bookings may have come due while the controller was down.
        for connection in self.connections:
            self._monitor.watch([connection], look_now=not recovery.is_settled(connection))
