"""What a client may change of a connection, and what that takes."""

from collections.abc import Container, Iterator
from functools import partial
from typing import Any

from pydantic import Field, model_validator
from pydantic_core import PydanticCustomError

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.base.validation import ListOf
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.modes import LEAST_GBPS, MOST_GBPS
from wavelane.pce.change import refit
from wavelane.pce.placement import Search, Step
from wavelane.pce.protection import may_back_up, no_disjoint_route, protect
from wavelane.pce.request import Avoided, NodeName, Protection, RequestModel, check_sharing, checked
from wavelane.pce.vacancy import Vacancy
from wavelane.service.clock import Interval, rfc3339
from wavelane.service.connections.computation import Computation, blame_bookings
from wavelane.service.connections.condition import Condition
from wavelane.service.connections.ends import with_circuits
from wavelane.service.connections.lifecycle import (
    Connection,
    ConnectionRequest,
    Label,
    Pair,
    Rank,
    Seconds,
    Time,
)
from wavelane.service.connections.moves import described

_ROUTE = "route", "via", "avoid"
_PLACE = *_ROUTE, "wavelength", "width", "gbps"


class ConnectionChange(RequestModel):
    """A field that is left out stays as it is, and null takes it away."""

    end: Time | None = Field(None, description="With null, it never ends.")
    name: Label | None = None
    protection: Protection = "none"
    route: ListOf[NodeName] | None = None
    via: ListOf[NodeName] | None = None
    avoid: ListOf[Avoided] | None = None
    wavelength: int | None = None
    width: int | None = Field(None, ge=1, description="It takes the place of `gbps`.")
    gbps: float | None = Field(
        None, ge=LEAST_GBPS, le=MOST_GBPS, description="It takes the place of `width`."
    )
    count: int = Field(
        1, ge=1, le=limits.LIGHTPATHS_PER_PAIR, description="The last ones go first."
    )
    revert: Seconds | None = None
    make_room: bool | None = None
    shared: bool = False
    priority: Rank = 0
    preemptible: bool = False

    @model_validator(mode="before")
    @classmethod
    def _refuse_fixed_fields(cls, data: Any) -> Any:
        fixed = ConnectionRequest.model_fields.keys() - cls.model_fields.keys()
        for key in filter(fixed.__contains__, data if isinstance(data, dict) else ()):
            message = f"the field {quoted(key)} cannot be changed: ask for a new connection"
            raise PydanticCustomError(
                "unknown_field", "{message}", {"key": key, "message": message}
            )
        return data

    def applied_to(self, request: ConnectionRequest, condition: Condition) -> ConnectionRequest:
        """The request as it is then kept, or BadInputError."""
        given = {field: getattr(self, field) for field in self.model_fields_set}
        given |= {field: [] for field in ("via", "avoid") if given.get(field, ()) is None}
        if self.width or self.gbps:
            given = {"width": None, "gbps": None} | given
        if given.get("protection") == "none":
            given = {"shared": False} | given
        changed = request.model_copy(update=given)
        check_sharing(changed.protection, changed.shared)
        if not _differ(request, changed, *_PLACE, "count"):
            return changed
        if changed.count != request.count:
            with_circuits(condition.topology, changed)
        return checked(condition.topology.network, changed)


