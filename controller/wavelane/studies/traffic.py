"""Where requests come from: a Poisson process, bookings of time slots, or a recorded trace.

Time is counted in mean holding times, so the arrival rate is the load in Erlangs.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavelane import limits
from wavelane.compiled import Floats, Ints
from wavelane.errors import BadInputError, located
from wavelane.names import quoted
from wavelane.network.model import Network, Role
from wavelane.network.traces import read_trace
from wavelane.studies.events import Arrivals

_BLOCK = 2**14
_COUNTS = re.compile(r"(?:([0-9]{1,9})-)?([0-9]{1,9})|zipf:([0-9]{1,2}(?:\.[0-9]+)?):([0-9]{1,9})")


class Pairs(NamedTuple):
    """The rows of a traffic matrix."""

    sources: Ints
    destinations: Ints
    weights: Floats


class Counts(NamedTuple):
    """How many lightpaths a request asks for."""

    values: Ints
    weights: Floats


def parse_counts(text: str) -> Counts:
    """`4`, a uniform range such as `1-4`, or `zipf:EXPONENT:MOST`."""
    match = _COUNTS.fullmatch(text.strip().lower())
    least, most = (int(match[1] or match[2] or 1), int(match[2] or match[4])) if match else (0, 0)
    if not (match and 1 <= least <= most):
        forms = "a number from 1, a range such as 1-4, or zipf:EXPONENT:MOST such as zipf:3:4"
        raise BadInputError(f"the count {quoted(text)} should be {forms}")
    limits.require_within(limits.LIGHTPATHS_PER_PAIR, most, "lightpaths")
    values = np.arange(least, most + 1)
    return Counts(values, np.float_power(values, -float(match[3] or 0)))


def end_points(network: Network) -> Ints:
    """The nodes at which a lightpath can start or end."""
    ends = [index for index, node in enumerate(network.nodes) if Role.ROADM in node.roles]
    if len(ends) < 2:
        raise BadInputError(f"traffic needs two nodes with the role roadm; there are {len(ends)}")
    return np.array(ends, np.int64)


@dataclass(frozen=True)
class Poisson:
    load: float
    counts: Counts
    # Without a matrix, every ordered pair of end points is as likely.
    pairs: Pairs | None = None
    # Whether each request books the one time slot in which it falls, and no other.
    slotted: bool = False

    def blocks(self, network: Network, seed: int, replication: int) -> Iterator[Arrivals]:
        """Without end. Nothing here depends on the algorithm, so all get the same arrivals."""
        rng = np.random.default_rng([seed, replication])
        ends, now = end_points(network), 0.0
        while True:
            times = now + rng.exponential(1 / self.load, _BLOCK).cumsum()
            now = times[-1]
            if self.slotted:
                times = np.floor(times)
            until = times + (1 if self.slotted else rng.standard_exponential(_BLOCK))
            if self.pairs is None:
                first = rng.integers(len(ends), size=_BLOCK)
                second = rng.integers(len(ends) - 1, size=_BLOCK)
                sources, destinations = ends[first], ends[second + (second >= first)]
            else:
                rows = _draw(rng, self.pairs.weights)
                sources, destinations = self.pairs.sources[rows], self.pairs.destinations[rows]
            counts = self.counts.values[_draw(rng, self.counts.weights)]
            yield Arrivals(times, until, sources, destinations, counts)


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

    def blocks(self, network: Network, seed: int, replication: int) -> Iterator[Arrivals]:
        """The file is read again for each run, so that it is never in memory whole."""
        rows, origin = read_trace(self.path, network), None
        while block := list(islice(rows, _BLOCK)):
            origin = block[0].time if origin is None else origin
            times = np.array([row.time for row in block])
            ends = times + np.array([row.duration for row in block])
            # What starts at 0.1 and lasts 0.2 must be gone by 0.3, however the sum rounds.
            ends -= 2 * np.spacing(np.maximum(abs(times), abs(ends)))
            yield Arrivals(
                times - origin,
                ends - origin,
                np.array([network.node_index(row.source) for row in block], np.int64),
                np.array([network.node_index(row.destination) for row in block], np.int64),
                np.array([row.count for row in block], np.int64),
            )


def scan_trace(path: Path, network: Network) -> Trace:
    """Check every row, before any run begins."""
    if path.exists() and not path.is_file():
        raise BadInputError(f"{path} is not a plain file, and a trace is read more than once")
    requests, held, first, last = 0, 0.0, math.inf, 0.0
    for row in read_trace(path, network):
        with located(f"{path}:{row.row}"):
            network.check_ends(row.source, row.destination, Role.ROADM)
        requests, held = requests + 1, held + row.duration
        first, last = min(first, row.time), row.time
    # Requests that all come at once are all up at once.
    load = min(held / (last - first), requests) if last > first else requests
    return Trace(path.resolve(), requests, float(load))


Traffic = Poisson | Trace
