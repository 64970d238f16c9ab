"""Health, the topology, links and islands."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import cast

import numpy as np
from pydantic import BaseModel, Field

from wavelane import __version__
from wavelane.api import documents
from wavelane.api.operation import Call, Operations
from wavelane.api.routes.connections import DryRunQuery
from wavelane.base import limits
from wavelane.base.compiled import Ints
from wavelane.base.interpreting import run_kernels
from wavelane.base.locks import LONGEST_WAIT
from wavelane.base.names import quoted
from wavelane.base.validation import ClosedModel
from wavelane.errors import NotFoundError
from wavelane.formats.topologies.yaml_writer import to_yaml
from wavelane.network.circuits import Circuit
from wavelane.network.model import ALL_CONVERTERS, Network, Node
from wavelane.pce.request import RequestModel
from wavelane.rwa.graph import Graph
from wavelane.rwa.islands.blocking_islands import beta_islands, island_hierarchy
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.inventory import Inventory

operations = Operations()


class LinkChange(RequestModel):
    up: bool


class HealthQuery(BaseModel):
    """Other parameters are ignored, since a monitor may add one to get past a cache."""

    settled: bool = Field(
        False, description="Answer once all that is known to have happened has been dealt with."
    )
    timeout: float = Field(
        LONGEST_WAIT, gt=0, le=LONGEST_WAIT, description="Seconds until `settled` gives up."
    )


class HierarchyQuery(ClosedModel):
    bidirectional: bool = Field(True, description="Count the channels that are free both ways.")


class IslandQuery(HierarchyQuery):
    beta: int = Field(1, ge=0, le=limits.WAVELENGTHS * limits.FIBERS)


@operations.route("GET", "/v1/health", 200, 503)
def get_health(call: Call, query: HealthQuery) -> documents.Health:
    """Whether the controller is ready."""
    if query.settled:
        call.controller.settle(query.timeout)
    is_ready, connected, expected, stuck = call.inventory.health()
    return {
        "ready": is_ready,
        "datapaths": {"connected": connected, "expected": expected},
        "version": __version__,
        "stuck": stuck,
    }


@operations.route("GET", "/v1/topology", 200)
def get_topology(call: Call) -> documents.Topology:
    """The nodes and links, and what is in use on them now."""
    inventory, network = call.inventory, call.inventory.network
    return {
        "name": network.name,
        "wavelengths": network.wavelengths,
        "spacing": network.spacing,
        "first_frequency": network.grid.frequency_thz(1),
        "guard": network.guard,
        "modes": [cast(documents.Mode, asdict(mode)) for mode in network.modes],
        "margin": network.quality.margin,
        "algorithms": list(ALGORITHMS),
        "nodes": _nodes(inventory, network.nodes),
        "links": link_documents(inventory, range(len(network.links))),
        "packet_switches": list(network.packet_switches),
        "learned": inventory.is_learned,
        "warnings": inventory.warnings(),
    }


@operations.route("GET", "/v1/topology/file", 200, 404)
def get_topology_file(call: Call) -> documents.TopologyFile:
    """The running network as a topology file, with its own switches' ids and hosts' addresses."""
    if not call.inventory.network.nodes:
        raise NotFoundError("no switch has connected yet, so there is no network to write")
    return {"yaml": to_yaml(call.inventory.as_found())}


@operations.route("PATCH", "/v1/links/{link}", 200, 503)
def change_link(
    call: Call, link: str, body: LinkChange, query: DryRunQuery
) -> documents.ChangedLink:
    """Take a link out of service, or put it back. Its connections move first."""
    index = call.inventory.network.link_index(link)
    impact = call.controller.set_link_in_service(index, body.up, query.dry_run)
    (document,) = link_documents(call.inventory, [call.inventory.network.link_index(link)])
    return cast(documents.ChangedLink, {**document, **impact._asdict()})


@operations.route("PATCH", "/v1/nodes/{node:path}", 200, 503)
def change_node(
    call: Call, node: str, body: LinkChange, query: DryRunQuery
) -> documents.ChangedNode:
    """Take a node and all its links out of service, or put it back. Its connections move first."""

    def named() -> Node:
        if not call.inventory.network.has_node(node):
            raise NotFoundError(f"no node has the name {quoted(node)}")
        return call.inventory.network.node(node)

    impact = call.controller.set_node_in_service(named().name, body.up, query.dry_run)
    (document,) = _nodes(call.inventory, [named()])
    return cast(documents.ChangedNode, {**document, **impact._asdict()})


@operations.route("DELETE", "/v1/links/{link}", 204, 409, 503)
def forget_link(call: Call, link: str) -> None:
    """Forget a learned link that is gone and unused. The others keep their ids."""
    call.controller.forgetting.forget_link(link)


@operations.route("DELETE", "/v1/nodes/{node:path}", 204, 409, 503)
def forget_node(call: Call, node: str) -> None:
    """Forget a learned node that is gone and unused, and its links."""
    call.controller.forgetting.forget_node(node)


@operations.route("GET", "/v1/islands", 200)
def get_islands(call: Call, query: IslandQuery) -> documents.Islands:
    """The blocking islands for one beta, as a request with no end would find them."""
    return _islands(*call.inventory.free_channels(query.bidirectional), query.beta)


@operations.route("GET", "/v1/islands/hierarchy", 200)
def get_island_hierarchy(call: Call, query: HierarchyQuery) -> documents.IslandHierarchy:
    """The islands at each beta where some merge, highest first."""
    graph, channels = call.inventory.free_channels(query.bidirectional)

    def levels() -> list[documents.Islands]:
        return [_islands(graph, channels, beta) for beta in island_hierarchy(graph, channels)]

    return {"levels": run_kernels(call.controller.scheduler, levels)}


def _nodes(inventory: Inventory, nodes: Iterable[Node]) -> list[documents.Node]:
    converting = inventory.converters_in_use()
    return [
        {
            "name": node.name,
            "roles": [role.value for role in node.roles],
            "converters": "all" if node.converters == ALL_CONVERTERS else node.converters,
            "converters_in_use": int(converting[inventory.network.node_index(node.name)]),
            "conversion_range": node.conversion_range,
            "regenerates": node.regenerates,
            "lat": node.lat,
            "lon": node.lon,
            "datapath": inventory.devices.of_node(node.name).id,
            "address": inventory.host_address(Circuit(node.name)),
            "number": inventory.addresses.numbers[node.name] + 1,
            "client_port": inventory.devices.of_node(node.name).client_port,
            "clients": _clients(inventory, node.name),
            "in_service": inventory.is_in_service(node.name),
            "warnings": inventory.node_warnings(node.name),
        }
        for node in nodes
    ]


def _clients(inventory: Inventory, node: str) -> list[documents.ClientPort]:
    return [
        {
            "port": port,
            "name": name,
            "state": state,
            "address": inventory.host_address(Circuit(node, port)),
            "connections": holders,
        }
        for port, name, state, holders in inventory.clients(node)
    ]


def link_documents(inventory: Inventory, indices: Iterable[int]) -> list[documents.Link]:
    return [
        {
            **_link_name(inventory.network, status.link),
            "km": inventory.network.links[status.link].km,
            "gsnr": inventory.network.links[status.link].gsnr,
            "srlgs": list(inventory.network.links[status.link].srlgs),
            "fibers": len(status.is_lit),
            "up": any(status.is_lit),
            "state": status.state,
            "in_service": status.in_service,
            "cut_fibers": [number for number, is_cut in enumerate(status.is_cut, 1) if is_cut],
            "wavelengths_in_use": (np.flatnonzero(status.held.any(axis=(0, 1))) + 1).tolist(),
            "load": float(status.held.mean()),
            "warnings": status.warnings,
        }
        for status in inventory.links(indices)
    ]


def _link_name(network: Network, index: int) -> documents.LinkName:
    return {"id": network.link_id(index), "a": network.links[index].a, "b": network.links[index].b}


def _islands(graph: Graph, channels: Ints, beta: int) -> documents.Islands:
    network = graph.network
    islands, between = beta_islands(graph, channels, beta)
    return {
        "beta": beta,
        "islands": [[network.nodes[node].name for node in island] for island in islands],
        "bottlenecks": [_link_name(network, index) for index in between],
    }
