"""What a user's algorithm sees and answers: nodes by name, and wavelengths from 1."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from numbers import Integral
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.network.modes import Mode
from wavelane.rwa.assign import settled
from wavelane.rwa.contract import Choice
from wavelane.rwa.graph import Graph
from wavelane.rwa.plugins.survey import ROUTE_MODE, ROUTE_WIDTH, Survey, room_for_survey, survey
from wavelane.rwa.routes.shortest import as_routes
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import Words, contains, unpack
from wavelane.rwa.spectrum.reach import NO_MODE, PLAIN, WIDTH, is_limited
from wavelane.rwa.spectrum.widths import widened

if TYPE_CHECKING:
    import networkx as nx

# A route, and its wavelength or one for each hop. None blocks the request.
Answer = tuple[Sequence[str], int | Sequence[int]] | None
# A route, and the lowest wavelength of each hop.
Place = tuple[list[str], list[int]]

_WAVELENGTHS = list(range(1, limits.WAVELENGTHS + 1))
_NO_SURVEY = room_for_survey(0, 0)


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
    # When it starts, and how long it stays. In the controller these are seconds.
    time: float = 0.0
    holding: float = math.inf


@dataclass(frozen=True)
class LiveConnection:
    """A granted request that holds channels. In the simulator, its `id` is its row from 0."""

    id: int | str
    source: str
    destination: str
    end: float
    lightpaths: list[Place]
    # The slots of each lightpath, with the guard.
    widths: list[int]
    backups: list[Place]

    @staticmethod
    def of(
        identifier: int | str,
        end: float,
        working: Sequence[Lightpath],
        backups: Iterable[Lightpath | None],
    ) -> "LiveConnection":
        """From its lightpaths."""
        placed, (source, *_, destination) = [p for p in working if p.is_placed], working[0].route
        lightpaths, spare = (
            [(list(one.route), list(one.wavelengths)) for one in each if one]
            for each in (placed, backups)
        )
        widths = [one.width for one in placed]
        return LiveConnection(identifier, source, destination, end, lightpaths, widths, spare)


Connections = Callable[[], Sequence[LiveConnection]]


class NetworkState:
    """What is free for a request, less what its pins and `avoid` rule out.

    A lightpath of several slots goes by its lowest one.
    """

    def __init__(
        self,
        graph: Graph,
        free: Availability,
        formats: Ints = PLAIN,
        places: Mapping[tuple[str, ...], int] = MappingProxyType({}),
        found: Survey = _NO_SURVEY,
        connections: Connections = tuple,
    ) -> None:
        """`places` has the row in `found` of each of the request's routes."""
        self._graph, self._network, self._free, self._formats = graph, graph.network, free, formats
        self._count, self._places, self._connections = len(free.usage), places, connections
        self._shapes, self._starts = found.shapes.copy(), found.starts.tobytes()

    @cached_property
    def connections(self) -> Sequence[LiveConnection]:
        """Those that hold channels while the request would, oldest first."""
        return self._connections()

    @property
    def occupancy(self) -> Flags:
        """[row, slot from 0]: True where no fibre has it free. A link has a row for each way."""
        taken: Flags = self._free.fibers.T == 0
        taken.flags.writeable = False
        return taken

    def rows(self, route: Sequence[str]) -> list[int]:
        """Those of its hops in `occupancy`: 2i from `a` to `b` of link i, and 2i + 1 back."""
        return [self._network.arc(tail, head) for tail, head in pairwise(route)]

    @cached_property
    def topology(self) -> Network:
        """In a plan, it has as many wavelengths as the planner has opened so far."""
        network = self._network
        return network if network.wavelengths == self._count else network.resized(self._count)

    def free_wavelengths(self, route: Sequence[str], width: int | None = None) -> list[int]:
        """Those from which `width` slots are free on every hop of `route`, lowest first.

        By default that is the request's width on this route, and beyond its reach there are none.
        """
        count = self._count
        if width is not None:
            offered = np.bitwise_and.reduce(self._offered(width)[self.rows(route)], keepdims=True)
            starts = unpack(offered, count).tobytes()
        elif (place := self._places.get(tuple(route))) is None:
            starts = self._survey(route).starts.tobytes()
        else:
            starts = self._starts[place * count : place * count + count]
        return list(compress(_WAVELENGTHS, starts))

    def width(self, route: Sequence[str]) -> int | None:
        """The slots that the request takes on `route`, with the guard, or None beyond its reach."""
        return self._shape(route, ROUTE_WIDTH) or None

    def mode(self, route: Sequence[str]) -> Mode | None:
        """The one that the request takes on `route`, if any."""
        mode = self._shape(route, ROUTE_MODE)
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

    def _offered(self, width: int) -> Words:
        width = limits.require_whole("a width", width, 1, limits.WAVELENGTHS)
        if width not in self._offers:
            self._offers[width] = widened(self._free, width).offered
        return self._offers[width]

    @cached_property
    def _offers(self) -> dict[int, Words]:
        return {}

    def _shape(self, route: Sequence[str], column: int) -> int:
        if (place := self._places.get(tuple(route))) is None:
            return int(self._survey(route).shapes[0, column])
        return int(self._shapes.item(place, column))

    def _survey(self, route: Sequence[str]) -> Survey:
        found = room_for_survey(1, self._count)
        survey(self._graph, self._free, self._formats, as_routes([self.rows(route)]), found)
        return found


def write_answer(
    graph: Graph,
    free: Availability,
    formats: Ints,
    ends: tuple[str, str],
    answer: Any,
    choice: Choice,
) -> int:
    """Check a user's answer against every rule of the model, and return its hops."""
    if answer is None:
        return 0
    network = graph.network
    route, wavelengths = _parts(answer)
    nodes = [network.node_index(name) for name in route]
    if ends != tuple(network.nodes[node].name for node in nodes[:1] + nodes[-1:]):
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
