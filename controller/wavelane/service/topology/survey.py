"""Finding out, by LLDP, where a switch's ports lead."""

from collections.abc import Callable, Collection
from contextlib import closing
from functools import partial

from wavelane.base.concurrency import Scheduler
from wavelane.base.work_queue import Gate, WorkQueue
from wavelane.network.devices import Device, Endpoint, Fiber
from wavelane.openflow.discovery import lldp
from wavelane.openflow.discovery.beacons import Answers, Beacons
from wavelane.service.topology.clients import Clients
from wavelane.service.topology.continuity import Continuity
from wavelane.service.topology.topology import Topology

# Seconds for each try. A fibre that lets no frame through in all of them is missing.
_PATIENCES = 0.05, 0.1, 0.15, 0.2, 0.2, 0.3
# A wire's frames may have so many tags of their own.
_WIRE_TAGS, _SMALL_FRAMES = 2, 4
# For a frame to come in by all the ports of a shared segment.
_SEGMENT_SECONDS = 0.05


class Survey:
    """`on_surveyed` hears of each switch whose survey is over, and `on_sized` of each size test."""

    def __init__(
        self,
        topology: Topology,
        beacons: Beacons,
        clients: Clients,
        continuity: Continuity,
        gate: Gate,
        scheduler: Scheduler,
        on_surveyed: Callable[[int], None],
        on_sized: Callable[[], None],
    ) -> None:
        self._topology = topology
        self._devices, self._switches = topology.devices, topology.switches
        self._beacons, self._clients, self._wiring = beacons, clients, clients.wiring
        self._continuity, self._gate, self._scheduler = continuity, gate, scheduler
        self._on_surveyed, self._on_sized = on_surveyed, on_sized
        self.surveys = WorkQueue(scheduler, self._survey)
        self._size_tests = WorkQueue(scheduler, self._test_sizes)
        # Whether a full-size frame with so many tags of its own has passed from a port.
        self._passes: dict[tuple[Endpoint, int], bool] = {}
        self.with_wires: set[Fiber] = set()
        # While the switches are still reporting in, a fibre that has moved may yet turn up.
        self.has_started = False

    def retry_failures(self) -> None:
        """No port status tells of a fibre that begins to work, or of a raised MTU."""
        failed = self._topology.missing | self._topology.fiber_warnings.keys()
        freed = [end for end in self._wiring.replaced if not self._topology.has_wires(end)]
        for end in freed:
            del self._wiring.replaced[end]
        doubted = (end.datapath for end in (*self._wiring.segments, *freed))
        for datapath in sorted({*self._topology.switches_on(failed), *doubted}):
            self.surveys.request(datapath)
        before, self.with_wires = self.with_wires, self._topology.fibers_of_wires()
        for fiber in self.with_wires - before:  # Its MTU may have been lowered since it was seen.
            for end in self._devices.ends.get(fiber, ()):
                self._passes.pop((end, _WIRE_TAGS), None)
        doubtful = self.with_wires - (before - self._topology.wire_size_warnings.keys())
        for datapath in sorted(self._topology.switches_on(doubtful)):
            self._size_tests.request(datapath)

    def _survey(self, datapath: int) -> None:
        with self._gate.passing():
            is_done = datapath in self._devices.by_id and self._find_fibers(datapath)
        if is_done:
            self._size_tests.request(datapath)
            self._on_surveyed(datapath)

    def _find_fibers(self, datapath: int) -> bool:
        device, wiring = self._devices.by_id[datapath], self._wiring
        ports, changes = wiring.lit_ports(datapath), self._port_changes(device)
        sightings = {fiber: wiring.sightings[fiber] for fiber in device.fibers}
        # A fibre to a switch that comes meanwhile is not waited for, and is left to its survey.
        sought = [
            fiber
            for fiber, far in device.fibers.items()
            if self._switches.is_ready(far) and not self._dark_ports(fiber)
        ]
        awaited = [end for end in ports if self._could_answer(end)]
        rounds = self._beacons.rounds(lldp.announcement, ports, _PATIENCES, awaited)
        with closing(rounds):
            for answers in rounds:
                if any(wiring.is_surprising(*wire) for wire in answers.items()):
                    self._listen_for_segments(answers)
                if not self._switches.is_ready(datapath):
                    return False
                wiring.take(self._still_lit(answers), self.has_started)
                self._clients.choose_anew(datapath)
                sought = [
                    fiber
                    for fiber in sought
                    if wiring.sightings[fiber] == sightings[fiber]
                    and self._switches.is_ready(device.fibers[fiber])
                    and not self._dark_ports(fiber)
                ]
                is_open = any(end not in answers and self._could_answer(end) for end in awaited)
                if not (is_open and (sought or self._topology.is_learned)):
                    break
        for fiber in self._heard_out(device, [one for one in sought if not self._may_be_dark(one)]):
            if changes[fiber] != self._port_changes(device)[fiber]:
                self.surveys.request(datapath)
            elif wiring.sightings[fiber] == sightings[fiber]:
                wiring.give_up(fiber)
        self._clients.choose_anew(datapath)
        return True

    def _listen_for_segments(self, answers: Answers) -> None:
        origins = list(answers)
        self._scheduler.sleep(_SEGMENT_SECONDS)
        peers = {
            far for end in origins for far in self._devices.by_id[end.datapath].fibers.values()
        }
        peers.update(end.datapath for one in origins for end in self._wiring.segments.get(one, ()))
        self._switches.ask(dict.fromkeys(filter(self._switches.is_ready, sorted(peers)), ()))
        for origin in origins:
            self._wiring.take_segment(
                origin, set(filter(self._wiring.is_lit, answers.arrivals[origin]))
            )

    def _may_be_dark(self, fiber: Fiber) -> bool:
        """Whether one that lets no frame of ours through is there all the same, dark or full."""
        ends = self._devices.ends.get(fiber)
        if not ends:
            return False
        return self._continuity.shows_life(ends[0]) or self._wiring.confirmed.issuperset(ends)

    def _test_sizes(self, datapath: int) -> None:
        with self._gate.passing():
            for tags in (0, _WIRE_TAGS) if datapath in self._devices.by_id else ():
                self._test_size(self._devices.by_id[datapath], tags)
        self._on_sized()

    def _test_size(self, device: Device, tags: int) -> None:
        """A size that has failed is tried again only where it matters."""

        def is_due(end: Endpoint, fiber: Fiber) -> bool:
            passes = self._passes.get((end, tags))
            return passes is None or not (passes or (tags and fiber not in self.with_wires))

        fibers = {
            end: port.fiber
            for number, port in device.ports.items()
            if port.fiber and self._is_live(port.fiber)
            if is_due(end := Endpoint(device.id, number), port.fiber)
        }
        changes, passed = self._port_changes(device), Answers()
        rounds = self._beacons.rounds(partial(lldp.full_size, tags), fibers, _PATIENCES)
        with closing(rounds):
            for passed in rounds:
                if len(passed) == len(fibers):
                    break
        failed = self._passing_small_frames([end for end in fibers if end not in passed])
        judged = self._heard_out(device, [fibers[end] for end in failed])
        for end, fiber in fibers.items():
            is_steady = changes[fiber] == self._port_changes(device)[fiber]
            if end in passed or (fiber in judged and is_steady and self._is_live(fiber)):
                self._passes[end, tags] = end in passed
                self._judge_size(fiber, tags)

    def _passing_small_frames(self, ports: list[Endpoint]) -> list[Endpoint]:
        """Those from which each of a few gets through. A full link loses frames of any size."""
        for _ in range(_SMALL_FRAMES if ports else 0):
            with closing(self._beacons.rounds(lldp.announcement, ports, _PATIENCES[-1:])) as rounds:
                ports = list(next(rounds))
        return ports

    def _judge_size(self, fiber: Fiber, tags: int) -> None:
        topology, ends = self._topology, self._devices.ends.get(fiber, ())
        warnings = topology.wire_size_warnings if tags else topology.fiber_warnings
        if all(self._passes.get((end, tags), True) for end in ends):
            warnings.pop(fiber, None)
            return
        a, b = map(self._wiring.name_of, ends)
        packet = (
            "a wire's 1,500-byte packet with two VLAN tags and"
            if tags
            else "a 1,500-byte packet with"
        )
        warnings[fiber] = (
            f"{packet} its wavelength's tag does not get between {a} and {b}: raise the MTU of "
            f"both to {1504 + 4 * tags} or more, as in `ip link set {a} mtu 1600`"
        )

    def _port_changes(self, device: Device) -> dict[Fiber, int]:
        """Silence proves nothing if a port at either end has changed meanwhile."""
        changes = self._wiring.port_changes
        return {fiber: changes[device.id] + changes[far] for fiber, far in device.fibers.items()}

    def _heard_out(self, device: Device, fibers: Collection[Fiber]) -> list[Fiber]:
        """Those whose far switch has told us all that it heard, however slow it is."""
        switches = self._switches
        far = filter(switches.is_ready, {device.fibers[fiber] for fiber in fibers})
        switches.ask(dict.fromkeys(far, ()))
        return list(filter(self._has_its_switches, fibers))

    def _could_answer(self, end: Endpoint) -> bool:
        device = self._devices.by_id[end.datapath]
        if fiber := self._devices.fiber_at(end):
            # If the far port is gone, the wire may now lead to another.
            is_cut = any(fault != "gone" for fault in self._dark_ports(fiber))
            return self._switches.is_ready(device.fibers[fiber]) and not is_cut
        return end not in self._clients.heard and self._clients.may_ask(end)

    def _still_lit(self, answers: Answers) -> dict[Endpoint, Endpoint]:
        lit = {end for wire in answers.items() for end in wire if self._wiring.is_lit(end)}
        lit = {end for end in lit if not self._topology.has_wires(end)}
        return {origin: arrival for origin, arrival in answers.items() if {origin, arrival} <= lit}

    def _dark_ports(self, fiber: Fiber) -> list[str]:
        """The fault of each."""
        return list(
            filter(None, map(self._topology.dark_ports.get, self._devices.ends.get(fiber, ())))
        )

    def _is_live(self, fiber: Fiber) -> bool:
        is_there = fiber in self._devices.ends and not self._topology.is_cut(fiber)
        return is_there and self._has_its_switches(fiber)

    def _has_its_switches(self, fiber: Fiber) -> bool:
        return self._switches.unsynchronized.isdisjoint(self._topology.switches_on([fiber]))
