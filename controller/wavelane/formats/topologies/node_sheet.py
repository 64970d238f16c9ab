"""A workbook's sheet of nodes: their order and places, and in GNPy's which are only amplifiers."""

from collections import defaultdict

from wavelane.base.names import first_few, quoted, unknown
from wavelane.errors import BadInputError, located
from wavelane.formats.tables.cells import Sheet
from wavelane.formats.tables.forms import Listing, Purpose
from wavelane.formats.tables.formulas import require_calculated
from wavelane.formats.tables.shape import shape_of
from wavelane.formats.tables.sheets import sheets_named_for
from wavelane.formats.topologies.attributes import OF_NODES
from wavelane.formats.topologies.draft import Draft, Edges, Entry, Fields
from wavelane.formats.units import KM, measure
from wavelane.network.node_names import loose_key

LONGITUDE_KEYS = ("lon", "longitude", "long", "lng")
LATITUDE_KEYS = ("lat", "latitude")

_NAMES = {"name": ("name", "node", "nodename", "label", "site"), "city": ("city",)}
_NAMES |= {"id": ("id", "nodeid", "code")}
_NODES = Purpose(
    "node",
    {**_NAMES, "lat": LATITUDE_KEYS, "lon": LONGITUDE_KEYS, "type": ("type",), "other": OF_NODES},
    order=("name", "lat", "lon"),
    is_streamed=True,
)
# GNPy's default, for a span with no distance.
_SPAN_KM = "80"


def add_node_sheet(draft: Draft, sheets: list[Sheet], has_gnpys_links: bool) -> None:
    for sheet in sheets_named_for("node", sheets)[:1]:
        records, unused = _records(sheet)
        is_gnpys = (
            has_gnpys_links and bool(records) and {"city", "type"} <= records[0].fields.keys()
        )
        linked = {loose_key(node.fields["id"]): node for node in draft.nodes}
        for column in ["city"] if is_gnpys else _NAMES:
            listed = [Entry(w, f | {"id": f[column]}) for w, f in records if f.get(column)]
            keys = {loose_key(node.fields["id"]) for node in listed}
            if missing := [node for key, node in linked.items() if key not in keys]:
                if is_gnpys:
                    cities = [node.fields["id"] for node in listed]
                    fault = unknown("node", missing[0].fields["id"], cities)
                    raise BadInputError(f"{missing[0].where}: {fault}")
                continue
            draft.nodes, draft.is_gnpys = listed, is_gnpys
            if is_gnpys:
                forget_null_island(draft)
                _join_spans(draft)
            elif unused:
                draft.warnings.append(
                    f"these columns of {sheet.name!r} were not used: {quoted(unused)}"
                )
            return
        draft.warnings.append(f"the sheet {sheet.name!r} was not used: it does not list each node")


def _records(sheet: Sheet) -> tuple[list[Entry], list[str]]:
    """The nodes, and the headings of the columns that give neither a name nor a place."""
    try:
        table = shape_of(sheet, _NODES, [])
        assert isinstance(table, Listing)
        records = [Entry(*record) for record in table.records()] if table.header else []
    except BadInputError:
        return [], []
    if table.header:
        require_calculated(sheet, table)
    return records, table.unused([*_NAMES, "lat", "lon"])


def forget_null_island(draft: Draft) -> None:
    """GNPy writes 0, 0 for a place that it does not know."""
    keys = *LATITUDE_KEYS, *LONGITUDE_KEYS
    unplaced = [
        n.fields for n in draft.nodes if not any(n.fields.get(k, "").strip("0.") for k in keys)
    ]
    for fields in unplaced if len(unplaced) > 1 else ():
        for key in keys:
            fields.pop(key, None)


def _join_spans(draft: Draft) -> None:
    """As in GNPy, a site with two spans is an amplifier or a splice unless it is typed ROADM."""
    spans: dict[str, list[Entry]] = defaultdict(list)
    if unmeasured := [edge for edge in draft.edges if not edge.fields.get("km")]:
        draft.warnings.append(f"spans with no distance have GNPy's 80 km: {len(unmeasured)}")
    for edge in draft.edges:
        edge.fields["km"] = edge.fields.get("km") or f"{_SPAN_KM} km"
        for end in _ends(edge.fields):
            spans[end].append(edge)
    passed = {
        key: node.fields["id"]
        for node in draft.nodes
        if len(spans[key := loose_key(node.fields["id"])]) == 2
        if node.fields["type"].upper() != "ROADM"
    }
    draft.nodes = [node for node in draft.nodes if loose_key(node.fields["id"]) not in passed]

    links, walked = [], set()
    for first in draft.edges:
        start = next((end for end in _ends(first.fields) if end not in passed), None)
        if start is None or first.where in walked:
            continue
        km, site, span = 0.0, start, first
        while True:
            walked.add(span.where)
            with located(span.where):
                km += measure(span.fields["km"], "km", draft.decimal_mark, KM, draft.length_unit)
            near, far = _ends(span.fields)
            site = far if near == site else near
            if site not in passed:
                break
            span = next(other for other in spans[site] if other is not span)
        names = [_spelt(first.fields, start), _spelt(span.fields, site)]
        links.append(
            Entry(first.where, {"source": names[0], "target": names[1], "km": f"{km:.3f} km"})
        )
    draft.edges, draft.edges_are = links, Edges.FIBERS
    if passed:
        sites = first_few([quoted(name) for name in passed.values()])
        draft.warnings.append(f"amplifier and splice sites became parts of links: {sites}")


def _ends(fields: Fields) -> tuple[str, str]:
    return loose_key(fields["source"]), loose_key(fields["target"])


def _spelt(fields: Fields, key: str) -> str:
    return fields["source" if loose_key(fields["source"]) == key else "target"]
