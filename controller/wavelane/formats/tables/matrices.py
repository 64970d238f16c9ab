"""How a matrix shows: by labels that its rows and columns share, or by being square."""

import math
import re
from collections.abc import Callable
from itertools import islice

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats.numerals import is_number, plain_numbers
from wavelane.formats.tables.cells import Row, place_of
from wavelane.formats.tables.forms import NOTHING, Matrix, MatrixRow, Purpose
from wavelane.formats.tables.headings import ENDS, is_total, named_columns
from wavelane.formats.units import ALL_UNITS, size_of, split_unit
from wavelane.network.node_names import loose_key

# So many rows and columns show whether a table holds values.
_GLANCE = 12
_Grid = list[list[str]]
# What R, MATLAB and Excel call columns that have no names.
_UNNAMED = re.compile(r"(?:V|X|Var|Column ?)(\d+)")


def matrix_at(
    rows: list[Row], start: int, origin: str, mark: str, purpose: Purpose, warnings: list[str]
) -> Matrix | None:
    """The matrix that begins at this row, if one does."""
    if len(rows) > 2 * limits.NODES or len(rows) - start < 2:
        return None
    head, body = rows[start], rows[start + 1 :]
    # The labels of the rows may stand at their right.
    is_mirrored = {row.cells[-1] for row in body} == set(head.cells)
    if is_mirrored and not is_value(head.cells[0]) and _holds_values([r.cells[:-1] for r in body]):
        head = Row(head.number, ["", *head.cells])
        body = [Row(number, [cells[-1], *cells[:-1]]) for number, cells in body]
    caption = [cell for row in rows[:start] for cell in row.cells]
    if not head.cells[0] or not is_value(head.cells[0]):
        caption += head.cells[:1]
    if (units := _units_in(body[0].cells, head.cells)) is not None:
        caption, body = [*units, *caption], body[1:]

    if labels := _labels_of_both(head.cells, [row.cells for row in body], purpose):
        labelled = [MatrixRow(place_of(origin, n), cells[0], cells[1:]) for n, cells in body]
    elif found := _square(rows[start:], start == 0, origin, mark, purpose, warnings):
        labels, labelled = found
    else:
        return None
    where = place_of(origin, head.number)
    corner = head.cells[0] if len(head.cells) > len(labels) else ""
    matrix = Matrix(origin, mark, where, labels, labelled, " ".join(caption), corner)
    _trim(matrix, purpose, warnings)
    for where, _, cells in matrix.rows:
        if len(cells) > len(matrix.labels):
            raise BadInputError(f"{where}: {len(cells)} values for {len(matrix.labels)} columns")
    return matrix


def refuse_bare_labels(
    rows: list[Row], header: Row | None, lines: list[str], origin: str, purpose: Purpose
) -> None:
    """The labels of a matrix's columns, with no values below them, would pass for one item."""
    knows, has_nodes = purpose.names.knows, purpose.nodes is not None
    wide = (row for row in rows if len(row.cells) - row.cells.count("") > 1)
    found = list(islice((row for row in wide if not has_nodes or any(map(knows, row.cells))), 2))
    if len(found) != 1 or (header and header.number != found[0].number):
        return
    number, (corner, *cells) = found[0]
    if lines[number - 1].startswith("  ") and {corner, *cells} == {*(purpose.nodes or ())}:
        corner, cells = "", [corner, *cells]  # In aligned text, the corner leaves only a gap.
    labels = [cell for cell in cells if cell and (knows(cell) or not is_total(cell))]
    if has_nodes:
        are_labels = all(map(knows, labels)) and not knows(corner)
    else:
        are_words = not corner and not any(map(is_value, labels))
        are_words &= all(len(labels[at]) == 1 for at in named_columns(labels, ENDS).values())
        are_numbers = _count_up(labels) if corner else all(map(is_number, labels))
        are_labels = are_words or (are_numbers and not is_number(corner))
    if are_labels and len(set(labels)) == len(labels) >= (
        2 if len(purpose.nodes or ()) == 2 else 3
    ):
        fault = f"the matrix has the columns {quoted(labels)}, and no rows of values"
        advice = f"if this row is a {purpose.item}, put a header above it"
        raise BadInputError(f"{place_of(origin, number)}: {fault}; {advice}")


def _units_in(cells: list[str], head: list[str]) -> list[str] | None:
    """If these cells are a row of units. Dashes alone are one, unless the head has values too."""
    units = [f"({cell.strip('()[]')})" for cell in cells if cell.lower() not in NOTHING]
    if cells[0] or not all(size_of(unit, ALL_UNITS) for unit in units):
        return None
    return units if units or not all(map(is_value, head[1:])) else None


def is_value(cell: str) -> bool:
    if cell.lower() in NOTHING or cell.lower() == "true":
        return True
    return is_number(split_unit(cell, ALL_UNITS)[0].removesuffix("%"))


