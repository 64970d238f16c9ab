"""The network as TAPI's service interface points and topology, with their spectrum."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wavelane.api.tapi import names
from wavelane.api.tapi.names import LAYER, QUALIFIERS, Json
from wavelane.api.tapi.services import Port, connection_end_points, named, risk
from wavelane.api.tapi.spectrum import band
from wavelane.base.compiled import Flags
from wavelane.base.concurrency import Scheduler
from wavelane.network.delay import MICROSECONDS_PER_KM
from wavelane.network.grid import Grid
from wavelane.network.model import Node, Role
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.inventory import Inventory, LinkStatus

_SIP_SPEC = "tapi-photonic-media:media-channel-service-interface-point-spec"


class _Spectrum(NamedTuple):
    held: Flags
    vacant: Flags


class TopologyView:
    """A wavelength is available where a two-way request with no end could take it."""

    def __init__(self, inventory: Inventory, scheduler: Scheduler) -> None:
        self._scheduler, self._network = scheduler, inventory.network
        self._links = list(inventory.links(range(len(self._network.links)), from_now_on=True))
        # Each node's line ports, with the wavelengths that are held and vacant on their fibres.
        self._ports: dict[str, dict[Port, _Spectrum]] = defaultdict(dict)
        for link, status in zip(self._network.links, self._links, strict=True):
            for place, held in enumerate(status.held[:, 0] | status.held[:, 1]):
                spectrum = _Spectrum(held, ~held & status.is_lit[place])
                self._ports[link.a][Port(link.a, link.b, place + 1)] = spectrum
                self._ports[link.b][Port(link.b, link.a, place + 1)] = spectrum

    def sip(self, node: str) -> Json:
        self._scheduler.breathe()
        return {
            "uuid": names.sip_uuid(node),
            "name": named(node),
            "layer-protocol-name": LAYER,
            "supported-layer-protocol-qualifier": QUALIFIERS,
            "direction": "BIDIRECTIONAL",
            **_states(),
            _SIP_SPEC: self._pool(list(self._ports[node].values())),
        }

    def topology(self, connections: Iterable[Connection]) -> Json:
        end_points: dict[Port, list[Json]] = defaultdict(list)
        for connection in connections:
            self._scheduler.breathe()
            for port, end_point in connection_end_points(self._network.grid, connection):
                end_points[port].append(end_point)
        return {
            "uuid": names.TOPOLOGY,
            "name": named(self._network.name),
            "layer-protocol-name": [LAYER],
            "node": [self._node(node, end_points) for node in self._network.nodes],
            "link": [self._link(one, n + 1) for one in self._links for n in range(len(one.is_lit))],
        }

    def _node(self, node: Node, end_points: dict[Port, list[Json]]) -> Json:
        self._scheduler.breathe()
        pool = "tapi-photonic-media:media-channel-node-edge-point-spec"
        points = [
            _edge_point(port, f"{node.name} to {port.neighbor}, fibre {port.fiber}", end_points)
            | {pool: self._pool([spectrum])}
            for port, spectrum in self._ports[node.name].items()
        ]
        if Role.ROADM in node.roles:
            mapped = [{"service-interface-point-uuid": names.sip_uuid(node.name)}]
            client = _edge_point(Port(node.name), f"{node.name}, add and drop", end_points)
            points.insert(0, client | {"mapped-service-interface-point": mapped})
        return {
            "uuid": names.node_uuid(node.name),
            "name": named(node.name),
            "layer-protocol-name": [LAYER],
            "owned-node-edge-point": points,
            **_states(),
            **_characteristics(hops=0, km=0),
        }

    def _link(self, status: LinkStatus, fiber: int) -> Json:
        self._scheduler.breathe()
        link, name = self._network.links[status.link], self._network.link_id(status.link)
        ends = Port(link.a, link.b, fiber), Port(link.b, link.a, fiber)
        return {
            "uuid": names.link_uuid(link.a, link.b, fiber),
            "name": named(f"{name}, fibre {fiber}" if link.fibers > 1 else name),
            "layer-protocol-name": [LAYER],
            "direction": "BIDIRECTIONAL",
            "node-edge-point": [end.reference for end in ends],
            **_states(status.is_lit[fiber - 1], status.in_service),
            **_characteristics(hops=1, km=link.km),
            "risk-characteristic": [risk("link", [name])]
            + [risk("srlg", link.srlgs)] * bool(link.srlgs),
            "validation-mechanism": [{"validation-mechanism": "LLDP"}],
        }

    def _pool(self, fibers: list[_Spectrum]) -> Json:
        """The spectrum that at least one of `fibers` can give, and what is held on the rest."""
        available, held = np.zeros((2, self._network.wavelengths), np.bool_)
        for fiber in fibers:
            available |= fiber.vacant
            held |= fiber.held
        grid = self._network.grid
        pool = {
            "supportable-spectrum": [band(grid, 1, grid.wavelengths)],
            "available-spectrum": _bands(grid, available),
            "occupied-spectrum": _bands(grid, held & ~available),
        }
        # ONOS fails on an empty list, and copes with none.
        return {"mc-pool": {key: bands for key, bands in pool.items() if bands}}


def _bands(grid: Grid, wavelengths: Flags) -> list[Json]:
    edges = np.flatnonzero(np.diff(wavelengths, prepend=False, append=False)).tolist()
    runs = zip(edges[::2], edges[1::2], strict=True)
    return [band(grid, start + 1, stop - start) for start, stop in runs]


def _edge_point(port: Port, name: str, end_points: dict[Port, list[Json]]) -> Json:
    document: Json = {
        "uuid": port.uuid,
        "name": named(name),
        "layer-protocol-name": LAYER,
        "supported-cep-layer-protocol-qualifier": QUALIFIERS,
        "link-port-direction": "BIDIRECTIONAL",
        "link-port-role": "SYMMETRIC",
    }
    if port in end_points:
        document["tapi-connectivity:cep-list"] = {"connection-end-point": end_points[port]}
    return document


def _states(is_up: bool = True, in_service: bool = True) -> Json:
    return {
        "administrative-state": "UNLOCKED" if in_service else "LOCKED",
        "operational-state": "ENABLED" if is_up else "DISABLED",
        "lifecycle-state": "INSTALLED",
    }


def _characteristics(hops: int, km: float | None) -> Json:
    latency = {"traffic-property-name": "propagation, microseconds"}
    if km is not None:
        latency["fixed-latency-characteristic"] = str(round(km * MICROSECONDS_PER_KM))
    return {
        "cost-characteristic": [{"cost-name": "hops", "cost-value": str(hops)}],
        "latency-characteristic": [latency],
    }
