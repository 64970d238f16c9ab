"""Working and backup lightpaths that share no link, or no node."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from wavelane.base.compiled import Flags
from wavelane.base.concurrency import paced
from wavelane.base.interpreting import from_kernels, run_kernels
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.blocking import Blocking
from wavelane.rwa.routes.disjoint_pair import working_routes
from wavelane.rwa.spectrum.reach import WIDTH
from wavelane.rwa.spectrum.shortfall import Shortfall, is_within_reach, shortfall
from wavelane.rwa.spectrum.widths import widened
from wavelane.service.connections.admission import Search
from wavelane.service.connections.refusal import refusal
from wavelane.service.obstacles import close_nodes, only


def hold_pair(search: Search, lanes: Iterator[int], placed: int) -> tuple[Lightpath, Lightpath]:
    """A working lightpath and its backup, on the next of `lanes`."""
    alone = find_one(search)
    tried = set()
    for route in paced(search.scheduler, _working_routes(search, alone)):
        if route is None or tuple(route) in tried:
            continue
        tried.add(tuple(route))
        try:
            trial = search.hold(find_one(search, only(search.graph, route)))
        except BlockedError:
            continue
        try:
            backup = find_backup(search, trial)
        except BlockedError:
            continue
        finally:
            search.ledger.release(search.connection.holds.pop(trial))
        lane = next(lanes)
        return search.hold(trial._replace(lane=lane)), search.hold(backup._replace(lane=lane))
    raise no_disjoint_route(search, alone, placed)


def find_backup(search: Search, working: Lightpath) -> Lightpath:
    """`working` is held already. A pinned route and `via` bind the working lightpath alone."""
    return find_one(_unpinned(search), _apart_from(search, working))


def find_one(search: Search, within: Flags | None = None) -> Lightpath:
    """By the request's algorithm, or failing that by any way there is."""
    if search.request.algorithm != "auto":
        # A stored connection's algorithm may be a plugin that is no longer loaded.
        with suppress(BlockedError, BadInputError):
            return next(search.lightpaths(1, within))
    return next(search.lightpaths(1, within, "auto"))


def are_disjoint(working: Lightpath, backup: Lightpath, protection: str) -> bool:
    links = [set(map(frozenset, pairwise(one.route))) for one in (working, backup)]
    share_nodes = protection == "node" and set(working.route[1:-1]) & set(backup.route)
    return links[0].isdisjoint(links[1]) and not share_nodes


def no_disjoint_route(search: Search, lightpath: Lightpath, placed: int) -> BlockedError:
    """It blames the links and nodes of `lightpath` that every route needs, or reach, or all."""
    graph, arcs, anywhere = search.graph, _arcs(search, lightpath), _unpinned(search)
    free, width = anywhere.vacancy(anywhere.open_arcs()).free, int(search.wanted.formats[0, WIDTH])
    wide = run_kernels(search.scheduler, partial(widened, free, width))
    with_room = np.asarray(wide.offered.any(axis=1))

    def is_unavoidable(arcs: list[int], nodes: list[int]) -> bool:
        without = with_room.copy()
        without[arcs] = False
        close_nodes(graph, without, nodes)
        return not search.joins_ends(without)

    passed = graph.head[arcs[:-1]].tolist() if search.request.protection == "node" else []
    nodes = [node for node in passed if is_unavoidable([], [node])]
    blamed = [arc for arc in arcs if is_unavoidable([arc], [])]
    too_far = None if blamed or nodes else _backups_shortfall(anywhere, lightpath)
    links = [arc >> 1 for arc in (blamed if blamed or nodes or too_far else arcs)]
    blocking = Blocking("no_disjoint_route", links, [], too_far)
    return refusal(graph.network, search.request, blocking, placed, nodes)


def _backups_shortfall(search: Search, working: Lightpath) -> Shortfall | None:
    graph, wanted = search.graph, search.wanted
    apart = search.open_arcs(_apart_from(search, working))
    if not search.joins_ends(apart):
        return None

    def measure() -> Shortfall | None:
        if is_within_reach(graph, apart, wanted):
            return None
        sentence, figures = shortfall(graph, apart, wanted)
        return Shortfall(f"for a backup, {sentence}", figures)

    return run_kernels(search.scheduler, measure)


def _unpinned(search: Search) -> Search:
    if not (search.request.route or search.request.via):
        return search
    return replace(search, request=search.request.model_copy(update={"route": None, "via": []}))


def _working_routes(search: Search, alone: Lightpath) -> Iterator[list[int] | None]:
    request, is_open = search.request, search.open_arcs()
    if request.route or request.via:
        yield _arcs(search, alone)
        yield from () if request.route else search.routes_via(is_open)
        return
    free, by_node = search.vacancy(is_open).free, request.protection == "node"
    routes = working_routes(search.graph, free, search.wanted, by_node, _arcs(search, alone))
    yield from from_kernels(search.scheduler, routes)


def _arcs(search: Search, lightpath: Lightpath) -> list[int]:
    return [search.graph.network.arc(hop.tail, hop.head) for hop in lightpath.hops]


def _apart_from(search: Search, working: Lightpath) -> Flags:
    arcs = _arcs(search, working)
    apart = ~only(search.graph, arcs)
    if search.request.protection == "node":
        close_nodes(search.graph, apart, search.graph.head[arcs[:-1]])
    return apart
