"""Two routes that no one risk hits both of. The shortest route alone can leave no way for a second.

A risk is a link, a shared-risk group, or if asked for, a node between the ends.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from wavelane.base.compiled import Flags, Ints, inlined, kernel
from wavelane.rwa.graph import Graph, filled, node_count
from wavelane.rwa.routes.cheapest import INFINITE, NOWHERE

# `escape_traps` gives up after asking so often for a backup.
MOST_QUESTIONS = 500


def apart_arcs(graph: Graph, arcs: Sequence[int], ends: tuple[int, int], by_node: bool) -> Flags:
    """Those that share no risk with `arcs`, which are some or all of a route between `ends`."""
    apart, passes = risks_of(graph, arcs, ends)
    return apart & ~(passes[graph.head] | passes[graph.tail]) if by_node else apart


def risks_of(graph: Graph, arcs: Sequence[int], ends: tuple[int, int]) -> tuple[Flags, Flags]:
    """What `mark_risks` marks."""
    marks = np.empty(len(graph.head), np.bool_), np.empty(node_count(graph), np.bool_)
    _risks(graph, graph.srlgs, np.array(arcs, np.int64), ends, *marks)
    return marks


@kernel
def _risks(
    graph: Graph, srlgs: Ints, arcs: Ints, ends: tuple[int, int], apart: Flags, passes: Flags
) -> None:
    mark_risks(graph, srlgs, arcs, ends, apart, passes)


@inlined
def mark_risks(
    graph: Graph, srlgs: Ints, arcs: Ints, ends: tuple[int, int], apart: Flags, passes: Flags
) -> None:
    """Mark the arcs that share no link or group with `arcs`, and the nodes that those pass."""
    for arc in range(len(apart)):
        apart[arc] = True
    for node in range(len(passes)):
        passes[node] = False
    for hop in range(len(arcs)):
        arc = arcs[hop]
        apart[arc] = apart[arc ^ 1] = False
        passes[graph.head[arc]] = passes[graph.head[arc ^ 1]] = True
    passes[ends[0]] = passes[ends[1]] = False
    first, is_hit = 0, False
    for row in range(len(srlgs)):
        for hop in range(len(arcs)):
            is_hit |= arcs[hop] >> 1 == srlgs[row, 1]
        if row + 1 == len(srlgs) or srlgs[row + 1, 0] != srlgs[row, 0]:
            for member in range(first, row + 1 if is_hit else 0):
                apart[2 * srlgs[member, 1]] = apart[2 * srlgs[member, 1] + 1] = False
            first, is_hit = row + 1, False


def escape_traps(
    route_without: Callable[[frozenset[int]], list[int] | None],
    serves: Callable[[list[int]], bool],
    leaves_a_backup: Callable[[list[int]], bool],
) -> list[int] | None:
    """A working route that `serves`, by branching on the arcs that are to blame where one does not.

    A route that has all those arcs can have no backup, so a good one lacks at least one of them.
    The search is exact unless it gives up. With groups the problem is NP-hard (Hu, 2003).
    """
    queue, seen, questions = deque([frozenset[int]()]), set[frozenset[int]](), 0
    while queue and questions < MOST_QUESTIONS:
        if (route := route_without(barred := queue.popleft())) is None:
            questions += 1
            continue
        if serves(route):
            return route
        trap, questions = route, questions + 1 + len(route)
        for arc in route:
            if not leaves_a_backup(rest := [other for other in trap if other != arc]):
                trap = rest
        further = [one for one in (barred | {arc} for arc in trap) if one not in seen]
        seen.update(further)
        queue += further
    return None


def disjoint_pair(
    graph: Graph, is_open: Flags, ends: tuple[int, int], by_node: bool, lengths: Ints | None = None
) -> list[list[int]]:
    """The pair with the least hops or `lengths`, shorter first, or none (Suurballe, 1974).

    It knows no groups.
    """
    weights = np.ones(len(graph.head), np.int64) if lengths is None else lengths + 1
    into = np.full(node_count(graph), NOWHERE)
    first = _augment(graph, is_open, weights, into, ends, by_node)
    into[graph.head[first]] = first
    if not len(first) or not len(second := _augment(graph, is_open, weights, into, ends, by_node)):
        return []
    taken, leaving = {*first.tolist(), *second.tolist()}, dict[int, list[int]]()
    for arc in sorted(arc for arc in taken if arc ^ 1 not in taken):
        leaving.setdefault(int(graph.tail[arc]), []).append(arc)
    routes: list[list[int]] = [[], []]
    for route in routes:
        node = ends[0]
        while node != ends[1]:
            route.append(leaving[node].pop(0))
            node = int(graph.head[route[-1]])
    return sorted(routes, key=lambda route: weights[route].sum())


@kernel
def _augment(
    graph: Graph, is_open: Flags, weights: Ints, into: Ints, ends: tuple[int, int], by_node: bool
) -> Ints:
    """The cheapest route, last arc first, that may undo parts of the one that leads `into` nodes.

    State 2n is node n. In state 2n + 1 it has just met the other route there, and must go back.
    """
    cost, last_arc = filled(2 * len(into), INFINITE), filled(2 * len(into), NOWHERE)
    before, is_new = filled(len(cost), NOWHERE), filled(len(cost), 0)
    cost[2 * ends[0]], is_new[2 * ends[0]], changed = 0, 1, True
    while changed:
        changed = False
        for state in range(len(cost)):
            node = state >> 1
            for slot in range(graph.first_out[node], graph.first_out[node + is_new[state]]):
                arc = graph.out_arcs[slot]
                head = graph.head[arc]
                if into[node] == arc ^ 1:
                    after, offer = 2 * head, cost[state] - weights[arc]
                elif is_open[arc] and into[head] != arc and not state & 1:
                    meets = by_node and into[head] != NOWHERE and head != ends[1]
                    after, offer = 2 * head + meets, cost[state] + weights[arc]
                else:
                    continue
                if offer < cost[after]:
                    cost[after], last_arc[after], before[after] = offer, arc, state
                    is_new[after], changed = 1, True
            is_new[state] = 0
    route, hops, state = filled(len(cost), 0), 0, 2 * ends[1]
    while before[state] != NOWHERE:
        route[hops], state = last_arc[state], before[state]
        hops += 1
    return route[:hops]
