"""Deciding on one lightpath, in arrays. The controller, the simulator and the planner share it."""

from collections.abc import Iterator

from wavelane.base.compiled import Flags, inlined, leaf
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.assign import Assignment, candidates, settled, shown_to
from wavelane.rwa.contract import Algorithm, Choice, Chooser, Request, room_for_choice
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability, occupy

REASONS = (
    *("no_route", "no_wavelength", "no_converter", "out_of_reach", "no_disjoint_route"),
    "algorithm_refused",
)
NO_ROUTE, NO_WAVELENGTH, NO_CONVERTER, OUT_OF_REACH, NO_DISJOINT_ROUTE, REFUSED = range(6)


def assign(
    graph: Graph, free: Availability, is_open: Flags, algorithm: Algorithm, request: Request
) -> Iterator[Assignment]:
    """Yield the request's lightpaths, taking each from `free`, until one cannot be placed."""
    routes = candidates(graph, is_open, algorithm, request)
    for placed in range(request.lightpaths):
        assignment = choose_next(graph, free, algorithm, request, routes, placed)
        if assignment is None:
            return
        occupy(graph, free, assignment.hops, assignment.width, request.bidirectional, 1)
        yield assignment


def choose_next(
    graph: Graph,
    free: Availability,
    algorithm: Algorithm,
    request: Request,
    routes: Routes,
    placed: int,
    choice: Choice | None = None,
) -> Assignment | None:
    """The lightpath that follows the request's first `placed`. It is not taken from `free`."""
    choice, one = choice or room_for_choice(graph), request._replace(seed=request.seed + placed)
    regenerate, graphs = regenerator_for(graph, algorithm), (shown_to(graph, algorithm), graph)
    count = choose_hops(algorithm.choose, regenerate, graphs, free, one, routes, choice)
    return settled(graph, free, request.formats, choice, count) if count else None


@inlined
def choose_hops(
    choose: Chooser,
    regenerate: Chooser | None,
    graphs: tuple[Graph, Graph],
    free: Availability,
    request: Request,
    routes: Routes,
    choice: Choice,
) -> int:
    """Ask the algorithm, and failing that the search for regenerators, each on its own graph."""
    hops = choose(graphs[0], free, request, routes, choice)
    if regenerate is not None and not hops:
        hops = regenerate(graphs[1], free, request, routes, choice)
    return hops


@leaf
def blocking_reason(
    choose: Chooser,
    regenerate: Chooser | None,
    graphs: tuple[Graph, Graph],
    free: Availability,
    refilled: Availability,
    request: Request,
    routes: Routes,
    choice: Choice,
    is_joined: bool,
    is_too_far: bool,
    if_it_fits: int,
) -> int:
    """Which of `REASONS` has blocked a request. `refilled` has every converter free again.

    `if_it_fits` is the reason in case `choose` finds a lightpath, or 0 if that has just failed.
    """
    if if_it_fits and choose_hops(choose, regenerate, graphs, free, request, routes, choice):
        return if_it_fits
    if not is_joined:
        return NO_ROUTE
    if is_too_far:
        return OUT_OF_REACH
    for node in range(len(free.converters)):
        if refilled.converters[node] and free.converters[node] <= 0:
            helps = choose_hops(choose, regenerate, graphs, refilled, request, routes, choice)
            return NO_CONVERTER if helps else NO_WAVELENGTH
    return NO_WAVELENGTH
