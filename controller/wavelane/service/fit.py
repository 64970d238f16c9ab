"""Whether stored traffic still fits the topology, which may have been edited since."""

from collections.abc import Iterable, Iterator

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.network.lightpath import Hop
from wavelane.network.model import Network, Role
from wavelane.rwa.graph import Graph
from wavelane.rwa.spectrum.reach import still_reaches
from wavelane.service.connections.connection import Connection


def check_hops(network: Network, hops: Iterable[Hop]) -> None:
    for hop in hops:
        link = network.links[network.arc(hop.tail, hop.head) >> 1]
        if hop.fiber > link.fibers:
            raise BadInputError(f"the link {link.a} - {link.b} has no fibre {hop.fiber}")
        if hop.slots[-1] > network.wavelengths:
            raise BadInputError(f"wavelength {hop.slots[-1]} is off the grid")


def check_connection(network: Network, connection: Connection, check_roles: bool) -> None:
    if check_roles:
        network.check_ends(connection.request.source, connection.request.destination, Role.ROADM)
    for lightpath in connection.held:
        check_hops(network, lightpath.hops)
        for hop, after in zip(lightpath.hops, lightpath.wavelengths[1:], strict=False):
            node, shift = network.node(hop.head), abs(after - hop.wavelength)
            if shift and (not node.converters or shift > (node.conversion_range or shift)):
                conversion = f"wavelength {hop.wavelength} to {after}"
                raise BadInputError(f"{quoted(node.name)} cannot convert {conversion}")
        for node in map(network.node, lightpath.regenerations):
            if not (node.converters and node.regenerates):
                raise BadInputError(f"{quoted(node.name)} cannot regenerate")


def edit_warnings(graph: Graph, connection: Connection) -> Iterator[str]:
    """Where an edit of the topology has left a lightpath that would not be granted."""
    network, request = graph.network, connection.request
    if not (network.modes or network.guard or request.max_km or connection.lightpaths[0].mode):
        return
    for lightpath in connection.held:
        mode = network.mode(lightpath.mode)
        slots = mode.slots_for(request.gbps) if mode else 1
        if not slots or max(slots, request.width or 1) + network.guard > lightpath.width:
            yield "the topology has changed, and a lightpath has too few slots for its request"
        if not mode and (lightpath.mode or network.modes):
            yield "a lightpath has none of the topology's modes, so its reach is not known"
        elif not still_reaches(graph, lightpath, request.max_km):
            yield "the topology has changed, and a lightpath is no longer known to be within reach"
