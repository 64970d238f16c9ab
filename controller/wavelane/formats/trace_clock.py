"""A trace's times and durations: numbers with or without a unit, times of day and dates."""

import math
import re
from contextlib import suppress
from datetime import datetime, timezone
from fractions import Fraction

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.tables.forms import Listing
from wavelane.formats.tables.list_units import take_unit_from_caption
from wavelane.formats.units import SECONDS, measure, size_of, split_unit

# Not 01/02/2030, in which either number may be the month.
_OTHER_DATES = tuple(
    f"{day} {clock}".strip()
    for day in ("%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%Y-%m-%d")
    for clock in ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "")
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d)")
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2]):([0-5]\d)(?::([0-5]\d))?\s?([ap])\.?m\.?", re.I)
_FOR_GOOD = re.compile(r"\+?(\.?inf|infinity|\u221e)", re.I)
# The seconds in the first of two parts, by the column's unit.
_FIRST_PART = {"hh:mm": 3600, "h:mm": 3600, "mm:ss": 60, "m:ss": 60, "min:sec": 60}
# First times that are likely to be dates of this century: the range, what they are, and the unit.
_DATES_AS_NUMBERS = (
    (40_000, 55_000, "a spreadsheet's dates", "d"),
    (1e12, 4e12, "milliseconds since 1970", "ms"),
    (1e15, 4e15, "microseconds since 1970", "us"),
    (1e18, 4e18, "nanoseconds since 1970", "ns"),
)


class Clock:
    """Brings a trace's times and durations to one unit: seconds, if any has a unit at all."""

    def __init__(self, listing: Listing, warnings: list[str]) -> None:
        self._listing, self._warnings = listing, warnings
        self._length = "duration" if "duration" in listing.columns else "end"
        self._sizes: dict[str, Fraction | None] = {}
        # What 1:00 is in each column, where that is known.
        self._first_parts: dict[str, int | None] = {}

    def time_and_duration(self, cells: dict[str, str]) -> tuple[float, float]:
        if not self._sizes:
            self._find_first_parts(cells)
            self._find_units(cells)
            if "date" in cells and not _is_time_of_day(cells["time"]):
                self._warnings.append("the column of dates was not used, since no time is of day")
        time, length = self._read(cells, "time"), self._read(cells, self._length)
        duration = length - time if self._length == "end" else length
        if "date" in cells and _is_time_of_day(cells["time"]):
            midnight = _seconds_since_1970(cells["date"], "date")
            has_own_date = self._length == "end" and not _is_time_of_day(cells["end"])
            return midnight + time, duration - midnight if has_own_date else duration
        return time, duration

    def advice(self, cells: dict[str, str]) -> str:
        """What to add to a message that time runs backwards."""
        is_undated = _is_time_of_day(cells["time"]) and "date" not in cells
        return "; if it passes midnight, give the dates too" if is_undated else ""

    def _find_first_parts(self, first: dict[str, str]) -> None:
        """A time of 1:30 is hours and minutes. So is a duration that is written as the time is."""
        time, length = (self._first_part(name) for name in ("time", self._length))
        is_short, is_length_short = (_TWO_PARTS.fullmatch(first[n]) for n in ("time", self._length))
        if is_short and not (time or is_length_short or "date" in first or self._length == "end"):
            advice = "if it is minutes and seconds, head it 'time (mm:ss)'"
            self._warnings.append(f"{first['time']!r} was taken for hours and minutes; {advice}")
        time = time or (is_length_short and length) or 3600
        is_alike = is_short or self._length == "end"
        self._first_parts = {"time": time, self._length: length or (time if is_alike else None)}

    def _first_part(self, name: str) -> int | None:
        unit = self._listing.units.get(name, "").lower()
        size = size_of(unit, SECONDS)
        return int(size) if size and size in (60, 3600) else _FIRST_PART.get(unit)

    def _find_units(self, first: dict[str, str]) -> None:
        listing, written = self._listing, {}
        for name in ("time", self._length):
            own = Fraction(1) if ":" in first[name] else split_unit(first[name], SECONDS)[1]
            if not own:
                take_unit_from_caption(listing, name, SECONDS, self._warnings)
            written[name] = listing.units.get(name, "")
            self._sizes[name] = size_of(written[name], SECONDS) or own
        if not self._sizes["time"]:
            self._warn_of_dates(self._read(first, "time"))
        stated = [name for name, size in self._sizes.items() if size]
        if len(stated) == 1:
            (other,) = self._sizes.keys() - stated
            if written[other]:
                unit = quoted(written[other])
                raise BadInputError(f"{unit} is no unit of time, such as s, min or h")
            clock = first[stated[0]] if ":" in first[stated[0]] else ""
            self._sizes[other] = size = Fraction(1) if clock else self._sizes[stated[0]]
            if size != 1:
                self._warnings.append(f"{other!r} has no unit, so it has that of {stated[0]!r}")
            elif clock.count(":") == 1:
                self._warnings.append(f"{other!r} has no unit, so it counts seconds")

    def _warn_of_dates(self, time: float) -> None:
        for least, most, what, unit in _DATES_AS_NUMBERS:
            if least <= time < most:
                advice = f"if they are {what}, head them 'time ({unit})'"
                self._warnings.append(f"the times were given the durations' unit; {advice}")

    def _read(self, cells: dict[str, str], name: str) -> float:
        text = cells[name]
        if name == self._length and _FOR_GOOD.fullmatch(text):
            return math.inf
        if ":" not in text:
            return measure(text, name, self._listing.decimal_mark, SECONDS, self._sizes[name])
        if clock := _CLOCK.fullmatch(text):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        if (clock := _TWO_PARTS.fullmatch(text)) and (size := self._first_parts[name]):
            return (60 * int(clock[1]) + int(clock[2])) * size / 60
        if name == "duration":
            fault = "may be hours or minutes" if clock else "is not understood"
            raise BadInputError(f"duration {quoted(text)} {fault}; write 1:30:00 or 90 min")
        if clock := _TWELVE_HOURS.fullmatch(text):
            hours = int(clock[1]) % 12 + (12 if clock[4] in "pP" else 0)
            return 3600.0 * hours + 60 * int(clock[2]) + int(clock[3] or 0)
        return _seconds_since_1970(text, name)


def _is_time_of_day(text: str) -> bool:
    return any(form.fullmatch(text) for form in (_CLOCK, _TWO_PARTS, _TWELVE_HOURS))


def date_and_time(text: str) -> datetime | None:
    """In any form that has only one meaning."""
    for form in (None, *_OTHER_DATES):
        with suppress(ValueError):
            iso = text.upper().replace("Z", "+00:00")
            return datetime.strptime(text, form) if form else datetime.fromisoformat(iso)
    return None


def _seconds_since_1970(text: str, what: str) -> float:
    if moment := date_and_time(text):
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    advice = "write a number, or a time such as 2030-01-31T12:00:00Z"
    advice = "write it as 2030-01-31" if what == "date" else advice
    raise BadInputError(f"{what} {quoted(text)} is not understood; {advice}")
