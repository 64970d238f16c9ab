"""`search`: choosing the routes as well as the wavelengths.

It fills one wavelength at a time. Each destination's tree grows toward its nearest unserved source
over the fibres that are still free, and all trees take their short branches before any takes a long
one. Demands that were served last go first in the next attempt, and the best attempt wins.
"""

from collections.abc import Callable, Sequence

import numpy as np

from wavelane.base.compiled import Floats, Ints, kernel
from wavelane.network.delay import TWIN_FRAME
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.sink_trees import NO_ARC, follow
from wavelane.twin.spectrum import Spectrum
from wavelane.twin.trees import Branch, Need, Placed

# Attempts times demands.
_EFFORT = 40_000
_MOST_ATTEMPTS = 50
_FIRST_PRICE, _PRICE_STEP = 1.0, 1.25
_URGENCY_STEP = 1.3


def search(
    graph: Graph, needs: Sequence[Need], new_spectrum: Callable[[], Spectrum], bound: int
) -> list[Placed]:
    """There is one need for each pair, and every one can be routed."""
    destinations = sorted({need.destination for need in needs})
    rows = {destination: row for row, destination in enumerate(destinations)}
    wanted = np.zeros((len(destinations), node_count(graph)), np.int64)
    for need in needs:
        wanted[rows[need.destination], need.source] = need.units
    urgency = np.ones(wanted.shape)

    best: list[Placed] = []
    for _ in range(min(max(_EFFORT // len(needs), 1), _MOST_ATTEMPTS)):
        placed = _attempt(graph, destinations, wanted.copy(), urgency, new_spectrum())
        if not best or placed[-1][2] < best[-1][2]:
            best = placed
        if best[-1][2] < bound:
            break
        for _, branch, wavelength in placed:
            if wavelength >= best[-1][2]:
                urgency[rows[branch.need.destination], branch.need.source] *= _URGENCY_STEP
    return best


def _attempt(
    graph: Graph, destinations: list[int], unserved: Ints, urgency: Floats, spectrum: Spectrum
) -> list[Placed]:
    placed: list[Placed] = []
    served = np.empty((node_count(graph), 2), np.int64)
    tree_count = 0
    while (rows := np.flatnonzero(unserved.any(axis=1))).size:
        wavelength = spectrum.open_next()
        free = spectrum.in_use[wavelength]
        rows = rows[np.argsort(-unserved[rows].sum(axis=1), kind="stable")]
        # Each destination's open tree: its number, its arcs and the room that it has left.
        trees: dict[int, tuple[int, Ints, int]] = {}
        price, active = _FIRST_PRICE, rows.tolist()
        while active:
            for row in list(active):
                if row not in trees:
                    trees[row] = tree_count, np.full(node_count(graph), NO_ARC), TWIN_FRAME
                    tree_count += 1
                number, next_arc, room = trees.pop(row)
                root = destinations[row]
                count, can_grow = _grow(
                    graph, free, root, next_arc, unserved[row], urgency[row], price, room, served
                )
                for source, units in served[:count].tolist():
                    branch = Branch(Need(source, root, units), follow(graph, next_arc, source))
                    placed.append((number, branch, wavelength))
                    room -= units
                if room:
                    trees[row] = number, next_arc, room
                    if not can_grow:
                        active.remove(row)
            price = min(price * _PRICE_STEP, 1e9)
    return placed


@kernel
def _grow(
    graph: Graph,
    free: Ints,
    root: int,
    next_arc: Ints,
    unserved: Ints,
    urgency: Floats,
    price: float,
    room: int,
    served: Ints,
) -> tuple[int, bool]:
    """Join sources while the tree has room, at up to `price` new hops for each unit of urgency.

    Returns how many (source, units) it wrote to `served`, and whether a higher price would help.
    """
    size = node_count(graph)
    hops, toward, queue = (
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
    )
    count = 0
    while room:
        visited = queued = 0
        for node in range(size):
            hops[node] = 0 if node == root or next_arc[node] != NO_ARC else -1
            if hops[node] == 0:
                queue[queued] = node
                queued += 1
        source, cheapest = -1, np.inf
        while visited < queued:
            node = queue[visited]
            visited += 1
            if unserved[node] and hops[node] / urgency[node] < cheapest:
                source, cheapest = node, hops[node] / urgency[node]
            for slot in range(graph.first_out[node], graph.first_out[node + 1]):
                inward = graph.out_arcs[slot] ^ 1
                neighbor = graph.head[inward ^ 1]
                if free[inward] and hops[neighbor] < 0:
                    hops[neighbor], toward[neighbor] = hops[node] + 1, inward
                    queue[queued] = neighbor
                    queued += 1
        if cheapest > price:
            return count, source >= 0

        node = source
        while hops[node]:
            next_arc[node] = toward[node]
            free[toward[node]] -= 1
            node = graph.head[toward[node]]
        units = min(unserved[source], room)
        served[count, 0], served[count, 1] = source, units
        unserved[source] -= units
        count, room = count + 1, room - units
    return count, True
