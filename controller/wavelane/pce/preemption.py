"""Choosing the fewest connections whose channels a more important one must take."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.giving_way import routes_to_empty
from wavelane.pce.placement import Search, Step, replacing
from wavelane.pce.restoration import compete
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.routes.routers import each_route
from wavelane.rwa.spectrum.reach import width_on
from wavelane.rwa.spectrum.widths import starts_on_fiber

# It tries so many of the blocks that have least in the way, and then so many smaller sets.
_MOST_BLOCKS, _MOST_SETS = 16, 300


class Preemptible(NamedTuple):
    """A lightpath that may be taken. `owner` numbers its connection, the oldest first."""

    owner: int
    priority: int
    both_ways: bool
    lightpath: Lightpath


def fewest_to_preempt(
    search: Search,
    candidates: Sequence[Preemptible],
    vacancy_without: Callable[[Collection[int]], Vacancy],
    decision: Callable[[Vacancy], Iterable[Step]],
) -> list[int]:
    """The candidates without which `decision` finds its steps, or none if that is no help.

    They belong to as few connections as can be found. A tie goes to the lower priorities, and then
    to the younger connections. None of those connections could be spared.
    """
    priorities = {one.owner: one.priority for one in candidates}

    def needed_of(owners: Collection[int]) -> list[int]:
        theirs = [n for n, one in enumerate(candidates) if one.owner in owners]
        try:
            steps = list(decision(vacancy := vacancy_without(theirs)))
        except BlockedError:
            return []
        found = [lightpath for action, lightpath in steps if action == "light"]
        rivals = ((n, candidates[n].lightpath, candidates[n].both_ways) for n in theirs)
        return [
            n for n, own, ways in rivals if any(compete(vacancy, one, own, ways) for one in found)
        ]

    def weight(owners: Collection[int]) -> tuple[int, ...]:
        return len(owners), sum(map(priorities.__getitem__, owners)), -sum(owners)

    def owners_of(taken: list[int]) -> set[int]:
        return {candidates[number].owner for number in taken}

    if not (taken := needed_of(priorities)):
        return []
    in_the_way = _in_the_way(search, candidates, vacancy_without(range(len(candidates))))
    blocks = sorted(filter(None, {*in_the_way}), key=weight)[:_MOST_BLOCKS]
    taken = next(filter(None, map(needed_of, blocks)), taken)
    for owner in sorted(owners_of(taken), key=lambda one: weight([one]), reverse=True):
        taken = needed_of(owners_of(taken) - {owner}) or taken
    # Blocks know nothing of converters, backups or further lightpaths.
    best, cheap_first = weight(owners_of(taken)), sorted(priorities, key=lambda one: weight([one]))
    sets = chain.from_iterable(combinations(cheap_first, size + 1) for size in range(best[0]))
    better = sorted((one for one in islice(sets, _MOST_SETS) if weight(one) < best), key=weight)
    return next(filter(None, map(needed_of, better)), taken)


def giving_up(
    old: Lightpath, working: Lightpath, backup: Lightpath | None, shared: bool
) -> list[Step]:
    """The steps by which a lane loses `old`. A shared backup goes with its working lightpath."""
    if old != working:
        return [Step("darken", old)]
    return [Step("darken", one) for one in [backup] if one and shared] + replacing(
        old, old.unplaced()
    )


def _in_the_way(
    search: Search, candidates: Sequence[Preemptible], emptied: Vacancy
) -> Iterator[frozenset[int]]:
    """The owners on each block of slots that would be free without them, on a few routes."""
    graph, free, owners = search.graph, emptied.free, defaultdict[tuple[int, ...], set[int]](set)
    for owner, _, both_ways, lightpath in candidates:
        for hop in lightpath.hops:
            arc = graph.network.arc(hop.tail, hop.head)
            for way in (arc, arc ^ 1)[: 1 + (both_ways or emptied.both_ways)]:
                for slot in hop.slots:
                    owners[way, hop.fiber - 1, slot - 1].add(owner)

    def on_arc(arc: int, width: int) -> dict[int, frozenset[int]]:
        """For each lowest slot, those on the fibre that has the fewest."""
        blocks: dict[int, frozenset[int]] = {}
        for fiber in range(len(free.vacant)):
            for word in range(free.vacant.shape[2]):
                starts = int(starts_on_fiber(free, fiber, arc, word, width))
                for lowest in (64 * word + bit for bit in range(64) if starts >> bit & 1):
                    each = (owners.get((arc, fiber, lowest + n), ()) for n in range(width))
                    there = frozenset(chain.from_iterable(each))
                    blocks[lowest] = min(blocks.get(lowest, there), there, key=len)
        return blocks

    for route in each_route(routes_to_empty(search, search.is_open)):
        width = width_on(graph, search.wanted.formats, route)
        arcs = [on_arc(arc, width) for arc in route.tolist()] if width else [{}]
        for lowest in set(arcs[0]).intersection(*arcs):
            if search.request.wavelength in (None, lowest + 1):
                yield frozenset().union(*(blocks[lowest] for blocks in arcs))
