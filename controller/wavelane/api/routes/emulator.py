"""Faults on the emulator. The controller learns of them only as it would of real ones."""

from typing import cast

from pydantic import Field

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.base.names import quoted
from wavelane.emulator.process import EmulatorLink
from wavelane.errors import BadInputError, NotFoundError
from wavelane.pce.request import NodeName, RequestModel
from wavelane.service.events import Event

operations = Operations()


class FiberFault(RequestModel):
    cut: bool
    fiber: int | None = Field(None, ge=1, description="By default, all of the link's fibres.")
    dark_from: NodeName | None = Field(
        None, description="Only the strand from this node goes dark, and the ports stay up."
    )


class GroupFault(RequestModel):
    cut: bool


class SwitchFault(RequestModel):
    running: bool


@operations.route("GET", "/v1/emulator", 200, 404, 503)
def get_emulator(call: Call) -> documents.EmulatorStatus:
    """The emulator's cut fibres and stopped switches, its collisions, and its hosts' packets."""
    return cast(documents.EmulatorStatus, emulator_of(call).call("status"))


@operations.route("PATCH", "/v1/emulator/links/{link}", 200, 503)
def cut_or_mend(call: Call, link: str, body: FiberFault) -> documents.EmulatorStatus:
    """Cut or mend a fibre."""
    emulator, network = emulator_of(call), call.inventory.network
    index = network.link_index(link)
    fibers = list(range(1, network.links[index].fibers + 1))
    if body.fiber and body.fiber not in fibers:
        raise BadInputError(f"the link has no fibre {quoted(body.fiber)}", "invalid_field")
    arc, ends = None, (network.links[index].a, network.links[index].b)
    if body.dark_from is not None:
        if body.dark_from not in ends:
            raise BadInputError(f"{quoted(body.dark_from)} is no end of the link", "invalid_field")
        arc = 2 * index + ends.index(body.dark_from)
    emulator.call("set_cut", index, [body.fiber] if body.fiber else fibers, body.cut, arc)
    # So that the client's next call sees the outcome.
    call.controller.catch_up(call.inventory.devices.of_node(end).id for end in ends)
    return get_emulator(call)


@operations.route("PATCH", "/v1/emulator/srlgs/{srlg:path}", 200, 503)
def cut_or_mend_group(call: Call, srlg: str, body: GroupFault) -> documents.EmulatorStatus:
    """Cut or mend all the fibres of a shared-risk group at once."""
    emulator, network = emulator_of(call), call.inventory.network
    try:
        links = network.links_in(srlg)
    except BadInputError as error:
        raise NotFoundError(str(error), error.reason) from None
    emulator.call("set_all_cut", {link: network.links[link].fibers for link in links}, body.cut)
    ends = {end for link in links for end in (network.links[link].a, network.links[link].b)}
    call.controller.catch_up(call.inventory.devices.of_node(end).id for end in ends)
    return get_emulator(call)


@operations.route("PATCH", "/v1/emulator/datapaths/{datapath}", 200, 503)
def stop_or_start(call: Call, datapath: str, body: SwitchFault) -> documents.EmulatorStatus:
    """Stop or start a switch. A stopped one forwards nothing, and loses its rules."""
    controller, number = call.controller, call.inventory.devices.find(datapath).id
    noticed = controller.scheduler.signal()

    def notice(event: Event) -> None:
        if event == ("datapath", "connected" if body.running else "disconnected", number):
            noticed.set()

    with controller.events.listening(notice):
        emulator_of(call).call("set_running", number, body.running)
        if call.inventory.is_connected(number) != body.running:
            noticed.wait(controller.settings.switch_timeout)
    controller.catch_up()
    return get_emulator(call)


@operations.route("DELETE", "/v1/emulator/datapaths/{datapath}/flows/{position}", 204, 503)
def lose_flow(call: Call, datapath: str, position: str) -> None:
    """Delete a rule behind the controller's back. Positions count from 1 in the list of flows."""
    emulator = emulator_of(call)
    flows = call.inventory.flows(call.inventory.devices.find(datapath).id)
    rules = {str(number): flow.rule for number, flow in enumerate(flows, start=1)}
    if position not in rules:
        raise NotFoundError(f"the datapath has {len(rules)} rules, and none at {quoted(position)}")
    emulator.call("delete_rule", rules[position])


def emulator_of(call: Call) -> EmulatorLink:
    if call.emulator is None:
        others = "`wavelane up` and `wavelane mininet --switch optical` have"
        raise NotFoundError(f"this controller has no emulator; {others}", "no_emulator")
    return call.emulator