class Change:
    """Gives the draft of a `computation` what its new request needs, or raises."""

    def __init__(self, condition: Condition, computation: Computation, now: float) -> None:
        self._condition, self._computation, self._now = condition, computation, now
        self._draft, self._transaction = computation.draft, computation.transaction

    def lacking(self) -> int:
        """How many lightpaths it has to find."""
        draft, search = self._draft, self._computation.search
        return draft.request.count - sum(
            map(search.permits, draft.lightpaths[: draft.request.count])
        )

    def reserve(self, before: Connection) -> bool:
        """Says whether that may have changed its lightpaths or their rules."""
        draft, old, request = self._draft, before.request, self._draft.request
        draft.note(self._now, "changed", "; ".join(_changes(old, request)))
        if not _differ(old, request, *_PLACE, "count", "end", "protection", "shared"):
            return False
        require_not_ended(before, self._now)
        check_times(request, self._now)
        draft.lightpaths, draft.derived = draft.lightpaths[: request.count], None
        draft.backups = draft.backups[: request.count * (request.protection != "none")]
        draft.homes = {} if _differ(old, request, *_ROUTE) else draft.homes
        draft.follow(())
        if request.end != old.end:
            self._hold_for_new_time(before.interval.end)
        if _differ(old, request, *_PLACE):
            self._refit()
        if request.protection != "none" and _differ(old, request, "protection", "shared"):
            self.protect(refitted={*draft.pairs} - {*before.pairs})
        if request.count > old.count:
            self._computation.fill()
        return True

    def _hold_for_new_time(self, old_end: float) -> None:
        draft, ledger = self._draft, self._transaction.ledger
        added = Interval(old_end, draft.interval.end)
        holds = {one: draft.hold_for(one, draft.holds[one].sharing, ledger) for one in draft.held}
        if added.end > old_end:
            self._computation.require_ports(added)
        rivals = ledger.rivals(list(holds.values()), added) if added.end > old_end else []
        if rivals := [hold for hold in rivals if hold not in self._transaction.left]:
            blocked = BlockedError("it cannot go on so long where it runs", "no_wavelength")
            raise blame_bookings(blocked, rivals, old_end)
        for lightpath, hold in holds.items():
            self._transaction.reserve(draft, lightpath, hold)

    def _refit(self) -> None:
        draft, condition, computation = self._draft, self._condition, self._computation
        for index, (working, backup) in enumerate(self._transaction.paced(draft.pairs)):
            if not working.is_placed:
                continue  # It will come back as it is asked for now.
            is_lit = condition.carries_light(draft, working)
            is_safe = bool(backup) and condition.protects(draft, index, self._now)
            decision = partial(
                refit, working=working, backup=backup, carries_light=is_lit, needs_backup=is_safe
            )
            try:
                steps = computation.reserve(computation.decide(decision, is_safe))
            except BlockedError as blocked:
                raise _staying(blocked, working.route) from None
            draft.follow(steps)
            if steps:
                what = described((working, backup), draft.pairs[index])
                draft.note(self._now, "moved", f"it was changed; {what}")

    def protect(self, refitted: Container[Pair] = ()) -> None:
        """Give each lightpath a backup, and leave it where it is. The `refitted` may have one."""
        draft, computation, steps = self._draft, self._computation, list[Step]()

        def find_backup(index: int, search: Search, vacancy: Vacancy) -> list[Step]:
            working, old = draft.lightpaths[index], draft.backups[index]
            is_sound = old and not self._condition.fault(draft, old, self._now)
            if old and is_sound and may_back_up(search, vacancy.after([old], -1), working, old):
                return [Step("light", old)]  # It stays, in its new role.
            if steps := protect(search, vacancy, working, old):
                return steps
            raise _staying(no_disjoint_route(search, vacancy, working, index), working.route)

        for index in self._transaction.paced(range(len(draft.lightpaths))):
            if draft.backups[index] and (draft.lightpaths[index], draft.backups[index]) in refitted:
                continue  # It has no rules yet, and would pass for faulty.
            if draft.lightpaths[index].is_placed:
                steps += computation.reserve(computation.decide(partial(find_backup, index)))
            elif backup := draft.backups[index]:
                steps.append(Step("darken", backup))
        draft.follow(steps)


def check_times(request: ConnectionRequest, now: float) -> None:
    """Refuse an end that is not to come."""
    if request.end and request.start and request.end <= request.start:
        raise BadInputError("end must be after start", "bad_time")
    if request.end and request.end.timestamp() <= now:
        raise BadInputError("end is in the past", "bad_time")


def require_not_ended(connection: Connection, now: float) -> None:
    """Refuse to change the lightpaths of one whose time is over."""
    if connection.state == "ended" or connection.interval.end <= now:
        raise BadInputError("it has ended, so only its name can change", "bad_time")


def _staying(blocked: BlockedError, route: tuple[str, ...]) -> BlockedError:
    message = f"{blocked} (the working lightpath stays on {' > '.join(route)})"
    return BlockedError(message, blocked.reason, **blocked.details)


def _differ(before: ConnectionRequest, after: ConnectionRequest, *fields: str) -> bool:
    return any(getattr(before, field) != getattr(after, field) for field in fields)


def _changes(before: ConnectionRequest, after: ConnectionRequest) -> Iterator[str]:
    if after.end != before.end:
        yield f"it now ends at {rfc3339(after.end)}" if after.end else "it now has no end"
    if after.name != before.name:
        yield f"it is now named {quoted(after.name)}" if after.name else "it has no name"
    for field in (
        "protection",
        *_PLACE,
        "count",
        "revert",
        "make_room",
        "shared",
        "priority",
        "preemptible",
        *("algorithm", "k", "seed", "max_km", "planned_route", "planned_wavelength"),
    ):
        if (value := getattr(after, field)) == getattr(before, field):
            continue
        if isinstance(value, list):
            value = ", ".join(one if isinstance(one, str) else " - ".join(one) for one in value)
        if field in ("shared", "preemptible"):
            yield f"it is {'now' if value else 'no longer'} {field}"
            continue
        shown = f"{value:g}" if isinstance(value, float) else value
        unset = "no longer pinned" if field in ("route", "wavelength") else "no longer set"
        yield f"its {field} is {unset if value in (None, '') else f'now {shown}'}"
