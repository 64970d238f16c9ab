"""Burst loss by simulation, with no delays: a burst claims its whole way as it leaves the edge.

A burst that is lost in the core has still held the channels before that point.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Floats, Ints, kernel
from wavelane.base.intervals import interval
from wavelane.errors import BadInputError
from wavelane.obs.bursts import Assembly, Model, generate_bursts
from wavelane.obs.routing import Routing
from wavelane.rwa.routes.sink_trees import NO_ARC

# How an edge picks a burst's wavelength, and whether the core can change it.
FROM_START, AT_RANDOM, FULL_CONVERSION = range(3)
_REPLICATIONS = 20
# Longer runs are made of several samples, so that memory does not grow.
_LARGEST_SAMPLE = 200_000


class Sample(NamedTuple):
    times: Floats
    lengths: Floats
    # Edge numbers.
    sources: Ints
    destinations: Ints
    # In [0, 1), for the edge that picks at random.
    draws: Floats


class Loss(NamedTuple):
    bursts: int
    loss: float
    ci95: tuple[float, float]


def draw_sample(
    routing: Routing, erlangs: float, model: Model, count: int, rng: np.random.Generator
) -> Sample:
    sources, destinations = np.nonzero(routing.traffic)
    if not len(sources):
        raise BadInputError("no route joins any two OBS edges", "no_route")
    loads = routing.traffic[sources, destinations] * erlangs / routing.traffic.sum()
    times, lengths, pairs = generate_bursts(loads, model, count, Assembly(), rng)
    return Sample(times, lengths, sources[pairs], destinations[pairs], rng.random(len(times)))


def count_lost(
    routing: Routing, sample: Sample, wavelengths: int, starts: Ints, policy: int
) -> int:
    busy_until = np.zeros((len(routing.graph.head), wavelengths))
    network = routing.graph.head, routing.next_arc, np.array(routing.edges)
    return _count_lost(*network, sample, busy_until, starts, policy)


def simulate_loss(
    routing: Routing,
    wavelengths: int,
    starts: Ints,
    policy: int,
    erlangs: float,
    model: Model = "poisson",
    bursts: int = 1_000_000,
    seed: int = 1,
) -> Loss:
    """The interval comes from replications. A seed gives each policy the same bursts."""

    def samples(rng: np.random.Generator) -> Iterator[Sample]:
        share = -(-bursts // _REPLICATIONS)
        for done in range(0, share, _LARGEST_SAMPLE):
            yield draw_sample(routing, erlangs, model, min(share - done, _LARGEST_SAMPLE), rng)

    lost, sent = [0] * _REPLICATIONS, [0] * _REPLICATIONS
    for index, rng in enumerate(np.random.default_rng(seed).spawn(_REPLICATIONS)):
        for sample in samples(rng):
            lost[index] += count_lost(routing, sample, wavelengths, starts, policy)
            sent[index] += len(sample.times)
    return Loss(sum(sent), sum(lost) / max(sum(sent), 1), interval(lost, sent))


@kernel
def _count_lost(
    head: Ints,
    next_arc: Ints,
    edges: Ints,
    sample: Sample,
    busy_until: Floats,
    starts: Ints,
    policy: int,
) -> int:
    count, lost = busy_until.shape[1], 0
    for burst in range(len(sample.times)):
        now, destination = sample.times[burst], sample.destinations[burst]
        arc = next_arc[destination, edges[sample.sources[burst]]]
        wavelength, can_choose, skips = starts[sample.sources[burst]], True, 0
        if policy == AT_RANDOM:
            vacant = 0
            for other in range(count):
                vacant += busy_until[arc, other] <= now
            skips = int(sample.draws[burst] * vacant)
        while arc != NO_ARC:
            if can_choose:
                for _ in range(count):
                    if busy_until[arc, wavelength] <= now:
                        if not skips:
                            break
                        skips -= 1
                    wavelength = wavelength + 1 if wavelength + 1 < count else 0
            if busy_until[arc, wavelength] > now:
                lost += 1
                break
            busy_until[arc, wavelength] = now + sample.lengths[burst]
            arc, can_choose = next_arc[destination, head[arc]], policy == FULL_CONVERSION
    return lost
