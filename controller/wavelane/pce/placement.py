"""Placing a lightpath: the search for one under a request's constraints, and the steps to it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice, pairwise, takewhile
from typing import Literal, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.assignment import choose_next
from wavelane.pce.blocking import Blocking, explain, refusal
from wavelane.pce.request import PathRequest, avoided_links, follows_its_pins
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.assign import Assignment, candidates
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import UNREACHABLE, Graph, close_nodes, hops_to, only
from wavelane.rwa.plugins.loading import knowing
from wavelane.rwa.plugins.network_state import Connections
from wavelane.rwa.registry import ALGORITHMS, find_algorithm
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.routes.via import routes_via
from wavelane.rwa.spectrum.availability import Availability, restrict
from wavelane.rwa.spectrum.reach import MODE, NO_MODE, PLAIN, WIDTH, formats_of

# Of the routes through `via` that seem to have room. Only a converter's range can fail one.
_MOST_ROUTES_VIA = 64


class Step(NamedTuple):
    """Light a lightpath, switch the traffic of its lane over to it, or darken it."""

    action: Literal["light", "switch", "darken"]
    lightpath: Lightpath


class Usable(NamedTuple):
    """What a new route may take, however little is lit. Fibres that are down are never vacant."""

    arcs: Flags
    # The nodes whose converters cannot be used.
    no_conversion: Sequence[int] = ()
    # A sentence for each link that is down.
    closures: Mapping[int, str] = {}


class Moment(NamedTuple):
    """What a user's algorithm is told beside what is free."""

    time: float = 0.0
    holding: float = math.inf
    connections: Connections = tuple


