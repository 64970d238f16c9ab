"""The one way to change anything. All the rules of who may wait for what are here.

A transaction changes any number of connections or plans, always make before break:

1. `reserve` holds the new channels, while the old stay held.
2. `provision` confirms the new transit and drop rules, and then overwrites the ingress rules.
3. `commit` stores the change. Up to here, a failure undoes it whole.
4. Its end waits for what is on its way along the old paths, removes them and frees their channels.

Where one owner takes what another leaves, steps 2 and 4 alternate, and the commit comes last.

There can be no deadlock. A transaction takes all its locks at once or none, and never waits for
more. With them it waits only for switches and the state file, each with a deadline. If it finds its
channels still lit by the booking before, it is undone, waits with no lock, and begins again.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from wavelane.base.concurrency import Scheduler, Value, paced
from wavelane.base.locks import LONGEST_WAIT, Claim, Locks, busy
from wavelane.errors import UnavailableError
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.rule import Rule, admits_traffic
from wavelane.openflow.switches import SECONDS_PER_MESSAGE
from wavelane.service.connections.lifecycle import Registry
from wavelane.service.events import Events
from wavelane.service.ledger import CrossConnects, Hold, Ledger, Owner
from wavelane.service.store import records
from wavelane.service.store.database import NO_WRITE, Committer, Statement, Write

Changed = TypeVar("Changed", bound=Owner)

# A step that takes so many of the switches' time-outs, and at least so many seconds, is stuck.
_STUCK_TIMEOUTS, _STUCK_SECONDS = 4, 12
_POLL_SECONDS = 0.002


class _StillLitError(Exception):
    pass


class Transactions:
    """Runs transactions on the ledger, the switches and the state file."""

    def __init__(
        self,
        ledger: Ledger,
        programmer: Programmer,
        committer: Committer,
        events: Events,
        scheduler: Scheduler,
        registry: Registry,
    ) -> None:
        self.ledger, self.programmer, self.committer = ledger, programmer, committer
        self.events, self.scheduler, self.registry = events, scheduler, registry
        patience = max(_STUCK_SECONDS, _STUCK_TIMEOUTS * programmer.switches.timeout)
        self.locks = Locks(scheduler, patience)
        # Searches in a thread take turns, or they would all choose alike. Recovery has its own.
        self.search_turns = scheduler.lock(), scheduler.lock()

    def run(
        self,
        what: str,
        keys: Sequence[Hashable],
        body: Callable[["Transaction"], Value],
        is_urgent: bool = False,
    ) -> Value:
        """Run `body` with the locks `keys`. It may be undone and run again."""
        deadline = self.scheduler.now() + LONGEST_WAIT
        while True:
            try:
                with self.locks.held(what, keys, is_urgent) as claim:
                    transaction = Transaction(self, claim, self.ledger)
                    try:
                        return body(transaction)
                    finally:
                        transaction.end()
            except _StillLitError as error:
                # For a second at most, after which the change may no longer need that hold.
                until = self.scheduler.now() + 1
                while self.ledger.lit_by_others(*error.args) and self.scheduler.now() < until:
                    self.scheduler.sleep(_POLL_SECONDS)
            if self.scheduler.now() > deadline:
                raise busy(what, "the booking before it has not gone dark")

    def trial(self, ignored: Sequence[Hold] = ()) -> "Transaction":
        """One that only reserves, in a copy of the ledger. It needs no lock and no end."""
        claim = Claim("a dry run", set(), False, self.scheduler.signal(), 0)
        return Transaction(self, claim, self.ledger.trial_copy(ignored))

    def stuck(self) -> list[str]:
        """A sentence for each change that makes no headway, and for a disk that makes none."""
        seconds = self.committer.seconds_writing()
        disk = f"a commit to {self.committer.store.name} has taken {seconds:.0f} s so far"
        return self.locks.stuck() + [disk] * (seconds > _STUCK_SECONDS)

    def store_soon(self, owner: Owner) -> None:
        """No later than with the next commit, and without a wait."""
        self.committer.soon(owner.cookie, partial(records.statement_for, owner))

    def take_up(self, owner: Owner, holds: Mapping[Any, Hold], paths: CrossConnects) -> None:
        """At the start, for what is stored. The switches get its rules as they connect."""
        owner.holds = {key: self.ledger.take(hold) for key, hold in holds.items()}
        self.programmer.wanted.add(rule for rules in paths.values() for rule in rules)
        owner.exists, owner.installed, owner.intact = True, paths, frozenset(paths)
        owner.rule_count = len(self.programmer.wanted.of(owner.cookie))
        for hold in holds.values():
            self.ledger.set_lit(hold, bool(paths))


class _Edit(NamedTuple):
    owner: Owner
    draft: Owner
    # Those that the owner had, and those that have been reserved for it.
    holds: list[Hold]


@dataclass
class Transaction:
    """One change under way. It works on drafts, so no one sees it before it counts."""

    parts: Transactions
    _claim: Claim
    ledger: Ledger
    has_reserved: bool = False
    # What drafts have left, and later ones may take. No one else may, until the end.
    left: dict[Hold, None] = field(default_factory=dict)
    _edits: dict[int, _Edit] = field(default_factory=dict)
    # The owners' rules as they were, the ingress rules that were shut, and what is to go.
    _before: dict[int, list[Rule]] = field(default_factory=dict)
    _reopened: list[Rule] = field(default_factory=list)
    _stale: list[Rule] = field(default_factory=list)
    _drain: float = 0
    # `_before`, `_reopened` and `_drain` of each earlier provisioning.
    _stages: list[tuple[dict[int, list[Rule]], list[Rule], float]] = field(default_factory=list)
    _counts: bool = False
    _last_steps: list[Callable[[], object]] = field(default_factory=list)

    def paced(self, values: Iterable[Value]) -> Iterator[Value]:
        """For a loop that may be long. It lets other tasks run, and counts as headway."""
        for value in paced(self.parts.scheduler, values):
            self._claim.awaits("its own work", self.parts.scheduler.now())
            yield value

    def _awaits(self, what: str, rules: int = 0) -> None:
        self._claim.awaits(what, self.parts.scheduler.now(), rules * SECONDS_PER_MESSAGE)

    def tries(self, what: str) -> Iterator[None]:
        """For a loop that goes on until it succeeds, and so needs a deadline."""
        self._awaits(what)
        while self.parts.scheduler.now() < self._claim.since + LONGEST_WAIT:
            yield

    def aside(self, prepare: Callable[[], Callable[[], Value]]) -> Value:
        """Run a search in a thread. `prepare` makes it, on a copy, when its turn has come."""
        with self.parts.search_turns[self._claim.is_urgent]:
            return self.parts.scheduler.aside(prepare())

    def lock_if_free(self, keys: Sequence[Hashable]) -> bool:
        """Take further locks, all or none, if that needs no wait."""
        locks, claim = self.parts.locks, self._claim
        if are_free := all(locks.holders.get(key, claim) is claim for key in keys):
            for key in keys:
                locks.extend(claim, key)
        return are_free

    def draft(self, owner: Changed) -> Changed:
        """The copy to change, of a new owner or of one that is locked."""
        draft = owner.draft()
        self._edits[owner.cookie] = _Edit(owner, draft, list(owner.holds.values()))
        return draft

    def reserve(self, draft: Owner, path: Hashable, hold: Hold, is_new: bool = True) -> None:
        """The caller has seen it vacant, and not waited since. What a draft drops is freed."""
        draft.holds[path] = self.ledger.take(hold)
        self.has_reserved |= is_new
        self._edits[draft.cookie].holds.append(hold)

    def give_back(self, draft: Owner) -> None:
        """Free all that a new owner has reserved."""
        draft.holds, holds = {}, self._edits[draft.cookie].holds
        for _ in self.paced(range(len(holds))):
            self.ledger.release(holds.pop())

    def discard(self, draft: Owner) -> None:
        """Forget a draft that has no rules yet, and free what it has reserved."""
        owner, _, holds = self._edits.pop(draft.cookie)
        for hold in holds[len(owner.holds) :]:
            self.ledger.release(hold)

    def leave(self, draft: Owner) -> list[Hold]:
        """Let later drafts take the holds that this one has dropped, which it returns."""
        kept = set(draft.holds.values())
        dropped = [hold for hold in self._edits[draft.cookie].holds if hold not in kept]
        self.left.update(dict.fromkeys(dropped))
        return dropped

    def is_releasing(self, owner: Owner) -> bool:
        """Whether it will be gone once this counts."""
        return owner.cookie in self._edits and not self._edits[owner.cookie].draft.exists

    def installable(
        self, draft: Owner, paths: CrossConnects, excluded: Set[int]
    ) -> tuple[CrossConnects, frozenset[Hashable], set[int]]:
        """The rules that each path would get, the paths then intact, and the switches needed.

        A new path needs all its switches, and is installed whole or not at all. An installed one
        needs only those that gain a rule, and without them keeps the rules that it has.
        """
        programmer = self.parts.programmer
        present, absent = programmer.wanted.of(draft.cookie), programmer.switches.unsynchronized
        is_unharmed = len(present) == draft.rule_count
        installed, intact, needed = {}, [], set[int]()
        for path, rules in paced(self.parts.scheduler, paths.items()):
            before = draft.installed.get(path)
            needs = set()
            if not (is_unharmed and before == rules):
                needs = {rule.datapath for rule in rules if before is None or rule not in present}
            if needs.isdisjoint(absent) and needs.isdisjoint(excluded):
                installed[path] = rules
                intact.append(path)
                needed |= needs
            elif before is not None:
                installed[path] = [rule for rule in rules if rule in present]
        return installed, frozenset(intact), needed

    def provision(
        self, paths: Mapping[int, CrossConnects], excluded: Set[int] = frozenset(), drain: float = 0
    ) -> None:
        """Give each cookie's draft these paths, as far as `installable`.

        The rules of other paths stay until `take_down` or the end, and `drain` seconds longer.
        """
        programmer, rules, needed = self.parts.programmer, {}, set[int]()
        if self.has_reserved:
            self.parts.committer.require_working()
        for cookie, own in self.paced(paths.items()):
            draft, present = self._edits[cookie].draft, programmer.wanted.of(cookie)
            installed, draft.intact, needs = self.installable(draft, own, excluded)
            self._light(draft.holds.values() if installed else ())
            if installed == draft.installed and len(present) == draft.rule_count:
                continue
            new = (r for path in installed if path not in draft.installed for r in installed[path])
            self._reopened += (rule for rule in new if admits_traffic(rule) and rule in present)
            rules[cookie] = dict.fromkeys(rule for each in installed.values() for rule in each)
            draft.installed, draft.rule_count = installed, len(rules[cookie])
            self._before[cookie], needed = list(present), needed | needs
        self._awaits("the switches", sum(map(len, rules.values())))
        self._drain, self._stale = drain, programmer.make(rules, needed, self._reopened)

    def take_down(self) -> None:
        """Remove what `provision` has replaced. It may then be called again, for other drafts."""
        if self._before:
            self._remove_stale()
            self._stages.append((self._before, self._reopened, self._drain))
            self._before, self._reopened, self._stale = {}, [], []

    def remove(self, drafts: Sequence[Owner], also: Write = NO_WRITE) -> None:
        """Provision and commit the end of these. A crash then leaves only rules, and no owner."""
        for draft in drafts:
            draft.exists, draft.holds = False, {}
        self.provision({draft.cookie: {} for draft in drafts})
        self.commit(also)

    def commit(self, also: Write = NO_WRITE) -> None:
        """Store the drafts and `also`, and let them count."""
        edits = self._to_store()
        statements = [records.statement_for(edit.draft) for edit in self.paced(edits)]
        self._awaits("the state file", len(statements))

        def undo() -> list[Statement]:
            return [*(records.statement_for(edit.owner) for edit in edits), *also.undo]

        self.parts.committer.commit([*statements, *also.do], undo)
        self._counts = True
        for owner, draft, _ in self._edits.values():
            # A new one can be found from now on, and must not be changed before our end.
            self.parts.locks.extend(self._claim, owner.cookie)
            vars(owner).update(vars(draft))

    def commit_later(self) -> None:
        """For a change that a restart would work out again. It does not wait for the disk."""
        self._counts = True

    def announce(self, topic: str, change: str, subject: object) -> None:
        """Publish an event at the end, in order with those of the changes before and after."""
        self.afterwards(partial(self.parts.events.publish, topic, change, subject))

    def afterwards(self, step: Callable[[], object]) -> None:
        """Do this at the end, while the locks are still held, whether or not it was undone."""
        self._last_steps.append(step)

    def end(self) -> None:
        """Take down what the change has replaced, or if it does not count, what it has made."""
        if self._counts:
            self._remove_stale()
        else:
            self._put_back()
        # Before its channels are free, so that no successor is stored ahead of it.
        for owner, _, _ in self._to_store() if self._counts else ():
            self.parts.store_soon(owner)
        for owner, draft, _ in self._edits.values() if self._counts else ():
            vars(owner).update(vars(draft))
        for owner, _, holds in self.paced(self._edits.values()):
            kept = set(owner.holds.values())
            for hold in paced(self.parts.scheduler, reversed(holds)):
                if hold in kept:
                    self.ledger.set_lit(hold, bool(owner.installed))
                else:
                    self.ledger.release(hold)
        for step in self.paced(self._last_steps):
            step()

    def _remove_stale(self) -> None:
        self._awaits("the switches", sum(map(len, self._before.values())) + len(self._edits))
        if self._before and self._drain:
            self.parts.scheduler.sleep(self._drain)
        self.parts.programmer.remove(self._stale)

    def _put_back(self) -> None:
        """The last stage first, so that each finds its old channels dark."""
        for stage in reversed([*self._stages, (self._before, self._reopened, self._drain)]):
            self._before, self._reopened, self._drain = stage
            self._awaits("the switches", sum(map(len, self._before.values())) + len(self._edits))
            if self._before:
                self._stale = self.parts.programmer.make(self._before, None, self._reopened)
                self._remove_stale()
        for hold in [hold for hold in self.left if hold.is_lit]:
            self.ledger.set_lit(hold, False)  # A channel goes by the owner that lit it last.
            self.ledger.set_lit(hold, True)

    def _to_store(self) -> list[_Edit]:
        return [e for e in self._edits.values() if e.draft.stored_part != e.owner.stored_part]

    def _light(self, holds: Iterable[Hold]) -> None:
        for hold in self.paced([hold for hold in holds if not hold.is_lit]):
            others = self.ledger.lit_by_others(hold)
            if others and (others := others - {one.owner for one in self.left}):
                if self._claim.is_urgent and not others.isdisjoint(self._edits):
                    # It would wait for itself. The monitor tries each connection alone.
                    raise UnavailableError("a booking starts as another of these ends", "busy")
                raise _StillLitError(hold)
            self.ledger.set_lit(hold, True)
