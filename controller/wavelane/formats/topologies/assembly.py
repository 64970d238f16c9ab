"""From a draft to a network. The rules that all imported formats share are here, once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from wavelane.base import limits
from wavelane.base.names import first_few, normal_name, quoted
from wavelane.errors import BadInputError, located
from wavelane.formats.numerals import is_number, real_number, whole_number
from wavelane.formats.pasted_text import without_colours
from wavelane.formats.topologies.attributes import attribute, warn_of_unused
from wavelane.formats.topologies.draft import Draft, Entry, Fields, first_of
from wavelane.formats.topologies.fibers import Arc, groups_in, links_of
from wavelane.formats.topologies.layout import Point, lay_out
from wavelane.formats.topologies.lengths import lengths_of
from wavelane.formats.topologies.node_sheet import LATITUDE_KEYS, LONGITUDE_KEYS
from wavelane.formats.topologies.yaml_format import NO_WAVELENGTH_COUNT
from wavelane.network.geography import great_circle_km
from wavelane.network.model import DEFAULT_WAVELENGTHS, Link, Network, Node
from wavelane.network.node_names import NodeNames, is_printable


def assemble(draft: Draft, default_name: str) -> Network:
    warnings = list(draft.warnings)
    names = node_names(draft, warnings)
    nodes, drawing = _nodes(draft, names)
    links = _links(draft, nodes, warnings)
    count = _wavelengths(draft, warnings)
    warn_of_unused(draft, warnings)
    with located(draft.origin):
        name = _label(draft.fields, ("name", "network", "label")) or default_name
        network = Network(name, count or DEFAULT_WAVELENGTHS, tuple(nodes.values()), links)
        if draft.spacing is not None:
            network = network.regridded(draft.spacing)
            network = network.regridded(first_frequency=network.grid.in_c_band().first_frequency)

    if unplaced := [node.name for node in network.nodes if node.lat is None]:
        network = lay_out(network, drawing)
        which = "the nodes" if len(unplaced) == len(nodes) else _some(unplaced)
        warnings.append(f"no coordinates are given for {which}; made-up ones lay them out")
    if not count:
        warnings.append(NO_WAVELENGTH_COUNT)
    return replace(network, warnings=tuple(warnings))


def node_names(draft: Draft, warnings: list[str]) -> dict[str, str]:
    """The name for each node's id: its label or else the id, and numbered when repeated."""
    if not draft.nodes:
        raise BadInputError(f"{draft.origin}: this is not a topology: it has no nodes")
    limits.require_within(limits.NODES, len(draft.nodes), "nodes", draft.origin)
    labels: dict[str, str] = {}
    for where, fields in draft.nodes:
        identifier = normal_name(fields.get("id", ""))
        label = _label(fields, ("label", "name", "id"))
        if not (identifier and label):
            raise BadInputError(f"{where}: a node has no id")
        if identifier in labels:
            raise BadInputError(f"{where}: the node {quoted(identifier)} is repeated")
        labels[identifier] = label

    names, taken, uses = {}, set(labels.values()), Counter[str]()
    for identifier, label in labels.items():
        name = label
        uses[label] += 1
        while uses[label] > 1 and (name := f"{label}-{uses[label]}") in taken:
            uses[label] += 1
        taken.add(name)
        names[identifier] = name
    if renamed := [name for identifier, name in names.items() if name != labels[identifier]]:
        warnings.append(f"repeated labels were numbered to tell them apart: {_some(renamed)}")
    return names


def ends_of(entry: Entry, identifiers: NodeNames) -> tuple[str, str]:
    for end in ("source", "target"):
        if not entry.fields.get(end):
            raise BadInputError(f"the {end} is missing")
    return identifiers.name(entry.fields["source"]), identifiers.name(entry.fields["target"])


def _nodes(draft: Draft, names: dict[str, str]) -> tuple[dict[str, Node], dict[str, Point]]:
    """Each id's node, and by name the points that are only places in a drawing."""
    places: dict[str, Point] = {}
    drawing: dict[str, Point] = {}
    for (where, fields), name in zip(draft.nodes, names.values(), strict=True):
        with located(where):
            if place := _point(fields, LONGITUDE_KEYS, LATITUDE_KEYS):
                places[name] = place
            if point := _point(fields, ["x"], ["y"]):
                drawing[name] = point[0], -point[1]  # Drawings count downwards.
    # Some files keep pixels where degrees belong.
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in places.values()):
        places, drawing = {}, {name: (x, -y) for name, (x, y) in places.items()}

    nodes = {}
    for identifier, name in names.items():
        lon, lat = places.get(name, (None, None))
        nodes[identifier] = Node(name, lon=lon, lat=lat, dpid=draft.datapath_ids.get(identifier))
    return nodes, drawing


def _links(draft: Draft, nodes: dict[str, Node], warnings: list[str]) -> tuple[Link, ...]:
    by_name = {node.name: node for node in nodes.values()}
    return tuple(
        replace(link, km=great_circle_km(by_name[link.a], by_name[link.b]))
        if link.km is None
        else link
        for link in links_of(_arcs(draft, nodes, warnings), draft, warnings)
    )


def _arcs(draft: Draft, nodes: dict[str, Node], warnings: list[str]) -> Iterator[Arc]:
    identifiers = NodeNames(nodes)
    lengths = lengths_of(draft, all(node.lat is not None for node in nodes.values()), warnings)
    for edge, km in zip(draft.edges, lengths, strict=True):
        with located(edge.where):
            tail, head = (nodes[end].name for end in ends_of(edge, identifiers))
            count = attribute(edge.fields, "fibers")
            fibers = whole_number(count, "fibers", draft.decimal_mark) if count else 1
        listed = groups_in([attribute(edge.fields, "srlgs")])
        srlgs = (_label({"name": name}, ["name"]) for name in listed)
        yield Arc(edge.where, tail, head, km, fibers, tuple(filter(None, srlgs)))


def _wavelengths(draft: Draft, warnings: list[str]) -> int | None:
    """The network's own count, or else the least that its links have."""
    whole = Entry(draft.origin, draft.fields)
    counts = set()
    for where, fields in [whole] if attribute(draft.fields, "wavelengths") else draft.edges:
        # On an edge, a simulator may keep the state of its slots under that name.
        text = attribute(fields, "wavelengths")
        if text and (fields is draft.fields or (is_number(text) and text.strip("0."))):
            with located(where):
                counts.add(whole_number(text, "wavelengths", draft.decimal_mark))
    if len(counts) > 1:
        fact = f"the links have {min(counts)} to {max(counts)} wavelengths"
        warnings.append(f"{fact}; all were given the least")
    return min(counts, default=None)


def _point(fields: Fields, across: Iterable[str], up: Iterable[str]) -> Point | None:
    x, y = first_of(fields, across), first_of(fields, up)
    return (_coordinate(x), _coordinate(y)) if x and y else None


def _coordinate(text: str) -> float:
    # No coordinate has its thousands marked.
    return real_number(text.replace(",", "."), "the coordinate")


def _label(fields: Fields, keys: Iterable[str]) -> str:
    """The first of `keys` that has any text, on one line."""
    for key in keys:
        text = "".join(c if is_printable(c) else "\n" for c in without_colours(fields.get(key, "")))
        if label := " ".join(filter(None, map(str.strip, text.split("\n")))):
            return normal_name(label)
    return ""


def _some(names: list[str]) -> str:
    return first_few([quoted(name) for name in names])
