"""The rules that carry a lightpath."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from wavelane.network.devices import Devices
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.pipeline import (
    EXACT_PRIORITY,
    add_rules,
    channel_rule,
    drop_rules,
    to_port,
    with_width,
)
from wavelane.openflow.rule import Rule, admits_traffic
from wavelane.openflow.wavelength import convert_to


class LightpathRules:
    """A lightpath's rules in each of its roles."""

    def __init__(
        self, devices: Devices, cookie: int, lightpath: Lightpath, both_ways: bool
    ) -> None:
        ways = lightpath.directions(both_ways)
        self.working = [rule for way in ways for rule in lightpath_rules(devices, cookie, way)]

    @cached_property
    def backup(self) -> list[Rule]:
        """While it stands by, it lets nothing in."""
        return [rule for rule in self.working if not admits_traffic(rule)]

    @cached_property
    def broken(self) -> list[Rule]:
        """While it carries no light, it leaves the plain address to other lanes."""
        return [rule for rule in self.working if rule.priority == EXACT_PRIORITY]


def lightpath_rules(devices: Devices, cookie: int, lightpath: Lightpath) -> Iterator[Rule]:
    """The rules for one direction, from the first node of the route to the last."""
    rules = _on_lowest_slots(devices, cookie, lightpath)
    if lightpath.width == 1:
        return rules
    return (rule._replace(actions=with_width(rule.actions, lightpath.width)) for rule in rules)


def _on_lowest_slots(devices: Devices, cookie: int, lightpath: Lightpath) -> Iterator[Rule]:
    addresses, wavelengths, hops = devices.addresses, lightpath.wavelengths, list(lightpath.hops)
    fibers = [devices.ends_of(hop) for hop in hops]

    destination, lane = lightpath.route[-1], lightpath.lane
    # Every working lane offers to carry the plain address, so none depends on another's rules.
    priorities = (
        (addresses.on_lane(destination, lane), EXACT_PRIORITY),
        (addresses.plain(destination), EXACT_PRIORITY - lane),
    )
    yield from add_rules(devices, cookie, fibers[0][0], wavelengths[0], destination, priorities)

    for hop, ((_, entrance), (way_out, _)) in enumerate(pairwise(fibers)):
        before, after, onward = wavelengths[hop], wavelengths[hop + 1], to_port(way_out.port)
        if not hops[hop + 1].takes_converter(hops[hop]):
            yield channel_rule(cookie, entrance, before, onward)
        elif devices.by_id[entrance.datapath].converts:
            yield channel_rule(cookie, entrance, before, (convert_to(after), *onward))
        else:
            to_bank, bank_entrance = devices.trunk_ends(entrance)
            from_bank, bank_exit = devices.trunk_ends(way_out)
            converted = convert_to(after), *to_port(bank_exit.port)
            yield channel_rule(cookie, entrance, before, to_port(to_bank.port))
            yield channel_rule(cookie, bank_entrance, before, converted)
            yield channel_rule(cookie, from_bank, after, onward)

    yield from drop_rules(devices, cookie, fibers[-1][1], wavelengths[-1])
