"""Users' own algorithms, as plain Python functions, for the simulator and the controller alike."""

import re
import runpy
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.rwa.contract import Algorithm, Choice, Request
from wavelane.rwa.graph import Graph, in_km
from wavelane.rwa.plugins.network_state import Answer, LightpathRequest, NetworkState, write_answer
from wavelane.rwa.registry import ALGORITHMS
from wavelane.rwa.routes.routers import each_route, k_shortest
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.reach import (
    ASKED_KBPS,
    ASKED_WIDTH,
    KBPS_A_GBPS,
    NO_LIMIT,
    TOTAL_KM,
    regenerated,
)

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
    if name in ALGORITHMS and ALGORITHMS[name].is_compiled:
        raise BadInputError(f"{quoted(name)} is the name of a built-in algorithm")

    def register(function: _Function) -> _Function:
        ALGORITHMS[name] = from_function(name, function)
        return function

    return register


def name_of(function: UserFunction) -> str:
    return getattr(function, "__name__", type(function).__name__)


def from_function(name: str, function: UserFunction) -> Algorithm:
    return Algorithm(_Chooser(name, function), _routes_to_offer)


def _routes_to_offer(graph: Graph, is_open: Flags, request: Request) -> Routes:
    """Whatever route the function takes gets the regenerators that it needs."""
    if graph.has_regenerators:
        request = request._replace(formats=regenerated(request.formats))
    return k_shortest(graph, is_open, request)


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
class _Chooser:
    name: str
    function: UserFunction

    def __call__(
        self, graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
    ) -> int:
        state = NetworkState(graph, free, request.formats)
        nodes = graph.network.nodes
        source, destination = nodes[request.source].name, nodes[request.destination].name
        heads = (graph.head[route].tolist() for route in each_route(routes))
        named = tuple((source, *(nodes[node].name for node in route)) for route in heads)
        count, seed = int(request.lightpaths), int(request.seed)
        width, gbps, max_km = _as_asked(request.formats)
        asked = LightpathRequest(
            source, destination, request.bidirectional, count, named, seed, width, gbps, max_km
        )
        who = f"the algorithm {quoted(self.name)}"
        try:
            answer = self.function(asked, state)
        except (Exception, SystemExit) as error:
            file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
            raise BadInputError(f"{who} failed: {_describe(error, file)}", "bad_plugin") from error
        try:
            return write_answer(graph, free, request.formats, asked, answer, choice)
        except BadInputError as error:
            message = f"{who} gave a wrong answer from {source} to {destination}: {error}"
            raise BadInputError(message, "bad_plugin") from error


def _as_asked(formats: Ints) -> tuple[int | None, float | None, float | None]:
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
