"""A network as GNPy designs it, and what arrives when it sends a full load of channels."""

import math
from collections.abc import Iterator
from copy import copy, deepcopy
from typing import Any, NamedTuple

import networkx as nx
from gnpy.core.elements import RamanFiber, Roadm, Transceiver
from gnpy.tools.json_io import network_from_json
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.request import propagate

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.studies.gsnr.equipment import Library
from wavelane.studies.gsnr.transceivers import Load

# For a link of which only the length is known. They are the defaults of GNPy's workbooks.
_FIBER, _DB_A_KM = "SSMF", 0.2

# GNPy's elements, from a ROADM or a transceiver to another.
Way = list[Any]


class Reception(NamedTuple):
    """Of the worst channel, in dB in 0.1 nm."""

    # From the fibres and amplifiers alone.
    line: float
    # With the transmitter, and the add and drop.
    total: float
    load: Load
    # The least and the most dBm that a channel has at the receiver.
    power: tuple[float, float]


class Design:
    def __init__(self, document: dict[str, Any], library: Library) -> None:
        graph = network_from_json(document, library)
        for element in list(graph):
            if isinstance(element, RamanFiber):
                fault = f"{quoted(element.uid)} has Raman amplifiers"
                raise BadInputError(f"{fault}, and one gsnr a link does not hold for those")
            if isinstance(element, Roadm) and _client(graph, element) is None:
                client = Transceiver(uid=f"transceiver of {element.uid}")
                graph.add_edges_from([(element, client), (client, element)], weight=0.01)
        self._graph, self._request, _ = designed_network(library, graph)
        self._library = library

    @classmethod
    def of_one_link(cls, km: float, library: Library) -> "Design":
        """A ROADM levels the power that leaves it, so a link's design depends on no other's."""
        variety = _FIBER if _FIBER in library["Fiber"] else next(iter(library["Fiber"]))
        figures = {"length": km, "length_units": "km", "loss_coef": _DB_A_KM}
        fiber = {"uid": f"{km:g} km", "type": "Fiber", "type_variety": variety, "params": figures}
        ends = [{"uid": uid, "type": "Roadm"} for uid in "AB"]
        joints = [
            {"from_node": "A", "to_node": fiber["uid"]},
            {"from_node": fiber["uid"], "to_node": "B"},
        ]
        return cls({"elements": [*ends, fiber], "connections": joints}, library)

    def lines(self) -> Iterator[Way]:
        """Each direction of each fibre, from one site to the next."""
        for site in filter(is_site, self._graph):
            for first in self._graph[site]:
                way = [site, first]
                while not is_site(way[-1]):
                    way.append(next(iter(self._graph[way[-1]])))
                if len(way) > 2 or type(site) is type(first):
                    yield way

    def long_ways(self, count: int) -> Iterator[Way]:
        """From up to so many ROADMs, the shortest way to the one with the most elements between."""
        roadms = [element for element in self._graph if isinstance(element, Roadm)]
        passable = self._graph.subgraph(e for e in self._graph if not isinstance(e, Transceiver))
        for source in roadms[:: math.ceil(len(roadms) / count) or 1]:
            ways = nx.single_source_dijkstra_path(passable, source)
            if len(way := max((ways[end] for end in roadms if end in ways), key=len)) > 1:
                yield way

    def receive(self, way: Way, load: Load) -> Reception:
        before, after = (
            [_client(self._graph, end)] if isinstance(end, Roadm) else []
            for end in (way[0], way[-1])
        )
        path = deepcopy([*before, *way, *after])  # An amplifier remembers that it was saturated.
        request = copy(self._request)
        request.baud_rate, request.spacing, request.offset_db = load
        arrived = propagate(path, request, self._library)
        watts = arrived.signal + arrived.ase + arrived.nli
        worst = path[-1].snr_01nm.argmin()
        line, total = float(path[-1].raw_snr_01nm[worst]), float(path[-1].snr_01nm[worst])
        return Reception(line, total, load, (_dbm(watts.min()), _dbm(watts.max())))


def is_site(element: Any) -> bool:
    return isinstance(element, Roadm | Transceiver)


def _dbm(watts: float) -> float:
    return round(10 * math.log10(watts) + 30, 6) if watts > 0 else -math.inf


def _client(graph: Any, roadm: Any) -> Any:
    clients = (one for one in graph[roadm] if isinstance(one, Transceiver))
    return next((one for one in clients if graph.has_edge(one, roadm)), None)