def is_nothing(cell: str) -> bool:
    return (
        cell.lower() in NOTHING
        or cell == "-1"
        or plain_numbers([cell.replace(",", ".")], ".") == [0]
    )


def _holds_values(grid: _Grid) -> bool:
    cells = [cell for row in grid[:_GLANCE] for cell in row[:_GLANCE]]
    return 4 * sum(map(is_value, cells)) >= 3 * len(cells) > 0


def _cell(grid: _Grid, row: int, column: int) -> str:
    return grid[row][column] if row < len(grid) and column < len(grid[row]) else ""


def _has_empty_diagonal(grid: _Grid) -> bool:
    return all(is_nothing(_cell(grid, at, at)) for at in range(len(grid)))


def _count_up(labels: list[str]) -> bool:
    return labels in ([str(first + n) for n in range(len(labels))] for first in (0, 1))


def _labels_of_both(head: list[str], body: _Grid, purpose: Purpose) -> list[str] | None:
    """The labels of the columns, if most are the rows' too: one may be misspelt."""
    values, firsts = [row[1:] for row in body], [row[0] for row in body]
    if len(head) < 3 or not body or not _holds_values([row for row in values if row]):
        return None
    numbers = [match[1] for label in head if (match := _UNNAMED.fullmatch(label))]
    is_unnamed = len(numbers) == len(body) >= len(head) - 1 and _count_up(numbers)
    if is_unnamed and set(head).isdisjoint(firsts) and _is_square(values):
        return firsts
    # Nothing stands above the rows' labels in aligned text, and from R.
    if head == firsts and max(map(len, values)) == len(head):
        is_clear = not is_number(head[0]) or _has_empty_diagonal(values) or len(head) > 3
        return head if is_clear else None

    corner, labels, knows = head[0], head[1:], purpose.names.knows
    if all(map(is_value, labels)) and (corner == _cell(values, 0, 0) or is_number(corner)):
        # A symmetric matrix with no labels also has the same in its first row and column.
        if is_number(corner):
            is_bare = len(head) == len(purpose.nodes or ()) or len(labels) < 3 or corner != "0"
            return labels if labels == firsts and _count_up(labels) and not is_bare else None
        are_nodes = all(map(knows, labels)) and len(set(labels)) == len(labels)
        width = max(map(len, [head, *body]))
        if not (_count_up(labels) or (are_nodes and width != len(purpose.nodes or ()))):
            return None
    if purpose.nodes is not None and not knows(corner) and _are_most(labels, knows):
        return labels
    down, across = set(map(loose_key, firsts)), set(map(loose_key, labels))
    are_shared = _are_most(labels, lambda label: loose_key(label) in down) and _are_most(
        firsts, lambda label: loose_key(label) in across
    )
    is_node = knows(corner) or is_number(corner) or loose_key(corner) in down | across
    is_corner = not (corner and is_node)
    return labels if are_shared and is_corner and len(down) > len(firsts) / 2 else None


def _are_most(labels: list[str], test: Callable[[str], bool]) -> bool:
    labels = [label for label in labels if label and (test(label) or not is_total(label))]
    return 2 * sum(map(test, labels)) > len(labels)


def _square(
    rows: list[Row], is_alone: bool, origin: str, mark: str, purpose: Purpose, warnings: list[str]
) -> tuple[list[str], list[MatrixRow]] | None:
    """A matrix with labels along one side, or with none."""
    grid = [row.cells for row in rows]
    head, firsts = grid[0], [cells[0] for cells in grid]
    has_headings = any(
        len(head[place]) > 1 for place in named_columns(head, purpose.headings).values()
    )
    is_labelled = _count_up(head) or not any(map(is_value, head))
    if is_labelled and not has_headings and len(head) == len(grid) - 1 > 2 and _is_square(grid[1:]):
        labels, rows, grid = head, rows[1:], grid[1:]
    elif (
        (_count_up(firsts) or not any(map(is_value, firsts)))
        and len(grid) > 2
        and _is_square(values := [cells[1:] for cells in grid])
    ):
        labels, grid = firsts, values
    else:
        grid = _without_sums(grid, mark, purpose, warnings)
        if not _is_bare(grid, is_alone, purpose):
            return None
        size = max(len(grid), *map(len, grid))
        labels = list(purpose.nodes or map(str, range(1, size + 1)))
        if size != len(labels):
            fault = f"the matrix has no labels and {size} rows, but there are {len(labels)} nodes"
            raise BadInputError(f"{place_of(origin, rows[0].number)}: {fault}")
        order = "in the topology's order" if purpose.nodes else f"1 to {size}"
        warnings.append(f"the matrix has no labels, so its rows and columns are the nodes {order}")
    lines = zip(rows, labels, grid, strict=False)
    return labels, [MatrixRow(place_of(origin, row[0]), name, cells) for row, name, cells in lines]


