"""How far a request reaches in each of its formats, and so which one a route takes.

A request's *formats* are a table with a row for each way to carry it, the narrowest first. Reach is
a limit on lengths that add up along a route: km, and noise.
"""

import numpy as np

from wavelane.base import limits
from wavelane.base.compiled import Ints, inlined, inner, kernel, leaf
from wavelane.errors import BadInputError
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.network.modes import Format
from wavelane.rwa.graph import KM, NOISE, UNKNOWN, Graph, km_length, node_count, noise_length
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.bitsets import NONE

# The columns after KM and NOISE, which hold between regenerators. WIDTH includes the guard, and
# MODE is an index into the network's. The last two repeat what was asked for, or are 0.
TOTAL_KM, WIDTH, MODE, ASKED_WIDTH, ASKED_KBPS = range(2, 7)
NO_LIMIT = 2**61
NO_MODE = -1
KBPS_A_GBPS = 10**6
_FIGURES = {KM: "km", NOISE: "gsnr"}

# One wavelength, as far as it likes.
PLAIN = np.array([[NO_LIMIT, NO_LIMIT, NO_LIMIT, 1, NO_MODE, 0, 0]], np.int64)


def formats_of(
    graph: Graph, width: int | None = None, gbps: float | None = None, max_km: float | None = None
) -> Ints:
    """The table for a request. Raises BadInputError if the network can carry no such thing."""
    network = graph.network
    if width is gbps is max_km is None and not (network.modes or network.guard):
        return PLAIN
    total = NO_LIMIT
    if max_km is not None:
        total = km_length(limits.require_number("max_km", max_km, 0, limits.KM))
    lacks_figure = (graph.lengths == UNKNOWN).any(axis=0)
    rows: list[list[int]] = []
    for one in network.formats(width, gbps):
        reach = _reach_of(network, one)
        for metric in KM, NOISE:
            # Where a length decides the width, a route of unknown length cannot be judged.
            decides = any(row[metric] < UNKNOWN and row[WIDTH] < one.width for row in rows)
            if decides and lacks_figure[metric]:
                reach[metric] = min(reach[metric], UNKNOWN - 1)
        mode = network.modes.index(one.mode) if one.mode else NO_MODE
        asked = width or 0, round((gbps or 0) * KBPS_A_GBPS)
        rows.append([min(reach[KM], total), reach[NOISE], total, one.width, mode, *asked])
        if rows[-1][KM] == total and rows[-1][NOISE] == NO_LIMIT:
            break  # No route is left for a later one.
    return np.array(rows, np.int64)


def _reach_of(network: Network, one: Format) -> list[int]:
    reach = [NO_LIMIT, NO_LIMIT]
    if one.mode and one.mode.reach is not None:
        reach[KM] = km_length(one.mode.reach)
    if one.mode and one.mode.gsnr is not None:
        reach[NOISE] = noise_length(network.quality.noise_reach(one.mode.gsnr))
    return reach


def still_reaches(graph: Graph, lightpath: Lightpath, max_km: float | None) -> bool:
    """With the mode and the regenerators that it has."""
    network, hops = graph.network, list(lightpath.hops)
    lengths = graph.lengths[[network.arc(hop.tail, hop.head) for hop in hops]]
    starts = [place for place, hop in enumerate(hops) if hop.is_regenerated or not place]
    reach = _reach_of(network, Format(lightpath.width, network.mode(lightpath.mode)))
    is_short = max_km is None or lengths[:, KM].sum() <= km_length(max_km)
    return bool(is_short and (np.add.reduceat(lengths, starts) <= reach).all())


def regenerated(formats: Ints) -> Ints:
    """The narrowest format, as far as it would reach with a regenerator at every node."""
    unbound = formats[:1].copy()
    unbound[0, KM], unbound[0, NOISE] = unbound[0, TOTAL_KM], NO_LIMIT
    return unbound


