"""Wavelengths in OpenFlow, which has no field for them: wavelength n is VLAN id n on a fibre."""

from wavelane.openflow.protocol import ETH_TYPE_VLAN
from wavelane.openflow.rule import Action

# Without this bit a match on a VLAN id is accepted, and never fires.
VLAN_PRESENT = 0x1000
# The VLAN id of a client's frame, which is on no wavelength.
UNTAGGED = 0

# The priority bits of a wavelength's tag are ours. On a wire, they mark the probes.
CLIENT_PCP, PROBE_PCP = 0, 7

DROP_WAVELENGTH = Action("pop_vlan")


def vlan_of(wavelength: int) -> int:
    """A wavelength's VLAN id, as a match has it."""
    return VLAN_PRESENT | wavelength


def wavelength_of(vlan_vid: int | None) -> int | None:
    """The wavelength that a VLAN id stands for, if any."""
    return vlan_vid ^ VLAN_PRESENT if vlan_vid and vlan_vid & VLAN_PRESENT else None


def convert_to(wavelength: int) -> Action:
    """Change a frame's wavelength."""
    return Action("set_vlan_vid", vlan_of(wavelength))


def add_on(wavelength: int) -> tuple[Action, Action]:
    """Put a client's frame on a wavelength."""
    return Action("push_vlan", ETH_TYPE_VLAN), convert_to(wavelength)
