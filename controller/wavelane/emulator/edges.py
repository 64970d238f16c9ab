"""What the TWIN and OBS edges have in common: finding a burst's way in the tables."""

from ipaddress import IPv4Address
from typing import NamedTuple

from wavelane.emulator.datapath import Datapath, Output, PortState
from wavelane.emulator.plant import Plant
from wavelane.network.delay import propagation_delay
from wavelane.network.devices import CLIENT_PORT, Endpoint
from wavelane.openflow import frames

_TEST_MAC = 0x0A57_0000_0000


class Span(NamedTuple):
    """A fibre on a burst's way, and the picoseconds until the burst gets there."""

    channel: tuple[Endpoint, int]
    port: PortState
    delay: int


class Way(NamedTuple):
    spans: list[Span]
    # The node whose client gets the burst, if any does.
    reaches: str | None


def classify(edge: Datapath, address: IPv4Address) -> Output | None:
    """What the edge's table does with a client's frame for `address`."""
    frame = frames.client_frame(_TEST_MAC, 0, int(address), b"")
    return next(edge.forward(frame, CLIENT_PORT), None)


def trace(plant: Plant, edge: Datapath, port: int, frame: bytes) -> Way:
    """Follow a frame from a port of its edge through the tables, as far as it gets."""
    spans: list[Span] = []
    datapath, delay = edge, 0
    for _ in plant.datapaths:
        wire, state = datapath.device.ports.get(port), datapath.ports.get(port)
        if port == CLIENT_PORT:
            return Way(spans, datapath.device.node)
        if not (wire and state and state.is_lit and wire.peer and wire.link is not None):
            break
        channel = Endpoint(datapath.device.id, port), frames.vlan_vid_of(frame)
        spans.append(Span(channel, state, delay))
        delay += propagation_delay(plant.devices.network.links[wire.link])
        datapath = plant.datapaths[wire.peer.datapath]
        if (output := next(datapath.forward(frame, wire.peer.port), None)) is None:
            break
        port, frame = output.port, output.frame
    return Way(spans, None)
