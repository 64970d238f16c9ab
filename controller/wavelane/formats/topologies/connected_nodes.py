"""The JSON of the course Open Optical Networks (Politecnico di Torino): nodes with neighbours."""

import math
from typing import Any

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, located
from wavelane.formats.numerals import real_number
from wavelane.formats.topologies.draft import Draft, Edges, Entry
from wavelane.formats.topologies.json_tree import members
from wavelane.network.node_names import NodeNames


def has_connected_nodes(document: dict[str, Any]) -> bool:
    return any("connected_nodes" in members(node) for node in document.values())


def read_connected_nodes(document: dict[str, Any], origin: str) -> Draft:
    """Positions are metres in a plane, and a link is the straight line between two."""
    limits.require_within(limits.NODES, len(document), "nodes", origin)
    draft = Draft(origin, edges_are=Edges.ARCS, is_multigraph=False)
    nodes, names = {name: members(node) for name, node in document.items()}, NodeNames(document)
    places = {}
    for name, node in nodes.items():
        fields = {"id": name}
        with located(where := f"{origin}: node {quoted(name)}"):
            if "position" in node:
                x, y = places[name] = _position(node["position"])
                fields |= {"x": str(x), "y": str(-y)}  # Drawings count downwards.
        draft.nodes.append(Entry(where, fields))
    for (where, _), (name, node) in zip(draft.nodes, nodes.items(), strict=True):
        with located(where):
            if not isinstance(neighbors := node.get("connected_nodes"), list):
                raise BadInputError("the list 'connected_nodes' is missing")
            for other in map(names.name, map(str, neighbors)):
                fields = {"source": name, "target": other}
                if name in places and other in places:
                    fields["km"] = f"{math.dist(places[name], places[other]) / 1000:.6f}"
                draft.edges.append(Entry(where, fields))
    if unused := [
        k for k in ("switching_matrix", "transceiver") if any(k in n for n in nodes.values())
    ]:
        draft.warnings.append(f"these attributes of the nodes were not used: {quoted(unused)}")
    return draft


def _position(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise BadInputError(f"a position is [x, y] in metres, not {quoted(value)}")
    x, y = (real_number(str(one), "the position") for one in value)
    return x, y
