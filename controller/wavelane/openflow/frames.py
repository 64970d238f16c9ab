"""Ethernet frames: making a client's, and reading and changing the fields that rules use."""

from struct import Struct

from wavelane.openflow.protocol import ETH_TYPE_ARP, ETH_TYPE_IPV4, ETH_TYPE_VLAN
from wavelane.openflow.rule import Match
from wavelane.openflow.wavelength import UNTAGGED, VLAN_PRESENT

ETHERNET_HEADER_SIZE = 14
# The controller's own frames come from locally administered addresses that begin so.
OUR_MAC_PREFIX = 0x0A57 << 32
_ARP_TARGET_OFFSET, _ARP_SIZE = 24, 28
_ADDRESSES_SIZE = 12
_TAG = Struct("!HH")
_TAG_END = _ADDRESSES_SIZE + _TAG.size
_VLAN_ID_MASK, _PRIORITY_SHIFT = 0x0FFF, 13
# Those of IEEE 802.1Q and 802.1ad.
_TAG_TYPES = ETH_TYPE_VLAN, 0x88A8
# version and header length, total length, time to live, protocol, checksum, source, destination
_IPV4 = Struct("!BxH4xBBHII")
_IPV4_TYPE, _ARP_TYPE = (kind.to_bytes(2, "big") for kind in (ETH_TYPE_IPV4, ETH_TYPE_ARP))
_EXPERIMENTAL_PROTOCOL = 253  # RFC 3692


def ethernet_header(destination: int, source: int, eth_type: int) -> bytes:
    """With the addresses as numbers."""
    return destination.to_bytes(6, "big") + source.to_bytes(6, "big") + eth_type.to_bytes(2, "big")


def is_ours(frame: bytes) -> bool:
    """Whether the controller sent it, or a host did in answer."""
    return (OUR_MAC_PREFIX >> 32).to_bytes(2, "big") in (frame[:2], frame[6:8])


def is_from_discovery(frame: bytes) -> bool:
    """Whether it is one of the controller's LLDP frames or ARP questions."""
    return int.from_bytes(frame[6:12], "big") == OUR_MAC_PREFIX


def client_frame(mac: int, source: int, destination: int, payload: bytes) -> bytes:
    """An IPv4 frame from and to `mac`. A host that has another address ignores it."""

    def header(checksum: int) -> bytes:
        size = _IPV4.size + len(payload)
        return _IPV4.pack(0x45, size, 64, _EXPERIMENTAL_PROTOCOL, checksum, source, destination)

    checksum = -int.from_bytes(header(0), "big") % 0xFFFF
    return ethernet_header(mac, mac, ETH_TYPE_IPV4) + header(checksum) + payload


def payload_of(untagged_frame: bytes) -> bytes:
    """What a `client_frame` carries."""
    return untagged_frame[ETHERNET_HEADER_SIZE + _IPV4.size :]


def vlan_vid_of(frame: bytes) -> int:
    """As a match has it, also for a frame with no tag."""
    if len(frame) >= _TAG_END + 2:
        eth_type, control = _TAG.unpack_from(frame, _ADDRESSES_SIZE)
        if eth_type in _TAG_TYPES:
            return int(VLAN_PRESENT | control & _VLAN_ID_MASK)
    return UNTAGGED


def fields_of(frame: bytes, in_port: int) -> Match:
    """The frame's values, to look it up in a flow table."""
    vlan_vid = vlan_vid_of(frame)
    offset = _TAG_END if vlan_vid else _ADDRESSES_SIZE
    eth_type = int.from_bytes(frame[offset : offset + 2], "big")
    source = destination = asked_for = None
    if eth_type == ETH_TYPE_IPV4 and len(frame) >= offset + 2 + _IPV4.size:
        source, destination = _IPV4.unpack_from(frame, offset + 2)[-2:]
    elif eth_type == ETH_TYPE_ARP and len(frame) >= offset + 2 + _ARP_SIZE:
        asked_for = int.from_bytes(frame[offset + 2 :][_ARP_TARGET_OFFSET:_ARP_SIZE], "big")
    eth_dst, eth_src = int.from_bytes(frame[:6], "big"), int.from_bytes(frame[6:12], "big")
    pcp = _control_of(frame) >> _PRIORITY_SHIFT if vlan_vid else None
    return Match(in_port, eth_dst, eth_src, eth_type, vlan_vid, source, destination, asked_for, pcp)


def flow_of(frame: bytes) -> bytes:
    """The same only for frames whose `fields_of` and outer tag are, and far quicker to find."""
    end = ETHERNET_HEADER_SIZE
    if frame[_ADDRESSES_SIZE:end] != _IPV4_TYPE and vlan_vid_of(frame):
        end += _TAG.size
    if frame[end - 2 : end] == _IPV4_TYPE:
        return frame[:end] + frame[end + _IPV4.size - 8 : end + _IPV4.size]
    return frame if frame[end - 2 : end] == _ARP_TYPE else frame[:end]


def push_tag(frame: bytes) -> bytes:
    """The frame with a new outer tag. As OpenFlow has it, that copies the one below."""
    tag = _TAG.pack(ETH_TYPE_VLAN, _control_of(frame) if vlan_vid_of(frame) else 0)
    return frame[:_ADDRESSES_SIZE] + tag + frame[_ADDRESSES_SIZE:]


def pop_tag(frame: bytes) -> bytes:
    """The frame without its outer tag."""
    return frame[:_ADDRESSES_SIZE] + frame[_TAG_END:] if vlan_vid_of(frame) else frame


def retag(frame: bytes, vlan_vid: int) -> bytes:
    """The frame with another VLAN id in its outer tag."""
    return _with_control(frame, _VLAN_ID_MASK, vlan_vid)


def with_priority(frame: bytes, pcp: int) -> bytes:
    """The frame with other priority bits in its outer tag."""
    return _with_control(frame, 7 << _PRIORITY_SHIFT, pcp << _PRIORITY_SHIFT)


def _control_of(frame: bytes) -> int:
    return int.from_bytes(frame[_TAG_END - 2 : _TAG_END], "big")


def _with_control(frame: bytes, mask: int, bits: int) -> bytes:
    control = _control_of(frame) & ~mask | bits & mask
    return frame[: _TAG_END - 2] + control.to_bytes(2, "big") + frame[_TAG_END:]
