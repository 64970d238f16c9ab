"""Static BI-RWA (Ding and Hamdi, IEEE Transactions on Communications, 2003).

On a fixed number of wavelengths, take the lightpaths longest first, equals in random order, and
give each BI-RWA's choice. When one still to come loses its last route, go back and take the next
candidate. To find the fewest wavelengths, we try again with one fewer after each success, and draw
the order of equals anew when the n-th try has gone back n times. The paper knows neither widths nor
reach, and with those there is only the first pass.
"""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from wavelane.base.compiled import Ints, kernel
from wavelane.rwa.algorithms.bi_rwa import BI_RWA
from wavelane.rwa.assign import Assignment, settled
from wavelane.rwa.contract import Request, room_for_choice
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.routes.shortest import NO_ROUTES, shortest_routes
from wavelane.rwa.spectrum.availability import Availability, occupy
from wavelane.rwa.spectrum.bitsets import pack
from wavelane.rwa.spectrum.reach import PLAIN
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.in_order import dark_layers, plan_in_order, solution_of
from wavelane.studies.planner.problem import Problem, Solutions


def static_bi_rwa(problem: Problem, bound: LowerBound, clock: Clock) -> Solutions:
    (best,) = plan_in_order(BI_RWA, math.nan, problem, bound, clock)
    if problem.common_width != 1:
        yield best
        return
    rng = np.random.default_rng(problem.seed)
    while best:
        yield best
        for attempt in count(1):
            order = np.lexsort((rng.random(len(problem.hops)), -problem.hops))
            fewer = best.wavelength_count - 1
            placed = yield from backtrack(problem, order, fewer, attempt)
            if placed is not None:
                break
        best = solution_of([placed[rank] for rank in np.argsort(order)]) if placed else None


def backtrack(
    problem: Problem, order: Ints, wavelengths: int, steps_back: float
) -> Generator[None, None, list[Assignment] | None]:
    """The lightpaths in `order`; none if every candidate fails; or None if the steps run out."""
    graph, free = problem.graph, dark_layers(problem, wavelengths)
    sources, destinations = problem.sources[order], problem.destinations[order]
    witnesses = np.full(len(order), wavelengths - 1, np.int64)
    placed: list[Assignment] = []
    untried: list[Iterator[Assignment]] = []
    while len(placed) < len(order):
        yield
        depth = len(placed)
        if depth == len(untried):
            ends = int(sources[depth]), int(destinations[depth])
            request = Request(*ends, problem.bidirectional, k=problem.k)
            untried.append(candidates(graph, free, request))
        if candidate := next(untried[-1], None):
            placed.append(candidate)
            occupy(graph, free, candidate.hops, 1, problem.bidirectional, 1)
            rest = sources[depth + 1 :], destinations[depth + 1 :], witnesses[depth + 1 :]
            if _all_have_routes(graph, free, int(candidate.wavelengths[0]), *rest):
                continue
        else:
            untried.pop()
            if not placed:
                break
        occupy(graph, free, placed.pop().hops, 1, problem.bidirectional, -1)
        steps_back -= 1
        if steps_back < 0:
            return None
    return placed


def candidates(graph: Graph, free: Availability, request: Request) -> Iterator[Assignment]:
    """BI-RWA's candidates, best first. `free` must be the same each time that one is drawn.

    BI-RWA itself ranks them. For all but the first, each candidate is the only route offered in a
    copy of its layer, and the offer is withdrawn once it is chosen.
    """
    choice = room_for_choice(graph)
    length = BI_RWA.choose(graph, free, request, NO_ROUTES, choice)
    if not (length and (first := settled(graph, free, PLAIN, choice, length))):
        return
    yield first

    # Unused wavelengths are all alike, so one stands for them.
    distinct = sorted([*np.flatnonzero(free.usage), *np.flatnonzero(free.usage == 0)[:1]])
    layers, offers = [], []
    for wavelength in distinct:
        is_open = free.fibers[wavelength] > 0
        routes = shortest_routes(graph, is_open, request.source, request.destination, request.k)
        for hops, arcs in zip(routes.hops, routes.arcs, strict=True):
            if wavelength != first.wavelengths[0] or not np.array_equal(arcs[:hops], first.arcs):
                layers.append(wavelength)
                offers.append(np.bincount(arcs[:hops], minlength=len(is_open)) > 0)
    offered, originals = np.array(offers), np.array(layers, np.int64)
    for _ in layers:
        copies = free._replace(
            fibers=free.fibers[originals], offered=pack(offered.T), usage=np.ones_like(originals)
        )
        if length := BI_RWA.choose(graph, copies, request, NO_ROUTES, choice):
            offered[choice.wavelengths[0]] = False
            choice.wavelengths[:length] = originals[choice.wavelengths[0]]
            if chosen := settled(graph, free, PLAIN, choice, length):
                yield chosen


@kernel
def _all_have_routes(
    graph: Graph,
    free: Availability,
    changed: int,
    sources: Ints,
    destinations: Ints,
    witnesses: Ints,
) -> bool:
    """`witnesses` keeps a layer that joins each pair, so that most need no search."""
    is_open = np.empty(len(graph.head), np.bool_)
    for pair in range(len(sources)):
        if witnesses[pair] != changed:
            continue
        for turn in range(len(free.usage)):
            wavelength = (changed - turn) % len(free.usage)
            for arc in range(len(is_open)):
                is_open[arc] = free.fibers[wavelength, arc] > 0
            if hops_to(graph, is_open, destinations[pair])[sources[pair]] != UNREACHABLE:
                witnesses[pair] = wavelength
                break
        else:
            return False
    return True
