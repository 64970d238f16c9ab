"""Running a planner beside the lower bound, until they meet or the time is up."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from wavelane.base import defaults, limits
from wavelane.base.interrupts import on_first_ctrl_c
from wavelane.network.demand import Demand
from wavelane.network.generators import generate
from wavelane.network.model import Network
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.plugins.loading import from_function, name_of
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.arguments import AlgorithmChoice, Demands, Topology, as_demands, as_network
from wavelane.studies.planner.backtracking import static_bi_rwa
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.demands import all_pairs, pose
from wavelane.studies.planner.in_order import plan_in_order
from wavelane.studies.planner.naming import named, order_to_install
from wavelane.studies.planner.problem import Problem, Solution, Solutions
from wavelane.studies.planner.result import Plan, Stop
from wavelane.studies.planner.search import search

Planner = Callable[[Problem, LowerBound, Clock], Solutions]
# Called with the best count and the lower bound whenever either improves.
Progress = Callable[[int, int], None]

PLANNERS: dict[str, Planner] = {"search": search, "bi-rwa": static_bi_rwa}
# Wavelengths times strands of fibre. `search` keeps 12 or 16 bytes for each.
MOST_CHANNELS = 50_000_000
_MOST_SECONDS = 1e9
# What places the rest when a slow algorithm runs out of time.
_HURRIED: Planner = partial(plan_in_order, FIRST_FIT, math.nan)
# The most of the time that goes to the bound.
_BOUND_SHARE = 0.15


def plan(
    topology: Topology,
    demands: Demands | None = None,
    *,
    algorithm: AlgorithmChoice = defaults.PLANNER,
    bidirectional: bool = True,
    time_limit: float = defaults.PLANNING_SECONDS,
    k: int = defaults.K,
    seed: int = defaults.SEED,
    width: int | None = None,
    gbps: float | None = None,
    max_km: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Carry the demands on as few wavelengths as can be found within `time_limit` seconds.

    `demands` is a demand file, or a list of (source, destination) and perhaps a count. None asks
    for a lightpath between every two ROADMs. `width` or `gbps` is the size of the lightpaths that
    have none of their own. Ctrl-C ends the search, and the best plan so far is returned.

    >>> result = plan("nsfnet")
    >>> result.wavelengths, result.optimal
    (13, True)
    """
    network, two_way = as_network(topology), bool(bidirectional)
    name, planner, is_compiled = _find_planner(algorithm)
    if time_limit != math.inf:
        time_limit = limits.require_number("the time limit", time_limit, 0, _MOST_SECONDS)
    k = limits.require_whole("k", k, 1, limits.CANDIDATE_ROUTES)
    seed = limits.require_whole("seed", seed, 0, limits.SEED)
    wanted = (
        all_pairs(network, two_way) if demands is None else as_demands(demands, network, "count")
    )

    posed = pose(network, _sized(wanted, network, width, gbps), two_way, k, seed, max_km)

    _warm_up(planner if is_compiled else _HURRIED, posed.problem)
    clock = Clock(time_limit)
    with on_first_ctrl_c(clock.interrupt):
        best, bound, stopped = _run(planner, posed.problem, clock, progress or (lambda *_: None))
        lightpaths = tuple(named(posed, best))
        return Plan(
            name,
            two_way,
            best.wavelength_count,
            bound,
            network.wavelengths,
            stopped,
            round(clock.seconds, 3),
            lightpaths,
            posed.unroutable,
            tuple(_warnings(network, name, best, bound)),
            order_to_install(posed.problem, lightpaths),
        )


def _run(
    planner: Planner, problem: Problem, clock: Clock, progress: Progress
) -> tuple[Solution, int, Stop]:
    if not len(problem.sources):
        return Solution(*np.zeros((4, 0), np.int64)), 0, "optimal"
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


def _find_planner(algorithm: AlgorithmChoice) -> tuple[str, Planner, bool]:
    """Its name, the planner, and whether it is one of ours."""
    if callable(algorithm):
        name = name_of(algorithm)
        return name, partial(plan_in_order, from_function(name, algorithm), math.nan), False
    name = str(algorithm)
    if name in PLANNERS:
        return name, PLANNERS[name], True
    found, parameter = find_algorithm(name, PLANNERS)
    return name, partial(plan_in_order, found, parameter), found.is_compiled


def _sized(
    demands: list[Demand], network: Network, width: int | None, gbps: float | None
) -> list[Demand]:
    if width is gbps is None:
        return demands
    network.formats(width, gbps)
    return [
        one._replace(width=width, gbps=gbps) if one.width is one.gbps is None else one
        for one in demands
    ]


def _warm_up(planner: Planner, like: Problem) -> None:
    """Compile on a tiny problem, so that a first run gets as much time as any other."""
    second = Demand("1", "2", width=1 if like.common_width else 2)
    problem = pose(generate("line:2"), [Demand("1", "2"), second], True, defaults.K, 0).problem
    bound = LowerBound(problem)
    while not bound.has_guide:
        bound.refine()
    list(islice(planner(problem, bound, Clock(math.inf)), 4))
    if planner is not search:
        list(_HURRIED(problem, bound, Clock(math.inf)))


def _warnings(network: Network, algorithm: str, best: Solution, bound: int) -> Iterator[str]:
    needed = best.wavelength_count
    if needed > network.wavelengths:
        yield f"the plan needs {needed} wavelengths, and the topology has {network.wavelengths}"
    if best.hurried:
        yield f"{algorithm} ran out of time, so first-fit placed {best.hurried:,} of the lightpaths"
    if needed > bound and any(node.converters for node in network.nodes):
        what = "changes no wavelength" if network.modes else "uses no converters"
        remedy = "with converters" if network.modes else "with them"
        yield f"a plan {what}; {remedy}, fewer wavelengths might do"
