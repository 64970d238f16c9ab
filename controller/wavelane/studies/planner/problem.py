"""What every planner is given, and what it gives back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.network.model import Network
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.spectrum.reach import WIDTH, is_limited, regenerated
from wavelane.studies.planner.fronts import Groups, groups_of


class Size(NamedTuple):
    # The `width`, `gbps` and `max_km` of a request for it, where it has them.
    asked: dict[str, float]
    formats: Ints


class Problem(NamedTuple):
    """Lightpaths that all have a route, largest first by `hops` times `widths`."""

    network: Network
    graph: Graph
    sources: Ints
    destinations: Ints
    hops: Ints
    bidirectional: bool
    k: int
    seed: int
    # Lightpath i has `sizes[size_of[i]]`, and takes at least `widths[i]` slots.
    sizes: list[Size]
    size_of: Ints
    widths: Ints
    # Those that need regenerators, each with a route for which there are enough.
    regenerated: dict[int, Assignment]

    @property
    def common_width(self) -> int:
        """The width of every lightpath on every route, or 0 if there is no such thing."""
        tables = [size.formats for size in self.sizes]
        widths = {width for formats in tables for width in formats[:, WIDTH].tolist()}
        return widths.pop() if len(widths) == 1 and not any(map(is_limited, tables)) else 0

    def request(self, path: int) -> Request:
        ends = int(self.sources[path]), int(self.destinations[path])
        formats = self.sizes[self.size_of[path]].formats
        return Request(*ends, self.bidirectional, k=self.k, formats=formats)

    def groups(self) -> tuple[Groups, Ints]:
        """Those that need regenerators count as if every node had them."""
        tables, kinds = [size.formats for size in self.sizes], self.size_of.copy()
        if self.regenerated:
            kinds[list(self.regenerated)] += len(tables)
            tables += list(map(regenerated, tables))
        return groups_of(self.sources, self.destinations, kinds, tables, self.shift)

    @property
    def shift(self) -> int:
        """`arc >> shift` numbers what lightpaths compete for: arcs, or links if two-way."""
        return int(self.bidirectional)

    @property
    def fibers(self) -> Ints:
        """By `arc >> shift`."""
        per_link = np.array([link.fibers for link in self.network.links], np.int64)
        return per_link if self.bidirectional else per_link.repeat(2)


class Solution(NamedTuple):
    """Lightpath i takes `arcs[first_hop[i]:first_hop[i + 1]]` from `wavelengths[i]` up, from 0."""

    first_hop: Ints
    arcs: Ints
    wavelengths: Ints
    widths: Ints
    # How many a slow algorithm had to leave to first-fit.
    hurried: int = 0

    @property
    def is_used(self) -> Flags:
        """By wavelength."""
        ending = np.bincount(self.wavelengths + self.widths)
        used: Flags = (np.bincount(self.wavelengths, minlength=len(ending)) - ending).cumsum() > 0
        return used

    @property
    def wavelength_count(self) -> int:
        return int(np.count_nonzero(self.is_used))


# A planner yields ever better solutions, and None between them so that it can be stopped.
Solutions = Iterator[Solution | None]
