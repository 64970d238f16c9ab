"""The state of `search`: lightpaths placed on a number of wavelengths, and those that wait.

All lightpaths are equally wide and may take any route, so a wavelength here is that many slots.
"""

import numpy as np

from wavelane.base.compiled import Ints
from wavelane.studies.planner.band import BAND, HOLDER, INFINITE, NOBODY, WEIGHT, Int32s, bands_of
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import slice_size
from wavelane.studies.planner.layers import Layers, room_for_frontier
from wavelane.studies.planner.moves import Lightpaths, dearest, evict, make_moves, trace_routes
from wavelane.studies.planner.prices import distances, route_prices
from wavelane.studies.planner.problem import Problem, Solution

# Of an average route's cost, the share that is link prices. The rest is the same for every hop.
PRICED_SHARE = 0.9
# A lightpath's weight sinks toward this share of its cheapest route's cost.
RESTING_WEIGHT = 0.55
# How many times the dearest route's cost a weight can reach.
HEADROOM = 16
_HURRIED_BANDS = 2


class Packing:
    def __init__(self, problem: Problem, bound: LowerBound) -> None:
        nodes, size = len(problem.network.nodes), len(problem.sources)
        self._width = problem.common_width
        self.wavelengths = bound.value // self._width
        self._arc_of_strand = _arcs_of_strands(problem)
        self._posed, self._hop_costs = (problem, bound), hop_costs(problem, bound)
        self._layers = _build_layers(problem, bound, self._arc_of_strand, self._hop_costs)
        self._frontier = room_for_frontier(nodes)
        cheapest = self._layers.cost_to[problem.destinations, problem.sources].astype(np.int64)
        self._costs = np.minimum(cheapest, dearest(nodes))
        steps, wavelengths, first_strands = np.full((3, size), NOBODY, np.int64)
        self._paths = Lightpaths(
            problem.sources,
            problem.destinations,
            self._costs.copy(),
            steps,
            wavelengths,
            first_strands,
            np.argsort(-self._costs, kind="stable"),
            np.array([0, size], np.int64),
        )

    @property
    def waiting(self) -> int:
        return int(self._paths.waiting[1])

    @property
    def moves_a_slice(self) -> int:
        return slice_size(len(self._arc_of_strand) * self._bands)

    def mix_waiting(self, rng: np.random.Generator) -> None:
        """Only while filling, before the queue has wrapped round."""
        rng.shuffle(self._paths.queue[self._paths.waiting[0] :])

    def fill(self, hurry: bool) -> None:
        """Place some lightpaths without evicting any, and add a wavelength if one has no room.

        In a hurry, only the newest wavelengths are tried.
        """
        dice = np.zeros(min(self.moves_a_slice, self.waiting), np.int64)
        if self._move(_HURRIED_BANDS if hurry else self._bands, False, dice) < len(dice):
            self.wavelengths += 1
            channels = self._layers.channels
            if self._bands > len(channels):
                wider = _dark_channels(self._bands + self._bands // 4, channels.shape[1])
                wider[: len(channels)] = channels
                self._layers = self._layers._replace(channels=wider)

    def displace(self, dice: Ints) -> None:
        """Place a waiting lightpath for each of the dice, evicting whatever is in its way."""
        self._move(self._bands, True, dice)

    def drop_wavelength(self) -> None:
        """Evict the lightpaths of the emptiest wavelength, and give its number to the last."""
        used, channels = self._paths.wavelengths, self._layers.channels
        emptiest = int(np.bincount(used, self._costs, self.wavelengths).argmin())
        for path in np.flatnonzero(used == emptiest).tolist():
            evict(self._layers, self._paths, path)
        last = self.wavelengths = self.wavelengths - 1
        channels[emptiest // BAND, ..., emptiest % BAND] = channels[last // BAND, ..., last % BAND]
        used[used == last] = emptiest

    def reweigh(self, step: float) -> None:
        """Halve what evictions have added. From now on each adds `step` times the route's cost."""
        weights, channels = self._paths.weights, self._layers.channels[: self._bands]
        weights[:] = np.ceil((weights + RESTING_WEIGHT * self._costs) / 2)
        self._paths.steps[:] = np.ceil(step * self._costs)
        # NOBODY indexes the 0 at the end.
        channels[:, :, WEIGHT] = np.append(weights, 0)[channels[:, :, HOLDER]]

    def draw_hop_costs(self, rng: np.random.Generator) -> None:
        """Under one set of costs, two lightpaths can evict each other from one route for ever."""
        costs = rng.integers(1, self._hop_costs.mean() + 2, len(self._hop_costs))
        layers = _build_layers(*self._posed, self._arc_of_strand, costs)
        self._layers = layers._replace(channels=self._layers.channels)

    def solution(self) -> Solution:
        first_hop = np.zeros(len(self._costs) + 1, np.int64)
        strands = np.empty(self.wavelengths * self._layers.channels.shape[1], np.int64)
        trace_routes(self._layers, self._paths, first_hop, strands)
        arcs = self._arc_of_strand[strands[: first_hop[-1]]]
        widths = np.full(len(self._costs), self._width)
        return Solution(first_hop, arcs, self._paths.wavelengths * widths, widths)

    @property
    def _bands(self) -> int:
        return -(-self.wavelengths // BAND)

    def _move(self, most_bands: int, may_evict: bool, dice: Ints) -> int:
        state = self._layers, self._frontier, self._paths, self.wavelengths
        return make_moves(*state, most_bands, may_evict, dice)


def _arcs_of_strands(problem: Problem) -> Ints:
    fibers = [link.fibers for link in problem.network.links]
    return np.arange(2 * len(fibers)).reshape(-1, 2).repeat(fibers, axis=0).ravel()


def _build_layers(problem: Problem, bound: LowerBound, arcs: Ints, costs: Ints) -> Layers:
    graph, nodes = problem.graph, len(problem.network.nodes)
    head = graph.head[arcs]
    tail = head[np.arange(len(head)) ^ 1]
    out_strands = np.argsort(tail, kind="stable")
    first_out = np.searchsorted(tail[out_strands], np.arange(nodes + 1))
    cost_to = np.zeros((nodes, nodes), np.int32)
    for destination, distance in distances(graph, bound.traffic, costs):
        cost_to[destination] = np.minimum(distance, INFINITE)
    channels = _dark_channels(
        bound.value // problem.common_width // BAND + 1, len(arcs) >> problem.shift
    )
    by_strand = costs[arcs >> problem.shift]
    mean_hop = int(cost_to[problem.destinations, problem.sources].sum() // problem.hops.sum())
    return Layers(
        head, first_out, out_strands, problem.shift, by_strand, mean_hop // 2, cost_to, channels
    )


def hop_costs(problem: Problem, bound: LowerBound) -> Ints:
    priced = route_prices(problem.graph, bound.traffic, bound.guide)
    a_price = PRICED_SHARE / priced.mean()
    a_hop = (1 - PRICED_SHARE) / problem.hops.mean()
    most = dearest(len(problem.network.nodes))
    scale = most / HEADROOM / (a_price * priced + a_hop * problem.hops).max()
    costs: Ints = np.clip(scale * (a_price * bound.guide + a_hop), 1, most).astype(np.int64)
    return costs


def _dark_channels(bands: int, strands: int) -> Int32s:
    return bands_of((bands, strands), (NOBODY, 0, NOBODY))
