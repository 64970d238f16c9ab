"""What a user's algorithm sees and answers: nodes by name, and wavelengths from 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Ints
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.network.model import Network
from wavelane.network.modes import Mode
from wavelane.rwa.assign import settled
from wavelane.rwa.contract import Choice
from wavelane.rwa.graph import UNREACHABLE, Graph
from wavelane.rwa.spectrum.availability import ARC, HOP_COLUMNS, Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import Words, contains, unpack
from wavelane.rwa.spectrum.reach import MODE, NO_MODE, PLAIN, WIDTH, is_limited
from wavelane.rwa.spectrum.settling import regenerate
from wavelane.rwa.spectrum.widths import widened

if TYPE_CHECKING:
    import networkx as nx

# A route, and its wavelength or one for each hop. None blocks the request.
Answer = tuple[Sequence[str], int | Sequence[int]] | None


@dataclass(frozen=True)
class LightpathRequest:
    """One lightpath to place. A request for `count` of them calls the algorithm that often."""

    source: str
    destination: str
    bidirectional: bool
    count: int
    # The K shortest routes that the request allows, whether or not they are free.
    routes: tuple[tuple[str, ...], ...]
    # Draw random numbers from this, and the controller decides as the simulator does.
    seed: int
    # As they were asked for. `NetworkState.width` has what a route takes.
    width: int | None = None
    gbps: float | None = None
    max_km: float | None = None


class NetworkState:
    """What is free for a request, less what its pins and `avoid` rule out.

    A lightpath of several slots goes by its lowest one.
    """

    def __init__(self, graph: Graph, free: Availability, formats: Ints = PLAIN) -> None:
        self._graph, self._formats, self._offers = graph, formats, {1: free.offered}
        self._network, self._free, self._count = graph.network, free, wavelength_count(free)

    @cached_property
    def topology(self) -> Network:
        """In a plan, it has as many wavelengths as the planner has opened so far."""
        network = self._network
        return network if network.wavelengths == self._count else network.resized(self._count)

    def free_wavelengths(self, route: Sequence[str], width: int | None = None) -> list[int]:
        """Those from which `width` slots are free on every hop of `route`, lowest first.

        By default that is the request's width on this route, and beyond its reach there are none.
        """
        arcs = self._arcs(route)
        if width is None:
            if (row := self._row(arcs)) is None:
                return []
            width = self._formats[row, WIDTH]
        common = np.bitwise_and.reduce(self._offered(width)[arcs], keepdims=True)
        return list((np.flatnonzero(unpack(common, self._count)) + 1).tolist())

    def width(self, route: Sequence[str]) -> int | None:
        """The slots that the request takes on `route`, with the guard, or None beyond its reach."""
        row = self._row(self._arcs(route))
        return None if row is None else int(self._formats[row, WIDTH])

    def mode(self, route: Sequence[str]) -> Mode | None:
        """The one that the request takes on `route`, if any."""
        row = self._row(self._arcs(route))
        mode = NO_MODE if row is None else self._formats[row, MODE]
        return None if mode == NO_MODE else self._network.modes[mode]

    def km(self, route: Sequence[str]) -> float | None:
        """None if a link's length is unknown."""
        return self._network.km_along(route)

    def free_channels(self, tail: str, head: str) -> int:
        """From `tail` to its neighbour `head`, over all wavelengths and fibres."""
        return int(self._free.channels[self._network.arc(tail, head)])

    def free_converters(self, node: str) -> int:
        return int(self._free.converters[self._network.node_index(node)])

    def usage(self, wavelength: int) -> int:
        """The channels in use on `wavelength` in the whole network."""
        return int(self._free.usage[_index(wavelength, self._count)])

    def layer(self, wavelength: int, width: int | None = None) -> "nx.DiGraph[str]":
        """All the nodes, and the links on which `width` slots from `wavelength` up are free.

        By default that is the most that the request can take.
        """
        import networkx as nx  # A study starts sooner without it.

        offered = self._offered(self._formats[-1, WIDTH] if width is None else width)
        is_open = unpack(offered, self._count)[:, _index(wavelength, self._count)]
        ends = (
            pair for link in self._network.links for pair in ((link.a, link.b), (link.b, link.a))
        )
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(node.name for node in self._network.nodes)
        graph.add_edges_from(pair for pair, free in zip(ends, is_open, strict=True) if free)
        return graph

    def _arcs(self, route: Sequence[str]) -> list[int]:
        return [self._network.arc(tail, head) for tail, head in pairwise(route)]

    def _offered(self, width: int) -> Words:
        if width not in self._offers:
            width = limits.require_whole("a width", width, 1, limits.WAVELENGTHS)
            self._offers[width] = widened(self._free, width).offered
        return self._offers[width]

    def _row(self, arcs: list[int]) -> int | None:
        """Of the format with the fewest regenerators, and then the narrowest."""
        if not is_limited(self._formats[:1]):
            return 0
        hops = np.zeros((len(arcs), HOP_COLUMNS), np.int64)
        hops[:, ARC] = arcs
        counts = []
        for row in range(len(self._formats)):
            counts.append(regenerate(self._graph, self._free, self._formats, row, hops, False))
            if not counts[-1]:
                break
        return counts.index(min(counts)) if min(counts) < UNREACHABLE else None


