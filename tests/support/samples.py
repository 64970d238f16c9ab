"""One small network, with awkward names, in every format that is read."""

import json
from itertools import pairwise
from xml.sax.saxutils import quoteattr

NODES = [
    ("NO", 59.9, 10.8),
    ("010", 60.4, 5.3),
    ("1e3", 48.25, -2.5),
    ("Zürich", 47.4, 8.5),
    ("Washington, DC", 38.9, -77.0),
]
# By the nodes' places in the list. The first link has two fibres.
EDGES = [(0, 1, 460.5), (0, 1, 460.5), (1, 2, 1500), (2, 3, 820.25), (3, 4, 6700), (3, 0, 1400)]
NAMES = [name for name, _, _ in NODES]
DEMANDS = [(0, 3, 2.0), (4, 1, 0.25)]


def _lines(template, rows):
    return "".join(template.format(*row) + "\n" for row in rows)


_NUMBERED = [(number, *node) for number, node in enumerate(NODES)]


def _named(rows, spell=str):
    return [(spell(NAMES[a]), spell(NAMES[b]), amount) for a, b, amount in rows]


def _unspaced(name):
    return name.replace(" ", "")


YAML = (
    "name: sample\nnodes:\n"
    + _lines('  - name: "{}"\n    lat: {}\n    lon: {}', NODES)
    + "links:\n"
    + _lines('  - a: "{}"\n    b: "{}"\n    km: {}', _named(EDGES))
)

GRAPHML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    + _lines(
        '<key id="{}" for="{}" attr.name="{}" attr.type="string"/>',
        [("n", "node", "label"), ("y", "node", "Latitude"), ("x", "node", "Longitude")],
    )
    + '<key id="d" for="edge" attr.name="length" attr.type="double"/>\n'
    + '<graph edgedefault="directed">\n'
    + _lines(
        '<node id="n{}">\n<data key="n">{}</data>\n'
        '<data key="y">{}</data>\n<data key="x">{}</data>\n</node>',
        _NUMBERED,
    )
    + _lines('<edge source="n{}" target="n{}"><data key="d">{}</data></edge>', EDGES)
    + "</graph>\n</graphml>\n"
)

GML = (
    "graph [\n"
    + _lines(
        '  node [\n    id {}\n    label "{}"\n    Latitude {}\n    Longitude {}\n  ]', _NUMBERED
    )
    + _lines("  edge [\n    source {}\n    target {}\n    dist {}\n  ]", EDGES)
    + "]\n"
)

SNDLIB_XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<network xmlns="http://sndlib.zib.de/network">\n'
    '<networkStructure>\n<nodes coordinatesType="geographical">\n'
    + _lines(
        "<node id={}><coordinates><y>{}</y><x>{}</x></coordinates></node>",
        [(quoteattr(name), lat, lon) for name, lat, lon in NODES],
    )
    + "</nodes>\n<links>\n"
    + _lines("<link><source>{}</source><target>{}</target></link>", _named(EDGES))
    + "</links>\n</networkStructure>\n<demands>\n"
    + _lines(
        "<demand><source>{}</source><target>{}</target><demandValue>{}</demandValue></demand>",
        _named(DEMANDS),
    )
    + "</demands>\n</network>\n"
)

# A name in this format holds no space.
SNDLIB_NATIVE = (
    "?SNDlib native format; type: network; version: 1.0\n# A comment (with a bracket\nNODES (\n"
    + _lines("  {} ( {} {} )", [(_unspaced(name), lon, lat) for name, lat, lon in NODES])
    + ")\nLINKS (\n"
    + _lines("  L ( {} {} ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )", _named(EDGES, _unspaced))
    + ")\nDEMANDS (\n"
    + _lines("  D ( {} {} ) 1 {} UNLIMITED", _named(DEMANDS, _unspaced))
    + ")\nADMISSIBLE_PATHS (\n  D (\n    P_0 ( L L )\n  )\n)\n"
)

NODE_LINK = json.dumps(
    {
        "directed": False,
        "nodes": [{"id": name, "pos": [lon, lat]} for name, lat, lon in NODES],
        "edges": [{"source": a, "target": b, "dist": km} for a, b, km in _named(EDGES)],
    },
    ensure_ascii=False,
    indent=1,
)


def _gnpy():
    elements, chains = [], []
    for name, lat, lon in NODES:
        metadata = {"location": {"latitude": lat, "longitude": lon}}
        elements.append({"uid": f"roadm {name}", "type": "Roadm", "metadata": metadata})
        elements.append({"uid": f"trx {name}", "type": "Transceiver"})
        chains.append([f"roadm {name}", f"trx {name}", f"roadm {name}"])
    ways = [way for a, b, km in _named(EDGES) for way in ((a, b, km), (b, a, km))]
    for number, (a, b, km) in enumerate(ways):
        spans = {"length": km - 1, "length_units": "km"}, {"length": 1000, "length_units": "m"}
        line = [{"type": "Fiber", "params": span} for span in spans]
        line = [line[0], {"type": "Edfa"}, {"type": "Fused"}, line[1]]
        line = [element | {"uid": f"{number}.{place}"} for place, element in enumerate(line)]
        elements += line
        chains.append([f"roadm {a}", *(element["uid"] for element in line), f"roadm {b}"])
    pairs = (pair for chain in chains for pair in pairwise(chain))
    connections = [{"from_node": tail, "to_node": head} for tail, head in pairs]
    return json.dumps(
        {"elements": elements, "connections": connections}, ensure_ascii=False, indent=1
    )


SAMPLES = {
    "own.yaml": YAML,
    "zoo.graphml": GRAPHML,
    "zoo.gml": GML,
    "sndlib.xml": SNDLIB_XML,
    "sndlib.txt": SNDLIB_NATIVE,
    "node-link.json": NODE_LINK,
    "gnpy.json": _gnpy(),
    "links.csv": "source,target,km\n" + _lines('"{}","{}",{}', _named(EDGES)),
    "links.txt": _lines('"{}" "{}" {}', _named(EDGES)),
}
