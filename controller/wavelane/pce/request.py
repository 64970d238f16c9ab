"""What is asked of path computation, and whether it makes sense on a network."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field

from wavelane.base import defaults, limits
from wavelane.base.names import normal_name, quoted, unknown
from wavelane.base.validation import ClosedModel, ListOf
from wavelane.errors import BadInputError
from wavelane.network.model import Network, Role
from wavelane.network.modes import LEAST_GBPS, MOST_GBPS
from wavelane.rwa.registry import find_algorithm


def _as_name(value: Any) -> Any:
    # Generated networks number their nodes, and scripts send those names as numbers.
    if type(value) is int:
        return str(value)
    return normal_name(value) if isinstance(value, str) else value


def _as_avoided(value: Any) -> Any:
    names = [_as_name(end) for end in value] if isinstance(value, list) else [_as_name(value)]
    if len(names) != 1 + isinstance(value, list) or not all(isinstance(n, str) for n in names):
        raise ValueError(
            f"{quoted(value)} is not a node, a group, a link's id, or a link as [A, B]"
        )
    return tuple(names) if isinstance(value, list) else names[0]


NodeName = Annotated[str, BeforeValidator(_as_name)]
Protection = Literal["none", "link", "node"]
Avoided = Annotated[str | tuple[str, str], BeforeValidator(_as_avoided)]


class RequestModel(ClosedModel):
    """JSON has types, so `"3"` and `true` are not numbers."""

    model_config = ConfigDict(strict=True)


class PathRequest(RequestModel):
    """Lightpaths between two nodes, and what binds them."""

    source: NodeName
    destination: NodeName
    count: int = Field(1, ge=1, le=limits.LIGHTPATHS_PER_PAIR, description="How many lightpaths.")
    algorithm: str | None = Field(None, description="By default, the controller's --algorithm.")
    bidirectional: bool = True
    route: ListOf[NodeName] | None = Field(None, description="Pins the route, from end to end.")
    via: ListOf[NodeName] = Field([], description="Nodes to pass, in this order.")
    wavelength: int | None = Field(None, description="Pins the lowest wavelength of every hop.")
    avoid: ListOf[Avoided] = Field(
        [], description="Nodes, shared-risk groups, link ids, and links as [A, B]."
    )
    protection: Protection = Field("none", description="What a backup may not share.")
    shared: bool = Field(False, description="With `protection`: the backup may share channels.")
    k: int = Field(defaults.K, ge=1, le=limits.CANDIDATE_ROUTES, description="Routes to consider.")
    seed: int | None = Field(None, ge=0, le=limits.SEED, description="Makes `random` repeatable.")
    width: int | None = Field(None, ge=1, description="Adjacent slots, before the guard.")
    gbps: float | None = Field(
        None, ge=LEAST_GBPS, le=MOST_GBPS, description="The route decides the mode and the width."
    )
    max_km: float | None = Field(None, gt=0, le=limits.KM, description="The longest route.")


Asked = TypeVar("Asked", bound=PathRequest)


def checked(network: Network, request: Asked) -> Asked:
    """The request as it is kept. Raises BadInputError if no state of the network could serve it."""
    network.check_ends(request.source, request.destination, Role.ROADM)
    find_algorithm(str(request.algorithm))
    check_sharing(request.protection, request.shared)
    narrowest = network.formats(request.width, request.gbps)[0].width
    if request.wavelength is not None:
        _check_pin(network, request.wavelength, narrowest)
    request = with_links_by_name(network, request)
    for avoided in request.avoid:
        if isinstance(avoided, tuple):
            network.arc(*avoided)
        elif avoided in (request.source, request.destination) and avoided not in network.srlgs:
            raise BadInputError(f"{quoted(avoided)} is an end, so cannot be avoided", "bad_avoid")
        elif not network.has_node(avoided) and avoided not in network.srlgs:
            if not network.srlgs:
                network.node_index(avoided)
            known = [*(node.name for node in network.nodes), *network.srlgs]
            message = unknown("node or shared-risk group", avoided, known)
            raise BadInputError(message, "unknown_node")
    if request.route is not None:
        _check_route(network, request, request.route)
    if request.via:
        _check_via(network, request)
    return request


def check_sharing(protection: str, shared: bool) -> None:
    """Refuse to share a backup that is not asked for."""
    if shared and protection == "none":
        message = "shared needs a backup to share: give protection too, as link or node"
        raise BadInputError(message, "invalid_field")


def avoided_links(network: Network, request: PathRequest) -> list[int]:
    """The indices of those that it avoids by name or by their group."""
    links: list[int] = []
    for avoided in request.avoid:
        if isinstance(avoided, str):
            links += network.srlgs.get(avoided, ())
        elif network.has_link(*avoided):
            links.append(network.arc(*avoided) >> 1)
    return links


def with_links_by_name(network: Network, request: Asked) -> Asked:
    """A link's id is its place in the file, and would pass to another when that is edited."""

    def by_name(avoided: str | tuple[str, str]) -> str | tuple[str, str]:
        if isinstance(avoided, tuple) or avoided not in network.link_ids:
            return avoided
        link = network.links[network.link_ids[avoided]]
        is_taken = network.has_node(avoided) or avoided in network.srlgs
        return avoided if is_taken else (link.a, link.b)

    if not request.avoid:
        return request
    return request.model_copy(update={"avoid": list(map(by_name, request.avoid))})


