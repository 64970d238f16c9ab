"""The formats of each size of request, worked out when that size first arrives."""

import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.rwa.graph import Graph
from wavelane.rwa.spectrum.reach import PLAIN, WIDTH, formats_of, is_limited
from wavelane.studies.simulator.event_loop import Sizes

# A table with more sizes than this starts afresh, since a trace may never repeat one.
_MOST_SIZES = 2**15


class FormatTable:
    def __init__(self, graph: Graph, max_km: float | None) -> None:
        self._graph, self._max_km = graph, max_km
        # Sizes that reach equally far share their routes. Each such kind has one size's formats.
        self.kinds: list[Ints] = []
        self._kind_by_reach: dict[frozenset[tuple[int, ...]], int] = {}
        # By a size's key, which is its bit rate, or its width less than 0, or 0 for neither.
        self._formats: dict[float, Ints] = {}
        self._keys, self._rows = np.full(1, np.inf), PLAIN
        self._first = self._kind = np.zeros(1, np.int64)

    def sizes(self, keys: Floats) -> tuple[Sizes, Ints]:
        """With each one's place in `kinds`."""
        count, is_alike = len(keys), keys.min() == keys.max()
        keys = keys[:1] if is_alike else keys
        places = np.searchsorted(self._keys, keys)
        if (self._keys[places] != keys).any():
            self._add(np.unique(keys).tolist())
            places = np.searchsorted(self._keys, keys)
        kinds = self._kind[places]
        if is_alike:
            places = np.full(count, places[0])
        return Sizes(places, self._first, self._rows), kinds

    def _add(self, keys: list[float]) -> None:
        if len(self._formats) > _MOST_SIZES:
            self._formats.clear()
        for key in set(keys) - self._formats.keys():
            width, gbps = int(-key) if key < 0 else None, key if key > 0 else None
            self._formats[key] = formats_of(self._graph, width, gbps, self._max_km)
        known = sorted(self._formats)
        tables = [self._formats[key] for key in known]
        self._keys, self._rows = np.array([*known, np.inf]), np.concatenate(tables)
        self._first = np.cumsum([0, *map(len, tables)])
        self._kind = np.array(list(map(self._kind_of, tables)), np.int64)

    def _kind_of(self, formats: Ints) -> int:
        reach = frozenset(map(tuple, formats[:, :WIDTH].tolist() if is_limited(formats) else ()))
        if self._graph.route_order == "spectrum":
            reach = frozenset(map(tuple, formats[:, : WIDTH + 1].tolist()))
        if reach not in self._kind_by_reach:
            self._kind_by_reach[reach] = len(self.kinds)
            self.kinds.append(formats)
        return self._kind_by_reach[reach]
