"""Regenerators in a plan. Only a lightpath that no route carries without them takes any.

The sites follow from the route by the controller's own rule, so a plan is installed as it is.
"""

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.algorithms.regenerating import on_any_route
from wavelane.rwa.assign import Assignment, settled
from wavelane.rwa.contract import Request, choose_continuous, room_for_choice
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import (
    CONVERTER,
    converter_pools,
    idle_availability,
    one_layer,
    restrict,
)
from wavelane.rwa.spectrum.reach import WIDTH


class Regenerators:
    """The pools of an idle network, drawn on in the order of the demands."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._choice = graph, room_for_choice(graph)
        self._idle = idle_availability(graph.network)
        self._layer = one_layer(graph, np.ones(len(graph.head), np.bool_))
        self.pools: Ints = converter_pools(graph.network) * graph.regenerates
        self._left = self.pools.copy()

    def take(self, request: Request) -> list[Assignment]:
        """As many of the request's lightpaths as there are regenerators for."""
        taken: list[Assignment] = []
        while len(taken) < request.lightpaths and (found := self.fewest(request, self._left)):
            sites = self.sites(found)
            count = int(self._left[sites].min(initial=request.lightpaths - len(taken)))
            self._left[sites] -= count
            taken += [found] * count
        return taken

    def take_along(self, route: Ints, formats: Ints) -> Lightpath:
        found = self.along(route, formats, self._left)
        assert found, "each lightpath draws on the scarce pools as it did when they were shared out"
        self._left[self.sites(found)] -= 1
        return found.lightpath(self._graph)

    def fewest(
        self, request: Request, pools: Ints, is_open: Flags | None = None
    ) -> Assignment | None:
        """The lightpath that takes the fewest from `pools`, and is then the narrowest."""
        layer = self._layer._replace(converters=pools, offered=self._layer.offered.copy())
        if is_open is not None:
            restrict(layer, is_open)
        narrow = request._replace(formats=request.formats.copy())
        narrow.formats[:, WIDTH] = 1
        hops = on_any_route(self._graph, layer, narrow, NO_ROUTES, self._choice)
        return self.along(self._choice.arcs[:hops], request.formats, pools) if hops else None

    def along(self, route: Ints, formats: Ints, pools: Ints) -> Assignment | None:
        hops = choose_continuous(self._choice, route, 0)
        free = self._idle._replace(converters=pools)
        return settled(self._graph, free, formats, self._choice, hops)

    def sites(self, lightpath: Assignment) -> Ints:
        nodes: Ints = self._graph.head[lightpath.arcs[lightpath.hops[:, CONVERTER] > 0] ^ 1]
        return nodes
