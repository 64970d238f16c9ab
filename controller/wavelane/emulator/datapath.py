"""An emulated switch: its tables, its ports, and the way of a frame through them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wavelane.emulator.flow_table import FlowEntry, FlowTable
from wavelane.network.devices import Device
from wavelane.openflow import frames
from wavelane.openflow.edge_settings import ObsEdge, Slot
from wavelane.openflow.pipeline import TABLE_COUNT
from wavelane.openflow.protocol import ReservedPort
from wavelane.openflow.rule import Action


@dataclass(slots=True)
class PortState:
    is_lit: bool = True
    rx_packets: int = 0
    tx_packets: int = 0
    rx_bytes: int = 0
    tx_bytes: int = 0
    rx_dropped: int = 0
    tx_dropped: int = 0
    collisions: int = 0


class Output(NamedTuple):
    port: int
    frame: bytes
    # None for a frame that a packet-out sent without the tables.
    entry: FlowEntry | None
    queue: int | None = None


class Datapath:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.is_running = True
        self.tables = [FlowTable() for _ in range(TABLE_COUNT)]
        self.ports = {number: PortState() for number in device.ports}
        self.slots: list[Slot] = []
        self.obs: ObsEdge | None = None

    def power_off(self) -> None:
        self.is_running, self.slots, self.obs = False, [], None
        for table in self.tables:
            for entry in list(table):
                table.remove(entry)

    def forward(self, frame: bytes, in_port: int, table: int = 0) -> Iterator[Output]:
        """What the tables make of a frame. One that matches nothing is dropped."""
        entry = self.tables[table].lookup(frames.fields_of(frame, in_port))
        if entry:
            entry.packets += 1
            entry.bytes += len(frame)
            yield from self.apply(entry.rule.actions, frame, in_port, entry)

    def apply(
        self, actions: tuple[Action, ...], frame: bytes, in_port: int, entry: FlowEntry | None
    ) -> Iterator[Output]:
        queue = None
        for kind, value in actions:
            if kind == "push_vlan":
                frame = frames.push_tag(frame)
            elif kind == "pop_vlan":
                frame = frames.pop_tag(frame)
            elif kind == "set_vlan_vid":
                frame = frames.retag(frame, value)
            elif kind == "goto_table":
                yield from self.forward(frame, in_port, value)
            elif kind == "set_queue":
                queue = value
            elif value == ReservedPort.TABLE:
                yield from self.forward(frame, in_port)
            elif value == ReservedPort.IN_PORT:
                yield Output(in_port, frame, entry, queue)
            elif value != in_port or value == ReservedPort.CONTROLLER:
                yield Output(value, frame, entry, queue)
