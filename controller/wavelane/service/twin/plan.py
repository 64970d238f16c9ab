"""The TWIN plan in force: replacing it, changing one demand, and moving it off failures."""

import logging
from collections.abc import Callable, Collection, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field, TypeAdapter

from wavelane.base import defaults
from wavelane.base.concurrency import Value, paced
from wavelane.base.names import first_few, quoted
from wavelane.base.validation import ListOf
from wavelane.errors import BlockedError, NotFoundError
from wavelane.network.circuits import Circuit
from wavelane.network.demand import Demand
from wavelane.network.model import Role
from wavelane.openflow.rule import TWIN_COOKIE
from wavelane.pce.request import NodeName, RequestModel
from wavelane.pce.vacancy import Vacancy
from wavelane.service.clock import Clock, Interval
from wavelane.service.ledger import ALWAYS, Hold, Plan
from wavelane.service.monitor import Attempt, Need
from wavelane.service.port_holds import port_uses
from wavelane.service.store.database import NO_WRITE
from wavelane.service.store.records import FORGET_TWIN_KEYS, IdempotencyKey, fingerprint
from wavelane.service.topology.topology import Topology
from wavelane.service.transaction import Transaction, Transactions
from wavelane.service.twin.flows import TwinFlows
from wavelane.twin.changes import (
    Ends,
    no_working_route,
    planned_anew,
    rerouted,
    with_demand,
    without_demand,
)
from wavelane.twin.forest import Room
from wavelane.twin.plan import TwinPlan, check_algorithm

log = logging.getLogger(__name__)

_MOST_TRIES = 5
# Up to this many wavelengths' worth and demands, planning is quicker than starting a worker.
_SMALL_PLAN = 200
# To take note of so many flows that stay is about as much work as to plan one.
_STANDING_FOR_ONE = 25


class TwinDemandRequest(RequestModel):
    """What one edge sends to another."""

    source: NodeName
    destination: NodeName
    bandwidth: float = Field(description="The share of one wavelength, above 0. Over 1 is split.")


class TwinRequest(RequestModel):
    """All the demands of a plan."""

    demands: ListOf[TwinDemandRequest] = Field(min_length=1)
    algorithm: str = defaults.TWIN_ALGORITHM


@dataclass(frozen=True)
class InstalledTwin:
    """What was asked for, and the plan that carries it."""

    request: TwinRequest
    plan: TwinPlan


_STORED = TypeAdapter(InstalledTwin)
read_twin_plan = _STORED.validate_json