class Search:
    """One request on one state of the topology. Its lightpaths come without a lane."""

    def __init__(
        self,
        graph: Graph,
        request: PathRequest,
        usable: Usable,
        seed: int = 0,
        algorithm: Callable[[str], tuple[Algorithm, float]] = find_algorithm,
        moment: Moment = Moment(),  # noqa: B008
    ) -> None:
        """`algorithm` looks up a name. A study may have functions that are not registered."""
        self.graph, self.request, self.usable = graph, request, usable
        self._find_algorithm, self._moment = algorithm, moment
        self.is_open, index = _allowed_arcs(graph, request, usable.arcs), graph.network.node_index
        # One lightpath of the request, as the algorithms take it.
        self.wanted = Request(
            index(request.source),
            index(request.destination),
            request.bidirectional,
            k=request.k,
            seed=seed if request.seed is None else request.seed,
            formats=formats_of(graph, request.width, request.gbps, request.max_km),
            time=float(moment.time),
            holding=float(moment.holding),
        )

    def algorithm(self, name: str) -> tuple[Algorithm, float]:
        """The one of this name, and its parameter."""
        found, parameter = self._find_algorithm(name)
        return knowing(found, self._moment.connections), parameter

    @cached_property
    def unpinned(self) -> "Search":
        """For a backup, which `route` and `via` do not bind."""
        is_pinned = self.request.route or self.request.via
        return self.changed(route=None, via=[]) if is_pinned else self

    def changed(self, **fields: object) -> "Search":
        """For the same request, but for these fields."""
        request = self.request.model_copy(update=fields)
        rest = self.wanted.seed, self._find_algorithm, self._moment
        return Search(self.graph, request, self.usable, *rest)

    def arcs_of(self, lightpath: Lightpath) -> list[int]:
        """Those of its route, in order."""
        route = lightpath.route if lightpath.is_placed else ()
        return [self.graph.network.arc(*hop) for hop in pairwise(route)]

    def can_light(self, lightpath: Lightpath) -> bool:
        """Whether a new lightpath could take its route."""
        return bool(self.is_open[self.arcs_of(lightpath)].all())

    def permits(self, lightpath: Lightpath, any_size: bool = False) -> bool:
        """Whether a lightpath keeps to the request's pins, `avoid` and size."""
        graph, request, modes = self.graph, self.request, self.graph.network.modes
        formats = self.wanted.formats[:, WIDTH : MODE + 1].tolist()
        sizes = [(width, None if mode == NO_MODE else modes[mode].name) for width, mode in formats]
        allowed = _allowed_arcs(graph, request, np.ones_like(self.is_open))
        return (
            (any_size or (lightpath.width, lightpath.mode) in sizes)
            and (request.wavelength is None or {request.wavelength} == set(lightpath.wavelengths))
            and follows_its_pins(graph.network, request, lightpath.route)
            and bool(allowed[self.arcs_of(lightpath)].all())
        )

    @cached_property
    def has_route(self) -> bool:
        """Whether a lightpath could be found on an empty network, at any distance."""
        return self.joins_ends(self.is_open)

    def joins_ends(self, is_open: Flags) -> bool:
        """Whether some route runs over these arcs."""
        hops = hops_to(self.graph, is_open, self.wanted.destination)
        return bool(hops[self.wanted.source] != UNREACHABLE)

    def own_copy(self, vacancy: Vacancy) -> Availability:
        """For a kernel that changes it."""
        free = vacancy.free.copy()
        free.converters[list(self.usable.no_conversion)] = 0
        return free

    def offered(self, vacancy: Vacancy, is_open: Flags) -> Availability:
        """What the algorithms get to see of `vacancy`."""
        free, pin = vacancy.free, self.request.wavelength
        free = free._replace(offered=free.offered.copy(), converters=free.converters.copy())
        for node in self.usable.no_conversion:
            free.converters[node] = 0
        restrict(free, is_open, pin - 1 if pin else None)
        return free

    def find(
        self,
        vacancy: Vacancy,
        name: str,
        within: Flags | None = None,
        count: int = 1,
        placed: int = 0,
    ) -> Lightpath | None:
        """By the algorithm `name`, on the arcs `within`, the one after `placed` of `count`."""
        algorithm, parameter = self.algorithm(name)
        wanted = self.wanted._replace(lightpaths=count, parameter=parameter)
        is_open = self.is_open if within is None else self.is_open & within
        for arcs, routes in self._candidates_of(vacancy, is_open, algorithm, wanted):
            if found := self.choose(self.offered(vacancy, arcs), algorithm, wanted, routes, placed):
                return found.lightpath(self.graph)
        return None

    def choose(
        self, free: Availability, algorithm: Algorithm, wanted: Request, routes: Routes, placed: int
    ) -> Assignment | None:
        """Put one question to the algorithm. A search that explains itself takes notes here."""
        return choose_next(self.graph, free, algorithm, wanted, routes, placed)

    def find_named(self, vacancy: Vacancy, within: Flags | None = None) -> Lightpath | None:
        """By the request's algorithm alone."""
        return self.find(vacancy, str(self.request.algorithm), within)

    def find_any(self, vacancy: Vacancy, within: Flags | None = None) -> Lightpath | None:
        """By the request's algorithm, or failing that by any way there is."""
        if self.request.algorithm != "auto":
            # A stored connection's algorithm may be a plugin that is no longer loaded.
            with suppress(BadInputError):
                if found := self.find_named(vacancy, within):
                    return found
        return self.find(vacancy, "auto", within)

    def routes_via(
        self, is_open: Flags, free: Availability | None, formats: Ints
    ) -> Iterator[list[int]]:
        """The routes through `via` that have room in `free`, and are within reach."""
        request, network = self.request, self.graph.network
        names = request.source, *filter(network.has_node, request.via), request.destination
        stops = list(map(network.node_index, names))
        return islice(routes_via(self.graph, is_open, stops, free, formats), _MOST_ROUTES_VIA)

    def refusal(self, vacancy: Vacancy, name: str, count: int = 1, placed: int = 0) -> BlockedError:
        """Why `find` has found nothing."""
        graph, request, is_open = self.graph, self.request, self.is_open
        if request.via and not request.route:
            routes = (self.routes_via(is_open, None, one) for one in (self.wanted.formats, PLAIN))
            if (shortest := next(chain.from_iterable(routes), None)) is None:
                allowed = _allowed_arcs(graph, request, np.ones_like(is_open))
                return self._closed_route(next(self.routes_via(allowed, None, PLAIN), []))
            is_open = only(graph, shortest)
        if request.route and not self.has_route:
            return self._closed_route([graph.network.arc(*hop) for hop in pairwise(request.route)])
        algorithm, parameter = self.algorithm(name)
        # `auto` ends with BI-RWA, so its own candidate routes are not all that it tried.
        last = ALGORITHMS["bi-rwa"] if name == "auto" else algorithm
        wanted = self.wanted._replace(lightpaths=count, parameter=parameter)
        free, pools = self.offered(vacancy, is_open), vacancy.channels.pools
        blocking = explain(graph, free, is_open, pools, last, wanted)
        if blocking.reason == "no_route":
            blocking = blocking._replace(closures=self.usable.closures)
        return refusal(graph.network, request, blocking, placed)

    def _closed_route(self, arcs: list[int]) -> BlockedError:
        """Of the route that the request would take, only the links that are closed are to blame."""
        closed = [arc >> 1 for arc in arcs if not self.is_open[arc]]
        reached = self.graph.head[list(takewhile(self.is_open.__getitem__, arcs))].tolist()
        island = sorted([self.wanted.source, *reached]) if closed else []
        blocking = Blocking("no_route", closed, island, closures=self.usable.closures)
        return refusal(self.graph.network, self.request, blocking, 0)

    def _candidates_of(
        self, vacancy: Vacancy, is_open: Flags, algorithm: Algorithm, wanted: Request
    ) -> Iterator[tuple[Flags, Routes]]:
        """The arcs and routes to put to the algorithm. With `via`, that is one route at a time."""
        graph = self.graph
        if self.request.via and not self.request.route:
            for route in self.routes_via(is_open, self.offered(vacancy, is_open), wanted.formats):
                arcs = only(graph, route)
                yield arcs, algorithm.router(graph, arcs, wanted._replace(k=1))
        else:
            yield is_open, candidates(graph, is_open, algorithm, wanted)


