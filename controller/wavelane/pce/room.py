"""Making room for a request that is blocked. The controller and the simulator share it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from wavelane.base.compiled import Flags
from wavelane.rwa.algorithms.least_cost import LEAST_COST
from wavelane.rwa.algorithms.rerouting import (
    HOP_COUNT,
    ROUTES,
    Movable,
    empty_a_block,
    room_for_moves,
)
from wavelane.rwa.assign import Assignment, candidates, shown_to
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.routers import k_shortest
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability, occupy
from wavelane.rwa.spectrum.reach import PLAIN, WIDTH

_SHORTEST = LEAST_COST._replace(router=k_shortest)


class Move(NamedTuple):
    """One of the movable lightpaths, by its number, and its new place."""

    lightpath: int
    place: Assignment


class Shortage(NamedTuple):
    """Those of a request's lightpaths that fit, and the routes that the next one could take."""

    placed: Sequence[Assignment]
    routes: Routes


def make_room(
    graph: Graph,
    free: Availability,
    movable: Movable,
    request: Request,
    shortage_in: Callable[[Availability], Shortage | None],
    pin: int | None = None,
) -> list[Move]:
    """The moves after which the request fits, in order, or none. No lightpath moves twice.

    `shortage_in` puts the request to its own algorithm, and gives None if all of it fits.
    """
    free, answer, moves, fitted = free.copy(), room_for_moves(graph), list[Move](), -1
    movable, shown = movable._replace(shapes=movable.shapes.copy()), shown_to(graph, LEAST_COST)
    while shortage := shortage_in(free):
        if len(shortage.placed) <= fitted:
            return []
        fitted, lowest = len(shortage.placed), pin - 1 if pin else -1
        for hops, width, _ in shortage.placed:
            occupy(graph, free, hops, width, request.bidirectional, 1)
        if not (
            count := empty_a_block(shown, free, request, shortage.routes, lowest, movable, answer)
        ):
            return []
        for hops, width, _ in shortage.placed:
            occupy(graph, free, hops, width, request.bidirectional, -1)
        for move, lightpath in enumerate(answer.lightpaths[:count].tolist()):
            length, width, mode = answer.shapes[move].tolist()
            moves.append(
                Move(lightpath, Assignment(answer.hops[move, :length].copy(), width, mode))
            )
            movable.shapes[lightpath, HOP_COUNT] = 0
    return moves


def routes_to_clear(graph: Graph, is_open: Flags, algorithm: Algorithm, request: Request) -> Routes:
    """An algorithm that keeps to its own candidates is helped only by room on those."""
    # Where routes depend on reach alone, all sizes can share those that are kept.
    if graph.route_order != "spectrum":
        request = request._replace(formats=request.formats.copy())
        request.formats[:, WIDTH:] = PLAIN[0, WIDTH:]
    if not algorithm.takes_any_route:
        own = candidates(graph, is_open, algorithm, request)
        if len(own.hops):
            return own
    return candidates(graph, is_open, _SHORTEST, request._replace(k=ROUTES))
