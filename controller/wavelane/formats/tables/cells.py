"""From lines to rows of cells, as spreadsheets and editors save them: with any usual separator."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from types import MappingProxyType
from typing import Any, NamedTuple

from wavelane.base import limits
from wavelane.errors import BadInputError
from wavelane.formats.csv_export import restored

SAMPLE_ROWS = 200
# How a number begins.
VALUE = re.compile(r"[-+.]?\d")

_SEPARATORS = "\t;,| "
# So much of a line shows its separator.
_GLANCE = 2_000
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV")
_TEXT_FORMULA = re.compile(r'="(.*)"')
# `1 2<tab>100` and `A B 10,5`, in which the tab and the comma do not part the nodes.
_SPACED = {"\t": re.compile(r"\s*\d+ +\d+\s"), ",": re.compile(r"\s*[^\s,]+ +[^\s,]+ +\d+,\d+\s*$")}
# Around the rows of a matrix, as NumPy and MATLAB have it.
_BRACKETS = re.compile(r"\A\s*(\w+ *= *)?[\[{][\s\[{]*|([\]}][\]},;\s]{0,20}|;\s?)\Z")
_CLOSERS = ";", ";\n", "]", "]\n"
# A row as Python prints it: `(1, 2, 100),` or `('Oslo', 'Bergen')`.
_ITEM = r"""(?:'[^']*'|"[^"]*"|[\w.+-]+)"""
_TUPLE = re.compile(rf"\s*\[?\(({_ITEM}(?:, ?{_ITEM})+)\)[\],;\s]*")
_NUMBERS = re.compile(r"[-+.,\d\seEIinf]*")


class Sheet(NamedTuple):
    """A text file, or a sheet of a workbook."""

    origin: str
    lines: Iterable[str]
    name: str = ""
    separator: str | None = None
    # For cells that are merged downwards: the last row's number, by the first's and the place.
    merged: Mapping[tuple[int, int], int] = MappingProxyType({})
    # The row's number and the place of each formula that has no result. Its cell reads 0.
    uncalculated: Sequence[tuple[int, int]] = ()


class Row(NamedTuple):
    number: int
    # Without the empty ones at the end.
    cells: list[str]


def place_of(origin: str, row: int) -> str:
    return f"{origin}: row {row}"


def is_comment(cell: str) -> bool:
    """As the shell, MATLAB and C begin one, or a rule under a header."""
    return cell.startswith(("#", "%", "//", "---")) and not _SPREADSHEET_ERROR.fullmatch(cell)


class Cells:
    """A sheet's first lines can be tried with several separators before all are read with one."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rest = self._lines()
        self._sample = list(islice(self._rest, SAMPLE_ROWS))
        self.first_lines = [line[:_GLANCE] for line in self._sample]

    def separators(self) -> list[str]:
        """The one that splits the most lines comes first, so that a title is not split in words."""
        if self._sheet.separator:
            return [self._sheet.separator]
        data = [line for line in self.first_lines if not line.lstrip().startswith("#")]
        splits = {mark: sum(_splits(line, mark) for line in data) for mark in _SEPARATORS}
        most = max(splits.values())
        separators = sorted(_SEPARATORS, key=lambda mark: 2 * splits[mark] <= most)
        if 2 * splits[" "] <= most:
            separators.remove(" ")
        elif (spaced := _SPACED.get(separators[0])) and 2 * sum(
            bool(spaced.match(line)) for line in data
        ) > splits[separators[0]]:
            separators.sort(key=lambda mark: mark != " ")
        return separators

    def glance(self, separator: str) -> list[Row]:
        """The first rows, or as much of them as can be read."""
        rows: list[Row] = []
        with suppress(BadInputError):
            rows.extend(self._rows(self.first_lines, separator))
        return rows

    def rows(self, separator: str) -> Iterator[Row]:
        """Every row that is not empty. They can be read once."""
        return self._rows(chain(self._sample, self._rest), separator)

    def _lines(self) -> Iterator[str]:
        for number, line in enumerate(self._sheet.lines, 1):
            if len(line) > limits.MIB:
                raise self._error(number, "the line is over the limit of 1 MiB")
            if line[:1] == "#" and line.count('"') % 2:
                yield line.replace('"', "")
            elif ("[" in line or "{" in line or line.endswith(_CLOSERS)) and _is_bracketed(line):
                yield _BRACKETS.sub("", line) + "\n"
            elif "(" in line and (row := _TUPLE.fullmatch(line)):
                yield re.sub(r"""("[^"]*")|'([^']*)'""", _double_quoted, row[1]) + "\n"
            else:
                yield line.replace("\0", "")  # The padding of fixed-width exports.

    def _rows(self, lines: Iterable[str], separator: str) -> Iterator[Row]:
        reader, number = _reader(lines, separator), 1
        try:
            for raw in reader:
                # Markdown's rule has a bar before it.
                if (cells := _cleaned(raw)) and not (separator == "|" and "---" in cells[-1]):
                    yield Row(number, cells)
                number = reader.line_num + 1
        except csv.Error as error:
            fault = "a quotation mark is left open, or this is no text"
            raise self._error(number, fault) from error

    def _error(self, row: int, message: str) -> BadInputError:
        return BadInputError(f"{place_of(self._sheet.origin, row)}: {message}")


def _double_quoted(text: re.Match[str]) -> str:
    return text[1] or '"{}"'.format(text[2].replace('"', '""'))


def _is_bracketed(line: str) -> bool:
    return bool(_NUMBERS.fullmatch(_BRACKETS.sub("", line)))


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").partition(" # ")[0].strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _cleaned(raw: list[str]) -> list[str]:
    cells, text = list(map(str.strip, raw)), "".join(raw)
    if "'" in text or "=" in text:
        cells = list(map(restored, cells))
        for place, cell in enumerate(cells):
            # How exporters keep the zero of `010` from a spreadsheet.
            if cell == raw[place] and (formula := _TEXT_FORMULA.fullmatch(cell)):
                cells[place] = formula[1]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _splits(line: str, separator: str) -> bool:
    try:
        return len(_cleaned(next(_reader([line], separator), []))) > 1
    except csv.Error:
        return False
