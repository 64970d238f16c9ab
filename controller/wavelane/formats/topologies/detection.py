"""Which format a text is in. Its content decides, and its file's suffix only where that is mute."""

import io
import os
import re
from pathlib import Path

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.known_formats import UnknownFormatError
from wavelane.formats.tables.cells import Sheet
from wavelane.formats.topologies.draft import Draft
from wavelane.formats.topologies.tgf import is_tgf, read_tgf
from wavelane.formats.topologies.topohub import is_topohub_name, topohub_file

_SAMPLE = 20_000
_SIGNS = {
    "xml": r"\A\s*<[?!A-Za-z][^>]*>",
    "json": r'\A\s*(\[\s*)?\{\s*"',
    "sndlib": r"^\?SNDlib|^ *NODES *\( *$",
    "gml": r"^[ \t]*graph\s*\[",
    "edge list": r"\A(?:[ \t]*(?:#.*)?\n)*[ \t]*[^\s{:#][^{\n:]*[ ,;|\t]\{(?:'.*)?\}[ \t]*$",
}
# Formats that are often tried, and would otherwise pass for a faulty list of links.
_FOREIGN = {
    "Graphviz's DOT": r"^ *(strict +)?(di)?graph\b[^\n{,;]*\{",
    "Pajek's format": r"^\*vertices +\d",
    "the DIMACS format": r"^p +(edge|sp|col|max|min) +\d+ +\d",
    "BRITE's format": r"\ATopology: *\(",
    "NetworkX's multiline adjacency list": r"^[^\s#]+ \d+\n\S+ \{.*\}$",
    "an adjacency list": r"\A(?:[^:\n,;\t>]+:(?: [^:\n]*)?(?:\n+|\Z)){3,}\Z",
    "Python": r"^(from [\w.]+ import |import [\w.]+$)",
}
_YAML_SIGN = re.compile(
    r"^[ {]*[\"']?(nodes|links|wavelengths)[\"']? *:", re.MULTILINE | re.IGNORECASE
)
_SUFFIXES = {".xml": "xml", ".graphml": "xml", ".json": "json", ".gml": "gml"}
_SUFFIXES |= {".n2p": "xml", ".mn": "json"}


def file_for(argument: Path) -> Path:
    """The file that an argument names: its own, or else one of TopoHub's."""
    # Unlike Path's method, this takes a name that is too long for no file.
    if is_topohub_name(argument.as_posix()) and not os.path.exists(argument):  # noqa: PTH110
        return topohub_file(argument.as_posix())
    return argument


def format_of(text: str | list[Sheet], suffix: str) -> str:
    """One of xml, json, sndlib, gml, edge list, tgf, yaml and table."""
    if not isinstance(text, str):
        return "table"
    if suffix.lower() in (".yaml", ".yml"):
        return "yaml"
    for name, sign in _SIGNS.items():
        if re.search(sign, text[:_SAMPLE], re.MULTILINE | re.IGNORECASE):
            return name
    if is_tgf(text, suffix):
        return "tgf"
    return _SUFFIXES.get(suffix.lower(), "yaml" if _YAML_SIGN.search(text[:_SAMPLE]) else "table")


def as_sheets(content: str | list[Sheet], origin: str) -> list[Sheet]:
    """For a workbook, or a text whose format is `table`."""
    if not isinstance(content, str):
        return content
    for name, sign in _FOREIGN.items():
        if re.search(sign, content[:_SAMPLE], re.MULTILINE | re.IGNORECASE):
            raise UnknownFormatError(f"{origin}: this is {name}, which is not read")
    return [Sheet(origin, io.StringIO(content))]


def read_draft(content: str | list[Sheet], form: str, origin: str) -> Draft | None:
    """What a file of another tool holds, or None if it is in our own format."""
    if isinstance(content, str) and form in ("table", "edge list", "tgf"):
        limits.require_few_entries(content.count("\n"), origin)
    if form == "table" or not isinstance(content, str):
        from wavelane.formats.topologies.link_table import read_link_table

        return read_link_table(as_sheets(content, origin), origin)
    if form == "xml":
        return _read_xml(content, origin)
    if form == "json":
        return _read_json(content, origin)
    if form == "sndlib":
        from wavelane.formats.topologies.sndlib import read_sndlib_native

        return read_sndlib_native(content, origin)
    if form == "gml":
        from wavelane.formats.topologies.gml import read_gml

        return read_gml(content, origin)
    if form == "edge list":
        from wavelane.formats.topologies.edge_list import read_edge_list

        return read_edge_list(content, origin)
    return read_tgf(content, origin) if form == "tgf" else None


def _read_xml(text: str, origin: str) -> Draft:
    from wavelane.formats.topologies.flexgridsim import read_flexgridsim
    from wavelane.formats.topologies.graphml import read_graphml
    from wavelane.formats.topologies.net2plan import is_net2plan, read_net2plan
    from wavelane.formats.topologies.sndlib import is_sndlib, read_sndlib_xml
    from wavelane.formats.topologies.xml_tree import parse_xml

    root = parse_xml(text, origin)
    if root.tag == "graphml":
        return read_graphml(root, origin)
    if root.tag in ("flexgridsim", "physical-topology") or root.named("physical-topology"):
        return read_flexgridsim(root, origin)
    if root.tag == "network" and is_net2plan(root):
        return read_net2plan(root, origin)
    if root.tag == "network" and is_sndlib(root):
        return read_sndlib_xml(root, origin)
    fault = f"this XML, whose root is {quoted(root.tag)}, is in no known format"
    raise UnknownFormatError(f"{origin}: {fault}")


def _read_json(text: str, origin: str) -> Draft | None:
    from wavelane.formats.gnpy_services import service_requests
    from wavelane.formats.topologies.connected_nodes import (
        has_connected_nodes,
        read_connected_nodes,
    )
    from wavelane.formats.topologies.gnpy import gnpy_topology, read_gnpy
    from wavelane.formats.topologies.json_tree import members, read_json
    from wavelane.formats.topologies.miniedit import is_miniedit, read_miniedit
    from wavelane.formats.topologies.node_link import is_node_link, read_node_link

    document = members(written := read_json(text, origin))
    if has_connected_nodes(document):
        return read_connected_nodes(written, origin)
    if topology := gnpy_topology(document):
        return read_gnpy(topology, origin)
    if is_miniedit(document):
        return read_miniedit(document, origin)
    if is_node_link(document):
        return read_node_link(document, origin)
    if "nodes" in document:
        return None
    if service_requests(document, origin, []) is not None:
        raise BadInputError(f"{origin}: these are GNPy's service requests: demands, not a topology")
    keys = f", with the keys {quoted(list(document))}," if document else ""
    raise UnknownFormatError(f"{origin}: this JSON{keys} is in no known format")
