"""The datapaths that a network is made of, and how their ports are wired."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from ipaddress import IPv4Address
from typing import Literal, NamedTuple

from wavelane.base.names import quoted
from wavelane.errors import NotFoundError
from wavelane.network.address_book import AddressBook, Host
from wavelane.network.circuits import Circuit
from wavelane.network.lightpath import Hop
from wavelane.network.model import Network, Node

# Above the most nodes that a network can have, and easy to read: node 7 has bank 10007.
_BANK_ID_BASE = 10_000
# Mininet, Open vSwitch and Ryu print a datapath id as 16 hexadecimal digits.
_DPID_DIGITS = 16
_HEXADECIMAL_DPID = re.compile(r"0x[0-9a-f]{1,16}|[0-9a-f]{16}|([0-9a-f]{2}:){7}[0-9a-f]{2}")

DeviceKind = Literal["roadm", "wss", "converter-bank"]
PortKind = Literal["client", "fiber", "trunk"]


def switch_id(node: Node, index: int) -> int:
    return index + 1 if node.dpid is None else node.dpid


def bank_id(node: Node, index: int) -> int | None:
    """A switch of the user's own has no bank beside it, and converts by itself."""
    return _BANK_ID_BASE + index + 1 if node.converters and node.dpid is None else None


def datapath_id_in(text: str) -> int | None:
    """
    >>> [datapath_id_in(text) for text in ("161", "0xA1", "00000000000000a1", "a1")]
    [161, 161, 161, None]
    """
    text = text.lower()
    if re.fullmatch(r"0|[1-9][0-9]{0,19}", text) and len(text) != _DPID_DIGITS:
        return int(text)
    return int(text.replace(":", ""), 16) if _HEXADECIMAL_DPID.fullmatch(text) else None


def is_packet_switch(network: Network, datapath: int, bridge: str | None) -> bool:
    """Whether a switch is one of those that are left to the user's own apps."""
    return any(
        datapath_id_in(entry) == datapath or (bridge is not None and fnmatchcase(bridge, entry))
        for entry in network.packet_switches
    )


class Endpoint(NamedTuple):
    datapath: int
    port: int


class Fiber(NamedTuple):
    """A fibre of a link, or the trunk that serves it between a node and its bank.

    A trunk for each fibre keeps (port, wavelength) unique through the bank.
    """

    link: int
    number: int
    trunk_at: str | None = None


class Port(NamedTuple):
    peer: Endpoint | None = None
    fiber: Fiber | None = None

    @property
    def kind(self) -> PortKind:
        return "client" if self.fiber is None else "trunk" if self.fiber.trunk_at else "fiber"


@dataclass
class Device:
    id: int
    name: str
    kind: DeviceKind
    node: str
    converts: bool = False
    # The one that serves TWIN, OBS and a request that names none.
    client_port: int | None = None
    # The ports whose use is known.
    ports: dict[int, Port] = field(default_factory=dict)
    # The fibres that it should have, each with the datapath at its other end.
    fibers: dict[Fiber, int] = field(default_factory=dict)

    @property
    def client_ports(self) -> list[int]:
        return sorted(filter(self.is_client, self.ports))

    def is_client(self, port: int | None) -> bool:
        return port in self.ports and self.ports[port].fiber is None

    @property
    def label(self) -> str:
        what = f"the converter bank of {self.node}" if self.kind == "converter-bank" else self.node
        return what if what == self.name else f"{what} ({self.name})"


