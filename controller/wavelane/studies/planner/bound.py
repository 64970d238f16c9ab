"""A lower bound on the wavelengths, which holds with converters too.

Give each link any price. The lightpaths cost at least their cheapest routes, and one wavelength on
every fibre pays for only so much: the ratio is a bound. Equal prices count hops, prices of 1 on a
cut give that cut's bound, and the best prices give the multicommodity-flow relaxation. Prices are
sought in floating point, but each bound is worked out from them in whole numbers.

A lightpath pays for each slot that it takes on its route, and may take no route beyond its reach.
"""

import math
from collections.abc import Iterator
from itertools import count
from operator import mul

import numpy as np

from wavelane.base.compiled import Ints
from wavelane.rwa.routes.cheapest import room_for_tree
from wavelane.rwa.spectrum.reach import WIDTH
from wavelane.studies.planner import fronts
from wavelane.studies.planner.clock import slice_size
from wavelane.studies.planner.prices import (
    TOP_PRICE,
    raise_prices,
    route_prices,
    traffic_of,
)
from wavelane.studies.planner.problem import Problem

# Each stage routes all the traffic twice as often as the last, and moves the prices more gently.
_FIRST_ROUNDS, _COOLING = 4, 0.7
# Later prices crowd onto the tightest cut, and say too little about the rest to guide a search.
_GUIDING_STAGES = 4
# Links below the top price by these factors are tried as free.
_CUTOFFS = (2, 4, 16, 64)


class LowerBound:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._fibers = problem, problem.fibers
        self.traffic = traffic_of(problem.sources, problem.destinations, problem.shift)
        # Link prices for a search to route by. They are final once `has_guide`.
        self.guide = np.ones(len(self._fibers), np.int64)
        self.has_guide = False
        self._groups = None if problem.common_width else problem.groups()[0]
        # Loads count in this many slots. Any plan can be moved down onto multiples of the divisor.
        self._unit = problem.common_width or 1
        self._divisor = math.gcd(*(w for one in problem.sizes for w in one.formats[:, WIDTH]))
        slots = int(problem.hops @ problem.widths)
        self._mean_load = slots // self._unit / int(self._fibers.sum())
        self.value = 0
        self._raise_to(max(math.ceil(self._mean_load) * self._unit, _degree_bound(problem)))
        # Some fractional routing fits in this, so no prices can prove more.
        self._ceiling = math.inf
        self._steps = self._stages()

    @property
    def is_final(self) -> bool:
        return self.value >= self._ceiling * self._unit

    def refine(self) -> None:
        """Do a few milliseconds' work."""
        next(self._steps)

    def _stages(self) -> Iterator[None]:
        graph, fibers, traffic = self._problem.graph, self._fibers, self.traffic
        tree, exponents = room_for_tree(graph), np.zeros(len(fibers))
        rng, scale = np.random.default_rng(0), self._mean_load
        one_round = np.arange(len(traffic.destinations))
        size = max(1, slice_size(len(graph.head) + 100) // (64 if self._groups else 8))
        for stage in count():
            rounds, rate = _FIRST_ROUNDS * 2**stage, _COOLING**stage / scale
            sums, loads = np.zeros((2, len(fibers)))
            turns = one_round[:0]
            for left in reversed(range(rounds)):
                turns = np.append(turns, rng.permutation(one_round))
                while len(turns) > (size if left else 0):
                    now, turns = turns[:size], turns[size:]
                    state = rate, now, exponents, sums, loads
                    if self._groups is None:
                        raise_prices(graph, traffic, fibers, tree, *state)
                    else:
                        fronts.raise_prices(graph, self._groups, fibers, *state)
                    yield
            self._ceiling = min(self._ceiling, loads.max() / rounds - 1e-6)
            prices = np.ceil(sums / sums.max() * TOP_PRICE).astype(np.int64)
            if not self.has_guide:
                self.guide = prices
            scale = max(scale, self._prove(prices))
            for rounded in _roundings(prices) if stage >= _GUIDING_STAGES - 1 else ():
                yield
                self._prove(rounded)
            self.has_guide |= stage == _GUIDING_STAGES - 1
            yield

    def _prove(self, prices: Ints) -> float:
        graph, groups = self._problem.graph, self._groups
        if groups is None:
            cost = sum(route_prices(graph, self.traffic, prices).tolist())
        else:
            best = fronts.best_routes(graph, groups, prices)
            each = np.concatenate([widths * paid for widths, paid, _ in best])
            cost = sum(map(mul, each.tolist(), groups.counts.tolist()))
        a_wavelength = int(prices @ self._fibers)
        self._raise_to(-(-cost // a_wavelength) * self._unit)
        return float(cost / a_wavelength)

    def _raise_to(self, slots: int) -> None:
        self.value = max(self.value, slots + -slots % self._divisor)


def _roundings(prices: Ints) -> Iterator[Ints]:
    """The prices only tend to the best ones, which are 0 on most links and often equal on a cut."""
    for cutoff in _CUTOFFS:
        is_dear = prices * cutoff >= TOP_PRICE
        yield is_dear.astype(np.int64)
        yield prices * is_dear


def _degree_bound(problem: Problem) -> int:
    """A node's lightpaths all use its own fibres."""
    head, nodes = problem.graph.head, len(problem.network.nodes)
    fibers = np.bincount(head, problem.fibers[np.arange(len(head)) >> problem.shift], nodes)
    leaving = np.bincount(problem.sources, problem.widths, nodes)
    arriving = np.bincount(problem.destinations, problem.widths, nodes)
    ending = leaving + arriving if problem.bidirectional else np.maximum(leaving, arriving)
    return int(max(np.ceil(ending / np.maximum(fibers, 1)).max(), problem.widths.max()))
