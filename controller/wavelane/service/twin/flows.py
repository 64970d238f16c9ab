"""The fibres, rules and time slots of a TWIN plan's flows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from itertools import pairwise, takewhile

from wavelane.base.concurrency import Scheduler, paced
from wavelane.errors import BlockedError, UnavailableError
from wavelane.network.circuits import Circuit
from wavelane.network.devices import Fiber
from wavelane.network.lightpath import Hop
from wavelane.openflow.burst_rules import queue_for, twin_core_rules, twin_edge_rules
from wavelane.openflow.edge_settings import Slot, slot_messages
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.rule import TWIN_COOKIE, Rule
from wavelane.pce.vacancy import Vacancy
from wavelane.service.ledger import CrossConnects, Owner
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction
from wavelane.twin.plan import Flow, TwinPlan


class TwinFlows:
    """A flow's path is its hops. Those who change anything have the plan's lock."""

    def __init__(self, topology: Topology, programmer: Programmer, scheduler: Scheduler) -> None:
        self._topology = topology
        self._devices, self._switches = topology.devices, topology.switches
        self._programmer, self._scheduler = programmer, scheduler
        # The datapaths that have ever been given slots.
        self._senders: list[int] = []

    def broken(self, owner: Owner, flows: Iterable[Flow]) -> set[Flow]:
        """Those that lack a rule, or whose way may not be used."""
        paths = ((flow, tuple(flow.hops)) for flow in flows)
        return {
            f
            for f, path in paths
            if path not in owner.intact or self._topology.state_along(path).fault
        }

    def warnings(self, flows: Sequence[Flow]) -> list[str]:
        """What the controller cannot vouch for at their edges and on their way."""
        topology, edges = self._topology, dict.fromkeys(end for flow in flows for end in flow.ends)
        sentences = topology.edge_warnings(edges)
        sentences += topology.warnings_along(self._fibers(flows) if topology.has_doubts() else ())
        return list(dict.fromkeys(sentences))

    def on_fibers(self, plan: TwinPlan, vacancy: Vacancy) -> TwinPlan | None:
        """Give the new flows their fibres, if still vacant. A tree keeps to one of each arc."""
        network = self._devices.network
        chosen = {
            (flow.tree, network.arc(hop.tail, hop.head), hop.wavelength - 1): hop.fiber
            for flow in paced(self._scheduler, plan.flows)
            for hop in flow.hops
        }
        taken = {(arc, wavelength, fiber) for (_, arc, wavelength), fiber in chosen.items()}

        flows = []
        for flow in paced(self._scheduler, plan.flows):
            if flow.fibers:
                flows.append(flow)
                continue
            channels = [(network.arc(*hop), flow.wavelength - 1) for hop in pairwise(flow.route)]
            for channel in (one for one in channels if (flow.tree, *one) not in chosen):
                left = [n for n in vacancy.fibers(*channel) if (*channel, n) not in taken]
                if not left:
                    return None
                chosen[(flow.tree, *channel)] = left[0]
                taken.add((*channel, left[0]))
            flows.append(flow._replace(fibers=tuple(chosen[(flow.tree, *c)] for c in channels)))
        return replace(plan, flows=tuple(flows))

    def cross_connects(self, flows: Iterable[Flow]) -> CrossConnects:
        """The rules of each path that can have any."""
        paths: dict[tuple[Hop, ...], list[Rule]] = {}
        pairs = set()
        for flow in paced(self._scheduler, sorted(flows, key=lambda f: (f.batch, -f.units))):
            path = tuple(flow.hops)
            if path not in paths and self._topology.state_along(path).can_hold_rules:
                paths[path] = list(twin_core_rules(self._devices, path))
                # A rule names one wavelength, so it takes that of a demand's largest part.
                # A part that came later never takes the rule from one that carries traffic.
                if flow.ends not in pairs:
                    pairs.add(flow.ends)
                    paths[path] += twin_edge_rules(self._devices, path[0], flow.route[-1])
        return paths

    def provision(
        self,
        transaction: Transaction,
        draft: Owner,
        old: Sequence[Flow],
        flows: dict[Flow, bool],
        excluded: Set[int] | None,
    ) -> None:
        """From `old` to `flows`. It fails unless those that are marked as new are confirmed.

        Slots that end are taken back first. With None for `excluded`, only new flows are lit.
        """
        topology, new = self._topology, [flow for flow, is_new in flows.items() if is_new]
        before, after = set(map(_sending, old)), set(map(_sending, flows))
        unlit = [flow for flow in new if tuple(flow.hops) not in draft.intact]
        self._require_switches(unlit)
        starting = (flow for flow in new if _sending(flow) not in before)
        self._switches.require_ready(self._devices.of_node(flow.route[0]).id for flow in starting)
        if ended := [flow for flow in old if _sending(flow) not in after]:
            self._require_silence(ended, flows)
            self.send_slots(flow for flow in old if _sending(flow) in after)
            # An edge that did not answer is unsynchronized by now.
            self._require_silence(ended, flows)
        if excluded is None:
            excluded = self._devices.by_id.keys() - topology.switches_on(self._fibers(new))
        lit = (path for f in ended if topology.state_along(path := tuple(f.hops)).carries_light)
        drain = max(map(topology.drain_seconds, lit), default=0) if unlit else 0
        transaction.provision({TWIN_COOKIE: self.cross_connects(flows)}, excluded, drain)
        if not draft.intact.issuperset(tuple(flow.hops) for flow in unlit):
            self._require_switches(unlit)
            raise UnavailableError("a fibre of the plan has just failed", "switch_unconfirmed")

    def send_slots(self, flows: Iterable[Flow]) -> None:
        """Tell the edges when to send. One that sends no more has to be told so too."""
        slots: defaultdict[int, list[Slot]] = defaultdict(list, {d: [] for d in self._senders})
        for flow in paced(self._scheduler, flows):
            if self._devices.fiber_of(first := next(flow.hops)) in self._devices.ends:
                datapath, port = self._devices.ends_of(first)[0]
                queue = queue_for(self._devices, flow.route[-1])
                slots[datapath].append(
                    Slot(queue, port, flow.wavelength, flow.sends_at, flow.units)
                )
        self._senders = list(slots)
        settings = {datapath: list(slot_messages(own)) for datapath, own in slots.items()}
        self._programmer.set_edges(TWIN_COOKIE, settings)

    def _require_switches(self, flows: list[Flow]) -> None:
        topology, fibers = self._topology, self._fibers(flows)
        self._switches.require_ready(topology.switches_on(fibers))
        for sentence in topology.warnings_along(filter(topology.unseen.__contains__, fibers)):
            raise UnavailableError(sentence, "switch_unconfirmed")
        for node in (end for flow in flows for end in flow.ends):
            if self._devices.client_of(node) is None:
                raise BlockedError(str(topology.client_fault(Circuit(node))), "no_host")

    def _require_silence(self, ended: Iterable[Flow], flows: Iterable[Flow]) -> None:
        """An edge that is unsynchronized goes on sending in its old slots, and must reach no tree.

        Its light gets as far as the first switch that is connected, or dead.
        """
        if deaf := self._switches.unsynchronized - self._topology.dead:
            in_use = {hop for flow in flows for hop in flow.hops}
            for flow in ended:
                reached = takewhile(lambda h: self._devices.of_node(h.tail).id in deaf, flow.hops)
                if not in_use.isdisjoint(reached):
                    self._switches.require_ready([self._devices.of_node(flow.route[0]).id])

    def _fibers(self, flows: Iterable[Flow]) -> dict[Fiber, None]:
        return dict.fromkeys(self._devices.fiber_of(hop) for flow in flows for hop in flow.hops)


def _sending(flow: Flow) -> tuple[object, ...]:
    """Where and when a flow's bursts go. A fresh plan may give just that another tree's number."""
    return flow.route, flow.fibers, flow.wavelength, flow.sends_at, flow.units
