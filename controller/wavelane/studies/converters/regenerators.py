"""`place_regenerators`: the fewest sites that bring every pair of nodes within reach.

A pair that is out of reach gives a *cut*: nodes of which at least one must regenerate. The sites
are the fewest that meet every cut so far, and the pairs that they still fail give the next cuts.
After too many rounds, sites are only added, and then thinned out.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from wavelane.base import limits
from wavelane.base.compiled import Flags, Floats, Ints
from wavelane.errors import BadInputError
from wavelane.network.model import ALL_CONVERTERS, Network, Role
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import KM, NOISE, Graph, build_graph
from wavelane.rwa.spectrum.reach import formats_of, is_limited, require_judged
from wavelane.rwa.spectrum.shortfall import is_within_reach
from wavelane.studies.arguments import Topology, as_network

# Counts and not seconds, so that a network always gets the same sites.
_EXACT_ROUNDS = 60
_BRANCHES = 200
_CUTS_A_ROUND, _REPAIRS_A_ROUND = 40, 5


@dataclass(frozen=True)
class RegeneratorSites:
    """The nodes that were given regenerators, and the pairs beyond reach without and with them."""

    nodes: list[str]
    # No fewer would do. It equals their number when that is proven the least.
    lower_bound: int
    pairs: int
    out_of_reach_before: int
    # Only those that no regenerator can help, as across one link that is too long.
    out_of_reach_after: list[tuple[str, str]]
    # The topology with the regenerators in.
    network: Network

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "network"}


def place_regenerators(
    topology: Topology,
    *,
    width: int | None = None,
    gbps: float | None = None,
    converters: int | None = None,
    conversion_range: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> RegeneratorSites:
    """For requests of this `width` or `gbps`, or else for the mode that reaches farthest.

    The arguments are the options of `wavelane place-converters --regenerators`.
    """
    network = as_network(topology)
    if converters is not None:
        limits.require_whole("converters", converters, 1, ALL_CONVERTERS)
    if conversion_range is not None:
        limits.require_whole("the conversion range", conversion_range, 1, limits.WAVELENGTHS)
    graph = build_graph(network)
    formats = formats_of(graph, width, gbps)
    if not is_limited(formats):
        fault = "a mode has neither" if network.modes else "this topology has no modes"
        raise BadInputError(f"regenerators extend a mode's reach or gsnr, and {fault}", "no_modes")
    require_judged(graph, formats)

    reach = _Reach(graph, formats)
    sites, bound = _fewest_sites(reach, progress or (lambda done, total: None))
    names = [node.name for node in network.nodes]
    added = [names[node] for node in np.flatnonzero(sites & ~reach.existing)]
    hopeless = [(names[a], names[b]) for a, b in np.argwhere(reach.pairs & ~reach.wanted)]
    before = len(hopeless) + sum(1 for _ in reach.failures(reach.existing))
    placed = with_regenerators(network, added, converters, conversion_range)
    return RegeneratorSites(added, bound, int(reach.pairs.sum()), before, hopeless, placed)


def with_regenerators(
    network: Network,
    names: Collection[str],
    converters: int | None = None,
    conversion_range: int | None = None,
) -> Network:
    """A node that has converters keeps their number and range, unless others are given."""
    chosen = set(names)
    nodes = (
        replace(
            node,
            regenerates=True,
            converters=converters or node.converters or ALL_CONVERTERS,
            conversion_range=conversion_range or node.conversion_range,
        )
        if node.name in chosen
        else node
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


class _Reach:
    """Which pairs a set of sites serves.

    Which nodes are near each other says quickly which it cannot. That is too hopeful where the
    stretches would double back or change their mode, so the controller's own search decides.
    """

    def __init__(self, graph: Graph, formats: Ints) -> None:
        self._graph, self._formats, nodes = graph, formats, graph.network.nodes
        self.existing = np.array([bool(n.regenerates and n.converters) for n in nodes])
        km, noise = (dijkstra(self._weighted(graph.lengths[:, metric])) for metric in (KM, NOISE))
        self._near: Flags = np.zeros(km.shape, np.bool_)
        # For each format, the links that it can cross, by the share of its reach that they take.
        self._crossable = []
        servable = np.zeros(km.shape, np.bool_)
        for reach in formats[:, [KM, NOISE]]:
            self._near |= (km <= reach[KM]) & (noise <= reach[NOISE])
            shares = (graph.lengths / np.maximum(reach, 1)).max(axis=1)
            self._crossable.append(self._weighted(shares, (graph.lengths <= reach).all(axis=1)))
            _, labels = connected_components(self._crossable[-1])
            servable |= labels[:, np.newaxis] == labels

        is_end = np.array([Role.ROADM in node.roles for node in nodes])
        # [lower node, higher node]: those that a route joins, and those that sites can serve.
        self.pairs: Flags = np.triu(np.isfinite(km) & np.outer(is_end, is_end), 1)
        self.wanted = self.pairs & servable
        self._has_failed = np.zeros_like(servable)

    def failures(self, sites: Flags) -> Iterator[tuple[int, int]]:
        unserved = self.wanted & ~self._joined(sites)
        yield from ((a, b) for a, b in np.argwhere(unserved).tolist())
        reaches = self._judge(sites)
        # Sites that will not do mostly fail a pair that others have failed.
        for likely in self._has_failed.copy(), ~self._has_failed:
            for a, b in np.argwhere(self.wanted & ~unserved & likely).tolist():
                if not reaches(a, b):
                    self._has_failed[a, b] = True
                    yield a, b

    def cuts(self, sites: Flags) -> list[Flags]:
        """For the pairs that are not even near enough. Any sites that serve all meet these."""
        joined = self._joined(sites)
        unserved = self.wanted & ~joined
        unserved |= unserved.T
        # From the nodes that reach fewest, whose cuts are the smallest.
        sources = [s for s in np.argsort(joined.sum(axis=1), kind="stable") if unserved[s].any()]
        found = (
            cut
            for source in sources[:_CUTS_A_ROUND]
            for cut in self._borders(joined[source], unserved[source])
        )
        return list({cut.tobytes(): cut for cut in found}.values())

    def repairs(self, sites: Flags) -> list[Flags]:
        """For pairs that still fail: the other nodes of one route that would serve each."""
        found = []
        for source, destination in islice(self.failures(sites), _REPAIRS_A_ROUND):
            on_route = np.zeros(len(sites), np.bool_)
            trees = (
                dijkstra(one, indices=source, return_predecessors=True) for one in self._crossable
            )
            _, before = min(trees, key=lambda tree: tree[0][destination])
            node = destination
            while (node := before[node]) != source:
                on_route[node] = True
            found.append(on_route & ~sites)
        return [cut for cut in found if cut.any()]

    def _weighted(self, weights: Ints | Floats, kept: Flags | slice = slice(None)) -> Any:
        head, size = self._graph.head, len(self.existing)
        ends = np.array([head[np.arange(len(head)) ^ 1], head], np.int32)[:, kept]
        return csr_array((weights[kept].astype(float), tuple(ends)), (size, size))

    def _joined(self, sites: Flags) -> Flags:
        joined = self._near.copy()
        for group in self._groups(sites):
            touched = self._near[group].any(axis=0)
            joined |= np.outer(touched, touched)
        return joined

    def _groups(self, nodes: Flags) -> list[Ints]:
        """These nodes, in groups that can pass light on among themselves."""
        indices = np.flatnonzero(nodes)
        count, labels = connected_components(csr_array(self._near[np.ix_(indices, indices)]))
        return [indices[labels == label] for label in range(count)]

    def _borders(self, reached: Flags, missed: Flags) -> Iterator[Flags]:
        """The light must be regenerated where it last is before a group of unreached nodes."""
        for group in self._groups(~reached):
            if missed[group].any():
                yield reached & self._near[group].any(axis=0)

    def _judge(self, sites: Flags) -> Callable[[int, int], bool]:
        network = self._graph.network
        names = [network.nodes[node].name for node in np.flatnonzero(sites)]
        graph = build_graph(with_regenerators(network, names))
        is_open = np.ones(len(graph.head), np.bool_)
        return lambda a, b: is_within_reach(graph, is_open, Request(a, b, formats=self._formats))


def _fewest_sites(reach: _Reach, progress: Callable[[int, int], None]) -> tuple[Flags, int]:
    """With the existing ones. The bound counts only the others."""
    sites, rounds = reach.existing.copy(), 0
    proven: list[Flags] = []
    guessed: list[Flags] = []
    while new := (cuts := reach.cuts(sites)) or reach.repairs(sites):
        (proven if cuts else guessed).extend(new)
        rounds += 1
        progress(min(rounds, _EXACT_ROUNDS), _EXACT_ROUNDS)
        if rounds <= _EXACT_ROUNDS:
            sites, _ = _meeting_all(np.array(proven + guessed), reach.existing)
        else:
            sites[np.sum(new, axis=0).argmax()] = True
    if not proven + guessed:
        return sites, 0
    bound = _meeting_all(np.array(proven), reach.existing)[1] if proven else 1
    while (sites & ~reach.existing).sum() > bound:
        options = _with_one_fewer(sites, reach.existing, np.array(proven or guessed))
        fewer = next((one for one in options if not any(reach.failures(one))), None)
        if fewer is None:
            break
        sites = fewer
    return sites, bound


def _with_one_fewer(sites: Flags, existing: Flags, cuts: Flags) -> Iterator[Flags]:
    """Those that meet the cuts with one site left out, or with one other in the place of two."""
    for count in 1, 2:
        for dropped in combinations(np.flatnonzero(sites & ~existing), count):
            kept = sites.copy()
            kept[list(dropped)] = False
            unmet = cuts[~cuts[:, kept].any(axis=1)]
            if count == 1 and not len(unmet):
                yield kept
            for node in np.flatnonzero(unmet.all(axis=0) & ~sites) if count == 2 else ():
                yield kept | (np.arange(len(sites)) == node)


def _meeting_all(cuts: Flags, existing: Flags) -> tuple[Flags, int]:
    """Few nodes of which each cut has one, and a bound on how few. No cut has an existing one."""
    found = milp(
        np.ones(len(existing)),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(csr_array(cuts.astype(float)), lb=1),
        options={"node_limit": _BRANCHES},
    )
    if found.x is None:
        return existing | cuts.any(axis=0), 0
    return existing | (found.x > 0.5), int(np.ceil(found.mip_dual_bound - 1e-6))
