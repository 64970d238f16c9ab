"""Why a lightpath could not be placed, and which links are to blame."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import first_few, quoted
from wavelane.errors import BlockedError
from wavelane.network.model import Network
from wavelane.pce.assignment import REASONS, REFUSED, blocking_reason, choose_next
from wavelane.pce.request import PathRequest
from wavelane.rwa.algorithms.regenerating import regenerator_for
from wavelane.rwa.assign import shown_to
from wavelane.rwa.contract import Algorithm, Request, room_for_choice
from wavelane.rwa.graph import UNREACHABLE, Graph, hops_to
from wavelane.rwa.islands.bottlenecks import closed_links, tightest_links
from wavelane.rwa.plugins.loading import Plugin
from wavelane.rwa.plugins.survey import JUDGE
from wavelane.rwa.spectrum.availability import Availability
from wavelane.rwa.spectrum.shortfall import Shortfall, is_within_reach, shortfall

_MOST_NAMED = 5
_CAUSES = {
    "no_route": "no route leads {ends}",
    "no_wavelength": "no wavelength is free {ends}",
    "no_converter": "a lightpath {ends} needs a converter, and none is free",
    "no_disjoint_route": "no two disjoint lightpaths can be had {ends}",
    "out_of_reach": "nothing reaches {ends}",
    "algorithm_refused": "the algorithm {algorithm} refused, though there is room {ends}",
}


class Blocking(NamedTuple):
    """Why a lightpath was blocked, and where."""

    reason: str
    bottleneck_links: list[int]
    # The nodes on the source's side of those links.
    island: list[int]
    # With `out_of_reach`.
    shortfall: Shortfall | None = None
    # With `no_converter`: the nodes whose regenerators would have served, but are all in use.
    spent_regenerators: tuple[str, ...] = ()
    # With `no_disjoint_route`: the shared-risk groups that every route is in.
    srlgs: tuple[str, ...] = ()
    # With `no_route`: why links are closed, as far as that is known.
    closures: Mapping[int, str] = {}


def explain(
    graph: Graph,
    free: Availability,
    is_open: Flags,
    pools: Ints,
    algorithm: Algorithm,
    request: Request,
) -> Blocking:
    """`free` is the state in which `algorithm` failed, and `pools` all the converters there are."""
    routes, refilled = algorithm.router(graph, is_open, request), free._replace(converters=pools)
    is_joined = hops_to(graph, is_open, request.destination)[request.source] != UNREACHABLE
    is_too_far = is_joined and not is_within_reach(graph, is_open, request)
    regenerate, graphs = regenerator_for(graph, algorithm), (shown_to(graph, algorithm), graph)
    is_users = isinstance(algorithm.choose, Plugin)
    judge = JUDGE if is_users else algorithm
    trial = graphs, free, refilled, request, routes, room_for_choice(graph)
    code = blocking_reason(
        judge.choose, regenerate, *trial, is_joined, is_too_far, REFUSED * is_users
    )
    if (reason := REASONS[code]) == "algorithm_refused":
        return Blocking(reason, [], [])
    if reason == "no_route":
        return Blocking(reason, *closed_links(graph, is_open, request))
    if reason == "out_of_reach":
        return Blocking(reason, [], [], shortfall(graph, is_open, request))
    if reason == "no_converter":
        index = graph.network.node_index
        helps = choose_next(graph, refilled, judge, request, routes, 0)
        sites = helps.lightpath(graph).regenerations if helps else ()
        if spent := tuple(site for site in sites if free.converters[index(site)] <= 0):
            return Blocking(reason, [], [], spent_regenerators=spent)
    return Blocking(reason, *tightest_links(graph, free, is_open, request, routes))


def refusal(
    network: Network,
    request: PathRequest,
    blocking: Blocking,
    placed: int,
    unavoidable_nodes: Sequence[int] = (),
) -> BlockedError:
    """The cause in words, for a request of which `placed` lightpaths did fit."""
    ends = f"from {request.source} to {request.destination}"
    if request.via:
        ends += f" by way of {first_few(request.via, _MOST_NAMED)}"
    if request.route and blocking.reason == "no_route":
        ends += f" along {' > '.join(request.route)}"
    message = _CAUSES[blocking.reason].format(ends=ends, algorithm=quoted(request.algorithm))
    if request.via and blocking.reason == "no_route" and not blocking.bottleneck_links:
        message += " without passing a node twice"
    if request.wavelength and blocking.reason == "no_wavelength":
        message = f"wavelength {request.wavelength} is not free {ends}"
    elif blocking.reason == "no_wavelength" and (request.gbps or request.width or network.modes):
        what = f"{request.gbps:g} Gb/s" if request.gbps else "the lightpath"
        message = f"no route within reach has adjacent slots free for {what} {ends}"
    if spent := blocking.spent_regenerators:
        message = f"a lightpath {ends} needs a regenerator, and none is free at {first_few(spent)}"
    if blocking.shortfall:
        message += f": {blocking.shortfall.sentence}"
    if placed:
        message = f"only {placed} of {request.count} lightpaths fit: {message}"
    links = [(network.link_id(index), network.links[index]) for index in blocking.bottleneck_links]
    causes = [blocking.closures.get(index) for index in blocking.bottleneck_links]
    if known := list(dict.fromkeys(filter(None, causes))):
        message += f": {first_few(known, _MOST_NAMED, '; ')}"
    if not all(causes):
        named = first_few([f"{link.a} - {link.b}" for _, link in links], _MOST_NAMED)
        message += f"; the bottleneck is {named}"
        if request.avoid and not (request.route or request.via) and blocking.reason == "no_route":
            message += ", counting what the request avoids"
    if nodes := [network.nodes[index].name for index in unavoidable_nodes]:
        kind = "node" if len(nodes) == 1 else "nodes"
        message += f"; every route passes the {kind} {first_few(nodes, _MOST_NAMED)}"
    if blocking.srlgs:
        message += (
            f"; every route is in the shared-risk group {first_few(blocking.srlgs, _MOST_NAMED)}"
        )
    return BlockedError(
        message,
        blocking.reason,
        bottlenecks=[{"id": identifier, "a": link.a, "b": link.b} for identifier, link in links],
        island=[network.nodes[index].name for index in blocking.island],
        **({"bottleneck_nodes": nodes} if nodes else {}),
        **({"bottleneck_srlgs": list(blocking.srlgs)} if blocking.srlgs else {}),
        **({"best": blocking.shortfall.figures} if blocking.shortfall else {}),
    )
