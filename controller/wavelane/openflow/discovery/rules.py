"""The rules that every switch holds, whatever it carries."""

from collections.abc import Iterator

from wavelane.network.circuits import Circuit
from wavelane.network.devices import Device, Devices
from wavelane.openflow.discovery.lldp import KEEPALIVE_SENDER, SIZE_TEST_VLAN, mirror_mac
from wavelane.openflow.pipeline import MAIN_TABLE, TO_CONTROLLER, to_port
from wavelane.openflow.protocol import ETH_TYPE_ARP, ETH_TYPE_IPV4, ETH_TYPE_LLDP, ReservedPort
from wavelane.openflow.rule import Match, OwnerKind, Rule, cookie_of
from wavelane.openflow.wavelength import UNTAGGED, vlan_of

UNCLAIMED_ARP = Match(eth_type=ETH_TYPE_ARP, vlan_vid=UNTAGGED)

_KEEPALIVE_PRIORITY, _MIRROR_PRIORITY, _LLDP_PRIORITY = 50_002, 50_001, 50_000
# Only what no other rule wants. Ryu's stock apps take every rule of priority 1 for their own.
_LISTENING_PRIORITY = 0


def standing_cookie(devices: Devices, device: Device) -> int:
    """Each switch's standing rules have their own."""
    is_bank = device.kind == "converter-bank"
    return cookie_of(OwnerKind.DISCOVERY, 2 * devices.addresses.numbers[device.node] + is_bank)


def standing_rules(devices: Devices, device: Device) -> Iterator[Rule]:
    """They show us LLDP and unclaimed ARP, return a neighbour's frame, and drop keepalives."""
    cookie = standing_cookie(devices, device)

    def shown(priority: int, match: Match) -> Rule:
        return Rule(device.id, cookie, MAIN_TABLE, priority, match, TO_CONTROLLER)

    # LLDP on a wavelength is a wire's, and passes.
    for vlan_vid in (UNTAGGED, vlan_of(SIZE_TEST_VLAN)):
        yield shown(_LLDP_PRIORITY, Match(eth_type=ETH_TYPE_LLDP, vlan_vid=vlan_vid))
    # It needs no controller, and so tells a neighbour whether the switch still passes light.
    mirrored = Match(eth_dst=mirror_mac(device.id), eth_type=ETH_TYPE_LLDP, vlan_vid=UNTAGGED)
    yield shown(_MIRROR_PRIORITY, mirrored)._replace(actions=to_port(ReservedPort.IN_PORT))
    keepalive = mirrored._replace(eth_dst=None, eth_src=KEEPALIVE_SENDER)
    yield shown(_KEEPALIVE_PRIORITY, keepalive)._replace(actions=())
    if device.kind != "converter-bank":
        yield shown(_LISTENING_PRIORITY, UNCLAIMED_ARP)
    for port in device.client_ports:
        if devices.place_of(Circuit(device.node, port)) not in devices.addresses.hosts:
            # For a host that uses no ARP. It goes once that is heard, or a flood would reach us.
            yield shown(_LISTENING_PRIORITY, Match(port, eth_type=ETH_TYPE_IPV4, vlan_vid=UNTAGGED))
