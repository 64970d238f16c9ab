"""The tables and priorities of every datapath, and the rules that all kinds of traffic share."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from wavelane.network.devices import Devices, Endpoint
from wavelane.openflow.protocol import ETH_TYPE_ARP, ETH_TYPE_IPV4, ReservedPort
from wavelane.openflow.rule import Action, IngressRule, Match, Rule
from wavelane.openflow.wavelength import DROP_WAVELENGTH, UNTAGGED, add_on, vlan_of

MAIN_TABLE = 0
# Forwards the OBS band by destination.
OBS_TABLE = 1
# A frame passes here after it has gone to the client. The table is empty but for running probes.
PROBE_TABLE = 2
TABLE_COUNT = 3

EXACT_PRIORITY = 40_000

TO_CONTROLLER = (Action("output", ReservedPort.CONTROLLER),)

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
    destination: str,
    priorities: Iterable[tuple[int | None, int]],
    *first_actions: Action,
) -> Iterator[Rule]:
    """Put the client's frames for some of a node's addresses on a wavelength of a fibre."""
    client_port = devices.by_id[fiber.datapath].client_port
    actions = _added(first_actions, wavelength, fiber.port)
    with_arp = devices.addresses.uses_arp(destination)
    for address, priority in priorities:
        if address is not None and client_port is not None:
            for match in addressed_to(address, with_arp, client_port, UNTAGGED):
                yield IngressRule(fiber.datapath, cookie, MAIN_TABLE, priority, match, actions)


def channel_rule(
    cookie: int, entrance: Endpoint, wavelength: int, actions: tuple[Action, ...]
) -> Rule:
    """Act on all that comes in by one port on one wavelength."""
    match = _on_channel(entrance.port, wavelength)
    return Rule(entrance.datapath, cookie, MAIN_TABLE, EXACT_PRIORITY, match, actions)


def drop_rules(devices: Devices, cookie: int, entrance: Endpoint, wavelength: int) -> list[Rule]:
    """Hand a channel to the client, if there is one."""
    port = devices.by_id[entrance.datapath].client_port
    return [] if port is None else [channel_rule(cookie, entrance, wavelength, to_client(port))]


@_shared
def with_width(actions: tuple[Action, ...], width: int) -> tuple[Action, ...]:
    """The same actions for a lightpath of several slots."""
    place = len(actions) - (actions[-1].kind == "goto_table")
    return *actions[:place], Action("set_width", width), *actions[place:]


def probe_rule(cookie: int, datapath: int, mac: int) -> Rule:
    """Show the controller the frames from `mac` that the node has given to its client."""
    return Rule(datapath, cookie, PROBE_TABLE, EXACT_PRIORITY, Match(eth_src=mac), TO_CONTROLLER)


@_shared
def _on_channel(port: int, wavelength: int) -> Match:
    return Match(port, vlan_vid=vlan_of(wavelength))


@_shared
def _added(first_actions: tuple[Action, ...], wavelength: int, port: int) -> tuple[Action, ...]:
    return *first_actions, *add_on(wavelength), Action("output", port)
