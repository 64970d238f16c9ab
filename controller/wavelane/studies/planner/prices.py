"""Cheapest routes when each link has a price, and prices that rise where those routes crowd."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Floats, Ints, kernel, leaf
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.cheapest import INFINITE, NOWHERE, Tree, grow_tree, room_for_tree

# Prices are whole numbers up to this, so that a bound made from them is exact.
TOP_PRICE = 2**24


class Traffic(NamedTuple):
    """`sources[first[i]:first[i + 1]]` each send a lightpath to `destinations[i]`."""

    destinations: Ints
    first: Ints
    sources: Ints
    # Which of the problem's lightpaths each of `sources` sends.
    lightpaths: Ints
    shift: int


def traffic_of(sources: Ints, destinations: Ints, shift: int) -> Traffic:
    order = np.argsort(destinations, kind="stable")
    distinct, first = np.unique(destinations[order], return_index=True)
    return Traffic(distinct, np.append(first, len(order)), sources[order], order, shift)


def distances(graph: Graph, traffic: Traffic, prices: Ints) -> Iterator[tuple[int, Ints]]:
    """Each destination, with every node's distance to it. The array is used again for the next."""
    tree = room_for_tree(graph)
    for destination in traffic.destinations.tolist():
        _grow_whole_tree(graph, prices, traffic.shift, destination, tree)
        yield destination, tree.distance


def route_prices(graph: Graph, traffic: Traffic, prices: Ints) -> Ints:
    """What each lightpath's cheapest route costs, or INFINITE."""
    cheapest = np.empty(len(traffic.sources), np.int64)
    for index, (_, distance) in enumerate(distances(graph, traffic, prices)):
        span = slice(traffic.first[index], traffic.first[index + 1])
        cheapest[traffic.lightpaths[span]] = distance[traffic.sources[span]]
    return cheapest


@kernel
def _grow_whole_tree(graph: Graph, prices: Ints, shift: int, destination: int, tree: Tree) -> int:
    return grow_tree(graph, prices, shift, destination, NOWHERE, INFINITE, tree)


@kernel
def raise_prices(
    graph: Graph,
    traffic: Traffic,
    fibers: Ints,
    tree: Tree,
    rate: float,
    turns: Ints,
    exponents: Floats,
    price_sums: Floats,
    loads: Floats,
) -> None:
    """Route each turn's destination at the present prices, and raise them by the load it adds.

    These are multiplicative weights, as Garg and Könemann (1998) use them for concurrent flow.
    """
    prices, passing = np.empty(len(fibers), np.int64), np.empty(node_count(graph), np.int64)
    for turn in turns:
        set_prices(exponents, fibers, prices, price_sums)
        reached = _grow_whole_tree(graph, prices, traffic.shift, traffic.destinations[turn], tree)
        for node in range(len(passing)):
            passing[node] = 0
        for index in range(traffic.first[turn], traffic.first[turn + 1]):
            passing[traffic.sources[index]] += 1
        for rank in range(reached - 1, 0, -1):
            node = tree.nearest_first[rank]
            arc = tree.next_arc[node]
            passing[graph.head[arc]] += passing[node]
            load = passing[node] / fibers[arc >> traffic.shift]
            loads[arc >> traffic.shift] += load
            exponents[arc >> traffic.shift] += rate * load


@leaf
def set_prices(exponents: Floats, fibers: Ints, prices: Ints, price_sums: Floats) -> None:
    highest = total = 0.0
    for link in range(len(prices)):
        highest = max(highest, exponents[link])
    for link in range(len(prices)):
        prices[link] = 1 + int((TOP_PRICE - 1) * math.exp(exponents[link] - highest) / fibers[link])
        total += prices[link] * fibers[link]
    for link in range(len(prices)):
        price_sums[link] += prices[link] / total
