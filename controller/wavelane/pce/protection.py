"""Working and backup lightpaths that share no link, or no node."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wavelane.base.compiled import Flags
from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.blocking import Blocking, refusal
from wavelane.pce.placement import Search, Step
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.graph import close_nodes, only
from wavelane.rwa.routes.disjoint_pair import working_routes
from wavelane.rwa.spectrum.reach import WIDTH
from wavelane.rwa.spectrum.shortfall import Shortfall, is_within_reach, shortfall
from wavelane.rwa.spectrum.widths import widened


def place_pair(search: Search, vacancy: Vacancy, placed: int = 0) -> list[Step]:
    """The steps to a working lightpath and its backup, or BlockedError."""
    if (alone := search.find_any(vacancy)) is None:
        raise search.refusal(vacancy, "auto")
    tried = set()
    for route in map(tuple, _working_routes(search, vacancy, alone)):
        if route not in tried and (working := search.find_any(vacancy, only(search.graph, route))):
            apart = apart_from(search, working)
            if backup := search.unpinned.find_any(vacancy.after([working], 1), apart):
                return [Step("light", working), Step("light", backup), Step("switch", working)]
        tried.add(route)
    raise no_disjoint_route(search, vacancy, alone, placed)


def protect(
    search: Search, vacancy: Vacancy, working: Lightpath, old: Lightpath | None = None
) -> list[Step]:
    """The steps that give a lightpath a backup in place of `old`, or none if there is no room."""
    apart = apart_from(search, working)
    found = search.unpinned.find_any(vacancy.after([old], -1) if old else vacancy, apart)
    if found is None or (new := found._replace(lane=working.lane)) == old:
        return []
    return [Step("darken", old), Step("light", new)] if old else [Step("light", new)]


def has_second_route(search: Search, working: Lightpath) -> bool:
    """Whether a backup could be found on an empty network, at any distance."""
    return search.joins_ends(search.unpinned.is_open & apart_from(search, working))


def are_disjoint(working: Lightpath, backup: Lightpath, protection: str) -> bool:
    """Whether the two share no link, and with `node` protection no node between their ends."""
    links = [set(map(frozenset, pairwise(one.route))) for one in (working, backup)]
    share_nodes = protection == "node" and set(working.route[1:-1]) & set(backup.route)
    return links[0].isdisjoint(links[1]) and not share_nodes


def no_disjoint_route(
    search: Search, vacancy: Vacancy, lightpath: Lightpath, placed: int
) -> BlockedError:
    """It blames the links and nodes of `lightpath` that every route needs, or reach, or all."""
    graph, arcs, anywhere = search.graph, search.arcs_of(lightpath), search.unpinned
    free, width = anywhere.offered(vacancy, anywhere.is_open), int(search.wanted.formats[0, WIDTH])
    with_room = np.asarray(widened(free, width).offered.any(axis=1))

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
    apart = search.is_open & apart_from(search, working)
    if not search.joins_ends(apart) or is_within_reach(search.graph, apart, search.wanted):
        return None
    sentence, figures = shortfall(search.graph, apart, search.wanted)
    return Shortfall(f"for a backup, {sentence}", figures)


def _working_routes(search: Search, vacancy: Vacancy, alone: Lightpath) -> Iterator[list[int]]:
    request, free = search.request, search.offered(vacancy, search.is_open)
    if request.route or request.via:
        yield search.arcs_of(alone)
        if not request.route:
            yield from search.routes_via(search.is_open, free, search.wanted.formats)
    else:
        by_node = request.protection == "node"
        yield from working_routes(search.graph, free, search.wanted, by_node, search.arcs_of(alone))


def apart_from(search: Search, working: Lightpath) -> Flags:
    """The arcs that the other lightpath of a pair may take."""
    arcs = search.arcs_of(working)
    apart = ~only(search.graph, arcs)
    if search.request.protection == "node":
        close_nodes(search.graph, apart, search.graph.head[arcs[:-1]])
    return apart
