"""From demands to the lightpaths that a planner must place."""

from collections.abc import Iterable
from itertools import combinations, permutations
from numbers import Integral
from typing import NamedTuple

import numpy as np

from wavelane import limits
from wavelane.compiled import Ints
from wavelane.errors import BadInputError, located
from wavelane.names import quoted
from wavelane.network.model import Network, Role
from wavelane.rwa.graph import build_graph
from wavelane.studies.planner.prices import NO_ROUTE, route_prices, traffic_of
from wavelane.studies.planner.problem import Problem
from wavelane.studies.planner.result import Unroutable

MOST_LIGHTPATHS = 1_000_000

# (source, destination), or (source, destination, count).
Demand = tuple[str, str] | tuple[str, str, int]


class Posed(NamedTuple):
    problem: Problem
    # The problem's lightpaths, in the order of their demands.
    as_asked: Ints
    unroutable: tuple[Unroutable, ...]


def all_pairs(network: Network, bidirectional: bool) -> list[Demand]:
    names = [node.name for node in network.nodes if Role.ROADM in node.roles]
    pairs = len(names) * (len(names) - 1) // (1 + bidirectional)
    limits.require_within(MOST_LIGHTPATHS, pairs, "lightpaths in a plan")
    return list(combinations(names, 2) if bidirectional else permutations(names, 2))


def pose(
    network: Network, demands: Iterable[Demand], bidirectional: bool, k: int, seed: int
) -> Posed:
    """Set aside the demands that no plan can carry, and put the rest longest first."""
    rows = []
    for number, demand in enumerate(demands, 1):
        with located(f"demand {number}"):
            rows.append(_checked(network, demand))
    sources, destinations, counts = np.array(rows, np.int64).reshape(-1, 3).T
    limits.require_within(MOST_LIGHTPATHS, int(counts.sum()), "lightpaths in a plan")
    _, pairs = np.unique(sources * len(network.nodes) + destinations, return_inverse=True)
    busiest = int(np.bincount(pairs, counts).max(initial=0))
    limits.require_within(limits.LIGHTPATHS_PER_PAIR, busiest, "lightpaths between two nodes")

    graph = build_graph(network)
    a_hop_each = np.ones(len(graph.head), np.int64)
    hops = route_prices(graph, traffic_of(sources, destinations, 0), a_hop_each)
    is_roadm = np.array([Role.ROADM in node.roles for node in network.nodes])
    has_roles = is_roadm[sources] & is_roadm[destinations]
    is_routable = has_roles & (hops != NO_ROUTE)
    unroutable = tuple(
        Unroutable(
            network.nodes[sources[row]].name,
            network.nodes[destinations[row]].name,
            int(counts[row]),
            "no_route" if has_roles[row] else "missing_role",
        )
        for row in np.flatnonzero(~is_routable & (counts > 0))
    )
    asked = np.arange(len(rows)).repeat(counts * is_routable)
    order = np.argsort(-hops[asked], kind="stable")
    row = asked[order]
    problem = Problem(
        network, graph, sources[row], destinations[row], hops[row], bidirectional, k, seed
    )
    return Posed(problem, np.argsort(order), unroutable)


def _checked(network: Network, demand: Demand) -> tuple[int, int, int]:
    if not isinstance(demand, tuple | list) or len(demand) not in (2, 3):
        raise BadInputError(f"expected (source, destination, count), not {quoted(demand)}")
    source, destination = (network.node_index(str(end)) for end in demand[:2])
    count: object = demand[2] if len(demand) == 3 else 1
    if source == destination:
        raise BadInputError(f"source and destination are both {quoted(demand[0])}", "same_node")
    if not isinstance(count, Integral) or count < 0:
        raise BadInputError(f"count should be a whole number, 0 or more (got {quoted(count)})")
    limits.require_within(MOST_LIGHTPATHS, int(count), "lightpaths in a plan")
    return source, destination, int(count)
