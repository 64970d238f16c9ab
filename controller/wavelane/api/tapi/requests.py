"""From a TAPI connectivity service to the connection request that grants exactly that."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from wavelane.api.inputs import validated
from wavelane.api.tapi import names
from wavelane.api.tapi.members import TapiEndPoint, TapiService
from wavelane.api.tapi.names import Json
from wavelane.api.tapi.spectrum import channel_fields
from wavelane.base import limits
from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError
from wavelane.network.model import Network
from wavelane.service.connections.lifecycle import ConnectionRequest

# It tries the routes in the order of their hops, and so takes the shortest that has room.
_FEWEST_HOPS = {"algorithm": "first-fit", "k": limits.CANDIDATE_ROUTES}
_NUMBER = re.compile("[0-9]{1,9}")
_TAPI_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d(?:\.\d)?)(?:Z|([+-]\d\d)(\d\d))")


class Order(NamedTuple):
    request: ConnectionRequest
    # A service that is not to be restored gets its route pinned, once that is known.
    keeps_its_route: bool


def order_for(network: Network, service: TapiService, channel: Json | None = None) -> Order:
    """`channel` stands in for what the service says of its capacity and spectrum."""
    ends = sorted(
        service.end_point, key=lambda e: (e.direction == "OUTPUT", e.direction != "INPUT")
    )
    sips = [end.service_interface_point.service_interface_point_uuid for end in ends]
    source, destination = _look_up("service interface point", sips, names.sip_nodes(network))
    both_ways = _is_bidirectional(service, ends)
    protection = _protection(service, both_ways)
    fields = {
        "name": names.connection_name(service.uuid),
        "source": source,
        "destination": destination,
        "bidirectional": both_ways,
        "protection": protection,
        "shared": protection != "none" and (_is_precomputed(service) or not service.is_exclusive),
        # 2.1.3 does not say which way it counts. From 2.3 on, 0 is the highest.
        "priority": -service.restore_priority,
        "revert": 60 * service.wait_to_revert_time
        if service.reversion_mode == "REVERTIVE"
        else None,
        "start": _rfc3339(service.schedule.start_time),
        "end": _rfc3339(service.schedule.end_time),
        **_circuits(service, ends),
        **(channel or channel_fields(network, service)),
        **_routing(network, service, (source, destination), protection),
    }
    return Order(validated(ConnectionRequest, fields), _keeps_its_route(service))


def takes_fewest_hops(request: ConnectionRequest) -> bool:
    return all(getattr(request, field) == value for field, value in _FEWEST_HOPS.items())


def _circuits(service: TapiService, ends: Sequence[TapiEndPoint]) -> Json:
    """A wire rides on the photonic layer, so its end points may name either."""
    own = service.service_layer or service.layer_protocol_name
    is_wire = names.WIRE_LAYER in (own, *(end.layer_protocol_name for end in ends))
    if is_wire and own == names.LAYER:
        raise _refusal(f"an end point's layer is {names.WIRE_LAYER}, and the service's is {own}")
    fields: Json = {"service": "ethernet" if is_wire else "ip"}
    for side, end in zip(("source", "destination"), ends, strict=True):
        entries = end.name if isinstance(end.name, list) else [end.name]
        for entry in (entry for entry in entries if isinstance(entry, dict)):
            kind, value = entry.get("value-name"), entry.get("value", "")
            if kind == names.PORT_NAME:
                fields[f"{side}_port"] = value
            elif kind == names.VLAN_NAME:
                fields[f"{side}_vlan"] = int(value) if _NUMBER.fullmatch(str(value)) else value
            elif str(kind).startswith("wavelane-"):
                raise _refusal(unknown("value-name", str(kind), [names.PORT_NAME, names.VLAN_NAME]))
    return fields


def _is_bidirectional(service: TapiService, ends: Sequence[TapiEndPoint]) -> bool:
    """An end point that can go both ways also serves a one-way service."""
    source, destination = (end.direction for end in ends)
    if source == "OUTPUT" or destination == "INPUT":
        raise _refusal(f"both end points have the direction {source}")
    said = {
        service.connectivity_direction: "connectivity-direction",
        service.direction: "direction",
        service.route_direction: "route-direction",
    }
    if source == "INPUT" or destination == "OUTPUT":
        said["UNIDIRECTIONAL"] = "an end point's direction"
    if "BIDIRECTIONAL" in said and "UNIDIRECTIONAL" in said:
        raise _refusal(f"{said['BIDIRECTIONAL']} is two-way, and {said['UNIDIRECTIONAL']} one-way")
    return "UNIDIRECTIONAL" not in said


def _protection(service: TapiService, both_ways: bool) -> str:
    is_one_for_one = service.resilience_type.protection_type == "ONE_FOR_ONE_PROTECTION"
    if not (is_one_for_one or _is_precomputed(service)):
        if any(end.protection_role == "PROTECTED" for end in service.end_point):
            raise _refusal("the protection-role PROTECTED needs ONE_FOR_ONE_PROTECTION")
        return "none"
    if both_ways and not service.is_coordinated_switching_both_ends:
        raise _refusal("is-coordinated-switching-both-ends is false, and both ends switch as one")
    return "node" if service.diversity_policy == "NODE" else "link"


def _is_precomputed(service: TapiService) -> bool:
    """Its backup is known beforehand and gets its rules after a failure, as a shared one does."""
    return service.resilience_type.protection_type == "PRE_COMPUTED_RESTORATION"


def _keeps_its_route(service: TapiService) -> bool:
    resilience = service.resilience_type
    if resilience.restoration_policy != "NA":
        return False
    if not resilience.protection_type.startswith("NO_"):
        kind = resilience.protection_type
        raise _refusal(f"restoration-policy is NA, and a service with {kind} is always restored")
    return True


def _routing(
    network: Network, service: TapiService, ends: tuple[str, str], protection: str
) -> Json:
    _look_up("topology", service.include_topology, {names.TOPOLOGY: None})
    fields: Json = {"via": [], "avoid": []}
    if service.include_node or service.exclude_node:
        nodes = {names.node_uuid(node.name): node.name for node in network.nodes}
        included = dict.fromkeys(_look_up("node", service.include_node, nodes))
        fields["via"] = [node for node in included if node not in ends]
        fields["avoid"] += _look_up("node", service.exclude_node, nodes)
    if service.exclude_link:
        links = {
            names.link_uuid(link.a, link.b, fiber + 1): [link.a, link.b]
            for link in network.links
            for fiber in range(link.fibers)
        }
        fields["avoid"] += _look_up("link", service.exclude_link, links)
    for risk in service.risk_diversity_characteristic:
        for identifier in risk.risk_identifier_list:
            if risk.risk_characteristic_name == "SRLG":
                network.links_in(identifier)
                fields["avoid"].append(identifier)
            elif (index := network.link_ids.get(identifier)) is None:
                raise _refusal(unknown("link", identifier, network.link_ids))
            else:
                fields["avoid"].append([network.links[index].a, network.links[index].b])
    if not service.route_objective_function:
        return fields
    if fields["via"] or protection != "none":
        raise _refusal("route-objective-function is not served with include-node or protection")
    return fields | _FEWEST_HOPS


def _look_up(what: str, uuids: list[str], known: dict[str, Any]) -> list[Any]:
    for uuid in uuids:
        if uuid.lower() not in known:
            raise BadInputError(f"no {what} has the UUID {quoted(uuid)}", "unknown_uuid")
    return [known[uuid.lower()] for uuid in uuids]


def _refusal(message: str) -> BadInputError:
    return BadInputError(message, "invalid_field")


def _rfc3339(time: str | None) -> str | None:
    """TAPI writes a time as 20300131090000.0Z. Many clients send RFC 3339 as it is."""
    if not (match := _TAPI_TIME.fullmatch(time or "")):
        return time
    zone = f"{match[7]}:{match[8]}" if match[7] else "Z"
    return "{}-{}-{}T{}:{}:{}".format(*match.groups()) + zone
