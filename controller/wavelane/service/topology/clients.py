"""Which of a switch's free ports has its client, and what that host's address is."""

from collections.abc import Callable, Iterator
from ipaddress import IPv4Address
from itertools import chain

from wavelane.network.address_book import Host
from wavelane.network.addresses import dotted, node_number_in
from wavelane.network.devices import Device, Endpoint
from wavelane.openflow.ports import is_userspace_bridge
from wavelane.service.topology.topology import Topology
from wavelane.service.topology.wiring import Wiring


class Clients:
    """Chooses each node's client. `on_chosen` hears of each switch that has been looked at."""

    def __init__(
        self, topology: Topology, wiring: Wiring, on_chosen: Callable[[Device], None]
    ) -> None:
        self._topology, self._devices, self.wiring = topology, topology.devices, wiring
        self._on_chosen = on_chosen
        self.heard: dict[Endpoint, Host] = {}
        # The ports whose host no longer answers for the address that was heard.
        self.mute: set[Endpoint] = set()
        # For a port whose host claims an address that another still answers for, that one's port.
        self.clashes: dict[Endpoint, Endpoint] = {}
        self._in_force: dict[str, object] = {}

    def candidates(self, device: Device) -> list[Endpoint]:
        """The ports that lead to no switch, and so perhaps to a host."""
        takes_host = self._topology.is_learned or device.kind == "roadm"
        ports = {*self.wiring.lit_ports(device.id), self._devices.client_of(device.node)}
        own = (end for end in ports if takes_host and end and end.datapath == device.id)
        return sorted(end for end in own if not self.wiring.leads_to_a_switch(end))

    def choose_anew(self, *datapaths: int) -> None:
        """At these switches, and at all whose wiring has changed."""
        changed, self.wiring.rewired = self.wiring.rewired.union(datapaths), set()
        for datapath in sorted(changed):
            self._choose(self._devices.by_id[datapath])

    def set_host(self, end: Endpoint, host: Host) -> None:
        """It has answered there, and so is no longer anywhere else."""
        left = [port for port, other in self.heard.items() if other.address == host.address]
        for port in left:
            del self.heard[port]
        self.heard[end] = host
        self.mute.difference_update((end, *left))
        over = [pair for pair in self.clashes.items() if not {end, *left}.isdisjoint(pair)]
        for claimant, _ in over:
            del self.clashes[claimant]
        self.choose_anew(*(port.datapath for port in chain([end], left, *over)))

    def note_clash(self, end: Endpoint, holder: Endpoint) -> None:
        """The host at `end` claims the address that the one at `holder` answers for."""
        before, self.clashes[end] = self.clashes.get(end, holder), holder
        self.choose_anew(end.datapath, before.datapath, holder.datapath)

    def enter_address(self, device: Device) -> None:
        """The topology's counts before the one that was heard."""
        if self._given_address(device) is None:
            client = self._devices.client_of(device.node)
            self._devices.addresses.set_host(device.node, client and self.heard.get(client))

    def warnings(self, device: Device) -> Iterator[str]:
        """What is wrong or unsure about a switch's client."""
        if device.kind != "roadm" or device.id not in self.wiring.ports:
            return
        if fault := self._topology.client_fault(device.node):
            yield fault
        if len(candidates := self.candidates(device)) > 1 and device.client_port is not None:
            client = self._described(Endpoint(device.id, device.client_port))
            others = ", ".join(
                self._described(e) for e in candidates if e.port != device.client_port
            )
            advice = "; to choose another, give the node its `address` in a topology file"
            advice *= self._given_address(device) is None
            yield f"the client of {device.node} is the host at {client}, and not {others}{advice}"
        yield from self._topology.warnings_at([device.node])

    def offload_advice(self) -> Iterator[str]:
        """Wavelane's own hosts use no ARP, and have it turned off."""
        for end, host in self.heard.items():
            if host.uses_arp and is_userspace_bridge(self.wiring.ports.get(end.datapath, {})):
                yield (
                    "the switches run Open vSwitch's userspace datapath, where ping works but TCP "
                    "hangs unless the hosts' checksum offload is off. If it hangs, run "
                    "`h1 ethtool -K h1-eth0 tx off` for each host"
                )
                return

    def _choose(self, device: Device) -> None:
        if device.kind == "converter-bank":
            return
        given, book = self._given_address(device), self._devices.addresses

        def rank(end: Endpoint) -> tuple[object, ...]:
            host, is_gone = self.heard.get(end), self._topology.dark_ports.get(end) == "gone"
            return is_gone, not (host and host.address == given), not host, end.port

        for number in self.wiring.ports.get(device.id, ()):
            if self.wiring.leads_to_a_switch(end := Endpoint(device.id, number)):
                self.heard.pop(end, None)
        candidates, before = self.candidates(device), self._devices.client_of(device.node)
        client, host_before = min(candidates, key=rank, default=None), book.hosts.get(device.node)
        if client != before:
            self._devices.set_client(device, client and client.port)
            for end in filter(None, (before, client)):
                self.wiring.check_port(end)
        self.wiring.set_role(device.node, client is not None)
        self.enter_address(device)
        self._note_warning(device, client, len(candidates))

        fault = self._topology.client_fault(device.node)
        state = client, fault, book.plain(device.node), book.uses_arp(device.node)
        if self._in_force.get(device.node) != state:
            self._in_force[device.node] = state
            for node in (device.node, *self._namesakes(host_before, book.hosts.get(device.node))):
                self._topology.on_change(self._devices.of_node(node).fibers, False)
        self._on_chosen(device)

    def _namesakes(self, *hosts: Host | None) -> list[str]:
        """The nodes that would have one of these addresses, if no host had."""
        numbers = {node_number_in(host.address) for host in hosts if host}
        return [node for node, n in self._devices.addresses.numbers.items() if n in numbers]

    def _note_warning(self, device: Device, client: Endpoint | None, candidates: int) -> None:
        node, given = self._devices.network.node(device.node), self._given_address(device)
        host = self.heard.get(client) if client else None
        self._topology.host_warnings.pop(node.name, None)
        clashes = (pair for pair in self.clashes.items() if all(map(self.wiring.is_lit, pair)))
        if clash := next((pair for pair in clashes if client in pair), None):
            both = f"the hosts at {self.wiring.name_of(clash[0])} and {self._described(clash[1])}"
            self._topology.host_warnings[node.name] = f"{both} have the same address: change one"
        elif client and client in self.mute:
            self._topology.host_warnings[node.name] = (
                f"the host at {self._described(client)} no longer answers for that address. "
                "A new one is learned from the first ping that the controller is there to see"
            )
        elif client and host and given not in (None, host.address):
            has = f"the host at {node.name} has the address {dotted(host.address)}"
            self._topology.host_warnings[node.name] = (
                f"{has}, where the topology says {node.address}"
            )
        elif client and not host and (candidates > 1 or (node.dpid is not None and not given)):
            self._topology.host_warnings[node.name] = (
                f"no host has been heard yet at {self.wiring.name_of(client)}, so its address is "
                "unknown. It is learned from the first ping that the controller is there to see"
            )

    def _given_address(self, device: Device) -> int | None:
        address = self._devices.network.node(device.node).address
        return int(IPv4Address(address)) if address else None

    def _described(self, end: Endpoint) -> str:
        host = self.heard.get(end)
        return self.wiring.name_of(end) + (f" ({dotted(host.address)})" if host else "")
