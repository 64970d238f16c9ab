"""GML, the Graph Modelling Language.

NetworkX's parser does not serve: it refuses parallel edges that the file does not declare, and
text that is not ASCII.
"""

import html
import re

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.topologies.attributes import keys_for
from wavelane.formats.topologies.draft import Draft, Edges, Entry, Fields

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_NO_MEMBERS = "_networkx_list_start", "[]"
_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z]\w{1,30});")


class _Block:
    def __init__(self, key: str, where: str) -> None:
        self.key, self.where = key, where
        self.fields: Fields = {}
        self.blocks: list[_Block] = []

    def named(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.key == key]


def read_gml(text: str, origin: str) -> Draft:
    graphs = _parse(text, origin).named("graph")
    if len(graphs) != 1:
        raise BadInputError(f"{origin}: a GML file should hold one graph, not {len(graphs)}")
    graph = graphs[0]
    draft = Draft(origin, graph.fields, edges_are=_edges_are(graph.fields))
    for node in graph.named("node"):
        drawn = next((graphics.fields for graphics in node.named("graphics")), {})
        draft.nodes.append(Entry(node.where, drawn | node.fields))
    draft.edges = [Entry(edge.where, edge.fields) for edge in graph.named("edge")]
    return draft


def _edges_are(fields: Fields) -> Edges:
    """The Topology Zoo calls its graphs directed, and draws each fibre once."""
    directed = fields.get("directed", "0" if fields.get("multigraph") == "1" else "")
    return Edges.FIBERS if directed == "0" else Edges.EITHER


def _parse(text: str, origin: str) -> _Block:
    blocks, key = [_Block("", origin)], None
    line, counted, nodes = 1, 0, 0
    for number, match in enumerate(_TOKEN.finditer(text)):
        limits.require_few_entries(number // 2, origin)
        line += text.count("\n", counted, match.start())
        token, counted, where = match[0], match.start(), f"{origin}:{line}"
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(blocks) > 1:
            blocks.pop()
        elif key is None and token[0] not in '[]"':
            key = token.lower()
        elif key is None or token == "]":
            raise BadInputError(f"{where}: not valid GML: {quoted(token)} is out of place")
        elif token == "[":
            limits.require_shallow(len(blocks), where)
            nodes += key == "node"
            limits.require_within(limits.NODES, nodes, "nodes", where)
            blocks[-1].blocks.append(block := _Block(key, where))
            blocks.append(block)
            key = None
        else:
            value = _ENTITY.sub(lambda e: html.unescape(e[0]), token.strip('"'))
            # A list is a key that is repeated. NetworkX marks those with one member or none.
            if keys_for("srlgs", (key,)):
                value = f"{blocks[-1].fields.get(key, '')},{value * (value not in _NO_MEMBERS)}"
            blocks[-1].fields[key] = value
            key = None
    if len(blocks) > 1:
        raise BadInputError(
            f"{blocks[-1].where}: not valid GML: the file ends before this '[' is closed"
        )
    return blocks[0]
