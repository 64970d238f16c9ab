"""The network as it is now, for those who only read: the API, and the log."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import WavelaneError
from wavelane.network.address_book import AddressBook
from wavelane.network.addresses import dotted
from wavelane.network.circuits import Circuit
from wavelane.network.devices import Devices, Endpoint, Fiber
from wavelane.network.model import Network
from wavelane.openflow.messages import FlowStats, PortStats
from wavelane.openflow.rule import is_standing, owner_name
from wavelane.rwa.graph import Graph
from wavelane.service.clock import Clock, Interval
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.events import Event
from wavelane.service.notices import Notices
from wavelane.service.topology.discovery import Discovery
from wavelane.service.topology.topology import LinkState, Part, Topology
from wavelane.service.transaction import Transactions

log = logging.getLogger("wavelane")

_WORTH_A_WARNING = "down", "moved", "mended", "disconnected", "dead"


class Health(NamedTuple):
    """Whether the controller is ready, and how many switches are synchronized."""

    is_ready: bool
    connected: int
    expected: int
    # A sentence for each change that makes no headway.
    stuck: list[str]


class LinkStatus(NamedTuple):
    """One link and its fibres."""

    link: int
    state: LinkState
    in_service: bool
    # These have an entry for each fibre, and `held` is [fibre, direction, wavelength].
    is_lit: list[bool]
    is_cut: list[bool]
    held: Flags
    warnings: list[str]


class ClientStatus(NamedTuple):
    """One client port. Its `holders` are connections' ids, `twin` and `obs`."""

    port: int
    name: str | None
    state: Literal["up", "down", "gone", "unknown"]
    holders: list[str]


