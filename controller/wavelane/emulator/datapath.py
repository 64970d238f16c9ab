"""An emulated switch: its tables, its ports, and the way of a frame through them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane.emulator.flow_table import FlowEntry, FlowTable
from wavelane.emulator.tally import Meter, Tally
from wavelane.network.devices import Device
from wavelane.openflow import frames
from wavelane.openflow.discovery.lldp import KEEPALIVE
from wavelane.openflow.edge_settings import ObsEdge, Slot
from wavelane.openflow.pipeline import TABLE_COUNT
from wavelane.openflow.protocol import ReservedPort
from wavelane.openflow.rule import Action


class Moment(NamedTuple):
    """The plant's version, and the picoseconds of its clock."""

    version: int = 0
    time: int = 0


@dataclass(slots=True, eq=False)
class PortState:
    is_lit: bool = True
    # What it sends is lost, though it is up.
    is_dark: bool = False
    # When it last stopped passing light.
    darkened: Moment = field(default_factory=Moment)
    rx: Tally = field(default_factory=Tally)
    tx: Tally = field(default_factory=Tally)
    rx_dropped: Tally = field(default_factory=Tally)
    tx_dropped: Tally = field(default_factory=Tally)
    collisions: Tally = field(default_factory=Tally)


class Output(NamedTuple):
    port: int
    frame: bytes
    # None for a frame that a packet-out sent without the tables.
    entry: FlowEntry | None
    queue: int | None = None


class Datapath:
    def __init__(self, device: Device, on_change: Callable[[], None]) -> None:
        self.device = device
        self.is_running = True
        self.tables = [FlowTable(on_change) for _ in range(TABLE_COUNT)]
        self.ports = {number: PortState() for number in device.ports}
        # It is replaced and never changed, which is how a queue notices new slots.
        self.slots: list[Slot] = []
        self.obs: ObsEdge | None = None

    def port_name(self, number: int) -> str:
        """As Mininet names its interface."""
        return f"{self.device.name}-eth{number}"

    def power_off(self) -> None:
        self.is_running, self.slots, self.obs = False, [], None
        for table in self.tables:
            for entry in list(table):
                table.remove(entry)

    def receive(self, frame: bytes, in_port: int, meter: Meter = Tally.add) -> list[Output]:
        port = self.ports[in_port]
        meter(port.rx, len(frame))
        if not (outputs := list(self.forward(frame, in_port, meter))) and frame != KEEPALIVE:
            meter(port.rx_dropped, len(frame))
        return outputs

    def forward(
        self, frame: bytes, in_port: int, meter: Meter = Tally.add, table: int = 0
    ) -> Iterator[Output]:
        """What the tables make of a frame. One that matches nothing is dropped."""
        entry = self.tables[table].lookup(frames.fields_of(frame, in_port))
        if entry:
            meter(entry, len(frame))
            yield from self.apply(entry.rule.actions, frame, in_port, entry, meter)

    def apply(
        self,
        actions: tuple[Action, ...],
        frame: bytes,
        in_port: int,
        entry: FlowEntry | None,
        meter: Meter = Tally.add,
    ) -> Iterator[Output]:
        queue = None
        for kind, value in actions:
            if kind == "push_vlan":
                frame = frames.push_tag(frame)
            elif kind == "pop_vlan":
                frame = frames.pop_tag(frame)
            elif kind == "set_vlan_vid":
                frame = frames.retag(frame, value)
            elif kind == "set_vlan_pcp":
                frame = frames.with_priority(frame, value)
            elif kind == "goto_table":
                yield from self.forward(frame, in_port, meter, value)
            elif kind == "set_queue":
                queue = value
            elif kind in ("set_width", "set_rate"):
                continue  # The plant reads it from the entry.
            elif value == ReservedPort.TABLE:
                yield from self.forward(frame, in_port, meter)
            elif value == ReservedPort.IN_PORT:
                yield Output(in_port, frame, entry, queue)
            elif value != in_port or value == ReservedPort.CONTROLLER:
                yield Output(value, frame, entry, queue)
