"""Ranking nodes for converters by their blocking islands (Ding and Hamdi, 2003).

Both methods watch a network in which every node converts. They count how often each link is a
bottleneck, and how much traffic passes through each node. Then they go down the links, tightest
first, and take the busier end that is not yet taken.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Floats, Ints
from wavelane.network.model import ALL_CONVERTERS, Network
from wavelane.rwa.graph import UNREACHABLE, Graph, build_graph, hops_to, node_count
from wavelane.rwa.islands.blocking_islands import label_islands
from wavelane.rwa.routes.shortest import route_at, shortest_routes
from wavelane.rwa.spectrum.availability import idle_availability
from wavelane.studies.simulator.run import Run

# Enough to rank the links: more arrivals seldom change the nodes.
WATCHED_ARRIVALS = 20_000
# The static method routes this many sets of demands, each as large as the load.
_DEMAND_SETS = 50


class Statistics(NamedTuple):
    # [link]: how often it was a bottleneck.
    tightness: Floats
    # [node]: the traffic that passed through it.
    use: Floats


def watch_dynamic(run: Run) -> Statistics:
    """Simulate, and look at the islands on every arrival."""
    nodes = [
        replace(n, converters=ALL_CONVERTERS, conversion_range=None) for n in run.network.nodes
    ]
    simulator = replace(run, network=replace(run.network, nodes=tuple(nodes))).simulator()
    graph, feed, seen = simulator.state.scene.graph, run.feed(), _nothing_seen(run.network)
    for arrivals in feed.take(run.warm_up):
        simulator.offer(arrivals)
    for arrivals in feed.take(min(run.requests, WATCHED_ARRIVALS)):
        for index, decision in enumerate(simulator.decide(arrivals)):
            seen.tightness[:] += bottleneck_links(graph, simulator.state.scene.free.channels)
            for arcs in (one.arcs for one in decision.lightpaths):
                seen.use[graph.head[arcs[:-1]]] += arrivals.ends[index] - arrivals.times[index]
    return seen


def watch_static(run: Run) -> Statistics:
    """Route fixed demands longest first, each in the highest island that holds both its ends."""
    graph, feed, seen = build_graph(run.network), run.feed(), _nothing_seen(run.network)
    everything = np.ones(len(graph.head), np.bool_)
    size = min(max(round(run.traffic.load), 1), WATCHED_ARRIVALS)
    for _ in range(min(_DEMAND_SETS, WATCHED_ARRIVALS // size)):
        demands = [
            (int(source), int(destination))
            for arrivals in feed.take(size)
            for _, _, source, destination, count, *_ in zip(*arrivals, strict=True)
            for _ in range(count)
        ]
        demands.sort(key=lambda ends: -hops_to(graph, everything, ends[1])[ends[0]])
        channels = idle_availability(run.network).channels
        for source, destination in demands:
            arcs = _route_in_highest_island(graph, channels, source, destination)
            channels[arcs] -= 1
            channels[arcs ^ 1] -= run.bidirectional
            seen.use[graph.head[arcs[:-1]]] += 1
        seen.tightness[:] += bottleneck_links(graph, channels)
    return seen


def bottleneck_links(graph: Graph, channels: Ints) -> Flags:
    """The links between the islands just below the top of the hierarchy: the last ones to merge."""
    labels = np.zeros(node_count(graph), np.int64)
    for beta in np.unique(channels).tolist():
        label_islands(graph, channels > beta, labels)
        if (between := labels[graph.head[::2]] != labels[graph.head[1::2]]).any():
            return np.asarray(between)
    return np.zeros(0, np.bool_)


def rank_nodes(network: Network, seen: Statistics) -> list[int]:
    """Best first. Ties go to the earlier link and node. Nodes that nothing crosses come last."""
    ranked: dict[int, None] = {}
    for index in np.argsort(-seen.tightness, kind="stable"):
        ends = sorted(map(network.node_index, (network.links[index].a, network.links[index].b)))
        if left := [node for node in ends if node not in ranked and seen.use[node]]:
            ranked[max(left, key=lambda node: seen.use[node])] = None
    return list(ranked | dict.fromkeys(np.argsort(-seen.use, kind="stable").tolist()))


def _nothing_seen(network: Network) -> Statistics:
    return Statistics(np.zeros(len(network.links)), np.zeros(len(network.nodes)))


def _route_in_highest_island(graph: Graph, channels: Ints, source: int, destination: int) -> Ints:
    for beta in np.unique(channels[channels > 0])[::-1].tolist():
        if hops_to(graph, channels >= beta, destination)[source] != UNREACHABLE:
            return route_at(shortest_routes(graph, channels >= beta, source, destination, 1), 0)
    return np.zeros(0, np.int64)
