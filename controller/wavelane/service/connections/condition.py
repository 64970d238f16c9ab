"""What a connection needs of the switches, and its operational state."""

from collections.abc import Iterable, Iterator, Sequence, Set
from functools import partial

from wavelane.errors import UnavailableError
from wavelane.network.devices import Fiber
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.lightpath_rules import LightpathRules
from wavelane.openflow.rule import Rule
from wavelane.pce.protection import are_disjoint
from wavelane.pce.request import follows_its_pins, vanished
from wavelane.rwa.spectrum.reach import still_reaches
from wavelane.service.clock import Clock
from wavelane.service.connections.ends import no_host, renamed_ports
from wavelane.service.connections.lifecycle import Connection, Trigger
from wavelane.service.ledger import CrossConnects
from wavelane.service.topology.topology import Topology


class Condition:
    """Judges connections by the topology and the clock. It never waits."""

    def __init__(self, topology: Topology, clock: Clock) -> None:
        self.topology, self.clock = topology, clock

    def moment(self, connection: Connection, decided_at: float) -> float:
        """The time to provision for: that of the decision, unless its end has come since."""
        now = self.clock.now()
        return now if now >= connection.interval.end else decided_at

    def cross_connects(
        self, connection: Connection, now: float, may_yet_move: bool = False
    ) -> CrossConnects:
        """The rules of each lightpath that can have any.

        One on a link that is out of service keeps its own for as long as it `may_yet_move`.
        """
        start, end = connection.interval
        if not start <= now < end or connection.state == "ended":
            return {}
        devices, request = self.topology.devices, connection.request
        ends = connection.circuits, request.bidirectional, request.gbps
        version, known = connection.derived or (None, {})
        known = known if version == devices.version else {}
        _, derived = connection.derived = devices.version, {}
        paths: dict[Lightpath, Sequence[Rule]] = {}
        for place, lightpath in enumerate(connection.held):
            if not lightpath.is_placed:
                continue
            if request.shared and place >= len(connection.lightpaths):
                paths[lightpath] = ()  # Those of the backups that share its channels would collide.
            elif (route := self.topology.state_of(lightpath)).can_hold_rules:
                new = partial(LightpathRules, devices, connection.cookie, lightpath, *ends)
                rules = derived[lightpath] = known.get(lightpath) or new()
                in_use = rules.broken if route.fault else rules.working
                paths[lightpath] = in_use if place < len(connection.lightpaths) else rules.backup
            elif route.carries_light and may_yet_move and lightpath in connection.installed:
                paths[lightpath] = connection.installed[lightpath]
        return paths

    def require_provisionable(self, connection: Connection, lightpaths: Set[Lightpath]) -> None:
        """Refuse new lightpaths that cannot be lit now. A host's port that is down is no reason."""
        topology = self.topology
        for lightpath in (one for one in connection.held if one in lightpaths):
            route = topology.state_of(lightpath)
            if topology.switches.unsynchronized or not route.can_hold_rules:
                topology.switches.require_ready(
                    topology.switches_on(fibers := self._fibers(lightpath))
                )
            if not route.can_hold_rules:
                why = route.fault or "; ".join(topology.warnings_along(fibers))
                raise UnavailableError(why, "switch_unconfirmed")
        for circuit in connection.circuits:
            if circuit.port is None and topology.devices.port_of(circuit) is None:
                raise no_host(circuit.node)

    def require_intact(self, draft: Connection, lightpaths: Set[Lightpath]) -> None:
        """Refuse if a switch has not taken the rules of these."""
        if not lightpaths <= draft.intact:
            self.require_provisionable(draft, lightpaths)
            raise UnavailableError("a switch on its way has just gone away", "switch_unconfirmed")

    def carries_light(self, connection: Connection, lightpath: Lightpath) -> bool:
        """Whether frames may be on their way along it."""
        return lightpath in connection.installed and self.topology.state_of(lightpath).carries_light

    def drain_seconds(self, before: Sequence[Lightpath], draft: Connection) -> float:
        """How long the working lightpaths that it leaves need their rules. Ask before they go."""
        left = (one for one in {*before} - {*draft.lightpaths} if self.carries_light(draft, one))
        return max((self.topology.drain_seconds(one.hops) for one in left), default=0)

    def fault(self, connection: Connection, lightpath: Lightpath, now: float) -> str | None:
        """Why a lightpath carries no traffic, or at its start would not."""
        if fault := self.topology.state_of(lightpath).fault:
            return fault
        if not lightpath.is_placed:
            return f"the connection {connection.preempted_by} has pre-empted it"
        if (hold := connection.holds.get(lightpath)) and hold.sharing:
            return self._shared_fault(connection, lightpath, now)
        if lightpath in connection.intact or now < connection.interval.start:
            return None
        doubt = next(self.topology.warnings_along(self._fibers(lightpath)), None)
        return doubt or "a switch did not take its rules"

    def is_displaced(self, connection: Connection, backup: Lightpath, now: float) -> bool:
        """Whether it is a shared backup that can no longer count on its channels."""
        hold, ledger = connection.holds.get(backup), self.topology.ledger
        return bool(
            hold
            and hold in ledger.shared.holds
            and not ledger.can_share(hold, hold.interval.since(now))
        )

    def switches_on(self, lightpath: Lightpath) -> Iterable[int]:
        """Its datapaths."""
        return self.topology.switches_on(self._fibers(lightpath))

    def protects(self, connection: Connection, index: int, now: float) -> bool:
        """Whether the lightpath at `index` has a backup that is sound and apart from it."""
        working, backup = connection.lightpaths[index], connection.backups[index]
        return (
            backup is not None
            and are_disjoint(self.topology.network, working, backup, connection.request.protection)
            and not self.fault(connection, backup, now)
        )

    def can_switch_over(self, connection: Connection, excluded: Set[int] = frozenset()) -> bool:
        """That takes the switches where its frames come in."""
        request, topology = connection.request, self.topology
        ends = (request.source, request.destination)[: 1 + request.bidirectional]
        needed = {topology.devices.of_node(end).id for end in ends}
        return needed.isdisjoint(topology.switches.unsynchronized) and needed.isdisjoint(excluded)

    def is_sound(self, connection: Connection, now: float) -> bool:
        """Whether there is nothing to mend."""
        return not any(self.fault(connection, one, now) for one in connection.lightpaths) and all(
            self.protects(connection, index, now) for index in range(len(connection.backups))
        )

    def is_protected(self, connection: Connection) -> bool:
        """Whether every lightpath would survive a cut by a switch-over."""
        if not connection.backups or connection.state in ("ended", "down"):
            return False
        can_switch = connection.state == "scheduled" or self.can_switch_over(connection)
        return can_switch and self.is_sound(connection, self.clock.now())

    def finding(
        self, connection: Connection, now: float, has_searched: bool = True
    ) -> tuple[Trigger, str]:
        """The trigger that holds for it, and why."""
        start, end = connection.interval
        if now < start:
            is_new = not connection.history
            return (
                Trigger.NOT_DUE,
                "booked" if is_new else "the clock was set back before its start",
            )
        if now >= end:
            return Trigger.OVER, "its time is over"
        is_pinned = bool(connection.request.route)
        for lightpath in connection.lightpaths:
            if fault := self.fault(connection, lightpath, now):
                stuck = (
                    "its route is pinned"
                    if is_pinned and lightpath.is_placed
                    else "there is no other way"
                )
                return Trigger.FAULT, fault + f", and {stuck}" * has_searched
        if fault := next(self._client_faults(connection), None):
            return Trigger.FAULT, fault
        return Trigger.LIT, "its lightpaths are lit"

    def warnings(self, connection: Connection) -> list[str]:
        """All that is wrong with it, and all that the controller cannot vouch for."""
        topology, request, now = self.topology, connection.request, self.clock.now()
        if connection.state == "ended":
            early = "it ended by a clock that was ahead, and its channels are not free again"
            return [early] * (now < connection.interval.end and connection.exists)
        sentences = [*self._client_faults(connection), *renamed_ports(topology, connection)]
        for lightpath in connection.lightpaths:
            if fault := self.fault(connection, lightpath, now):
                later = ", and it has no other way so far" * (connection.state == "scheduled")
                later = ", and its route is pinned" if request.route else later
                sentences.append(fault + later)
            if lightpath.is_placed and not follows_its_pins(
                topology.network, request, lightpath.route
            ):
                sentences.append("it has switched to a backup, which route and via do not bind")
        for index, backup in enumerate(connection.backups):
            if not self.protects(connection, index, now):
                fault = backup and self.fault(connection, backup, now)
                lack = "a lightpath has no backup"
                if connection.preempted_by and not backup:
                    lack += f" since the connection {connection.preempted_by} pre-empted it"
                sentences.append(f"a backup cannot be used: {fault}" if fault else lack)
        for lightpath in connection.held if topology.has_doubts() else ():
            sentences += topology.warnings_along(self._fibers(lightpath))
        if not connection.is_wire:
            sentences += topology.warnings_at(connection.circuits)
        elif too_small := topology.wire_size_warnings:
            fibers = (fiber for one in connection.held for fiber in self._fibers(one))
            sentences += filter(None, map(too_small.get, fibers))
        sentences += (
            f"{what} is no longer in the topology, so avoid and via leave it out"
            for what in vanished(topology.network, request)
        )
        return list(dict.fromkeys([*sentences, *self._edit_warnings(connection)]))

    def _shared_fault(self, connection: Connection, backup: Lightpath, now: float) -> str | None:
        """It gets its rules only when it is called on, so all its switches must be there."""
        topology = self.topology
        if self.is_displaced(connection, backup, now):
            return "another connection has taken a channel that it shared"
        if now < connection.interval.start or not (
            topology.switches.unsynchronized or topology.unseen
        ):
            return None
        absent = next(filter(None, map(topology.switch_warning, self.switches_on(backup))), None)
        return absent or (
            None if topology.state_of(backup).can_hold_rules else "a fibre has not been seen yet"
        )

    def _edit_warnings(self, connection: Connection) -> Iterator[str]:
        """Where an edit of the topology has left a lightpath that would not be granted."""
        graph, request = self.topology.ledger.channels.graph, connection.request
        network = graph.network
        if not (network.modes or network.guard or request.max_km or connection.lightpaths[0].mode):
            return
        changed = "the topology has changed, and a lightpath"
        for lightpath in (one for one in connection.held if one.is_placed):
            mode = network.mode(lightpath.mode)
            slots = mode.slots_for(request.gbps) if mode else 1
            if not slots or (spare := lightpath.width - max(slots, request.width or 1)) < 0:
                yield f"{changed} has too few slots for its request"
            elif spare < network.guard:
                yield f"{changed} has too few slots for the guard of {network.guard}"
            if not mode and (lightpath.mode or network.modes):
                yield "a lightpath has none of the topology's modes, so its reach is not known"
            elif not still_reaches(graph, lightpath, request.max_km):
                yield f"{changed} is no longer known to be within reach"

    def _fibers(self, lightpath: Lightpath) -> list[Fiber]:
        return list(self.topology.devices.fibers_along(lightpath.hops))

    def _client_faults(self, connection: Connection) -> Iterator[str]:
        names = connection.port_names or (None, None)
        return filter(None, map(self.topology.client_fault, connection.circuits, names))
