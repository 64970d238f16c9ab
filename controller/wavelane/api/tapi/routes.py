"""TAPI 2.1.3 over RESTCONF."""

from collections.abc import Callable, Iterable

from wavelane.api.operation import Call, Operations
from wavelane.api.tapi import names
from wavelane.api.tapi.encoding import is_strict, restconf
from wavelane.api.tapi.members import TapiServices
from wavelane.api.tapi.names import Json
from wavelane.api.tapi.provisioning import all_services, create, create_or_replace, find_service
from wavelane.api.tapi.services import connection_documents, named, service_document
from wavelane.api.tapi.subtrees import subtree
from wavelane.api.tapi.topology import TopologyView
from wavelane.base.concurrency import paced
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, NotFoundError
from wavelane.service.connections.lifecycle import Connection

operations = Operations()

_CONTEXT = "/restconf/data/tapi-common:context"
_TOPOLOGY_CONTEXT = "tapi-topology:topology-context"
_CONNECTIVITY_CONTEXT = "tapi-connectivity:connectivity-context"
_SIPS = f"{_CONTEXT}/service-interface-point"
_TOPOLOGY = f"{_CONTEXT}/{_TOPOLOGY_CONTEXT}/topology={{topology}}"
_CONNECTIVITY = f"{_CONTEXT}/{_CONNECTIVITY_CONTEXT}"
_SERVICES = f"{_CONNECTIVITY}/connectivity-service"


@operations.route("GET", _CONTEXT, 200)
@restconf
def get_tapi_context(call: Call) -> Json:
    """TAPI: the service interface points, the topology and the connectivity services."""
    return context_document(call)


@operations.route("GET", _SIPS, 200)
@restconf
def list_tapi_sips(call: Call) -> Json:
    """TAPI: the service interface points, one for each ROADM."""
    return {"tapi-common:service-interface-point": _sips(call)}


@operations.route("GET", f"{_SIPS}={{sip}}", 200, 404)
@restconf
def get_tapi_sip(call: Call, sip: str) -> Json:
    """TAPI: one service interface point, with its spectrum."""
    node = names.sip_nodes(call.inventory.network).get(sip.lower())
    if node is None:
        raise _not_found("service interface point", sip)
    document = TopologyView(call.inventory, call.controller.scheduler).sip(node)
    # ONOS looks for the members with no wrapping around them.
    unwrapped = {} if is_strict(call.request) else document
    return {"tapi-common:service-interface-point": [document]} | unwrapped


@operations.route("GET", f"{_CONTEXT}/{_TOPOLOGY_CONTEXT}", 200)
@restconf
def get_tapi_topology_context(call: Call) -> Json:
    """TAPI: the one topology, in its context."""
    return {_TOPOLOGY_CONTEXT: _topology_context(call)}


@operations.route("GET", _TOPOLOGY, 200, 404)
@restconf
def get_tapi_topology(call: Call, topology: str) -> Json:
    """TAPI: the nodes and links."""
    return {"tapi-topology:topology": [_topology(call, topology)]}


@operations.route("GET", f"{_TOPOLOGY}/node={{node}}", 200, 404)
@restconf
def get_tapi_node(call: Call, topology: str, node: str) -> Json:
    """TAPI: one node, with its edge points."""
    return {"tapi-topology:node": [_one("node", node, _topology(call, topology)["node"])]}


@operations.route("GET", f"{_TOPOLOGY}/link={{link}}", 200, 404)
@restconf
def get_tapi_link(call: Call, topology: str, link: str) -> Json:
    """TAPI: one link, which is one fibre."""
    return {"tapi-topology:link": [_one("link", link, _topology(call, topology)["link"])]}


@operations.route("GET", _CONNECTIVITY, 200)
@restconf
def get_tapi_connectivity_context(call: Call) -> Json:
    """TAPI: the connectivity services and their connections."""
    return {_CONNECTIVITY_CONTEXT: _connectivity_context(call)}


@operations.route("POST", _CONNECTIVITY, 201, 409, 503)
@restconf
def create_tapi_services(call: Call, body: TapiServices) -> None:
    """TAPI: create connectivity services, all of them or none."""
    _create(call, body)


@operations.route("POST", _SERVICES, 201, 409, 503)
@restconf
def add_tapi_services(call: Call, body: TapiServices) -> None:
    """TAPI: create connectivity services, for clients that post to the list."""
    _create(call, body)


@operations.route("GET", _SERVICES, 200)
@restconf
def list_tapi_services(call: Call) -> Json:
    """TAPI: the connectivity services."""
    return {
        "tapi-connectivity:connectivity-service": _service_documents(
            call, all_services(call.controller)
        )
    }


