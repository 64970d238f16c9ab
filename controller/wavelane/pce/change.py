"""Bringing a lightpath and its backup into line with a request that has changed."""

from collections.abc import Iterator

from wavelane.errors import BlockedError
from wavelane.network.lightpath import Lightpath
from wavelane.pce.placement import Search, Step
from wavelane.pce.protection import apart_from, are_disjoint, backup_for, may_back_up, place_pair
from wavelane.pce.vacancy import Vacancy
from wavelane.rwa.graph import only


def refit(
    search: Search,
    vacancy: Vacancy,
    working: Lightpath,
    backup: Lightpath | None,
    carries_light: bool,
    needs_backup: bool,
) -> list[Step]:
    """The steps that change the least, or BlockedError. None of them breaks the light.

    So while `working` `carries_light`, its channels pass on only if it grows or shrinks in place.
    """
    without = vacancy.after(filter(None, (working, backup)), -1)
    beside = without.after([working], 1) if carries_light else without
    for new in filter(None, _options(search, without, beside, working, backup)):
        left = (beside if beside.admits(new) else without).after([new], 1)
        spare = _backup_for(search, (left, without), new, working, backup)
        if spare or not needs_backup:
            return _steps(search, beside, (working, backup), (new, spare))
    if not needs_backup or not search.find_any(beside):
        if needs_backup:
            place_pair(search, without)  # It raises, if there is no pair wherever it may go.
        raise _refusal(search, without, beside)
    new, spare = (
        step.lightpath._replace(lane=working.lane) for step in place_pair(search, beside)[:2]
    )
    return _steps(search, beside, (working, backup), (new, spare))


def _options(
    search: Search, without: Vacancy, beside: Vacancy, working: Lightpath, backup: Lightpath | None
) -> Iterator[Lightpath | None]:
    def on_its_lane(found: Lightpath | None) -> Lightpath | None:
        return found and found._replace(lane=working.lane)

    yield working if search.permits(working) else _resized(search, without, working)
    yield on_its_lane(search.find_any(beside, only(search.graph, search.arcs_of(working))))
    if backup and search.permits(backup) and search.can_light(backup) and beside.admits(backup):
        yield backup
    if backup and beside.admits(backup):
        yield on_its_lane(search.find_any(beside.after([backup], 1), apart_from(search, backup)))
    yield on_its_lane(search.find_any(beside))


def _resized(search: Search, without: Vacancy, old: Lightpath) -> Lightpath | None:
    """On its own route and fibres, from its own lowest slot up."""
    if not search.permits(old, any_size=True):
        return None
    pins = {"route": list(old.route), "via": [], "wavelength": old.wavelengths[0]}
    found = search.changed(**pins).find(without, "first-fit")
    new = found and old._replace(width=found.width, mode=found.mode)
    return new if found and found._replace(lane=old.lane) == new else None


def _backup_for(
    search: Search,
    vacancies: tuple[Vacancy, Vacancy],
    new: Lightpath,
    working: Lightpath,
    backup: Lightpath | None,
) -> Lightpath | None:
    """In what is left beside `new`, and failing that in the place of `working`."""
    anywhere, protection, (left, without) = search.unpinned, search.request.protection, vacancies
    if protection == "none":
        return None
    has_left = are_disjoint(search.graph.network, new, working, protection)
    if has_left and left.is_up(working) and anywhere.permits(working):
        return working
    if backup and may_back_up(search, left, new, backup) and anywhere.permits(backup):
        return backup
    found = backup_for(search, left, search.arcs_of(new))
    if not found and has_left:
        return _resized(anywhere, without.after([new], 1), working)
    return found and found._replace(lane=new.lane)


def _steps(
    search: Search,
    beside: Vacancy,
    before: tuple[Lightpath, Lightpath | None],
    after: tuple[Lightpath, Lightpath | None],
) -> list[Step]:
    """`beside` has the old working lightpath's channels taken, unless it is dark."""
    (working, backup), new = before, [one for one in after if one and one not in before]
    steps = [Step("darken", backup)] if backup and backup not in after else []
    make = [Step("light", one) for one in new] + [Step("switch", after[0])] * (after[0] != working)
    if working in after:
        return steps + make
    lit = [one for one in new if one == after[0] or not search.request.shared]
    if beside.admits(working) or not beside.admits(*lit):
        return [*steps, Step("darken", working), *make]
    return [*steps, *make, Step("darken", working)]


def _refusal(search: Search, without: Vacancy, beside: Vacancy) -> BlockedError:
    blocked = search.refusal(beside, "auto")
    if not search.find_any(without):
        return blocked
    own = "it would fit on channels that it is lit on now, but a move needs both places at once"
    return BlockedError(f"{blocked}; {own}", blocked.reason, **blocked.details)