def unjudged(graph: Graph, formats: Ints) -> list[tuple[int, str]]:
    """Each link that no format may cross for want of a figure, with that figure's name."""
    lacking = graph.lengths[::2] == UNKNOWN
    needs = formats[:, :TOTAL_KM] < UNKNOWN
    barred = (lacking[:, np.newaxis] & needs).any(axis=2).all(axis=1)
    return [
        (link, _FIGURES[int(np.argmax(lacking[link] & needs.any(axis=0)))])
        for link in np.flatnonzero(barred).tolist()
    ]


def cannot_judge(graph: Graph, link: int, figure: str) -> str:
    ends = graph.network.links[link]
    return f"the link {ends.a} - {ends.b} has no {figure}, so a route over it cannot be judged"


def require_judged(graph: Graph, formats: Ints) -> None:
    """For a study, whose figures would otherwise be those of a network without such links."""
    for link, figure in unjudged(graph, formats):
        raise BadInputError(cannot_judge(graph, link, figure), "unknown_length")


@inlined
def is_limited(formats: Ints) -> bool:
    """Whether a route can be beyond the reach of them all."""
    last = len(formats) - 1
    return bool(formats[last, KM] != NO_LIMIT or formats[last, NOISE] != NO_LIMIT)


@inlined
def first_reaching(formats: Ints, km: int, noise: int) -> int:
    """The row, or -1."""
    for row in range(len(formats)):
        if km <= formats[row, KM] and noise <= formats[row, NOISE]:
            return row
    return -1


@inlined
def width_on(graph: Graph, formats: Ints, route: Ints) -> int:
    """The slots that the request takes on `route` with no regenerator, or 0 if it is too long."""
    row = row_on(graph, formats, route)
    return int(formats[row, WIDTH]) if row >= 0 else 0


@inlined
def row_on(graph: Graph, formats: Ints, route: Ints) -> int:
    """The first format that reaches over `route` with no regenerator, or -1."""
    if len(formats) == 1 and not is_limited(formats):
        return 0
    km = noise = 0
    for hop in range(len(route)):
        km += graph.lengths[np.uint64(route[hop]), KM]
        noise += graph.lengths[np.uint64(route[hop]), NOISE]
    return first_reaching(formats, km, noise)


@leaf
def next_width(formats: Ints, first: int) -> int:
    """The first row that is wider than row `first`, or the end."""
    row = first
    while row < len(formats) and formats[row, WIDTH] == formats[first, WIDTH]:
        row += 1
    return row


@inner
def no_lengths(graph: Graph) -> Ints:
    """Room for the lengths up to each node of a route."""
    so_far = np.empty((node_count(graph) + 1, 2), np.int64)
    so_far[0, KM] = so_far[0, NOISE] = 0
    return so_far


@kernel
def lengths_to(graph: Graph, free: Availability, destination: int) -> Ints:
    """[node, metric]: the least to `destination`, over arcs that offer anything (Bellman, 1958)."""
    least = np.empty((node_count(graph), 2), np.int64)
    for node in range(node_count(graph)):
        least[node, KM] = least[node, NOISE] = 0 if node == destination else NO_LIMIT
    changed = True
    while changed:
        changed = False
        for arc in range(len(graph.head)):
            offered = NONE
            for word in range(free.offered.shape[1]):
                offered |= free.offered[arc, word]
            head, tail = graph.head[arc], graph.head[arc ^ 1]
            for metric in range(2 if offered else 0):
                if least[head, metric] + graph.lengths[arc, metric] < least[tail, metric]:
                    least[tail, metric] = least[head, metric] + graph.lengths[arc, metric]
                    changed = True
    return least


@inlined
def may_arrive(
    graph: Graph, formats: Ints, least: Ints, so_far: Ints, depth: int, arc: int
) -> bool:
    """Add `arc` to the lengths `so_far[depth]`, in the next row. Is the end still within reach?"""
    km = so_far[depth + 1, KM] = so_far[depth, KM] + graph.lengths[arc, KM]
    noise = so_far[depth + 1, NOISE] = so_far[depth, NOISE] + graph.lengths[arc, NOISE]
    node = graph.head[arc]
    return first_reaching(formats, km + least[node, KM], noise + least[node, NOISE]) >= 0
