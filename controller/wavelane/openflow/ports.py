"""A switch's ports, as it describes them."""

from collections.abc import Mapping
from struct import Struct
from typing import Literal, NamedTuple

from wavelane.openflow.protocol import LINK_DOWN, NO_FORWARD, NO_RECEIVE, PORT_DOWN, ReservedPort

# reason, number, name, configuration, state, features
_PORT_STATUS = Struct("!B7xI12x16sIII")
_DELETED = 1
_HIGHEST_PORT = 0xFFFFFF00

# As the end of a sentence about a port. The last two have the words of `ovs-ofctl mod-port`.
PortFault = Literal["down", "gone", "set to no-forward", "set to no-receive"]


class PortReport(NamedTuple):
    """What a switch says of one of its ports."""

    name: str
    fault: PortFault | None
    has_features: bool = False

    @property
    def is_lit(self) -> bool:
        """Whether it is up, and passes frames both ways."""
        return self.fault is None

    @classmethod
    def of(cls, name: bytes, config: int, state: int, features: int) -> "PortReport":
        """From the fields of OpenFlow's description of a port."""
        text = name.partition(b"\0")[0].decode(errors="replace")
        faults: dict[PortFault, int] = {
            "down": config & PORT_DOWN | state & LINK_DOWN,
            "set to no-forward": config & NO_FORWARD,
            "set to no-receive": config & NO_RECEIVE,
        }
        fault = next((fault for fault, bits in faults.items() if bits), None)
        return cls("".join(filter(str.isprintable, text)).strip(), fault, bool(features))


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
