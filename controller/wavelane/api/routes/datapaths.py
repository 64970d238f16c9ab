"""The devices, and what is read back from them."""

from contextlib import suppress
from ipaddress import IPv4Address
from typing import cast

from pydantic import BaseModel, Field

from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.network.devices import Device, Devices
from wavelane.openflow.messages import FlowStats, PortStats
from wavelane.openflow.protocol import ReservedPort
from wavelane.openflow.rule import Action, Match, owner_name
from wavelane.openflow.wavelength import wavelength_of

operations = Operations()

# What an OpenFlow switch reports for a counter that it does not keep.
_NOT_COUNTED = 2**64 - 1


class FlowQuery(BaseModel):
    all: bool = Field(False, description="With the rules that every switch holds for discovery.")


@operations.route("GET", "/v1/datapaths", 200)
def list_datapaths(call: Call) -> documents.DatapathList:
    """The switches and converter banks, with their ports."""
    inventory, devices = call.inventory, call.inventory.devices
    return {
        "datapaths": [
            {
                "id": device.id,
                "name": device.name,
                "kind": device.kind,
                "node": device.node,
                "connected": inventory.is_connected(device.id),
                "passes_light": inventory.passes_light(device.id),
                "ports": _ports(devices, device),
            }
            for device in sorted(devices.by_id.values(), key=lambda device: device.id)
        ]
    }


@operations.route("GET", "/v1/datapaths/{datapath}/flows", 200, 503)
def list_flows(call: Call, datapath: str, query: FlowQuery) -> documents.FlowList:
    """The rules that a datapath holds, read from it. It goes by id, or by a name such as s3."""
    device = call.inventory.devices.find(datapath)
    flows = call.inventory.flows(device.id, query.all)
    return {"datapath": device.id, "flows": [_flow(device, flow) for flow in flows]}


@operations.route("GET", "/v1/datapaths/{datapath}/ports", 200, 503)
def list_port_counters(call: Call, datapath: str) -> documents.PortCounterList:
    """The counters of a datapath's ports, read from it."""
    number = call.inventory.devices.find(datapath).id
    ports = call.inventory.port_counters(number)
    return {"datapath": number, "ports": list(map(_port_counters, ports))}


@operations.route("POST", "/v1/audit", 200)
def audit(call: Call) -> documents.Audit:
    """Read every switch's rules now, and mend the drift. This also happens by itself."""
    return {"rules_mended": call.controller.audit()}


def _ports(devices: Devices, device: Device) -> list[documents.Port]:
    return [
        {
            "number": number,
            "kind": port.kind,
            "link": devices.network.link_id(port.fiber.link) if port.fiber else None,
            "fiber": port.fiber.number if port.fiber else None,
            "peer": devices.by_id[port.peer.datapath].name if port.peer else None,
        }
        for number, port in sorted(device.ports.items())
    ]


def _port_counters(stats: PortStats) -> documents.PortCounters:
    return cast(documents.PortCounters, {name: _count(n) for name, n in stats._asdict().items()})


def _count(reported: int) -> int | None:
    return None if reported == _NOT_COUNTED else reported


def _flow(device: Device, flow: FlowStats) -> documents.Flow:
    rule = flow.rule
    # A frame from a client is on no wavelength until a tag is pushed, and any other tag is its own.
    is_from_client = device.is_client(rule.match.in_port)
    pushes = (place for place, one in enumerate(rule.actions) if one.kind == "push_vlan")
    on_wavelength_from = next(pushes, len(rule.actions)) if is_from_client else 0
    return {
        "table": rule.table,
        "priority": rule.priority,
        "cookie": f"{rule.cookie:#018x}",
        "owner": owner_name(rule.cookie),
        "match": _match(rule.match, "vlan" if is_from_client else "wavelength"),
        "actions": [
            _action(action, "vlan" if place < on_wavelength_from else "wavelength")
            for place, action in enumerate(rule.actions)
        ],
        "packets": _count(flow.packets),
        "bytes": _count(flow.bytes),
    }


def _match(match: Match, tag: str) -> dict[str, int | str]:
    fields: dict[str, int | str] = {}
    for name, value in match._asdict().items():
        if value is None or value == b"":
            continue
        if name == "other":
            value = value.hex()
        elif name.startswith(("ipv4", "arp")):
            value = str(IPv4Address(value))
        elif name in ("eth_dst", "eth_src"):
            value = value.to_bytes(6, "big").hex(":")
        elif name == "vlan_vid" and wavelength_of(value):
            name, value = tag, wavelength_of(value)
        fields[name] = value
    return fields


def _action(action: Action, tag: str) -> str:
    if action.kind == "set_vlan_vid":
        return f"set_{tag}:{wavelength_of(action.value)}"
    if action.kind in ("push_vlan", "pop_vlan"):
        return action.kind
    if action.kind == "output":
        with suppress(ValueError):
            return f"output:{ReservedPort(action.value).name.lower()}"
    return f"{action.kind}:{action.value}"
