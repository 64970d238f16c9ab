"""Where traffic enters and leaves the optical layer."""

from typing import NamedTuple

HIGHEST_VLAN = 4094


class Circuit(NamedTuple):
    """An attachment circuit (RFC 4664): the frames of one client port that a service takes.

    A wire takes all frames, or those whose outer tag is `vlan`. Any other service takes untagged
    IPv4 and ARP by their address, and so shares the port with its like.
    """

    node: str
    # None is the node's default client port, whichever that is at the moment.
    port: int | None = None
    is_wire: bool = False
    vlan: int | None = None


# At the source and at the destination.
Circuits = tuple[Circuit, Circuit]
