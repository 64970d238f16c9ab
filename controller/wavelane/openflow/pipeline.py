"""The tables and priorities of every datapath, and the rules that all kinds of traffic share."""

from collections.abc import Iterator
from ipaddress import IPv4Address

from wavelane.network.devices import CLIENT_PORT, Endpoint
from wavelane.openflow.protocol import ETH_TYPE_IPV4, ReservedPort
from wavelane.openflow.rule import Action, Match, Rule
from wavelane.openflow.wavelength import DROP_WAVELENGTH, UNTAGGED, add_on, vlan_of

MAIN_TABLE = 0
# Forwards the OBS band by destination.
OBS_TABLE = 1
# A frame passes here after it has gone to the client. The table is empty but for running probes.
PROBE_TABLE = 2
TABLE_COUNT = 3

EXACT_PRIORITY = 40_000

TO_CLIENT = DROP_WAVELENGTH, Action("output", CLIENT_PORT), Action("goto_table", PROBE_TABLE)


def admits_traffic(rule: Rule) -> bool:
    """Whether the rule lets a client's frames in. Such rules are added last and deleted first."""
    return rule.match.vlan_vid == UNTAGGED


def add_rules(
    cookie: int,
    fiber: Endpoint,
    wavelength: int,
    priorities: dict[IPv4Address, int],
    *first_actions: Action,
) -> Iterator[Rule]:
    """Put the client's frames for some addresses on a wavelength of a fibre."""
    actions = (*first_actions, *add_on(wavelength), Action("output", fiber.port))
    for address, priority in priorities.items():
        match = Match(CLIENT_PORT, None, None, ETH_TYPE_IPV4, UNTAGGED, None, int(address))
        yield Rule(fiber.datapath, cookie, MAIN_TABLE, priority, match, actions)


def channel_rule(cookie: int, entrance: Endpoint, wavelength: int, *actions: Action) -> Rule:
    """Act on all that comes in by one port on one wavelength."""
    match = Match(entrance.port, vlan_vid=vlan_of(wavelength))
    return Rule(entrance.datapath, cookie, MAIN_TABLE, EXACT_PRIORITY, match, actions)


def probe_rule(cookie: int, datapath: int, mac: int) -> Rule:
    """Show the controller the frames from `mac` that the node has given to its client."""
    actions = (Action("output", ReservedPort.CONTROLLER),)
    return Rule(datapath, cookie, PROBE_TABLE, EXACT_PRIORITY, Match(eth_src=mac), actions)
