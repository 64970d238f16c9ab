"""Connections and their probes."""

from collections.abc import Callable
from itertools import pairwise, starmap
from typing import Literal, cast

from pydantic import Field, ValidationError, field_validator

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.base import limits
from wavelane.base.concurrency import paced
from wavelane.base.validation import ClosedModel, ListOf, first_fault
from wavelane.errors import BadInputError, BlockedError, at_entry
from wavelane.network.addresses import dotted
from wavelane.network.circuits import Circuit
from wavelane.network.lightpath import Lightpath
from wavelane.pce.explainer import Explainer
from wavelane.pce.request import RequestModel
from wavelane.service.clock import rfc3339
from wavelane.service.connections.applying import Difference
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.connections.lifecycle import Connection, ConnectionRequest, State
from wavelane.service.connections.moves import Move
from wavelane.service.controller import Controller
from wavelane.service.inventory import Inventory

operations = Operations()


class DryRunQuery(ClosedModel):
    dry_run: bool = Field(False, description="Answer 200 with the result, and change nothing.")


class SetUpQuery(DryRunQuery):
    explain: bool = Field(False, description="Add an `explanation`, whether granted or blocked.")


class Defragmentation(RequestModel):
    max_moves: int = Field(20, ge=0, le=limits.BATCH)


class Batch(RequestModel):
    connections: ListOf[ConnectionRequest]

    @field_validator("connections", mode="before")
    @classmethod
    def _within_the_limit(cls, value: object) -> object:
        if isinstance(value, list):
            limits.require_within(limits.BATCH, len(value), "connections in a batch")
        return value


class ServiceList(Batch):
    """Requests that each have a `name`."""

    @field_validator("connections", mode="wrap")
    @classmethod
    def _with_the_faulty_entry(cls, value: object, handler: Callable[[object], object]) -> object:
        try:
            return handler(value)
        except ValidationError as error:
            location, reason, message = first_fault(error)
            if not location:
                raise
            with at_entry(int(location[0])):
                raise BadInputError(message, reason) from error


class ApplyQuery(DryRunQuery):
    prune: bool = Field(False, description="Release the connections that the list lacks.")


class StateQuery(ClosedModel):
    state: State | Literal["all"] | None = None


class ReleaseQuery(ClosedModel):
    state: State | Literal["all"]


class ListQuery(StateQuery):
    name: str | None = None
    limit: int | None = Field(None, ge=0, description="Without it, the list is whole.")
    offset: int = Field(0, ge=0)


@operations.route("POST", "/v1/connections", 201, 200, 409, 503)
def create_connection(
    call: Call, body: ConnectionRequest, query: SetUpQuery
) -> documents.Connection:
    """Set up lightpaths, now or for a booked time.

    The answer comes once the connection is stored and every switch on its way has confirmed it.
    For a day, a repeat with the same `Idempotency-Key` header gets the same connection.
    """
    manager, explainer = call.controller.manager, Explainer() if query.explain else None
    try:
        if query.dry_run:
            connection = manager.try_out(body, _key(call), explainer)
        else:
            (connection,) = manager.create_all([body], _key(call), explainer)
    except BlockedError as blocked:
        if explainer:
            blocked.details["explanation"] = explainer.of_blocked(blocked)
        raise
    document = connection_document(call.controller, connection)
    if query.dry_run:
        call.response.status, document["id"] = 200, None
    else:
        call.response.location = f"/v1/connections/{connection.id}"
    if explainer:
        others = len({*connection.gave_way, *connection.preempted})
        explanation = explainer.of_granted(connection.pairs, others)
        document["explanation"] = cast(list[documents.Explanation], explanation)
    return document


@operations.route("POST", "/v1/connection-batches", 201, 409, 503)
def create_connections(call: Call, body: Batch) -> documents.ConnectionList:
    """Set up several connections, in order: all of them or none."""
    connections = call.controller.manager.create_all(body.connections, _key(call))
    return {"connections": _documents(call, connections), "total": len(connections)}


@operations.route("GET", "/v1/connections", 200)
def list_connections(call: Call, query: ListQuery) -> documents.ConnectionList:
    """The connections, oldest first."""
    chosen = [
        one
        for one in call.controller.connections
        if query.state in (None, "all", one.state) and query.name in (None, one.request.name)
    ]
    page = chosen[query.offset :][: query.limit]
    return {"connections": _documents(call, page), "total": len(chosen)}


