"""The rules that carry a lightpath."""

from collections.abc import Iterator
from itertools import pairwise

from wavelane.network.addresses import client_address
from wavelane.network.devices import Devices
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.pipeline import EXACT_PRIORITY, TO_CLIENT, add_rules, channel_rule
from wavelane.openflow.rule import Action, Rule
from wavelane.openflow.wavelength import convert_to


def lightpath_rules(
    devices: Devices, cookie: int, lightpath: Lightpath, is_cut: bool = False
) -> Iterator[Rule]:
    """The rules for one direction, from the first node of the route to the last."""
    network, wavelengths = devices.network, lightpath.wavelengths
    fibers = [devices.ends_of(hop) for hop in lightpath.hops]

    destination = network.node_index(lightpath.route[-1])
    # Every working lane offers to carry the plain address, so none depends on another's rules.
    priorities = {client_address(destination, lightpath.lane): EXACT_PRIORITY}
    if not is_cut:
        priorities[client_address(destination)] = EXACT_PRIORITY - lightpath.lane
    yield from add_rules(cookie, fibers[0][0], wavelengths[0], priorities)

    for hop, ((_, entrance), (way_out, _)) in enumerate(pairwise(fibers)):
        before, after = wavelengths[hop], wavelengths[hop + 1]
        if before != after:
            to_bank, bank_entrance = devices.trunk_ends(entrance)
            from_bank, bank_exit = devices.trunk_ends(way_out)
            yield channel_rule(cookie, entrance, before, Action("output", to_bank.port))
            leave_bank = Action("output", bank_exit.port)
            yield channel_rule(cookie, bank_entrance, before, convert_to(after), leave_bank)
            entrance = from_bank
        yield channel_rule(cookie, entrance, after, Action("output", way_out.port))

    yield channel_rule(cookie, fibers[-1][1], wavelengths[-1], *TO_CLIENT)
