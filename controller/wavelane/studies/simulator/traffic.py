"""Where requests come from: a Poisson process, bookings of time slots, or a recorded trace.

Time is counted in mean holding times, so the arrival rate is the load in Erlangs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Floats, Ints
from wavelane.errors import BadInputError
from wavelane.formats.trace_file import read_trace
from wavelane.network.model import Network, Role
from wavelane.studies.simulator.event_loop import Arrivals
from wavelane.studies.simulator.mixes import Mix

_BLOCK = 2**14

Number = TypeVar("Number", np.int64, np.float64)
Item = TypeVar("Item")


class Pairs(NamedTuple):
    """The rows of a traffic matrix."""

    sources: Ints
    destinations: Ints
    weights: Floats
    # 0 where a row gives none.
    widths: Ints
    gbps: Floats


class Stream(Generic[Item]):
    """A place in an iterator, from which several can go on. Past its end, all items are `last`."""

    def __init__(self, items: Iterator[Item], last: Item) -> None:
        self.first, self._items, self._last = next(items, last), items, last

    @cached_property
    def rest(self) -> "Stream[Item]":
        """The next place."""
        return Stream(self._items, self._last)


def end_points(network: Network) -> Ints:
    """The nodes at which a lightpath can start or end."""
    ends = [index for index, node in enumerate(network.nodes) if Role.ROADM in node.roles]
    if len(ends) < 2:
        raise BadInputError(f"traffic needs two nodes with the role roadm; there are {len(ends)}")
    return np.array(ends, np.int64)


@dataclass(frozen=True)
class Poisson:
    load: float
    counts: Mix
    # Without a matrix, every ordered pair of end points is as likely.
    pairs: Pairs | None = None
    # Whether each request books the one time slot in which it falls, and no other.
    slotted: bool = False
    # At most one of the two. A row of the matrix that has a size of its own keeps that.
    widths: Mix | None = None
    gbps: Mix | None = None
    max_km: float | None = None
    # A holding time of this or more is drawn again.
    longest_holding: float | None = None
    mean_holding: ClassVar[float] = 1

    @property
    def offered_load(self) -> float:
        """The Erlangs that are left once the long holding times are drawn again."""
        if not (longest := self.longest_holding):
            return self.load
        return self.load * (1 + longest * math.exp(-longest) / math.expm1(-longest))

    def blocks(self, network: Network, seed: int, replication: int) -> Iterator[Arrivals]:
        """Without end. Nothing here depends on the algorithm, so all get the same arrivals."""
        rng = np.random.default_rng([seed, replication])
        ends, now = end_points(network), 0.0
        while True:
            times = now + rng.exponential(1 / self.load, _BLOCK).cumsum()
            now = times[-1]
            if self.slotted:
                times = np.floor(times)
            until = times + (1 if self.slotted else self._holding_times(rng))
            if self.pairs is None:
                first = rng.integers(len(ends), size=_BLOCK)
                second = rng.integers(len(ends) - 1, size=_BLOCK)
                second += second >= first
                sources, destinations = ends.take(first), ends.take(second)
            else:
                rows = _draw(rng, self.pairs.weights)
                sources, destinations = self.pairs.sources[rows], self.pairs.destinations[rows]
            counts = _draw_from(rng, self.counts, np.int64)
            widths = _draw_from(rng, self.widths, np.int64)
            gbps = _draw_from(rng, self.gbps, np.float64)
            if self.pairs is not None:
                own = np.flatnonzero((self.pairs.widths + self.pairs.gbps)[rows])
                widths[own], gbps[own] = self.pairs.widths[rows[own]], self.pairs.gbps[rows[own]]
            yield Arrivals(times, until, sources, destinations, counts, widths, gbps)

    def _holding_times(self, rng: np.random.Generator) -> Floats:
        if not self.longest_holding:
            return rng.standard_exponential(_BLOCK)
        # The inverse of the distribution that drawing again gives.
        return -np.log1p(rng.random(_BLOCK) * math.expm1(-self.longest_holding))


def _draw_from(rng: np.random.Generator, mix: Mix | None, kind: type[Number]) -> NDArray[Number]:
    if mix is None:
        return np.zeros(_BLOCK, kind)
    values = mix.values.astype(kind)
    return np.full(_BLOCK, values[0]) if len(values) == 1 else values[_draw(rng, mix.weights)]


def _draw(rng: np.random.Generator, weights: Floats) -> Ints:
    if len(weights) == 1:
        return np.zeros(_BLOCK, np.int64)
    return rng.choice(len(weights), _BLOCK, p=weights / weights.sum())


@dataclass(frozen=True)
class Trace:
    path: Path
    requests: int
    # The offered Erlangs: all durations, over the time from the first arrival to the last.
    load: float
    mean_holding: float
    max_km: float | None = None
    encoding: str | None = None

    @property
    def offered_load(self) -> float:
        return self.load

    def blocks(self, network: Network, seed: int, replication: int) -> Iterator[Arrivals]:
        """The file is read again for each run, so that it is never in memory whole."""
        rows, origin = read_trace(self.path, network, self.encoding), None
        while block := list(islice(rows, _BLOCK)):
            origin = block[0].time if origin is None else origin
            times = np.array([row.time for row in block])
            ends = times + np.array([row.duration for row in block])
            # What starts at 0.1 and lasts 0.2 must be gone by 0.3, however the sum rounds.
            ends -= 2 * np.spacing(np.maximum(abs(times), abs(np.where(ends < np.inf, ends, 0))))
            yield Arrivals(
                times - origin,
                ends - origin,
                np.array([network.node_index(row.source) for row in block], np.int64),
                np.array([network.node_index(row.destination) for row in block], np.int64),
                np.array([row.count for row in block], np.int64),
                np.array([row.width or 0 for row in block], np.int64),
                np.array([row.gbps or 0 for row in block], np.float64),
            )


Traffic = Poisson | Trace
