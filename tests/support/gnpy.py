"""GNPy by itself, from one transceiver to another through a whole network."""

import json
from copy import copy, deepcopy
from itertools import pairwise

import networkx as nx
from gnpy.core.elements import Roadm, Transceiver
from gnpy.core.equipment import trx_mode_params
from gnpy.tools import json_io
from gnpy.tools.convert import xls_to_json_data
from gnpy.tools.default_edfa_config import DEFAULT_EQPT_CONFIG
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.request import propagate

EXAMPLES = DEFAULT_EQPT_CONFIG.parent


def document_in(path):
    return json.loads(path.read_text("utf-8")) if path.suffix == ".json" else xls_to_json_data(path)


def document_of(network):
    """Each link as one standard fibre each way, for GNPy to divide into spans."""
    elements, ways = [], []
    for node in network.nodes:
        roadm, client = f"roadm {node.name}", f"trx {node.name}"
        elements += [{"uid": roadm, "type": "Roadm"}, {"uid": client, "type": "Transceiver"}]
        ways.append((client, roadm, client))
    for link in network.links:
        for a, b in (link.a, link.b), (link.b, link.a):
            params = {"length": link.km, "length_units": "km", "loss_coef": 0.2}
            uid = f"fiber {a} to {b}"
            elements.append({"uid": uid, "type": "Fiber", "type_variety": "SSMF", "params": params})
            ways.append((f"roadm {a}", uid, f"roadm {b}"))
    joints = [{"from_node": a, "to_node": b} for way in ways for a, b in pairwise(way)]
    return {"elements": elements, "connections": joints}


class Reference:
    def __init__(self, document, equipment=DEFAULT_EQPT_CONFIG):
        self.library = json_io.load_equipment(equipment)
        graph = json_io.network_from_json(deepcopy(document), self.library)
        self.graph, self.request, _ = designed_network(self.library, graph)
        roadms = [element for element in self.graph if isinstance(element, Roadm)]
        self.roadms = {one.uid.removeprefix("roadm").lstrip(" _"): one for one in roadms}

    def path(self, route):
        """GNPy's elements along a route of our nodes."""
        sites = [self.roadms[name] for name in route]
        path = sites[:1]
        for a, b in pairwise(sites):
            others = set(self.roadms.values()) - {a, b}
            path += nx.shortest_path(nx.restricted_view(self.graph, others, []), a, b)[1:]
        first, last = (
            next(one for one in self.graph[site] if isinstance(one, Transceiver))
            for site in (sites[0], sites[-1])
        )
        return [first, *path, last]

    def worst_channel(self, path):
        path = deepcopy(path)
        propagate(path, self.request, self.library)
        return float(min(path[-1].snr_01nm))

    def receiver(self, route, variety, mode, spacing):
        """After a full load of a transceiver's mode, as GNPy has the mode's figures."""
        path, request = deepcopy(self.path(route)), copy(self.request)
        figures = trx_mode_params(self.library, variety, mode)
        request.spacing, request.offset_db = spacing, figures["equalization_offset_db"]
        for key in "baud_rate", "rx_channel_power_min_dbm", "rx_channel_power_max_dbm":
            setattr(request, key, figures.get(key))
        propagate(path, request, self.library)
        return path[-1]

    def gsnr(self, route):
        return self.worst_channel(self.path(route))
