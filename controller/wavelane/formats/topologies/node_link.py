"""NetworkX's node-link JSON, and its relatives: TopoHub's, D3's and Flex Net Sim's."""

from typing import Any

from wavelane.base import limits
from wavelane.formats.topologies.attributes import LENGTH_UNIT, keys_for
from wavelane.formats.topologies.draft import Draft, Edges, Entry, Fields
from wavelane.formats.topologies.json_tree import fields, members, objects

# What may stand beside `nodes` as well as in `graph`.
_OWN = ("name", "wavelengths")
_ENDS = {
    "source": ("source", "src", "from"),
    "target": ("target", "dst", "dest", "destination", "to"),
}


def is_node_link(document: dict[str, Any]) -> bool:
    nodes = document.get("nodes")
    has_ids = isinstance(nodes, list) and any("id" in members(node) for node in nodes)
    links = document.get("links")
    is_d3 = isinstance(nodes, list) and isinstance(links, list) and all(map(members, nodes))
    if is_d3 and any(_ENDS.keys() <= members(link).keys() for link in links or ()):
        return True
    return has_ids or ("nodes" in document and ("edges" in document or "directed" in document))


def read_node_link(document: dict[str, Any], origin: str) -> Draft:
    own = {k: v for k, v in fields(document).items() if k in _OWN or LENGTH_UNIT.fullmatch(k)}
    draft = Draft(origin, own | fields(document.get("graph")))
    draft.is_multigraph = _flag(document, "multigraph") is not False
    if _flag(document, "directed") is False and _flag(document, "multigraph"):
        draft.edges_are = Edges.FIBERS
    if isinstance(document.get("nodes"), list):
        limits.require_within(limits.NODES, len(document["nodes"]), "nodes", origin)
    for where, node in objects(document, "nodes", origin):
        identifier = {"id": _identifier(node.get("id", node.get("name")))}
        draft.nodes.append(Entry(where, _position(node) | fields(node) | identifier))
    # NetworkX called them links until version 3.4.
    edges = objects(document, "edges" if "edges" in document else "links", origin)
    for where, edge in edges:
        ends = {
            end: _identifier(next((edge[key] for key in keys if key in edge), None))
            for end, keys in _ENDS.items()
        }
        is_flex_net_sim = "src" in edge and isinstance(edge.get("slots"), list | dict)
        spectrum = _spectrum(edge["slots"]) if is_flex_net_sim else {}
        if spectrum and not draft.warnings:
            draft.warnings.append("cores and modes became fibres, and only one band was taken")
        groups = {
            key: ",".join(_flat(edge[key])) for key in keys_for("srlgs", (*edge,)) if edge[key]
        }
        draft.edges.append(Entry(where, fields(edge) | groups | ends | spectrum))
    _resolve_indices(draft, any("id" in members(node) for node in document["nodes"]))

    demands = members(document.get("graph")).get("demands")
    for source, targets in demands.items() if isinstance(demands, dict) else ():
        for target, value in targets.items() if isinstance(targets, dict) else ():
            where = f"{origin}: demand {len(draft.demands) + 1}"
            draft.add_demand(where, source, target, str(value))
    return draft


def _resolve_indices(draft: Draft, has_ids: bool) -> None:
    """D3 gives a link's ends as places in the list of nodes."""
    by_place = {str(place): node.fields["id"] for place, node in enumerate(draft.nodes)}
    ends, known = {edge.fields[end] for edge in draft.edges for end in _ENDS}, {*by_place.values()}
    if ends <= by_place.keys() and (ends.isdisjoint(known) if has_ids else not ends <= known):
        for edge in draft.edges:
            edge.fields.update({end: by_place[edge.fields[end]] for end in _ENDS})


def _flag(document: dict[str, Any], key: str) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(str(document.get(key)).lower())


def _spectrum(slots: Any) -> Fields:
    """Flex Net Sim may count slots for each band, core and mode. The C band is preferred."""
    if bands := members(slots):
        slots = bands.get("c", next(iter(bands.values())))
    counts = _flat(slots)
    least = min(counts, key=lambda count: (len(count), count), default="")
    return {"slots": least, "fibers": str(len(counts) or 1)}


def _flat(value: Any) -> list[str]:
    return [x for part in value for x in _flat(part)] if isinstance(value, list) else [str(value)]


def _identifier(value: Any) -> str:
    """The nodes of NetworkX's grids are tuples, which JSON has as lists."""
    if isinstance(value, list):
        return "-".join(map(_identifier, value))
    return "" if value is None else str(value)


def _position(node: dict[str, Any]) -> dict[str, str]:
    position = node.get("pos")
    if not isinstance(position, list) or len(position) < 2:
        return {}
    return {"lon": str(position[0]), "lat": str(position[1])}
