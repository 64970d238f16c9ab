"""Running a planner beside the lower bound, until they meet or the time is up."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from wavelane import limits
from wavelane.errors import BadInputError
from wavelane.names import quoted, unknown
from wavelane.network.generators import generate
from wavelane.network.model import Network
from wavelane.rwa.baselines import FIRST_FIT
from wavelane.rwa.contract import DEFAULT_K
from wavelane.rwa.registry import ALGORITHMS, find_algorithm
from wavelane.studies.planner.backtracking import static_bi_rwa
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.demands import Demand, Posed, all_pairs, pose
from wavelane.studies.planner.in_order import plan_in_order
from wavelane.studies.planner.problem import Problem, Solution, Solutions
from wavelane.studies.planner.result import Plan, PlannedLightpath, Stop
from wavelane.studies.planner.search import search

Planner = Callable[[Problem, LowerBound, Clock], Solutions]
# Called with the best count and the lower bound whenever either improves.
Progress = Callable[[int, int], None]

PLANNERS: dict[str, Planner] = {"search": search, "bi-rwa": static_bi_rwa}
# Wavelengths times strands of fibre. `search` keeps 12 bytes for each.
MOST_CHANNELS = 50_000_000
LARGEST_SEED = 2**30
# The most of the time that goes to the bound.
_BOUND_SHARE = 0.15


def plan(
    network: Network,
    demands: Iterable[Demand] | None = None,
    *,
    bidirectional: bool = True,
    algorithm: str = "search",
    time_limit: float = 30,
    k: int = DEFAULT_K,
    seed: int = 0,
    progress: Progress | None = None,
) -> Plan:
    """Carry the demands on as few wavelengths as can be found within `time_limit` seconds.

    A demand is (source, destination) or (source, destination, count). None asks for a lightpath
    between every two ROADMs. Ctrl-C ends the search, and the best plan so far is returned.

    >>> from wavelane.network.loader import load_network
    >>> result = plan(load_network("nsfnet"))
    >>> result.wavelengths, result.optimal
    (13, True)
    """
    planner = _find_planner(algorithm)
    _require_between(0, time_limit, math.inf, "the time limit")
    _require_between(1, k, limits.CANDIDATE_ROUTES, "k")
    _require_between(0, seed, LARGEST_SEED, "the seed")
    wanted = all_pairs(network, bidirectional) if demands is None else demands
    _warm_up(planner)

    clock = Clock(time_limit)
    with clock.stopped_by_ctrl_c():
        posed = pose(network, wanted, bool(bidirectional), k, seed)
        best, bound, stopped = _run(planner, posed.problem, clock, progress or (lambda *_: None))
        return Plan(
            algorithm,
            bidirectional,
            best.wavelength_count,
            bound,
            network.wavelengths,
            stopped,
            round(clock.seconds, 3),
            tuple(_named(posed, best)),
            posed.unroutable,
            tuple(_warnings(network, algorithm, best, bound)),
        )


def _run(
    planner: Planner, problem: Problem, clock: Clock, progress: Progress
) -> tuple[Solution, int, Stop]:
    if not len(problem.sources):
        return Solution(*np.zeros((3, 0), np.int64)), 0, "optimal"
    bound = LowerBound(problem)
    while not (bound.has_guide or clock.is_up) and clock.seconds < _BOUND_SHARE * clock.limit:
        bound.refine()
    channels = bound.value * int(problem.fibers.sum())
    limits.require_within(MOST_CHANNELS, channels, "channels (wavelengths times fibres) in a plan")

    solutions = planner(problem, bound, clock)
    best = next(filter(None, solutions))
    fewest, reported = best.wavelength_count, None
    spent_on_bound = 0.0
    while True:
        if reported != (fewest, bound.value):
            progress(*(reported := (fewest, bound.value)))
        if fewest == bound.value:
            return best, bound.value, "optimal"
        if clock.is_up:
            return best, bound.value, "interrupted" if clock.interrupted else "time_limit"
        start = clock.seconds
        if not bound.is_final and spent_on_bound < _BOUND_SHARE * start:
            bound.refine()
            spent_on_bound += clock.seconds - start
            continue
        try:
            if better := next(solutions):
                best, fewest = better, better.wavelength_count
        except StopIteration:
            return best, bound.value, "finished"


def _find_planner(name: str) -> Planner:
    if name in PLANNERS:
        return PLANNERS[name]
    if name not in ALGORITHMS and name.rpartition("-")[0] not in ALGORITHMS:
        raise BadInputError(unknown("algorithm", name, PLANNERS | ALGORITHMS), "unknown_algorithm")
    return partial(plan_in_order, *find_algorithm(name))


def _require_between(least: float, value: float, most: float, what: str) -> None:
    if not least <= value <= most:
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise BadInputError(f"{what} should be {span} (got {quoted(value)})", "invalid_field")


def _warm_up(planner: Planner) -> None:
    """Compile on a tiny problem, so that a first run gets as much time as any other."""
    problem = pose(generate("line:2"), [("1", "2", 2)], True, DEFAULT_K, 0).problem
    bound = LowerBound(problem)
    bound.refine()
    list(islice(planner(problem, bound, Clock(math.inf)), 4))
    if planner is not search:
        list(plan_in_order(FIRST_FIT, math.nan, problem, bound, Clock(math.inf)))


def _named(posed: Posed, solution: Solution) -> Iterator[PlannedLightpath]:
    problem = posed.problem
    names = np.array([node.name for node in problem.network.nodes], object)
    sources, heads = names[problem.sources], names[problem.graph.head[solution.arcs]].tolist()
    numbers = (np.unique(solution.wavelengths, return_inverse=True)[1] + 1).tolist()
    first_hop = solution.first_hop.tolist()
    for index in posed.as_asked.tolist():
        route = (sources[index], *heads[first_hop[index] : first_hop[index + 1]])
        yield PlannedLightpath(route[0], route[-1], route, numbers[index])


def _warnings(network: Network, algorithm: str, best: Solution, bound: int) -> Iterator[str]:
    needed = best.wavelength_count
    if needed > network.wavelengths:
        yield f"the plan needs {needed} wavelengths, and the topology has {network.wavelengths}"
    if best.hurried:
        yield f"{algorithm} ran out of time, so first-fit placed {best.hurried:,} of the lightpaths"
    if needed > bound and any(node.converters for node in network.nodes):
        yield "a plan uses no converters; with them, fewer wavelengths might do"
