"""The OBS band in force: reserving it, installing it, and routing it round failures."""

from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field, TypeAdapter

from wavelane.base import defaults, limits
from wavelane.base.concurrency import paced
from wavelane.base.names import first_few, quoted
from wavelane.base.validation import ListOf
from wavelane.errors import BadInputError, BlockedError, NotFoundError, UnavailableError
from wavelane.network.circuits import Circuit
from wavelane.network.delay import HEADER_PROCESSING
from wavelane.network.demand import Demand
from wavelane.network.devices import Fiber
from wavelane.network.model import Network, Role
from wavelane.obs.forwarding import Tree, Trees, cut_off, trees_toward
from wavelane.obs.plan import check_algorithm, picks_at_random, plan_band
from wavelane.obs.routing import check_traffic
from wavelane.openflow.burst_rules import obs_rules
from wavelane.openflow.edge_settings import ObsEdge, obs_message
from wavelane.openflow.rule import OBS_COOKIE, Rule
from wavelane.pce.request import NodeName, RequestModel
from wavelane.service.clock import Clock, Interval
from wavelane.service.ledger import ALWAYS, Hold, Plan
from wavelane.service.monitor import Attempt, Need
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction, Transactions


class TrafficRequest(RequestModel):
    """How much one edge is expected to send to another."""

    source: NodeName
    destination: NodeName
    load: float = Field(1, ge=0, description="A weight. Only the proportions count.")


class ObsRequest(RequestModel):
    """A band, and the traffic to plan it for."""

    wavelengths: int = Field(ge=1, description="The width of the band.")
    algorithm: str = defaults.OBS_ALGORITHM
    traffic: ListOf[TrafficRequest] | None = Field(None, description="By default, uniform.")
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
    refusal: Exception | None = None


_STORED = TypeAdapter(InstalledObs)


def read_obs_band(document: str) -> InstalledObs:
    """A band as it was stored. Raises ValueError if that is damaged."""
    installed = _STORED.validate_json(document)
    if not installed.band or not {*installed.start_wavelengths.values()} <= {*installed.band}:
        raise ValueError("an edge starts at a wavelength outside the band")
    return installed


