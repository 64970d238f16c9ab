"""LLDP frames (IEEE 802.1AB), each with a token that says which of our calls it belongs to."""

import hashlib

from wavelane.network.devices import Endpoint
from wavelane.openflow import frames
from wavelane.openflow.protocol import ETH_TYPE_LLDP

TOKEN_SIZE = 8

NEAREST_BRIDGE = 0x0180_C200_000E
_SENDER = frames.OUR_MAC_PREFIX
KEEPALIVE_SENDER = _SENDER + 1
_CHASSIS_ID, _PORT_ID, _TIME_TO_LIVE, _ORGANIZATIONAL = 1, 2, 3, 127
_LOCALLY_ASSIGNED, _PORT_COMPONENT = b"\x07", b"\x02"
_SECONDS_TO_LIVE = 120
# A locally administered identifier, and a subtype.
_OUR_FIELD = b"\x02WL\x01"
_END = bytes(2)
_SHORTEST_FRAME, _LONGEST_FRAME = 60, 1514
# Above every wavelength.
SIZE_TEST_VLAN = 4094
_TAG_SIZE = 4


def mirror_mac(datapath: int) -> int:
    """A frame to this address comes straight back from that switch."""
    digest = hashlib.blake2b(datapath.to_bytes(8, "big"), digest_size=5).digest()
    return 0x06 << 40 | int.from_bytes(digest, "big")


def announcement(origin: Endpoint, token: bytes) -> bytes:
    """It names the switch and the port as Ryu's own discovery does."""
    return _frame(NEAREST_BRIDGE, origin, token).ljust(_SHORTEST_FRAME, b"\0")


def full_size(client_tags: int, origin: Endpoint, token: bytes) -> bytes:
    """As long as a 1,500-byte packet on a wavelength, with so many tags of its own."""
    frame = _frame(_SENDER, origin, token).ljust(_LONGEST_FRAME + client_tags * _TAG_SIZE, b"\0")
    return frames.retag(frames.push_tag(frame), SIZE_TEST_VLAN)


def to_mirror(datapath: int, origin: Endpoint, token: bytes) -> bytes:
    """A frame that the switch `datapath` returns by itself, for as long as it passes light."""
    return _frame(mirror_mac(datapath), origin, token).ljust(_SHORTEST_FRAME, b"\0")


def is_plain(frame: bytes) -> bool:
    """Whether a frame is anyone's LLDP, with no tag."""
    return frame[12:14] == ETH_TYPE_LLDP.to_bytes(2, "big")


def token_of(frame: bytes) -> bytes | None:
    """None for any frame but ours."""
    frame = frames.pop_tag(frame)
    if frame[6:14] != _SENDER.to_bytes(6, "big") + ETH_TYPE_LLDP.to_bytes(2, "big"):
        return None
    start = frame.find(_OUR_FIELD, frames.ETHERNET_HEADER_SIZE) + len(_OUR_FIELD)
    return frame[start : start + TOKEN_SIZE]


def _frame(destination: int, origin: Endpoint, token: bytes, sender: int = _SENDER) -> bytes:
    fields = (
        (_CHASSIS_ID, _LOCALLY_ASSIGNED + b"dpid:%016x" % origin.datapath),
        (_PORT_ID, _PORT_COMPONENT + origin.port.to_bytes(4, "big")),
        (_TIME_TO_LIVE, _SECONDS_TO_LIVE.to_bytes(2, "big")),
        (_ORGANIZATIONAL, _OUR_FIELD + token),
    )
    body = b"".join((kind << 9 | len(value)).to_bytes(2, "big") + value for kind, value in fields)
    return frames.ethernet_header(destination, sender, ETH_TYPE_LLDP) + body + _END


# It names no port, and is only there to be counted.
KEEPALIVE = _frame(NEAREST_BRIDGE, Endpoint(0, 0), b"", KEEPALIVE_SENDER).ljust(
    _SHORTEST_FRAME, b"\0"
)
