"""Users' own algorithms, as plain Python functions, for the simulator and the controller alike."""

import re
import runpy
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted

from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.rwa.contract import Algorithm, Choice, Chooser, Request
from wavelane.rwa.graph import Graph, RouteOrder, in_km
from wavelane.rwa.notes import names_along
from wavelane.rwa.plugins.network_state import (
    Answer,
    Connections,
    LightpathRequest,
    NetworkState,
    write_answer,
)
from wavelane.rwa.plugins.survey import room_for_survey, survey
from wavelane.rwa.pointers import chooser_type
from wavelane.rwa.registry import ALGORITHMS, YIELDING_NAMES
from wavelane.rwa.routes.routers import each_route, k_with_regenerators
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.reach import ASKED_KBPS, ASKED_WIDTH, KBPS_A_GBPS, NO_LIMIT, TOTAL_KM

UserFunction = Callable[[LightpathRequest, NetworkState], Answer]
_Function = TypeVar("_Function", bound=UserFunction)

# A comma separates names on the command line, and a number after a hyphen is a parameter.
_NAME = re.compile(r"(?!.*-[0-9.]+$)[A-Za-z][A-Za-z0-9_-]{0,63}")


def algorithm(name: str) -> Callable[[_Function], _Function]:
    """A decorator that makes a function known as the algorithm `name`.

    The function takes a `LightpathRequest` and a `NetworkState`. It returns a route with its
    wavelength, or with one for each hop, or None to block the request.
    """
    if not isinstance(name, str):
        raise BadInputError('@algorithm needs a name, as in @algorithm("last-fit")')
    if not _NAME.fullmatch(name):
        rule = "use letters, digits and hyphens, and do not end in a hyphen and a number"
        raise BadInputError(f"{quoted(name)} cannot name an algorithm: {rule}")
    if name in ALGORITHMS and ALGORITHMS[name].is_compiled and name not in YIELDING_NAMES:
        raise BadInputError(f"{quoted(name)} is the name of a built-in algorithm")

    def register(function: _Function) -> _Function:
        ALGORITHMS[name] = from_function(name, function)
        return function

    return register


def name_of(function: UserFunction) -> str:
    """For one that has not been given a name."""
    function = function.func if isinstance(function, partial) else function
    return getattr(function, "__name__", type(function).__name__)


def from_function(name: str, function: UserFunction) -> Algorithm:
    """A function with `own_routes` gets those, whatever a request's `k`."""
    plugin = Plugin(name, function)
    plugin.kernel  # noqa: B018  # It compiles now, and not while a controller serves.
    return Algorithm(plugin, getattr(function, "own_routes", k_with_regenerators))


def knowing(algorithm: Algorithm, connections: Connections) -> Algorithm:
    """The same algorithm. If it is a user's, it can ask for the live connections."""
    if not isinstance(algorithm.choose, Plugin):
        return algorithm
    return algorithm._replace(choose=replace(algorithm.choose, connections=connections))


@dataclass(frozen=True)
class OwnRoutes:
    """The router of an agent, which must be shown as many routes as it was trained on."""

    k: int
    order: RouteOrder

    def __call__(self, graph: Graph, is_open: Flags, request: Request) -> Routes:
        return k_with_regenerators(graph, is_open, request._replace(k=self.k), self.order)


def load_plugin(path: Path) -> None:
    """Run a Python file, whose functions register themselves with `@algorithm`."""
    if not path.is_file():
        raise BadInputError(f"the plugin {path} is not a file", "bad_plugin")
    before = dict(ALGORITHMS)
    try:
        runpy.run_path(str(path), run_name="wavelane_plugin")
    except (Exception, SystemExit) as error:
        ALGORITHMS.clear()
        ALGORITHMS.update(before)
        message = f"the plugin {path} failed: {_describe(error, str(path))}"
        raise BadInputError(message, "bad_plugin") from error
    if all(before.get(name) is known for name, known in ALGORITHMS.items()):
        advice = 'put @algorithm("NAME") above a function'
        raise BadInputError(f"the plugin {path} defines no algorithm: {advice}", "bad_plugin")


