"""Which fibre is the one that has been seen between two ports.

With no topology, the network is what connects: it gains nodes and fibres, and loses only
those that an operator has it forget.
"""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import replace

from wavelane.base.names import normal_name
from wavelane.errors import BadInputError
from wavelane.network.devices import Endpoint, Fiber
from wavelane.network.layout import usual_port
from wavelane.network.model import DEFAULT_ROLES, Link, Node, Role
from wavelane.openflow.ports import PortReport, is_physical
from wavelane.service.topology.topology import Topology

log = logging.getLogger(__name__)

Wire = tuple[Endpoint, Endpoint]

_NUMBERED = re.compile(r"[^\W\d]+([1-9][0-9]{0,2})")


class Wiring:
    """The switches' ports, and the wires that frames have shown between them."""

    def __init__(self, topology: Topology) -> None:
        self._topology, self._devices = topology, topology.devices
        self.ports = topology.ports
        # How often each switch has told of a port.
        self.port_changes = Counter[int]()
        # Each end of the wires that the topology has no fibre for, with its other end.
        self.strays: dict[Endpoint, Endpoint] = {}
        self.sightings = Counter[Fiber]()
        # The ports that have been seen to have their fibre since they last came up.
        self.confirmed: set[Endpoint] = set()
        # For each port that shares a segment with two or more others, all the ports on it.
        self.segments: dict[Endpoint, frozenset[Endpoint]] = {}
        # The name of the bridge that has each datapath id, as far as it has told.
        self.bridges: dict[int, str] = {}
        # The ports whose number has passed to another interface under a wire, with the old name.
        # No LLDP can show whether they now are fibres.
        self.replaced: dict[Endpoint, str] = {}
        # The switches on which a port has changed its use, until someone has looked at them.
        self.rewired: set[int] = set()

    def add_node(self, datapath: int, bridge: str | None) -> None:
        """Learn a switch. It is a WSS until a host is found. Raises BadInputError if too many."""
        network = self._devices.network
        name = normal_name(bridge or "") or f"s{datapath}"
        while network.has_node(name):
            name += f"-{datapath:x}"
        # In the order of their ids, so that ties between routes do not go by who connected first.
        nodes = *network.nodes, Node(name, (Role.WSS,), dpid=datapath)
        grown = replace(network, nodes=tuple(sorted(nodes, key=lambda node: node.dpid or 0)))
        numbered = _NUMBERED.fullmatch(name)
        self._devices.addresses.add_node(name, int(numbered[1]) - 1 if numbered else 0)
        self._topology.grow(grown)
        self._devices.by_id[datapath].name = name

    def set_role(self, name: str, has_host: bool) -> None:
        """In a learned network, a node is an edge for as long as it has a host."""
        network = self._devices.network
        if self._topology.is_learned and network.node(name).is_edge != has_host:
            roles = DEFAULT_ROLES if has_host else (Role.WSS,)
            nodes = (replace(n, roles=roles) if n.name == name else n for n in network.nodes)
            self._devices.network = replace(network, nodes=tuple(nodes))
            self._devices.of_node(name).kind = "roadm" if has_host else "wss"

    def set_ports(self, datapath: int, ports: Mapping[int, PortReport]) -> None:
        """Take a switch's description of all its ports."""
        known = self.ports.get(datapath, {}).keys() | self._devices.by_id[datapath].ports.keys()
        self.ports[datapath] = {}
        self.confirmed.difference_update(Endpoint(datapath, number) for number in known)
        for number in known | ports.keys():
            self.set_port(Endpoint(datapath, number), ports.get(number))

    def set_port(self, end: Endpoint, report: PortReport | None) -> None:
        """Take its word on one. With None, the port is gone."""
        ports = self.ports[end.datapath]
        self.port_changes[end.datapath] += 1
        if report:
            ports[end.port] = report
            first = self.replaced.pop(end, self._topology.last_names.get(end))
            self._topology.last_names[end] = report.name
            if first and first != report.name and self._topology.is_for_wires(end):
                self.replaced[end] = first
        else:
            ports.pop(end.port, None)
        if not (report and report.is_lit):
            self._forget_stray(end)
            self.confirmed.discard(end)
            self._set_segment(self.segments.get(end, ()), self.segments.get(end, set()) - {end})
        self.check_port(end)

    def check_port(self, end: Endpoint) -> None:
        """Tell the topology of a port's state, as far as it is in use."""
        report = self.ports.get(end.datapath, {}).get(end.port)
        if end.port not in self._devices.by_id[end.datapath].ports or (report and report.is_lit):
            self._topology.set_port(end, None)
        elif end.datapath in self.ports:
            self._topology.set_port(end, report.fault if report else "gone")

    def lit_ports(self, datapath: int) -> list[Endpoint]:
        """A switch's physical ports that are up."""
        ports = sorted(self.ports.get(datapath, {}).items())
        return [Endpoint(datapath, n) for n, port in ports if port.is_lit and is_physical(n)]

    def is_lit(self, end: Endpoint) -> bool:
        """Whether its switch says that a port is up."""
        report = self.ports.get(end.datapath, {}).get(end.port)
        return report is not None and report.is_lit

    def leads_to_a_switch(self, end: Endpoint) -> bool:
        """Whether a wire has been seen at a port."""
        return end in self.strays or end in self.segments or self._devices.fiber_at(end) is not None

    def name_of(self, end: Endpoint) -> str:
        """A port as its user knows it."""
        usual = f"port {end.port} of {self._devices.by_id[end.datapath].name}"
        return self._topology.port_name(*end) or usual

    def is_surprising(self, origin: Endpoint, arrival: Endpoint) -> bool:
        """Whether a frame between these may have come in elsewhere too."""
        peers = [self._peer_of(origin), self._peer_of(arrival)]
        return origin in self.segments or peers not in ([None, None], [arrival, origin])

    def take_segment(self, origin: Endpoint, arrivals: Set[Endpoint]) -> None:
        """One frame has come in by all these ports, and there has been time for more."""
        before, heard = self.segments.get(origin, frozenset()), {origin, *arrivals}
        is_ready = self._topology.switches.is_ready
        unheard = {end for end in before if not is_ready(end.datapath)}
        if before or len(heard) > 2:
            self._set_segment(before | heard, heard | unheard)

    def take(self, seen: Mapping[Endpoint, Endpoint], displaced_are_missing: bool) -> None:
        """Frames have gone from these ports to those."""
        displaced: list[Fiber] = []
        for origin, arrival in seen.items():
            port = self._devices.by_id[origin.datapath].ports.get(origin.port)
            if port and port.fiber and port.peer == arrival:
                self.sightings[port.fiber] += 1
                self.confirmed.update((origin, arrival))
            elif origin in self.segments and any(
                map(self._devices.fiber_at, self.segments[origin])
            ):
                # The two that had the segment to themselves keep it.
                self.sightings.update(filter(None, [self._devices.fiber_at(origin)]))
            elif self.strays.get(origin) != arrival:
                for end in (origin, arrival):
                    self._forget_stray(end)
                    if fiber := self._devices.fiber_at(end):
                        displaced.append(fiber)
                        self._unplug(fiber)
                self.strays[origin], self.strays[arrival] = arrival, origin
                self.rewired.update((origin.datapath, arrival.datapath))
        self._place_strays()
        if displaced_are_missing:
            self._topology.missing.update(set(displaced) - self._devices.ends.keys())
        self._topology.update(displaced)

    def give_up(self, fiber: Fiber) -> None:
        """Both its switches have listened, and no frame came."""
        if fiber in self._devices.ends:
            self._unplug(fiber)
        self._topology.missing.add(fiber)
        self._place_strays()
        self._topology.update([fiber])

    def stray_warnings(self) -> Iterator[str]:
        """A sentence for each shared segment, and each wire that the topology has no fibre for."""
        for segment in sorted(map(sorted, set(self.segments.values()))):
            *others, last = (self.name_of(end) for end in segment)
            yield (
                f"the ports {', '.join(others)} and {last} share one segment, as on a hub. "
                "A fibre has two ends, so at most two of them are used"
            )
        for a, b in (wire for wire in self._stray_wires() if wire[0] not in self.segments):
            nodes = " and ".join(self._devices.by_id[end.datapath].label for end in (a, b))
            where = f"between {nodes} ({self.name_of(a)} to {self.name_of(b)})"
            yield f"the topology lacks a fibre that runs {where}, so it is not used"

    def forget(self, links: Collection[int], datapath: int | None) -> None:
        """Let go of these links' ports, and of all that is known of a switch."""
        for fiber in (fiber for link in links for fiber in self._topology.fibers_of(link)):
            if fiber in self._devices.ends:
                self._unplug(fiber)
        self.sightings.clear()
        if datapath is not None:
            self._devices.set_clients(self._devices.by_id[datapath], (), None)
            self.set_ports(datapath, {})
            del self.ports[datapath]
            self.bridges.pop(datapath, None)
            self.rewired.discard(datapath)

    def _peer_of(self, end: Endpoint) -> Endpoint | None:
        port = self._devices.by_id[end.datapath].ports.get(end.port)
        return port.peer if port and port.peer else self.strays.get(end)

    def _set_segment(self, before: Collection[Endpoint], members: Set[Endpoint]) -> None:
        for end in before:
            self.segments.pop(end, None)
            self.rewired.add(end.datapath)
        if len(members) > 2:
            self.segments.update(dict.fromkeys(members, frozenset(members)))

    def _stray_wires(self) -> list[Wire]:
        return sorted(wire for wire in self.strays.items() if wire[0] <= wire[1])

    def _place_strays(self) -> None:
        """Parallel wires take their link's free fibres in the order of their ports."""
        parallel: defaultdict[tuple[int, int], list[Wire]] = defaultdict(list)
        for a, b in self._stray_wires():
            if a.datapath != b.datapath:
                parallel[a.datapath, b.datapath].append((a, b))
        if self._topology.is_learned:
            self._grow_for(parallel)
        for pair, wires in parallel.items():
            free = self._free_fibers(*pair)
            if len(wires) < len(free):
                # Some are dark. If the ports are as Wavelane would have them, they say which.
                free.sort(key=lambda fiber: self._usual_wire(fiber, pair) not in wires)
            for fiber, wire in zip(free, wires, strict=False):
                self._plug(fiber, wire)

    def _grow_for(self, parallel: Mapping[tuple[int, int], list[Wire]]) -> None:
        network, grown = self._devices.network, {}
        for pair, wires in parallel.items():
            if (more := len(wires) - len(self._free_fibers(*pair))) > 0:
                grown[tuple(self._devices.by_id[datapath].node for datapath in pair)] = more
        links = {frozenset((link.a, link.b)): link for link in network.links} if grown else {}
        for (a, b), more in grown.items():
            link = links.get(frozenset((a, b)), Link(a, b, fibers=0))
            links[frozenset((a, b))] = replace(link, fibers=link.fibers + more)
        try:
            if grown:
                self._topology.grow(replace(network, links=tuple(links.values())))
        except BadInputError as error:
            log.warning("the network cannot grow: %s", error)

    def _free_fibers(self, datapath: int, other: int) -> list[Fiber]:
        def is_free(fiber: Fiber) -> bool:
            ends = self._devices.ends.get(fiber)
            is_dark = not ends or self._topology.dark_strands.issuperset(ends)
            return is_dark or any(end in self._topology.dark_ports for end in ends or ())

        # One that is cut may have been moved to other ports. It is taken last.
        fibers = self._devices.by_id[datapath].fibers
        free = (fiber for fiber, far in fibers.items() if far == other and is_free(fiber))
        return sorted(free, key=self._devices.ends.__contains__)

    def _usual_wire(self, fiber: Fiber, pair: tuple[int, int]) -> tuple[Endpoint, ...]:
        return tuple(Endpoint(n, usual_port(self._devices.by_id[n], fiber)) for n in pair)

    def _plug(self, fiber: Fiber, wire: Wire) -> None:
        if fiber in self._devices.ends:
            self._unplug(fiber)
            self._topology.update([fiber])
        self._forget_stray(wire[0])
        self._devices.plug(fiber, *wire)
        self._topology.missing.discard(fiber)
        self.sightings[fiber] += 1
        self.confirmed.update(wire)
        for end in wire:
            self.check_port(end)
        self._topology.update([fiber])

    def _unplug(self, fiber: Fiber) -> None:
        ends = self._devices.ends[fiber]
        self._devices.unplug(fiber)
        self._topology.dark_strands.difference_update(ends)
        for end in ends:
            self.check_port(end)
            self.rewired.add(end.datapath)
        self._topology.update([fiber])

    def _forget_stray(self, end: Endpoint) -> None:
        if (other := self.strays.pop(end, None)) is not None:
            self.strays.pop(other, None)
            self.rewired.update((end.datapath, other.datapath))
