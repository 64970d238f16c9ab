"""What becomes of simulated connections as links fail and are mended. `pce/` decides.

As in the controller, all switch-overs come first, then restorations, and then new backups, each for
the oldest connection first. What lacks only room is tried again after every release.
"""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from typing_extensions import Self

from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step, outcome
from wavelane.pce.protection import are_disjoint, has_second_route, protect
from wavelane.pce.restoration import restore
from wavelane.rwa.graph import only
from wavelane.rwa.spectrum.availability import ARC
from wavelane.studies.simulator import counts
from wavelane.studies.simulator.event_loop import IS_BACKUP, LIVE_NUMBER, LIVE_REQUEST, PARTNER
from wavelane.studies.simulator.state import State


class Recovered(NamedTuple):
    """The new place of a request's lightpath or of its backup, which may have none."""

    time: float
    request: int
    number: int
    is_backup: bool
    lightpath: Lightpath | None


@dataclass
class _Troubled:
    """A connection that is dark, has something on a link that is down, or lacks a backup."""

    request: int
    end: float
    # The slots of its working lightpaths, and of their backups if it has any.
    working: list[int]
    backups: list[int]
    is_dark: bool = False


class Recovery:
    """The event loop must not run past `horizon` without a call of `settle`."""

    def __init__(self, state: State) -> None:
        self._state, self._troubled = state, dict[int, _Troubled]()
        # How many failures each link is down by: its own, and its groups'.
        self.down, self._cut, self.lacks_room = Counter[int](), frozenset[int | str](), False
        # The changes so far, for as long as anyone wants them.
        self.log: list[Recovered] | None = None

    def copy(self, state: State) -> Self:
        """For a copy of the state."""
        twin = copy.copy(self)
        twin._state, twin._troubled = state, copy.deepcopy(self._troubled)
        return twin

    @property
    def horizon(self) -> float:
        """The next departure that matters to it."""
        if self.lacks_room:
            return float(self._state.live.ends[0])
        return min((one.end for one in self._troubled.values()), default=math.inf)

    def change_links(self, links: Iterable[int], is_failure: bool) -> None:
        """They fail or are mended now."""
        self.down = self.down + Counter(links) if is_failure else self.down - Counter(links)
        self._state.set_down(self.down)
        self._look_after(self._state.on_links(~self._state.is_open))
        self.settle()

    def cut(self, risk: int | str, links: Iterable[int], is_cut: bool) -> None:
        """A user's own cut or mend of a link or a group. To do it twice is to do it once."""
        if (risk in self._cut) != is_cut:
            self._cut ^= {risk}
            self.change_links(links, is_cut)

    def release(self, request: int | None) -> None:
        """End a connection now, or with None all of them."""
        state = self._state
        state.release(np.s_[:] if request is None else state.requests == request)
        for one in self._troubled.values():
            one.end = state.now if request in (None, one.request) else one.end
        self.settle()

    def settle(self) -> None:
        """Do all that can be done now. The lightpaths that end by now are gone."""
        state = self._state
        state.close_again()
        for one in self._troubled.values():
            is_dark = one.end > state.now and self._is_dark(one)
            state.scene.counts.tally[counts.INTERRUPTED] += is_dark and not one.is_dark
            self._set_dark(one, is_dark)
        self._troubled = {n: one for n, one in self._troubled.items() if one.end > state.now}
        stages = [(self._switch_over, counts.SWITCHED), (self._restore, counts.RESTORED)]
        stages = [*stages[: 1 + state.survival.restoration], (self._protect, 0)]
        while True:
            self.lacks_room = False
            if not [n for stage, n in stages if self._run(stage, n)] or not self.lacks_room:
                break
        self._troubled = {n: one for n, one in self._troubled.items() if not self._is_sound(one)}

    def _run(self, stage: Callable[[_Troubled], Iterator[list[Step]]], counter: int) -> bool:
        has_changed = False
        for _, one in sorted(self._troubled.items()):
            for steps in filter(None, stage(one)):
                self._carry_out(one, steps)
                has_changed = True
            if one.is_dark and not self._is_dark(one):
                self._set_dark(one, False)
                self._state.scene.counts.tally[counter] += 1
        return has_changed

    def _set_dark(self, one: _Troubled, is_dark: bool) -> None:
        change, one.is_dark, state = is_dark - one.is_dark, is_dark, self._state
        counts.change_level(state.scene.counts.levels, counts.DARK, change, state.now)

    def _switch_over(self, one: _Troubled) -> Iterator[list[Step]]:
        for working, slot in zip(one.working, one.backups if one.is_dark else (), strict=False):
            if (
                self._is_cut(working)
                and not self._is_cut(slot)
                and (backup := self._state.lightpath(slot))
            ):
                self._displace(slot, backup)
                yield [Step("switch", backup)]

    def _restore(self, one: _Troubled) -> Iterator[list[Step]]:
        state = self._state
        for old in filter(None, map(state.lightpath, filter(self._is_cut, one.working))):
            search, backups = self._search(one), [*filter(None, map(state.lightpath, one.backups))]
            steps = restore(search, state.vacancy(one.backups), old, backups)
            self.lacks_room |= not steps and search.has_route
            yield steps

    def _protect(self, one: _Troubled) -> Iterator[list[Step]]:
        state = self._state
        for slot, backup in zip(one.working, one.backups, strict=False):
            if not (self._is_cut(slot) or self._protects(slot, backup)):
                search, working = self._search(one), state.lightpath(slot)
                if working and has_second_route(search, working):
                    steps = protect(
                        search, state.vacancy(one.backups), working, state.lightpath(backup)
                    )
                    self.lacks_room |= not steps
                    yield steps

    def _displace(self, own: int, backup: Lightpath) -> None:
        """Those that share a channel with a backup that is called on lose theirs."""
        state, both_ways = self._state, self._state.common.bidirectional
        if not state.survival.shared:
            return
        taken = state.channels.along(backup.hops, both_ways)
        for slot in state.on_links(only(state.graph, state.assignment(own).arcs.tolist())).tolist():
            other = (
                state.lightpath(slot)
                if slot != own and state.live.shapes[slot, IS_BACKUP]
                else None
            )
            if other and np.isin(state.channels.along(other.hops, both_ways), taken).any():
                self._look_after([slot])
                request = int(state.live.shapes[slot, LIVE_REQUEST])
                self._carry_out(self._troubled[request], [Step("darken", other)])

    def _carry_out(self, one: _Troubled, steps: list[Step]) -> None:
        state, slots = self._state, one.working + one.backups
        before = list(map(state.lightpath, slots))
        working, backups = outcome(
            filter(None, before[: len(one.working)]), before[len(one.working) :], steps
        )
        after = zip(slots, before, (*working, *backups), strict=False)
        changed = {slot: new for slot, old, new in after if new != old}
        for slot in changed:
            state.clear(slot)
        for slot, new in changed.items():
            if new:
                state.put(slot, state.channels.assignment(new))
            if self.log is not None:
                number, is_backup = state.live.shapes[slot, [LIVE_NUMBER, IS_BACKUP]].tolist()
                self.log.append(Recovered(state.now, one.request, number, bool(is_backup), new))
        state.close_again()

    def _look_after(self, slots: Iterable[int]) -> None:
        state, shapes = self._state, self._state.live.shapes
        for request in {int(shapes[slot, LIVE_REQUEST]) for slot in slots} - self._troubled.keys():
            working, end = state.slots_of(request)
            backups = shapes[working, PARTNER].tolist() if state.protection else []
            self._troubled[request] = _Troubled(request, end, working, backups)

    def _search(self, one: _Troubled) -> Search:
        return self._state.search_of(one.working[0], one.end)

    def _is_cut(self, slot: int) -> bool:
        live = self._state.live
        return not self._state.is_open[live.hops[slot, : live.shapes[slot, 0], ARC]].all()

    def _is_dark(self, one: _Troubled) -> bool:
        return any(map(self._is_cut, one.working))

    def _protects(self, slot: int, backup: int) -> bool:
        state = self._state
        if self._is_cut(backup) or not (spare := state.lightpath(backup)):
            return False
        working = state.lightpath(slot) or spare
        return are_disjoint(state.graph.network, working, spare, state.survival.protection)

    def _is_sound(self, one: _Troubled) -> bool:
        return not one.is_dark and all(map(self._protects, one.working, one.backups))
