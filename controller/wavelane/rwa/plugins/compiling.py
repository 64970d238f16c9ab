"""A user's function that numba has compiled, as a kernel for the simulator's event loop.

It sees the same names as a plain one does, but a node is its number, and a route its place among
the request's routes.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import extending, types

from wavelane.base import limits
from wavelane.base.compiled import Flags, Ints, borrowed
from wavelane.rwa.contract import Choice, Request, choose_continuous
from wavelane.rwa.graph import Graph
from wavelane.rwa.plugins.survey import format_on
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability, wavelength_count
from wavelane.rwa.spectrum.bitsets import ONE, bit, bit_count, lowest_bit
from wavelane.rwa.spectrum.reach import ASKED_KBPS, ASKED_WIDTH, KBPS_A_GBPS, WIDTH
from wavelane.rwa.spectrum.widths import starts_on_route

# In place of hops. With WRONG, the choice's first arc and wavelength hold the answer as given.
WRONG, RAISED = -1, -2
_PLACES = np.arange(limits.CANDIDATE_ROUTES)
_INLINED = {"jit_options": {"forceinline": True}}


class CompiledRequest(NamedTuple):
    """As `LightpathRequest`, with 0 for a size that was not asked for."""

    source: int
    destination: int
    bidirectional: bool
    count: int  # type: ignore[assignment]  # It hides the method of tuples.
    routes: Ints
    seed: int
    width: int
    gbps: float
    time: float
    holding: float


class NetworkType(types.Type):  # type: ignore[misc]
    """A tuple would do, but every other tuple would get its methods."""

    def __init__(self, parts: Any) -> None:
        self.parts = parts
        super().__init__(name="NetworkState")


@extending.register_model(NetworkType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: NetworkType) -> Any:
    return extending.models.StructModel(manager, kind, [("parts", kind.parts)])


extending.make_attribute_wrapper(NetworkType, "parts", "_parts")


@extending.intrinsic  # type: ignore[untyped-decorator]
def _as_network(_: Any, parts: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, parts, arguments[0])
        empty = context.get_constant_undef(signature.return_type)
        return builder.insert_value(empty, arguments[0], 0)

    return NetworkType(parts)(parts), build


def _member(overload: Any, name: str) -> Callable[[Any], Any]:
    def register(body: Any) -> Any:
        overload(NetworkType, name, strict=False, **_INLINED)(wraps(body)(lambda *_: body))
        return body

    return register


def as_kernel(function: Any, catches: bool = True) -> Any:
    """One that `catches` gives RAISED for an exception, which a call by pointer would lose."""

    def ask(
        graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
    ) -> int:
        graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
        formats, places = request.formats, _PLACES[: len(routes.hops)]
        asked = CompiledRequest(
            request.source,
            request.destination,
            request.bidirectional,
            request.lightpaths,
            places,
            request.seed,
            formats[0, ASKED_WIDTH],
            formats[0, ASKED_KBPS] / KBPS_A_GBPS,
            request.time,
            request.holding,
        )
        network = _as_network((graph, free, formats, routes))
        hops: int = _take(network, function(asked, network), choice)
        return hops

    if not catches:
        return numba.njit(ask)
    asking = numba.njit(ask, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)

    def choose(
        graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
    ) -> int:
        graph, free, request, routes, choice = borrowed((graph, free, request, routes, choice))
        try:
            return int(asking(graph, free, request, routes, choice))
        except Exception:
            return RAISED

    return numba.njit(choose, nogil=True)


@extending.register_jitable(forceinline=True)  # type: ignore[untyped-decorator]
def _take(network: Any, answer: Any, choice: Choice) -> int:
    if answer is None:
        return 0
    index, wavelength = answer
    _, free, _, routes = network._parts
    choice.arcs[0], choice.wavelengths[0], slot = index, wavelength, wavelength - 1
    if not (0 <= index < len(routes.hops) and 0 <= slot < wavelength_count(free)):
        return WRONG
    route = network.rows(index)
    if not starts_on_route(free, route, slot >> 6, network.width(index)) & bit(slot):
        return WRONG
    return choose_continuous(choice, route, slot)


@_member(extending.overload_method, "rows")
def _rows(network: Any, route: int) -> Ints:
    routes: Routes = network._parts[3]
    if not 0 <= route < len(routes.hops):
        raise IndexError("the request has no such route")
    return routes.arcs[route, : routes.hops[route]]


@_member(extending.overload_method, "width")
def _width(network: Any, route: int) -> int:
    graph, free, formats, _ = network._parts
    row = format_on(graph, free, formats, network.rows(route))
    return int(formats[row, WIDTH]) if row >= 0 else 0


@_member(extending.overload_method, "free_wavelengths")
def _free_wavelengths(network: Any, route: int) -> list[int]:
    free, arcs, width = network._parts[1], network.rows(route), network.width(route)
    count = 0
    for word in range(free.offered.shape[1]):
        count += bit_count(starts_on_route(free, arcs, word, width))
    found, count = [0] * count, 0
    for word in range(free.offered.shape[1] if found else 0):
        starts = starts_on_route(free, arcs, word, width)
        while starts:
            found[count], count = 64 * word + lowest_bit(starts) + 1, count + 1
            starts &= starts - ONE
    return found


@_member(extending.overload_method, "usage")
def _usage(network: Any, wavelength: int) -> int:
    free: Availability = network._parts[1]
    if not 1 <= wavelength <= wavelength_count(free):
        raise IndexError("the wavelength is off the grid")
    return int(free.usage[wavelength - 1])


@_member(extending.overload_attribute, "occupancy")
def _occupancy(network: Any) -> Flags:
    taken: Flags = network._parts[1].fibers.T == 0
    return taken
