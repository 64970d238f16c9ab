"""The TWIN plan, its tables, and test traffic."""

from collections import Counter
from typing import cast

from pydantic import Field

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.api.routes.emulator import emulator_of
from wavelane.api.twin_documents import plan_document, tables_document
from wavelane.base import defaults, limits
from wavelane.base.validation import ClosedModel
from wavelane.network.delay import TWIN_FRAME
from wavelane.pce.request import NodeName, RequestModel
from wavelane.service.twin.plan import InstalledTwin, TwinDemandRequest, TwinRequest

operations = Operations()


class TwinTrafficRequest(RequestModel):
    load: float = Field(1, gt=0, le=10, description="Each demand offers this much of its share.")
    frames: int = Field(20, ge=1, description="How long to run, in frames of 1 ms.")
    scheduled: bool = Field(True, description="If not, each burst leaves at a random moment.")
    seed: int = Field(defaults.SEED, ge=0, le=limits.SEED)


class AdditionQuery(ClosedModel):
    replan: bool = Field(False, description="Plan anew if it fits no other way. Other flows move.")


class DemandQuery(ClosedModel):
    source: NodeName
    destination: NodeName


@operations.route("PUT", "/v1/twin", 200, 409, 503)
def put_twin(call: Call, body: TwinRequest) -> documents.TwinPlan:
    """Plan these demands and install the plan. If that cannot be done, the old plan stays."""
    return twin_document(call, call.controller.twin.put(body))


@operations.route("GET", "/v1/twin", 200, 404)
def get_twin(call: Call) -> documents.TwinPlan:
    """The installed plan."""
    return twin_document(call, call.controller.twin.get())


@operations.route("DELETE", "/v1/twin", 204, 404, 503)
def delete_twin(call: Call) -> None:
    """Remove the plan."""
    call.controller.twin.delete()


@operations.route("POST", "/v1/twin/demands", 201, 409, 503)
def add_twin_demand(
    call: Call, body: TwinDemandRequest, query: AdditionQuery
) -> documents.TwinPlan:
    """Add one demand. Every other flow keeps its route, wavelength and slot.

    With no plan installed, it starts one. For a pair that has a demand, it adds to the share.
    A 409 says in `fits_anew` whether a fresh plan would have room. A repeat with the same
    `Idempotency-Key` header adds nothing.
    """
    key = call.request.get_header("Idempotency-Key")
    return twin_document(call, call.controller.twin.add(body, query.replan, key))


@operations.route("DELETE", "/v1/twin/demands", 204, 404, 503)
def remove_twin_demand(call: Call, query: DemandQuery) -> None:
    """Remove all that one edge sends to another. The plan goes with its last demand."""
    call.controller.twin.remove(query.source, query.destination)


@operations.route("GET", "/v1/twin/tables", 200, 404)
def get_twin_tables(call: Call) -> documents.TwinTables:
    """Each node's wavelength routing table."""
    return tables_document(call.inventory.devices, call.controller.twin.get().plan)


@operations.route("POST", "/v1/twin/traffic", 200, 404, 503)
def send_twin_traffic(call: Call, body: TwinTrafficRequest) -> documents.TwinTraffic:
    """Offer every demand's traffic to the emulated edges, and count what arrives."""
    emulator, flows = emulator_of(call), call.controller.twin.get().plan.flows
    limits.require_within(limits.TEST_BURSTS, body.frames * len(flows), "bursts")
    units = Counter[tuple[str, str]]()
    for flow in flows:
        units[flow.ends] += flow.units
    offers = [(*ends, body.load * amount / TWIN_FRAME) for ends, amount in units.items()]
    counts = emulator.call("twin_traffic", offers, body.frames, body.scheduled, body.seed)
    outcome = f"{counts['bursts']:,} bursts had {counts['collisions']:,} collisions"
    call.controller.events.publish("twin", "traffic", outcome)
    return cast(documents.TwinTraffic, counts)


def twin_document(call: Call, installed: InstalledTwin) -> documents.TwinPlan:
    """A plan as the API gives it."""
    twin, plan = call.controller.twin, installed.plan
    return plan_document(
        call.inventory.addresses, plan, twin.down(plan), twin.flows.warnings(plan.flows)
    )
