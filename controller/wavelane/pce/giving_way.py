"""Making room among connections, which have pins, backups and things that they avoid."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from wavelane.base.compiled import Flags, Ints
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step, place
from wavelane.pce.protection import apart_from, beside_partner, place_pair
from wavelane.pce.request import PathRequest
from wavelane.pce.room import Shortage, make_room, routes_to_clear
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.algorithms.rerouting import ROUTES, Movable
from wavelane.rwa.registry import find_algorithm
from wavelane.rwa.routes.shortest import Routes, as_routes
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
    free = search.own_copy(vacancy)

    def shortage_in(free: Availability) -> Shortage | None:
        return _shortage(search, vacancy._replace(free=free), count)

    movable, pin = _movable(search, vacancy, occupants), search.request.wavelength
    moves = make_room(search.graph, free, movable, search.wanted, shortage_in, pin)
    return [(one, new.lightpath(search.graph)) for one, new in moves]


def place_all(search: Search, vacancy: Vacancy, count: int) -> Iterator[Step]:
    """The steps that light `count` lightpaths and their backups, until BlockedError."""
    decision = place if search.request.protection == "none" else place_pair
    # A value cannot take on shared backups, and where dedicated ones have room, so have those.
    search = search.changed(shared=False) if count > 1 else search
    for placed in range(count):
        steps = [step for step in decision(search, vacancy, placed) if step.action == "light"]
        yield from steps
        if placed + 1 < count:
            vacancy = vacancy.after((step.lightpath for step in steps), 1)


def _shortage(search: Search, vacancy: Vacancy, count: int) -> Shortage | None:
    lit, is_protected = list[Lightpath](), search.request.protection != "none"
    try:
        lit += (step.lightpath for step in place_all(search, vacancy, count))
    except BlockedError:
        is_open = search.is_open
        if is_protected and (working := search.find_named(vacancy.after(lit, 1))):
            lit.append(working)
            search, is_open = search.unpinned, search.unpinned.is_open & apart_from(search, working)
        return Shortage(
            list(map(vacancy.channels.assignment, lit)), routes_to_empty(search, is_open)
        )
    return None


def routes_to_empty(search: Search, is_open: Flags) -> Routes:
    """Those on which room would help a request."""
    request = search.request
    if request.route or not request.via:
        algorithm, _ = find_algorithm(str(request.algorithm))
        return routes_to_clear(search.graph, is_open, algorithm, search.wanted)
    return as_routes(list(islice(search.routes_via(is_open, None, search.wanted.formats), ROUTES)))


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
        routes = backup and backup.route, request.shared and lightpath.route
        if (key := (bounds, request.protection, routes)) not in known:
            try:
                own = Search(search.graph, request, search.usable)
            except BadInputError:  # An edit of the topology has left it no format.
                continue
            known[key] = len(formats)
            formats.append(own.wanted.formats)
            is_open.append(own.is_open & beside_partner(own, lightpath, backup))
        place, width, mode = vacancy.channels.assignment(lightpath)
        shapes[number], kinds[number] = (len(place), width, mode), known[key]
        hops[number, : len(place)] = place
    first = np.cumsum([0, *map(len, formats)])
    return Movable(shapes, hops, kinds, first, np.concatenate(formats), np.array(is_open))
