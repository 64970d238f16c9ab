"""Taking a link or a node out of service. Its connections leave while it is still lit."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from wavelane.errors import BadInputError, UnavailableError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Step
from wavelane.pce.protection import protect
from wavelane.pce.restoration import restore
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import Connection, Registry
from wavelane.service.connections.moves import Move, Mover, Rehearsal
from wavelane.service.store import records
from wavelane.service.store.database import Write
from wavelane.service.topology.topology import Part
from wavelane.service.transaction import Transaction, Transactions

# Each further plan follows a change by others, or goes round one more switch that has failed.
_MOST_PLANS = 4


class Impact(NamedTuple):
    """The ids of the connections that were there. One that is `lost` has no other way."""

    moved: list[str]
    lost: list[str]
    # Those that still carry traffic, and are left with a backup short.
    unprotected: list[str]
    # Those of `moved` whose light is broken for a moment.
    interrupted: list[str]


class Maintenance:
    """`settle` waits until all that follows from a change has been dealt with."""

    def __init__(
        self,
        registry: Registry,
        condition: Condition,
        transactions: Transactions,
        mover: Mover,
        settle: Callable[[], None],
    ) -> None:
        self._registry, self._condition, self._topology = registry, condition, condition.topology
        self._transactions, self._mover, self._settle = transactions, mover, settle

    def foresee(self, part: Part) -> Impact:
        """What would become of its connections. Nothing changes."""
        before, rehearsal = self._on(part), self._rehearse(part, set())
        return _impact(part, before, rehearsal.drafts, rehearsal.moves)

    def set_in_service(self, part: Part, in_service: bool) -> Impact:
        """Returns once it is stored, and the traffic there has been dealt with."""
        before = {} if in_service else self._on(part)
        made = self._vacate(part) if before else []

        def change(transaction: Transaction) -> None:
            statement = partial(records.link_statement, *part)
            was_in_service = part not in self._topology.parts_out_of_service
            transaction.commit(Write([statement(in_service)], [statement(was_in_service)]))
            self._topology.set_in_service(part, in_service)

        before = before if in_service else self._on(part) | before
        self._transactions.run(f"a change of {part}", [part], change)
        self._settle()
        return _impact(part, before, (one for one in self._registry if one.cookie in before), made)

    def _vacate(self, part: Part) -> list[Move]:
        """If a switch that fails would cost a connection, this raises, and the part stays lit."""
        excluded, failure, doomed, made = set[int](), None, None, list[Move]()
        for _ in range(_MOST_PLANS):
            before, rehearsal = self._on(part), self._rehearse(part, excluded)
            lost = set(_impact(part, before, rehearsal.drafts).lost)
            doomed = lost if doomed is None else doomed
            if failure and not lost <= doomed:
                break
            try:
                if len(self._mover.carry_out(rehearsal.moves, made.append)) == len(rehearsal.moves):
                    return made
            except UnavailableError as error:
                failure = error
                if (datapath := error.details.get("datapath")) is None:
                    break
                excluded.add(datapath)
        if failure:
            message = f"{failure}; {part} stays in service, since a connection could not leave it"
            raise UnavailableError(message, failure.reason, **failure.details)
        return made

    def _on(self, part: Part) -> dict[int, tuple[Lightpath, ...]]:
        """What each connection holds that has a lightpath there."""
        topology = self._topology
        fibers = (fiber for link in topology.links_of(part) for fiber in topology.fibers_of(link))
        owners = topology.ledger.owners_on(fibers)
        there = (one for one in self._registry if one.cookie in owners)
        return {one.cookie: one.held for one in there if any(_uses(part, p) for p in one.held)}

    def _rehearse(self, part: Part, excluded: Collection[int]) -> Rehearsal:
        there = map(self._registry.by_cookie.__getitem__, self._on(part))
        rehearsal = self._mover.rehearsal(there, set(excluded), self._topology.links_of(part))
        # Light comes before protection. One that would have to take over its own channels waits for
        # those that others leave. Any move may free what an earlier stage has lacked.
        stages = partial(self._leaving, is_patient=True), self._leaving, _new_backups
        while any(_rehearse_stage(part, rehearsal, stage) for stage in stages):
            pass
        return rehearsal

    def _leaving(
        self, part: Part, computation: Computation, is_patient: bool = False
    ) -> Iterator[list[Step]]:
        """The steps for each working lightpath that has another way."""
        condition, draft, now = self._condition, computation.draft, self._condition.clock.now()
        for index in computation.transaction.paced(range(len(draft.lightpaths))):
            old, backup = draft.lightpaths[index], draft.backups[index] if draft.backups else None
            if not _uses(part, old):
                continue
            is_sound = backup and not condition.fault(draft, backup, now)
            can_switch = backup and is_sound and computation.search.unpinned.can_light(backup)
            # To call on a shared backup would cost its sharers theirs, so that comes last.
            switch = [Step("switch", backup)] if backup and can_switch else []
            if switch and not draft.request.shared:
                yield switch
                continue
            is_lit, backups = condition.carries_light(draft, old), [*filter(None, draft.backups)]
            steps = computation.decide(
                partial(restore, old=old, backups=backups, carries_light=is_lit)
            )
            if steps and not (is_patient and is_lit and steps[0].action == "darken"):
                # A move is on one lane, so the others' backups are given up first.
                yield from ([step] for step in steps if step.lightpath.lane != old.lane)
                yield [step for step in steps if step.lightpath.lane == old.lane]
            elif switch and computation.can_take(switch):
                yield switch


def _new_backups(part: Part, computation: Computation) -> Iterator[list[Step]]:
    for working, backup in computation.draft.pairs if computation.draft.backups else ():
        if (
            working.is_placed
            and not _uses(part, working)
            and (backup is None or _uses(part, backup))
        ):
            yield computation.decide(partial(protect, working=working, old=backup))


def _rehearse_stage(
    part: Part, rehearsal: Rehearsal, stage: Callable[[Part, Computation], Iterator[list[Step]]]
) -> bool:
    """Says whether anything has moved."""
    made = len(rehearsal.moves)
    for draft in rehearsal.trial.paced(rehearsal.drafts):
        # An edit of the topology may have left no format for the request.
        with suppress(BadInputError):
            for steps in filter(None, stage(part, rehearsal.computation(draft))):
                rehearsal.add(draft, steps, f"{part} was taken out of service", is_forced=True)
    return len(rehearsal.moves) > made


def _uses(part: Part, lightpath: Lightpath) -> bool:
    return any(part.has_link(hop.tail, hop.head) for hop in lightpath.hops)


def _impact(
    part: Part,
    before: dict[int, tuple[Lightpath, ...]],
    connections: Iterable[Connection],
    moves: Iterable[Move] = (),
) -> Impact:
    impact, broken = Impact([], [], [], []), {move.cookie for move in moves if move.breaks_light}
    for one in (one for one in connections if one.holds):
        if any(_uses(part, lightpath) for lightpath in one.lightpaths):
            impact.lost.append(one.id)
            continue
        if one.held != before.get(one.cookie):
            impact.moved.append(one.id)
        if one.cookie in broken:
            impact.interrupted.append(one.id)
        if any(backup is None or _uses(part, backup) for backup in one.backups):
            impact.unprotected.append(one.id)
    return impact
