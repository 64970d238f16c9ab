"""Finding, creating and replacing the connections that are TAPI's services."""

from collections.abc import Callable, Sequence

from wavelane.api.tapi import names
from wavelane.api.tapi.members import TapiService
from wavelane.api.tapi.requests import Order, order_for, takes_fewest_hops
from wavelane.api.tapi.services import minutes, tapi_time
from wavelane.api.tapi.spectrum import granted_width, repeats_readback
from wavelane.base.concurrency import paced
from wavelane.base.names import quoted
from wavelane.errors import BlockedError
from wavelane.network.model import Network
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.connections.lifecycle import Connection, ConnectionRequest
from wavelane.service.controller import Controller


def all_services(controller: Controller) -> dict[str, Connection]:
    return {uuid: one for one in controller.connections if (uuid := names.service_uuid(one))}


def find_service(controller: Controller, uuid: str) -> Connection | None:
    return _finder(controller)(uuid)


def create(controller: Controller, services: Sequence[TapiService]) -> None:
    network, scheduler = controller.inventory.network, controller.scheduler
    orders = [order_for(network, service) for service in paced(scheduler, services)]
    find = _finder(controller)
    for service in services:
        if find(service.uuid):
            raise BlockedError(f"a service has the UUID {quoted(service.uuid)}", "name_in_use")
    controller.manager.create_all([_request(controller, one) for one in paced(scheduler, orders)])


def create_or_replace(controller: Controller, service: TapiService) -> bool:
    """Says whether it was created. Only what needs no break in the light can be replaced."""
    if not (present := find_service(controller, service.uuid)):
        try:
            create(controller, [service])
            return True
        except BlockedError as error:  # Another call may have created it meanwhile.
            present = find_service(controller, service.uuid)
            if error.reason != "name_in_use" or not present:
                raise
    network = controller.inventory.network
    # A service reads back with the spectrum that it has, whether or not that was asked for.
    held = present.request.model_dump(include={"wavelength", "width", "gbps"})
    order = order_for(
        network, service, held if repeats_readback(network, service, present) else None
    )
    order = order._replace(request=controller.manager.as_kept(order.request))
    if members := _fixed_members_that_differ(network, order, present):
        message = f"the service exists, and its {members[0]} cannot change; delete it first"
        raise BlockedError(message, "name_in_use")
    wanted, kept = order.request, present.request
    changes: names.Json = {"protection": wanted.protection, "shared": wanted.shared}
    # What reads back the same stays as it is, though the model cannot say all that REST can.
    if wanted.priority != min(kept.priority, 0):
        changes["priority"] = wanted.priority
    if wanted.revert != (kept.revert and 60 * minutes(kept.revert)):
        changes["revert"] = wanted.revert
    if tapi_time(order.request.end) != tapi_time(present.request.end):
        changes["end"] = order.request.end and order.request.end.isoformat()
    controller.manager.change(present.id, ConnectionChange(**changes))
    return False


def _finder(controller: Controller) -> Callable[[str], Connection | None]:
    """A connection that was named by REST, or stored by an older version, may be in upper case."""
    connections = controller.connections
    in_upper_case = {
        names.canonical(name): one
        for one in connections
        if (name := one.request.name) and name != name.lower()
    }

    def find(uuid: str) -> Connection | None:
        given, canonical = map(names.connection_name, (uuid, names.canonical(uuid)))
        named = connections.named(given) or connections.named(canonical)
        return named or in_upper_case.get(canonical)

    return find


def _request(controller: Controller, order: Order) -> ConnectionRequest:
    if not order.keeps_its_route:
        return order.request
    route = controller.manager.try_out(order.request).lightpaths[0].route
    return order.request.model_copy(update={"route": list(route)})


def _fixed_members_that_differ(network: Network, order: Order, present: Connection) -> list[str]:
    wanted, held = _fixed_members(order.request), _fixed_members(present.request)
    differing = [member for member in wanted if wanted[member] != held[member]]
    if order.request.wavelength != present.request.wavelength:
        differing.append("spectrum")
    sizes = (present.request.width, present.request.gbps), (granted_width(network, present), None)
    if (order.request.width, order.request.gbps) not in sizes:
        differing.append("requested-capacity")
    if order.keeps_its_route != bool(present.request.route):
        differing.append("restoration-policy")
    return differing


def _fixed_members(request: ConnectionRequest) -> names.Json:
    ways = [(request.source, *request.via, request.destination)]
    ways += [ways[0][::-1]] * request.bidirectional
    return {
        "connectivity-direction": request.bidirectional,
        "end-point": {(way[0], way[-1]) for way in ways},
        "service-layer": request.service,
        "port or VLAN": {
            (request.source, request.source_port, request.source_vlan),
            (request.destination, request.destination_port, request.destination_vlan),
        },
        "include-node": set(ways),
        "exclude-node": {one for one in request.avoid if isinstance(one, str)},
        "exclude-link": {frozenset(one) for one in request.avoid if isinstance(one, tuple)},
        "route-objective-function": takes_fewest_hops(request),
        "start-time": tapi_time(request.start),
    }