def place(search: Search, vacancy: Vacancy, placed: int = 0) -> list[Step]:
    """The steps to the lightpath that follows the request's first `placed`, or BlockedError."""
    name, count = str(search.request.algorithm), search.request.count
    if (found := search.find(vacancy, name, None, count, placed)) is None:
        raise search.refusal(vacancy, name, count, placed)
    return [Step("light", found), Step("switch", found)]


def replacing(old: Lightpath, new: Lightpath, is_backup: bool = False) -> list[Step]:
    """The steps that make before they break, on the lane of `old`."""
    new = new._replace(lane=old.lane)
    return [Step("light", new), *[Step("switch", new)] * (not is_backup), Step("darken", old)]


def outcome(
    working: Iterable[Lightpath], backups: Iterable[Lightpath | None], steps: Iterable[Step]
) -> tuple[tuple[Lightpath, ...], tuple[Lightpath | None, ...]]:
    """Each lane's working lightpath, and its backup if it has one, once `steps` are carried out."""
    carrying = {lightpath.lane: lightpath for lightpath in working}
    lit = dict.fromkeys([*carrying.values(), *filter(None, backups)])
    for action, lightpath in steps:
        if action == "light":
            lit[lightpath] = None
        elif action == "switch":
            carrying[lightpath.lane] = lightpath
        else:
            del lit[lightpath]
    spare = {one.lane: one for one in lit if one != carrying[one.lane] and one.is_placed}
    return tuple(carrying.values()), tuple(map(spare.get, carrying))


def _allowed_arcs(graph: Graph, request: PathRequest, usable: Flags) -> Flags:
    network = graph.network
    if request.route:
        return usable & only(graph, [network.arc(*hop) for hop in pairwise(request.route)])
    allowed = usable.copy()
    for link in avoided_links(network, request):
        allowed[2 * link : 2 * link + 2] = False
    for avoided in request.avoid:
        # A group may have the name of a node, as when both go by numbers. Then both are meant.
        is_end = avoided in (request.source, request.destination)
        if isinstance(avoided, str) and network.has_node(avoided) and not is_end:
            close_nodes(graph, allowed, [network.node_index(avoided)])
    return allowed
