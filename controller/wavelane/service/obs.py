"""The OBS band in force: reserving it, installing it, and routing it round failures."""

from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field, TypeAdapter

from wavelane.base import defaults, limits
from wavelane.base.concurrency import paced
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, BlockedError, NotFoundError, UnavailableError
from wavelane.network.delay import HEADER_PROCESSING
from wavelane.network.demand import Demand
from wavelane.network.devices import Cable
from wavelane.network.model import Role
from wavelane.obs.plan import check_algorithm, picks_at_random, plan_band
from wavelane.obs.routing import check_traffic
from wavelane.openflow.burst_rules import obs_rules
from wavelane.openflow.edge_settings import ObsEdge, obs_message
from wavelane.openflow.rule import OBS_COOKIE, Rule
from wavelane.pce.request import NodeName, RequestModel
from wavelane.rwa.routes.sink_trees import NO_ARC, sink_tree
from wavelane.service.clock import Clock, Interval
from wavelane.service.ledger import ALWAYS, Hold, Plan
from wavelane.service.monitor import Attempt, Need
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction, Transactions

# For each edge, each node's way toward it: an arc, and the number of a fibre.
Trees = dict[str, dict[str, tuple[int, int]]]


class TrafficRequest(RequestModel):
    """How much one edge is expected to send to another."""

    source: NodeName
    destination: NodeName
    load: float = Field(1, ge=0, description="A weight. Only the proportions count.")


class ObsRequest(RequestModel):
    """A band, and the traffic to plan it for."""

    wavelengths: int = Field(ge=1, description="The width of the band.")
    algorithm: str = defaults.OBS_ALGORITHM
    traffic: list[TrafficRequest] | None = Field(None, description="By default, uniform.")
    load: float | None = Field(
        None,
        ge=limits.LEAST_OBS_ERLANGS,
        le=limits.MOST_OBS_ERLANGS,
        description="The Erlangs that `search` aims at.",
    )
    seed: int = Field(defaults.SEED, ge=0, le=limits.SEED)


@dataclass(frozen=True)
class InstalledObs:
    """The band's wavelengths, and the one at which each edge starts to look for room."""

    request: ObsRequest
    band: tuple[int, ...]
    start_wavelengths: dict[str, int]
    total_rgcil: float | None
    method: str | None
    # The (a, b, fibre) that the routes go round. Stored, so that a restart keeps the routes.
    avoided: tuple[tuple[str, str, int], ...] = ()


class _InForce(NamedTuple):
    installed: InstalledObs
    trees: Trees
    # What a switch said that would not take its new routes.
    refusals: Sequence[str] = ()


_STORED = TypeAdapter(InstalledObs)