class Twin:
    """A whole plan is made with no lock, and so made again if its channels are taken meanwhile."""

    def __init__(self, topology: Topology, transactions: Transactions, clock: Clock) -> None:
        self._topology, self._transactions, self._clock = topology, transactions, clock
        self._scheduler = transactions.scheduler
        self._owner = Plan[InstalledTwin](cookie=TWIN_COOKIE)
        self.flows = TwinFlows(topology, transactions.programmer, transactions.scheduler)
        self._told_down: set[Ends] = set()

    @property
    def installed(self) -> InstalledTwin | None:
        """The plan in force, if any."""
        return self._owner.in_force

    def get(self) -> InstalledTwin:
        """The plan in force, or NotFoundError."""
        if self.installed is None:
            raise NotFoundError("no TWIN plan is installed")
        return self.installed

    def put(self, request: TwinRequest) -> InstalledTwin:
        """Install a fresh plan in place of the present one."""
        check_algorithm(request.algorithm)
        for _ in range(_MOST_TRIES):
            news = "active", f"it was planned by {request.algorithm}"
            install = partial(self._install, request, self._whole(request), news)
            if installed := self._run(install):
                return installed
        raise _outrun()

    def add(
        self, demand: TwinDemandRequest, may_replan: bool = False, key: str | None = None
    ) -> InstalledTwin:
        """No other flow moves, unless it `may_replan` and there is no other way."""
        known_by = IdempotencyKey("twin", key, fingerprint([demand.model_dump()])) if key else None
        wanted = Demand(demand.source, demand.destination, demand.bandwidth, "the demand")
        # Fresh plans, each with the one that it was made to replace.
        replanned: list[tuple[InstalledTwin | None, TwinPlan]] = []

        def add(transaction: Transaction) -> InstalledTwin | bool:
            """Without a result, it says whether there was room."""
            if known_by and known_by.recall(self._transactions.committer) is not None:
                return self.get()
            request, standing = _with_demand(before := self.installed, demand)
            size = wanted.amount + len(standing.flows) / _STANDING_FOR_ONE
            job = partial(with_demand, self._topology.network, standing, wanted)
            plan = self._round_doubts(lambda avoided: self._plan(job, avoided, size))
            change = "changed" if before and plan else "active"
            if not (plan := plan or next((new for old, new in replanned if old is before), None)):
                return False
            news = change, f"a demand from {demand.source} to {demand.destination} was added"
            return self._install(request, plan, news, transaction, known_by) or True

        for _ in range(_MOST_TRIES):
            if isinstance(done := self._run(add), InstalledTwin):
                return done
            if not done:
                request, _ = _with_demand(before := self.installed, demand)
                replanned[:] = [(before, self._plan_for_newcomer(request, may_replan))]
        raise _outrun()

    def remove(self, source: str, destination: str) -> None:
        """All that one edge sends to another. The plan goes with its last demand."""
        network, ends = self._topology.network, (source, destination)
        for name in ends:
            network.node(name)

        def remove(transaction: Transaction) -> None:
            before = self.get()
            left = [one for one in before.request.demands if (one.source, one.destination) != ends]
            if len(left) == len(before.request.demands):
                pair = f"from {quoted(source)} to {quoted(destination)}"
                raise NotFoundError(f"the TWIN plan has no demand {pair}")
            if not left:
                return self._empty(transaction)
            request = before.request.model_copy(update={"demands": left})
            plan = without_demand(network, before.plan, ends)
            news = "changed", f"the demand from {source} to {destination} was removed"
            if not self._install(request, plan, news, transaction):
                raise _outrun()
            return None

        self._run(remove)

    def delete(self) -> None:
        """Remove the plan."""
        self._run(self._empty)

    def load(self, document: str) -> None:
        """Take up the stored plan. Raises BadInputError if it no longer fits the topology."""
        installed, network = read_twin_plan(document), self._topology.network
        network.require_plain_grid("TWIN")
        for demand in () if self._topology.is_learned else installed.request.demands:
            network.check_ends(demand.source, demand.destination, Role.TWIN_EDGE)
        if (plan := installed.plan.timed_for(network)) != installed.plan:
            log.warning("a link's length has changed, so the TWIN edges have new times to send at")
            installed = InstalledTwin(installed.request, plan)
        paths = self.flows.cross_connects(installed.plan.flows)
        holds = {TWIN_COOKIE: self._hold_for(installed.plan)}
        self._transactions.take_up(self._owner, holds, paths)
        self._owner.value, self._owner.document = installed, document
        self._send_slots()

    def down(self, plan: TwinPlan) -> list[Ends]:
        """The demands of which some part has no way."""
        fault = self._topology.client_fault
        hostless = (f for f in plan.flows if any(fault(Circuit(end)) for end in f.ends))
        dark = self.flows.broken(self._owner, plan.flows).union(hostless)
        return sorted({*plan.cut_off, *(flow.ends for flow in dark)})

    def recover(self, cookies: Sequence[int], attempt: Attempt) -> dict[int, Need]:
        """Move the broken flows, and others only to make room. What cannot move stays and waits."""
        if is_crowded := self._run(partial(self._restore, attempt), is_urgent=True):
            self._make_room(attempt.excluded)
        down = set(self.down(self.installed.plan)) if self.installed and attempt.may_move else set()
        if self.installed and attempt.may_move:
            self._tell_of(down)
        return {TWIN_COOKIE: Need.ROOM if is_crowded else Need.REPAIR if down else Need.NOTHING}

    def _tell_of(self, down: set[Ends]) -> None:
        """Say which demands have lost their way since the last look, and which have one again."""
        asked = {(one.source, one.destination) for one in self.get().request.demands}
        publish = partial(self._transactions.events.publish, "twin")
        if lost := down - self._told_down:
            log.warning("twin down: there is no way for %s", _named(lost))
            publish("lost", f"there is no way for {_named(lost)}")
        if restored := (self._told_down - down) & asked:
            publish("restored", f"there is a way again for {_named(restored)}")
        self._told_down = down

    def _restore(self, attempt: Attempt, transaction: Transaction) -> bool:
        """Says whether a demand that has a route has found no room."""
        if (before := self.installed) is None:
            return False
        request, plan, excluded, is_crowded = before.request, before.plan, attempt.excluded, False
        draft, paths = transaction.draft(self._owner), self.flows.cross_connects(plan.flows)
        _, draft.intact, _ = transaction.installable(draft, paths, excluded)
        broken = self.flows.broken(draft, plan.flows)
        if attempt.may_move and attempt.may_search and (broken or plan.cut_off):
            job = partial(rerouted, self._topology.network, plan, _demands(request), broken)
            size = len(broken) + len(plan.cut_off) + len(plan.flows) / _STANDING_FOR_ONE
            moved = self._plan(job, self._topology.switches.unsynchronized | excluded, size)
            is_crowded = bool(moved.crowded_out)
            if moved.restored:
                news = "moved", "flows that had lost their way have a new one"
                if not self._install(request, moved.plan, news, transaction, None, excluded):
                    raise _outrun()
                return is_crowded
        transaction.afterwards(self._send_slots)
        transaction.provision({TWIN_COOKIE: paths}, excluded)
        transaction.commit_later()
        return is_crowded

    def _make_room(self, excluded: Set[int]) -> None:
        """By a fresh plan, if that brings a demand back and loses no other."""
        if (before := self.installed) is None:
            return
        broken = self.flows.broken(self._owner, before.plan.flows)
        down = {*before.plan.cut_off, *(flow.ends for flow in broken)}
        for request in _with_search_too(before.request):
            with suppress(BlockedError):
                plan = self._fresh(request, self._topology.switches.unsynchronized | excluded)
                break
        else:
            return

        def install(transaction: Transaction) -> None:
            if self.installed is before and set(plan.cut_off) < down:
                news = "moved", "it was planned anew, to make room for flows that had no way"
                self._install(before.request, plan, news, transaction, None, excluded)

        self._run(install, is_urgent=True)

    def _install(
        self,
        request: TwinRequest,
        plan: TwinPlan,
        news: tuple[str, str],
        transaction: Transaction,
        key: IdempotencyKey | None = None,
        excluded: Set[int] | None = None,
    ) -> InstalledTwin | None:
        """None if others have taken its channels meanwhile. Flows that have fibres stay."""
        if (on_fibers := self.flows.on_fibers(plan, self._vacancy())) is None:
            return None
        hold, draft = self._hold_for(on_fibers), transaction.draft(self._owner)
        now = Interval(self._clock.now())
        transaction.ledger.ports.require_free(TWIN_COOKIE, hold.ports, now)
        others = transaction.ledger.holders(now, draft.holds.values())
        if others.counts.ravel()[hold.channels].any():
            return None
        transaction.reserve(draft, TWIN_COOKIE, hold)
        old = self.installed.plan.flows if self.installed else ()
        draft.value = installed = InstalledTwin(request, on_fibers)
        draft.exists, draft.document = True, _STORED.dump_json(installed).decode()
        is_new = {new: not was.fibers for new, was in zip(on_fibers.flows, plan.flows, strict=True)}
        transaction.afterwards(self._send_slots)
        self.flows.provision(transaction, draft, old, is_new, excluded)
        transaction.commit(key.keeping([], self._clock.now()) if key else NO_WRITE)
        transaction.announce("twin", *news)
        return installed

    def _empty(self, transaction: Transaction) -> None:
        self.get()
        transaction.remove([transaction.draft(self._owner)], FORGET_TWIN_KEYS)
        transaction.afterwards(self._send_slots)
        transaction.afterwards(self._told_down.clear)
        transaction.announce("twin", "released", "no demand is left")

    def _run(self, body: Callable[[Transaction], Value], is_urgent: bool = False) -> Value:
        return self._transactions.run("a change of the TWIN plan", [TWIN_COOKIE], body, is_urgent)

    def _send_slots(self) -> None:
        self.flows.send_slots(self.installed.plan.flows if self.installed else ())

    def _hold_for(self, plan: TwinPlan) -> Hold:
        hops = {hop for flow in paced(self._scheduler, plan.flows) for hop in flow.hops}
        pairs = {*(flow.ends for flow in plan.flows), *plan.cut_off}
        ports = sorted(
            {use for a, b in pairs for use in port_uses((Circuit(a), Circuit(b)), False)}
        )
        return Hold(TWIN_COOKIE, ALWAYS, self._topology.ledger.channels.along(hops), ports=ports)

    def _vacancy(self) -> Vacancy:
        """What a new plan can take, the present one's channels included."""
        own = self._owner.holds.values()
        return self._topology.ledger.vacancy(Interval(self._clock.now()), False, own)

    def _plan_for_newcomer(self, request: TwinRequest, may_replan: bool) -> TwinPlan:
        """The last demand has no room beside the others. The refusal says if a fresh plan has."""
        newcomer = request.demands[-1]
        no_room = f"there is no room from {newcomer.source} to {newcomer.destination}"
        for one in _with_search_too(request):
            try:
                plan = self._whole(one)
            except BlockedError as error:
                failure = error
                continue
            if may_replan:
                return plan
            advice = f"it fits if the plan is made anew by {one.algorithm}, which moves other flows"
            message = f"{no_room} beside the present flows; {advice}: ask for that with `replan`"
            raise BlockedError(message, "no_wavelength", fits_anew=True, algorithm=one.algorithm)
        message = f"{no_room}, and a fresh plan fails too: {failure}"
        raise BlockedError(message, "no_wavelength", fits_anew=False, **failure.details)

    def _whole(self, request: TwinRequest) -> TwinPlan:
        """A fresh plan that carries every demand."""

        def plan(avoided: Collection[int] | None) -> TwinPlan:
            if (fresh := self._fresh(request, avoided)).cut_off:
                raise no_working_route(*fresh.cut_off[0])
            return fresh

        return self._round_doubts(plan)

    def _round_doubts(self, plan: Callable[[Collection[int] | None], Value]) -> Value:
        """A plan first tries to keep clear of what cannot be programmed."""
        if (absent := self._topology.switches.unsynchronized) or self._topology.unseen:
            with suppress(BlockedError):
                if found := plan(absent):
                    return found
        return plan(None)

    def _fresh(self, request: TwinRequest, avoided: Collection[int] | None) -> TwinPlan:
        network, demands = self._topology.network, _demands(request)
        size = len(demands) + sum(demand.amount for demand in demands)
        job = partial(planned_anew, network, demands, request.algorithm)
        plan = self._plan(job, avoided, np.inf if request.algorithm == "search" else size)
        needed = max((flow.wavelength for flow in plan.flows), default=0)
        if needed > network.wavelengths:
            have = f"and the network has {network.wavelengths}"
            message = f"beside what is held, the plan needs {needed} wavelengths, {have}"
            raise BlockedError(message, "no_wavelength", wavelengths_needed=needed)
        return plan

    def _plan(
        self, job: Callable[[Room], Value], avoided: Collection[int] | None, size: float
    ) -> Value:
        """Run a pure planning job on the room that there is: here, or if large in a worker."""
        topology, is_open = self._topology, self._topology.usable(avoided).arcs
        vacant = self._vacancy().free.fibers.astype(np.int64) * is_open
        fibers = map(topology.fibers_of, range(len(topology.network.links)))
        working = np.repeat([len(set(own) - topology.down) for own in fibers], 2) * is_open
        dark = frozenset((one.link, one.number) for one in topology.down if not one.trunk_at)
        job_here = partial(job, Room(vacant, working, dark))
        return job_here() if size <= _SMALL_PLAN else self._scheduler.offload(job_here)


def _named(pairs: set[Ends]) -> str:
    return first_few([f"{source} > {destination}" for source, destination in sorted(pairs)])


def _demands(request: TwinRequest) -> list[Demand]:
    return [Demand(one.source, one.destination, one.bandwidth) for one in request.demands]


def _with_demand(
    before: InstalledTwin | None, demand: TwinDemandRequest
) -> tuple[TwinRequest, TwinPlan]:
    """The request with one demand more, and the plan that it has to join."""
    if before is None:
        request = TwinRequest(demands=[demand])
        return request, TwinPlan(request.algorithm, (), 0)
    demands = [*before.request.demands, demand]
    return before.request.model_copy(update={"demands": demands}), before.plan


def _with_search_too(request: TwinRequest) -> list[TwinRequest]:
    """Where the shortest routes are full, `search` may still find a way."""
    algorithms = dict.fromkeys((request.algorithm, "search"))
    return [request.model_copy(update={"algorithm": one}) for one in algorithms]


def _outrun() -> BlockedError:
    return BlockedError("other requests kept taking the plan's channels", "no_wavelength")
