"""Connections as TAPI's connectivity services, connections and connection end points."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from typing import NamedTuple

from wavelane.api.tapi import names
from wavelane.api.tapi.names import LAYER, QUALIFIERS, Json
from wavelane.api.tapi.requests import takes_fewest_hops
from wavelane.api.tapi.spectrum import capacity, channel, granted_width
from wavelane.network.grid import Grid
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.service.connections.lifecycle import Connection, ConnectionRequest

_LIFECYCLE = {"scheduled": "PLANNED", "ended": "PENDING_REMOVAL"}


class Port(NamedTuple):
    """A node edge point: a node's end of a fibre, or with no neighbour its client side."""

    node: str
    neighbor: str = ""
    fiber: int = 0

    @property
    def uuid(self) -> str:
        return names.uuid_of("port", *self)

    @property
    def reference(self) -> Json:
        node = {"topology-uuid": names.TOPOLOGY, "node-uuid": names.node_uuid(self.node)}
        return node | {"node-edge-point-uuid": self.uuid}


def named(name: str) -> list[Json]:
    """TeraFlowSDN shows the name of this kind."""
    return [{"value-name": "local-name", "value": name}]


def service_document(network: Network, service: str, connection: Connection, strict: bool) -> Json:
    request, width = connection.request, granted_width(network, connection)
    constraints = {
        "requested-capacity": capacity(network.grid, request.count * width),
        "connectivity-direction": _direction(connection),
    }
    times = {"start-time": request.start, "end-time": request.end}
    schedule = {key: tapi_time(time) for key, time in times.items() if time}
    return {
        "uuid": service,
        "name": [{"value-name": "wavelane-connection", "value": connection.id}],
        "service-layer": names.WIRE_LAYER if connection.is_wire else LAYER,
        "service-type": "POINT_TO_POINT_CONNECTIVITY",
        "end-point": [_end_point(network.grid, connection, end, width) for end in (0, -1)],
        "connection": [{"connection-uuid": uuid} for uuid in _lightpaths(connection)],
        **constraints,
        # Not in the 2.1.3 model, but TeraFlowSDN reads them only here.
        **({} if strict else {"connectivity-constraint": constraints}),
        **({"schedule": schedule} if schedule else {}),
        **_routing(network, request),
        **_resilience(request),
        **_precedence(request),
        "administrative-state": "UNLOCKED",
        **_states(connection),
    }


def connection_documents(connection: Connection) -> Iterator[Json]:
    for uuid, lightpath in _lightpaths(connection).items():
        route = [_reference(uuid, port) for port, _ in _ports(lightpath)]
        yield {
            "uuid": uuid,
            "layer-protocol-name": LAYER,
            "direction": _direction(connection),
            "connection-end-point": [route[0], route[-1]],
            "route": [{"local-id": "1", "connection-end-point": route}],
            **_states(connection),
        }


def connection_end_points(grid: Grid, connection: Connection) -> Iterator[tuple[Port, Json]]:
    for uuid, lightpath in _lightpaths(connection).items():
        for port, wavelength in _ports(lightpath):
            occupied = {"occupied-spectrum": channel(grid, wavelength, lightpath.width)}
            end_point = {
                "uuid": names.uuid_of(uuid, *port),
                "layer-protocol-name": LAYER,
                "layer-protocol-qualifier": QUALIFIERS[0],
                "parent-node-edge-point": port.reference,
                "tapi-photonic-media:media-channel-connection-end-point-spec": {
                    "media-channel": occupied
                },
            }
            yield port, end_point | _states(connection)


def _routing(network: Network, request: ConnectionRequest) -> Json:
    named = dict.fromkeys(one for one in request.avoid if isinstance(one, str))
    groups = [one for one in named if one in network.srlgs]
    links = (one for one in request.avoid if isinstance(one, tuple) and network.has_link(*one))
    members = {
        "route-objective-function": takes_fewest_hops(request) and "MIN_WORK_ROUTE_HOP",
        "include-node": list(map(names.node_uuid, request.via)),
        "exclude-node": list(map(names.node_uuid, (one for one in named if one not in groups))),
        "risk-diversity-characteristic": [risk("srlg", groups)] * bool(groups),
        "exclude-link": [
            names.link_uuid(link.a, link.b, fiber + 1)
            for link in dict.fromkeys(network.links_along(ends)[0] for ends in links)
            for fiber in range(link.fibers)
        ],
    }
    return {member: value for member, value in members.items() if value}


