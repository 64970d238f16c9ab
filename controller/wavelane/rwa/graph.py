"""The network as arrays.

Link i is the arcs 2i and 2i + 1, so `arc ^ 1` is the way back and `head[arc ^ 1]` the arc's tail.
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints, inner, kernel, leaf
from wavelane.network.model import Network

if TYPE_CHECKING:
    from wavelane.rwa.routes.shortest import Routes

UNREACHABLE = 2**30
# The two lengths of an arc. As whole numbers, a route that is as long as a reach is within it.
KM, NOISE = 0, 1
# A length that the topology does not give. It is beyond any limit.
UNKNOWN = 2**48
_UNITS_A_KM, _UNITS_OF_NOISE = 10**6, 10**12

RouteOrder = Literal["hops", "km", "hops-km", "spectrum"]


class _Arrays(NamedTuple):
    head: Ints
    # Node n leaves by out_arcs[first_out[n]:first_out[n + 1]], in the order of their heads.
    first_out: Ints
    out_arcs: Ints
    conversion_range: Ints
    regenerates: Flags
    # [arc, KM or NOISE]
    lengths: Ints
    # As `turns_of` gives them, but none unless the algorithm needs them.
    turns: Ints


class Graph(_Arrays):
    # Not fields, so kernels never see them.
    network: Network
    tail: Ints
    # A row (group, link) for each link of each shared-risk group, by group.
    srlgs: Ints
    # Whether a regenerator can ever extend a reach.
    has_regenerators: bool
    route_order: RouteOrder
    # Kept once an algorithm has needed them.
    known_turns: Ints | None = None
    known_routes: "dict[object, Routes]"


def build_graph(network: Network, route_order: RouteOrder = "hops") -> Graph:
    ends = [network.node_index(end) for link in network.links for end in (link.b, link.a)]
    head = np.array(ends, np.int64)
    tail = head[np.arange(len(head)) ^ 1]
    out_arcs = np.lexsort((head, tail))
    first_out = np.searchsorted(tail[out_arcs], np.arange(len(network.nodes) + 1))
    full = network.wavelengths - 1
    ranges = [min(node.conversion_range or full, full) for node in network.nodes]
    regenerates = np.array([node.regenerates for node in network.nodes], np.bool_)
    lengths = _lengths(network)
    turns = np.zeros((len(head), 0, 2), np.int64)
    graph = Graph(
        head, first_out, out_arcs, np.array(ranges, np.int64), regenerates, lengths, turns
    )
    graph.network, graph.tail, graph.known_routes = network, tail, {}
    members = [(n, link) for n, links in enumerate(network.srlgs.values()) for link in links]
    graph.srlgs = np.array(members, np.int64).reshape(-1, 2)
    graph.has_regenerators = any(node.regenerates and node.converters for node in network.nodes)
    graph.has_regenerators &= any(one.reach or one.gsnr is not None for one in network.modes)
    graph.route_order = route_order
    return graph


def weights_for(graph: Graph, order: RouteOrder) -> Ints | None:
    """[arc]: what orders the candidate routes, unless hops do."""
    km = np.minimum(graph.lengths[:, KM], UNKNOWN >> 13)
    # Of equally long routes, the one with fewer hops is first.
    return km << 13 | 1 if order == "km" else km + UNKNOWN if order == "hops-km" else None


def _lengths(network: Network) -> Ints:
    noise = network.quality.noise_length
    by_link = [
        (
            UNKNOWN if link.km is None else km_length(link.km),
            UNKNOWN if link.gsnr is None else noise_length(noise(link.gsnr)),
        )
        for link in network.links
    ]
    return np.array(by_link, np.int64).reshape(-1, 2).repeat(2, axis=0)


def km_length(km: float) -> int:
    return round(min(km * _UNITS_A_KM, UNKNOWN - 1))


def in_km(length: int) -> float:
    return int(length) / _UNITS_A_KM


def noise_length(noise: float) -> int:
    return round(min(noise * _UNITS_OF_NOISE, UNKNOWN - 1))


def close_nodes(graph: Graph, is_open: Flags, nodes: Iterable[int]) -> None:
    """Close all arcs into and out of these nodes."""
    for node in nodes:
        arcs = graph.out_arcs[graph.first_out[node] : graph.first_out[node + 1]]
        is_open[arcs] = is_open[arcs ^ 1] = False


def only(graph: Graph, route: Collection[int]) -> Flags:
    """The arcs of a route, both ways."""
    on_route, arcs = np.zeros(len(graph.head), np.bool_), np.array(list(route), np.int64)
    on_route[arcs] = on_route[arcs ^ 1] = True
    return on_route


@leaf
def node_count(graph: Graph) -> int:
    return len(graph.first_out) - 1


@inner
def filled(size: int, value: int) -> Ints:
    """`np.full`, which takes numba far longer to compile."""
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = value
    return array


@kernel
def hops_to(graph: Graph, is_open: Flags, destination: int) -> Ints:
    """Each node's distance to `destination` over the open arcs, or UNREACHABLE."""
    distance = filled(node_count(graph), UNREACHABLE)
    queue = np.empty(node_count(graph), np.int64)
    distance[destination] = 0
    queue[0] = destination
    visited, queued = 0, 1
    while visited < queued:
        node = queue[visited]
        visited += 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[slot]
            neighbor = graph.head[arc]
            if is_open[arc ^ 1] and distance[neighbor] == UNREACHABLE:
                distance[neighbor] = distance[node] + 1
                queue[queued] = neighbor
                queued += 1
    return distance
