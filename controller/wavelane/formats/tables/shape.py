"""The one place that decides what shape a table has.

It is a matrix if its rows and columns agree, or else a list under a header, or else a bare list.
Titles, counts, units and totals are set apart, so that a reader gets the items alone.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, takewhile

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.formats.numerals import decimal_mark, is_number
from wavelane.formats.tables.bare_lists import bare_list
from wavelane.formats.tables.cells import (
    SAMPLE_ROWS,
    VALUE,
    Cells,
    Row,
    Sheet,
    is_comment,
)
from wavelane.formats.tables.counts import without_counts
from wavelane.formats.tables.forms import Listing, Matrix, Purpose
from wavelane.formats.tables.gaps import aligned, upper_triangle
from wavelane.formats.tables.header_row import find_header, under_header
from wavelane.formats.tables.headings import ENDS, is_total
from wavelane.formats.tables.matrices import matrix_at, refuse_bare_labels
from wavelane.formats.tables.rows import MOST_TITLE_ROWS, SAMPLE_COLUMNS, text_of, without_comments
from wavelane.formats.units import ALL_UNITS, units_in_caption


def shape_of(sheet: Sheet, purpose: Purpose, warnings: list[str]) -> Listing | Matrix:
    lines = [] if purpose.is_streamed else list(sheet.lines)
    cells = Cells(sheet._replace(lines=lines) if lines else sheet)
    separator = _separator(cells, purpose)
    rest = cells.rows(separator)
    top = list(islice(rest, SAMPLE_ROWS if purpose.is_streamed else None))
    header = find_header(top[:SAMPLE_ROWS], cells.first_lines, separator, purpose)
    comments = list(takewhile(lambda row: is_comment(row.cells[0]), top))
    top = list(without_comments(top, purpose))
    shown = (cell for row in top[:SAMPLE_ROWS] for cell in row.cells[:SAMPLE_COLUMNS])
    mark = decimal_mark(shown, "," if separator == ";" else ".")

    if not purpose.is_streamed:
        refuse_bare_labels(top, header, lines, sheet.origin, purpose)
        top_left = _without_margin(top)
        for start in _possible_starts(top_left, header):
            for rows in _readings(top_left, start, separator, lines):
                if matrix := matrix_at(rows, start, sheet.origin, mark, purpose, warnings):
                    matrix.caption += f"\n{sheet.name}\n{_stated_in(comments)}"
                    if separator == " " and rows is top_left:
                        _warn_of_short_rows(matrix, warnings)
                    return matrix
        top = top if header else top_left

    listing = Listing(sheet.origin, separator, mark, header, {}, ())
    listing.comments = " ".join(cell for row in comments for cell in row.cells)
    listing.caption = f"{sheet.name}\n{listing.comments}"
    if header:
        listing.caption += text_of(row for row in top if row.number < header.number)
        if separator == " " and lines:
            top = _aligned_list(header, top, lines)
        top = under_header(listing, header, top, purpose, warnings)
        if comments and header.number <= comments[-1].number:
            top = without_counts(top, purpose, warnings)
    else:
        top = bare_list(listing, top, comments, purpose, warnings)
    ends = [listing.columns[end] for end in ENDS if end in listing.columns]
    items: Iterable[Row] = chain(top, without_comments(rest, purpose))
    if sheet.merged:
        items = _unmerged(items, ends, sheet)
    listing.rows = _items(items, header, ends, purpose, warnings)
    return listing


def _stated_in(comments: list[Row]) -> str:
    """The units that comments plainly state. Their other words may be about anything."""
    found = units_in_caption(text_of(comments), ALL_UNITS)
    return " ".join(f"({unit})" for unit, is_stated in found if is_stated)


def _readings(rows: list[Row], start: int, separator: str, lines: list[str]) -> Iterator[list[Row]]:
    """The rows with a matrix's empty cells put back, and then as they are."""
    if len(rows) <= 2 * limits.NODES:
        is_spaced, own = separator == " ", rows[start:]
        if filled := (is_spaced and aligned(own, lines)) or upper_triangle(own, is_spaced):
            yield rows[:start] + filled
    yield rows