class Obs:
    """All the band's rules are one path. Its routes are the shortest that there are."""

    def __init__(self, topology: Topology, transactions: Transactions, clock: Clock) -> None:
        self._topology, self._devices = topology, topology.devices
        self._transactions, self._scheduler, self._clock = (
            transactions,
            transactions.scheduler,
            clock,
        )
        self._owner = Plan[_InForce](cookie=OBS_COOKIE)

    @property
    def installed(self) -> InstalledObs | None:
        """The band in force, if any."""
        return self._owner.value.installed if self._owner.value else None

    def get(self) -> InstalledObs:
        """The band in force, or NotFoundError."""
        if self.installed is None:
            raise NotFoundError("no OBS band is installed")
        return self.installed

    def put(self, request: ObsRequest) -> InstalledObs:
        """Install a band in place of the present one."""
        network, topology = self._devices.network, self._topology
        check_algorithm(request.algorithm)
        if request.wavelengths > network.wavelengths:
            grid = f"the grid of {network.wavelengths}"
            message = f"a band of {request.wavelengths} is wider than {grid}"
            raise BadInputError(message, "bad_wavelength")
        edges = network.names_with(Role.OBS_EDGE)
        routes = len(network.nodes) * len(edges)
        limits.require_within(
            limits.OBS_NODES_BY_EDGES, routes, "routes from a node to an OBS edge"
        )
        self._free_band(request.wavelengths)
        check_traffic(network, loads := loads_of(request))
        job = partial(plan_band, network, loads, topology.open_arcs(), request.wavelengths)
        plan = self._scheduler.offload(partial(job, request.algorithm, request.load, request.seed))

        def install(transaction: Transaction) -> InstalledObs:
            band, draft = self._free_band(request.wavelengths), transaction.draft(self._owner)
            transaction.reserve(draft, OBS_COOKIE, self._hold_for(band))
            starts = {n: band[place] for n, place in zip(edges, plan.starts.tolist(), strict=True)}
            installed = InstalledObs(request, band, starts, plan.total_rgcil, plan.method)
            installed = self._provision(transaction, draft, installed, topology.dead, is_new=True)
            transaction.commit()
            transaction.afterwards(partial(self._set_edges, installed))
            transaction.announce("obs", "active", None)
            return installed

        return self._transactions.run("a change of the OBS band", [OBS_COOKIE], install)

    def delete(self) -> None:
        """Remove the band."""

        def delete(transaction: Transaction) -> None:
            self.get()
            draft = transaction.draft(self._owner)
            draft.exists, draft.value, draft.holds = False, None, {}
            transaction.provision({OBS_COOKIE: {}})
            transaction.commit()
            transaction.announce("obs", "released", None)

        self._transactions.run("the removal of the OBS band", [OBS_COOKIE], delete)

    def load(self, document: str) -> None:
        """Take up the stored band. Raises BadInputError if it no longer fits the topology."""
        installed, network = _STORED.validate_json(document), self._devices.network
        if max(installed.band) > network.wavelengths:
            raise BadInputError(f"wavelength {max(installed.band)} is off the grid")
        edges = (
            self._devices.addresses.numbers
            if self._topology.is_learned
            else network.names_with(Role.OBS_EDGE)
        )
        for name in installed.start_wavelengths.keys() - edges:
            raise BadInputError(f"{quoted(name)} is no longer an OBS edge")
        known = [(a, b, fiber) for a, b, fiber in installed.avoided if network.has_link(a, b)]
        avoided = {Cable(network.arc(a, b) >> 1, fiber) for a, b, fiber in known}
        trees = self._route(installed.start_wavelengths, avoided | self._topology.unseen, ())
        paths = {OBS_COOKIE: list(self._rules(installed, trees, ()))}
        self._transactions.take_up(self._owner, {OBS_COOKIE: self._hold_for(installed.band)}, paths)
        self._owner.value, self._owner.document = _InForce(installed, trees), document
        self._set_edges(installed)

    def cut_off(self, installed: InstalledObs) -> list[str]:
        """The fewest edges, found greedily, without which all the others reach one another."""
        trees, edges = self._trees, list(self._trees)
        reaches = np.array([[a == b or a in trees[b] for a in edges] for b in edges], np.bool_)
        apart, off = ~(reaches & reaches.T), set()
        while apart.any():
            worst = len(edges) - 1 - int(apart.sum(axis=0)[::-1].argmax())
            apart[worst] = apart[:, worst] = False
            off.add(edges[worst])
        return [
            e for e in installed.start_wavelengths if e in off or self._topology.client_fault(e)
        ]

    def warnings(self, installed: InstalledObs) -> list[str]:
        """What the controller cannot vouch for at its edges and on its routes."""
        topology, edges = self._topology, installed.start_wavelengths
        sentences = [*filter(None, map(topology.client_fault, edges)), *topology.warnings_at(edges)]
        sentences += filter(
            None, (topology.switch_warning(self._devices.of_node(e).id) for e in edges)
        )
        if topology.has_doubts():
            ways = {way for tree in self._trees.values() for way in tree.values()}
            sentences += topology.warnings_along(
                Cable(arc >> 1, fiber) for arc, fiber in sorted(ways)
            )
        sentences += self._owner.value.refusals if self._owner.value else ()
        return list(dict.fromkeys(sentences))

    def recover(self, cookies: Sequence[int], attempt: Attempt) -> dict[int, Need]:
        """Route round what is down. The band and the start wavelengths stay."""

        def reroute(transaction: Transaction) -> None:
            if self.installed is None or not attempt.may_move:
                return
            frozen = self._topology.switches.unsynchronized | attempt.excluded
            draft, refusals = (
                transaction.draft(self._owner),
                [str(attempt.failure)] * bool(attempt.failure),
            )
            self._provision(transaction, draft, self.installed, frozen, refusals=refusals)
            transaction.commit_later()
            if draft.value and draft.value.trees != self._trees:
                transaction.announce("obs", "moved", None)

        self._transactions.run("the recovery of the OBS band", cookies, reroute, is_urgent=True)
        return {OBS_COOKIE: Need.RETRY if attempt.failure else Need.NOTHING}

    @property
    def _trees(self) -> Trees:
        return self._owner.value.trees if self._owner.value else {}

    def _provision(
        self,
        transaction: Transaction,
        draft: Plan[_InForce],
        installed: InstalledObs,
        absent: Set[int],
        is_new: bool = False,
        refusals: Sequence[str] = (),
    ) -> InstalledObs:
        """The `absent` switches keep their routes and their rules, or of a new band get none."""
        topology, links = self._topology, self._devices.network.links
        switches = {
            self._devices.of_node(node.name).id: node.name for node in topology.network.nodes
        }
        needed, left_out = switches.keys() - absent, {switches[n] for n in absent & switches.keys()}
        topology.switches.require_ready(needed)
        dead = (cable for number in topology.dead for cable in self._devices.by_id[number].cables)
        avoided = {
            cable for cable in topology.down.union(topology.unseen, dead) if not cable.trunk_at
        }
        by_name = tuple((links[link].a, links[link].b, fiber) for link, fiber, _ in sorted(avoided))
        installed = replace(installed, avoided=by_name)
        trees = self._route(installed.start_wavelengths, avoided, () if is_new else left_out)
        kept = () if is_new else self._transactions.programmer.wanted.of(OBS_COOKIE)
        rules = [
            *(r for r in kept if r.datapath not in needed),
            *self._rules(installed, trees, left_out),
        ]
        transaction.provision({OBS_COOKIE: {OBS_COOKIE: rules}})
        if not draft.intact:
            topology.switches.require_ready(needed)
            raise UnavailableError("a switch has just gone away", "switch_unconfirmed")
        draft.exists, draft.value = True, _InForce(installed, trees, refusals)
        draft.document = _STORED.dump_json(installed).decode()
        return installed

    def _route(self, edges: Iterable[str], avoided: Set[Cable], frozen: Collection[str]) -> Trees:
        """Shortest routes. A `frozen` node's rules cannot be changed, so it keeps its way."""
        graph = self._topology.ledger.channels.graph
        network = graph.network
        usable = (
            set(self._topology.fibers_of(link)) - avoided for link in range(len(network.links))
        )
        fibers = np.repeat([min(own).fiber if own else 0 for own in usable], 2).astype(np.int64)
        tails = graph.head[np.arange(len(fibers)) ^ 1]
        is_free = ~np.isin(tails, [network.node_index(node) for node in frozen])
        trees: Trees = {}
        for edge in paced(self._scheduler, edges):
            on_arc = fibers * is_free
            for arc, fiber in filter(None, map(self._trees.get(edge, {}).get, frozen)):
                on_arc[arc] = fiber * (Cable(arc >> 1, fiber) not in avoided)
            next_arcs = sink_tree(graph, on_arc > 0, network.node_index(edge)).tolist()
            trees[edge] = {
                node.name: (arc, int(on_arc[arc]))
                for node, arc in zip(network.nodes, next_arcs, strict=True)
                if arc != NO_ARC
            }
        return trees

    def _rules(
        self, installed: InstalledObs, trees: Trees, left_out: Collection[str]
    ) -> Iterator[Rule]:
        devices, nodes = self._devices, (node.name for node in self._devices.network.nodes)
        for node in paced(self._scheduler, [node for node in nodes if node not in left_out]):
            ways = ((edge, tree[node]) for edge, tree in trees.items() if node in tree)
            ways_out = {
                edge: devices.fiber_ends(arc, fiber)[0]
                for edge, (arc, fiber) in ways
                if Cable(arc >> 1, fiber) in devices.ends
            }
            start = installed.start_wavelengths.get(node)
            yield from obs_rules(devices, devices.of_node(node), installed.band, ways_out, start)

    def _set_edges(self, installed: InstalledObs) -> None:
        # One offset for all, with time for the header at every node of any route.
        offset = len(self._devices.network.nodes) * HEADER_PROCESSING
        at_random, band = picks_at_random(installed.request.algorithm), installed.band
        edges = {
            self._devices.of_node(node).id: [obs_message(ObsEdge(start, at_random, offset, band))]
            for node, start in installed.start_wavelengths.items()
        }
        self._transactions.programmer.set_edges(OBS_COOKIE, edges)

    def _hold_for(self, band: Sequence[int]) -> Hold:
        return Hold(OBS_COOKIE, ALWAYS, self._topology.ledger.channels.everywhere(band), band=band)

    def _free_band(self, width: int) -> tuple[int, ...]:
        """The highest wavelengths that no one else holds anywhere, since lightpaths fill upward."""
        ledger, own = self._topology.ledger, self._owner.holds.values()
        others = ledger.holders(Interval(self._clock.now()), own)
        free = (np.flatnonzero(others.usage == 0) + 1).tolist()
        if len(free) < width:
            message = f"a band of {width} is wider than the {len(free)} wavelengths free everywhere"
            raise BlockedError(message, "no_wavelength", wavelengths_free=len(free))
        return tuple(free[-width:])


def loads_of(request: ObsRequest) -> list[Demand] | None:
    """The request's traffic, or None where it is uniform."""
    if request.traffic is None:
        return None
    return [Demand(one.source, one.destination, one.load) for one in request.traffic]
