"""Which sheet of a workbook holds what is wanted."""

import re

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.known_formats import UnknownFormatError
from wavelane.formats.tables.cells import (
    Sheet,
)
from wavelane.formats.tables.forms import Listing, Matrix, Purpose
from wavelane.formats.tables.formulas import require_calculated
from wavelane.formats.tables.shape import shape_of

_SHEET_NAMES = {
    "link": r"\b(links?|edges?|fib(er|re)s?|spans?|topology|distances?|adjacency)\b",
    "demand": r"\b(demands?|traffic|services?|requests?)\b",
    "request": r"\b(traces?|requests?|arrivals?)\b",
    "node": r"\b(nodes?|sites?|cities)\b",
}


def sheets_named_for(item: str, sheets: list[Sheet]) -> list[Sheet]:
    pattern = re.compile(_SHEET_NAMES[item], re.IGNORECASE)
    return [sheet for sheet in sheets if pattern.search(sheet.name.replace("_", " "))]


def table_in(sheets: list[Sheet], purpose: Purpose, warnings: list[str]) -> Listing | Matrix:
    sheet, table = _sheet_for(sheets, purpose, warnings), None
    try:
        table = shape_of(sheet, purpose, warnings)
    finally:  # Formulas with no results are the cause of whatever else seems wrong.
        require_calculated(sheet, table)
    return table


def _sheet_for(sheets: list[Sheet], purpose: Purpose, warnings: list[str]) -> Sheet:
    """The sheet that is named for the purpose, or else the first that fits it best."""
    named = sheets_named_for(purpose.item, sheets)
    taken = {sheet.name for item in _SHEET_NAMES for sheet in sheets_named_for(item, sheets)}
    candidates = named or [sheet for sheet in sheets if sheet.name not in taken]
    if len(sheets) == 1 or len(named) == 1:
        return (named or sheets)[0]
    names = quoted([sheet.name for sheet in sheets])
    fits = {sheet.name: _fit(sheet, purpose) for sheet in candidates}
    if max(fits.values(), default=-1) < 0:
        fault = f"none of the sheets {names} holds {purpose.item}s"
        raise BadInputError(f"{sheets[0].origin.partition(', sheet ')[0]}: {fault}")
    best = max(candidates, key=lambda sheet: fits[sheet.name])
    warnings.append(f"of the sheets {names}, the {purpose.item}s were read from {best.name!r}")
    return best


def _fit(sheet: Sheet, purpose: Purpose) -> int:
    """Below 0 if it is something else, and 0 if it may be a faulty table of this kind."""
    try:
        table = shape_of(sheet, purpose, [])
    except UnknownFormatError:
        return 0 if sheet.uncalculated else -1
    except BadInputError:
        return 0
    if isinstance(table, Matrix):
        return 3
    if table.header:
        return min(len(table.columns), 3)
    return 1 if all(len(row.cells) <= len(table.columns) for row in table.rows) else -1
