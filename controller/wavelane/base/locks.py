"""Locks that cannot deadlock: a task takes all that it needs at once, and never a second lot."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.errors import UnavailableError

# For another change. After that, a request gets 503.
LONGEST_WAIT = 60
# A claim keeps its place in line so long. After that, what holds it up shall hold up no others.
_PLACE_SECONDS = 5

_has_locks = ContextVar("has_locks", default=False)


@dataclass(eq=False)
class Claim:
    """A change's place at the locks, and what it has been waiting for since when."""

    what: str
    keys: set[Hashable]
    is_urgent: bool
    granted: Signal
    since: float
    awaited: str = "another change"
    allowance: float = 0
    keeps_its_place: bool = True

    def awaits(self, what: str, now: float, allowance: float = 0) -> None:
        """Say what comes next, for when it gets stuck there. It may take `allowance` s longer."""
        self.since, self.awaited, self.allowance = now, what, allowance


class Locks:
    """A claim gets all its keys or none. Claims are served in order, but the urgent ones first.

    One that makes no headway for `patience` seconds counts as stuck.
    """

    def __init__(self, scheduler: Scheduler, patience: float) -> None:
        self._scheduler, self._patience = scheduler, patience
        self.holders: dict[Hashable, Claim] = {}
        self._under_way: dict[Claim, None] = {}
        self._waiting: dict[Claim, None] = {}

    @contextmanager
    def held(self, what: str, keys: Iterable[Hashable], is_urgent: bool = False) -> Iterator[Claim]:
        """Lock these keys for the change `what`, or raise UnavailableError at the deadline."""
        assert not _has_locks.get(), f"{what} asks for locks while its task has some"
        claim = Claim(what, set(keys), is_urgent, self._scheduler.signal(), self._scheduler.now())
        self._waiting[claim], token = None, _has_locks.set(True)
        try:
            self._grant()
            if not claim.granted.wait(_PLACE_SECONDS):
                claim.keeps_its_place = False
                self._grant()
            if not claim.granted.wait(LONGEST_WAIT - _PLACE_SECONDS):
                raise busy(what, "; ".join(self.stuck()) or "other changes are under way")
            yield claim
        finally:
            _has_locks.reset(token)
            for key in claim.keys if claim in self._under_way else ():
                del self.holders[key]
            self._under_way.pop(claim, None)
            self._waiting.pop(claim, None)
            self._grant()

    def extend(self, claim: Claim, key: Hashable) -> None:
        """Lock a key that no one else has, or can know yet, which takes no wait."""
        self.holders[key] = claim
        claim.keys.add(key)

    def stuck(self) -> list[str]:
        """A sentence for each change that has made no headway for too long."""
        now = self._scheduler.now()
        return [
            f"{claim.what} has waited {now - claim.since:.0f} s for {claim.awaited}"
            for claim in self._under_way
            if now > claim.since + self._patience + claim.allowance
        ]

    def _grant(self) -> None:
        promised: set[Hashable] = set()
        for claim in sorted(self._waiting, key=lambda claim: not claim.is_urgent):
            if self.holders.keys().isdisjoint(claim.keys) and promised.isdisjoint(claim.keys):
                self.holders.update(dict.fromkeys(claim.keys, claim))
                self._under_way[claim] = self._waiting.pop(claim)
                claim.awaits("its own work", self._scheduler.now())
                claim.granted.set()
            elif claim.keeps_its_place and not claim.is_urgent:
                promised |= claim.keys


def busy(what: str, why: str) -> UnavailableError:
    """The refusal of a change that has waited its longest for others."""
    return UnavailableError(f"{what} gave up after {LONGEST_WAIT} s: {why}", "busy")