@operations.route("DELETE", "/v1/connections", 204, 503)
def release_connections(call: Call, query: ReleaseQuery) -> None:
    """Release all the connections in one state, such as the ended; or with `all`, in any."""
    call.controller.manager.release_all(None if query.state == "all" else query.state)


@operations.route("PATCH", "/v1/connections/{connection}", 200, 409, 503)
def change_connection(call: Call, connection: str, body: ConnectionChange) -> documents.Connection:
    """Change a connection without a break in the light. If that does not fit, it stays as it is."""
    return connection_document(call.controller, call.controller.manager.change(connection, body))


@operations.route("GET", "/v1/connections/{connection}", 200)
def get_connection(call: Call, connection: str) -> documents.Connection:
    """One connection."""
    return connection_document(call.controller, call.controller.connections.get(connection))


@operations.route("GET", "/v1/connections/{connection}/history", 200)
def get_history(call: Call, connection: str) -> documents.History:
    """What has happened to a connection, and why: its first line and its last hundred."""
    entries = call.controller.connections.get(connection).history
    return {"history": [{"time": rfc3339(t), "change": c, "why": why} for t, c, why in entries]}


@operations.route("DELETE", "/v1/connections/{connection}", 204, 503)
def release_connection(call: Call, connection: str) -> None:
    """Release a connection or cancel a booking."""
    call.controller.manager.release(connection)


@operations.route("POST", "/v1/connections/{connection}/probe", 200)
def probe_connection(call: Call, connection: str) -> documents.Probe:
    """Send frames into each lightpath, through the switches, and report where they were lost."""
    outcomes = call.controller.probes.probe(call.controller.connections.get(connection))
    return {
        "delivered": all(fault is None for _, fault in outcomes),
        "frames": [
            {
                "route": list(way.route),
                "wavelengths": list(way.wavelengths),
                "delivered": fault is None,
                "fault": fault,
            }
            for way, fault in outcomes
        ],
    }


@operations.route("GET", "/v1/services", 200)
def get_services(call: Call, query: StateQuery) -> documents.Services:
    """What was asked for, as a list that PUT takes."""
    controller = call.controller
    chosen = [one for one in controller.connections if query.state in (None, "all", one.state)]
    return {
        "connections": list(map(controller.applier.entry_for, paced(controller.scheduler, chosen)))
    }


@operations.route("PUT", "/v1/services", 200, 409, 503)
def apply_services(call: Call, body: ServiceList, query: ApplyQuery) -> documents.Applied:
    """Make the connections match a list of named requests: all of it, or nothing."""
    outcome = call.controller.applier.apply(body.connections, query.prune, query.dry_run)
    differences = paced(call.controller.scheduler, outcome.differences)
    return {
        "changes": [_service_change(one, query.dry_run) for one in differences],
        "unchanged": outcome.unchanged,
        "expired": outcome.expired,
        "moved": list(dict.fromkeys(one.identifier for one in outcome.moves if not one.preemptor)),
        "preempted": list(dict.fromkeys(one.identifier for one in outcome.moves if one.preemptor)),
    }


def _service_change(one: Difference, is_dry_run: bool) -> documents.ServiceChange:
    connection = one.old if one.action in ("change", "release") else None if is_dry_run else one.new
    return {
        "name": one.name,
        "action": one.action,
        "id": connection.id if connection else None,
        "fields": {name: {"old": old, "new": new} for name, (old, new) in one.fields.items()},
    }


@operations.route("POST", "/v1/defragmentations", 200, 503)
def defragment(call: Call, body: Defragmentation, query: DryRunQuery) -> documents.Defragmentation:
    """Shorten routes and close gaps, without a break in the light."""
    return {"moves": list(map(_move, call.controller.defragment(body.max_moves, query.dry_run)))}


def _move(move: Move) -> documents.Move:
    new, old = move.steps[0].lightpath, move.steps[-1].lightpath
    return {
        "connection": move.identifier,
        "role": "working" if new == move.after[0] else "backup",
        "route": list(new.route),
        "wavelengths": list(new.wavelengths),
        "old_route": list(old.route),
        "old_wavelengths": list(old.wavelengths),
    }


