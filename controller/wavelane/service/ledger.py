"""The one record of who holds each channel, converter and lane, and when.

It keeps up to date what no one holds at any time, which is what a request with no end can take.
For another interval it starts from that, and looks only at the holds that have a time limit.
"""

import copy
import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import numpy as np

from wavelane.base.compiled import Ints
from wavelane.network.devices import Cable
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.rwa.graph import build_graph
from wavelane.rwa.spectrum.availability import converter_pools
from wavelane.service.channels import Channels, Vacancy
from wavelane.service.clock import Clock, Interval
from wavelane.service.holds import Hold, Lane, TimedUses

_NO_CHANNELS = np.zeros(0, np.int64)


class Ledger:
    def __init__(self, network: Network, clock: Clock) -> None:
        self.channels = Channels(network)
        # Rises with each change, for a caller that has waited to see if its view still holds.
        self.version = 0
        self.timed: dict[Hold, None] = {}
        self._clock = clock
        self._timed_channels, self._timed_converters = TimedUses(), TimedUses()
        self._lanes: dict[Lane, tuple[Hold, ...]] = {}
        self._on_fiber: defaultdict[int, set[Hold]] = defaultdict(set)
        self._by_end: list[tuple[float, int, Hold]] = []
        # For each channel or lane, the holds on it whose time is over.
        self._lingering: dict[int | Lane, set[Hold]] = {}
        self._follow(network)

    def grow(self, network: Network) -> None:
        """Only a network that is being learned grows, and it has no converters."""
        self.channels.grow(network)
        self._follow(network)

    def trial_copy(self) -> "Ledger":
        """To try a request on. It cannot say who holds what."""
        twin = copy.copy(self)
        twin.channels, twin._converting = self.channels.copy(), self._converting.copy()
        twin._timed_channels = self._timed_channels.copy()
        twin._timed_converters = self._timed_converters.copy()
        twin.timed, twin._lanes = dict(self.timed), dict(self._lanes)
        twin._on_fiber, twin._by_end, twin._lingering = defaultdict(set), [], {}
        return twin

    def hold_for(
        self, owner: int, lightpath: Lightpath, both_ways: bool, interval: Interval
    ) -> Hold:
        """What a lightpath needs. It is not yet taken."""
        source, destination = lightpath.route[0], lightpath.route[-1]
        lanes = (source, destination, lightpath.lane), (destination, source, lightpath.lane)
        converters = tuple(map(self.network.node_index, lightpath.converter_nodes))
        channels = self.channels.along(lightpath.hops, both_ways)
        return Hold(owner, interval, channels, converters, lanes[: 1 + both_ways])

    def take(self, hold: Hold) -> Hold:
        """The caller has seen that it is vacant, or that only the same owner holds it."""
        self._count(hold, 1)
        for lane in hold.lanes:
            self._lanes[lane] = *self._lanes.get(lane, ()), hold
        for fiber in self.channels.fibers_under(hold.channels):
            self._on_fiber[fiber].add(hold)
        if hold.interval.start > self._clock.now() or hold.interval.end < math.inf:
            self._note_times(hold)
        else:
            for node in hold.converters:
                self._converting[node] += 1
        return hold

    def release(self, hold: Hold) -> None:
        self._count(hold, -1)
        for lane in hold.lanes:
            if others := tuple(other for other in self._lanes.pop(lane) if other is not hold):
                self._lanes[lane] = others
        for fiber in self.channels.fibers_under(hold.channels):
            self._on_fiber[fiber].discard(hold)
        if hold in self.timed:
            self._forget_times(hold)
        else:
            for node in hold.converters:
                self._converting[node] -= 1

    def set_down(self, fiber: Cable, is_down: bool) -> None:
        self.channels.set_down(fiber, is_down)
        self.version += 1

    def vacancy(self, interval: Interval, both_ways: bool, but_for: Sequence[Hold] = ()) -> Vacancy:
        """What is free for all of `interval`, if the holds `but_for` did not count."""
        spared = [hold.channels for hold in but_for if hold.interval.overlaps(interval)]
        if self._timed_channels:
            spared.append(self._timed_channels.outside(interval))
        channels = np.concatenate(spared) if spared else _NO_CHANNELS
        vacancy = self.channels.vacancy(both_ways, channels)
        converters = self.pools - self.converters_in_use(interval, but_for)
        return vacancy._replace(free=vacancy.free._replace(converters=converters))

    def converters_in_use(self, interval: Interval, but_for: Sequence[Hold] = ()) -> Ints:
        in_use = self._converting.copy()
        for hold in but_for:
            for node in () if hold in self.timed else hold.converters:
                in_use[node] -= 1
        if self._timed_converters:
            in_use += self._timed_converters.peaks(interval, len(in_use), but_for)
        return in_use

    def free_lanes(
        self, source: str, destination: str, both_ways: bool, interval: Interval
    ) -> Iterator[int]:
        """Each is free at the moment that it is yielded."""
        pairs = ((source, destination), (destination, source))[: 1 + both_ways]
        for lane in count(1):
            holds = (hold for ends in pairs for hold in self._lanes.get((*ends, lane), ()))
            if not any(hold.interval.overlaps(interval) for hold in holds):
                yield lane

    def owners_on(self, cables: Iterable[Cable]) -> set[int]:
        """At any time. For a trunk, those on the fibre that it serves."""
        fibers = (self.channels.fibers[Cable(cable.link, cable.fiber)] for cable in cables)
        return {hold.owner for fiber in fibers for hold in self._on_fiber[fiber]}

    def rivals(self, wanted: Sequence[Hold]) -> list[Hold]:
        """Others' holds with a time limit that stand in the way of these, which share a time."""
        owner, interval = wanted[0].owner, wanted[0].interval
        resources = {resource for hold in wanted for resource in _resources(hold)}
        needs = np.bincount([n for hold in wanted for n in hold.converters], None, len(self.pools))
        own = [hold for hold in self.timed if hold.owner == owner]
        is_short = (needs > 0) & (needs + self.converters_in_use(interval, own) > self.pools)
        return [
            hold
            for hold in self.timed
            if hold.owner != owner
            and hold.interval.overlaps(interval)
            and (any(is_short[n] for n in hold.converters) or resources & set(_resources(hold)))
        ]

    def is_lingered_on(self, holds: Iterable[Hold]) -> bool:
        """Whether another owner, whose time is over, has yet to give up part of these."""
        now = self._clock.now()
        while self._by_end and self._by_end[0][0] <= now:
            if (ended := heapq.heappop(self._by_end)[2]) in self.timed:
                for resource in _resources(ended):
                    self._lingering.setdefault(resource, set()).add(ended)
        return bool(self._lingering) and any(
            other.owner != hold.owner and other.interval.end <= hold.interval.start
            for hold in holds
            for resource in _resources(hold)
            for other in self._lingering.get(resource, ())
        )

    def _follow(self, network: Network) -> None:
        self.network, self.graph = network, build_graph(network)
        self.pools = converter_pools(network)
        # By the holds that have no time limit.
        self._converting = np.zeros_like(self.pools)
        self.version += 1

    def _count(self, hold: Hold, change: int) -> None:
        self.channels.change(hold.channels, change)
        self.version += 1

    def _note_times(self, hold: Hold) -> None:
        self.timed[hold] = None
        self._timed_channels.add(hold, hold.channels)
        self._timed_converters.add(hold, hold.converters)
        if len(self._by_end) > 2 * len(self.timed):  # Released holds have piled up.
            self._by_end = sorted(entry for entry in self._by_end if entry[2] in self.timed)
        heapq.heappush(self._by_end, (hold.interval.end, self.version, hold))

    def _forget_times(self, hold: Hold) -> None:
        del self.timed[hold]
        self._timed_channels.remove(hold)
        self._timed_converters.remove(hold)
        for resource in _resources(hold) if self._lingering else ():
            self._lingering.get(resource, set()).discard(hold)
            if not self._lingering.get(resource, True):
                del self._lingering[resource]


def _resources(hold: Hold) -> list[int | Lane]:
    return [*hold.channels.tolist(), *hold.lanes]
