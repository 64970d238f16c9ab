"""The fibres between the emulated switches, and the light on them."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from wavelane.emulator.datapath import Datapath, Moment, Output
from wavelane.emulator.occupancy import Signals, channel_of
from wavelane.emulator.way import Exit, Span, Way
from wavelane.network.delay import propagation_delay
from wavelane.network.devices import Devices, Endpoint, Fiber
from wavelane.openflow import frames
from wavelane.openflow.protocol import ReservedPort


class Observer(Protocol):
    """What a switch tells its controller unasked."""

    def packet_in(self, in_port: int, output: Output) -> None: ...

    def port_changed(self, port: int) -> None: ...


class Delivery(NamedTuple):
    node: str
    port: int
    frame: bytes


class Plant:
    def __init__(self, devices: Devices) -> None:
        self.devices = devices
        # It rises with every change that could give a frame another way.
        self.version = 0
        self.datapaths = {
            device.id: Datapath(device, self._note_change) for device in devices.by_id.values()
        }
        self.observers: dict[int, Observer] = {}
        # Both are set where real hosts are attached.
        self.clock: Callable[[], int] = lambda: 0
        self.on_delivery: Callable[[Delivery], object] = lambda delivery: None
        self._signals = Signals()
        # More than any loop-free route needs, so that only light in a loop runs out.
        self._most_crossings = 4 * len(self.datapaths)

    @property
    def collisions(self) -> int:
        ports = (port for datapath in self.datapaths.values() for port in datapath.ports.values())
        return sum(port.collisions.packets for port in ports)

    def switch_at(self, node: str) -> Datapath:
        return self.datapaths[self.devices.of_node(node).id]

    def is_cut(self, link: int, fiber: int) -> bool:
        end = self.devices.fiber_ends(2 * link, fiber)[0]
        return not self.datapaths[end.datapath].ports[end.port].is_lit

    def set_cut(self, link: int, fiber: int, cut: bool) -> None:
        if cut != self.is_cut(link, fiber):
            for end in self.devices.fiber_ends(2 * link, fiber):
                self.set_lit(end, not cut)

    def dark_from(self, link: int, fiber: int) -> list[str]:
        """The nodes whose light is lost on a fibre, with no port to tell of it."""
        ends = self.devices.fiber_ends(2 * link, fiber)
        switches = ((self.datapaths[end.datapath], end.port) for end in ends)
        return [switch.device.node for switch, port in switches if switch.ports[port].is_dark]

    def set_dark(self, arc: int, fiber: int, is_dark: bool) -> None:
        end = self.devices.fiber_ends(arc, fiber)[0]
        self.datapaths[end.datapath].ports[end.port].is_dark = is_dark
        self._note_change()

    def set_lit(self, end: Endpoint, is_lit: bool) -> None:
        port = self.datapaths[end.datapath].ports[end.port]
        port.is_lit = is_lit
        self._note_change()
        if not is_lit:
            port.darkened = Moment(self.version, self.clock())
        if observer := self.observers.get(end.datapath):
            observer.port_changed(end.port)

    def power_off(self, datapath: Datapath) -> None:
        """The light that is on its way there is lost too."""
        datapath.power_off()
        self._note_change()
        for port in datapath.ports.values():
            port.darkened = Moment(self.version, self.clock())

    def send_from_client(self, node: str, frame: bytes, port: int | None = None) -> list[Delivery]:
        datapath = self.switch_at(node)
        port = port or datapath.device.client_port
        if port is None or not datapath.ports[port].is_lit:
            return []
        return self.carry(datapath, port, frame, datapath.receive(frame, port))

    def carry(
        self, datapath: Datapath, in_port: int, frame: bytes, outputs: Iterable[Output]
    ) -> list[Delivery]:
        """Take a single frame through the network at once, and return what clients get."""
        way, deliveries = self.trace(datapath, in_port, frame, outputs), []
        way.count(len(frame))
        for way_out in way.exits:
            if way_out.is_to_client:
                port, delivered, *_ = way_out.output
                deliveries.append(Delivery(way_out.datapath.device.node, port, delivered))
                self.on_delivery(deliveries[-1])
            else:
                self.show_controller(way_out, way_out.output.frame)
        return deliveries

    def show_controller(self, way_out: Exit, frame: bytes) -> None:
        if observer := self.observers.get(way_out.datapath.device.id):
            observer.packet_in(way_out.in_port, way_out.output._replace(frame=frame))

    def trace(
        self, datapath: Datapath, in_port: int, frame: bytes, outputs: Iterable[Output]
    ) -> Way:
        """Follow what a switch made of `frame` through the tables, as far as it gets."""
        way = Way(frame, self.version)
        pending = deque([(datapath, in_port, frame, outputs, 0)])
        for _ in range(self._most_crossings):
            if not pending:
                break
            datapath, in_port, frame, outputs, delay = pending.popleft()
            for output in outputs:
                if output.port == ReservedPort.CONTROLLER:
                    way.exits.append(Exit(datapath, in_port, output, delay))
                    continue
                place = len(way.tallies)
                if not self._transmit(way, datapath, in_port, frame, output):
                    continue
                peer, fiber = datapath.device.ports[output.port]
                if peer is None or fiber is None:
                    way.exits.append(Exit(datapath, in_port, output, delay))
                    way.reaches = way.reaches or datapath.device.node
                    continue
                neighbor, later = self.datapaths[peer.datapath], delay + self._delay_of(fiber)
                channel = channel_of(Endpoint(datapath.device.id, output.port), output.frame)
                ports = datapath.ports[output.port], neighbor.ports[peer.port]
                way.spans.append(Span(channel, *ports, delay, later, place, output.frame))
                onward = neighbor.receive(output.frame, peer.port, way.note)
                pending.append((neighbor, peer.port, output.frame, onward, later))
        return way

    def _transmit(
        self, way: Way, datapath: Datapath, in_port: int, arrived: bytes, output: Output
    ) -> bool:
        # A slot may name any port.
        if (port := datapath.ports.get(output.port)) is None:
            return False
        channel = channel_of(Endpoint(datapath.device.id, output.port), output.frame)
        is_client = datapath.device.is_client
        arrived_on = 0 if is_client(in_port) else frames.vlan_vid_of(arrived)
        if not port.is_lit or port.is_dark:
            tally = port.tx_dropped
        elif (
            not output.entry
            or is_client(output.port)
            or self._signals.claim(channel, output.entry, in_port, arrived_on, self.version)
        ):
            tally = port.tx
        else:
            tally = port.collisions
        way.note(tally, len(output.frame))
        return tally is port.tx

    def _delay_of(self, fiber: Fiber) -> int:
        return 0 if fiber.trunk_at else propagation_delay(self.devices.network.links[fiber.link])

    def _note_change(self) -> None:
        self.version += 1
