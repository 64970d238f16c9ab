"""A list with no header: where its items begin, and whether they are items at all."""

import re
from collections.abc import Iterable

from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.known_formats import UnknownFormatError
from wavelane.formats.numerals import is_number
from wavelane.formats.tables.cells import (
    SAMPLE_ROWS,
    VALUE,
    Row,
    place_of,
)
from wavelane.formats.tables.counts import without_counts
from wavelane.formats.tables.forms import NOTHING, Listing, Purpose
from wavelane.formats.tables.headings import heading
from wavelane.formats.tables.rows import (
    ARROWS,
    MOST_TITLE_ROWS,
    text_of,
)
from wavelane.formats.units import is_unit

_NUMBERING = re.compile(r"(link|edge|arc|span|fib(er|re))?(id|no|nr|num|number|index|idx|name)?")


def bare_list(
    listing: Listing, rows: list[Row], comments: list[Row], purpose: Purpose, warnings: list[str]
) -> list[Row]:
    order = purpose.order
    listing.columns = {name: place for place, name in enumerate(order)}
    rows = [_plain(row, purpose) for row in rows] if listing.separator == " " else rows
    titles = _titles(rows[:SAMPLE_ROWS], purpose)
    listing.caption += text_of(titles)
    rows = without_counts(rows[len(titles) :], purpose, warnings)
    sample = rows[:SAMPLE_ROWS]
    if purpose.nodes is None and (_are_numbered(sample) or _are_named(rows, comments + titles)):
        warnings.append("the first column was taken for the numbers of the rows")
        rows = [Row(number, cells[1:] or cells) for number, cells in rows]
        titles = [Row(number, cells[1:] or cells) for number, cells in titles]
    elif titles and sample and len(titles[-1].cells) == len(sample[0].cells) > len(order):
        raise _no_source(listing, titles[-1])
    elif 2 * sum(_could_be_item(row.cells, purpose) for row in sample) < len(sample):
        if len(sample) > 1 and {len(row.cells) for row in sample} == {len(sample[0].cells)} - {1}:
            raise _no_source(listing, titles[-1] if titles else sample[0])
        raise UnknownFormatError(f"{listing.origin}: the format is not known")
    if purpose.item == "link" and _has_one_end(rows):
        number, cells = next(row for row in reversed(rows) if len(row.cells) > 1)
        fault = f"{quoted(cells[:2])} are one item and a number, not two nodes"
        advice = "a link list has a column for each end, such as: source,target,km"
        raise BadInputError(f"{place_of(listing.origin, number)}: {fault}; {advice}")
    for number, cells in titles:
        if len(cells) > 1:
            warnings.append(f"row {number} was taken for a title: {quoted(cells)}")
    # Headings in another language still give their units.
    if titles and rows and len(titles[-1].cells) == len(rows[0].cells):
        listing.units = {n: heading(c).unit for n, c in zip(order, titles[-1].cells, strict=False)}
    return rows


def _plain(row: Row, purpose: Purpose) -> Row:
    """Spaces make cells of the arrow and the unit in `A -> B 10 km`."""
    cells = row.cells
    if purpose.is_streamed or len(cells) < 3:
        return row
    is_between_nodes = not VALUE.match(cells[2]) or VALUE.match(cells[0])
    if cells[1] in ARROWS and is_between_nodes and not purpose.names.knows(cells[1]):
        cells = [cells[0], *cells[2:]]
    if len(cells) > 3 and VALUE.match(cells[2]) and is_unit(cells[3]):
        cells = [*cells[:2], f"{cells[2]} {cells[3]}", *cells[4:]]
    return Row(row.number, cells)


def _has_one_end(rows: list[Row]) -> bool:
    """As in `Oslo,59.9,10.7` and `A-B,10`. As links, such rows could not make one network."""
    grid = [row.cells for row in rows if len(row.cells) > 1]
    if grid and not is_number(grid[0][1]):
        head, *grid = grid
        if any(end in cells[:2] for end in head[:2] for cells in grid):
            return False
    names, numbers = ({cells[place] for cells in grid} for place in (0, 1))
    if not any(map(is_number, numbers)):
        names, numbers = numbers, names
    if len(names) < max(len(grid), 2) or not names.isdisjoint(numbers):
        return False
    if any(map(is_number, names)) and all(map(str.isdecimal, numbers)):
        return False
    are_pairs = all(re.search(r"\w ?[-\u2013>]+ ?[^\W\d]", name) for name in names)
    return all(map(is_number, numbers)) and (len(numbers) > 1 or are_pairs)


