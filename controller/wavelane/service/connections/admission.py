"""Finding a connection's lightpaths in what the ledger has free, one at a time."""

import copy
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice

from wavelane.base.compiled import Flags, Ints
from wavelane.base.concurrency import Scheduler, Value, paced
from wavelane.base.interpreting import from_kernels, is_interpreting, run_kernels
from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.assign import Assignment, choose_next
from wavelane.rwa.blocking import Blocking, explain
from wavelane.rwa.contract import Algorithm, Request
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.registry import ALGORITHMS, find_algorithm
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.routes.via import routes_via
from wavelane.rwa.spectrum.availability import Availability, restrict
from wavelane.rwa.spectrum.reach import PLAIN, formats_of
from wavelane.service.channels import Vacancy
from wavelane.service.clock import Interval
from wavelane.service.connections.connection import Connection
from wavelane.service.connections.constraints import allowed_arcs
from wavelane.service.connections.refusal import refusal
from wavelane.service.holds import Hold
from wavelane.service.ledger import Ledger
from wavelane.service.obstacles import Obstacles, only
from wavelane.service.request import ConnectionRequest

# Of the routes through `via` that seem to have room. Only a converter's range can fail one.
_MOST_ROUTES_VIA = 64


class NetworkGrewError(Exception):
    """While a search paused. It has to begin again."""