def vanished(network: Network, request: PathRequest) -> Iterator[str]:
    """What a stored request avoids or passes, and the topology no longer has."""
    for entry in (*request.avoid, *request.via):
        if isinstance(entry, tuple) and not network.has_link(*entry):
            yield f"the link {entry[0]} - {entry[1]}"
        elif isinstance(entry, str) and not (network.has_node(entry) or entry in network.srlgs):
            yield f"the node {quoted(entry)}{' or a group of that name' * (entry in request.avoid)}"


def follows_its_pins(network: Network, request: PathRequest, route: Sequence[str]) -> bool:
    """Whether a route keeps to the request's `route` and `via`."""
    via = list(filter(network.has_node, request.via))
    return request.route in (None, list(route)) and [n for n in route if n in via] == via


def _check_pin(network: Network, wavelength: int, width: int) -> None:
    grid = f"the grid, which runs from 1 to {network.wavelengths}"
    if not 1 <= wavelength <= network.wavelengths:
        raise BadInputError(f"wavelength {quoted(wavelength)} is off {grid}", "bad_wavelength")
    if wavelength + width - 1 > network.wavelengths:
        raise BadInputError(f"{width} slots from {wavelength} up leave {grid}", "bad_wavelength")


def _check_route(network: Network, request: PathRequest, route: list[str]) -> None:
    _require_once_each(network, route, "the route visits")
    if route[:1] != [request.source] or route[-1:] != [request.destination]:
        ends = f"from {quoted(request.source)} to {quoted(request.destination)}"
        raise BadInputError(f"the route must run {ends}, and name both", "bad_route")
    try:
        for hop in pairwise(route):
            network.arc(*hop)
    except BadInputError as error:
        raise BadInputError(f"the route is not a path: {error}", "bad_route") from error
    links = {network.arc(*hop) >> 1 for hop in pairwise(route)}
    for avoided in request.avoid:
        alone = request.model_copy(update={"avoid": [avoided]})
        if avoided in route[1:-1] or links.intersection(avoided_links(network, alone)):
            name = quoted(avoided if isinstance(avoided, str) else " - ".join(avoided))
            raise BadInputError(f"the route goes through {name}, which is in avoid", "bad_route")


def _check_via(network: Network, request: PathRequest) -> None:
    _require_once_each(network, request.via, "via names")
    for name in request.via:
        if name in (request.source, request.destination):
            raise BadInputError(f"{quoted(name)} is an end, so cannot be in via", "bad_route")
        if name in request.avoid:
            raise BadInputError(f"{quoted(name)} is both in via and in avoid", "bad_route")
    if request.route and [name for name in request.route if name in request.via] != request.via:
        raise BadInputError("the route does not pass the nodes of via in their order", "bad_route")


def _require_once_each(network: Network, names: list[str], subject: str) -> None:
    for name, visits in Counter(names).items():
        network.node_index(name)
        if visits > 1:
            raise BadInputError(f"{subject} {quoted(name)} twice", "bad_route")
