"""Making room among connections, which have pins, backups and things that they avoid."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, place
from wavelane.pce.protection import apart_from, place_pair
from wavelane.pce.request import PathRequest
from wavelane.pce.room import Shortage, make_room, routes_to_clear
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.algorithms.rerouting import ROUTES, Movable
from wavelane.rwa.registry import ALGORITHMS, find_algorithm
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import HOP_COLUMNS, Availability


class Occupant(NamedTuple):
    """A working lightpath, which stays apart from its backup."""

    request: PathRequest
    lightpath: Lightpath
    backup: Lightpath | None


def give_way(
    search: Search, vacancy: Vacancy, occupants: Sequence[Occupant], count: int
) -> list[tuple[int, Lightpath]]:
    """Which occupants move where, in order, so that `count` lightpaths fit. Pinned ones stay."""
    free = vacancy.free.copy()
    free.converters[list(search.usable.no_conversion)] = 0

    def shortage_in(free: Availability) -> Shortage | None:
        return _shortage(search, vacancy._replace(free=free), count)

    movable, pin = _movable(search, vacancy, occupants), search.request.wavelength
    moves = make_room(search.graph, free, movable, search.wanted, shortage_in, pin)
    return [(one, new.lightpath(search.graph)) for one, new in moves]


def _shortage(search: Search, vacancy: Vacancy, count: int) -> Shortage | None:
    lit, is_protected = list[Lightpath](), search.request.protection != "none"
    try:
        for placed in range(count):
            steps = (place_pair if is_protected else place)(search, vacancy.after(lit, 1), placed)
            lit += (lightpath for action, lightpath in steps if action == "light")
    except BlockedError:
        is_open = search.is_open
        if is_protected and (working := search.find_any(vacancy.after(lit, 1))):
            lit.append(working)
            search, is_open = search.unpinned, search.unpinned.is_open & apart_from(search, working)
        return Shortage(list(map(vacancy.channels.assignment, lit)), _routes(search, is_open))
    return None


def _routes(search: Search, is_open: Flags) -> Routes:
    request = search.request
    if request.route or not request.via:
        algorithm, _ = find_algorithm(str(request.algorithm))
        algorithm = algorithm if request.protection == "none" else ALGORITHMS["auto"]
        return routes_to_clear(search.graph, is_open, algorithm, search.wanted)
    found = list(islice(search.routes_via(is_open, None, search.wanted.formats), ROUTES))
    arcs = np.zeros((len(found), len(search.graph.first_out)), np.int64)
    for row, route in zip(arcs, found, strict=True):
        row[: len(route)] = route
    return Routes(np.array(list(map(len, found)), np.int64), arcs)


def _movable(search: Search, vacancy: Vacancy, occupants: Sequence[Occupant]) -> Movable:
    longest = max((len(one.lightpath.wavelengths) for one in occupants), default=0)
    shapes, kinds = np.zeros((len(occupants), 3), np.int64), np.zeros(len(occupants), np.int64)
    hops = np.zeros((len(occupants), longest, HOP_COLUMNS), np.int64)
    known: dict[object, int] = {}
    formats: list[Ints] = [search.wanted.formats]
    is_open = [search.is_open]
    for number, (request, lightpath, backup) in enumerate(occupants):
        is_pinned = request.route or request.via or request.wavelength
        if is_pinned or request.bidirectional != vacancy.both_ways:
            continue
        bounds = request.width, request.gbps, request.max_km, *request.avoid
        if (key := (bounds, request.protection, backup and backup.route)) not in known:
            try:
                own = Search(search.graph, request, search.usable)
            except BadInputError:  # An edit of the topology has left it no format.
                continue
            known[key] = len(formats)
            formats.append(own.wanted.formats)
            is_open.append(own.is_open & apart_from(own, backup) if backup else own.is_open)
        place, width, mode = vacancy.channels.assignment(lightpath)
        shapes[number], kinds[number] = (len(place), width, mode), known[key]
        hops[number, : len(place)] = place
    first = np.cumsum([0, *map(len, formats)])
    return Movable(shapes, hops, kinds, first, np.concatenate(formats), np.array(is_open))
