"""The fixed shortest routes between OBS edges, and the traffic on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavelane.base.compiled import Flags, Floats, Ints
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, located
from wavelane.network.demand import Demand
from wavelane.network.model import Network, Role
from wavelane.rwa.graph import Graph, build_graph
from wavelane.rwa.routes.sink_trees import NO_ARC, sink_tree


@dataclass(frozen=True)
class Routing:
    """An *edge number* is a place in `edges`."""

    graph: Graph
    edges: list[int]
    # [destination's edge number, node]
    next_arc: Ints
    # [source's edge number, destination's]: weights, and 0 where closed links part the two.
    traffic: Floats


def check_traffic(network: Network, loads: Sequence[Demand] | None) -> None:
    """Refuse what can be seen to be wrong without any route."""
    network.require_plain_grid("OBS")
    if len(network.names_with(Role.OBS_EDGE)) < 2:
        raise BadInputError("OBS needs two nodes with the role obs-edge", "missing_role")
    for position, load in enumerate(loads or (), start=1):
        with located(load.origin or f"traffic {position}"):
            network.check_ends(load.source, load.destination, Role.OBS_EDGE)
    if loads is not None and not 0 < sum(load.amount for load in loads) < 1e100:
        raise BadInputError("the traffic must add up to a number above 0", "invalid_field")


def route_bursts(
    network: Network, loads: Sequence[Demand] | None, is_open: Flags | None
) -> Routing:
    """Without `loads`, every pair of edges that a route joins has the weight 1."""
    check_traffic(network, loads)
    graph = build_graph(network)
    edges = [network.node_index(name) for name in network.names_with(Role.OBS_EDGE)]

    def trees(open_arcs: Flags) -> Ints:
        return np.array([sink_tree(graph, open_arcs, edge) for edge in edges])

    next_arc = trees(np.ones(len(graph.head), np.bool_))
    traffic = np.ones((len(edges), len(edges)))
    if loads is not None:
        traffic = _matrix(network, edges, next_arc, loads)
    if is_open is not None and not is_open.all():
        next_arc = trees(is_open)
    return Routing(graph, edges, next_arc, traffic * (next_arc[:, edges] != NO_ARC).T)


def _matrix(network: Network, edges: list[int], next_arc: Ints, loads: Sequence[Demand]) -> Floats:
    numbers = {node: number for number, node in enumerate(edges)}
    traffic = np.zeros((len(edges), len(edges)))
    for position, (source, destination, weight, origin, *_) in enumerate(loads, start=1):
        with located(origin or f"traffic {position}"):
            start, end = network.node_index(source), network.node_index(destination)
            if weight and next_arc[numbers[end], start] == NO_ARC:
                message = f"no route leads from {quoted(source)} to {quoted(destination)}"
                raise BadInputError(message, "no_route")
        traffic[numbers[start], numbers[end]] += weight
    return traffic
