"""Moves that nothing forces: back to a connection's first route, and to close gaps."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from wavelane.errors import BadInputError, BlockedError, WavelaneError
from wavelane.pce.change import refit
from wavelane.pce.defragmentation import gain, improve
from wavelane.pce.placement import Search, Step
from wavelane.pce.vacancy import Vacancy
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import Connection, Registry
from wavelane.service.connections.moves import Move, Mover, Rehearsal

log = logging.getLogger(__name__)

# After a switch has refused a connection's way back.
_RETRY_SECONDS = 10


class Reversion:
    """Moves connections with `revert` back, once their first route has been sound for so long."""

    def __init__(self, registry: Registry, condition: Condition, mover: Mover) -> None:
        self._registry, self._condition, self._mover = registry, condition, mover
        self._topology = condition.topology
        # Those that found no room are not tried again until something has been released.
        self._tried: tuple[int, list[tuple[int, int]]] | None = None
        self._resting: dict[int, float] = {}

    def check(self) -> None:
        """Move all that are due and have room."""
        now = self._topology.now()
        self._resting = {cookie: until for cookie, until in self._resting.items() if until > now}
        away = (one for one in self._registry if one.homes and one.cookie not in self._resting)
        due = [(one, lane) for one in away for lane in one.homes if self._is_due(one, lane)]
        state = self._topology.ledger.releases, [(one.cookie, lane) for one, lane in due]
        if not due or state == self._tried:
            return
        connections = {one.cookie: one for one, _ in due}
        rehearsal = self._mover.rehearsal(connections.values())
        for draft in rehearsal.trial.paced(rehearsal.drafts):
            for lane in [lane for lane in draft.homes if self._is_due(draft, lane)]:
                with suppress(BadInputError, BlockedError):
                    self._rehearse(rehearsal, draft, lane)
        self._tried = None if rehearsal.moves else state
        self._carry_out(rehearsal.moves)

    def _carry_out(self, moves: list[Move]) -> None:
        try:
            self._mover.carry_out(moves)
        except WavelaneError as error:
            if len(moves) > 1:  # What fails one shall not keep the others away.
                for move in moves:
                    self._carry_out([move])
                return
            log.warning("connection %s cannot move back: %s", moves[0].identifier, error)
            self._resting[moves[0].cookie] = self._topology.now() + _RETRY_SECONDS

    def _is_due(self, connection: Connection, lane: int) -> bool:
        wait = connection.request.revert
        if wait is None or not (connection.holds and connection.on_lane(lane)[0].is_placed):
            return False
        sound = self._topology.sound_for(connection.homes[lane])
        return sound is not None and sound >= wait

    def _rehearse(self, rehearsal: Rehearsal, draft: Connection, lane: int) -> None:
        (working, backup), home = draft.on_lane(lane), list(draft.homes[lane])
        is_lit, index = (
            self._condition.carries_light(draft, working),
            draft.lightpaths.index(working),
        )
        is_safe = bool(backup) and self._condition.protects(draft, index, rehearsal.now)

        def decision(search: Search, vacancy: Vacancy) -> list[Step]:
            homing = search.changed(route=home, via=[])
            return refit(homing, vacancy, working, backup, is_lit, is_safe)

        if steps := rehearsal.computation(draft).decide(decision):
            why = f"its first route had been sound for {draft.request.revert:g} s"
            rehearsal.add(draft, steps, why)


def defragment(mover: Mover, max_moves: int, dry_run: bool) -> list[Move]:
    """The moves that gain most come first. Each makes one lightpath better, and none worse."""
    rehearsal, made = mover.rehearsal(), None
    while made != len(rehearsal.moves) and len(rehearsal.moves) < max_moves:
        made = len(rehearsal.moves)
        hopes = [
            (gain(steps[-1].lightpath, steps[0].lightpath), place)
            for place in rehearsal.trial.paced(_places(rehearsal))
            if (steps := _improved(rehearsal, *place))
        ]
        # Of those that only move down, the nearest to a gap go first, and so leave none behind.
        for _, place in sorted(hopes, key=lambda hope: hope[0][:-1], reverse=True):
            if len(rehearsal.moves) < max_moves and (steps := _improved(rehearsal, *place)):
                rehearsal.add(place[0], steps, "the network was defragmented")
    return rehearsal.moves if dry_run else mover.carry_out(rehearsal.moves)


def _places(rehearsal: Rehearsal) -> Iterator[tuple[Connection, int, bool]]:
    """Each sound lightpath, the lowest first: its connection, its index, and if it is a backup."""
    sound = [
        (max(one.wavelengths), (draft, index, bool(is_backup)))
        for draft in rehearsal.trial.paced(rehearsal.drafts)
        for index, pair in enumerate(draft.pairs)
        for is_backup, one in enumerate(pair)
        if one and not rehearsal.condition.fault(draft, one, rehearsal.now)
    ]
    return (place for _, place in sorted(sound, key=lambda entry: entry[0]))


def _improved(rehearsal: Rehearsal, draft: Connection, index: int, is_backup: bool) -> list[Step]:
    working, backup = draft.lightpaths[index], draft.backups[index] if draft.backups else None
    old, partner = (backup, working) if backup and is_backup else (working, backup)
    with suppress(BadInputError):
        decision = partial(improve, old=old, partner=partner, is_backup=is_backup)
        return rehearsal.computation(draft).decide(decision)
    return []
