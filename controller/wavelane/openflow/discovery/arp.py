"""What a host's frames tell of its address, and how to ask it."""

from struct import Struct
from typing import NamedTuple

from wavelane.openflow import frames
from wavelane.openflow.protocol import ETH_TYPE_ARP, ETH_TYPE_IPV4

# kinds and sizes of the addresses, operation, the sender's two addresses, the target's two
_ARP = Struct("!HHBBH6sI6sI")
_ETHERNET_AND_IPV4 = 1, ETH_TYPE_IPV4, 6, 4
_REQUEST, _REPLY = 1, 2
_BROADCAST = 2**48 - 1
_ASKER = frames.OUR_MAC_PREFIX


class Utterance(NamedTuple):
    """An ARP message or an IPv4 packet. An answer to `question` has the target 0."""

    sender: int
    target: int
    is_arp: bool
    is_reply: bool = False


def question(address: int) -> bytes:
    """An ARP probe (RFC 5227). It comes from no address, so it leaves no trace in the host."""
    asker = _ASKER.to_bytes(6, "big")
    body = _ARP.pack(*_ETHERNET_AND_IPV4, _REQUEST, asker, 0, bytes(6), address)
    return frames.ethernet_header(_BROADCAST, _ASKER, ETH_TYPE_ARP) + body + bytes(18)


def utterance_in(frame: bytes) -> Utterance | None:
    """What an ARP or IPv4 frame tells of its sender, or None for any other."""
    fields = frames.fields_of(frame, 0)
    if fields.vlan_vid:
        return None
    if fields.arp_tpa is not None:
        *_, operation, _, sender, _, target = _ARP.unpack_from(frame, frames.ETHERNET_HEADER_SIZE)
        return Utterance(sender, target, True, operation == _REPLY)
    if fields.ipv4_src is not None and fields.ipv4_dst is not None:
        return Utterance(fields.ipv4_src, fields.ipv4_dst, False)
    return None
