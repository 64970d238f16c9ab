"""Which row of a list is its header, and what that says of the columns."""

import re

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.numerals import is_number
from wavelane.formats.tables.cells import (
    SAMPLE_ROWS,
    VALUE,
    Row,
    is_comment,
    place_of,
)
from wavelane.formats.tables.forms import Listing, Purpose
from wavelane.formats.tables.headings import ENDS, find_columns, heading, named_columns
from wavelane.formats.tables.list_units import find_units
from wavelane.formats.tables.rows import ARROWS, MOST_TITLE_ROWS, SAMPLE_COLUMNS, without_comments

_MOST_COUNT_ROWS = 3
_OWN_SEPARATORS = "\t+", ";", r"\|", ",", r"\s{2,}"
# Between single spaces, the headings that are known to have several words.
_SPACED_HEADING = re.compile(
    r"(?:(?:source|src|from|destination|dest|dst|target|to) (?:node|site|port)\b"
    r"|(?:node|site|city|end|port|switch) [abz12]\b|(?:link|span|fib(?:er|re)) length\b|\S+)"
    r"(?: (?:id|no\.?|nr\.?|number|name)(?!\S))?(?: [(\[]\S+| in \S+)?",
    re.IGNORECASE,
)


def find_header(rows: list[Row], lines: list[str], separator: str, purpose: Purpose) -> Row | None:
    """Of the rows above the first item, the one with the most headings."""
    best, most, numeric = None, 1, 0
    for at, row in enumerate(rows):
        # Titles and counts are few, so a header below more rows of numbers is only repeated.
        numeric += len(row.cells) > 2 and all(map(is_number, row.cells[2:SAMPLE_COLUMNS]))
        if numeric > _MOST_COUNT_ROWS:
            break
        below = [other for other in rows[at + 1 : at + SAMPLE_ROWS] if other.cells != row.cells]
        width = max((len(one.cells) for one in without_comments(below, purpose)), default=0)
        cells = _spaced_headings(row.cells, width) if separator == " " else row.cells
        is_odd = len(cells) != width or any(mark in "".join(cells[:2]) for mark in ",;|")
        if is_odd and row.number <= min(len(lines), MOST_TITLE_ROWS):
            cells = _parted_otherwise(lines[row.number - 1], separator, width, purpose) or cells
        if _is_item(cells, below, purpose):
            break
        if any(map(is_number, cells[: 3 if ARROWS.isdisjoint(cells[1:2]) else 4])):
            continue
        columns = find_columns(cells[: 2 * SAMPLE_COLUMNS], purpose.headings)
        ends = [columns[end] for end in ENDS if end in columns]
        if "source" not in purpose.headings:
            is_header = True
        elif is_comment(row.cells[0]):
            is_header = len(ends) == 2 and (len(cells) == width or len(columns) == len(cells))
        else:
            # Spaces split a title such as `Links from A to B` into more cells than the rows have.
            is_header = bool(ends) and (separator != " " or not below or max(ends) < width)
            is_header &= len(named_columns(cells, purpose.headings)) > 1 or (
                len(ends) == 2 and not _are_nodes(cells, ends, below)
            )
        if is_header and len(columns) > most:
            best, most = Row(row.number, cells), len(columns)
        elif best and len(row.cells) >= len(best.cells):
            break
    return best


def under_header(
    listing: Listing, header: Row, rows: list[Row], purpose: Purpose, warnings: list[str]
) -> list[Row]:
    listing.columns = columns = find_columns(header.cells, purpose.headings)
    headings = [heading(cell) for cell in header.cells]
    for name, place in list(columns.items()):
        twins = [other for other, one in enumerate(headings) if one == headings[place]]
        # A length may be given for each direction, as GNPy has it.
        if len(twins) == 2 and name == "km":
            columns["km back"] = twins[1]
        elif len(twins) > 1:
            fault = f"two columns are headed {quoted(header.cells[place])}"
            raise BadInputError(f"{place_of(listing.origin, header.number)}: {fault}")
    rows = [row for row in rows if row.number > header.number]
    if _has_ends_like_nodes(header.cells, rows[:SAMPLE_ROWS], purpose):
        advice = f"if it is a {purpose.item}, put a header above it"
        warnings.append(f"row {header.number} was taken for the header; {advice}")
    return find_units(listing, header, rows)


