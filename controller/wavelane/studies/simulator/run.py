"""One run: a warm-up, and then batches of requests, for one algorithm under one traffic."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane.base.intervals import batch_count
from wavelane.network.model import Network
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import RouteOrder, build_graph
from wavelane.rwa.pointers import load_chooser
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.simulator.engine import Reading, Simulator, load_kernels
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

    def algorithm(self) -> tuple[Algorithm, float]:
        return (self.own, Request(0, 0).parameter) if self.own else find_algorithm(self.name)

    def simulator(self) -> Simulator:
        algorithm, parameter = self.algorithm()
        _load_choosers(algorithm, self.network)
        seed = (self.seed + (self.replication << 32)) * _SEED_SPACING % _SEEDS
        common = Request(0, 0, self.bidirectional, 1, self.k, parameter, seed)
        network, traffic, survival = self.network, self.traffic, self.survival
        state = State(network, algorithm, common, self.route_order, traffic.max_km, survival)
        outages = survival.outages(network, self.seed, self.replication, traffic.mean_holding)
        return Simulator(state, self.make_room, outages)

    def load_kernels(self) -> None:
        algorithm, _ = self.algorithm()
        _load_choosers(algorithm if algorithm.is_compiled else FIRST_FIT, self.network)
        load_kernels(algorithm, self.network, self.route_order, self.make_room, self.survival)

    def feed(self) -> "Feed":
        return Feed(self.traffic.blocks(self.network, self.seed, self.replication))


def _load_choosers(algorithm: Algorithm, network: Network) -> None:
    if algorithm.is_compiled:
        load_chooser(algorithm.choose)
        if regenerator := regenerator_for(build_graph(network), algorithm):
            load_chooser(regenerator)


class Outcome(NamedTuple):
    # At the end of the warm-up, and of each batch.
    readings: list[Reading]
    seconds: float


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
    simulator, feed, readings = run.simulator(), run.feed(), []
    # A batch outlasts a repair, too.
    batches = batch_count(run.requests, run.traffic.load * max(1, run.survival.mttr or 0))
    sizes = [(run.requests + batch) // batches for batch in range(batches)]
    for size in (run.warm_up, *sizes):
        for arrivals in feed.take(size):
            simulator.offer(arrivals)
            on_progress(len(arrivals.times))
        readings.append(simulator.reading())
    return Outcome(readings, time.thread_time() - began)