@operations.route("PUT", f"{_SERVICES}={{service}}", 201, 204, 409, 503)
@restconf
def put_tapi_service(call: Call, service: str, body: TapiServices) -> None:
    """TAPI: create the connectivity service with this UUID, or change its end or protection."""
    if [one.uuid for one in body.connectivity_service] != [names.canonical(service)]:
        raise BadInputError(f"the body should hold the one service {quoted(service)}")
    if create_or_replace(call.controller, body.connectivity_service[0]):
        call.response.location = f"{_SERVICES}={names.canonical(service)}"
    else:
        call.response.status = 204


@operations.route("GET", f"{_SERVICES}={{service}}", 200, 404)
@restconf
def get_tapi_service(call: Call, service: str) -> Json:
    """TAPI: one connectivity service."""
    connection = _service(call, service)
    documents = _service_documents(call, {str(names.service_uuid(connection)): connection})
    return {"tapi-connectivity:connectivity-service": documents}


@operations.route("DELETE", f"{_SERVICES}={{service}}", 204, 503)
@restconf
def delete_tapi_service(call: Call, service: str) -> None:
    """TAPI: release a connectivity service."""
    call.controller.manager.release(_service(call, service).id)


@operations.route("GET", f"{_CONNECTIVITY}/connection={{connection}}", 200, 404)
@restconf
def get_tapi_connection(call: Call, connection: str) -> Json:
    """TAPI: one connection, with its route."""
    document = _one("connection", connection, _connections(call, all_services(call.controller)))
    return {"tapi-connectivity:connection": [document]}


@operations.route("GET", f"{_CONTEXT}/{{path:path}}", 200, 404)
@restconf
def get_tapi_member(call: Call, path: str) -> Json:
    """TAPI: any other member of the context, such as an edge point or a connection end point."""
    first = path.partition("/")[0].partition("=")[0].rpartition(":")[2]
    parts = {key: part(call) for key, part in _PARTS.items() if key.rpartition(":")[2] == first}
    return subtree(parts, "tapi-common", path)


def context_document(call: Call) -> Json:
    return {"tapi-common:context": {key: part(call) for key, part in _PARTS.items()}}


def _create(call: Call, body: TapiServices) -> None:
    create(call.controller, body.connectivity_service)
    call.response.location = f"{_SERVICES}={body.connectivity_service[0].uuid}"


def _sips(call: Call) -> list[Json]:
    view = TopologyView(call.inventory, call.controller.scheduler)
    return [view.sip(node) for node in names.sip_nodes(call.inventory.network).values()]


def _topology_context(call: Call) -> Json:
    offered = {"uuid": names.uuid_of("topologies"), "topology": [{"topology-uuid": names.TOPOLOGY}]}
    return {"nw-topology-service": offered, "topology": [_topology(call, names.TOPOLOGY)]}


def _topology(call: Call, uuid: str) -> Json:
    if uuid.lower() != names.TOPOLOGY:
        raise _not_found("topology", uuid)
    return TopologyView(call.inventory, call.controller.scheduler).topology(
        all_services(call.controller).values()
    )


def _connectivity_context(call: Call) -> Json:
    services = all_services(call.controller)
    return {
        "connectivity-service": _service_documents(call, services),
        "connection": _connections(call, services),
    }


_PARTS: dict[str, Callable[[Call], object]] = {
    "uuid": lambda call: names.uuid_of("context"),
    "name": lambda call: named(call.inventory.network.name),
    "service-interface-point": _sips,
    _TOPOLOGY_CONTEXT: _topology_context,
    _CONNECTIVITY_CONTEXT: _connectivity_context,
}


def _service(call: Call, uuid: str) -> Connection:
    connection = find_service(call.controller, uuid)
    if connection is None:
        raise _not_found("connectivity service", uuid)
    return connection


def _service_documents(call: Call, services: dict[str, Connection]) -> list[Json]:
    each = paced(call.controller.scheduler, services.items())
    network, strict = call.inventory.network, is_strict(call.request)
    return [service_document(network, uuid, connection, strict) for uuid, connection in each]


def _connections(call: Call, services: dict[str, Connection]) -> list[Json]:
    each = paced(call.controller.scheduler, services.values())
    return [document for connection in each for document in connection_documents(connection)]


def _one(what: str, uuid: str, documents: Iterable[Json]) -> Json:
    for document in documents:
        if document["uuid"] == uuid.lower():
            return document
    raise _not_found(what, uuid)


def _not_found(what: str, uuid: str) -> NotFoundError:
    return NotFoundError(f"no {what} has the UUID {quoted(uuid)}")