def _aligned_list(header: Row, rows: list[Row], lines: list[str]) -> list[Row]:
    """Without a full row, a list's last columns are more likely to be unused than its others."""
    body = [row for row in rows if row.number > header.number]
    has_full_row = any(len(row.cells) == len(header.cells) for row in body)
    filled = aligned([header, *body], lines) if has_full_row else None
    return filled if filled and filled[0] == header else body


def _warn_of_short_rows(matrix: Matrix, warnings: list[str]) -> None:
    """Spaces do not show which cells a row lacks, unless the rows make a lower triangle."""
    widths = [len(row.cells) for row in matrix.rows]
    short = [row.label for row in matrix.rows if 0 < len(row.cells) < len(matrix.labels)]
    if short and any(below != above + 1 for above, below in pairwise(widths)):
        fact = f"the row of {quoted(short[0])} is short, and was taken to lack its last cells"
        warnings.append(f"{fact}; if it lacks others, write 0 in them")


def _unmerged(rows: Iterable[Row], ends: list[int], sheet: Sheet) -> Iterator[Row]:
    """A node in a merged cell is that end of each row beside it that has its other end."""
    above = dict.fromkeys(ends, ("", 0))
    for number, written in rows:
        cells = written + [""] * (max(ends, default=0) + 1 - len(written))
        for end in ends:
            name, last = above[end]
            if cells[end]:
                above[end] = cells[end], sheet.merged.get((number, end), 0)
            elif number <= last and any(cells[other] for other in ends):
                cells[end] = name
        yield Row(number, cells)


def _separator(cells: Cells, purpose: Purpose) -> str:
    """The likeliest, unless only another shows a header or the network's nodes."""
    separators = cells.separators()
    for separator in separators:
        rows = cells.glance(separator)
        header = find_header(rows, cells.first_lines, separator, purpose)
        is_fit = header and (separator == separators[0] or len(header.cells) >= len(rows[-1].cells))
        if is_fit or any(sum(map(purpose.names.knows, row.cells[:4])) > 1 for row in rows):
            return separator
    return separators[0]


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table need not begin in a sheet's first column."""
    starts = [
        next(place for place, cell in enumerate(row.cells) if cell)
        for row in rows[:SAMPLE_ROWS]
        if len(row.cells) - row.cells.count("") > 1
    ]
    margin = min(starts, default=0)
    if not margin or 2 * starts.count(margin) <= len(starts):
        return rows
    return [row if any(row.cells[:margin]) else Row(row.number, row.cells[margin:]) for row in rows]


def _possible_starts(rows: list[Row], header: Row | None) -> Iterator[int]:
    """Only titles and counts stand above a matrix. Its labels may look like a list's header."""
    for start, row in enumerate(rows[:MOST_TITLE_ROWS]):
        yield start
        is_headed = header and row.number >= header.number
        if is_headed or (len(row.cells) > 2 and row.cells[0] and is_number(row.cells[2])):
            return


def _items(
    rows: Iterable[Row], header: Row | None, ends: list[int], purpose: Purpose, warnings: list[str]
) -> Iterator[Row]:
    """Without a repeated header, and without a row of totals, which lacks an end."""
    headings, last = header and header.cells, max(ends, default=0)
    for row in rows:
        cells = row.cells
        if cells == headings:
            continue
        if len(cells) <= max(last, 2) or "" in cells:
            label, *numbers = filter(None, cells)
            are_sums = bool(numbers) and all(map(VALUE.match, numbers))
            if are_sums and is_total(label) and not purpose.names.knows(label):
                warnings.append(f"the totals in row {row.number} were skipped")
                continue
        yield row
