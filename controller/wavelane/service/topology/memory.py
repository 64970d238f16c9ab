"""What has been learned, in the state file, so that a restart does not wait to learn it again."""

import logging
from dataclasses import replace
from functools import partial

from wavelane.base.names import first_few, quoted
from wavelane.network.address_book import Host
from wavelane.network.addresses import client_address, dotted
from wavelane.network.devices import Devices, Endpoint, Fiber, is_packet_switch
from wavelane.network.layout import built
from wavelane.network.model import DEFAULT_ROLES, Link, Network, Node, Role
from wavelane.service.store import records
from wavelane.service.store.contents import Contents
from wavelane.service.store.database import Committer, Statement
from wavelane.service.topology.clients import Clients
from wavelane.service.topology.topology import Topology

log = logging.getLogger(__name__)


def recall_devices(network: Network, contents: Contents) -> Devices:
    """A network with no nodes is one to learn. A node keeps the number in its addresses wherever
    it stands in the topology, for as long as anything stored depends on that."""
    learned, keeps_numbers = contents.learned, not network.nodes or contents.has_traffic
    network = _on_former_grid(network, contents)
    if not network.nodes and (found := learned.get("network")):
        nodes = tuple(
            Node(name, DEFAULT_ROLES if has_host else (Role.WSS,), dpid=dpid)
            for name, dpid, has_host in found["nodes"]
        )
        links = tuple(Link(a, b, fibers=fibers) for a, b, fibers in found["links"])
        numbers = tuple(found.get("link_numbers", ()))
        network = replace(network, nodes=nodes, links=links, link_numbers=numbers)
        for node in (one for one in nodes if is_packet_switch(network, one.dpid or 0, one.name)):
            own = [i for i, link in enumerate(network.links) if node.name in (link.a, link.b)]
            network = network.without(own, node.name)
    stored = learned.get("nodes", {}) if keeps_numbers else {}
    return Devices(network, {n: one["number"] for n, one in stored.items() if network.has_node(n)})


def _on_former_grid(network: Network, contents: Contents) -> Network:
    """Traffic keeps the frequencies that an earlier release gave it. Those stored no grid."""
    former = network.spacing, network.former_first_frequency
    if former[1] and contents.has_traffic and contents.learned.get("grid", former) == former:
        return replace(network, first_frequency=former[1])
    return network


