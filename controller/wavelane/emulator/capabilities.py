"""What an emulated device can do, and the OpenFlow error for all that it cannot."""

from wavelane.network.circuits import HIGHEST_VLAN
from wavelane.network.devices import Device
from wavelane.openflow.codec import is_masked
from wavelane.openflow.pipeline import TABLE_COUNT
from wavelane.openflow.protocol import (
    ETH_TYPE_ARP,
    ETH_TYPE_IPV4,
    ETH_TYPE_VLAN,
    Fault,
    ProtocolError,
    ReservedPort,
)
from wavelane.openflow.rule import Action, Match
from wavelane.openflow.wavelength import wavelength_of

_UNSUPPORTED = {
    "other_action": Fault.OFPBAC_BAD_TYPE,
    "other_set_field": Fault.OFPBAC_BAD_SET_TYPE,
    "other_instruction": Fault.OFPBIC_UNSUP_INST,
}


def check_match(match: Match) -> None:
    if match.other:
        masked = is_masked(match.other)
        raise ProtocolError(Fault.OFPBMC_BAD_MASK if masked else Fault.OFPBMC_BAD_FIELD)
    uses_ipv4 = match.ipv4_src is not None or match.ipv4_dst is not None
    lacks_arp = match.arp_tpa is not None and match.eth_type != ETH_TYPE_ARP
    lacks_tag = match.vlan_pcp is not None and wavelength_of(match.vlan_vid) is None
    if lacks_arp or lacks_tag or (uses_ipv4 and match.eth_type != ETH_TYPE_IPV4):
        raise ProtocolError(Fault.OFPBMC_BAD_PREREQ)


def check_actions(
    device: Device, wavelengths: int, actions: tuple[Action, ...], match: Match, table: int | None
) -> None:
    """`table` is None for a packet-out. A tag that comes from a client is no wavelength."""
    has_tag, just_added = wavelength_of(match.vlan_vid) is not None, False
    has_clients_tag = has_tag and device.is_client(match.in_port)
    tagged = has_tag and not has_clients_tag
    for kind, value in actions:
        fault = _UNSUPPORTED.get(kind)
        if kind == "output":
            reserved = value in (ReservedPort.CONTROLLER, ReservedPort.IN_PORT)
            resubmits = value == ReservedPort.TABLE and table is None
            if not (value in device.ports or reserved or resubmits):
                fault = Fault.OFPBAC_BAD_OUT_PORT
        elif kind == "goto_table":
            if table is None or not table < value < TABLE_COUNT:
                fault = Fault.OFPBIC_BAD_TABLE_ID
        elif kind == "set_width":
            fault = Fault.OFPBIC_UNSUP_METADATA if value > wavelengths else None
        elif kind in ("push_vlan", "pop_vlan"):
            fault = _add_or_drop_fault(device, kind == "push_vlan", value, tagged)
            tagged = just_added = kind == "push_vlan"
        elif kind in ("set_vlan_vid", "set_vlan_pcp") and not (tagged or has_clients_tag):
            fault = Fault.OFPBAC_MATCH_INCONSISTENT
        elif kind == "set_vlan_vid":
            if not 1 <= (wavelength_of(value) or 0) <= (wavelengths if tagged else HIGHEST_VLAN):
                fault = Fault.OFPBAC_BAD_SET_ARGUMENT
            elif tagged and not just_added and not device.converts:
                fault = Fault.OFPBAC_EPERM
        if fault:
            raise ProtocolError(fault)


def _add_or_drop_fault(device: Device, adds: bool, eth_type: int, tagged: bool) -> Fault | None:
    if device.kind != "roadm":
        return Fault.OFPBAC_EPERM
    if adds and eth_type != ETH_TYPE_VLAN:
        return Fault.OFPBAC_BAD_ARGUMENT
    return Fault.OFPBAC_MATCH_INCONSISTENT if adds == tagged else None
