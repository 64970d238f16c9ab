"""The rules that carry TWIN and OBS traffic."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from wavelane.network.addresses import client_address, obs_address, twin_address
from wavelane.network.devices import CLIENT_PORT, Devices, Endpoint, datapath_of
from wavelane.network.lightpath import Hop
from wavelane.openflow.pipeline import (
    EXACT_PRIORITY,
    MAIN_TABLE,
    OBS_TABLE,
    TO_CLIENT,
    add_rules,
    channel_rule,
)
from wavelane.openflow.protocol import ETH_TYPE_IPV4
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, Action, Match, Rule
from wavelane.openflow.wavelength import vlan_of

# For the plain address, any lightpath comes before TWIN, and TWIN before OBS.
_TWIN_PLAIN_PRIORITY, _OBS_PLAIN_PRIORITY = 200, 100
_OBS_DROP_PRIORITY, _CLIENT_GUARD_PRIORITY, _BAND_PRIORITY = 30, 20, 10


def queue_for(destination: int) -> int:
    """An edge has a queue for each destination, with the number of that node's switch."""
    return datapath_of(destination)


def twin_core_rules(devices: Devices, hops: Sequence[Hop]) -> Iterator[Rule]:
    """Flows that have merged give the same rules from there on."""
    fibers, wavelength = [devices.ends_of(hop) for hop in hops], hops[0].wavelength
    for (_, entrance), (way_out, _) in pairwise(fibers):
        yield channel_rule(TWIN_COOKIE, entrance, wavelength, Action("output", way_out.port))
    yield channel_rule(TWIN_COOKIE, fibers[-1][1], wavelength, *TO_CLIENT)


def twin_edge_rules(devices: Devices, first: Hop, destination: int) -> Iterator[Rule]:
    priorities = {
        twin_address(destination): EXACT_PRIORITY,
        client_address(destination): _TWIN_PLAIN_PRIORITY,
    }
    queue = Action("set_queue", queue_for(destination))
    return add_rules(TWIN_COOKIE, devices.ends_of(first)[0], first.wavelength, priorities, queue)


def obs_rules(
    node: int, band: Sequence[int], ways_out: Mapping[int, Endpoint], start: int | None
) -> Iterator[Rule]:
    """One node's rules, from its fibre toward each destination. Only an edge has a `start`."""
    datapath = datapath_of(node)

    def rule(table: int, priority: int, match: Match, *actions: Action) -> Rule:
        return Rule(datapath, OBS_COOKIE, table, priority, match, actions)

    def addressed_to(edge: int, vlan_vid: int | None = None) -> Iterator[Match]:
        for address in (obs_address(edge), client_address(edge)):
            yield Match(eth_type=ETH_TYPE_IPV4, vlan_vid=vlan_vid, ipv4_dst=int(address))

    # The band's rules name no port, and a client must not reach them with a tag of its own.
    yield rule(MAIN_TABLE, _CLIENT_GUARD_PRIORITY, Match(CLIENT_PORT))
    for vlan_vid in map(vlan_of, band):
        in_band = Match(vlan_vid=vlan_vid)
        yield rule(MAIN_TABLE, _BAND_PRIORITY, in_band, Action("goto_table", OBS_TABLE))
        if start:
            for match in addressed_to(node, vlan_vid):
                yield rule(MAIN_TABLE, _OBS_DROP_PRIORITY, match, *TO_CLIENT)
    for destination, fiber in ways_out.items():
        for match in addressed_to(destination):
            yield rule(OBS_TABLE, EXACT_PRIORITY, match, Action("output", fiber.port))
        if start:
            priorities = {
                obs_address(destination): EXACT_PRIORITY,
                client_address(destination): _OBS_PLAIN_PRIORITY,
            }
            queue = Action("set_queue", queue_for(destination))
            yield from add_rules(OBS_COOKIE, fiber, start, priorities, queue)