class Obs:
    """All the band's rules are one path. Its routes are the shortest that there are."""

    def __init__(self, topology: Topology, transactions: Transactions, clock: Clock) -> None:
        self._topology, self._transactions, self._clock = topology, transactions, clock
        self._devices, self._scheduler = topology.devices, transactions.scheduler
        self._owner = Plan[_InForce](cookie=OBS_COOKIE)

    @property
    def installed(self) -> InstalledObs | None:
        """The band in force, if any."""
        return band.installed if (band := self._owner.in_force) else None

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
        most, routes = limits.OBS_NODES_BY_EDGES, len(network.nodes) * len(edges)
        limits.require_within(most, routes, "routes from a node to an OBS edge")
        self._free_band(request.wavelengths)
        check_traffic(network, loads := loads_of(request))
        job = partial(plan_band, network, loads, topology.open_arcs(), request.wavelengths)
        plan = self._scheduler.offload(partial(job, request.algorithm, request.load, request.seed))

        def install(transaction: Transaction) -> InstalledObs:
            band, draft = self._free_band(request.wavelengths), transaction.draft(self._owner)
            hold, now = self._hold_for(band, edges), Interval(self._clock.now())
            transaction.ledger.ports.require_free(OBS_COOKIE, hold.ports, now)
            transaction.reserve(draft, OBS_COOKIE, hold)
            starts = {n: band[place] for n, place in zip(edges, plan.starts.tolist(), strict=True)}
            installed = InstalledObs(request, band, starts, plan.total_rgcil, plan.method)
            installed = self._provision(transaction, draft, installed).installed
            transaction.commit()
            transaction.afterwards(partial(self._set_edges, installed))
            why = f"it has {len(band)} of the wavelengths, planned by {request.algorithm}"
            transaction.announce("obs", "active", why)
            return installed

        return self._transactions.run("a change of the OBS band", [OBS_COOKIE], install)

    def delete(self) -> None:
        """Remove the band."""

        def delete(transaction: Transaction) -> None:
            self.get()
            transaction.remove([transaction.draft(self._owner)])
            transaction.announce("obs", "released", "its wavelengths are free")

        self._transactions.run("the removal of the OBS band", [OBS_COOKIE], delete)

    def load(self, document: str) -> None:
        """Take up the stored band. Raises BadInputError if it no longer fits the topology."""
        installed, network = read_obs_band(document), self._devices.network
        if max(installed.band) > network.wavelengths:
            raise BadInputError(f"wavelength {max(installed.band)} is off the grid")
        edges = network.names_with(Role.OBS_EDGE)
        for name in installed.start_wavelengths:
            if not (network.has_node(name) if self._topology.is_learned else name in edges):
                raise BadInputError(f"{quoted(name)} is no longer an OBS edge")
        known = [(a, b, fiber) for a, b, fiber in installed.avoided if network.has_link(a, b)]
        avoided = {Fiber(network.arc(a, b) >> 1, fiber) for a, b, fiber in known}
        trees = self._route(installed, avoided | self._topology.unseen, ())
        paths = {OBS_COOKIE: list(self._rules(installed, trees, ()))}
        hold = self._hold_for(installed.band, installed.start_wavelengths)
        self._transactions.take_up(self._owner, {OBS_COOKIE: hold}, paths)
        self._owner.value, self._owner.document = _InForce(installed, trees), document
        self._set_edges(installed)

    def follow_shrinking(self, before: Network) -> None:
        """Its routes go by arcs, which are numbered anew. The caller has the band's lock."""
        network = self._devices.network

        def renumbered(tree: Tree) -> Iterator[tuple[str, tuple[int, int]]]:
            for node, (arc, fiber) in tree.items():
                link = before.links[arc >> 1]
                if network.has_link(link.a, link.b):
                    yield node, (network.arc(link.a, link.b) | arc & 1, fiber)

        if band := self._owner.in_force:
            trees = {edge: dict(renumbered(tree)) for edge, tree in band.trees.items()}
            self._owner.value = band._replace(trees=trees)

    def cut_off(self, installed: InstalledObs) -> list[str]:
        """The edges outside the largest part of the network that still hangs together."""
        off, client_fault = cut_off(self._trees), self._topology.client_fault
        return [
            edge
            for edge in installed.start_wavelengths
            if edge in off or client_fault(Circuit(edge))
        ]

    def warnings(self, installed: InstalledObs) -> list[str]:
        """What the controller cannot vouch for at its edges and on its routes."""
        topology, edges = self._topology, installed.start_wavelengths
        sentences = topology.edge_warnings(edges)
        switches = (self._devices.of_node(edge).id for edge in edges)
        sentences += filter(None, map(topology.switch_warning, switches))
        if topology.has_doubts():
            ways = sorted({way for tree in self._trees.values() for way in tree.values()})
            sentences += topology.warnings_along(Fiber(arc >> 1, number) for arc, number in ways)
        if (band := self._owner.in_force) and band.refusal:
            sentences.append(str(band.refusal))
        return list(dict.fromkeys(sentences))

    def recover(self, cookies: Sequence[int], attempt: Attempt) -> dict[int, Need]:
        """Route round what is down. The band and the start wavelengths stay."""

        def reroute(transaction: Transaction) -> None:
            if self.installed and attempt.may_move:
                draft = transaction.draft(self._owner)
                band = self._provision(transaction, draft, self.installed, attempt)
                transaction.commit_later()
                if band.trees != self._trees:
                    transaction.announce("obs", "moved", "its routes follow the links that are up")
                    off, was_off = {*cut_off(band.trees)}, {*cut_off(self._trees)}
                    if edges := sorted(off - was_off):
                        transaction.announce("obs", "lost", f"it is cut off at {first_few(edges)}")
                    if edges := sorted(was_off - off):
                        transaction.announce("obs", "restored", f"it reaches {first_few(edges)}")

        self._transactions.run("the recovery of the OBS band", cookies, reroute, is_urgent=True)
        return {OBS_COOKIE: Need.RETRY if attempt.failure else Need.NOTHING}

    @property
    def _trees(self) -> Trees:
        return band.trees if (band := self._owner.in_force) else {}

    def _provision(
        self,
        transaction: Transaction,
        draft: Plan[_InForce],
        installed: InstalledObs,
        recovery: Attempt | None = None,
    ) -> _InForce:
        """A new band needs all but the dead switches. In a recovery, absent ones keep theirs."""
        topology, devices, links = self._topology, self._devices, self._devices.network.links
        absent = topology.switches.unsynchronized | recovery.excluded if recovery else topology.dead
        switches = {devices.of_node(node.name).id: node.name for node in devices.network.nodes}
        needed, left_out = switches.keys() - absent, {switches[n] for n in absent & switches.keys()}
        topology.switches.require_ready(needed)
        dead = (fiber for number in topology.dead for fiber in devices.by_id[number].fibers)
        avoided = {one for one in topology.down.union(topology.unseen, dead) if not one.trunk_at}
        by_name = tuple((links[link].a, links[link].b, n) for link, n, _ in sorted(avoided))
        installed = replace(installed, avoided=by_name)
        trees = self._route(installed, avoided, left_out if recovery else ())
        present = self._transactions.programmer.wanted.of(OBS_COOKIE) if recovery else ()
        rules = [rule for rule in present if rule.datapath not in needed]
        rules += self._rules(installed, trees, left_out)
        transaction.provision({OBS_COOKIE: {OBS_COOKIE: rules}})
        if not draft.intact:
            topology.switches.require_ready(needed)
            raise UnavailableError("a switch has just gone away", "switch_unconfirmed")
        draft.value = _InForce(installed, trees, recovery.failure if recovery else None)
        draft.exists, draft.document = True, _STORED.dump_json(installed).decode()
        return draft.value

    def _route(self, band: InstalledObs, avoided: Set[Fiber], frozen: Collection[str]) -> Trees:
        graph, edges = self._topology.ledger.channels.graph, band.start_wavelengths
        return dict(
            paced(self._scheduler, trees_toward(graph, edges, avoided, self._trees, frozen))
        )

    def _rules(
        self, installed: InstalledObs, trees: Trees, left_out: Collection[str]
    ) -> Iterator[Rule]:
        devices, nodes = self._devices, (node.name for node in self._devices.network.nodes)
        for node in paced(self._scheduler, [node for node in nodes if node not in left_out]):
            ways = ((edge, tree[node]) for edge, tree in trees.items() if node in tree)
            ways_out = {
                edge: devices.fiber_ends(arc, fiber)[0]
                for edge, (arc, fiber) in ways
                if Fiber(arc >> 1, fiber) in devices.ends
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

    def _hold_for(self, band: Sequence[int], edges: Collection[str]) -> Hold:
        channels = self._topology.ledger.channels.everywhere(band)
        ports = [(Circuit(edge), is_inward) for edge in edges for is_inward in (True, False)]
        return Hold(OBS_COOKIE, ALWAYS, channels, ports=ports, band=band)

    def _free_band(self, width: int) -> tuple[int, ...]:
        """The highest wavelengths that no one else holds anywhere, since lightpaths fill upward."""
        ledger, own = self._topology.ledger, self._owner.holds.values()
        others = ledger.holders(Interval(self._clock.now()), own)
        free = (np.flatnonzero(others.usage == 0) + 1).tolist()
        if len(free) < width:
            room = "1 wavelength" if len(free) == 1 else f"{len(free)} wavelengths"
            message = f"a band of {width} is wider than the {room} free everywhere"
            raise BlockedError(message, "no_wavelength", wavelengths_free=len(free))
        return tuple(free[-width:])


def loads_of(request: ObsRequest) -> list[Demand] | None:
    """The request's traffic, or None where it is uniform."""
    if request.traffic is None:
        return None
    return [Demand(one.source, one.destination, one.load) for one in request.traffic]
