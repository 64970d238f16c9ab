"""A network as its topology describes it: nodes, links, the grid and the modes."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import pairwise

from wavelane.base import limits
from wavelane.base.names import normal_name, quoted, unknown
from wavelane.errors import BadInputError, NotFoundError
from wavelane.network.grid import FREQUENCY_RANGE, SPACING_GHZ, SPACING_RANGE, Grid
from wavelane.network.modes import Format, Mode, formats_for
from wavelane.network.quality import Quality

DEFAULT_WAVELENGTHS = 8
# `converters: all`. No node can carry this many lightpaths, so the pool never runs out.
ALL_CONVERTERS = 2**31 - 1


class Role(str, Enum):
    ROADM = "roadm"
    WSS = "wss"
    OBS_EDGE = "obs-edge"
    TWIN_EDGE = "twin-edge"


DEFAULT_ROLES = (Role.ROADM, Role.OBS_EDGE, Role.TWIN_EDGE)


@dataclass(frozen=True)
class Node:
    name: str
    roles: tuple[Role, ...] = DEFAULT_ROLES
    converters: int = 0
    conversion_range: int | None = None
    lat: float | None = None
    lon: float | None = None
    # For a switch and a host of the user's own: the datapath id, and the host's IPv4 address.
    dpid: int | None = None
    address: str | None = None
    # Whether a lightpath that takes one of its converters starts its reach anew.
    regenerates: bool = False
    # Its client ports, where Wavelane builds the network.
    clients: int = 1

    @property
    def is_edge(self) -> bool:
        """Whether clients attach here. A WSS only passes light through."""
        return Role.WSS not in self.roles


@dataclass(frozen=True)
class Link:
    """All the fibres between two nodes. A fibre is a pair of strands, one each way."""

    a: str
    b: str
    km: float | None = None
    fibers: int = 1
    # Of the link by itself, in dB in 0.1 nm.
    gsnr: float | None = None
    # The shared-risk link groups that it is in. A group's links may all fail at once.
    srlgs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Network:
    """Nodes and links keep the order of their file, and an *index* counts from 0 in that order."""

    name: str
    wavelengths: int
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    warnings: tuple[str, ...] = ()
    # As `Grid` has them.
    spacing: float = SPACING_GHZ
    first_frequency: float | None = None
    # Slots added to each lightpath.
    guard: int = 0
    modes: tuple[Mode, ...] = ()
    quality: Quality = field(default_factory=Quality)
    # Bridges' names, patterns for those, or datapath ids. They are left to the user's own apps.
    packet_switches: tuple[str, ...] = ()
    # The numbers in the first links' ids, once a link has been forgotten.
    link_numbers: tuple[int, ...] = ()
    # For a built-in network whose grid has moved, the first frequency of what was stored before.
    former_first_frequency: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        limits.require_within(limits.NODES, len(self.nodes), "nodes")
        limits.require_within(limits.LINKS, len(self.links), "links")
        limits.require_within(limits.WAVELENGTHS, self.wavelengths, "wavelengths")
        widest = max((link.fibers for link in self.links), default=0)
        limits.require_within(limits.FIBERS, widest, "fibres on a link")

    def resized(self, wavelengths: int | None = None, fibers: int | None = None) -> "Network":
        """The same network with another number of wavelengths, or of fibres on every link."""
        if wavelengths is not None:
            wavelengths = limits.require_whole("wavelengths", wavelengths, 1, limits.WAVELENGTHS)
        if fibers is not None:
            fibers = limits.require_whole("fibers", fibers, 1, limits.FIBERS)
        links = tuple(replace(link, fibers=fibers or link.fibers) for link in self.links)
        return replace(self, wavelengths=wavelengths or self.wavelengths, links=links)

    def regridded(
        self,
        spacing: float | None = None,
        first_frequency: float | None = None,
        guard: int | None = None,
    ) -> "Network":
        """The same network with these in place of its own."""
        network = self
        if spacing is not None:
            ghz = limits.require_number("the spacing in GHz", spacing, *SPACING_RANGE)
            network = replace(network, spacing=ghz)
        if first_frequency is not None:
            thz = limits.require_number(
                "the first frequency in THz", first_frequency, *FREQUENCY_RANGE
            )
            network = replace(network, first_frequency=thz, former_first_frequency=None)
        if guard is not None:
            guard = limits.require_whole("guard", guard, 0, limits.WAVELENGTHS - 1)
            network = replace(network, guard=guard)
        return network

    def with_margin(self, margin: float | None) -> "Network":
        """The same network, where a lightpath needs so many dB over its mode's `gsnr`."""
        if margin is None:
            return self
        decibels = limits.require_number("the margin in dB", margin, 0, limits.MARGIN_DB)
        return replace(self, quality=replace(self.quality, margin=decibels))

    @property
    def grid(self) -> Grid:
        return Grid(self.wavelengths, self.spacing, self.first_frequency)

    def formats(self, width: int | None = None, gbps: float | None = None) -> tuple[Format, ...]:
        """The ways to carry a request. A route takes the first that reaches."""
        return formats_for(self.modes, self.guard, self.wavelengths, width, gbps)

    def mode(self, name: str | None) -> Mode | None:
        return next((mode for mode in self.modes if mode.name == name), None)

    def links_along(self, route: Sequence[str]) -> list[Link]:
        return [self.links[self.arc(tail, head) >> 1] for tail, head in pairwise(route)]

    def risks_along(self, route: Sequence[str]) -> set[frozenset[str] | str]:
        """Its links, each by its two ends, and their shared-risk groups."""
        links = self.links_along(route) if self.srlgs else ()
        return {*map(frozenset, pairwise(route)), *(name for one in links for name in one.srlgs)}

    def links_in(self, srlg: str) -> list[int]:
        """The indices of a shared-risk group's links, or BadInputError."""
        if (name := normal_name(srlg)) not in self.srlgs:
            message = unknown("shared-risk group", srlg, self.srlgs)
            none = f"unknown shared-risk group {quoted(srlg)}: the topology has none"
            raise BadInputError(message if self.srlgs else none, "unknown_srlg")
        return self.srlgs[name]

    def km_along(self, route: Sequence[str]) -> float | None:
        """None if a link's length is unknown."""
        known = [link.km for link in self.links_along(route) if link.km is not None]
        return round(math.fsum(known), 6) if len(known) == len(route) - 1 else None

    def gsnr_along(self, route: Sequence[str], regenerations: Collection[str] = ()) -> float | None:
        """The lowest dB at any of its receivers, or None if a link has no figure."""
        stretches: list[float] = []
        for tail, link in zip(route, self.links_along(route), strict=False):
            if link.gsnr is None:
                return None
            if not stretches or tail in regenerations:
                stretches.append(0.0)
            stretches[-1] += self.quality.noise_length(link.gsnr)
        return self.quality.gsnr(max(stretches, default=0.0))

    def require_plain_grid(self, what: str) -> None:
        """For traffic that takes one slot wherever it goes."""
        if self.modes or self.guard:
            has = "modes" if self.modes else "a guard"
            message = f"{what} takes single wavelengths at any distance, and this network has {has}"
            raise BadInputError(f"{message}: use one without", "flexible_grid")

    def node_index(self, name: str) -> int:
        index = self._node_indices.get(name)
        if index is None:
            index = self._node_indices.get(normal_name(name))
        if index is None and any(fnmatchcase(name, entry) for entry in self.packet_switches):
            message = f"{quoted(name)} is a packet switch: name the node that it is plugged into"
            raise BadInputError(message, "unknown_node")
        if index is None:
            raise BadInputError(unknown("node", name, self._node_indices), "unknown_node")
        return index

    def node(self, name: str) -> Node:
        return self.nodes[self.node_index(name)]

    def has_node(self, name: str) -> bool:
        return normal_name(name) in self._node_indices

    def names_with(self, role: Role) -> list[str]:
        return [node.name for node in self.nodes if role in node.roles]

    def check_ends(self, source: str, destination: str, role: Role) -> None:
        for name in (source, destination):
            if role not in (roles := self.node(name).roles):
                has = ", ".join(one.value for one in roles)
                message = f"{quoted(name)} lacks the role {role.value}: it has only {has}"
                raise BadInputError(message, "missing_role")
        require_different_ends(source, destination)

    def arc(self, tail: str, head: str) -> int:
        """One direction of a link: twice the link's index from `a` to `b`, and one more back."""
        arc = self._arcs.get((tail, head))
        if arc is None:
            arc = self._arcs.get((self.node(tail).name, self.node(head).name))
        if arc is None:
            raise BadInputError(f"no link joins {quoted(tail)} and {quoted(head)}", "unknown_link")
        return arc

    def has_link(self, a: str, b: str) -> bool:
        return (a, b) in self._arcs

    def link_id(self, index: int) -> str:
        """The letter keeps link ids apart from nodes that are named by number."""
        numbers = self.link_numbers
        later = index - len(numbers) + 1 + (numbers[-1] if numbers else 0)
        return f"L{numbers[index] if index < len(numbers) else later}"

    def without(self, links: Collection[int], node: str | None = None) -> "Network":
        """The same network without these links and that node. The other links keep their ids."""
        kept, gone = [i for i in range(len(self.links)) if i not in links], node and self.node(node)
        return replace(
            self,
            nodes=tuple(one for one in self.nodes if one is not gone),
            links=tuple(self.links[index] for index in kept),
            link_numbers=tuple(int(self.link_id(index)[1:]) for index in kept),
        )

    def link_index(self, identifier: str) -> int:
        if identifier not in self.link_ids:
            raise NotFoundError(f"no link has the id {quoted(identifier)}")
        return self.link_ids[identifier]

    @cached_property
    def link_ids(self) -> dict[str, int]:
        return {self.link_id(index): index for index in range(len(self.links))}

    @cached_property
    def srlgs(self) -> dict[str, list[int]]:
        """Each shared-risk group's links."""
        groups: dict[str, list[int]] = {}
        for index, link in enumerate(self.links):
            for name in link.srlgs:
                groups.setdefault(name, []).append(index)
        return groups

    @cached_property
    def _node_indices(self) -> dict[str, int]:
        return {node.name: index for index, node in enumerate(self.nodes)}

    @cached_property
    def _arcs(self) -> dict[tuple[str, str], int]:
        arcs = {}
        for index, link in enumerate(self.links):
            arcs[link.a, link.b], arcs[link.b, link.a] = 2 * index, 2 * index + 1
        return arcs


def require_different_ends(source: str, destination: str) -> None:
    if source == destination:
        raise BadInputError(f"source and destination are both {quoted(source)}", "same_node")