def _parted_otherwise(line: str, separator: str, width: int, purpose: Purpose) -> list[str] | None:
    """A header that was typed above a program's rows need not have their separator."""
    if separator != " " and separator in line.strip():
        return None
    line = re.sub(r"\A\s*(#|%|//) +", "", line).strip()
    splits = [re.split(own, line) for own in _OWN_SEPARATORS]
    for split in (*splits, words := _SPACED_HEADING.findall(" ".join(line.split()))):
        cells = [cell.strip(' "') for cell in split]
        columns = find_columns(cells[: 2 * SAMPLE_COLUMNS], purpose.headings)
        ends = [columns[end] for end in ENDS if end in columns]
        if len(ends) == 2 and max(ends) < width and not any(map(VALUE.match, cells)):
            # A title such as `Links from A to B` has such words too.
            is_title = split is words and (len(cells) != width or {"from", "A"} <= {*cells})
            return None if is_title else cells
    return None


def _spaced_headings(cells: list[str], width: int) -> list[str]:
    """Spaces also part a heading from its unit, and a comment sign from the first heading."""
    merged: list[str] = []
    for cell in cells[1:] if cells[0] in ("#", "%", "//") and len(cells) > width else cells:
        is_unit = cell[:1] in ("(", "[") or (cell == "in" and len(cells) > width)
        if merged and (is_unit or merged[-1].endswith(" in")):
            merged[-1] += f" {cell}"
        else:
            merged.append(cell)
    return merged or cells


def _is_item(cells: list[str], below: list[Row], purpose: Purpose) -> bool:
    """`A,B,5` only looks like a header, and so does `A,B` if those are nodes."""
    if _has_ends_like_nodes(cells, below, purpose):
        places = named_columns(cells, purpose.headings).values()
        # A heading is a word, and is not found again in its own column.
        if all(
            not cell[:1].isalpha() or any([cell] == row.cells[at : at + 1] for row in below)
            for at, cell in enumerate(cells)
            if at not in places and cell
        ):
            return True
    ends = purpose.ends(cells)
    if len(ends) < 2 or not all(VALUE.match(cell) for cell in cells[2:] if cell not in ends):
        return False
    if purpose.nodes is not None:
        return all(map(purpose.names.knows, ends))
    if len(named_columns(ends, purpose.headings)) < 2:
        return False
    others = {cell for row in below for cell in row.cells[:2]}
    are_letters = bool(others) and all(len(one) == 1 and one.isalpha() for one in others | {*ends})
    return len(cells) > 2 or are_letters or not others.isdisjoint(ends)


def _has_ends_like_nodes(cells: list[str], below: list[Row], purpose: Purpose) -> bool:
    """Whether the only headings are two letters such as `A` and `B`, which name nodes too."""
    columns = find_columns(cells[: 2 * SAMPLE_COLUMNS], purpose.headings)
    ends = [cells[place] for place in columns.values()]
    if columns.keys() != ENDS.keys() or min(columns.values()) or max(map(len, ends)) > 1:
        return False
    if purpose.nodes is not None:
        return all(end in purpose.nodes for end in ends)
    return any(end in row.cells[:3] for row in below for end in ends)


def _are_nodes(cells: list[str], ends: list[int], below: list[Row]) -> bool:
    """Whether `R1` and `R2` are the ends of a first link, rather than a pair of headings."""
    if len(cells) == 2:
        return not all(is_number(cell) for row in below for cell in row.cells) or not below
    is_repeated = any(cells[end] in row.cells for row in below for end in ends)
    return is_repeated or any(VALUE.match(cell) for cell in cells)
