"""From demands to the lightpaths that a planner must place."""

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Ints
from wavelane.network.demand import Demand
from wavelane.network.model import Network, Role
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import Graph, build_graph
from wavelane.rwa.routes.cheapest import INFINITE
from wavelane.rwa.spectrum.reach import WIDTH, formats_of, is_limited, require_judged
from wavelane.studies.planner.fronts import best_routes, groups_of
from wavelane.studies.planner.prices import route_prices, traffic_of
from wavelane.studies.planner.problem import Problem, Size
from wavelane.studies.planner.regenerators import Regenerators
from wavelane.studies.planner.result import Reason, Unroutable

MOST_LIGHTPATHS = 1_000_000


class Posed(NamedTuple):
    problem: Problem
    # The problem's lightpaths, in the order of their demands.
    as_asked: Ints
    unroutable: tuple[Unroutable, ...]
    # For each of `as_asked`, its demand's name.
    names: list[str]


def all_pairs(network: Network, bidirectional: bool) -> list[Demand]:
    names = network.names_with(Role.ROADM)
    pairs = len(names) * (len(names) - 1) // (1 + bidirectional)
    limits.require_within(MOST_LIGHTPATHS, pairs, "lightpaths in a plan")
    return [Demand(*ends) for ends in (combinations if bidirectional else permutations)(names, 2)]


def pose(
    network: Network,
    demands: Sequence[Demand],
    bidirectional: bool,
    k: int,
    seed: int,
    max_km: float | None = None,
) -> Posed:
    """Set aside the demands that no plan can carry, and put the rest largest first."""
    total = sum(int(demand.amount) for demand in demands)
    limits.require_within(MOST_LIGHTPATHS, total, "lightpaths in a plan")
    index = network.node_index
    rows = [(index(one.source), index(one.destination), int(one.amount)) for one in demands]
    sources, destinations, counts = np.array(rows, np.int64).reshape(-1, 3).T
    _, pairs = np.unique(sources * len(network.nodes) + destinations, return_inverse=True)
    busiest = int(np.bincount(pairs, counts).max(initial=0))
    limits.require_within(limits.LIGHTPATHS_PER_PAIR, busiest, "lightpaths between two nodes")

    graph = build_graph(network)
    graph.conversion_range[:] = 0
    sizes, size_of = _sizes(graph, demands, max_km)
    a_hop_each = np.ones(len(graph.head), np.int64)
    hops = route_prices(graph, traffic_of(sources, destinations, 0), a_hop_each)
    widths = _least_widths(graph, sources, destinations, sizes, size_of)
    is_roadm = np.array([Role.ROADM in node.roles for node in network.nodes])
    has_roles = is_roadm[sources] & is_roadm[destinations]
    carried = counts * (has_roles & (hops != INFINITE) & (widths > 0))

    regenerators, unroutable = Regenerators(graph), []
    reserved: dict[int, list[Assignment]] = {}
    for row in np.flatnonzero(carried < counts).tolist():
        ends, formats = rows[row][:2], sizes[size_of[row]].formats
        request = Request(*ends, lightpaths=rows[row][2], formats=formats)
        reason: Reason = "out_of_reach"
        if not has_roles[row] or hops[row] == INFINITE:
            reason = "no_route" if has_roles[row] else "missing_role"
        elif graph.has_regenerators:
            reserved[row] = regenerators.take(request)
            carried[row], widths[row] = len(reserved[row]), formats[0, WIDTH]
            if carried[row] < counts[row] and regenerators.fewest(request, regenerators.pools):
                reason = "no_converter"
        if left := int(counts[row] - carried[row]):
            source, destination = (network.nodes[end].name for end in ends)
            unroutable.append(Unroutable(source, destination, left, reason))

    asked = np.arange(len(rows)).repeat(carried)
    order = np.argsort(-hops[asked] * widths[asked], kind="stable")
    as_asked, first, its = np.argsort(order), carried.cumsum() - carried, asked[order]
    regenerated = {
        int(as_asked[first[at] + number]): lightpath
        for at, lightpaths in reserved.items()
        for number, lightpath in enumerate(lightpaths)
    }
    problem = Problem(
        network,
        graph,
        sources[its],
        destinations[its],
        hops[its],
        bidirectional,
        k,
        seed,
        sizes,
        size_of[its],
        widths[its],
        regenerated,
    )
    return Posed(problem, as_asked, tuple(unroutable), [demands[n].name for n in asked.tolist()])


def _size(graph: Graph, width: int | None, gbps: float | None, max_km: float | None) -> Size:
    formats = formats_of(graph, width, gbps, max_km)
    require_judged(graph, formats)
    asked = {"width": width, "gbps": gbps, "max_km": max_km}
    return Size({name: value for name, value in asked.items() if value is not None}, formats)


def _sizes(
    graph: Graph, demands: Sequence[Demand], max_km: float | None
) -> tuple[list[Size], Ints]:
    """The distinct ones, and each demand's."""
    sizes: list[Size] = []
    numbers: dict[tuple[int | None, float | None], int] = {}
    for demand in demands:
        if (key := (demand.width, demand.gbps)) not in numbers:
            numbers[key] = len(sizes)
            sizes.append(_size(graph, *key, max_km))
    return sizes, np.array([numbers[one.width, one.gbps] for one in demands], np.int64)


def _least_widths(
    graph: Graph, sources: Ints, destinations: Ints, sizes: list[Size], size_of: Ints
) -> Ints:
    """With no regenerator, or 0 where that reaches on no route."""
    tables = [size.formats for size in sizes]
    if not any(is_limited(formats[:1]) for formats in tables):
        return np.array([formats[0, WIDTH] for formats in tables], np.int64)[size_of]
    groups, group_of = groups_of(sources, destinations, size_of, tables, 0)
    found = best_routes(graph, groups, np.ones(len(graph.head), np.int64), narrowest=True)
    least: Ints = np.concatenate([widths for widths, *_ in found])[group_of]
    return least