@dataclass(frozen=True, eq=False)
class Plugin:
    """A user's function as a `Chooser`. Whatever goes wrong in it is a BadInputError."""

    name: str
    function: UserFunction
    connections: Connections = tuple

    @property
    def kernel(self) -> Chooser | None:
        """If numba has compiled the function. It gives less than 0 where this would raise."""
        return _kernel(self.name, self.function) if is_jitted(self.function) else None

    def __call__(
        self, graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
    ) -> int:
        if (kernel := self.kernel) and (hops := kernel(graph, free, request, routes, choice)) >= 0:
            return hops
        named, nodes = named_routes(graph, routes), graph.network.nodes
        ends = nodes[request.source].name, nodes[request.destination].name
        about = request.bidirectional, int(request.lightpaths), tuple(named), int(request.seed)
        when = float(request.time), float(request.holding)
        asked = LightpathRequest(*(ends + about + as_asked(request.formats) + when))
        if kernel:
            answer = self._wrong_answer(hops, asked, graph, free, request, routes, choice)
        else:
            found = room_for_survey(len(named), wavelength_count(free))
            survey(graph, free, request.formats, routes, found)
            state = NetworkState(graph, free, request.formats, named, found, self.connections)
            answer = self.ask(asked, state)
        try:
            return write_answer(graph, free, request.formats, ends, answer, choice)
        except BadInputError as error:
            raise self.wrong(asked, str(error)) from error

    def ask(self, request: LightpathRequest, network: NetworkState) -> Answer:
        """Call the function once."""
        try:
            return self.function(request, network)
        except (Exception, SystemExit) as error:
            raise self._failed(request, error) from error

    def wrong(self, request: LightpathRequest, cause: str) -> BadInputError:
        """The error for an answer that breaks a rule."""
        message = f"the algorithm {quoted(self.name)} gave a wrong answer {between(request)}"
        return BadInputError(f"{message}: {cause}", "bad_plugin")

    def _failed(self, request: LightpathRequest, error: BaseException) -> BadInputError:
        file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
        message = f"the algorithm {quoted(self.name)} failed: {_describe(error, file)}"
        return BadInputError(f"{message}, for the request {between(request)}", "bad_plugin")

    def _wrong_answer(self, fault: int, asked: LightpathRequest, *given: Any) -> Answer:
        """What the kernel has left in its choice. For an exception, it is run again to see it."""
        from wavelane.rwa.plugins.compiling import RAISED, as_kernel

        if fault == RAISED:
            try:
                as_kernel(self.function, catches=False)(*given)
            except Exception as error:
                raise self._failed(asked, error) from error
            raise self._failed(asked, BadInputError("it raised an exception"))
        place, wavelength = (int(column[0]) for column in given[-1])
        if not 0 <= place < len(asked.routes):
            raise self.wrong(asked, f"the request has no route {place}")
        return asked.routes[place], wavelength


def named_routes(graph: Graph, routes: Routes) -> dict[tuple[str, ...], int]:
    """Each by its nodes, with its place."""
    return {names_along(graph, route): n for n, route in enumerate(each_route(routes))}


def between(request: LightpathRequest) -> str:
    """A request's ends, for a message."""
    return f"from {request.source} to {request.destination}"


@cache
def _kernel(name: str, function: UserFunction) -> Any:
    from wavelane.rwa.plugins.compiling import as_kernel

    try:
        (kernel := as_kernel(function)).compile(chooser_type().signature.args)
    except numba.core.errors.NumbaError as error:
        lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
        cause = next(line for line in lines if line and not line.startswith(("Failed in", "- ")))
        if re.match(r"Type of variable '\$", cause):
            cause = "it cannot type a value, as happens with := in a condition"
        message = f"numba cannot compile the algorithm {quoted(name)}: {cause[:200]}"
        raise BadInputError(message, "bad_plugin") from error
    return kernel


def as_asked(formats: Ints) -> tuple[int | None, float | None, float | None]:
    """A request's `width`, `gbps` and `max_km`."""
    row = formats[0].tolist()
    max_km = None if row[TOTAL_KM] == NO_LIMIT else in_km(row[TOTAL_KM])
    return row[ASKED_WIDTH] or None, row[ASKED_KBPS] / KBPS_A_GBPS or None, max_km


def _describe(error: BaseException, file: str) -> str:
    """The error on one line, with the last line of the user's `file` that it came through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    place = f" ({Path(file).name}, line {lines[-1]})" if lines else ""
    kind = "" if isinstance(error, BadInputError) else f"{type(error).__name__}: "
    return f"{kind}{error}{place}"