@dataclass
class Inventory:
    """Nothing here changes anything, or takes a lock."""

    _topology: Topology
    _discovery: Discovery
    _transactions: Transactions
    _clock: Clock
    _notices: Notices

    @property
    def devices(self) -> Devices:
        """The datapaths and their wiring."""
        return self._topology.devices

    @property
    def network(self) -> Network:
        """The nodes and links."""
        return self.devices.network

    @property
    def addresses(self) -> AddressBook:
        """Which addresses lead to which node."""
        return self.devices.addresses

    @property
    def is_learned(self) -> bool:
        """Whether the network is what has connected, for want of a topology."""
        return self._topology.is_learned

    def as_found(self) -> Network:
        """With the address of each host that has answered to one."""
        book = self.addresses
        nodes = (
            replace(node, address=dotted(host.address))
            if (host := book.host(node.name)) and host.uses_arp
            else node
            for node in self.network.nodes
        )
        return replace(self.network, nodes=tuple(nodes))

    def health(self) -> Health:
        """It is not ready while a change is stuck."""
        expected, stuck = len(self.devices.by_id), self._transactions.stuck()
        connected = expected - len(self._topology.switches.unsynchronized)
        return Health(self._discovery.is_ready and not stuck, connected, expected, stuck)

    def is_connected(self, datapath: int) -> bool:
        """Whether a switch is synchronized."""
        return self._topology.switches.is_ready(datapath)

    def passes_light(self, datapath: int) -> bool | None:
        """None where the controller cannot tell."""
        if self.is_connected(datapath) or datapath in self._topology.passing_light:
            return True
        return False if datapath in self._topology.dead else None

    def warnings(self) -> list[str]:
        """All that is wrong or unsure in the network, with the clock, and with the state file."""
        links = sorted({fiber.link for fiber in self._topology.down | self._topology.unseen})
        faults = (sentence for link in links for sentence in self.link_warnings(link))
        absent = filter(
            None, map(self._topology.switch_warning, sorted(self._topology.switches.unsynchronized))
        )
        sentences = [*absent, *faults, *self._discovery.warnings(), *self._clock.warnings()]
        sentences += self._notices.sentences()
        if failure := self._transactions.committer.failure:
            sentences.append(str(failure))
        return list(dict.fromkeys(sentences))

    def node_warnings(self, node: str) -> list[str]:
        """Those about a node's switch and its host."""
        absence = self.absence(self.devices.of_node(node).id)
        return [*filter(None, [absence]), *self.host_warnings(node)]

    def clients(self, node: str) -> Iterator[ClientStatus]:
        """A node's client ports."""
        topology, device = self._topology, self.devices.of_node(node)
        for port in device.client_ports:
            fault = topology.dark_ports.get(Endpoint(device.id, port))
            owners = sorted(topology.ledger.ports.owners_at(node, port))
            yield ClientStatus(
                port,
                topology.port_name(device.id, port),
                ("gone" if fault == "gone" else "down" if fault else "up")
                if self.is_connected(device.id)
                else "unknown",
                [str(owner_name(owner)) for owner in owners],
            )

    def host_address(self, circuit: Circuit) -> str | None:
        """In a learned network, only one that has been heard."""
        book, network = self.addresses, self.network
        if not (network.has_node(circuit.node) and network.node(circuit.node).is_edge):
            return None
        place = self.devices.place_of(circuit)
        address = None if self.is_learned and place not in book.hosts else book.plain(*place)
        return None if address is None else dotted(address)

    def absence(self, datapath: int) -> str | None:
        """What is known of a switch that is not connected."""
        return self._topology.switch_warning(datapath)

    def host_warnings(self, node: str) -> list[str]:
        """Those about a node's host."""
        return list(self._discovery.clients.warnings(self.devices.of_node(node)))

    def link_warnings(self, index: int) -> list[str]:
        """Those about a link's fibres and their trunks."""
        link, sentences = self.network.links[index], []
        for fiber in self._topology.fibers_of(index):
            subject = "the fibre" if link.fibers == 1 else f"fibre {fiber.number}"
            if trouble := self._topology.trouble(fiber):
                sentences.append(f"{subject} between {link.a} and {link.b} {trouble}")
            for end in (link.a, link.b) if self._topology.down else ():
                if (trunk := Fiber(index, fiber.number, end)) in self._topology.down:
                    sentences.append(self._topology.trunk_trouble(trunk))
            if fiber in self._topology.fiber_warnings:
                sentences.append(self._topology.fiber_warnings[fiber])
        return sentences

    def link_state(self, link: int) -> str:
        """That of its worst fibre."""
        fibers = self._topology.fibers_of(link)
        if not self._topology.down.isdisjoint(fibers):
            return "down"
        return "up" if self._topology.unseen.isdisjoint(fibers) else "unseen"

    def links(self, indices: Iterable[int], from_now_on: bool = False) -> Iterator[LinkStatus]:
        """With what is held at this moment, or at any time `from_now_on`."""
        now = self._clock.now()
        holders = self._topology.ledger.holders(
            Interval(now) if from_now_on else Interval.instant(now)
        )
        for index in indices:
            fibers = self._topology.fibers_of(index)
            yield LinkStatus(
                index,
                self._topology.state(index),
                index not in self._topology.out_of_service,
                list(map(self._topology.is_lit, fibers)),
                list(map(self._topology.is_cut, fibers)),
                holders.held_on(index),
                self.link_warnings(index),
            )

    def converters_in_use(self) -> Ints:
        """For each node, at this moment."""
        return self._topology.ledger.converters_in_use(Interval.instant(self._clock.now())).copy()

    def free_channels(self, bidirectional: bool) -> tuple[Graph, Ints]:
        """For each arc, as a request with no end would find them."""
        vacancy = self._topology.ledger.vacancy(Interval(self._clock.now()), bidirectional)
        return vacancy.channels.graph, vacancy.free.channels.copy()

    def flows(self, datapath: int, with_standing: bool = False) -> list[FlowStats]:
        """Read from the switch, in the same order whichever kind it is."""

        def place(flow: FlowStats) -> tuple[int, ...]:
            rule, match = flow.rule, flow.rule.match
            return rule.table, -rule.priority, *(value or 0 for value in match[:-1])

        flows = self._topology.switches.read_flows(
            datapath, len(self._transactions.programmer.wanted.on(datapath))
        )
        shown = (flow for flow in flows if with_standing or not is_standing(flow.rule.cookie))
        return sorted(shown, key=place)

    def is_in_service(self, node: str) -> bool:
        """Unless an operator has taken the node out."""
        return Part(node, node) not in self._topology.parts_out_of_service

    def port_counters(self, datapath: int) -> list[PortStats]:
        """Read from the switch."""
        return sorted(self._topology.switches.read_port_stats(datapath))

    def log_event(self, event: Event) -> None:
        """A listener that writes a line for each change."""
        topic, change, subject = event
        fields: dict[str, object] = {}
        why = ""
        if isinstance(subject, Connection):
            fields, why = {"connection": subject.id}, subject.why(change)
        elif isinstance(subject, WavelaneError):
            fields, why = {"reason": subject.reason}, str(subject)
        elif topic == "link" and isinstance(subject, int):
            fields, change = {"link": self.network.link_id(subject)}, self.link_state(subject)
            why = "; ".join(self.link_warnings(subject))
        elif topic == "datapath" and isinstance(subject, int):
            fields = {"datapath": self.devices.by_id[subject].name}
            why = "it returns no frame to its neighbours" * (change == "dead")
        elif topic == "request":
            return
        level = logging.WARNING if change in _WORTH_A_WARNING else logging.INFO
        message = " ".join(map(str, (topic, *fields.values(), change))) + (
            f": {why}" if why else ""
        )
        log.log(
            level, "%s", message, extra={"fields": {"event": topic, "change": change, **fields}}
        )
