"""A switch's ports, as it describes them."""

from collections.abc import Mapping
from struct import Struct
from typing import NamedTuple

from wavelane.openflow.protocol import LINK_DOWN, PORT_DOWN, ReservedPort

# reason, number, name, configuration, state, features
_PORT_STATUS = Struct("!B7xI12x16sIII")
_DELETED = 1
_HIGHEST_PORT = 0xFFFFFF00


class PortReport(NamedTuple):
    """What a switch says of one of its ports."""

    name: str
    is_lit: bool
    has_features: bool = False

    @classmethod
    def of(cls, name: bytes, config: int, state: int, features: int) -> "PortReport":
        """From the fields of OpenFlow's description of a port."""
        text = name.partition(b"\0")[0].decode(errors="replace")
        is_lit = not (config & PORT_DOWN or state & LINK_DOWN)
        return cls("".join(filter(str.isprintable, text)).strip(), is_lit, bool(features))


def decode_port_status(body: bytes) -> tuple[int, PortReport | None]:
    """The port's number, and None if it is gone."""
    reason, number, *description = _PORT_STATUS.unpack_from(body)
    return number, None if reason == _DELETED else PortReport.of(*description)


def is_physical(number: int) -> bool:
    """Whether a port is none of OpenFlow's reserved ones."""
    return number <= _HIGHEST_PORT


def bridge_name(ports: Mapping[int, PortReport]) -> str | None:
    """Open vSwitch gives it to the local port. Mininet and the emulator put it in every port's."""
    if local := ports.get(ReservedPort.LOCAL):
        return local.name or None
    names = {port.name.rpartition("-eth")[0] for port in ports.values()}
    return (names.pop() or None) if len(names) == 1 else None


def is_userspace_bridge(ports: Mapping[int, PortReport]) -> bool:
    """There the local port is a TAP device, which has a speed. The kernel's has none."""
    return ReservedPort.LOCAL in ports and ports[ReservedPort.LOCAL].has_features