def write_answer(
    graph: Graph,
    free: Availability,
    formats: Ints,
    request: LightpathRequest,
    answer: Any,
    choice: Choice,
) -> int:
    """Check a user's answer against every rule of the model, and return its hops."""
    if answer is None:
        return 0
    network = graph.network
    route, wavelengths = _parts(answer)
    nodes = [network.node_index(name) for name in route]
    ends = [network.nodes[node].name for node in nodes[:1] + nodes[-1:]]
    if ends != [request.source, request.destination]:
        raise BadInputError(f"the route {quoted(route)} does not join those two")
    if len(set(nodes)) < len(nodes):
        raise BadInputError(f"the route {quoted(route)} visits a node twice")
    if len(wavelengths) != len(route) - 1:
        raise BadInputError(f"{len(wavelengths)} wavelengths for {len(route) - 1} hops")

    for hop, (tail, head) in enumerate(pairwise(route)):
        arc, wavelength = network.arc(tail, head), _index(wavelengths[hop], wavelength_count(free))
        channel = f"wavelength {wavelength + 1} from {tail} to {head}"
        if not free.fibers[wavelength, arc]:
            raise BadInputError(f"{channel} is not free")
        if not contains(free.offered, arc, wavelength):
            raise BadInputError(f"{channel} is ruled out by the request's pins or avoid")
        shift = abs(wavelength - choice.wavelengths[hop - 1]) if hop else 0
        if shift and free.converters[nodes[hop]] <= 0:
            raise BadInputError(f"the wavelength changes at {tail}, which has no free converter")
        if shift > graph.conversion_range[nodes[hop]]:
            raise BadInputError(f"a change of {shift} is beyond the conversion range of {tail}")
        choice.arcs[hop], choice.wavelengths[hop] = arc, wavelength
    if formats[0, WIDTH] > 1 or is_limited(formats[:1]):
        _check_size(graph, free, formats, route, choice)
    return len(wavelengths)


def _check_size(
    graph: Graph, free: Availability, formats: Ints, route: list[str], choice: Choice
) -> None:
    found = settled(graph, free, formats, choice, len(route) - 1)
    width = found.width if found else NetworkState(graph, free, formats).width(route)
    if width is None:
        raise BadInputError(f"the route {quoted(route)} is beyond the request's reach")
    offered = widened(free, width).offered
    for hop, (tail, head) in enumerate(pairwise(route)):
        if not contains(offered, choice.arcs[hop], lowest := int(choice.wavelengths[hop])):
            slots = f"wavelengths {lowest + 1} to {lowest + width} from {tail} to {head}"
            raise BadInputError(f"{slots} are not all free on one fibre")


def _parts(answer: Any) -> tuple[list[str], list[Any]]:
    if isinstance(answer, tuple | list) and len(answer) == 2:
        route, colors = answer
        if isinstance(route, tuple | list) and all(isinstance(name, str) for name in route):
            is_list = isinstance(colors, tuple | list) or np.ndim(colors) == 1
            return list(route), list(colors) if is_list else [colors] * (len(route) - 1)
    raise BadInputError(f"expected (node names, wavelength) or None, not {quoted(answer)}")


def _index(wavelength: Any, count: int) -> int:
    is_whole = isinstance(wavelength, Integral) and not isinstance(wavelength, bool)
    if not (is_whole and 1 <= wavelength <= count):
        grid = f"which runs from 1 to {count}"
        raise BadInputError(f"wavelength {quoted(wavelength)} is off the grid, {grid}")
    return int(wavelength) - 1
