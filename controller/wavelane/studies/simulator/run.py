"""One run: a warm-up, and then batches of requests, for one algorithm under one traffic."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Floats, Ints
from wavelane.base.intervals import batch_count
from wavelane.network.model import Network
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import RouteOrder
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.simulator import counts
from wavelane.studies.simulator.counts import BLOCKED, FIRST_LINK, REQUESTS, over_time
from wavelane.studies.simulator.engine import Simulator, load_kernels
from wavelane.studies.simulator.event_loop import Arrivals
from wavelane.studies.simulator.state import State
from wavelane.studies.simulator.survival import Survival
from wavelane.studies.simulator.traffic import Traffic

# Control comes back to Python about this often, to show progress and to notice Ctrl-C.
_STEP_SECONDS = 0.2
_FIRST_STEP, _LONGEST_STEP = 16, 2**14
# REST takes seeds below 2**52.
_SEED_SPACING, _SEEDS = 0x9E3779B97F4A7, 2**51


@dataclass(frozen=True)
class Run:
    """All that decides the outcome, so that it is the same on any core of any machine."""

    network: Network
    name: str
    # A user's algorithm travels with the run. A built-in one goes by its name.
    own: Algorithm | None
    traffic: Traffic
    requests: int
    warm_up: int
    bidirectional: bool
    k: int
    seed: int
    replication: int = 0
    route_order: RouteOrder = "hops"
    make_room: bool = False
    survival: Survival = field(default_factory=Survival)
    until_blocked: bool = False

    def algorithm(self) -> tuple[Algorithm, float]:
        return (self.own, Request(0, 0).parameter) if self.own else find_algorithm(self.name)

    def simulator(self) -> Simulator:
        algorithm, parameter = self.algorithm()
        seed = (self.seed + (self.replication << 32)) * _SEED_SPACING % _SEEDS
        common = Request(0, 0, self.bidirectional, 1, self.k, parameter, seed)
        network, traffic, survival = self.network, self.traffic, self.survival
        state = State(network, algorithm, common, self.route_order, traffic.max_km, survival)
        outages = survival.outages(network, self.seed, self.replication, traffic.mean_holding)
        return Simulator(state, self.make_room, outages, self.until_blocked)

    def load_kernels(self) -> None:
        algorithm, _ = self.algorithm()
        load_kernels(algorithm, self.network, self.route_order, self.make_room, self.survival)

    def blocks(self) -> Iterator[Arrivals]:
        """Its arrivals, from the first of the warm-up."""
        for block in self.traffic.blocks(self.network, self.seed, self.replication):
            yield block._replace(ends=block.ends + np.inf) if self.until_blocked else block

    def feed(self) -> "Feed":
        return Feed(self.blocks())

    def batch_sizes(self) -> list[int]:
        """A batch outlasts many holding times, and a repair too."""
        batches = batch_count(self.requests, self.traffic.load * max(1, self.survival.mttr or 0))
        batches = 1 if self.until_blocked else batches
        return [(self.requests + batch) // batches for batch in range(batches)]


class Outcome(NamedTuple):
    """What a replication has counted after its warm-up."""

    tally: Ints
    sums: Floats
    # The levels' sums over its `duration`. Where nothing departs, they are the last levels.
    times: Floats
    duration: float
    # A row for each pair that has asked: its number, and its counts.
    pairs: Ints
    widths: Ints
    # At the end of the warm-up, and of each batch.
    marks: Floats
    seconds: float


@dataclass
class Meter:
    """Reads a state's counts."""

    run: Run
    state: State
    first: tuple[Ints, Floats, float] = (np.zeros(0, np.int64), np.zeros(0), 0.0)

    def begin(self) -> None:
        """The warm-up is over."""
        own = self.state.scene.counts
        own.tally[counts.SAMPLED] = own.tally[counts.NEXT_SAMPLE] = 0
        own.sums[:] = own.pairs[:] = own.widths[:] = 0
        self.first = self.reading()

    def reading(self) -> tuple[Ints, Floats, float]:
        """What changes as time goes by: the tally, the levels and the time."""
        own = self.state.scene.counts
        return own.tally.copy(), own.levels.copy(), self.state.now

    def mark(self) -> list[float]:
        """The totals that the intervals rest on."""
        own, survival = self.state.scene.counts, self.run.survival
        tally = own.tally.tolist()
        if not survival.mttf and survival.protection == "none":
            return [tally[REQUESTS], sum(tally[BLOCKED:])]
        times = over_time(own.levels, self.state.now)
        survived = tally[counts.RESTORED], *times[:FIRST_LINK], times[FIRST_LINK:].sum()
        return [tally[REQUESTS], sum(tally[BLOCKED:]), *survived]

    def outcome(
        self, marks: Floats, seconds: float, reading: tuple[Ints, Floats, float] | None = None
    ) -> Outcome:
        """Up to an earlier `reading` after the last request, or else up to now."""
        own, (tally, levels, now) = self.state.scene.counts, reading or self.reading()
        times, duration = over_time(levels, now) - over_time(*self.first[1:]), now - self.first[2]
        if self.run.until_blocked:
            times, duration = levels[:, 0], 1
        keys = np.flatnonzero((pairs := own.pairs.reshape(-1, 2)).any(axis=1))
        tables = np.column_stack((keys, pairs[keys])), own.widths.copy()
        counted = tally - self.first[0], own.sums.copy()
        return Outcome(*counted, times, duration, *tables, marks, seconds)


class Feed:
    """Deals out arrivals in steps that take about the same time, however slow the algorithm."""

    def __init__(self, blocks: Iterator[Arrivals]) -> None:
        self._blocks, self._step = blocks, _FIRST_STEP
        self._block, self._used = next(blocks), 0

    def take(self, count: int) -> Iterator[Arrivals]:
        while count:
            if self._used == len(self._block.times):
                self._block, self._used = next(self._blocks), 0
            start, began = self._used, time.perf_counter()
            self._used = min(start + min(count, self._step), len(self._block.times))
            count -= self._used - start
            yield self._block.part(start, self._used)
            rate = (self._used - start) / max(time.perf_counter() - began, 1e-9)
            self._step = max(1, min(int(rate * _STEP_SECONDS), 8 * self._step, _LONGEST_STEP))


def execute(run: Run, on_progress: Callable[[int], None] = lambda _: None) -> Outcome:
    run.load_kernels()
    began = time.thread_time()
    simulator, feed, marks = run.simulator(), run.feed(), list[list[float]]()
    meter = Meter(run, simulator.state)
    for size in (run.warm_up, *run.batch_sizes()):
        for arrivals in feed.take(size):
            simulator.offer(arrivals)
            on_progress(len(arrivals.times))
            if simulator.is_over:
                break
        if not marks:
            meter.begin()
        marks.append(meter.mark())
    return meter.outcome(np.array(marks, np.float64), time.thread_time() - began)
