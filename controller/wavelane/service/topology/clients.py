"""A switch's client ports, which of them is the default, and their hosts' addresses."""

from collections.abc import Callable, Iterator
from ipaddress import IPv4Address
from itertools import chain

from wavelane.base.names import first_few
from wavelane.network.address_book import Host
from wavelane.network.addresses import dotted, further_address, node_number_in
from wavelane.network.circuits import Circuit
from wavelane.network.devices import Device, Endpoint
from wavelane.openflow.ports import is_userspace_bridge
from wavelane.service.topology.topology import Topology
from wavelane.service.topology.wiring import Wiring


class Clients:
    """Finds each node's clients. `on_chosen` hears of each switch that has been looked at."""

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
        # For a port where a host may have been heard through a wire, that host's own port.
        self.echoes: dict[Endpoint, Endpoint] = {}
        # The ports that lead to one of the user's packet switches.
        self.to_packet_switches: set[Endpoint] = set()
        self._in_force: dict[str, object] = {}
        # For each node, the ports beside its default that have been entered in the address book.
        self._further: dict[str, list[int]] = {}

    def candidates(self, device: Device) -> list[Endpoint]:
        """The ports that lead to no switch of ours, and so perhaps to a host.

        One that goes down stays a client port, and the default one also if it is gone.
        """
        if not (self._topology.is_learned or device.kind == "roadm"):
            return []
        there = self.wiring.ports.get(device.id, device.ports)
        known = (n for n in device.client_ports if n in there or n == device.client_port)
        ports = {*self.wiring.lit_ports(device.id), *(Endpoint(device.id, n) for n in known)}
        return sorted(end for end in ports if not self.wiring.leads_to_a_switch(end))

    def may_ask(self, end: Endpoint) -> bool:
        """Whether a host could be asked for its address there."""
        return not (end in self.to_packet_switches or self._topology.is_for_wires(end))

    def usual_host(self, end: Endpoint) -> Host | None:
        """The one that Wavelane would have put on a port beside a node's first."""
        device = self._devices.by_id[end.datapath]
        node, number = self._devices.network.node(device.node), self._devices.addresses.numbers
        built = device.client_ports[1 : node.clients] if node.clients > 1 else []
        if node.dpid is not None or end.port not in built:
            return None
        return Host(further_address(number[node.name], built.index(end.port) + 2), False)

    def choose_anew(self, *datapaths: int) -> None:
        """At these switches, and at all whose wiring has changed."""
        changed, self.wiring.rewired = self.wiring.rewired.union(datapaths), set()
        for datapath in sorted(changed):
            self._choose(self._devices.by_id[datapath])

    def forget(self, device: Device) -> None:
        """Let go of all that has been heard at a switch."""
        for known in (self.heard, self._topology.host_warnings, self._topology.dark_ports):
            for end in [end for end in known if end.datapath == device.id]:
                del known[end]
        kept = (pair for pair in self.clashes.items() if device.id not in dict(pair))
        self.clashes, self.mute = dict(kept), self.mute & self.heard.keys()
        self.echoes = {end: own for end, own in self.echoes.items() if own in self.heard}
        self._in_force.pop(device.node, None)
        self._further.pop(device.node, None)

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

    def drop_clashes_of_wires(self) -> None:
        """The addresses behind a wire are its clients' own affair."""
        for pair in list(self.clashes.items()):
            if any(map(self._topology.is_for_wires, pair)):
                del self.clashes[pair[0]]
                self.choose_anew(*(end.datapath for end in pair))

    def enter_addresses(self, device: Device) -> None:
        """For the default port, the topology's counts before the one that was heard."""
        book, node = self._devices.addresses, device.node
        further = [port for port in device.client_ports if port != device.client_port]
        for port in set(self._further.get(node, ())).difference(further):
            book.set_host(node, None, port)
        self._further[node] = further
        for end in (Endpoint(device.id, port) for port in further):
            book.set_host(node, self.heard.get(end) or self.usual_host(end), end.port)
        if self._given_address(device) is None:
            client = self._devices.client_of(node)
            book.set_host(node, client and self.heard.get(client))

    def warnings(self, device: Device) -> Iterator[str]:
        """What is wrong or unsure about a switch's clients. An address matters only for `ip`."""
        if device.kind != "roadm" or device.id not in self.wiring.ports:
            return
        topology, ports = self._topology, device.client_ports
        if fault := topology.client_fault(Circuit(device.node)):
            yield fault
        for end in (Endpoint(device.id, port) for port in ports):
            if end in self.echoes and end not in self.heard and self.wiring.replaced:
                new = first_few(list(map(self.wiring.name_of, self.wiring.replaced)))
                yield (
                    f"the host at {self._described(self.echoes[end])}, behind a wire, answers at "
                    f"{self.wiring.name_of(end)} too. {new} has taken the number of a wire's port, "
                    "and may be a fibre: release that wire to have it checked"
                )
            is_the_host = end.port == device.client_port and (len(ports) == 1 or end in self.heard)
            if end in topology.host_warnings and (
                (is_the_host and self.may_ask(end))
                or topology.ledger.ports.is_held_by_address(device.node, end.port)
            ):
                yield topology.host_warnings[end]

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
        for number in self.wiring.ports.get(device.id, ()):
            if self.wiring.leads_to_a_switch(end := Endpoint(device.id, number)):
                self.heard.pop(end, None)
        before, hosts_before = device.client_ports, self._hosts_of(device)
        candidates = self.candidates(device)
        ports, default = [end.port for end in candidates], self._default_among(device, candidates)
        if (ports, default) != (before, device.client_port):
            self._devices.set_clients(device, ports, default)
            for port in {*before, *ports}:
                self.wiring.check_port(Endpoint(device.id, port))
        self.wiring.set_role(device.node, bool(ports))
        self.enter_addresses(device)
        for end in (Endpoint(device.id, port) for port in {*before, *ports}):
            self._topology.host_warnings.pop(end, None)
            if end.port in ports and (warning := self._warning(device, end)):
                self._topology.host_warnings[end] = warning

        hosts, faults = self._hosts_of(device), map(self._topology.dark_ports.get, candidates)
        state = ports, default, list(faults), hosts, self._devices.addresses.plain(device.node)
        if self._in_force.get(device.node) != state:
            self._in_force[device.node] = state
            for node in (device.node, *self._namesakes(*hosts_before, *hosts)):
                self._topology.on_change(self._devices.of_node(node).fibers, False)
        self._on_chosen(device)

    def _default_among(self, device: Device, candidates: list[Endpoint]) -> int | None:
        """The lowest port whose host has been heard, or else the one that it is already.

        Where Wavelane builds several `clients`, all have hosts.
        """
        given, holds = self._given_address(device), self._topology.ledger.ports
        are_built = self._devices.network.node(device.node).clients > 1

        def rank(port: int) -> tuple[object, ...]:
            end = Endpoint(device.id, port)
            host, is_gone = self.heard.get(end), self._topology.dark_ports.get(end) == "gone"
            is_given, is_silent = host and host.address == given, not (host or are_built)
            return is_gone, not is_given, is_silent, is_silent and port != device.client_port, port

        ports = (end.port for end in candidates)
        fit = (
            n for n in ports if n == device.client_port or holds.may_become_default(device.node, n)
        )
        return min(fit, key=rank, default=None)

    def _hosts_of(self, device: Device) -> list[Host | None]:
        ports = None, *self._further.get(device.node, ())
        return [self._devices.addresses.host(device.node, port) for port in ports]

    def _namesakes(self, *hosts: Host | None) -> list[str]:
        """The nodes that would have one of these addresses, if no host had."""
        numbers = {node_number_in(host.address) for host in hosts if host}
        return [node for node, n in self._devices.addresses.numbers.items() if n in numbers]

    def _warning(self, device: Device, end: Endpoint) -> str | None:
        node, host = self._devices.network.node(device.node), self.heard.get(end)
        is_default = end.port == device.client_port
        given = self._given_address(device) if is_default else None
        clashes = (pair for pair in self.clashes.items() if all(map(self.wiring.is_lit, pair)))
        if clash := next((pair for pair in clashes if end in pair), None):
            both = f"the hosts at {self.wiring.name_of(clash[0])} and {self._described(clash[1])}"
            return f"{both} have the same address: change one"
        if end in self.mute:
            return (
                f"the host at {self._described(end)} no longer answers for that address. "
                "A new one is learned from the first ping that the controller is there to see"
            )
        if host and given not in (None, host.address):
            has = f"the host at {node.name} has the address {dotted(host.address)}"
            return f"{has}, where the topology says {node.address}"
        is_as_built = node.dpid is None and len(device.client_ports) <= node.clients
        if not (host or is_as_built or (given and len(device.client_ports) == 1)):
            return (
                f"no host has been heard yet at {self.wiring.name_of(end)}, so its address is "
                "unknown. It is learned from the first ping that the controller is there to see"
            )
        return None

    def _given_address(self, device: Device) -> int | None:
        address = self._devices.network.node(device.node).address
        return int(IPv4Address(address)) if address else None

    def _described(self, end: Endpoint) -> str:
        host = self.heard.get(end)
        return self.wiring.name_of(end) + (f" ({dotted(host.address)})" if host else "")
