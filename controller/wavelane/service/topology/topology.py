"""What is there and what can carry light, as far as the controller knows."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from wavelane.base.compiled import Flags
from wavelane.network.circuits import Circuit
from wavelane.network.delay import MILLISECOND, propagation_delay
from wavelane.network.devices import Device, Devices, Endpoint, Fiber
from wavelane.network.lightpath import Hop, Lightpath
from wavelane.network.model import Network
from wavelane.openflow.ports import PortFault, PortReport, is_physical
from wavelane.openflow.switches import Switches
from wavelane.pce.placement import Usable
from wavelane.rwa.graph import close_nodes
from wavelane.service.events import Events
from wavelane.service.ledger import Ledger
from wavelane.service.topology.damping import Damping

LinkState = Literal["up", "partly_cut", "cut", "not_there", "not_seen", "out_of_service"]

# Beside the fibres' delay: for queues, and for a flow cache that lags behind its switch's barrier.
_DRAIN_SECONDS = 0.05
_MOST_ROUTES_KEPT = 100_000


class RouteState(NamedTuple):
    """What the topology means for a path."""

    # Why it may not be used, if that is known.
    fault: str | None = None
    # Rules stay on a cut fibre, so light returns with the mend even if we are not there.
    can_hold_rules: bool = True
    # Also where it is out of service.
    carries_light: bool = True


_SOUND = RouteState()


class Part(NamedTuple):
    """What can be taken out of service: a link, by its ends in order, or a node, named twice."""

    a: str
    b: str

    def has_link(self, a: str, b: str) -> bool:
        """Whether that link is this one, or is at this node."""
        return {*self} <= {a, b}

    def __str__(self) -> str:
        return f"the node {self.a}" if self.a == self.b else f"the link {self.a} - {self.b}"


class Topology:
    """A fibre is lit once it has been seen, and until a port, a survey or an operator says not.

    `on_change` hears of the fibres on which something has changed, and whether it is a failure.
    """

    def __init__(
        self,
        devices: Devices,
        switches: Switches,
        ledger: Ledger,
        events: Events,
        on_change: Callable[[Iterable[Fiber], bool], None],
        is_learned: bool,
        now: Callable[[], float],
    ) -> None:
        self.devices, self.switches, self.ledger, self.events = devices, switches, ledger, events
        self.on_change, self.is_learned, self.now = on_change, is_learned, now
        # When each link, by its ends, last failed or came back.
        self._changed_at: dict[frozenset[str], float] = {}
        self._started = now()
        # As each switch last described them.
        self.ports: dict[int, dict[int, PortReport]] = {}
        # The name that each port had last, also if it is gone.
        self.last_names: dict[Endpoint, str] = {}
        self.dark_ports: dict[Endpoint, PortFault] = {}
        # The ports whose light does not arrive, though they and their peers are up.
        self.dark_strands: set[Endpoint] = set()
        self._damping = Damping(now)
        # Looked for, with the switches at both ends listening, and not found.
        self.missing: set[Fiber] = set()
        # As an operator has said, and the links that this comes to.
        self.parts_out_of_service: set[Part] = set()
        self.out_of_service: set[int] = set()
        # Of the switches that are not connected, those that pass no light and those that do.
        self.dead: set[int] = set()
        self.passing_light: set[int] = set()
        # These two follow from the above. Nothing is known yet of an unseen fibre.
        self.down: set[Fiber] = set()
        self.unseen: set[Fiber] = set()
        self.fiber_warnings: dict[Fiber, str] = {}
        # Of fibres that have room for a host's frames, but not for a wire's with their tags.
        self.wire_size_warnings: dict[Fiber, str] = {}
        self.host_warnings: dict[Endpoint, str] = {}
        self._open_arcs: dict[bool, Flags] = {}
        self._routes: dict[object, RouteState] = {}
        self._closures: dict[int, str] | None = None

    @property
    def network(self) -> Network:
        """As it is now, if it is being learned."""
        return self.devices.network

    def grow(self, network: Network) -> None:
        """Follow a learned network that has gained nodes or fibres."""
        known = self.ledger.channels.fibers
        self.devices.grow(network)
        self.ledger.grow(network)
        self._open_arcs.clear()
        self._find_out_of_service()
        self.update([fiber for fiber in self.ledger.channels.fibers if fiber not in known])

    def shrink(self, network: Network) -> None:
        """Follow a learned network that has lost a node, or links that are not plugged in."""
        before = self.network
        ends = ((index, link.a, link.b) for index, link in enumerate(before.links))
        links = {index: network.arc(a, b) >> 1 for index, a, b in ends if network.has_link(a, b)}
        moved = {f: f._replace(link=links[old]) for old in links for f in self.fibers_of(old)}
        self.devices.shrink(network, moved)
        self.ledger.shrink(network, moved)
        self.missing, self.down, self.unseen = (
            {moved[fiber] for fiber in fibers if fiber in moved}
            for fibers in (self.missing, self.down, self.unseen)
        )
        self.fiber_warnings, self.wire_size_warnings = (
            {moved[fiber]: sentence for fiber, sentence in warnings.items() if fiber in moved}
            for warnings in (self.fiber_warnings, self.wire_size_warnings)
        )
        self.parts_out_of_service = set(filter(self.has, self.parts_out_of_service))
        self._find_out_of_service()
        for datapaths in (self.switches.unsynchronized, self.dead, self.passing_light):
            datapaths.intersection_update(self.devices.by_id)
        self._open_arcs.clear()
        self._routes.clear()
        self._closures = None
        self.on_change((), False)

    def set_dark_strands(self, ends: tuple[Endpoint, Endpoint], dark: Collection[Endpoint]) -> None:
        """Take note of those of a fibre's ends whose light does not arrive."""
        if self.dark_strands.intersection(ends) != set(dark):
            self.dark_strands.difference_update(ends)
            self.dark_strands.update(dark)
            self.update(filter(None, [self.devices.fiber_at(ends[0])]))

    def release_damped(self, at_once: Collection[int] = (), links: Collection[int] = ()) -> None:
        """Use the fibres again that have become steady, and those at these switches or links."""
        held = self._damped()
        named = {end for end, fiber in held.items() if fiber.link in links}
        for end in self._damping.release(lambda end: end.datapath in at_once or end in named):
            self.update([held[end]] if end in held else [])

    def held_down(self) -> list[Fiber]:
        """Those that work again, and have yet to prove steady."""
        return [fiber for fiber in self._damped().values() if not self.is_broken(fiber)]

    def _damped(self) -> dict[Endpoint, Fiber]:
        known = (end for end in self._damping.held if end.datapath in self.devices.by_id)
        return {end: fiber for end in known if (fiber := self.devices.fiber_at(end))}

    def set_port(self, end: Endpoint, fault: PortFault | None) -> bool:
        """Take a switch's word on a port that is in use. Says if that is news."""
        if self.dark_ports.get(end) == fault:
            return False
        if fault:
            self.dark_ports[end] = fault
        else:
            del self.dark_ports[end]
        if fiber := self.devices.fiber_at(end):
            self.dark_strands.difference_update(self.devices.ends[fiber])
            self.update([fiber])
        return True

    def link_part(self, link: int) -> Part:
        """A link by its ends, which stay as others are forgotten."""
        return Part(*sorted((self.network.links[link].a, self.network.links[link].b)))

    def has(self, part: Part) -> bool:
        """Whether it is in the network."""
        return self.network.has_node(part.a) if part.a == part.b else self.network.has_link(*part)

    def links_of(self, part: Part) -> list[int]:
        """The link itself, or those at the node."""
        links = enumerate(self.network.links)
        return [index for index, link in links if part.has_link(link.a, link.b)]

    def set_in_service(self, part: Part, in_service: bool) -> None:
        """Take an operator's word. A link is in service only while its two nodes are, too."""
        parts = self.parts_out_of_service
        (parts.add if self.has(part) and not in_service else parts.discard)(part)
        self._find_out_of_service()
        self.update(fiber for link in self.links_of(part) for fiber in self.fibers_of(link))

    def _find_out_of_service(self) -> None:
        parts = self.parts_out_of_service
        self.out_of_service = {link for part in parts for link in self.links_of(part)}

    def sound_for(self, route: Sequence[str]) -> float | None:
        """The seconds for which a route has been able to carry light, or None if it cannot now."""
        network, is_open, hops = self.network, self.open_arcs(True), list(pairwise(route))
        if not all(network.has_link(*hop) and is_open[network.arc(*hop)] for hop in hops):
            return None
        if not all(self.switches.is_ready(self.devices.of_node(node).id) for node in route):
            return None
        return self.now() - max(self._changed_at.get(frozenset(hop), self._started) for hop in hops)

    def _note_change(self, fibers: Iterable[Fiber]) -> None:
        for fiber in (fiber for fiber in fibers if not fiber.trunk_at):
            self._changed_at[frozenset(self.link_part(fiber.link))] = self.now()

    def set_dead(self, datapath: int, is_dead: bool) -> None:
        """Take note of whether a switch passes light."""
        if is_dead != (datapath in self.dead):
            (self.dead.add if is_dead else self.dead.discard)(datapath)
            self._routes.clear()
            self._note_change(self.devices.by_id[datapath].fibers)
            self.on_change(self.devices.by_id[datapath].fibers, is_dead)
            if is_dead:
                self.events.publish("datapath", "dead", datapath)

    def update(self, fibers: Iterable[Fiber]) -> None:
        """After a change to the wiring or to `missing`."""
        changed: dict[int, None] = {}
        for fiber in fibers:
            before = fiber in self.down, fiber in self.unseen
            if ends := self.devices.ends.get(fiber):
                is_silent = not self.dark_strands.isdisjoint(ends)
                self._damping.note(ends[0], self.is_broken(fiber), is_silent)
            is_down = self.is_cut(fiber) or fiber.link in self.out_of_service
            is_unseen = not is_down and fiber not in self.devices.ends
            (self.down.add if is_down else self.down.discard)(fiber)
            (self.unseen.add if is_unseen else self.unseen.discard)(fiber)
            self._routes.clear()
            self._closures = None
            if before != (is_down, is_unseen):
                self._open_arcs.clear()
                self._note_change([fiber])
                self.on_change([fiber], is_down)
                if not fiber.trunk_at:
                    self.ledger.set_down(fiber, is_down)
                    changed[fiber.link] = None
        for link in changed:
            self.events.publish("link", "changed", link)

    def fibers_of(self, link: int) -> list[Fiber]:
        """A link's, in the order of their numbers."""
        fibers = self.network.links[link].fibers
        return [Fiber(link, number + 1) for number in range(fibers)]

    def is_broken(self, fiber: Fiber) -> bool:
        """Whether a port or a strand of it is dark, or it was looked for and not found."""
        ends = self.devices.ends.get(fiber, ())
        is_dark = any(end in self.dark_ports or end in self.dark_strands for end in ends)
        return is_dark or fiber in self.missing

    def is_gone(self, fiber: Fiber) -> bool:
        """Whether it may have been taken away. One that is dark only one way has not."""
        ends = self.devices.ends.get(fiber, ())
        return (
            fiber in self.missing
            or any(self.dark_ports.get(end) in ("down", "gone") for end in ends)
            or (bool(ends) and self.dark_strands.issuperset(ends))
            or not self.dead.isdisjoint(self.switches_on([fiber]))
        )

    def is_cut(self, fiber: Fiber) -> bool:
        """Whether it is broken, or is held down for having been so too often."""
        ends = self.devices.ends.get(fiber, (None,))
        return self.is_broken(fiber) or ends[0] in self._damping.held

    def is_lit(self, fiber: Fiber) -> bool:
        """Whether it has been seen, and is not down."""
        return fiber not in self.down and fiber not in self.unseen

    def state(self, link: int) -> LinkState:
        """The state of a link, from that of its fibres."""
        fibers = self.fibers_of(link)
        cut = list(filter(self.is_cut, fibers))
        if link in self.out_of_service:
            return "out_of_service"
        if any(map(self.is_lit, fibers)):
            return "partly_cut" if cut else "up"
        if any(map(self._absence, cut)):
            return "not_there"
        return "cut" if cut else "not_seen"

    def fibers_of_wires(self) -> set[Fiber]:
        """Those that a wire holds at any time, and the trunks that serve them."""
        held, links = self.ledger.fibers_of_wires(), self.network.links
        trunks = (f._replace(trunk_at=n) for f in held for n in (links[f.link].a, links[f.link].b))
        return held | (set(trunks) & self.devices.ends.keys())

    def open_arcs(self, seen_only: bool = False) -> Flags:
        """Those with a fibre that is not down. Only read it."""
        if seen_only not in self._open_arcs:
            is_open = np.ones(2 * len(self.network.links), np.bool_)
            for link in {fiber.link for fiber in self.down}:
                is_open[2 * link : 2 * link + 2] = not self.down.issuperset(self.fibers_of(link))
            for link, _, trunk_at in self.unseen if seen_only else ():
                is_open[2 * link : 2 * link + 2] &= bool(trunk_at)
            self._open_arcs[seen_only] = is_open
        return self._open_arcs[seen_only]

    def usable(self, avoided: Collection[int] | None) -> Usable:
        """What a new route may take. With `avoided`, neither those switches nor what is unseen."""
        index, is_open = self.network.node_index, self.open_arcs(avoided is not None).copy()
        fibers = self.down if avoided is None else self.down | self.unseen
        banks = [index(fiber.trunk_at) for fiber in fibers if fiber.trunk_at]
        for device in filter(None, map(self.devices.by_id.get, avoided or ())):  # Unless forgotten.
            if device.kind == "converter-bank":
                banks.append(index(device.node))
            else:
                close_nodes(self.ledger.channels.graph, is_open, [index(device.node)])
        if self._closures is None:
            closed = (f for f in self.down if not (f.trunk_at or self.open_arcs()[2 * f.link]))
            self._closures = {fiber.link: self._closure(fiber) for fiber in sorted(closed)}
        return Usable(is_open, banks, self._closures)

    def _closure(self, fiber: Fiber) -> str:
        if node := self._node_out_of_service(fiber.link):
            return f"{node} is out of service"
        return f"{self.link_part(fiber.link)} {self.trouble(fiber)}"

    def _node_out_of_service(self, link: int) -> Part | None:
        ends = self.link_part(link)
        return next(filter(self.parts_out_of_service.__contains__, map(Part, ends, ends)), None)

    def state_of(self, lightpath: Lightpath) -> RouteState:
        """Worked out once for all the lightpaths that take the same fibres."""
        if not (self.down or self.dead or self.unseen):
            return _SOUND
        converts = len(set(lightpath.wavelengths)) > 1 and lightpath.wavelengths
        key = lightpath.route, lightpath.fibers, lightpath.regenerations, converts
        if key not in self._routes:
            if len(self._routes) > _MOST_ROUTES_KEPT:
                self._routes.clear()
            self._routes[key] = self.state_along(list(lightpath.hops))
        return self._routes[key]

    def state_along(self, hops: Collection[Hop]) -> RouteState:
        """Of any path."""
        if not (self.down or self.dead or self.unseen):
            return _SOUND
        devices, fibers = self.devices, list(self.devices.fibers_along(hops))
        dead = [devices.by_id[n].label for n in self.switches_on(fibers) if n in self.dead]
        faults = [
            *(
                f"the fibre from {hop.tail} to {hop.head} {self.trouble(fiber)}"
                for hop in hops
                if (fiber := devices.fiber_of(hop)) in self.down
            ),
            *(self.trunk_trouble(c) for c in fibers if c.trunk_at and c in self.down),
            *(f"the switch {label} passes no light" for label in dead),
        ]
        is_wired = all(fiber in devices.ends and not self._absence(fiber) for fiber in fibers)
        in_service = self.out_of_service.isdisjoint(fiber.link for fiber in fibers)
        carries_light = is_wired and not (dead or any(map(self.is_broken, fibers)))
        return RouteState(faults[0] if faults else None, is_wired and in_service, carries_light)

    def drain_seconds(self, hops: Iterable[Hop]) -> float:
        """How long after a path's last frame has gone in its rules are still needed."""
        links = (self.network.links[self.devices.fiber_of(hop).link] for hop in hops)
        return _DRAIN_SECONDS + sum(map(propagation_delay, links)) / MILLISECOND / 1000

    def switches_on(self, fibers: Iterable[Fiber]) -> dict[int, None]:
        """The datapaths at their ends, in order."""
        return dict.fromkeys(one.id for fiber in fibers for one in self.devices.devices_on(fiber))

    def trunk_trouble(self, trunk: Fiber) -> str:
        """A sentence about a trunk that is down."""
        return f"a trunk to the converter bank of {trunk.trunk_at} {self.trouble(trunk)}"

    def trouble(self, fiber: Fiber) -> str | None:
        """As the end of a sentence about the fibre."""
        if fiber.link in self.out_of_service:
            node, cut = self._node_out_of_service(fiber.link), ", and cut" * self.is_cut(fiber)
            return f"is out of service with {node}{cut}" if node else f"is out of service{cut}"
        if fiber in self.unseen:
            return "has not been seen yet"
        return self._absence(fiber) or (self._darkness(fiber) if fiber in self.down else None)

    def _darkness(self, fiber: Fiber) -> str:
        ends = self.devices.ends.get(fiber)
        if not ends or "down" in map(self.dark_ports.get, ends):
            return "is cut"
        if self.dark_strands.issuperset(ends):
            return "is dark both ways, though its ports are up"
        for near, far in (ends, ends[::-1]):
            tail, head = (self.devices.by_id[end.datapath] for end in (near, far))
            way = f"is dark from {tail.label} to {head.label}"
            if near in self.dark_strands:
                return f"{way}, though its ports are up"
            for end, fault in ((near, "set to no-forward"), (far, "set to no-receive")):
                if self.dark_ports.get(end) == fault:
                    return f"{way}: its port {self.port_label(*end)} is {fault}"
        steady = f"{self._damping.held.get(ends[0], 0):g} s"
        return f"keeps failing, and is held down until it has been steady for {steady}"

    def _absence(self, fiber: Fiber) -> str | None:
        if fiber in self.missing:
            a, b = (device.name for device in self.devices.devices_on(fiber))
            return f"is not there: no port of {a} that is up leads to {b}"
        for end in self.devices.ends.get(fiber, ()):
            if self.dark_ports.get(end) == "gone":
                name = self.devices.by_id[end.datapath].name
                return f"is not there: {name} has no port {end.port} any more"
        return None

    def client_fault(self, circuit: Circuit, name: str | None = None) -> str | None:
        """Why no frame gets in or out by a circuit, if none does. Its port has had this `name`."""
        node, device = circuit.node, self.devices.of_node(circuit.node)
        if (port := self.devices.port_of(circuit)) is not None:
            fault = self.dark_ports.get(Endpoint(device.id, port))
            where = f"port {port}, to the host at {node},"
            return fault and f"{where} is {fault}{self.renumbering(device.id, port, name)}"
        if circuit.port is None:
            return f"no host has been found at {node}"
        why = self.why_no_client(device, circuit.port)
        return (
            f"port {circuit.port} of {node} {why}{self.renumbering(device.id, circuit.port, name)}"
        )

    def renumbering(self, datapath: int, port: int, name: str | None) -> str:
        """The end of a sentence about a port, if its interface has another number now."""
        now = self.port_named(
            datapath, name := name or self.last_names.get(Endpoint(datapath, port))
        )
        return "" if now in (None, port) else f"; {name} is now port {now}"

    def port_named(self, datapath: int, name: str | None) -> int | None:
        """The number of the port that its switch calls so."""
        ports = self.ports.get(datapath, {}).items()
        return next((number for number, report in ports if report.name == name), None)

    def why_no_client(self, device: Device, port: int) -> str:
        """Of a port that is no client port, as the end of a sentence."""
        if port in device.ports and (peer := device.ports[port].peer):
            return f"is a fibre to {self.devices.by_id[peer.datapath].label}, and no client port"
        if (report := self.ports.get(device.id, {}).get(port)) is None:
            return "is gone" if device.id in self.ports else "has not been seen yet"
        if not is_physical(port):
            return "is the switch's own, and no client port"
        if report.is_lit:
            return "leads to another switch, or has yet to be checked for that"
        return f"is {report.fault}, and until it has been up it cannot be told from a fibre"

    def port_name(self, datapath: int, port: int) -> str | None:
        """What its switch calls a port, if that is known."""
        report = self.ports.get(datapath, {}).get(port)
        return report.name or None if report else None

    def port_label(self, datapath: int, port: int) -> str:
        """Its number and its name."""
        return f"{port} ({name})" if (name := self.port_name(datapath, port)) else str(port)

    def has_wires(self, end: Endpoint) -> bool:
        """Whether a wire holds a port. It is then a client's, whatever LLDP might say."""
        device = self.devices.by_id.get(end.datapath)
        if not device or device.kind == "converter-bank" or self.devices.fiber_at(end):
            return False
        return self.ledger.ports.has_wires(device.node, end.port)

    def is_for_wires(self, end: Endpoint) -> bool:
        """Whether only wires hold it, so that its host is not asked for an address either."""
        holds = self.ledger.ports
        return self.has_wires(end) and holds.is_for_wires(
            self.devices.by_id[end.datapath].node, end.port
        )

    def has_doubts(self) -> bool:
        """Whether `warnings_along` has anything to say of any fibre."""
        return bool(self.switches.unsynchronized or self.unseen or self.fiber_warnings)

    def warnings_along(self, fibers: Iterable[Fiber]) -> Iterator[str]:
        """What the controller cannot vouch for on these fibres, and at their switches."""
        for fiber in fibers:
            a, b = self.devices.devices_on(fiber)
            yield from filter(None, map(self.switch_warning, (a.id, b.id)))
            if fiber in self.unseen:
                yield f"the fibre between {a.label} and {b.label} has not been seen yet"
            if fiber in self.fiber_warnings:
                yield self.fiber_warnings[fiber]

    def warnings_at(self, circuits: Iterable[Circuit]) -> list[str]:
        """What it cannot vouch for at these circuits' hosts."""
        ends = (self.devices.client_of(c.node, c.port) for c in circuits if self.host_warnings)
        return [self.host_warnings[end] for end in ends if end and end in self.host_warnings]

    def edge_warnings(self, nodes: Iterable[str]) -> list[str]:
        """The faults and the doubts at these nodes' default client ports."""
        circuits = list(map(Circuit, nodes))
        return [*filter(None, map(self.client_fault, circuits)), *self.warnings_at(circuits)]

    def switch_warning(self, datapath: int) -> str | None:
        """What is known of a switch that is not synchronized."""
        if self.switches.is_ready(datapath):
            return None
        subject = f"the switch {self.devices.by_id[datapath].label}"
        if datapath in self.dead:
            return f"{subject} passes no light"
        absence = f"{subject} {self.switches.absence(datapath)}"
        if datapath in self.passing_light:
            return f"{absence}; it still passes light, but its rules cannot be checked or changed"
        return f"{absence}, and the controller cannot tell whether it passes light"
