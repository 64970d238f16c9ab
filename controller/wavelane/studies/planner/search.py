"""`search`: take a wavelength away, and let its lightpaths evict others until all have a place.

A waiting lightpath takes its cheapest route over all wavelengths. A hop costs more where the lower
bound found links scarce, and crossing a placed lightpath costs that one's weight, which grows each
time it is evicted. So those that are hard to place come to stay, and the easy ones go round them.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.packing import Packing
from wavelane.studies.planner.problem import Problem, Solutions

# (step, rounds). Small steps pack tightly, and large ones shake a packing loose when it is stuck.
SCHEDULE = ((0.25, 20), (0.12, 30), (0.06, 40), (1.0, 3), (0.5, 5))
# A round is a move for each lightpath, but at least this many.
_SHORTEST_ROUND = 500


def search(problem: Problem, bound: LowerBound, clock: Clock) -> Solutions:
    packing, rng = Packing(problem, bound), np.random.default_rng(problem.seed)
    while packing.waiting:
        packing.fill(hurry=clock.is_up)
    yield packing.solution()
    while packing.wavelengths > 1:
        packing.drop_wavelength()
        steps = _steps()
        while packing.waiting:
            packing.reweigh(next(steps))
            dice = rng.integers(2**30, size=max(len(problem.sources), _SHORTEST_ROUND))
            size = packing.moves_a_slice
            for start in range(0, len(dice), size):
                yield None
                packing.shuffle(dice[start : start + size])
                if not packing.waiting:
                    break
        yield packing.solution()


def _steps() -> Iterator[float]:
    """The step of each round. Every time through, the schedule is slower."""
    for slowness in count(1):
        for step, rounds in SCHEDULE:
            yield from [step] * (rounds * slowness)
