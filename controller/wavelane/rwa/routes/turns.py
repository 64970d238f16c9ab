"""The turns from one arc to the next, and how often good routes between all pairs take each."""

import numpy as np

from wavelane.base.compiled import Floats, Ints, kernel
from wavelane.rwa.graph import KM, NOISE, UNKNOWN, Graph, filled, node_count
from wavelane.rwa.routes.cheapest import INFINITE, NOWHERE, grow_tree, room_for_tree

# The columns of a turn: the arc before or after, and its weight, which is USUAL on average.
OTHER, WEIGHT = 0, 1
USUAL = 64
# Of that, so much goes to any turn that a route takes, since detours take the rare ones.
_LEAST_SHARE = 0.25
# An arc keeps its heaviest so many.
MOST_TURNS = 8
# Trees of routes are grown until there are this many, or they have looked at this many arcs.
_TREES, _ARCS = 600, 2_000_000
# A hop costs 1, up to this much more by chance, and this much for the mean length if that counts.
_CHANCE, _LENGTH = 0.5, 0.7


def turns_of(graph: Graph) -> Ints:
    """[arc, rank, column], heaviest first. It depends on the topology alone."""
    arcs, nodes = len(graph.head), node_count(graph)
    turns = np.zeros((arcs, MOST_TURNS, 2), np.int64)
    trees = max(min(_TREES, _ARCS // max(arcs, 1)), 1)
    trees -= trees % nodes if trees > nodes else 0
    rng, costs = np.random.RandomState(0), _hop_costs(graph)
    found = []
    for destination in np.resize(rng.permutation(nodes), trees).tolist():
        prices = (costs + _CHANCE * rng.random_sample(arcs)) * 2**20
        found.append(_turns_toward(graph, prices.astype(np.int64), destination))
    before, after, routes = np.concatenate(found).T
    # Each route counts in both directions, and for both arcs of the turn.
    own = np.concatenate((before, after, before ^ 1, after ^ 1))
    other = np.concatenate((after, before, after ^ 1, before ^ 1))
    keys, places = np.unique(own * arcs + other, return_inverse=True)
    counts = np.bincount(places, np.tile(routes, 4))
    order = np.lexsort((-counts, keys // max(arcs, 1)))
    (own, other), counts = np.divmod(keys[order], max(arcs, 1)), counts[order]
    rank = np.arange(len(own)) - np.searchsorted(own, own)
    possible = np.minimum(2 * (np.diff(graph.first_out)[graph.head] - 1), MOST_TURNS).sum()
    shares = np.minimum(counts * possible / max(counts.sum(), 1), MOST_TURNS)
    weights = (_LEAST_SHARE + (1 - _LEAST_SHARE) * shares) * USUAL
    kept = rank < MOST_TURNS
    turns[own[kept], rank[kept]] = np.column_stack((other, weights.round()))[kept]
    return turns


def _hop_costs(graph: Graph) -> Floats:
    modes = graph.network.modes
    matters = {KM: any(one.reach for one in modes), NOISE: any(one.gsnr for one in modes)}
    for metric in KM, NOISE:
        lengths = graph.lengths[:, metric]
        if matters[metric] and 0 < lengths.max(initial=0) < UNKNOWN:
            return np.asarray(1 + _LENGTH * lengths / lengths.mean())
    return np.ones(len(graph.head))


@kernel
def _turns_toward(graph: Graph, prices: Ints, destination: int) -> Ints:
    """Rows of an arc, the next one, and how many of the cheapest routes take both."""
    tree, passing = room_for_tree(graph), filled(node_count(graph), 1)
    reached = grow_tree(graph, prices, 0, destination, NOWHERE, INFINITE, tree)
    turns, count = np.empty((reached, 3), np.int64), 0
    for rank in range(reached - 1, 0, -1):
        node = tree.nearest_first[rank]
        arc = tree.next_arc[node]
        passing[graph.head[arc]] += passing[node]
        if graph.head[arc] != destination:
            turns[count, 0], turns[count, 1] = arc, tree.next_arc[graph.head[arc]]
            turns[count, 2] = passing[node]
            count += 1
    return turns[:count]