def _documents(call: Call, connections: list[Connection]) -> list[documents.Connection]:
    each = paced(call.controller.scheduler, connections)
    return [connection_document(call.controller, connection) for connection in each]


def _key(call: Call) -> str | None:
    return call.request.get_header("Idempotency-Key")


def connection_document(controller: Controller, connection: Connection) -> documents.Connection:
    inventory, request = controller.inventory, connection.request
    source, destination = connection.circuits
    return {
        "id": connection.id,
        "name": request.name,
        "state": connection.state,
        "source": request.source,
        "destination": request.destination,
        "service": request.service,
        "source_port": _port(inventory, source),
        "destination_port": _port(inventory, destination),
        "source_vlan": source.vlan,
        "destination_vlan": destination.vlan,
        "algorithm": connection.algorithm,
        "count": request.count,
        "bidirectional": request.bidirectional,
        "protection": request.protection,
        "gbps": request.gbps,
        "protected": controller.condition.is_protected(connection),
        "created": rfc3339(connection.created),
        "start": rfc3339(request.start) if request.start else None,
        "end": rfc3339(request.end) if request.end else None,
        "lightpaths": [
            *(
                _lightpath(inventory, one, "working")
                for one in connection.lightpaths
                if one.is_placed
            ),
            *(_lightpath(inventory, one, "backup") for one in connection.backups if one),
        ],
        "hosts": {
            "source": None if source.is_wire else inventory.host_address(source),
            "destination": None if source.is_wire else inventory.host_address(destination),
        },
        "warnings": controller.condition.warnings(connection),
        "revert": request.revert,
        "moved": list(connection.gave_way),
        "shared": request.shared,
        "priority": request.priority,
        "preemptible": request.preemptible,
        "preempted": list(connection.preempted),
        "preempted_by": connection.preempted_by,
        "pins": {
            "route": list(request.route) if request.route else None,
            "via": list(request.via),
            "avoid": [one if isinstance(one, str) else list(one) for one in request.avoid],
            "wavelength": request.wavelength,
        },
    }


def _port(inventory: Inventory, circuit: Circuit) -> int | None:
    follows_default = circuit.port is None and inventory.network.has_node(circuit.node)
    return inventory.devices.port_of(circuit) if follows_default else circuit.port


def _lightpath(
    inventory: Inventory, lightpath: Lightpath, role: Literal["working", "backup"]
) -> documents.Lightpath:
    book, network = inventory.addresses, inventory.network
    addresses: documents.Addresses | None = None
    ends = lightpath.route[0], lightpath.route[-1]
    # An ended booking may name a node or a link that the topology has since lost.
    if lightpath.lane and all(end in book.numbers for end in ends):
        source, destination = (dotted(book.on_lane(end, lightpath.lane)) for end in ends)
        addresses = {"source": source, "destination": destination}
    km = gsnr = margin = None
    if all(starmap(network.has_link, pairwise(lightpath.route))):
        km = network.km_along(lightpath.route)
        gsnr = network.gsnr_along(lightpath.route, lightpath.regenerations)
    if gsnr is not None and (mode := network.mode(lightpath.mode)) and mode.gsnr is not None:
        margin = round(gsnr - mode.gsnr, 2)
    grid, width = network.grid, lightpath.width
    slots = [one for lowest in lightpath.wavelengths if (one := grid.frequency_slot(lowest, width))]
    is_on_grid = 0 < len(slots) == len(lightpath.wavelengths)
    return {
        "role": role,
        "route": list(lightpath.route),
        "wavelengths": list(lightpath.wavelengths),
        "conversions": lightpath.conversions,
        "fibers": list(lightpath.fibers),
        "frequencies_thz": [grid.frequency_thz(lowest, width) for lowest in lightpath.wavelengths],
        "n": [n for n, _ in slots] if is_on_grid else None,
        "m": slots[0][1] if is_on_grid else None,
        "addresses": addresses,
        "width": width,
        "km": km,
        "mode": lightpath.mode,
        "gsnr": gsnr and round(gsnr, 2),
        "margin": margin,
        "regenerations": list(lightpath.regenerations),
    }
