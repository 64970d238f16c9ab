"""Destination trees (Li, Ranka and Sahni). Nodes and arcs go by index here."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from wavelane.base.compiled import Flags, Ints
from wavelane.network.delay import TWIN_FRAME
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.sink_trees import follow, sink_tree


class Need(NamedTuple):
    source: int
    destination: int
    # Picoseconds of each frame, which keeps sums of shares exact.
    units: int


class Branch(NamedTuple):
    """One source's part of a tree."""

    need: Need
    arcs: list[int]


Tree = list[Branch]
# A branch with its tree's number and its wavelength.
Placed = tuple[int, Branch, int]


def build_trees(graph: Graph, is_open: Flags, needs: Iterable[Need]) -> list[Tree]:
    """Fill each destination's trees in turn, splitting the demand that overflows one."""
    by_destination = defaultdict(list)
    for need in needs:
        by_destination[need.destination].append(need)
    trees: list[Tree] = []
    for destination, incoming in by_destination.items():
        # One favourite for all would pile every tree on the first nodes.
        next_arc, room = sink_tree(graph, is_open, destination, favorite=destination), 0
        # Branch by branch, so that a tree's sources are neighbours and it takes few fibres.
        whole = (Branch(need, follow(graph, next_arc, need.source)) for need in incoming)
        for need, route in sorted(whole, key=lambda branch: branch.arcs[::-1]):
            left = need.units
            while left:
                if not room:
                    trees.append([])
                    room = TWIN_FRAME
                units = min(left, room)
                trees[-1].append(Branch(need._replace(units=units), route))
                left, room = left - units, room - units
    return trees


def arcs_of(tree: Tree) -> set[int]:
    return {arc for branch in tree for arc in branch.arcs}


def bound_on_fixed_routes(trees: Iterable[Tree], fibers: Ints) -> int:
    """The most trees on one arc, for each of its fibres."""
    crossings = Counter(arc for tree in trees for arc in arcs_of(tree))
    return max((-(-count // int(fibers[arc])) for arc, count in crossings.items()), default=0)


def bound_on_any_routes(graph: Graph, needs: Iterable[Need], fibers: Ints) -> int:
    """A channel out of a node serves one destination, and no channel carries more than a frame."""
    leaving, arriving = Counter[int](), Counter[int]()
    for need in needs:
        leaving[need.source] += -(-need.units // TWIN_FRAME)
        arriving[need.destination] += need.units
    wanted = [
        *leaving.items(),
        *((node, -(-units // TWIN_FRAME)) for node, units in arriving.items()),
    ]

    def fibers_at(node: int) -> int:
        return int(fibers[graph.out_arcs[graph.first_out[node] : graph.first_out[node + 1]]].sum())

    return max((-(-channels // fibers_at(node)) for node, channels in wanted), default=0)
