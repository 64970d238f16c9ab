"""Which nodes of a network reach one another."""

from typing import TYPE_CHECKING

from wavelane.base.names import quoted
from wavelane.network.model import Network

if TYPE_CHECKING:
    import networkx as nx


def undirected_graph(network: Network) -> "nx.Graph[str]":
    import networkx as nx  # It takes longer to import than most topologies take to load.

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node.name for node in network.nodes)
    graph.add_edges_from((link.a, link.b) for link in network.links)
    return graph


def connectivity_warnings(network: Network) -> list[str]:
    parts = sorted(_parts(network), key=len, reverse=True)
    if len(parts) == 1:
        return []
    a, b = quoted(min(parts[0])), quoted(min(parts[-1]))
    return [f"the network has {len(parts)} separate parts: no route joins {a} and {b}"]


def _parts(network: Network) -> list[list[str]]:
    unreached: dict[str, list[str]] = {node.name: [] for node in network.nodes}
    for link in network.links:
        unreached[link.a].append(link.b)
        unreached[link.b].append(link.a)
    parts = []
    for node in network.nodes:
        part, pending = [], [node.name]
        while pending:
            if (name := pending.pop()) in unreached:
                part.append(name)
                pending += unreached.pop(name)
        if part:
            parts.append(part)
    return parts
