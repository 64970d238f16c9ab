"""From a `TOPOLOGY` argument to a network: a file, a built-in name or a generator."""

import os
from dataclasses import replace
from importlib import resources
from pathlib import Path

import networkx as nx

from wavelane.errors import BadInputError
from wavelane.names import quoted, unknown
from wavelane.network.generators import GENERATORS, generate
from wavelane.network.model import Network
from wavelane.network.text_file import read_text
from wavelane.network.yaml_format import parse_yaml

_BUILT_IN = resources.files("wavelane.topologies")


def built_in_names() -> list[str]:
    files = (entry.name for entry in _BUILT_IN.iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


def load_network(
    topology: str | Path, wavelengths: int | None = None, fibers: int | None = None
) -> Network:
    """The network that `topology` names, with `wavelengths` and `fibers` in place of its own."""
    network = _read(str(topology)).resized(wavelengths, fibers)
    return replace(network, warnings=(*network.warnings, *_connectivity_warnings(network)))


def _read(topology: str) -> Network:
    path, name = Path(topology), topology.lower()
    # Unlike Path's methods, these take a name that is too long for no file.
    if not os.path.isfile(path):  # noqa: PTH113
        if name in built_in_names():
            text = _BUILT_IN.joinpath(f"{name}.yaml").read_text(encoding="utf-8")
            return parse_yaml(text, name, name)
        if name.partition(":")[0] in GENERATORS:
            return generate(name)
        if not (os.path.exists(topology) or path.suffix or os.sep in topology):  # noqa: PTH110
            known = [*built_in_names(), *(generator.usage for generator in GENERATORS.values())]
            raise BadInputError(unknown("topology", topology, known))
    text, warnings = read_text(path)
    network = parse_yaml(text, topology, path.stem)
    return replace(network, warnings=(*warnings, *network.warnings))


def _connectivity_warnings(network: Network) -> list[str]:
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node.name for node in network.nodes)
    graph.add_edges_from((link.a, link.b) for link in network.links)
    parts = sorted(nx.connected_components(graph), key=len, reverse=True)
    if len(parts) == 1:
        return []
    a, b = quoted(min(parts[0])), quoted(min(parts[-1]))
    return [f"the network has {len(parts)} separate parts: no route joins {a} and {b}"]
