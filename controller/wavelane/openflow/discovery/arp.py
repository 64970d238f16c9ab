"""What a host's frames tell of its address, and how to ask it."""

from collections.abc import Callable, Iterator
from ipaddress import IPv4Address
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
# RFC 3927 keeps the first 256 link-local addresses from being chosen.
_NO_ONES = int(IPv4Address("169.254.0.87"))


class Utterance(NamedTuple):
    """An ARP message or an IPv4 packet. An answer to our `questions` has the target 0."""

    sender: int
    target: int
    is_arp: bool
    is_reply: bool = False


def questions(address: int, is_taken: Callable[[int], bool]) -> Iterator[bytes]:
    """ARP requests from addresses that no host has, so that they neither claim nor mislead.

    One from 0.0.0.0 would be a claim on `address` (RFC 5227). A host with a reverse path filter
    answers only one from its own subnet, so the second comes from the address that ends in 0.
    """
    asker, nearby = _ASKER.to_bytes(6, "big"), address & ~0xFF
    for sender in (_NO_ONES, *[nearby] * (nearby != address and not is_taken(nearby))):
        body = _ARP.pack(*_ETHERNET_AND_IPV4, _REQUEST, asker, sender, bytes(6), address)
        yield frames.ethernet_header(_BROADCAST, _ASKER, ETH_TYPE_ARP) + body + bytes(18)


def utterance_in(frame: bytes) -> Utterance | None:
    """What an ARP or IPv4 frame tells of its sender, or None for any other or a malformed one."""
    fields, packet = frames.fields_of(frame, 0), frame[frames.ETHERNET_HEADER_SIZE :]
    if fields.vlan_vid:
        return None
    if fields.arp_tpa is not None:
        *kinds, operation, _, sender, _, target = _ARP.unpack_from(packet)
        if tuple(kinds) != _ETHERNET_AND_IPV4 or operation not in (_REQUEST, _REPLY):
            return None
        return Utterance(sender, target * (fields.eth_dst != _ASKER), True, operation == _REPLY)
    if fields.ipv4_src is not None and fields.ipv4_dst is not None and _is_ipv4(packet):
        return Utterance(fields.ipv4_src, fields.ipv4_dst, False)
    return None


def _is_ipv4(packet: bytes) -> bool:
    """By its version, lengths and checksum, as in RFC 1812, 5.2.2."""
    version, size = packet[0] >> 4, 4 * (packet[0] & 0xF)
    fits = 20 <= size <= min(len(packet), int.from_bytes(packet[2:4], "big"))
    return version == 4 and fits and int.from_bytes(packet[:size], "big") % 0xFFFF == 0
