"""Any lightpath algorithm as a planner: largest first, adding a wavelength whenever it blocks."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from wavelane.base import limits
from wavelane.errors import BadInputError
from wavelane.pce.assignment import assign, choose_next
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.spectrum.availability import (
    Availability,
    build_availability,
    idle_availability,
    occupy,
    restrict,
    wavelength_count,
)
from wavelane.rwa.spectrum.bitsets import unpack
from wavelane.rwa.spectrum.reach import MODE, NO_LIMIT, TOTAL_KM, WIDTH
from wavelane.studies.planner.bound import LowerBound
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.problem import Problem, Solution, Solutions


def plan_in_order(
    algorithm: Algorithm, parameter: float, problem: Problem, bound: LowerBound, clock: Clock
) -> Solutions:
    """Once the time is up, the rest go by first-fit on their shortest routes."""
    free, is_open = dark_layers(problem, bound.value), np.ones(len(problem.graph.head), np.bool_)
    placed: list[Assignment] = []
    hurried = 0
    for _, alike in groupby(range(len(problem.sources)), partial(_likeness, problem)):
        goal = len(placed) + len(list(alike))
        while len(placed) < goal:
            hurry = clock.is_up
            chooser, k = (FIRST_FIT, 1) if hurry else (algorithm, problem.k)
            seed = ((problem.seed << 20) + len(placed)) % limits.SEED
            request = problem.request(len(placed))._replace(
                lightpaths=goal - len(placed), k=k, parameter=parameter, seed=seed
            )
            if reserved := problem.regenerated.get(len(placed)):
                found = _on_reserved_route(problem.graph, free, chooser, request, reserved)
            else:
                found = assign(problem.graph, free, is_open, chooser, request)
            for assignment in found:
                placed.append(assignment)
                hurried += hurry
                if clock.is_up != hurry:
                    break
            else:
                if len(placed) < goal:
                    _require_all_lit(problem, free, request)
                    free = _one_wider(problem, free)
    yield solution_of(placed)._replace(hurried=hurried)


def _likeness(problem: Problem, path: int) -> tuple[int, ...]:
    reserved = id(problem.regenerated.get(path))
    return problem.sources[path], problem.destinations[path], problem.size_of[path], reserved


def _on_reserved_route(
    graph: Graph, free: Availability, algorithm: Algorithm, request: Request, reserved: Assignment
) -> Iterator[Assignment]:
    """Its regenerators are settled, so the algorithm sees one format that reaches."""
    formats = request.formats[request.formats[:, MODE] == reserved.mode]
    formats[:, : TOTAL_KM + 1] = NO_LIMIT
    request = request._replace(formats=formats)
    is_open = np.bincount(reserved.arcs, minlength=len(graph.head)) > 0
    routes = algorithm.router(graph, is_open, request)
    for placed in range(request.lightpaths):
        view = free._replace(offered=free.offered.copy())
        restrict(view, is_open)
        if not (found := choose_next(graph, view, algorithm, request, routes, placed)):
            return
        occupy(graph, free, found.hops, found.width, request.bidirectional, 1)
        yield found


def dark_layers(problem: Problem, wavelengths: int) -> Availability:
    """The idle network, without its converters."""
    free = idle_availability(problem.network, wavelengths)
    free.converters[:] = 0
    return free


def solution_of(placed: Sequence[Assignment]) -> Solution:
    first_hop = np.cumsum([0, *(len(one.arcs) for one in placed)])
    wavelengths = np.array([one.wavelengths[0] for one in placed])
    widths = np.array([one.width for one in placed])
    return Solution(first_hop, np.concatenate([one.arcs for one in placed]), wavelengths, widths)


def _require_all_lit(problem: Problem, free: Availability, request: Request) -> None:
    """Only a user's algorithm can block beside a dark wavelength, and more would not help it."""
    dark = np.flatnonzero(free.usage == 0)
    width = int(request.formats[-1, WIDTH])
    if (dark[width - 1 :] - dark[: max(len(dark) - width + 1, 0)] == width - 1).any():
        a, b = (problem.network.nodes[node].name for node in (request.source, request.destination))
        message = f"the algorithm blocks a lightpath from {a} to {b}, though a wavelength is unused"
        raise BadInputError(message, "bad_plugin")


def _one_wider(problem: Problem, free: Availability) -> Availability:
    vacant = [unpack(sets, wavelength_count(free)) for sets in free.vacant]
    dark = [unpack(sets, 1) for sets in dark_layers(problem, 1).vacant]
    usage = np.append(free.usage, 0)
    return build_availability(np.concatenate((vacant, dark), axis=2), usage, free.converters)