def _no_source(listing: Listing, header: Row) -> BadInputError:
    fault = f"no column is headed 'source' in {quoted(header.cells)}"
    fault += f"; if that is no header, add one: a row without has only {', '.join(listing.columns)}"
    return BadInputError(f"{place_of(listing.origin, header.number)}: {fault}")


def _could_be_item(cells: list[str], purpose: Purpose) -> bool:
    ends = purpose.ends(cells)
    if any(map(purpose.names.knows, ends)):
        return True
    values = (cell for cell in cells if cell not in ends)
    return len(ends) == 2 and all(VALUE.match(v) or v.lower() in NOTHING for v in values)


def _titles(rows: list[Row], purpose: Purpose) -> list[Row]:
    """A title has another shape than the last row in sight, and names none of the nodes."""

    def shape(row: Row) -> list[bool]:
        ends = purpose.ends(row.cells)
        return [cell in ends or bool(VALUE.match(cell)) for cell in row.cells]

    for at, row in enumerate(rows[:-1][:MOST_TITLE_ROWS]):
        ends = purpose.ends(row.cells)
        if purpose.nodes is None:
            named = {cell for other in rows[at + 1 :] for cell in other.cells[:2]}
            has_node = not named.isdisjoint(ends)
            # Words above nodes that are all numbers.
            is_alike = shape(row) == shape(rows[-1]) and not (
                len(row.cells) == 2
                and all(map(str.isdecimal, named))
                and not any(map(VALUE.search, ends))
            )
        else:
            has_node, is_alike = any(map(purpose.names.knows, ends)), shape(row) == shape(rows[-1])
        is_whole = len(row.cells) > 2 and all(shape(row))
        if has_node or is_alike or is_whole or all(map(str.isdecimal, row.cells)):
            return rows[:at]
    return rows[:-1][:MOST_TITLE_ROWS]


def _are_named(rows: list[Row], above: list[Row]) -> bool:
    """Whether the first column tells the links apart, in any way, and the next two are their ends.

    Those two must make one network. Either the first two do not, or a heading says so.
    """
    grid = [row.cells for row in rows]
    if len(grid) < 2 or any(len(cells) not in (3, 4) or cells[1] == cells[2] for cells in grid):
        return False
    names, sources, targets = ({cells[place] for cells in grid} for place in range(3))
    if len(names) < len(grid) or not _is_connected(cells[1:3] for cells in grid):
        return False
    words = text_of(above[-1:]).lstrip("\n#%/ ").replace(",", " ").split()
    is_headed = len(words) >= len(grid[0]) and _NUMBERING.fullmatch(heading(words[0]).keys[0])
    if sources.isdisjoint(targets) and any(map(VALUE.match, targets)):  # A star, or else lengths.
        is_length = any(heading(word).unit or "length" in word.lower() for word in words[1:3])
        return (
            bool(is_headed) and len(words) == len(grid[0]) and len(sources) == 1 and not is_length
        )
    is_simple = len({(cells[1], cells[2]) for cells in grid}) == len(grid) > 2
    return bool(is_headed) or (is_simple and not _is_connected(cells[:2] for cells in grid))


def _is_connected(pairs: Iterable[list[str]]) -> bool:
    import networkx as nx

    return nx.is_connected(nx.Graph([(a, b) for a, b in pairs]))


def _are_numbered(rows: list[Row]) -> bool:
    """Whether the first column counts the rows, and the two after it hold the same nodes."""
    firsts = [row.cells[0] for row in rows]
    counted = ([str(start + n) for n in range(len(rows))] for start in (0, 1))
    if len(rows) < 3 or firsts not in counted or min(len(row.cells) for row in rows) < 3:
        return False
    sources, targets = ({row.cells[place] for row in rows} for place in (1, 2))
    if not any(map(VALUE.match, targets)):
        return True
    is_wide = all(len(row.cells) > 3 and row.cells[1] != row.cells[2] for row in rows)
    return is_wide and 2 * len(sources & targets) > len(targets) > 2
