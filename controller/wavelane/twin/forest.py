"""The trees of a standing plan, on which flows come and go while the others stay as they are.

A new flow joins a tree of its destination in a gap between that tree's slots, or starts a tree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.delay import TWIN_FRAME, propagation_delay
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.routes.sink_trees import follow, sink_tree
from wavelane.twin.plan import Flow
from wavelane.twin.slots import Span, gaps_between, overlap
from wavelane.twin.trees import Need


class Room(NamedTuple):
    """What a plan can use, its own channels included."""

    # The free fibres [wavelength, arc], and the working ones [arc].
    vacant: Ints
    working: Ints
    # As (link, fibre).
    dark_fibers: frozenset[tuple[int, int]] = frozenset()


class _Step(NamedTuple):
    arc: int
    is_working: bool


# Each node's step toward the root, for a tree on one wavelength.
_Steps = dict[int, _Step]


class _Offer(NamedTuple):
    """A place for a flow. The lowest is the best."""

    splits: bool
    new_channels: int
    starts_a_tree: bool
    hops: int
    wavelength: int
    tree: int
    # The node at which it meets the tree.
    joint: int
    gap: Span


class Forest:
    def __init__(self, graph: Graph, room: Room, flows: Iterable[Flow]) -> None:
        self._graph, self._room, self._free = graph, room, room.vacant.copy()
        self._head: list[int] = graph.head.tolist()
        self._back = np.arange(len(graph.head)) ^ 1
        # By root, and then by tree and wavelength: a published heuristic may split a tree.
        self._trees: defaultdict[int, dict[tuple[int, int], _Steps]] = defaultdict(dict)
        self._riders = Counter[tuple[int, int, int]]()
        self._arriving: defaultdict[int, list[Span]] = defaultdict(list)
        self._sending: defaultdict[str, list[Span]] = defaultdict(list)
        self._wavelengths: set[int] = set()
        self._last_tree = 0
        for flow in flows:
            self.add(flow)

    def add(self, flow: Flow) -> None:
        steps = self._trees_of(flow).setdefault((flow.tree, flow.wavelength), {})
        for node, step in self._steps_of(flow):
            self._riders[flow.tree, flow.wavelength, node] += 1
            if node not in steps:
                steps[node] = step
                self._free[flow.wavelength - 1, step.arc] -= step.is_working
        self._arriving[flow.tree].append(Span(flow.arrives_at, flow.units))
        self._sending[flow.route[0]].append(Span(flow.sends_at, flow.units))
        self._wavelengths.add(flow.wavelength)
        self._last_tree = max(self._last_tree, flow.tree)

    def remove(self, flow: Flow) -> None:
        trees, key = self._trees_of(flow), (flow.tree, flow.wavelength)
        for node, step in self._steps_of(flow):
            self._riders[(*key, node)] -= 1
            if not self._riders[(*key, node)]:
                del trees[key][node]
                self._free[flow.wavelength - 1, step.arc] += step.is_working
        if not trees[key]:
            del trees[key]
        self._arriving[flow.tree].remove(Span(flow.arrives_at, flow.units))
        self._sending[flow.route[0]].remove(Span(flow.sends_at, flow.units))

    def can_take_back(self, flow: Flow) -> bool:
        """Whether a flow that was removed would find its channels and its slot as it left them."""
        steps = self._trees_of(flow).get((flow.tree, flow.wavelength), {})
        return not overlap(Span(flow.arrives_at, flow.units), self._arriving[flow.tree]) and all(
            steps[node] == step
            if node in steps
            else not step.is_working or self._free[flow.wavelength - 1, step.arc]
            for node, step in self._steps_of(flow)
        )

    def place(self, need: Need) -> list[Flow]:
        """Add flows that carry all of `need`, or none if there is no room."""
        flows: list[Flow] = []
        while need.units:
            offer = min(self._offers(need), default=None) or self._on_a_new_wavelength(need)
            if offer is None:
                for flow in flows:
                    self.remove(flow)
                return []
            flows.append(flow := self._flow(need, offer))
            self.add(flow)
            need = need._replace(units=need.units - flow.units)
        return flows

    def _offers(self, need: Need) -> Iterator[_Offer]:
        """On the wavelengths that the plan has already."""
        wanted = min(need.units, TWIN_FRAME)
        for (tree, wavelength), steps in self._trees[need.destination].items():
            if gaps := gaps_between(self._arriving[tree]):
                # The smallest that is large enough, or else the largest.
                gap = min(gaps, key=lambda one: (one.length < wanted, abs(one.length - wanted)))
                yield from self._offer(need, wavelength, tree, steps, gap)
        for wavelength in self._wavelengths:
            yield from self._new_tree(need, wavelength)

    def _on_a_new_wavelength(self, need: Need) -> _Offer | None:
        shortest = hops_to(self._graph, self._room.working > 0, need.destination)[need.source]
        best = None
        for wavelength in sorted(set(range(1, len(self._free) + 1)) - self._wavelengths):
            for offer in self._new_tree(need, wavelength):
                if offer.hops == shortest:
                    return offer
                best = min(best or offer, offer)
        return best

    def _new_tree(self, need: Need, wavelength: int) -> Iterator[_Offer]:
        return self._offer(need, wavelength, self._last_tree + 1, {}, Span(0, TWIN_FRAME))

    def _offer(
        self, need: Need, wavelength: int, tree: int, steps: _Steps, gap: Span
    ) -> Iterator[_Offer]:
        """The way onto a tree that takes the fewest new channels, if there is one."""
        distance = hops_to(self._graph, self._ways_back(wavelength, steps), need.source)
        new_channels, hops, joint = min(
            (int(distance[node]), int(distance[node]) + len(onward), node)
            for node in (need.destination, *steps)
            if (onward := self._onward(steps, node)) is not None
        )
        if new_channels < UNREACHABLE:
            splits = gap.length < min(need.units, TWIN_FRAME)
            yield _Offer(splits, new_channels, not steps, hops, wavelength, tree, joint, gap)

    def _ways_back(self, wavelength: int, steps: _Steps) -> Flags:
        """The free arcs, reversed. None leaves the tree, as light that has met it stays on it."""
        is_off_tree = np.ones(len(self._graph.network.nodes), np.bool_)
        is_off_tree[list(steps)] = False
        return np.asarray(
            (self._free[wavelength - 1, self._back] > 0) & is_off_tree[self._graph.head]
        )

    def _onward(self, steps: _Steps, node: int) -> list[int] | None:
        """The arcs from a node of a tree to its root, if they all work."""
        arcs = []
        while step := steps.get(node):
            if not step.is_working:
                return None
            arcs.append(step.arc)
            node = self._head[step.arc]
        return arcs

    def _flow(self, need: Need, offer: _Offer) -> Flow:
        graph, network = self._graph, self._graph.network
        steps = self._trees[need.destination].get((offer.tree, offer.wavelength), {})
        back = sink_tree(graph, self._ways_back(offer.wavelength, steps), need.source, need.source)
        arcs = [arc ^ 1 for arc in reversed(follow(graph, back, offer.joint))]
        arcs += self._onward(steps, offer.joint) or ()
        route = tuple(network.nodes[n].name for n in (need.source, *(self._head[a] for a in arcs)))
        delay = sum(propagation_delay(network.links[arc >> 1]) for arc in arcs)
        units, sending = min(need.units, offer.gap.length), self._sending[route[0]]
        if offer.starts_a_tree:
            starts = [start + length for start, length in sending] or [0]
        else:
            # At an end of the gap, which leaves the rest of it in one piece.
            starts = [offer.gap.start - delay + lead for lead in (0, offer.gap.length - units)]
        # The source needs a laser for each burst that it sends at once.
        start = min(starts, key=lambda start: overlap(Span(start, units), sending)) % TWIN_FRAME
        return Flow(offer.tree, route, offer.wavelength, units, start, (start + delay) % TWIN_FRAME)

    def _trees_of(self, flow: Flow) -> dict[tuple[int, int], _Steps]:
        return self._trees[self._graph.network.node_index(flow.route[-1])]

    def _steps_of(self, flow: Flow) -> Iterator[tuple[int, _Step]]:
        for place, hop in enumerate(pairwise(flow.route)):
            arc = self._graph.network.arc(*hop)
            is_dark = flow.fibers and (arc >> 1, flow.fibers[place]) in self._room.dark_fibers
            yield self._head[arc ^ 1], _Step(arc, bool(self._room.working[arc]) and not is_dark)
