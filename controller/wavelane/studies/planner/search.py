"""`search`: take a wavelength away, and let its lightpaths evict others until all have a place.

A waiting lightpath takes its cheapest route over all wavelengths. A hop costs more where the lower
bound found links scarce, and crossing a placed lightpath costs that one's weight, which grows each
time it is evicted. So those that are hard to place come to stay, and the easy ones go round them.
"""

import numpy as np

from wavelane.studies.planner.block_packing import BlockPacking
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.packing import Packing
from wavelane.studies.planner.problem import Problem, Solutions

# What an eviction adds to a weight, as a share of the route's cost. Small steps pack tightly, and
# large ones shake a packing loose when it is stuck.
STEPS = (0.2, 0.1, 0.05, 0.025, 1.0, 0.4)
# Rounds that may pass without leaving fewer lightpaths waiting, before the next step is tried.
PATIENCE = 10
# Weights are eased after a round, which is this many moves a lightpath, or the shortest round.
ROUND, SHORTEST_ROUND = 0.3, 500
# After so many moves a lightpath on one count, hop costs are drawn at random, and so on.
HOPELESS = 20_000


class Schedule:
    """Goes on to the next step when rounds stop helping, with more patience every time through."""

    def __init__(self) -> None:
        self._stage = self._idle_rounds = 0
        self._fewest_waiting: float = np.inf

    @property
    def step(self) -> float:
        return STEPS[self._stage % len(STEPS)]

    def end_round(self, waiting: int) -> None:
        self._idle_rounds += 1
        if waiting < self._fewest_waiting:
            self._fewest_waiting, self._idle_rounds = waiting or np.inf, 0
        elif self._idle_rounds >= PATIENCE * (1 + self._stage // len(STEPS)):
            self._fewest_waiting, self._stage = np.inf, self._stage + 1


def search(problem: Problem, bound: LowerBound, clock: Clock) -> Solutions:
    rng = np.random.default_rng(problem.seed)
    is_plain = problem.common_width > 0
    packing = Packing(problem, bound) if is_plain else BlockPacking(problem, bound, clock)
    while packing.waiting and not clock.is_up:
        packing.fill(hurry=False)
    if packing.waiting:
        # Neighbours in the queue often share a source, and would each need a new wavelength.
        packing.mix_waiting(rng)
    while packing.waiting:
        packing.fill(hurry=True)
    yield packing.solution()
    schedule, moves = Schedule(), max(int(ROUND * len(problem.sources)), SHORTEST_ROUND)
    while packing.wavelengths > 1:
        packing.drop_wavelength()
        rounds = 0
        while packing.waiting:
            rounds += 1
            if isinstance(packing, Packing) and rounds * moves > HOPELESS * len(problem.sources):
                packing.draw_hop_costs(rng)
                rounds = 0
            packing.reweigh(schedule.step)
            dice = rng.integers(2**30, size=moves)
            size = packing.moves_a_slice
            for start in range(0, len(dice), size):
                yield None
                packing.displace(dice[start : start + size])
                if not packing.waiting:
                    break
            schedule.end_round(packing.waiting)
        yield packing.solution()
