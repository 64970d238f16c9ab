"""The rules that carry TWIN and OBS traffic."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from wavelane.network.circuits import Circuit
from wavelane.network.devices import Device, Devices, Endpoint
from wavelane.network.lightpath import Hop
from wavelane.openflow.discovery.rules import UNCLAIMED_ARP
from wavelane.openflow.pipeline import (
    EXACT_PRIORITY,
    MAIN_TABLE,
    OBS_TABLE,
    TO_CONTROLLER,
    add_rules,
    addressed_to,
    channel_rule,
    drop_rules,
    to_client,
    to_port,
)
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, Action, Match, Rule
from wavelane.openflow.wavelength import vlan_of

# For the plain address, any lightpath comes before TWIN, and TWIN before OBS.
_TWIN_PLAIN_PRIORITY, _OBS_PLAIN_PRIORITY = 200, 100
_CLIENT_GUARD_PRIORITY, _OBS_DROP_PRIORITY, _BAND_PRIORITY = 40, 30, 10


def queue_for(devices: Devices, destination: str) -> int:
    """An edge has a queue for each destination, with the number in that node's addresses."""
    return devices.addresses.numbers[destination] + 1


def twin_core_rules(devices: Devices, hops: Sequence[Hop]) -> Iterator[Rule]:
    """Flows that have merged give the same rules from there on."""
    fibers, wavelength = [devices.ends_of(hop) for hop in hops], hops[0].wavelength
    for (_, entrance), (way_out, _) in pairwise(fibers):
        yield channel_rule(TWIN_COOKIE, entrance, wavelength, to_port(way_out.port))
    yield from drop_rules(devices, TWIN_COOKIE, fibers[-1][1], wavelength, Circuit(hops[-1].head))


def twin_edge_rules(devices: Devices, first: Hop, destination: str) -> Iterator[Rule]:
    """Put the client's frames for one destination into its queue, and on their first hop."""
    priorities = (
        (devices.addresses.on_twin(destination), EXACT_PRIORITY),
        (devices.addresses.plain(destination), _TWIN_PLAIN_PRIORITY),
    )
    fiber, queue = devices.ends_of(first)[0], Action("set_queue", queue_for(devices, destination))
    ends = Circuit(first.tail), Circuit(destination)
    return add_rules(devices, TWIN_COOKIE, fiber, first.wavelength, ends, priorities, queue)


def obs_rules(
    devices: Devices,
    device: Device,
    band: Sequence[int],
    ways_out: Mapping[str, Endpoint],
    start: int | None,
) -> Iterator[Rule]:
    """One node's rules, from its fibre toward each destination. Only an edge has a `start`."""
    addresses, client_port = devices.addresses, device.client_port

    def rule(table: int, priority: int, match: Match, actions: tuple[Action, ...] = ()) -> Rule:
        return Rule(device.id, OBS_COOKIE, table, priority, match, actions)

    def bound_for(edge: str, vlan_vid: int | None = None) -> Iterator[Match]:
        for address in (addresses.on_obs(edge), addresses.plain(edge)):
            if address is not None:
                yield from addressed_to(address, addresses.uses_arp(edge), None, vlan_vid)

    # The band's rules name no port, and a client must not reach them with a tag of its own.
    yield from (rule(MAIN_TABLE, _CLIENT_GUARD_PRIORITY, Match(n)) for n in device.client_ports)
    if device.client_ports:
        yield rule(MAIN_TABLE, _CLIENT_GUARD_PRIORITY + 1, UNCLAIMED_ARP, TO_CONTROLLER)
    for vlan_vid in map(vlan_of, band):
        in_band = Match(vlan_vid=vlan_vid)
        yield rule(MAIN_TABLE, _BAND_PRIORITY, in_band, (Action("goto_table", OBS_TABLE),))
        if start and client_port is not None:
            for match in bound_for(device.node, vlan_vid):
                yield rule(MAIN_TABLE, _OBS_DROP_PRIORITY, match, to_client(client_port))
    for destination, fiber in ways_out.items():
        for match in bound_for(destination):
            yield rule(OBS_TABLE, EXACT_PRIORITY, match, to_port(fiber.port))
        if start:
            priorities = (
                (addresses.on_obs(destination), EXACT_PRIORITY),
                (addresses.plain(destination), _OBS_PLAIN_PRIORITY),
            )
            queue = Action("set_queue", queue_for(devices, destination))
            ends = Circuit(device.node), Circuit(destination)
            yield from add_rules(devices, OBS_COOKIE, fiber, start, ends, priorities, queue)
