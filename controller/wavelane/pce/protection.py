"""Working and backup lightpaths that no one risk hits both of, and backups that share channels."""

from collections.abc import Callable, Sequence

import numpy as np

from wavelane.base.compiled import Flags
from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.pce.blocking import Blocking, refusal
from wavelane.pce.pairing import (
    BACKUP,
    SHARING_ROUTES,
    WORKING,
    Pairing,
    PairRouter,
    choose_pair,
    gather_backup,
)
from wavelane.pce.placement import Search, Step
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.assign import candidates
from wavelane.rwa.contract import Algorithm
from wavelane.rwa.graph import close_nodes, only
from wavelane.rwa.islands.bottlenecks import tightest_links
from wavelane.rwa.routes.disjoint_pair import apart_arcs, escape_traps, risks_of
from wavelane.rwa.routes.routers import each_route
from wavelane.rwa.routes.shortest import NO_ROUTES, Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.sharing import no_standby
from wavelane.rwa.spectrum.shortfall import Shortfall, is_within_reach, shortfall

Find = Callable[[Search, Vacancy, Flags], Lightpath | None]


def place_pair(search: Search, vacancy: Vacancy, placed: int = 0) -> list[Step]:
    """The steps to a working lightpath and its backup, by the named algorithm, or BlockedError."""
    if pair := pair_for(search, vacancy, placed):
        return [Step("light", pair[0]), Step("light", pair[1]), Step("switch", pair[0])]
    if (alone := search.find_named(vacancy)) is None:
        raise search.refusal(vacancy, str(search.request.algorithm), placed=placed)
    raise no_disjoint_route(search, vacancy, alone, placed)


def pair_for(
    search: Search, vacancy: Vacancy, placed: int = 0
) -> tuple[Lightpath, Lightpath] | None:
    """On the few routes that `pairing` tries, and failing that on any that the algorithm takes."""
    graph, request, name = search.graph, search.request, str(search.request.algorithm)
    algorithm, parameter = search.algorithm(name)
    if not (request.route or request.via):
        free, router = search.own_copy(vacancy), _router(search, algorithm)
        wanted = search.wanted._replace(parameter=parameter, seed=search.wanted.seed + placed)
        routes = candidates(graph, search.is_open, algorithm._replace(router=router), wanted)
        standby, pairing = vacancy.standby or no_standby(free), _pairing(search, free, router)
        if choose_pair(graph, free, standby, pairing, algorithm, wanted, routes):
            return pairing.found(WORKING).lightpath(graph), pairing.found(BACKUP).lightpath(graph)
        if not searches_further(graph.network, algorithm, request.shared):
            return None
    return further_pair(search, vacancy)


def searches_further(network: Network, algorithm: Algorithm, shared: bool) -> bool:
    """One that keeps to its candidates does not, unless a shared backup may need its converters."""
    may_convert = shared and any(node.converters for node in network.nodes)
    return algorithm.takes_any_route or not algorithm.is_compiled or may_convert


def further_pair(search: Search, vacancy: Vacancy) -> tuple[Lightpath, Lightpath] | None:
    """By a search over all working routes."""
    found: list[Lightpath | None] = [None, None]

    def route_without(barred: frozenset[int]) -> list[int] | None:
        found[0] = working = search.find_named(vacancy, ~only(search.graph, barred))
        return search.arcs_of(working) if working else None

    def serves(arcs: list[int]) -> bool:
        left = vacancy.after(filter(None, found[:1]), 1)
        found[1] = backup_for(search, left, arcs, Search.find_named)
        return found[1] is not None

    def leaves_a_backup(arcs: list[int]) -> bool:
        return backup_for(search, vacancy, arcs, Search.find_named) is not None

    escape_traps(route_without, serves, leaves_a_backup)
    return (found[0], found[1]) if found[0] and found[1] else None


def backup_for(
    search: Search, vacancy: Vacancy, working: Sequence[int], find: Find = Search.find_any
) -> Lightpath | None:
    """For a working route with these arcs. One that is shared needs `find` only for converters."""
    anywhere, apart = search.unpinned, _apart(search, working)
    if search.request.shared:
        wanted = search.wanted._replace(k=SHARING_ROUTES)
        routes = candidates(search.graph, anywhere.is_open & apart, FIRST_FIT, wanted)
        found, vacancy = _gathered(anywhere, vacancy, working, routes)
        if found:
            return found
    return find(anywhere, vacancy, apart)


def may_back_up(search: Search, vacancy: Vacancy, working: Lightpath, backup: Lightpath) -> bool:
    """Whether the two are apart, and the backup's channels are free or can be shared."""
    if search.request.shared:
        _, vacancy = _gathered(search, vacancy, search.arcs_of(working), NO_ROUTES)
    is_apart = are_disjoint(search.graph.network, working, backup, search.request.protection)
    return is_apart and vacancy.admits(backup)


def protect(
    search: Search, vacancy: Vacancy, working: Lightpath, old: Lightpath | None = None
) -> list[Step]:
    """The steps that give a lightpath a backup in place of `old`, or none if there is no room."""
    found = backup_for(
        search, vacancy.after([old], -1) if old else vacancy, search.arcs_of(working)
    )
    if found is None or (new := found._replace(lane=working.lane)) == old:
        return []
    return [Step("darken", old), Step("light", new)] if old else [Step("light", new)]


