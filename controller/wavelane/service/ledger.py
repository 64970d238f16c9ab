"""The one record of who holds each channel, converter, lane and client port, and when.

It keeps up to date what no one holds at any time, which is what a request with no end can take.
For another interval it starts from that, and looks only at the holds that have a time limit.
It also knows which holds are lit, and that does not go by the clock.
"""

import copy
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from typing_extensions import Self

from wavelane.base.compiled import Ints
from wavelane.base.timed_uses import TimedUses
from wavelane.network.devices import Fiber
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Network
from wavelane.openflow.rule import Rule
from wavelane.pce.protection import are_disjoint
from wavelane.pce.vacancy import Channels, Vacancy
from wavelane.rwa.spectrum.availability import idle_availability
from wavelane.rwa.spectrum.holders import Holders, change_holders, recount, unheld
from wavelane.service.clock import Interval
from wavelane.service.port_holds import PortHolds, PortUse
from wavelane.service.shared_holds import SharedHolds, Sharing

Value = TypeVar("Value")
# Source, destination and number.
Lane = tuple[str, str, int]
# The rules of each path: of a lightpath, a TWIN flow, or an OBS band as a whole.
CrossConnects = Mapping[Any, Sequence[Rule]]

ALWAYS = Interval()
_NOWHERE = -1
_NO_CHANNELS = np.zeros(0, np.int64)


@dataclass(eq=False, slots=True)
class Hold:
    """What one owner has reserved for one path, and for how long."""

    owner: int
    interval: Interval
    channels: Ints
    # A node's index for each converter that it takes.
    converters: Sequence[int] = ()
    lanes: Sequence[Lane] = ()
    ports: Sequence[PortUse] = ()
    # Wavelengths that it holds on every fibre, also on those that are learned later.
    band: Sequence[int] = ()
    is_lit: bool = False
    # For a shared backup, which is never lit as such.
    sharing: Sharing | None = None


@dataclass(kw_only=True)
class Owner:
    """What has holds and rules: a connection or a plan. Only a transaction changes it."""

    cookie: int = 0
    # False before its first commit, and once it is released.
    exists: bool = False
    holds: dict[Hashable, Hold] = field(default_factory=dict, compare=False)
    # The paths that all their switches have once confirmed, and those that lack no rule now.
    installed: CrossConnects = field(default_factory=dict)
    intact: frozenset[Hashable] = frozenset()
    # If fewer rules than this are wanted, a switch has refused some since.
    rule_count: int = 0

    @property
    def stored_part(self) -> object:
        """It is stored anew whenever this changes."""
        return self.exists

    def draft(self) -> Self:
        """A copy to change."""
        draft = object.__new__(type(self))
        vars(draft).update(vars(self), holds=dict(self.holds))
        return draft


@dataclass(kw_only=True)
class Plan(Owner, Generic[Value]):
    """The one TWIN plan or OBS band, with its `document` for the state file."""

    value: Value | None = None
    document: str = ""

    @property
    def in_force(self) -> Value | None:
        """Its value, for as long as it exists."""
        return self.value if self.exists else None

    @property
    def stored_part(self) -> object:
        """It is stored anew whenever this changes."""
        return self.exists, self.document