@dataclass(frozen=True)
class Search:
    """A lightpath that it finds must be held before the caller waits for anything."""

    ledger: Ledger
    graph: Graph
    scheduler: Scheduler
    connection: Connection
    request: ConnectionRequest
    interval: Interval
    obstacles: Obstacles
    # The connection's own holds that a new lightpath may take over.
    but_for: Sequence[Hold] = field(default=())

    @cached_property
    def wanted(self) -> Request:
        """One lightpath of the request, as the algorithms take it."""
        request, index = self.request, self.graph.network.node_index
        formats = formats_of(self.graph, request.width, request.gbps, request.max_km)
        ends = index(request.source), index(request.destination)
        return Request(*ends, request.bidirectional, k=request.k, formats=formats)

    def lightpaths(
        self, count: int, within: Flags | None = None, algorithm: str | None = None
    ) -> Iterator[Lightpath]:
        """So many on the arcs `within`, as yet without lanes. Raises BlockedError."""
        request, graph = self.request, self.graph
        chosen, parameter = find_algorithm(algorithm or str(request.algorithm))
        seed = random.getrandbits(48) if request.seed is None else request.seed
        wanted = self.wanted._replace(lightpaths=count, parameter=parameter, seed=seed)
        is_open = self.open_arcs(within)
        routes = run_kernels(self.scheduler, partial(chosen.router, graph, is_open, wanted))
        for placed in paced(self.scheduler, range(count)):
            if request.via and not request.route:
                found = self._passing_via(is_open, chosen, wanted, placed)
            else:
                found = self._next(is_open, chosen, wanted, routes, placed)
            if found is None:
                raise self._refusal(is_open, chosen, wanted, placed)
            yield found

    def hold(self, lightpath: Lightpath) -> Lightpath:
        connection, ledger = self.connection, self.ledger
        if lightpath not in connection.holds:
            both_ways = self.request.bidirectional
            hold = ledger.hold_for(connection.cookie, lightpath, both_ways, self.interval)
            connection.holds[lightpath] = ledger.take(hold)
        return lightpath

    def open_arcs(self, within: Flags | None = None) -> Flags:
        allowed = allowed_arcs(self.graph.network, self.graph, self.request)
        is_open = allowed & self.obstacles.open_arcs
        return is_open if within is None else is_open & within

    def joins_ends(self, is_open: Flags) -> bool:
        """Whether some route runs over these arcs, whatever is lit and however long it is."""
        request, index = self.request, self.graph.network.node_index
        count_hops = partial(hops_to, self.graph, is_open, index(request.destination))
        return bool(run_kernels(self.scheduler, count_hops)[index(request.source)] != UNREACHABLE)

    def vacancy(self, is_open: Flags) -> Vacancy:
        """As the algorithms see it."""
        if self.ledger.graph is not self.graph:
            raise NetworkGrewError
        request = self.request
        vacancy = self.ledger.vacancy(self.interval, request.bidirectional, self.but_for)
        free = vacancy.free._replace(offered=vacancy.free.offered.copy())
        if is_interpreting():
            free = copy.deepcopy(free)  # The ledger goes on changing while a search runs aside.
        if self.obstacles.no_conversion:
            free.converters[self.obstacles.no_conversion] = 0
        restrict(free, is_open, request.wavelength - 1 if request.wavelength else None)
        return vacancy._replace(free=free)

    def routes_via(self, is_open: Flags) -> Iterator[list[int]]:
        """Those that have room, and are within reach."""
        return self._routes_via(is_open, self.vacancy(is_open).free, self.wanted.formats)

    def _run_on_vacancy(
        self, job: Callable[[Availability], Value], algorithm: Algorithm, is_open: Flags
    ) -> Value:
        # A user's algorithm stays among the tasks, where it expects to be.
        if not (is_interpreting() and algorithm.is_compiled):
            return job(self.vacancy(is_open).free)
        return self.scheduler.aside(lambda: partial(job, self.vacancy(is_open).free))

    def _routes_via(
        self, is_open: Flags, free: Availability | None, formats: Ints
    ) -> Iterator[list[int]]:
        request, network = self.request, self.graph.network
        names = request.source, *filter(network.has_node, request.via), request.destination
        stops = list(map(network.node_index, names))
        routes = from_kernels(self.scheduler, routes_via(self.graph, is_open, stops, free, formats))
        return islice(filter(None, paced(self.scheduler, routes)), _MOST_ROUTES_VIA)

    def _passing_via(
        self, is_open: Flags, algorithm: Algorithm, wanted: Request, placed: int
    ) -> Lightpath | None:
        for route in self.routes_via(is_open):
            on_route = only(self.graph, route)
            router = partial(algorithm.router, self.graph, on_route, wanted._replace(k=1))
            routes = run_kernels(self.scheduler, router)
            if found := self._next(on_route, algorithm, wanted, routes, placed):
                return found
        return None

    def _next(
        self, is_open: Flags, algorithm: Algorithm, wanted: Request, routes: Routes, placed: int
    ) -> Lightpath | None:
        def choose(free: Availability) -> Assignment | None:
            return choose_next(self.graph, free, algorithm, wanted, routes, placed)

        while True:
            version = self.ledger.version
            assignment = self._run_on_vacancy(choose, algorithm, is_open)
            if assignment is None:
                return None
            # Others may have run meanwhile, if it ran aside or was a user's and slept.
            if self.ledger.version == version or self._is_vacant(assignment, is_open):
                return assignment.lightpath(self.graph)

    def _is_vacant(self, assignment: Assignment, is_open: Flags) -> bool:
        vacancy = self.vacancy(is_open)
        return all(
            fiber + 1 in vacancy.fibers(arc, slot)
            and not (converts and vacancy.free.converters[self.graph.head[arc ^ 1]] <= 0)
            for arc, lowest, fiber, converts in assignment.hops.tolist()
            for slot in range(lowest, lowest + assignment.width)
        )

    def _refusal(
        self, is_open: Flags, algorithm: Algorithm, wanted: Request, placed: int
    ) -> BlockedError:
        if self.request.via and not self.request.route:
            routes = (self._routes_via(is_open, None, one) for one in (wanted.formats, PLAIN))
            if (shortest := next(chain.from_iterable(routes), None)) is None:
                return refusal(self.graph.network, self.request, Blocking("no_route", [], []), 0)
            is_open = only(self.graph, shortest)
        # `auto` ends with BI-RWA, so its own candidate routes are not all that it tried.
        last = ALGORITHMS["bi-rwa"] if algorithm is ALGORITHMS["auto"] else algorithm
        pools = self.ledger.pools
        blocking = self._run_on_vacancy(
            lambda free: explain(self.graph, free, is_open, pools, last, wanted), last, is_open
        )
        return refusal(self.graph.network, self.request, blocking, placed)
