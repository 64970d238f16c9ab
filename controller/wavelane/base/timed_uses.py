"""A table of uses that are for a limited time."""

import copy
import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from wavelane.base.compiled import Flags, Ints

# From a start up to, but not including, an end.
Span = tuple[float, float]

_FIRST_SIZE = 64


class TimedUses:
    """Which numbered resource is used when. As columns, so one pass answers for any interval."""

    def __init__(self) -> None:
        self._resources = np.zeros(_FIRST_SIZE, np.int64)
        # An unused row starts never, and so overlaps nothing.
        self._starts = np.full(_FIRST_SIZE, math.inf)
        self._ends = np.zeros(_FIRST_SIZE)
        self._unused = list(range(_FIRST_SIZE))
        self._rows: dict[Hashable, list[int]] = {}

    def __bool__(self) -> bool:
        return bool(self._rows)

    def copy(self) -> "TimedUses":
        """One with columns of its own."""
        twin = TimedUses()
        vars(twin).update({name: copy.copy(column) for name, column in vars(self).items()})
        return twin

    def add(self, user: Hashable, interval: Span, resources: Sequence[int] | Ints) -> None:
        """`user` takes these resources for `interval`."""
        if not len(resources):
            return
        while len(self._unused) < len(resources):
            self._grow()
        rows = self._rows[user] = self._unused[-len(resources) :]
        del self._unused[-len(resources) :]
        index = np.array(rows)
        self._resources[index] = resources
        self._starts[index], self._ends[index] = interval

    def remove(self, user: Hashable) -> None:
        """Forget all that `user` takes."""
        if rows := self._rows.pop(user, None):
            self._starts[rows] = math.inf
            self._unused += rows

    def outside(self, interval: Span) -> Ints:
        """The resource of each use that does not overlap `interval`."""
        return self._resources[~self._overlapping(interval) & (self._starts < math.inf)]

    def peaks(self, interval: Span, like: Ints, but_for: Iterable[Hashable]) -> Ints:
        """For each pool, the most uses of it at any one moment of `interval`."""
        rows = self._overlapping(interval)
        for user in but_for:
            rows[self._rows.get(user, [])] = False
        pools = np.tile(self._resources[rows], 2)
        moments = np.concatenate((self._ends[rows], self._starts[rows]))
        steps = np.repeat((-1, 1), len(pools) // 2)
        # An end sorts before a start at the same moment, and each pool's steps sum to zero.
        order, peaks = np.lexsort((steps, moments, pools)), np.zeros_like(like)
        np.maximum.at(peaks, pools[order], np.cumsum(steps[order]))
        return peaks

    def _overlapping(self, interval: Span) -> Flags:
        return (self._starts < interval[1]) & (self._ends > interval[0])

    def _grow(self) -> None:
        size = len(self._starts)
        self._resources, self._ends = np.tile(self._resources, 2), np.tile(self._ends, 2)
        self._starts = np.append(self._starts, np.full(size, math.inf))
        self._unused += range(size, 2 * size)