class Devices:
    """The topology says which fibres there should be. None is plugged into a port at first.

    The i-th node is datapath i unless it has a `dpid`, and is named `s<i>`. Its bank is `b<i>`.
    """

    def __init__(self, network: Network, numbers: Mapping[str, int] | None = None) -> None:
        self.by_id: dict[int, Device] = {}
        self.addresses = AddressBook()
        self.addresses.numbers.update(numbers or {})
        # A fibre's ends in the order of its link's, and a trunk's with the node's first.
        self.ends: dict[Fiber, tuple[Endpoint, Endpoint]] = {}
        self._switches: dict[str, Device] = {}
        self._banks: dict[str, Device] = {}
        self._rewirings = 0
        self.grow(network)

    @property
    def version(self) -> int:
        """Rises with each change of wiring or addresses, and so of a lightpath's rules."""
        return self._rewirings + self.addresses.version

    def grow(self, network: Network) -> None:
        """Follow a network that has gained nodes, links or fibres, or whose roles have changed."""
        self.network = network
        for index, node in enumerate(network.nodes):
            if node.name not in self._switches:
                self._add_node(node, index)
            self._switches[node.name].kind = "roadm" if node.is_edge else "wss"
        self.by_id.update((bank.id, bank) for bank in self._banks.values())
        fibers = [
            Fiber(index, number)
            for index, link in enumerate(network.links)
            for number in range(1, link.fibers + 1)
        ]
        for fiber in [*fibers, *self._trunks_for(fibers)]:
            a, b = self.devices_on(fiber)
            a.fibers[fiber], b.fibers[fiber] = b.id, a.id

    def shrink(self, network: Network, moved: Mapping[Fiber, Fiber]) -> None:
        """Follow a network that has lost nodes, or links that are not plugged in."""
        self.network, self._rewirings = network, self._rewirings + 1
        for name in [name for name in self._switches if not network.has_node(name)]:
            del self.by_id[self._switches.pop(name).id]
            self.addresses.remove_node(name)
        self.ends = {moved[fiber]: ends for fiber, ends in self.ends.items()}
        for device in self.by_id.values():
            device.fibers = {moved[one]: far for one, far in device.fibers.items() if one in moved}
            for number, (peer, fiber) in device.ports.items():
                device.ports[number] = Port(peer, fiber and moved[fiber])

    def of_node(self, name: str) -> Device:
        return self._switches.get(name) or self._switches[self.network.node(name).name]

    def find(self, identifier: str) -> Device:
        """The device with this datapath id or name, such as `3`, `s3` or `b3`."""
        for device in self.by_id.values():
            if identifier in (str(device.id), device.name):
                return device
        raise NotFoundError(f"no datapath has the id {quoted(identifier)}")

    def devices_on(self, fiber: Fiber) -> tuple[Device, Device]:
        if fiber.trunk_at:
            return self._switches[fiber.trunk_at], self._banks[fiber.trunk_at]
        link = self.network.links[fiber.link]
        return self._switches[link.a], self._switches[link.b]

    def fiber_of(self, hop: Hop) -> Fiber:
        return Fiber(self.network.arc(hop.tail, hop.head) >> 1, hop.fiber)

    def fibers_along(self, hops: Iterable[Hop]) -> Iterator[Fiber]:
        """The fibres, and the trunks to and from each bank that converts or regenerates."""
        before: tuple[Fiber, Hop] | None = None
        for hop in hops:
            fiber = self.fiber_of(hop)
            if before and hop.tail in self._banks and hop.takes_converter(before[1]):
                yield from (one._replace(trunk_at=hop.tail) for one in (before[0], fiber))
            yield fiber
            before = fiber, hop

    def fiber_ends(self, arc: int, fiber: int) -> tuple[Endpoint, Endpoint]:
        """Where light enters a fibre of an arc, and where it comes out."""
        a, b = self.ends[Fiber(arc >> 1, fiber)]
        return (b, a) if arc & 1 else (a, b)

    def ends_of(self, hop: Hop) -> tuple[Endpoint, Endpoint]:
        return self.fiber_ends(self.network.arc(hop.tail, hop.head), hop.fiber)

    def trunk_ends(self, fiber_end: Endpoint) -> tuple[Endpoint, Endpoint]:
        """The node's end and the bank's end of the trunk that serves a fibre."""
        device = self.by_id[fiber_end.datapath]
        fiber = device.ports[fiber_end.port].fiber
        assert fiber is not None
        return self.ends[fiber._replace(trunk_at=device.node)]

    def client_of(self, node: str, port: int | None = None) -> Endpoint | None:
        number = self.port_of(Circuit(node, port))
        return None if number is None else Endpoint(self.of_node(node).id, number)

    def port_of(self, circuit: Circuit) -> int | None:
        """None while its port is no client port."""
        device = self.of_node(circuit.node)
        if circuit.port is None:
            return device.client_port
        return circuit.port if device.is_client(circuit.port) else None

    def place_of(self, circuit: Circuit) -> tuple[str, int | None]:
        """Where the address book has its host."""
        is_default = circuit.port in (None, self.of_node(circuit.node).client_port)
        return circuit.node, None if is_default else circuit.port

    def fiber_at(self, end: Endpoint) -> Fiber | None:
        port = self.by_id[end.datapath].ports.get(end.port)
        return port.fiber if port else None

    def plug(self, fiber: Fiber, one: Endpoint, other: Endpoint) -> None:
        """The ports must be free of fibres."""
        self._rewirings += 1
        is_first = one.datapath == self.devices_on(fiber)[0].id
        self.ends[fiber] = (one, other) if is_first else (other, one)
        for end, peer in ((one, other), (other, one)):
            device = self.by_id[end.datapath]
            if device.client_port == end.port:
                device.client_port = None
            device.ports[end.port] = Port(peer, fiber)

    def unplug(self, fiber: Fiber) -> None:
        self._rewirings += 1
        for end in self.ends.pop(fiber):
            del self.by_id[end.datapath].ports[end.port]

    def set_clients(self, device: Device, ports: Collection[int], default: int | None) -> None:
        """These, among which is the `default`, are now its client ports."""
        self._rewirings += 1
        for port in device.client_ports:
            del device.ports[port]
        device.ports.update(dict.fromkeys(ports, Port()))
        device.client_port = default

    def _add_node(self, node: Node, index: int) -> None:
        bank = bank_id(node, index)
        converts = bool(node.converters) and bank is None
        switch = Device(switch_id(node, index), f"s{index + 1}", "roadm", node.name, converts)
        self._switches[node.name] = self.by_id[switch.id] = switch
        if bank is not None:
            self._banks[node.name] = Device(
                bank, f"b{index + 1}", "converter-bank", node.name, True
            )
        self.addresses.add_node(node.name, index)
        if node.address and node.is_edge:
            self.addresses.set_host(node.name, Host(int(IPv4Address(node.address)), True))

    def _trunks_for(self, fibers: Iterable[Fiber]) -> Iterator[Fiber]:
        for fiber in fibers if self._banks else ():
            link = self.network.links[fiber.link]
            yield from (fiber._replace(trunk_at=n) for n in (link.a, link.b) if n in self._banks)
