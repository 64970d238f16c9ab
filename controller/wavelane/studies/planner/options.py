"""The routes among which `search` chooses where widths differ or reach is limited."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Ints, kernel
from wavelane.rwa.assign import Assignment
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import KM, NOISE, UNKNOWN, Graph, filled
from wavelane.rwa.routes.shortest import Routes, cheapest_routes, route_at
from wavelane.rwa.spectrum.reach import width_on
from wavelane.studies.planner.clock import Clock
from wavelane.studies.planner.fronts import best_routes
from wavelane.studies.planner.problem import Problem
from wavelane.studies.planner.regenerators import Regenerators

# Routes from each ranking, unless `k` asks for more.
ROUTES = 8
# After this share of the time, a lightpath gets only its narrowest and its cheapest route.
_TIME_SHARE = 0.4

# The width of each route, by its arcs.
_Found = dict[tuple[int, ...], int]


class Options(NamedTuple):
    """Lightpath i may take those from `first[lists[i]]` up to the next list's, cheapest first."""

    lists: Ints
    first: Ints
    widths: Ints
    # The width times the sum of the hop costs.
    costs: Ints
    # Option i runs over `arcs[first_hop[i]:first_hop[i + 1]]`.
    first_hop: Ints
    arcs: Ints


def options_of(problem: Problem, hop_costs: Ints, clock: Clock) -> Options:
    finder = _Finder(problem, hop_costs, clock)
    lists, found = finder.group_of.copy(), list(finder.transparent())
    numbers: dict[int, int] = {}
    for path, reserved in problem.regenerated.items():
        if id(reserved) not in numbers:
            numbers[id(reserved)] = len(found)
            found.append(finder.regenerated(path, reserved))
        lists[path] = numbers[id(reserved)]
    by_arc = finder.by_arc.tolist()
    rows = [
        row
        for one in found
        for row in sorted(
            (width * sum(by_arc[arc] for arc in route), width, route)
            for route, width in one.items()
        )
    ]
    costs, widths, routes = zip(*rows, strict=True)
    first, first_hop = (np.cumsum([0, *map(len, parts)]) for parts in (found, routes))
    arcs = np.fromiter((arc for route in routes for arc in route), np.int64)
    return Options(lists, first, np.array(widths), np.array(costs), first_hop, arcs)


class _Finder:
    def __init__(self, problem: Problem, hop_costs: Ints, clock: Clock) -> None:
        self._problem, self._hop_costs, self._clock = problem, hop_costs, clock
        self._groups, self.group_of = problem.groups()
        graph = self._graph = problem.graph
        self._is_open = np.ones(len(graph.head), np.bool_)
        self.by_arc = hop_costs[np.arange(len(graph.head)) >> problem.shift]
        lengths = (graph.lengths[:, one] for one in (KM, NOISE) if self._groups.horizon[one])
        self._rankings = [self.by_arc, filled(len(graph.head), 1)]
        self._rankings += [np.minimum(one, UNKNOWN >> 2) + 1 for one in lengths]
        self._regenerators = Regenerators(graph)
        self._last: tuple[tuple[int, int], list[Routes]] = (0, 0), []

    def transparent(self) -> Iterator[_Found]:
        """For each group."""
        graph, groups, group = self._graph, self._groups, 0
        narrowest = best_routes(graph, groups, self._hop_costs, narrowest=True)
        cheapest = best_routes(graph, groups, self._hop_costs)
        for end, *best in zip(groups.traffic.destinations, narrowest, cheapest, strict=True):
            for index in range(len(best[0][0])):
                found = {_arcs(routes, index): int(widths[index]) for widths, _, routes in best}
                kind, source = groups.kinds[group], groups.traffic.sources[group]
                formats = groups.formats[groups.first[kind] : groups.first[kind + 1]]
                for routes in self._ranked(int(source), int(end)):
                    widths = enumerate(_widths_on(graph, formats, routes).tolist())
                    found |= {_arcs(routes, at): width for at, width in widths if width}
                yield found
                group += 1

    def regenerated(self, path: int, reserved: Assignment) -> _Found:
        """Routes that take no more regenerators, and the same ones of those that could run out."""
        problem, regenerators = self._problem, self._regenerators
        request, pools = problem.request(path), regenerators.pools
        is_scarce = pools < len(problem.regenerated)
        sites = regenerators.sites(reserved)
        scarce = {site for site in sites.tolist() if is_scarce[site]}
        usable = pools * ~is_scarce
        usable[sites] = 1
        found = {tuple(reserved.arcs.tolist()): reserved.width}
        for route in self._others(request, reserved, usable):
            other = regenerators.along(route, request.formats, pools)
            if other is None:
                continue
            taken = regenerators.sites(other)
            if len(taken) <= len(sites) and set(taken[is_scarce[taken]].tolist()) == scarce:
                found[tuple(route.tolist())] = other.width
        return found

    def _others(self, request: Request, reserved: Assignment, usable: Ints) -> Iterator[Ints]:
        """The shortest routes seldom pass a regenerator, so go round each link of its own too."""
        for routes in self._ranked(request.source, request.destination):
            yield from (route_at(routes, index) for index in range(len(routes.hops)))
        for arc in reserved.arcs.tolist() if self._has_time else ():
            is_open = self._is_open.copy()
            is_open[[arc, arc ^ 1]] = False
            if detour := self._regenerators.fewest(request, usable, is_open):
                yield detour.arcs

    def _ranked(self, source: int, destination: int) -> list[Routes]:
        if self._last[0] != (source, destination):
            asked = self._graph, self._is_open, source, destination, max(ROUTES, self._problem.k)
            rankings = self._rankings if self._has_time else []
            self._last = (source, destination), [cheapest_routes(*asked, one) for one in rankings]
        return self._last[1]

    @property
    def _has_time(self) -> bool:
        return not self._clock.is_up and self._clock.seconds < _TIME_SHARE * self._clock.limit


def _arcs(routes: Routes, index: int) -> tuple[int, ...]:
    return tuple(route_at(routes, index).tolist())


@kernel
def _widths_on(graph: Graph, formats: Ints, routes: Routes) -> Ints:
    widths = filled(len(routes.hops), 0)
    for index in range(len(widths)):
        widths[index] = width_on(graph, formats, route_at(routes, index))
    return widths
