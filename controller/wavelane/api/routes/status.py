"""How the network is, and all that is wrong with it. The shell and the web page show this."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.base.concurrency import paced
from wavelane.base.names import first_few
from wavelane.errors import NotFoundError
from wavelane.service.controller import Controller
from wavelane.service.inventory import Inventory

operations = Operations()

_MOST_CONNECTIONS_NAMED = 100


@operations.route("GET", "/v1/status", 200)
def get_status(call: Call) -> documents.Status:
    """The counts of switches, links and connections, and all that is wrong."""
    inventory, controller = call.inventory, call.controller
    of_connections = _worst_first(list(_connection_faults(controller)))
    # Nothing waits from here on, so a learned network cannot grow meanwhile.
    links = list(inventory.links(range(len(inventory.network.links))))
    is_ready, connected, expected, stuck = inventory.health()
    causes = [_fault(True, "network", None, sentence) for sentence in stuck]
    causes += _node_faults(inventory)
    for link in links:
        is_broken = link.state in ("cut", "not_there")
        causes += (
            _fault(is_broken, "link", inventory.network.link_id(link.link), one)
            for one in link.warnings
        )
    told = {fault["detail"] for fault in causes}
    causes += (_fault(False, "network", None, s) for s in inventory.warnings() if s not in told)
    of_plans = list(_plan_faults(controller))
    severities = Counter(fault["severity"] for fault in (*causes, *of_connections, *of_plans))
    states = Counter(connection.state for connection in controller.connections)
    return {
        "name": inventory.network.name,
        "ready": is_ready,
        "datapaths": {"connected": connected, "expected": expected},
        "links": {"up": sum(any(link.is_lit) for link in links), "total": len(links)},
        "connections": {state: states[state] for state in ("down", "active", "scheduled", "ended")},
        "failures": severities["failure"],
        "warnings": severities["warning"],
        "faults": _worst_first([*causes, *of_connections[:_MOST_CONNECTIONS_NAMED], *of_plans]),
    }


def _fault(
    is_failure: bool, topic: documents.FaultTopic, subject: str | None, detail: str
) -> documents.Fault:
    severity: Literal["failure", "warning"] = "failure" if is_failure else "warning"
    return {"severity": severity, "topic": topic, "subject": subject, "detail": detail}


def _first_of(sentences: Sequence[str]) -> str:
    return sentences[0] + f" (the first of {len(sentences):,} warnings)" * (len(sentences) > 1)


def _worst_first(faults: list[documents.Fault]) -> list[documents.Fault]:
    return sorted(faults, key=lambda fault: fault["severity"] != "failure")


def _node_faults(inventory: Inventory) -> Iterator[documents.Fault]:
    for device in inventory.devices.by_id.values():
        if absence := inventory.absence(device.id):
            yield _fault(inventory.passes_light(device.id) is False, "node", device.node, absence)
    for node in inventory.network.nodes:
        for sentence in inventory.host_warnings(node.name):
            yield _fault(False, "node", node.name, sentence)


def _connection_faults(controller: Controller) -> Iterator[documents.Fault]:
    for connection in paced(controller.scheduler, list(controller.connections)):
        is_down, sentences = connection.state == "down", controller.condition.warnings(connection)
        if is_down or sentences:
            request = connection.request
            subject = f"the connection {request.name or connection.id}"
            ends = f"from {request.source} to {request.destination}"
            why = _first_of(sentences or [connection.history[-1][2]])
            detail = f"{subject}, {ends}, is {connection.state}{':' if is_down else ', but'} {why}"
            yield _fault(is_down, "connection", connection.id, detail)


def _plan_faults(controller: Controller) -> Iterator[documents.Fault]:
    twin, obs = controller.twin, controller.obs
    with suppress(NotFoundError):
        plan = twin.get().plan
        if down := [f"{source} to {destination}" for source, destination in twin.down(plan)]:
            yield _fault(True, "twin", None, f"TWIN has no way from {first_few(down)}")
        if sentences := twin.flows.warnings(plan.flows):
            yield _fault(False, "twin", None, f"for TWIN, {_first_of(sentences)}")
    with suppress(NotFoundError):
        band = obs.get()
        if edges := obs.cut_off(band):
            yield _fault(True, "obs", None, f"OBS is cut off at {first_few(edges)}")
        if sentences := obs.warnings(band):
            yield _fault(False, "obs", None, f"for OBS, {_first_of(sentences)}")