class Ledger:
    """It never waits, so what a caller has seen vacant is still so when it takes it."""

    def __init__(
        self, network: Network, default_port: Callable[[str], int | None] = lambda node: None
    ) -> None:
        self.ports, self.shared = PortHolds(default_port), SharedHolds()
        # These rise with each change, with each release, and whenever links are forgotten.
        self.version = self.releases = self.shrinkings = 0
        self.timed: dict[Hold, None] = {}
        self._timed_channels, self._timed_converters = TimedUses(), TimedUses()
        self._lanes: dict[Lane, tuple[Hold, ...]] = {}
        # For each direction between two nodes, the lanes up to this one are held for good.
        self._taken = Counter[tuple[str, str]]()
        self._on_fiber: defaultdict[int, set[Hold]] = defaultdict(set)
        self._ignored: Sequence[Hold] = ()
        self._begin(Channels(network))

    def grow(self, network: Network) -> None:
        """Follow a network that is being learned. Such a one has no converters."""
        before, lit, lit_by = self._holders, self._lit, self._lit_by
        self._begin(Channels(network, self.channels))
        holders = self._holders
        holders.counts[: len(before.counts)], holders.usage[:] = before.counts, before.usage
        holders.is_down[: len(before.is_down)] = before.is_down
        self._lit[: len(lit)], self._lit_by[: len(lit)] = lit, lit_by
        is_taken = before.counts.astype(np.bool_) | before.is_down.repeat(2)[:, np.newaxis]
        self._count(np.flatnonzero(is_taken), 0)
        for hold in [hold for hold in self._on_fiber[0] | self._on_fiber[_NOWHERE] if hold.band]:
            was_lit = hold.is_lit
            self.release(hold)
            hold.channels = self.channels.everywhere(hold.band)
            self.set_lit(self.take(hold), was_lit)

    def shrink(self, network: Network, moved: Mapping[Fiber, Fiber]) -> None:
        """Follow a learned network that has lost fibres, on which nothing but a band is held."""
        holds = {hold: hold.is_lit for own in self._on_fiber.values() for hold in own}
        places, was_down = self.channels.fibers, self._holders.is_down
        for hold in holds:
            self.release(hold)
        self._begin(channels := Channels(network))
        self.shrinkings += 1
        new_places, size = np.zeros(len(places), np.int64), 2 * network.wavelengths
        for old, new in moved.items():
            new_places[places[old]] = channels.fibers[new]
            self.set_down(new, bool(was_down[places[old]]))
        for hold, was_lit in holds.items():
            renumbered = new_places[hold.channels // size] * size + hold.channels % size
            hold.channels = channels.everywhere(hold.band) if hold.band else renumbered
            self.set_lit(self.take(hold), was_lit)

    def trial_copy(self, ignored: Sequence[Hold] = ()) -> "Ledger":
        """To try a request on, as if `ignored` were not there. It cannot say who holds what."""
        twin = copy.copy(self)
        twin._holders, twin._free = copy.deepcopy((self._holders, self._free))
        twin._converting, twin._ignored = self._converting.copy(), ignored
        twin._timed_channels = self._timed_channels.copy()
        twin._timed_converters = self._timed_converters.copy()
        twin.timed, twin._lanes = dict(self.timed), dict(self._lanes)
        twin._taken, twin._on_fiber = self._taken.copy(), defaultdict(set)
        twin.ports, twin.shared = PortHolds(self.ports.default_port), self.shared.copy()
        return twin

    def hold_for(
        self,
        owner: int,
        path: Lightpath,
        both_ways: bool,
        interval: Interval,
        ports: Sequence[PortUse] = (),
    ) -> Hold:
        """What a lightpath needs. It is not yet taken. A wire has no addresses, so no lane."""
        source, destination = path.route[0], path.route[-1]
        lanes = (source, destination, path.lane), (destination, source, path.lane)
        channels = self.channels.along(path.hops, both_ways)
        converters = self.channels.converters_of(path)
        return Hold(
            owner,
            interval,
            channels,
            converters,
            lanes[: 1 + both_ways] if path.lane else (),
            ports,
        )

    def take(self, hold: Hold) -> Hold:
        """The caller has seen that it is vacant, or that only the same owner holds it."""
        self._count(hold.channels, 1)
        self.ports.add(hold)
        self.shared.add(hold)
        for lane in hold.lanes:
            self._lanes[lane] = *self._lanes.get(lane, ()), hold
        for fiber in self._fibers_of(hold):
            self._on_fiber[fiber].add(hold)
        if hold.interval != ALWAYS:
            self.timed[hold] = None
            self._timed_channels.add(hold, hold.interval, hold.channels)
            self._timed_converters.add(hold, hold.interval, hold.converters)
        for node in hold.converters if hold.interval == ALWAYS else ():
            self._converting[node] += 1
        return hold

    def release(self, hold: Hold) -> None:
        """Its rules are gone, or their switches are unsynchronized."""
        self.set_lit(hold, False)
        self.vacate(hold)
        self.ports.remove(hold)
        self.releases += 1
        for lane in hold.lanes:
            self._taken[lane[:2]] = min(self._taken[lane[:2]], lane[2] - 1)
            if others := tuple(other for other in self._lanes.pop(lane) if other is not hold):
                self._lanes[lane] = others
        for fiber in self._fibers_of(hold):
            self._on_fiber[fiber].discard(hold)

    def vacate(self, hold: Hold) -> None:
        """Free its channels and converters alone, which is all that a trial copy can do."""
        self._count(hold.channels, -1)
        self.shared.remove(hold)
        if hold.interval != ALWAYS:
            del self.timed[hold]
            self._timed_channels.remove(hold)
            self._timed_converters.remove(hold)
        for node in hold.converters if hold.interval == ALWAYS else ():
            self._converting[node] -= 1

    def set_lit(self, hold: Hold, is_lit: bool) -> None:
        """A hold is lit from before its owner's first rule is sent until after its last is gone."""
        if hold.is_lit != is_lit and not hold.sharing:
            hold.is_lit = is_lit
            self._lit[hold.channels] += 1 if is_lit else -1
            if is_lit:
                self._lit_by[hold.channels] = hold.owner

    def lit_by_others(self, hold: Hold) -> set[int]:
        """The owners of the bookings before it, or after it, that have part of it lit."""
        if hold.sharing or not self.timed:
            return set()
        sharers = [other for lane in hold.lanes for other in self._lanes.get(lane, ())]
        sharers += (other for _, other in self.ports.rivals(hold.owner, hold.ports))
        owners = self._lit_by[hold.channels][self._lit[hold.channels] > 0].tolist()
        return {*owners, *(other.owner for other in sharers if other.is_lit)} - {hold.owner}

    def set_down(self, fiber: Fiber, is_down: bool) -> None:
        """Nothing is vacant on a fibre that is down."""
        index, wavelengths = self.channels.fibers[fiber], self.channels.network.wavelengths
        self._holders.is_down[index] = is_down
        self._count(np.arange(wavelengths) + 2 * index * wavelengths, 0)

    def vacancy_to_share(
        self, owner: int, interval: Interval, both_ways: bool, but_for: Sequence[Hold] = ()
    ) -> Vacancy:
        """As `vacancy`, with the shared backups that stand by during `interval`."""
        gone, vacancy = {*but_for, *self._ignored}, self.vacancy(interval, both_ways, but_for)
        holds = [h for h in self.shared.holds if h.interval.overlaps(interval) and h not in gone]
        unshared = self.vacancy(interval, both_ways, [*but_for, *holds]).free
        standby = self.shared.standby(self.channels, holds, unshared)
        standby.spare[:] = unshared.vacant & ~vacancy.free.vacant
        own = ((h.sharing, 2 * n) for n, h in enumerate(holds) if h.owner == owner)
        return vacancy._replace(standby=standby, own_rows={s.backup: row for s, row in own if s})

    def can_share(self, hold: Hold, interval: Interval) -> bool:
        """Whether all on its channels are shared backups that no risk calls on together with it."""
        sharers = [one for one in self.shared.beside(hold) if one.interval.overlaps(interval)]
        if self._holders.counts.ravel()[hold.channels].sum() > len(sharers) and (
            not self.timed
            or self.holders(interval).counts.ravel()[hold.channels].sum() > len(sharers)
        ):
            return False
        return not any(self._clash(hold, other) for other in set(sharers))

    def vacancy(self, interval: Interval, both_ways: bool, but_for: Iterable[Hold] = ()) -> Vacancy:
        """What is free for all of `interval`, if the holds `but_for` did not count."""
        holders, spared = self._without(interval, but_for := [*but_for, *self._ignored])
        free = self._free[both_ways]
        if len(spared):
            free = free.copy()
            recount(holders, spared, both_ways, free)
        converters = self.channels.pools - self.converters_in_use(interval, but_for)
        free = free._replace(usage=holders.usage, converters=converters)
        return Vacancy(self.channels, free, holders.is_down, both_ways)

    def holders(self, interval: Interval, but_for: Iterable[Hold] = ()) -> Holders:
        """How many others hold each channel at some time of `interval`. Only read it."""
        return self._without(interval, but_for)[0]

    def converters_in_use(self, interval: Interval, but_for: Sequence[Hold] = ()) -> Ints:
        """For each node, the most at any one moment of `interval`, without these holds'."""
        in_use = self._converting
        if nodes := [
            node for hold in but_for if hold.interval == ALWAYS for node in hold.converters
        ]:
            in_use = in_use - np.bincount(nodes, minlength=len(in_use))
        if not self._timed_converters:
            return in_use
        return in_use + self._timed_converters.peaks(interval, in_use, but_for)

    def is_free(
        self, lanes: Iterable[Lane], interval: Interval, but_for: Container[Hold] = ()
    ) -> bool:
        """Whether no one holds these lanes during `interval`."""
        holds = (hold for lane in lanes for hold in self._lanes.get(lane, ()))
        return not any(hold.interval.overlaps(interval) and hold not in but_for for hold in holds)

    def free_lanes(
        self, ends: Sequence[tuple[str, str]], interval: Interval, but_for: Container[Hold] = ()
    ) -> Iterator[int]:
        """The lowest first. Each is free in these directions at the moment that it is yielded."""
        for way in ends:
            while any(
                h.interval == ALWAYS for h in self._lanes.get((*way, self._taken[way] + 1), ())
            ):
                self._taken[way] += 1
        numbers = count(1 if but_for else 1 + max(self._taken[way] for way in ends))
        return (n for n in numbers if self.is_free([(*way, n) for way in ends], interval, but_for))

    def owners_on(self, fibers: Iterable[Fiber]) -> set[int]:
        """At any time. For a trunk, those on the fibre that it serves."""
        places = (self.channels.fibers[Fiber(fiber.link, fiber.number)] for fiber in fibers)
        return {hold.owner for place in places for hold in self._on_fiber[place]}

    def fibers_of_wires(self) -> set[Fiber]:
        """Those that a wire holds, at any time."""
        wires = self.ports.wires.keys()
        places = self.channels.fibers.items() if wires else ()
        return {fiber for fiber, place in places if not wires.isdisjoint(self._on_fiber[place])}

    def rivals(self, wanted: Sequence[Hold], interval: Interval) -> list[Hold]:
        """Others' holds with a time limit that stand in the way of one owner's in `interval`."""
        owner, pools = wanted[0].owner, self.channels.pools
        lanes = {lane for hold in wanted for lane in hold.lanes}
        users = defaultdict[int, list[Hold]](list)
        for hold in wanted:
            for channel in hold.channels.tolist():
                users[channel].append(hold)

        def is_in_the_way(hold: Hold) -> bool:
            own = (one for channel in hold.channels.tolist() for one in users.get(channel, ()))
            return not lanes.isdisjoint(hold.lanes) or any(self._clash(one, hold) for one in own)

        needs = np.bincount([n for hold in wanted for n in hold.converters], None, len(pools))
        own = [hold for hold in self.timed if hold.owner == owner]
        is_short = (needs > 0) & (needs + self.converters_in_use(interval, own) > pools)
        return [
            hold
            for hold in self.timed
            if hold.owner != owner
            and hold.interval.overlaps(interval)
            and (any(is_short[n] for n in hold.converters) or is_in_the_way(hold))
        ]

    def _clash(self, one: Hold, other: Hold) -> bool:
        """Whether two holds cannot have a channel in common."""
        if not (one.sharing and other.sharing):
            return True
        workings = one.sharing.working, other.sharing.working
        # While a lane's working lightpath moves, its backup is held for both.
        if (one.owner, workings[0].lane) == (other.owner, workings[1].lane):
            return False
        by_node = "node" in (one.sharing.protection, other.sharing.protection)
        return not are_disjoint(self.channels.network, *workings, "node" if by_node else "link")

    def _without(self, interval: Interval, but_for: Iterable[Hold]) -> tuple[Holders, Ints]:
        """The holders during `interval`, and the channels on which they differ from all time's."""
        holders = self._holders
        parts = [hold.channels for hold in but_for if hold.interval.overlaps(interval)]
        parts += [self._timed_channels.outside(interval)] if self._timed_channels else []
        if len(spared := np.concatenate(parts) if parts else _NO_CHANNELS):
            holders = holders._replace(counts=holders.counts.copy(), usage=holders.usage.copy())
            change_holders(holders, spared, -1)
        return holders, spared

    def _begin(self, channels: Channels) -> None:
        self.channels, network = channels, channels.network
        link_of = np.array([fiber.link for fiber in channels.fibers], np.int64)
        self._holders = unheld(link_of, len(network.links), network.wavelengths)
        # What no one ever holds, for one-way and for two-way requests.
        self._free = idle_availability(network), idle_availability(network)
        # The converters of the holds that have no time limit.
        self._converting = np.zeros_like(channels.pools)
        # For each channel, how many holds have it lit, and whose they are.
        self._lit = np.zeros(self._holders.counts.size, np.int8)
        self._lit_by = np.zeros(len(self._lit), np.int64)

    def _count(self, channels: Ints, change: int) -> None:
        self.version += 1
        if change:
            change_holders(self._holders, channels, change)
        for both_ways in (False, True):
            recount(self._holders, channels, both_ways, self._free[both_ways])

    def _fibers_of(self, hold: Hold) -> set[int]:
        # One with no channel is filed too, so that `grow` and `shrink` find it.
        return set((hold.channels // (2 * len(self._holders.usage))).tolist()) or {_NOWHERE}
