"""TAPI's identifiers for the things of a network.

A UUID follows from names alone, so it outlives a restart and a reordering of the topology file.
"""

import json
import re
import uuid
from typing import Any

from wavelane.network.model import Network, Role
from wavelane.service.connections.lifecycle import Connection

Json = dict[str, Any]

LAYER = "PHOTONIC_MEDIA"
WIRE_LAYER, PORT_NAME, VLAN_NAME = "ETH", "wavelane-port", "wavelane-vlan"
QUALIFIERS = [f"tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_{kind}" for kind in ("NMC", "MC")]

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "wavelane")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_SERVICE_PREFIX = "tapi:"


def uuid_of(*names: str | int) -> str:
    return str(uuid.uuid5(_NAMESPACE, json.dumps(names)))


TOPOLOGY = uuid_of("topology")


def node_uuid(node: str) -> str:
    return uuid_of("node", node)


def link_uuid(a: str, b: str, fiber: int) -> str:
    return uuid_of("link", *sorted((a, b)), fiber)


def sip_uuid(node: str) -> str:
    """ONOS reads the last group as a port number, so it is decimal and has no leading zero."""
    start, _, last = uuid_of("sip", node).rpartition("-")
    return f"{start}-{10**11 + int(last, 16) % (9 * 10**11)}"


def sip_nodes(network: Network) -> dict[str, str]:
    """The node of each service interface point: one for each ROADM."""
    return {sip_uuid(name): name for name in network.names_with(Role.ROADM)}


def canonical(identifier: str) -> str:
    """A UUID is the same in either case. Any other identifier is taken as it is."""
    return identifier.lower() if _UUID.fullmatch(identifier) else identifier


def connection_name(service: str) -> str:
    """YANG lets any string be a UUID. One that is not gets a prefix to mark it as a service."""
    return service if _UUID.fullmatch(service) else _SERVICE_PREFIX + service


def service_uuid(connection: Connection) -> str | None:
    """None for a connection made by REST, since ONOS deletes every service that it finds."""
    name = connection.request.name or ""
    service = name.removeprefix(_SERVICE_PREFIX)
    return service if connection_name(service) == name else None
