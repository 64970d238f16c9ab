"""Bringing connections up to date: with a failure, with the clock, and after a restart."""

import logging
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial

from wavelane.base.names import first_few, quoted
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.network.model import Role
from wavelane.pce.placement import Step
from wavelane.pce.protection import has_second_route, protect
from wavelane.pce.request import vanished, with_links_by_name
from wavelane.pce.restoration import restore
from wavelane.service.clock import Interval
from wavelane.service.connections.computation import Computation
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.lifecycle import TRANSITIONS, Connection, Registry, Trigger
from wavelane.service.connections.moves import Mover, preempted_for
from wavelane.service.ledger import Hold
from wavelane.service.monitor import Attempt, Need
from wavelane.service.transaction import Transaction, Transactions

log = logging.getLogger(__name__)

# A connection's lightpaths leave a link one after another, if that takes no more turns than this.
_MOST_TURNS = 16


class Recovery:
    """The monitor's work on connections."""

    def __init__(
        self, registry: Registry, condition: Condition, transactions: Transactions, mover: Mover
    ) -> None:
        self._registry, self._condition, self._mover = registry, condition, mover
        self._transactions, self._topology = transactions, condition.topology

    def recover(self, cookies: Sequence[int], attempt: Attempt) -> dict[int, Need]:
        """Start, end, switch over, restore or protect these anew, all in one transaction.

        One that is then dark for want of room pre-empts others, if it may.
        """
        needs = self._run(cookies, attempt)
        for cookie in [one for one in needs if needs[one] == Need.ROOM and attempt.may_search]:
            connection = self._registry.by_cookie.get(cookie)
            if connection and self._registry.has_preemptible(connection.request.priority):
                needs |= self._preempt_for(connection, attempt)
        return needs

    def load(self, stored: Sequence[Connection]) -> tuple[list[Connection], list[str]]:
        """Take up the stored connections.

        Returns those that have ended meanwhile, and describes those that do not fit the topology.
        """
        store, network = self._transactions.committer.store, self._topology.network
        ended, misfits = [], []
        now = (clock := self._condition.clock).now()
        for one in stored:
            # By this clock, its last change of state is yet to come.
            due = one.interval.end if one.state == "ended" else one.interval.start
            if one.state != "scheduled" and now < due:
                clock.witness(one.history[-1].time)
        now = clock.now()
        for connection in stored:
            if store.version == 1:
                connection.request = with_links_by_name(network, connection.request)
            is_over = connection.interval.end <= now
            if is_over and connection.on(Trigger.OVER, now, "its time is over"):
                ended.append(connection)
            try:
                holds = {} if connection.state == "ended" else self._holds_for(connection)
            except BadInputError as error:
                misfits.append(f"connection {connection.id} ({error})")
                continue
            paths = self._condition.cross_connects(connection, now)
            installed = {path: paths[path] for path in paths if path in connection.installed}
            self._transactions.take_up(connection, holds, installed)
            self._registry.update(connection)
        self._warn_of_vanished()
        ledger = self._transactions.ledger
        is_short = ledger.converters_in_use(Interval(now)) > ledger.channels.pools
        for connection in self._registry if is_short.any() else ():
            nodes = (node for hold in connection.holds.values() for node in hold.converters)
            if short := [quoted(network.nodes[node].name) for node in nodes if is_short[node]]:
                misfits.append(f"connection {connection.id} ({short[0]} has too few converters)")
        return ended, misfits

    def is_settled(self, connection: Connection) -> bool:
        """Whether a look would find nothing to do."""
        now = self._condition.clock.now()
        if connection.state == "ended":
            return connection.interval.end <= now
        trigger, _ = self._condition.finding(connection, now)
        is_as_stored = trigger not in TRANSITIONS[connection.state]
        return is_as_stored and self._condition.is_sound(connection, now)

    def _run(
        self, cookies: Sequence[int], attempt: Attempt, preempted: Sequence[str] = ()
    ) -> dict[int, Need]:
        what = f"the recovery of {len(cookies)} connection{'s' * (len(cookies) > 1)}"
        return self._transactions.run(
            what, cookies, partial(self._recover, cookies, attempt, preempted), True
        )

    def _preempt_for(self, connection: Connection, attempt: Attempt) -> dict[int, Need]:
        condition, now = self._condition, self._condition.clock.now()
        dark = [one for one in connection.lightpaths if condition.fault(connection, one, now)]
        if not dark:
            return {}
        others = (one for one in self._registry if one.request.preemptible or one is connection)
        rehearsal = self._mover.rehearsal(others, attempt.excluded)
        for draft in (one for one in rehearsal.drafts if one.cookie == connection.cookie):
            for old in rehearsal.trial.paced(dark):
                decision = partial(
                    restore, old=old, backups=[*filter(None, draft.on_lane(old.lane)[1:])]
                )
                computation = rehearsal.computation(draft)
                with suppress(BadInputError):
                    rehearsal.preempt(computation, decision)
                    if steps := computation.decide(decision):
                        rehearsal.add(draft, steps, "")
        if not (moves := [move for move in rehearsal.moves if move.preemptor]):
            return {}
        with self._mover.holding_back(moves):
            made = self._mover.carry_out(moves)
            return self._run([connection.cookie], attempt, preempted_for(made, connection.id))

    def _recover(
        self,
        cookies: Sequence[int],
        attempt: Attempt,
        preempted: Sequence[str],
        transaction: Transaction,
    ) -> dict[int, Need]:
        condition, now = self._condition, self._condition.clock.now()
        connections = list(filter(None, map(self._registry.by_cookie.get, cookies)))
        drafts, needs, drain = list(map(transaction.draft, connections)), {}, 0.0
        for draft in transaction.paced(drafts):
            before, draft.preempted = (
                draft.lightpaths,
                tuple(dict.fromkeys((*draft.preempted, *preempted))),
            )
            needs[draft.cookie] = self._decide(transaction, draft, attempt, now)
            drain = max(drain, condition.drain_seconds(before, draft))
        attempt.decided.set()

        moments = {draft.cookie: condition.moment(draft, now) for draft in drafts}
        paths = {}
        for draft in transaction.paced(drafts):
            is_midway = needs[draft.cookie] == Need.ANOTHER_LOOK
            paths[draft.cookie] = condition.cross_connects(draft, moments[draft.cookie], is_midway)
        transaction.provision(paths, attempt.excluded, drain)

        changes = []
        for connection, draft in transaction.paced(zip(connections, drafts, strict=True)):
            now, has_moved = moments[draft.cookie], draft.held != connection.held
            trigger, why = condition.finding(draft, now, attempt.may_move)
            if trigger != Trigger.FAULT:
                draft.on(trigger, now, why)
            elif needs[draft.cookie] != Need.ANOTHER_LOOK:
                draft.on(trigger, now, str(attempt.failure or why))
            changes += [("moved", connection)] * has_moved
            changes += [(draft.state, connection)] * (draft.state != connection.state)
            if draft.state == "ended":
                needs[draft.cookie] = Need.ROOM if now < draft.interval.end else Need.NOTHING
            elif condition.is_sound(draft, now):
                needs[draft.cookie] = Need.NOTHING
            elif has_moved or (draft.backups and not attempt.is_routine):
                needs[draft.cookie] = Need.ANOTHER_LOOK
        # New lightpaths count once they are stored. A switch-over needs no disk.
        if transaction.has_reserved:
            transaction.commit()
        else:
            transaction.commit_later()
        for change, connection in changes:
            transaction.announce("connection", change, connection)
        return needs

    def _decide(
        self, transaction: Transaction, draft: Connection, attempt: Attempt, now: float
    ) -> Need:
        """Give the draft the lightpaths that it should have. Says what it needs if that fails."""
        if draft.state == "ended" and now < draft.interval.end and attempt.may_search:
            self._revive(transaction, draft, now)
        if draft.state == "ended" or now >= draft.interval.end or not attempt.may_move:
            return Need.REPAIR
        if not all(self._topology.state_of(lightpath).fault for lightpath in draft.held):
            paths = self._condition.cross_connects(draft, now)
            _, draft.intact, _ = transaction.installable(draft, paths, attempt.excluded)
        before = draft.lightpaths
        computation = Computation(self._topology, transaction, draft, now, attempt.excluded)
        self._switch_over(computation, attempt, now)
        need = Need.REPAIR
        # An edit of the topology may have left no format for the request.
        with suppress(BadInputError):
            need = self._restore(computation, now) if attempt.may_search else need
            may_renew = attempt.may_search and attempt.is_routine and draft.lightpaths == before
            if may_renew and self._renew_backups(computation, now):
                need = Need.ROOM
        return need

    def _switch_over(self, computation: Computation, attempt: Attempt, now: float) -> None:
        """It also gives up the shared backups whose channels another has called on."""
        draft, condition, steps = computation.draft, self._condition, []
        can_switch = now < draft.interval.start or condition.can_switch_over(
            draft, attempt.excluded
        )
        for working, backup in zip(draft.lightpaths, draft.backups, strict=False):
            fault = can_switch and condition.fault(draft, working, now)
            if backup and condition.is_displaced(draft, backup, now):
                steps.append(Step("darken", backup))
                draft.note(
                    now,
                    "moved",
                    f"another has taken a channel of its shared backup {_route(backup)}",
                )
            elif fault and backup and not condition.fault(draft, backup, now):
                if draft.request.shared and attempt.excluded.intersection(
                    condition.switches_on(backup)
                ):
                    continue
                steps += computation.reserve([Step("switch", backup)])
                draft.note(now, "moved", f"{fault}; switched to the backup {_route(backup)}")
        if steps:
            draft.follow(steps, is_forced=True)

    def _restore(self, computation: Computation, now: float) -> Need:
        """Move the lightpaths that have a fault, and say what those that are left need.

        One that still carries light, and would have to take over its own channels with a break,
        waits for those that others of the connection are about to leave.
        """
        draft, steps, need = computation.draft, list[Step](), Need.REPAIR
        backups, is_patient = dict.fromkeys(filter(None, draft.backups)), True
        faults = ((one, self._condition.fault(draft, one, now)) for one in draft.lightpaths)
        left = [(lightpath, fault) for lightpath, fault in faults if fault]
        while left and computation.search.has_route:
            queue, left, moved = left, [], 0
            for old, fault in computation.transaction.paced(queue):
                is_lit = self._condition.carries_light(draft, old)
                decision = partial(restore, old=old, backups=backups, carries_light=is_lit)
                found = computation.decide(decision)
                if found and found[0].action == "darken" and is_lit and is_patient:
                    left.append((old, fault))
                    continue
                steps += computation.reserve(found)
                need, moved = need if found else Need.ROOM, moved + bool(found)
                for action, lightpath in found:
                    backups.pop(lightpath, None)
                    if action == "switch":
                        way = f"from {_route(old)} " * old.is_placed + f"to {_route(lightpath)}"
                        cause = fault if old.is_placed else "there is room again"
                        draft.note(now, "moved", f"{cause}; moved {way}")
            if 0 < len(left) <= _MOST_TURNS * moved:
                need, left = Need.ANOTHER_LOOK, []
            is_patient = False
        if steps:
            draft.follow(steps, is_forced=True)
        return need

    def _renew_backups(self, computation: Computation, now: float) -> bool:
        """Says whether a backup that has a route has found no room."""
        draft, condition, steps, lacks_room = computation.draft, self._condition, [], False
        for index, old in enumerate(computation.transaction.paced(draft.backups)):
            working = draft.lightpaths[index]
            if condition.fault(draft, working, now) or condition.protects(draft, index, now):
                continue
            if not has_second_route(computation.search, working):
                continue
            found = computation.decide(partial(protect, working=working, old=old))
            steps += computation.reserve(found)
            lacks_room |= not found
            if found:
                lost = old and f"the backup {_route(old)} no longer protected it; it is now"
                why = f"{lost or 'it has a backup again:'} {_route(found[-1].lightpath)}"
                draft.note(now, "moved", why)
        if steps:
            draft.follow(steps)
        return lacks_room

    def _revive(self, transaction: Transaction, draft: Connection, now: float) -> None:
        """It ended by a clock that was ahead. It comes back if what it had is still free."""
        ledger, left = transaction.ledger, draft.interval.since(now)
        if draft.request.shared:
            draft.backups = (None,) * len(draft.backups)
        try:
            holds = self._holds_for(draft)
            ledger.ports.require_free(draft.cookie, draft.ports, left)
        except (BadInputError, BlockedError):
            return
        is_vacant = ledger.vacancy(left, draft.request.bidirectional).admits(*draft.held)
        if is_vacant and all(ledger.is_free(hold.lanes, left) for hold in holds.values()):
            for lightpath, hold in holds.items():
                transaction.reserve(draft, lightpath, hold)
            draft.on(Trigger.CLOCK_SET_BACK, now, "the clock was set back before its end")

    def _holds_for(self, connection: Connection) -> dict[Hashable, Hold]:
        """Raises BadInputError if the topology has been edited so that it no longer fits."""
        network, request = self._topology.network, connection.request
        # In a learned network a role is a finding, and no reason to refuse what is stored.
        if not self._topology.is_learned:
            network.check_ends(request.source, request.destination, Role.ROADM)
        holds = connection.holds_for(self._topology.ledger)
        for lightpath in connection.held:
            for hop, after in zip(lightpath.hops, lightpath.wavelengths[1:], strict=False):
                node, shift = network.node(hop.head), abs(after - hop.wavelength)
                if shift and (not node.converters or shift > (node.conversion_range or shift)):
                    conversion = f"wavelength {hop.wavelength} to {after}"
                    raise BadInputError(f"{quoted(node.name)} cannot convert {conversion}")
            for node in map(network.node, lightpath.regenerations):
                if not (node.converters and node.regenerates):
                    raise BadInputError(f"{quoted(node.name)} cannot regenerate")
        return holds

    def _warn_of_vanished(self) -> None:
        users: dict[str, list[str]] = {}
        for connection in (one for one in self._registry if one.state != "ended"):
            for what in vanished(self._topology.network, connection.request):
                users.setdefault(what, []).append(connection.id)
        for what, identifiers in users.items():
            log.warning(
                "the topology no longer has %s, which is in the avoid or via of connection %s. "
                "If it was renamed, connect anew with its new name, since a move may now take it",
                what,
                first_few(identifiers),
            )


def _route(lightpath: Lightpath) -> str:
    return " > ".join(lightpath.route)
