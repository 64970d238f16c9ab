"""Loop-free routes that pass given nodes in order.

Finding one is NP-hard, since each leg can stand in the way of the next. So this is a best-first
search over partial routes, which is exact until its effort runs out, and then goes leg by leg.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.rwa.graph import KM, NOISE, UNREACHABLE, Graph, hops_to, node_count
from wavelane.rwa.routes.shortest import route_at, shortest_routes
from wavelane.rwa.spectrum.availability import Availability, converter_pools, one_layer
from wavelane.rwa.spectrum.reach import NO_LIMIT, PLAIN, TOTAL_KM, WIDTH, is_limited, lengths_to
from wavelane.rwa.spectrum.widths import widened

_EFFORT = 50_000
_ANY_WAVELENGTH = -1


class _Light(NamedTuple):
    """What a partial route has come to."""

    # For each format, the wavelengths that get this far.
    wavelengths: tuple[int, ...]
    # Since the last regenerator, and in all.
    km: int = 0
    noise: int = 0
    total_km: int = 0


def routes_via(
    graph: Graph,
    is_open: Flags,
    stops: Sequence[int],
    free: Availability | None = None,
    formats: Ints = PLAIN,
) -> Iterator[list[int]]:
    """Routes within reach from the first stop to the last, shortest first.

    With `free`, only those on which some wavelength is offered between any two free converters.
    """
    head, first_out, out_arcs = (array.tolist() for array in graph[:3])
    to_stop = [hops_to(graph, _clear_of(graph, is_open, stops, n), n).tolist() for n in stops]
    legs = [to_stop[place + 1][stop] for place, stop in enumerate(stops[:-1])]
    if UNREACHABLE in legs:
        return

    order, cross = count(), _crossing(graph, is_open, stops, free, formats)
    # The least hops in all, the longer first, and the next stop, the light, nodes and arcs.
    partial: list[tuple[int, int, int, int, _Light, tuple[int, ...], tuple[int, ...]]]
    lit = _Light((_ANY_WAVELENGTH,) * len(formats))
    partial = [(sum(legs), 0, next(order), 1, lit, (stops[0],), ())]
    for _step in range(1, _EFFORT):
        if not partial:
            return
        *_, leg, light, nodes, arcs = heapq.heappop(partial)
        if leg == len(stops):
            yield list(arcs)
            continue
        for arc in out_arcs[first_out[nodes[-1]] : first_out[nodes[-1] + 1]]:
            node, hops = head[arc], len(arcs) + 1
            distance = to_stop[leg][node]
            is_stray = node in nodes or (node in stops and node != stops[leg])
            if not is_open[arc] or distance == UNREACHABLE or is_stray:
                continue
            if left := cross(light, arc, leg):
                rank = hops + distance + sum(legs[leg:]), -hops, next(order)
                onward = leg + (distance == 0), left, (*nodes, node), (*arcs, arc)
                heapq.heappush(partial, (*rank, *onward))
    yield from _leg_by_leg(graph, is_open, stops)


def _crossing(
    graph: Graph, is_open: Flags, stops: Sequence[int], free: Availability | None, formats: Ints
) -> Callable[[_Light, int, int], _Light | None]:
    """What an arc on a given leg does to the light. None is that it cannot arrive."""
    rows, lengths, head = formats.tolist(), graph.lengths.tolist(), graph.head.tolist()
    pools = converter_pools(graph.network) if free is None else free.converters
    converts, regenerates = (pools > 0).tolist(), (graph.regenerates & (pools > 0)).tolist()
    ahead = _lengths_ahead(graph, is_open, stops) if is_limited(formats) else None
    wide = cache(lambda width: widened(free, width).offered if free else None)

    @cache
    def offered(arc: int, width: int) -> int:
        sets = wide(width)
        return _ANY_WAVELENGTH if sets is None else int.from_bytes(sets[arc].tobytes(), "little")

    def cross(light: _Light, arc: int, leg: int) -> _Light | None:
        node, (own_km, own_noise) = head[arc], lengths[arc]
        km, noise, total = light.km + own_km, light.noise + own_noise, light.total_km + own_km
        more_km, more_noise = ahead[leg][node] if ahead else (0, 0)
        if total + more_km > rows[0][TOTAL_KM]:
            return None
        if graph.has_regenerators:
            more_km = more_noise = 0
        left = [
            wavelengths & offered(arc, row[WIDTH])
            if km + more_km <= row[KM] and noise + more_noise <= row[NOISE]
            else 0
            for wavelengths, row in zip(light.wavelengths, rows, strict=True)
        ]
        if not any(left):
            return None
        if converts[node]:
            left = [wavelengths and _ANY_WAVELENGTH for wavelengths in left]
        if regenerates[node]:
            km = noise = 0
        return _Light(tuple(left), km, noise, total)

    return cross


def _lengths_ahead(graph: Graph, is_open: Flags, stops: Sequence[int]) -> list[list[list[int]]]:
    """[leg, node, metric]: the least that is still to come."""
    layer, ahead = one_layer(graph, is_open), np.zeros((len(stops), node_count(graph), 2), np.int64)
    for leg in range(len(stops) - 1, 0, -1):
        later = ahead[leg + 1, stops[leg]] if leg + 1 < len(stops) else 0
        ahead[leg] = np.minimum(lengths_to(graph, layer, stops[leg]) + later, NO_LIMIT)
    return list(ahead.tolist())


def _clear_of(graph: Graph, is_open: Flags, stops: Sequence[int], but_for: int) -> Flags:
    """No way to one stop leads through another."""
    return is_open & ~np.isin(graph.head, [stop for stop in stops if stop != but_for])


def _leg_by_leg(graph: Graph, is_open: Flags, stops: Sequence[int]) -> Iterator[list[int]]:
    route: list[int] = []
    for start, stop in pairwise(stops):
        unvisited = _clear_of(graph, is_open, [*stops, *graph.head[route].tolist()], stop)
        found = shortest_routes(graph, unvisited, start, stop, 1)
        if not len(found.hops):
            return
        route += route_at(found, 0).tolist()
    yield route