def _is_square(grid: _Grid) -> bool:
    """With an empty diagonal, which no list has. It may be a triangle."""
    size, width = len(grid), max(map(len, grid))
    if _cell(grid, 0, 0):
        is_whole = width == size and all(len(cells) > at for at, cells in enumerate(grid))
    else:  # The last row or column may then be empty, and so not there.
        is_whole = abs(width - size) < 2
    return is_whole and _holds_values(grid) and _has_empty_diagonal(grid)


def _is_bare(grid: _Grid, is_alone: bool, purpose: Purpose) -> bool:
    size, nodes = len(grid), len(purpose.nodes or ())
    is_list = all(
        len(c) > 1 and c[0] != c[1] and all(map(purpose.names.knows, c[:2])) for c in grid
    )
    if size == 2 and (not is_alone or is_list or (not nodes and grid[0][1:] == ["1"])):
        return False
    if _is_square(grid):
        return size > 3 or not nodes or size == nodes or not is_list
    # With something on its diagonal, it must be too wide for a list, or be all ones and zeros.
    is_adjacency = not nodes and size > 2 and all({*cells} <= {"0", "1"} for cells in grid)
    if (size <= len(purpose.order) and not is_adjacency) or not _holds_values(grid):
        return False
    if any(len(cells) != size for cells in grid):
        return False
    return size == nodes or all(grid[0][at] == grid[at][0] for at in range(size))


def _are_sums(lines: list[list[str]], mark: str) -> bool:
    """Whether each line ends in the sum of the rest, give or take what was rounded."""
    total = 0.0
    for line in lines:
        numbers = plain_numbers(["" if cell.lower() in NOTHING else cell for cell in line], mark)
        if not numbers or not math.isclose(sum(numbers[:-1]), numbers[-1], rel_tol=1e-3):
            return False
        total += numbers[-1]
    return total > 0


def _without_sums(grid: _Grid, mark: str, purpose: Purpose, warnings: list[str]) -> _Grid:
    """With no labels, only a line too many for the network can be one of totals."""
    size, whole = len(purpose.nodes or ()), grid
    if size < 3 or len(grid) not in (size, size + 1) or len(grid[0]) not in (size, size + 1):
        return grid
    if len(grid[0]) > size and _are_sums(grid[:size], mark):
        grid = [cells[:size] for cells in grid]
    if len(grid) > size and _are_sums([list(line) for line in zip(*grid, strict=False)], mark):
        grid = grid[:size]
    if grid is whole or not _is_square(grid):
        return whole
    warnings.append("the totals at the edge of the matrix were skipped")
    return grid


def _trim(matrix: Matrix, purpose: Purpose, warnings: list[str]) -> None:
    """Take away totals, columns of remarks and footnotes. A misspelt node is none of these."""
    labels, rows = matrix.labels, matrix.rows
    if purpose.nodes is None:
        shared = {loose_key(row.label) for row in rows} & set(map(loose_key, labels))
        others = {
            x
            for x in [*labels, *(r.label for r in rows)]
            if loose_key(x) not in shared or is_total(x)
        }
    else:
        others = {x for x in [*labels, *(r.label for r in rows)] if not purpose.names.knows(x)}
    if not others:
        return

    notes = [row for row in rows if row.label in others and not any(map(is_number, row.cells))]
    notes = [row for row in notes if not (row.cells and all(map(is_value, row.cells)))]
    rows = [row for row in rows if row not in notes]
    grid = [row.cells for row in rows]
    remarks = {
        place
        for place, label in enumerate(labels)
        if label in others and not any(is_number(_cell(grid, at, place)) for at in range(len(grid)))
    }
    totals = {place for place, label in enumerate(labels) if label in others and is_total(label)}
    # Totals under another word, or none, show by adding up.
    has_last = bool(grid) and (labels[-1] in others or len(grid[0]) > len(labels))
    if has_last and _are_sums(grid, matrix.decimal_mark):
        totals.add(len(grid[0]) - 1)
    kept = [row for row in rows if not (row.label in others and is_total(row.label))]
    if kept and kept[-1].label in others and len(kept) > 2:
        columns = [list(line) for line in zip(*(row.cells for row in kept), strict=False)]
        kept = kept[:-1] if _are_sums(columns, matrix.decimal_mark) else kept

    if totals or len(kept) < len(rows):
        warnings.append("the totals at the edge of the matrix were skipped")
    if unused := [labels[place] for place in sorted(remarks - totals) if labels[place]]:
        warnings.append(f"these columns were not used: {quoted(unused)}")
    if notes:
        warnings.append(f"these rows were not used: {quoted([row.label for row in notes])}")
    dropped = remarks | totals

    def rest(cells: list[str]) -> list[str]:
        return [cell for place, cell in enumerate(cells) if place not in dropped]

    matrix.labels = rest(labels)
    matrix.rows = [row._replace(cells=rest(row.cells)) for row in kept]