def has_second_route(search: Search, working: Lightpath) -> bool:
    """Whether a backup could be found on an empty network, at any distance."""
    return search.joins_ends(search.unpinned.is_open & apart_from(search, working))


def are_disjoint(network: Network, one: Lightpath, other: Lightpath, protection: str) -> bool:
    """Whether they share no link or group, and with `node` protection no node on their way."""
    if not (one.is_placed and other.is_placed):
        return False
    share_nodes = protection == "node" and set(one.route[1:-1]) & set(other.route[1:-1])
    risks = network.risks_along(one.route)
    return not share_nodes and risks.isdisjoint(network.risks_along(other.route))


def apart_from(search: Search, working: Lightpath) -> Flags:
    """The arcs that the other lightpath of a pair may take."""
    return _apart(search, search.arcs_of(working))


def beside_partner(search: Search, lightpath: Lightpath, partner: Lightpath | None) -> Flags:
    """The arcs that it may move to. On another route, it might cost a shared backup its sharers."""
    if partner and search.request.shared:
        return only(search.graph, search.arcs_of(lightpath))
    return apart_from(search, partner) if partner else search.is_open


def no_disjoint_route(
    search: Search, vacancy: Vacancy, lightpath: Lightpath, placed: int
) -> BlockedError:
    """It blames the risks that every route has, or else reach, or the links that a backup lacks."""
    graph, arcs, anywhere = search.graph, search.arcs_of(lightpath), search.unpinned
    network, is_open = graph.network, anywhere.is_open

    def is_unavoidable(links: Sequence[int], nodes: Sequence[int] = ()) -> bool:
        without = is_open & ~only(graph, [2 * link for link in links])
        close_nodes(graph, without, nodes)
        return not search.joins_ends(without)

    passed = graph.head[arcs[:-1]].tolist() if search.request.protection == "node" else []
    nodes = [node for node in passed if is_unavoidable([], [node])]
    links = [arc >> 1 for arc in arcs if is_unavoidable([arc >> 1])]
    own = dict.fromkeys(name for arc in arcs for name in network.links[arc >> 1].srlgs)
    groups = [name for name in own if not links and is_unavoidable(network.srlgs[name])]
    links += (link for name in groups for link in network.srlgs[name])
    blocking = Blocking("no_disjoint_route", list(dict.fromkeys(links)), [], srlgs=tuple(groups))
    if not (links or nodes):
        blocking = _what_a_backup_lacks(search, vacancy, arcs)
    return refusal(network, search.request, blocking, placed, nodes)


def _what_a_backup_lacks(search: Search, vacancy: Vacancy, arcs: list[int]) -> Blocking:
    graph, wanted, anywhere, request = search.graph, search.wanted, search.unpinned, search.request
    apart = anywhere.is_open & _apart(search, arcs)
    if not (search.joins_ends(apart) or request.route or request.via):
        # This route is a trap. If another is none, that is the one which lacks room.
        routes = _router(search, FIRST_FIT)(graph, search.is_open, wanted)
        if len(gaps := np.flatnonzero(routes.hops == 0)):
            return _what_a_pair_lacks(search, vacancy, each_route(routes)[gaps[0] + 1].tolist())
    if not search.joins_ends(apart):
        return Blocking("no_disjoint_route", [arc >> 1 for arc in arcs], [])
    if not is_within_reach(graph, apart, wanted):
        sentence, figures = shortfall(graph, apart, wanted)
        return Blocking(
            "no_disjoint_route", [], [], Shortfall(f"for a backup, {sentence}", figures)
        )
    if request.shared:
        _, vacancy = _gathered(anywhere, vacancy, arcs, NO_ROUTES)
    free = anywhere.offered(vacancy, apart)
    return Blocking("no_disjoint_route", *tightest_links(graph, free, apart, wanted, NO_ROUTES))


def _what_a_pair_lacks(search: Search, vacancy: Vacancy, arcs: list[int]) -> Blocking:
    if search.find_any(vacancy, route := only(search.graph, arcs)):
        return _what_a_backup_lacks(search, vacancy, arcs)
    free = search.offered(vacancy, route)
    return Blocking(
        "no_disjoint_route", *tightest_links(search.graph, free, route, search.wanted, NO_ROUTES)
    )


def _apart(search: Search, arcs: Sequence[int]) -> Flags:
    ends = search.wanted.source, search.wanted.destination
    return apart_arcs(search.graph, arcs, ends, search.request.protection == "node")


def _gathered(
    search: Search, vacancy: Vacancy, working: Sequence[int], routes: Routes
) -> tuple[Lightpath | None, Vacancy]:
    """The cheapest shared backup on `routes`, or else all that a backup could take or share."""
    graph, wanted, free = search.graph, search.wanted, vacancy.free
    apart, passes = risks_of(graph, working, (wanted.source, wanted.destination))
    pairing = _pairing(search, free, _router(search, FIRST_FIT))._replace(
        apart=apart, passes=passes
    )
    standby = vacancy.standby or no_standby(free)
    if found := gather_backup(graph, free, standby, pairing, wanted.formats, routes):
        return found.lightpath(graph), vacancy
    return None, vacancy.lending(pairing.shareable)


def _router(search: Search, algorithm: Algorithm) -> PairRouter:
    return PairRouter(algorithm, search.request.protection == "node", search.request.shared)


def _pairing(search: Search, free: Availability, router: PairRouter) -> Pairing:
    pairing = router.options(search.graph, free, search.wanted, search.request.wavelength)
    return pairing._replace(is_open=search.is_open)
