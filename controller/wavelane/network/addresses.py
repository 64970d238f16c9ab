"""The IPv4 addresses by which a client picks a lightpath, as numbers.

The lightpaths between two nodes are numbered from 1 as *lanes*, and each lane is a subnet in which
every node has an address. A host thus answers from the lane on which it was called. Lane 0 holds
the nodes' plain addresses, which the lowest working lane carries, or failing that TWIN, or OBS.
Those two also have a subnet each.
"""

from ipaddress import IPv4Address

PLAIN_LANE = 0
READABLE_LANES = 253
_TWIN_OCTET, _OBS_OCTET = 254, 255
_NODE_BITS = 13
_READABLE_BLOCK = int(IPv4Address("10.0.0.0"))
_SHARED_BLOCK = int(IPv4Address("100.64.0.0"))
_RESERVED_BLOCK = int(IPv4Address("240.0.0.0"))


def dotted(address: int) -> str:
    return "{}.{}.{}.{}".format(*address.to_bytes(4, "big"))


def client_address(node_number: int, lane: int = PLAIN_LANE) -> int:
    """`10.LANE.0.NODE`, for all but the highest lanes.

    >>> dotted(client_address(3, lane=2))
    '10.2.0.4'
    """
    if lane <= READABLE_LANES:
        return _readable_address(node_number, lane)
    return spare_address(node_number, lane)


def further_address(node_number: int, client: int) -> int:
    """`100.64.CLIENT.NODE`, for the second and later hosts of a node that Wavelane builds.

    >>> dotted(further_address(3, client=2))
    '100.64.2.4'
    """
    high, low = divmod(node_number + 1, 256)
    return _SHARED_BLOCK + (high << 16) + (client << 8) + low


def spare_address(node_number: int, lane: int) -> int:
    """One that no host has by chance."""
    return _RESERVED_BLOCK + (lane << _NODE_BITS) + node_number + 1


def twin_address(node_number: int) -> int:
    return _readable_address(node_number, _TWIN_OCTET)


def obs_address(node_number: int) -> int:
    return _readable_address(node_number, _OBS_OCTET)


def node_number_in(address: int) -> int | None:
    """The node that has this among its readable addresses, if any could."""
    return (address & 0xFFFF) - 1 if address >> 24 == _READABLE_BLOCK >> 24 else None


def is_host_address(address: int) -> bool:
    """Not 0.0.0.0/8, loopback, multicast or above."""
    return 0 < address >> 24 < 224 and address >> 24 != 127


def _readable_address(node_number: int, second_octet: int) -> int:
    return _READABLE_BLOCK + (second_octet << 16) + node_number + 1
