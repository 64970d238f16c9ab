"""The tables and priorities of every datapath, and the rules that all kinds of traffic share."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from wavelane.network.circuits import Circuit, Circuits
from wavelane.network.devices import Devices, Endpoint
from wavelane.openflow.protocol import ETH_TYPE_ARP, ETH_TYPE_IPV4, ReservedPort
from wavelane.openflow.rule import Action, IngressRule, Match, Rule
from wavelane.openflow.wavelength import (
    CLIENT_PCP,
    DROP_WAVELENGTH,
    PROBE_PCP,
    UNTAGGED,
    add_on,
    vlan_of,
)

MAIN_TABLE = 0
# Forwards the OBS band by destination.
OBS_TABLE = 1
# A frame passes here after it has gone to the client. The table is empty but for running probes.
PROBE_TABLE = 2
TABLE_COUNT = 3

EXACT_PRIORITY = 40_000
# Above the standing rules, which would take a client's LLDP.
_WIRE_PRIORITY = 60_000

TO_CONTROLLER = (Action("output", ReservedPort.CONTROLLER),)
_SHOW_PROBE = DROP_WAVELENGTH, *TO_CONTROLLER

# Rules share their matches and actions, which halves the memory of a million.
_shared = lru_cache(maxsize=2**16)


@_shared
def to_port(port: int) -> tuple[Action, ...]:
    """Pass the light on as it is."""
    return (Action("output", port),)


@_shared
def to_client(port: int) -> tuple[Action, ...]:
    """Take the light off its wavelength, and hand it to the client."""
    return DROP_WAVELENGTH, Action("output", port), Action("goto_table", PROBE_TABLE)


@_shared
def addressed_to(
    address: int, with_arp: bool, in_port: int | None = None, vlan_vid: int | None = None
) -> tuple[Match, ...]:
    """ARP goes the way of the address that it is about, and so is never flooded."""
    ipv4 = Match(in_port, eth_type=ETH_TYPE_IPV4, vlan_vid=vlan_vid, ipv4_dst=address)
    arp = Match(in_port, eth_type=ETH_TYPE_ARP, vlan_vid=vlan_vid, arp_tpa=address)
    return (ipv4, arp) if with_arp else (ipv4,)


def add_rules(
    devices: Devices,
    cookie: int,
    fiber: Endpoint,
    wavelength: int,
    circuits: Circuits,
    priorities: Iterable[tuple[int | None, int]],
    *first_actions: Action,
) -> Iterator[Rule]:
    """Put the client's frames for some of a node's addresses on a wavelength of a fibre."""
    client_port = devices.port_of(circuits[0])
    actions = _added(first_actions, wavelength, fiber.port)
    with_arp = devices.addresses.uses_arp(*devices.place_of(circuits[1]))
    for address, priority in priorities:
        if address is not None and client_port is not None:
            for match in addressed_to(address, with_arp, client_port, UNTAGGED):
                yield IngressRule(fiber.datapath, cookie, MAIN_TABLE, priority, match, actions)


def wire_add_rules(
    devices: Devices, cookie: int, fiber: Endpoint, wavelength: int, circuits: Circuits
) -> Iterator[Rule]:
    """Put all the frames of a port, or of one of its VLANs, on a wavelength of a fibre.

    They get the far end's tag here. Under the wavelength's, Open vSwitch would not see it.
    """
    near, far = circuits
    if (port := devices.port_of(near)) is not None:
        match = Match(port, vlan_vid=near.vlan and vlan_of(near.vlan))
        retag = (
            [Action("set_vlan_vid", vlan_of(far.vlan))]
            if far.vlan and far.vlan != near.vlan
            else []
        )
        own = *add_on(wavelength), Action("set_vlan_pcp", CLIENT_PCP), *to_port(fiber.port)
        yield IngressRule(fiber.datapath, cookie, MAIN_TABLE, _WIRE_PRIORITY, match, (*retag, *own))


def channel_rule(
    cookie: int, entrance: Endpoint, wavelength: int, actions: tuple[Action, ...]
) -> Rule:
    """Act on all that comes in by one port on one wavelength."""
    match = _on_channel(entrance.port, wavelength)
    return Rule(entrance.datapath, cookie, MAIN_TABLE, EXACT_PRIORITY, match, actions)


def drop_rules(
    devices: Devices, cookie: int, entrance: Endpoint, wavelength: int, circuit: Circuit
) -> Iterator[Rule]:
    """Hand a channel to the client, if there is one. A wire's probes stop short of it."""
    if (port := devices.port_of(circuit)) is not None:
        yield channel_rule(cookie, entrance, wavelength, to_client(port))
    if circuit.is_wire:
        probes = _on_channel(entrance.port, wavelength)._replace(vlan_pcp=PROBE_PCP)
        yield Rule(entrance.datapath, cookie, MAIN_TABLE, _WIRE_PRIORITY, probes, _SHOW_PROBE)


@_shared
def with_optics(actions: tuple[Action, ...], width: int, gbps: float | None) -> tuple[Action, ...]:
    """The same actions for a lightpath of several slots, or with a bit rate."""
    place = len(actions) - (actions[-1].kind == "goto_table")
    rate = [Action("set_rate", round(gbps * 1000))] if gbps else []
    return *actions[:place], *rate, *[Action("set_width", width)] * (width > 1), *actions[place:]


def probe_rule(cookie: int, datapath: int, mac: int) -> Rule:
    """Show the controller the frames from `mac` that the node has given to its client."""
    return Rule(datapath, cookie, PROBE_TABLE, EXACT_PRIORITY, Match(eth_src=mac), TO_CONTROLLER)


@_shared
def _on_channel(port: int, wavelength: int) -> Match:
    return Match(port, vlan_vid=vlan_of(wavelength))


@_shared
def _added(first_actions: tuple[Action, ...], wavelength: int, port: int) -> tuple[Action, ...]:
    return *first_actions, *add_on(wavelength), Action("output", port)
