"""The rules that carry a lightpath."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from wavelane.network.circuits import Circuits
from wavelane.network.devices import Devices, Endpoint
from wavelane.network.lightpath import Lightpath
from wavelane.openflow.pipeline import (
    EXACT_PRIORITY,
    add_rules,
    channel_rule,
    drop_rules,
    to_port,
    wire_add_rules,
    with_optics,
)
from wavelane.openflow.rule import Rule, admits_traffic
from wavelane.openflow.wavelength import convert_to


class LightpathRules:
    """A lightpath's rules in each of its roles."""

    def __init__(
        self,
        devices: Devices,
        cookie: int,
        lightpath: Lightpath,
        circuits: Circuits,
        both_ways: bool,
        gbps: float | None = None,
    ) -> None:
        ways = zip(lightpath.directions(both_ways), (circuits, circuits[::-1]), strict=False)
        self.working = [
            rule for way, ends in ways for rule in lightpath_rules(devices, cookie, way, ends, gbps)
        ]

    @cached_property
    def backup(self) -> list[Rule]:
        """While it stands by, it lets nothing in."""
        return [rule for rule in self.working if not admits_traffic(rule)]

    @cached_property
    def broken(self) -> list[Rule]:
        """While it carries no light, it leaves the plain address to other lanes."""
        return [rule for rule in self.working if rule.priority >= EXACT_PRIORITY]


def lightpath_rules(
    devices: Devices, cookie: int, way: Lightpath, circuits: Circuits, gbps: float | None = None
) -> Iterator[Rule]:
    """The rules for one direction, from the first node of the route to the last."""
    for rule in _on_lowest_slots(devices, cookie, way, circuits):
        rate = gbps if gbps and admits_traffic(rule) else None
        is_plain = way.width == 1 and not rate
        yield (
            rule if is_plain else rule._replace(actions=with_optics(rule.actions, way.width, rate))
        )


def _on_lowest_slots(
    devices: Devices, cookie: int, lightpath: Lightpath, circuits: Circuits
) -> Iterator[Rule]:
    wavelengths, hops = lightpath.wavelengths, list(lightpath.hops)
    fibers = [devices.ends_of(hop) for hop in hops]
    yield from _ingress_rules(devices, cookie, fibers[0][0], lightpath, circuits)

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

    yield from drop_rules(devices, cookie, fibers[-1][1], wavelengths[-1], circuits[1])


def _ingress_rules(
    devices: Devices, cookie: int, fiber: Endpoint, way: Lightpath, circuits: Circuits
) -> Iterator[Rule]:
    far, wavelength, book = circuits[1], way.wavelengths[0], devices.addresses
    if far.is_wire:
        return wire_add_rules(devices, cookie, fiber, wavelength, circuits)
    # Every working lane offers to carry the plain address, so none depends on another's rules.
    priorities = (
        (book.on_lane(far.node, way.lane), EXACT_PRIORITY),
        (book.plain(*devices.place_of(far)), EXACT_PRIORITY - way.lane),
    )
    return add_rules(devices, cookie, fiber, wavelength, circuits, priorities)
