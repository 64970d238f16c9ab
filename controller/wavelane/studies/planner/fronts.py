"""Cheapest routes when a lightpath pays for each of its slots, and its route decides how many.

A dearer route may be shorter, and so narrower. So a node keeps every route to the destination that
no other beats in price, km and noise at once (Martins, 1984).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Floats, Ints, inner, kernel, leaf
from wavelane.rwa.graph import KM, NOISE, Graph, filled, node_count
from wavelane.rwa.routes.cheapest import NOWHERE
from wavelane.rwa.routes.heap import pop, push
from wavelane.rwa.routes.shortest import Routes, room_for_routes
from wavelane.rwa.spectrum.reach import NO_LIMIT, PLAIN, TOTAL_KM, WIDTH, first_reaching
from wavelane.studies.planner.prices import Traffic, set_prices, traffic_of

# The columns of a label after KM and NOISE. It leaves its node by _ARC for the label _ONWARD, and
# _DEARER_THAN is the one that its node kept before it.
_PRICE, _NODE, _ARC, _ONWARD, _DEARER_THAN = range(2, 7)


class Groups(NamedTuple):
    """Lightpaths with the same ends and formats, in the order of `traffic.sources`."""

    traffic: Traffic
    counts: Ints
    # Group i has `formats[first[kinds[i]]:first[kinds[i] + 1]]`.
    kinds: Ints
    first: Ints
    formats: Ints
    # [KM or NOISE]: lengths from this up are all alike.
    horizon: Ints


def groups_of(
    sources: Ints, destinations: Ints, kinds: Ints, tables: Sequence[Ints], shift: int
) -> tuple[Groups, Ints]:
    """With each lightpath's group. Lightpath i has the formats `tables[kinds[i]]`."""
    nodes = int(sources.max(initial=0)) + 1
    keys = (destinations * nodes + sources) * len(tables) + kinds
    _, one, group_of, counts = np.unique(keys, True, True, True)
    formats = np.concatenate([*tables, PLAIN])
    reach = formats[:, :TOTAL_KM]
    horizon = np.where(reach < NO_LIMIT, reach + 1, 0).max(axis=0, initial=0)
    traffic = traffic_of(sources[one], destinations[one], shift)
    first = np.cumsum([0, *map(len, tables)])
    return Groups(traffic, counts, kinds[one], first, formats, horizon), group_of


def best_routes(
    graph: Graph, groups: Groups, prices: Ints, narrowest: bool = False
) -> Iterator[tuple[Ints, Ints, Routes]]:
    """For each destination's groups: the width, the price and the route, or 0 if none reaches."""
    for turn in range(len(groups.traffic.destinations)):
        yield _best_routes(graph, groups, prices, turn, narrowest)


@kernel
def raise_prices(
    graph: Graph,
    groups: Groups,
    fibers: Ints,
    rate: float,
    turns: Ints,
    exponents: Floats,
    price_sums: Floats,
    loads: Floats,
) -> None:
    """As in `prices`, with a load of so many slots."""
    prices, traffic = np.empty(len(fibers), np.int64), groups.traffic
    for turn in turns:
        set_prices(exponents, fibers, prices, price_sums)
        widths, _, routes = _best_routes(graph, groups, prices, turn, False)
        for index in range(len(widths)):
            slots = widths[index] * groups.counts[traffic.first[turn] + index]
            for hop in range(routes.hops[index]):
                link = routes.arcs[index, hop] >> traffic.shift
                loads[link] += slots / fibers[link]
                exponents[link] += rate * slots / fibers[link]


@kernel
def _best_routes(
    graph: Graph, groups: Groups, prices: Ints, turn: int, narrowest: bool
) -> tuple[Ints, Ints, Routes]:
    traffic = groups.traffic
    labels, dearest = _fronts(graph, groups, prices, traffic.destinations[turn])
    start, count = traffic.first[turn], traffic.first[turn + 1] - traffic.first[turn]
    widths, paid, routes = filled(count, 0), filled(count, 0), room_for_routes(graph, count)
    for index in range(count):
        kind = groups.kinds[start + index]
        formats = groups.formats[groups.first[kind] : groups.first[kind + 1]]
        label, best, least = dearest[traffic.sources[start + index]], NOWHERE, NO_LIMIT
        while label != NOWHERE:
            row = first_reaching(formats, labels[label, KM], labels[label, NOISE])
            width = formats[row, WIDTH]
            cost = width if narrowest else width * labels[label, _PRICE]
            if row >= 0 and cost <= least:
                best, least, widths[index], paid[index] = label, cost, width, labels[label, _PRICE]
            label = labels[label, _DEARER_THAN]
        while best > 0:
            routes.arcs[index, routes.hops[index]] = labels[best, _ARC]
            routes.hops[index] += 1
            best = labels[best, _ONWARD]
    return widths, paid, routes


@inner
def _fronts(graph: Graph, groups: Groups, prices: Ints, destination: int) -> tuple[Ints, Ints]:
    """The labels, and each node's dearest. Label 0 is the destination's."""
    room = 2 * len(graph.head) + 1
    while True:
        labels, heap = np.empty((room, 7), np.int64), np.empty((2, room), np.int64)
        dearest = filled(node_count(graph), NOWHERE)
        labels[0, KM] = labels[0, NOISE] = labels[0, _PRICE] = 0
        labels[0, _NODE] = destination
        if _spread(graph, groups, prices, labels, dearest, heap[0], heap[1]):
            return labels, dearest
        room *= 4


@leaf
def _spread(
    graph: Graph, groups: Groups, prices: Ints, labels: Ints, dearest: Ints, keys: Ints, items: Ints
) -> bool:
    """Cheapest first, from label 0. False if the room runs out."""
    size = count = push(keys, items, 0, 0, 0)
    while size:
        label, node = items[0], labels[items[0], _NODE]
        size = pop(keys, items, size)
        if _is_beaten(labels, dearest, label):
            continue
        labels[label, _DEARER_THAN], dearest[node] = dearest[node], label
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            if count == len(labels):
                return False
            arc, new = graph.out_arcs[slot] ^ 1, labels[count]
            for metric in range(2):
                length = labels[label, metric] + graph.lengths[arc, metric]
                new[metric] = min(length, groups.horizon[metric])
            new[_PRICE] = labels[label, _PRICE] + prices[arc >> groups.traffic.shift]
            new[_NODE], new[_ARC], new[_ONWARD] = graph.head[arc ^ 1], arc, label
            if not _is_beaten(labels, dearest, count):
                size = push(keys, items, size, new[_PRICE], count)
                count += 1
    return True


@leaf
def _is_beaten(labels: Ints, dearest: Ints, label: int) -> bool:
    other = dearest[labels[label, _NODE]]
    while other != NOWHERE:
        if labels[other, KM] <= labels[label, KM] and labels[other, NOISE] <= labels[label, NOISE]:
            return True
        other = labels[other, _DEARER_THAN]
    return False
