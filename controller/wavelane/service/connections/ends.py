"""Which client ports and VLANs a request means."""

from collections.abc import Iterator

from wavelane.base.names import normal_name, quoted
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.circuits import Circuit, Circuits
from wavelane.service.connections.lifecycle import Connection, ConnectionRequest
from wavelane.service.topology.topology import Topology

_MOST_PORTS_NAMED = 8


def with_circuits(topology: Topology, request: ConnectionRequest) -> ConnectionRequest:
    """The request as it is kept: ports by number, and a wire's ports and tags spelt out.

    So a wire stays where it was put, while `ip` with no port follows the node's default.
    """
    is_wire, vlan = request.service == "ethernet", request.vlan
    vlans = request.source_vlan or vlan, request.destination_vlan or vlan
    if any(vlans) and not is_wire:
        message = "a VLAN needs the service ethernet (--ethernet): ip carries only untagged frames"
        raise BadInputError(message, "invalid_field")
    if is_wire and request.count > 1:
        message = "a wire is one lightpath, so count must be 1: for more capacity, give it a width"
        raise BadInputError(f"{message} or gbps, or ask for several VLAN wires", "invalid_field")
    if not is_wire and request.source_port is None and request.destination_port is None:
        return request
    fields = {
        "source_port": _port(topology, request.source, request.source_port, is_wire),
        "destination_port": _port(topology, request.destination, request.destination_port, is_wire),
        "source_vlan": vlans[0] or vlans[1],
        "destination_vlan": vlans[1] or vlans[0],
        "vlan": None,
    }
    return request.model_copy(update=fields)


def port_names(
    topology: Topology, asked: ConnectionRequest, circuits: Circuits
) -> tuple[str | None, ...]:
    """For each end, its port's name if the request went by that. Nothing if neither did."""

    def name(given: object, circuit: Circuit) -> str | None:
        if not isinstance(given, str) or given.strip().isdecimal() or circuit.port is None:
            return None
        return topology.port_name(topology.devices.of_node(circuit.node).id, circuit.port)

    names = tuple(map(name, (asked.source_port, asked.destination_port), circuits))
    return names if any(names) else ()


def as_asked(topology: Topology, connection: Connection) -> ConnectionRequest:
    """Its request with one `vlan` for both ends, and its ports by name if those still hold."""
    request, fields = connection.request, dict[str, object]()
    if request.source_vlan == request.destination_vlan:
        fields = {"vlan": request.source_vlan, "source_vlan": None, "destination_vlan": None}
    ends = zip(("source", "destination"), connection.port_names, connection.circuits, strict=False)
    for end, name, (node, port, *_) in ends:
        if name and topology.network.has_node(node):
            is_valid = name == topology.port_name(topology.devices.of_node(node).id, port or 0)
            fields[f"{end}_port"] = name if is_valid else port
    return request.model_copy(update=fields)


def renamed_ports(topology: Topology, connection: Connection) -> Iterator[str]:
    """A sentence for each port whose number has passed to another interface."""
    for before, (node, port, *_) in zip(connection.port_names, connection.circuits, strict=False):
        now = topology.port_name(*(end := (topology.devices.of_node(node).id, port or 0)))
        if before and now and now != before:
            was = f"port {port} of {node} was {before} when it was asked for"
            yield f"{was}, and is now {now}{topology.renumbering(*end, before)}"


def no_host(node: str) -> BlockedError:
    """The refusal for a node that has no client port."""
    message = f"no host has been found at {quoted(node)}: no free port of it is up"
    return BlockedError(message, "no_host")


def _port(topology: Topology, node: str, given: int | str | None, is_wire: bool) -> int | None:
    device = topology.devices.of_node(node)
    if given is None and not is_wire:
        return None
    number = device.client_port if given is None else _number(topology, device.id, given)
    if number is not None and device.is_client(number):
        return number
    topology.switches.require_ready([device.id])
    if given is None:
        raise no_host(node)
    why = f"{quoted(node)} has no port {quoted(given)}"
    if number is not None and number in topology.ports.get(device.id, ()):
        why = f"port {quoted(given)} of {quoted(node)} {topology.why_no_client(device, number)}"
    ports = [topology.port_label(device.id, one) for one in device.client_ports]
    listed = ", ".join(ports[:_MOST_PORTS_NAMED]) + ", ..." * (len(ports) > _MOST_PORTS_NAMED)
    raise BadInputError(f"{why}. Its client ports: {listed or 'none'}", "unknown_port")


def _number(topology: Topology, datapath: int, given: int | str) -> int | None:
    """A port's name counts before a number that is written as text."""
    if isinstance(given, int):
        return given
    name = normal_name(given)
    return topology.port_named(datapath, name) or (int(name) if name.isdecimal() else None)
