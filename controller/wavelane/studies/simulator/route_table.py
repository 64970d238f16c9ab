"""Each pair's candidate routes, found when the pair first asks and kept for its next request."""

from collections.abc import Sequence
from operator import le
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.contract import Request, Router, no_routes
from wavelane.rwa.graph import Graph, node_count
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.reach import is_limited
from wavelane.rwa.spectrum.shortfall import is_within_reach
from wavelane.studies.simulator.event_loop import Arrivals, Candidates

# A table with more arcs than this starts afresh, so that a large network's stays near 128 MB.
_MOST_ARCS = 2**24


class RouteTable:
    def __init__(self, graph: Graph, router: Router, k: int, is_open: Flags) -> None:
        self._graph, self._router, self._k, self._is_open = graph, router, k, is_open
        self._clear()

    def _clear(self) -> None:
        # Entries count from 1. Entry 0 has no routes.
        self._entries = np.zeros(node_count(self._graph) ** 2, np.int32)
        self._last, self._is_too_far, self._count = np.zeros(1, np.int64), np.zeros(1, np.bool_), 0
        self._routes = Routes(np.zeros(1, np.int64), np.zeros((1, 1), np.int64))

    def candidates(self, arrivals: Arrivals, kinds: Ints, formats: Sequence[Ints]) -> Candidates:
        """Arrival i reaches as far as `formats[kinds[i]]`. One kind may stand for all."""
        if self._router is no_routes and not any(map(is_limited, formats)):
            entries = np.zeros(len(arrivals.times), np.int32)
            return Candidates(entries, self._last, self._is_too_far, self._routes)
        if self._routes.arcs.size > _MOST_ARCS:
            self._clear()
        size = node_count(self._graph)
        if len(self._entries) < len(formats) * size**2:
            self._entries = np.pad(self._entries, (0, len(formats) * size**2 - len(self._entries)))
        keys = (kinds * size + arrivals.sources) * size + arrivals.destinations
        entries = self._entries.take(keys)
        if not entries.all():
            for key in np.unique(keys[entries == 0]).tolist():
                kind, source, destination = key // size**2, key // size % size, key % size
                self._add(key, Request(source, destination, k=self._k, formats=formats[kind]))
            entries = self._entries[keys]
        return Candidates(entries, self._last, self._is_too_far, self._routes)

    def _add(self, key: int, request: Request) -> None:
        found = self._router(self._graph, self._is_open, request)
        first = int(self._last[self._count])
        last, width = first + len(found.hops), max(found.hops.tolist(), default=0)
        hops, arcs = with_room(self._routes.hops, last), with_room(self._routes.arcs, last, width)
        hops[first:last], arcs[first:last, :width] = found.hops, found.arcs[:, :width]
        self._routes = Routes(hops, arcs)
        self._count += 1
        self._last = with_room(self._last, self._count + 1)
        self._is_too_far = with_room(self._is_too_far, self._count + 1)
        self._last[self._count], self._entries[key] = last, self._count
        self._is_too_far[self._count] = not is_within_reach(self._graph, self._is_open, request)


def with_room(array: NDArray[Any], *shape: int) -> NDArray[Any]:
    """`array`, or a copy with at least this shape and some to spare."""
    if all(map(le, shape, array.shape)):
        return array
    sizes = zip(shape, array.shape, strict=True)
    grown = np.zeros([need * 3 // 2 if need > have else have for need, have in sizes], array.dtype)
    grown[tuple(map(slice, array.shape))] = array
    return grown