def risk(kind: str, identifiers: Iterable[str]) -> Json:
    """A link's own risk, or shared-risk groups."""
    return {"risk-characteristic-name": kind, "risk-identifier-list": list(identifiers)}


def _precedence(request: ConnectionRequest) -> Json:
    """JSON has a uint64 as a string (RFC 7951). None stands for a priority above 0."""
    members: Json = {"is-exclusive": False} if request.shared else {}
    if request.priority < 0:
        members["restore-priority"] = str(-request.priority)
    if request.revert is not None:
        members |= {
            "reversion-mode": "REVERTIVE",
            "wait-to-revert-time": str(minutes(request.revert)),
        }
    return members


def minutes(seconds: float) -> int:
    """A time to revert, as the model has it."""
    return math.ceil(seconds / 60)


def _resilience(request: ConnectionRequest) -> Json:
    if request.protection != "none":
        kind = {"protection-type": "ONE_FOR_ONE_PROTECTION"}
        return {"resilience-type": kind, "diversity-policy": request.protection.upper()}
    if request.route:
        return {"resilience-type": {"protection-type": "NO_PROTECTON", "restoration-policy": "NA"}}
    return {"resilience-type": {"protection-type": "DYNAMIC_RESTORATION"}}


def _end_point(grid: Grid, connection: Connection, end: int, width: int) -> Json:
    request = connection.request
    node = request.destination if end else request.source
    one_way = "OUTPUT" if end else "INPUT"
    document: Json = {
        "local-id": "2" if end else "1",
        "layer-protocol-name": LAYER,
        "layer-protocol-qualifier": QUALIFIERS[0],
        "service-interface-point": {"service-interface-point-uuid": names.sip_uuid(node)},
        "direction": "BIDIRECTIONAL" if request.bidirectional else one_way,
        "connection-end-point": [_reference(uuid, Port(node)) for uuid in _lightpaths(connection)],
    }
    circuit = connection.circuits[end]
    own = {names.PORT_NAME: circuit.port, names.VLAN_NAME: circuit.vlan}
    if entries := [{"value-name": k, "value": str(v)} for k, v in own.items() if v is not None]:
        document["name"] = entries
    for lightpath in (one for one in connection.lightpaths[:1] if one.is_placed):
        spec = {"mc-config": {"spectrum": channel(grid, lightpath.wavelengths[end], width)}}
        document["tapi-photonic-media:media-channel-connectivity-service-end-point-spec"] = spec
    return document


def _lightpaths(connection: Connection) -> dict[str, Lightpath]:
    """By the UUIDs of their TAPI connections. An ended booking holds none."""
    held = () if connection.state == "ended" else connection.lightpaths
    return {
        names.uuid_of("connection", connection.id, n): one
        for n, one in enumerate(held)
        if one.is_placed
    }


def _ports(lightpath: Lightpath) -> Iterator[tuple[Port, int]]:
    yield Port(lightpath.route[0]), lightpath.wavelengths[0]
    for tail, head, fiber, wavelength, *_ in lightpath.hops:
        yield Port(tail, head, fiber), wavelength
        yield Port(head, tail, fiber), wavelength
    yield Port(lightpath.route[-1]), lightpath.wavelengths[-1]


def _reference(connection: str, port: Port) -> Json:
    return port.reference | {"connection-end-point-uuid": names.uuid_of(connection, *port)}


def _direction(connection: Connection) -> str:
    return "BIDIRECTIONAL" if connection.request.bidirectional else "UNIDIRECTIONAL"


def _states(connection: Connection) -> Json:
    return {
        "operational-state": "ENABLED" if connection.state == "active" else "DISABLED",
        "lifecycle-state": _LIFECYCLE.get(connection.state, "INSTALLED"),
    }


def tapi_time(time: datetime | None) -> str | None:
    if time is None:
        return None
    return f"{time.astimezone(timezone.utc):%Y%m%d%H%M%S}.{time.microsecond // 100_000}Z"