class Memory:
    """It writes without a wait, and yet before any answer that depends on what it writes."""

    def __init__(self, topology: Topology, clients: Clients, committer: Committer) -> None:
        self._topology, self._devices, self._clients = topology, topology.devices, clients
        self._committer = committer
        self._parts = {"nodes": self._nodes, "cables": self._fibers, "faults": self._faults}
        self._parts["grid"] = self._grid
        if topology.is_learned:
            self._parts["network"] = lambda: _described(self._devices.network)

    def recall(self, contents: Contents) -> None:
        """At the start, take up what was learned before."""
        if self._committer.store.version == 1:
            self._assume_usual_wiring()
        else:
            self._recall(contents)
        for device in self._devices.by_id.values():
            if device.kind == "roadm":
                self._clients.enter_addresses(device)
        self._topology.update(c for device in self._devices.by_id.values() for c in device.fibers)

    def statements(self) -> list[Statement]:
        """Those that would store all that it knows."""
        return list(map(self._statement, self._parts))

    def statement_for(self, network: Network) -> Statement:
        """What stores a learned network."""
        return records.learned_statement("network", _described(network))

    def change_of_grid(self, contents: Contents) -> str | None:
        """A sentence, if what is stored has other frequencies now than it had, or holds them."""
        network = self._devices.network
        if (first := network.first_frequency) and first == network.former_first_frequency:
            return (
                f"{network.name} keeps its former grid, from {first:g} THz, so that what is stored "
                "keeps its frequencies. It gets the usual one at a start with nothing stored"
            )
        before, now = contents.learned.get("grid"), self._grid()
        if before in (None, now) or not contents.has_traffic:
            return None
        was, has = ("{:g} GHz apart from {:.10g} THz".format(*grid) for grid in (before, now))
        return (
            f"the grid has changed: its wavelengths were {was}, and are {has}. All that is stored "
            "keeps its wavelengths' numbers, and so has other frequencies now"
        )

    def misfits_of_ports(self, contents: Contents) -> list[str]:
        """The connections on ports that are no longer built, since `clients` has been lowered."""
        stored = contents.learned.get("nodes", {})
        dropped = {
            (node.name, port)
            for node in self._devices.network.nodes
            if node.dpid is None and "clients" in (was := stored.get(node.name, {}))
            for port in was["client_ports"][node.clients : was["clients"]]
        }
        return [
            f"connection {one.id} ({quoted(node)} has too few clients for port {port})"
            for one in contents.connections
            for node, port, *_ in one.circuits
            if (node, port) in dropped and one.state != "ended"
        ]

    def note_wiring(self) -> None:
        """The nodes, fibres or hosts have changed."""
        for kind in self._parts:
            self._committer.soon(kind, partial(self._statement, kind), gather=True)

    def note_faults(self) -> None:
        """Apart from the wiring, so that a cut adds little to the commit that follows it."""
        self._committer.soon("faults", partial(self._statement, "faults"), gather=True)

    def _statement(self, kind: str) -> Statement:
        return records.learned_statement(kind, self._parts[kind]())

    def _assume_usual_wiring(self) -> None:
        """As the release that wrote format 1 did. The survey then checks it."""
        usual = built(self._devices.network)
        for fiber, ends in usual.ends.items():
            self._devices.plug(fiber, *ends)
        for number, device in self._devices.by_id.items():
            own = usual.by_id[number]
            self._devices.set_clients(device, own.client_ports, own.client_port)

    def _recall(self, contents: Contents) -> None:
        devices, network, learned = self._devices, self._devices.network, contents.learned
        stored = {
            name: one for name, one in learned.get("nodes", {}).items() if network.has_node(name)
        }
        # What was learned of a switch says nothing of another that has taken its place.
        same = {name for name, one in stored.items() if devices.of_node(name).id == one["datapath"]}
        if contents.has_traffic:
            self._tell_of_new_places(sorted(stored.keys() - same, key=network.node_index))
        for name in filter(same.__contains__, stored):
            device = devices.of_node(name)
            device.name = name if self._topology.is_learned else device.name
            bridge = stored[name].get("bridge")
            if bridge and (self._topology.is_learned or contents.has_traffic):
                self._clients.wiring.bridges[device.id] = bridge
            if device.kind == "roadm":
                default = stored[name]["client_port"]
                # Format 2 knew of the default alone.
                ports = stored[name].get("client_ports", [] if default is None else [default])
                devices.set_clients(device, ports, default)
            for port, address, uses_arp in stored[name]["hosts"]:
                self._clients.heard[Endpoint(device.id, port)] = Host(address, uses_arp)
        for *names, one, other in learned.get("cables", ()):
            ends = Endpoint(*one), Endpoint(*other)
            fiber = self._fiber(*names)
            still_there = (
                {d.id for d in devices.devices_on(fiber) if d.node in same} if fiber else ()
            )
            if fiber and still_there == {end.datapath for end in ends}:
                devices.plug(fiber, *ends)
        faults = learned.get("faults", {})
        for datapath, port, fault in faults.get("ports", ()):
            if datapath in devices.by_id and port in devices.by_id[datapath].ports:
                self._topology.dark_ports[Endpoint(datapath, port)] = fault
        plugged = {end for ends in devices.ends.values() for end in ends}
        self._topology.dark_strands.update(
            end for end in plugged if end in faults.get("strands", ())
        )
        for fiber in filter(None, (self._fiber(*names) for names in faults.get("missing", ()))):
            if all(device.node in same for device in devices.devices_on(fiber)):
                self._topology.missing.add(fiber)

    def _tell_of_new_places(self, moved: list[str]) -> None:
        if moved:
            numbers = self._devices.addresses.numbers
            told = [
                f"{name} keeps {dotted(client_address(numbers[name]))} and is now datapath "
                f"{self._devices.of_node(name).id}"
                for name in moved
            ]
            log.warning(
                "nodes have new places in the topology: %s. If the switches have not been built "
                "anew from it, give each node its old `dpid`",
                first_few(told, separator="; "),
            )

    def _fiber(self, a: str, b: str, number: int, trunk_at: str | None) -> Fiber | None:
        network = self._devices.network
        if not network.has_link(a, b):
            return None
        fiber = Fiber(network.arc(a, b) >> 1, number, trunk_at)
        return fiber if fiber in self._devices.of_node(trunk_at or a).fibers else None

    def _names(self, fiber: Fiber) -> tuple[object, ...]:
        link = self._devices.network.links[fiber.link]
        return link.a, link.b, fiber.number, fiber.trunk_at

    def _nodes(self) -> object:
        hosts: dict[int, list[object]] = {}
        for end, host in self._clients.heard.items():
            hosts.setdefault(end.datapath, []).append((end.port, *host))
        return {
            device.node: {
                "number": self._devices.addresses.numbers[device.node],
                "datapath": device.id,
                "client_port": device.client_port,
                "client_ports": device.client_ports,
                "clients": self._devices.network.node(device.node).clients,
                "bridge": self._clients.wiring.bridges.get(device.id),
                "hosts": hosts.get(device.id, []),
            }
            for device in self._devices.by_id.values()
            if device.kind != "converter-bank"
        }

    def _fibers(self) -> object:
        return [(*self._names(fiber), *ends) for fiber, ends in self._devices.ends.items()]

    def _faults(self) -> object:
        ports = [(*end, fault) for end, fault in self._topology.dark_ports.items()]
        return {
            "ports": ports,
            "strands": sorted(self._topology.dark_strands),
            "missing": list(map(self._names, sorted(self._topology.missing, key=str))),
        }

    def _grid(self) -> tuple[float, float]:
        grid = self._devices.network.grid
        return grid.spacing, grid.frequency_thz(1)


def _described(network: Network) -> object:
    return {
        "nodes": [(node.name, node.dpid, node.is_edge) for node in network.nodes],
        "links": [(one.a, one.b, one.fibers) for one in network.links],
        "link_numbers": network.link_numbers,
    }
