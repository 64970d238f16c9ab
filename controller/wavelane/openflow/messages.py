"""The requests that the controller sends, and what comes back."""

from collections.abc import Iterator
from typing import NamedTuple

from wavelane.openflow import protocol
from wavelane.openflow.codec import (
    decode_instructions,
    decode_match,
    encode_actions,
    encode_instructions,
    encode_match,
)
from wavelane.openflow.protocol import Command, Fault, Message, Multipart, ReservedPort
from wavelane.openflow.rule import Action, Match, Rule

# A message's type and body. The session gives it its header.
Outgoing = tuple[Message, bytes]

BARRIER: Outgoing = Message.BARRIER_REQUEST, b""
# Looking up an enum's members would take as long as the rest of a flow-mod.
_FLOW_MOD, _ADD, _DELETE = Message.FLOW_MOD, int(Command.ADD), int(Command.DELETE_STRICT)
_UNUSED = protocol.NO_BUFFER, int(ReservedPort.ANY), protocol.ANY_GROUP, 0


class FlowStats(NamedTuple):
    """A rule on a switch, and its counters."""

    rule: Rule
    packets: int
    bytes: int


class PortStats(NamedTuple):
    """A port's counters."""

    port: int
    rx_packets: int
    tx_packets: int
    rx_bytes: int
    tx_bytes: int
    rx_dropped: int
    tx_dropped: int
    collisions: int


def add_rule(rule: Rule) -> Outgoing:
    """It overwrites a rule with the same table, priority and match."""
    _, cookie, table, priority, match, actions = rule
    fixed = protocol.FLOW_MOD.pack(cookie, 0, table, _ADD, 0, 0, priority, *_UNUSED)
    return _FLOW_MOD, fixed + encode_match(match) + encode_instructions(actions)


def delete_rule(rule: Rule) -> Outgoing:
    """Only if the cookie is the same: the match may have passed to another owner."""
    _, cookie, table, priority, match, _ = rule
    mask = protocol.WHOLE_COOKIE
    fixed = protocol.FLOW_MOD.pack(cookie, mask, table, _DELETE, 0, 0, priority, *_UNUSED)
    return _FLOW_MOD, fixed + encode_match(match)


def inject_frame(in_port: int, frame: bytes) -> Outgoing:
    """Run `frame` through the tables as if it had come in by `in_port`."""
    return _packet_out(in_port, [ReservedPort.TABLE], frame)


def send_frame(port: int | list[int], frame: bytes) -> Outgoing:
    """Send `frame` out of one port or of several, past the tables."""
    return _packet_out(ReservedPort.CONTROLLER, port if isinstance(port, list) else [port], frame)


def _packet_out(in_port: int, ports: list[int], frame: bytes) -> Outgoing:
    actions = encode_actions(tuple(Action("output", port) for port in ports))
    fixed = protocol.PACKET_OUT.pack(protocol.NO_BUFFER, in_port, len(actions))
    return Message.PACKET_OUT, fixed + actions + frame


def multipart_request(kind: Multipart, body: bytes = b"") -> Outgoing:
    """A request for statistics or descriptions."""
    return Message.MULTIPART_REQUEST, protocol.MULTIPART.pack(kind, 0) + body


def read_flows(within: Match) -> Outgoing:
    """Ask for the rules of all tables whose match lies `within` this one."""
    anywhere = protocol.ALL_TABLES, ReservedPort.ANY, protocol.ANY_GROUP
    request = protocol.FLOW_STATS_REQUEST.pack(*anywhere, 0, 0) + encode_match(within)
    return multipart_request(Multipart.FLOWS, request)


READ_PORT_STATS = multipart_request(
    Multipart.PORT_STATS, protocol.PORT_STATS_REQUEST.pack(ReservedPort.ANY)
)


def decode_flow_stats(datapath: int, body: bytes) -> Iterator[FlowStats]:
    """The rules in one part of the answer to `read_flows`."""
    offset = 0
    while offset < len(body):
        fixed = protocol.FLOW_STATS.unpack_from(body, offset)
        length, table, _, _, priority, _, _, _, cookie, packets, size = fixed
        match, instructions = decode_match(body, offset + protocol.FLOW_STATS.size)
        offset = max(offset + length, instructions)
        actions = decode_instructions(body[instructions:offset])
        yield FlowStats(Rule(datapath, cookie, table, priority, match, actions), packets, size)


def decode_port_stats(body: bytes) -> Iterator[PortStats]:
    """The ports in one part of the answer to `READ_PORT_STATS`."""
    return (PortStats(*fields[:-2]) for fields in protocol.PORT_STATS.iter_unpack(body))


def decode_packet_in(body: bytes) -> tuple[int | None, bytes]:
    """The port that a frame came in by, and the frame."""
    match, end = decode_match(body, protocol.PACKET_IN.size)
    return match.in_port, body[end + 2 :]


def describe_error(body: bytes) -> str:
    """Whatever the body holds: an error that cannot be read is an error all the same."""
    kind, code = int.from_bytes(body[:2], "big"), int.from_bytes(body[2:4], "big")
    if kind == protocol.EXPERIMENTER_ERROR:
        return f"OFPET_EXPERIMENTER {code}, of the vendor 0x{body[4:8].hex()}"
    known = (fault.name for fault in Fault if fault.value == (kind, code))
    return next(known, f"of type {kind}, code {code}")
