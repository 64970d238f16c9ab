"""An algorithm's choice as a lightpath: its hops, its format, and the names that users see."""

from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.contract import Algorithm, Choice, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.routes.turns import turns_of
from wavelane.rwa.spectrum.availability import ARC, HOP_COLUMNS, WAVELENGTH, Availability
from wavelane.rwa.spectrum.reach import MODE, NO_MODE, WIDTH
from wavelane.rwa.spectrum.settling import settle

# Each kept route has room for every node.
_MOST_ROUTE_CELLS = 100_000


class Assignment(NamedTuple):
    # [hop, column], as `occupy` takes them.
    hops: Ints
    width: int = 1
    mode: int = NO_MODE

    @property
    def arcs(self) -> Ints:
        return self.hops[:, ARC]

    @property
    def wavelengths(self) -> Ints:
        return self.hops[:, WAVELENGTH]

    def lightpath(self, graph: Graph) -> Lightpath:
        """In the names and numbers that users see, and as yet without a lane."""
        network = graph.network
        arcs, wavelengths, fibers, converters = self.hops.T.tolist()
        nodes = [network.nodes[node] for node in graph.head[[arcs[0] ^ 1, *arcs]].tolist()]
        taken = zip(nodes, converters, strict=False)
        return Lightpath(
            tuple([node.name for node in nodes]),
            tuple([wavelength + 1 for wavelength in wavelengths]),
            tuple([fiber + 1 for fiber in fibers]),
            0,
            self.width,
            None if self.mode == NO_MODE else network.modes[self.mode].name,
            tuple([node.name for node, takes in taken if takes and node.regenerates]),
        )


def candidates(graph: Graph, is_open: Flags, algorithm: Algorithm, request: Request) -> Routes:
    """What the algorithm's router gives. It does not depend on the load, so the graph keeps it."""
    asked = algorithm.router, request.source, request.destination, request.k
    key = *asked, request.formats.tobytes(), np.packbits(is_open).tobytes()
    if (routes := graph.known_routes.get(key)) is None:
        if len(graph.known_routes) * len(graph.first_out) > _MOST_ROUTE_CELLS:
            graph.known_routes.clear()
        routes = graph.known_routes[key] = algorithm.router(graph, is_open, request)
    return routes


def shown_to(graph: Graph, algorithm: Algorithm) -> Graph:
    """It leaves regenerators to the search that follows it, which takes the fewest."""
    shown = graph
    if algorithm.needs_turns:
        if graph.known_turns is None:
            graph.known_turns = turns_of(graph)
        shown = shown._replace(turns=graph.known_turns)
    if regenerator_for(graph, algorithm):
        shown = shown._replace(conversion_range=graph.conversion_range * ~graph.regenerates)
    return shown


def settled(
    graph: Graph, free: Availability, formats: Ints, choice: Choice, count: int
) -> Assignment | None:
    """The lightpath on the `count` hops of `choice`, or None if no format serves there."""
    hops = np.empty((count, HOP_COLUMNS), np.int64)
    row = settle(graph, free, formats, choice, hops)
    return Assignment(hops, *formats[row, WIDTH : MODE + 1].tolist()) if row >= 0 else None
