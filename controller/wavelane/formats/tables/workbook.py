"""Excel workbooks, .xlsx and .xls. Each sheet becomes the text that it would be saved as."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any, BinaryIO
from warnings import catch_warnings, simplefilter

from wavelane.base import limits
from wavelane.errors import BadInputError
from wavelane.formats.tables.cells import Sheet
from wavelane.formats.tables.headings import is_total
from wavelane.formats.text_file import cleaned
from wavelane.formats.units import is_unit

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Programs that cannot calculate store 0 for each formula, and leave it to the spreadsheet.
_LEFT_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_ZEROS = 0, time(), timedelta()  # As a number's format may show it.
# xlwt stores empty text for each formula, and for nothing else. This is its record of the author.
_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None"
_UNCALCULATED = object()
# Strict Open XML (ISO/IEC 29500) differs from the usual kind in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MOST_ROWS = 2**20

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
# A number format with text after the digits. Each comma before that divides by 1,000.
_SUFFIXED = re.compile(r'[#0?,.]*[#0?](,*)((?:"[^"]*"|\\.|_.| )+)')

# Each sheet's name, rows and merged cells.
_Sheets = Iterator[tuple[str, Iterable[Sequence[object]], dict[tuple[int, int], int]]]


def is_workbook(file: BinaryIO) -> bool:
    file.seek(0)
    return file.read(len(_ZIP)) in (_ZIP, _COMPOUND_FILE)


def read_workbook(file: BinaryIO, origin: str) -> list[Sheet]:
    """The sheets that are visible and not empty."""
    file.seek(0)
    data = file.read()
    sheets, size = [], 0
    try:
        # openpyxl warns of each feature that it would lose in saving.
        with catch_warnings():
            simplefilter("ignore")
            is_zip = data.startswith(_ZIP)
            found = _xlsx(data, origin) if is_zip else _xls(data, origin)
            for name, rows, merged in found:
                table, formulas = [], []
                for number, row in enumerate(rows, 1):
                    formulas += [(number, at) for at, one in enumerate(row) if one is _UNCALCULATED]
                    table.append(cells := _texts(row))
                    size += len(row) + sum(map(len, cells))
                    _require_small(size, origin)
                    limits.require_within(_MOST_ROWS, len(table), "rows in a sheet", origin)
                if any(table):
                    sheet, formulas = _sheet(origin, name, table), _but_totals(formulas, table)
                    sheets.append(sheet._replace(merged=merged, uncalculated=formulas))
    except BadInputError:
        raise
    except Exception as error:  # On a damaged file, the libraries raise nearly anything.
        fault = "the workbook is damaged, or this is no workbook; save it again as .xlsx or CSV"
        raise BadInputError(f"{origin}: {fault}") from error
    if not sheets:
        raise BadInputError(f"{origin} is empty")
    return sheets


def _require_small(size: int, origin: str) -> None:
    if size > limits.FILE_BYTES:
        limit = limits.FILE_BYTES // limits.MIB
        raise BadInputError(f"{origin} unpacks to over the limit of {limit} MiB", "over_limit")


def _but_totals(cells: list[tuple[int, int]], table: list[list[str]]) -> list[tuple[int, int]]:
    """Without those in a last row or a last column that is headed as one of totals."""
    if not cells:
        return cells
    last = max(number for number, row in enumerate(table, 1) if row)
    width = max(map(len, table))
    has_row = is_total(next(filter(None, table[last - 1])))
    has_column = is_total(next(row[-1] for row in table if len(row) == width))
    return [
        (row, place)
        for row, place in cells
        if not ((has_row and row == last) or (has_column and place == width - 1))
    ]


def _xlsx(data: bytes, origin: str) -> _Sheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # No part is unpacked beyond the size that the archive states for it.
        _require_small(sum(part.file_size for part in archive.infolist()), origin)
        parts = (one for one in archive.namelist() if one.startswith("xl/"))
        if not (main := next((part for part in parts if part.endswith("workbook.xml")), None)):
            advice = "save another spreadsheet as .xlsx or CSV, and unpack a ZIP archive"
            raise BadInputError(f"{origin} is no .xlsx or .xls workbook: {advice}")
        settings = archive.read(main)
        data = _transitional(archive) if _STRICT.search(settings) else data
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    def load(results: bool) -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)

    def value(cell: Any, written: Any) -> object:
        # A formula that gives empty text has no value either.
        is_blank = cell.value is None and (is_stale or cell.data_type != "str")
        if written.data_type == "f" and (is_blank or (is_stale and cell.value in _ZEROS)):
            return _UNCALCULATED
        return _shown(cell.value, cell.number_format)

    is_stale = bool(_LEFT_TO_CALCULATE.search(settings))
    with closing(load(results=True)) as book, ExitStack() as stack:
        as_written = None
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Some programs state them wrongly.
                # openpyxl tells of merged cells only if it holds every cell in memory.
                with sheet._get_source() as source:
                    xml = source.read()
                merged = {
                    (int(top), column_index_from_string(column.decode()) - 1): int(bottom)
                    for column, top, bottom in _MERGED.findall(xml)
                }
                pairs: Iterable[tuple[Any, Any]] = ((row, row) for row in sheet.rows)
                if _FORMULA.search(xml):
                    as_written = as_written or stack.enter_context(closing(load(results=False)))
                    as_written[sheet.title].reset_dimensions()
                    pairs = zip(sheet.rows, as_written[sheet.title].rows, strict=True)
                yield sheet.title, (list(map(value, *pair)) for pair in pairs), merged


def _transitional(strict: zipfile.ZipFile) -> bytes:
    file, usual = io.BytesIO(), rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(file, "w") as archive:
        for part in dict.fromkeys(strict.namelist()):
            archive.writestr(part, _STRICT.sub(usual, strict.read(part)))
    return file.getvalue()


def _xls(data: bytes, origin: str) -> _Sheets:
    import xlrd

    def value(cell: Any) -> object:
        if is_xlwts and cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
            return _UNCALCULATED
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _shown(cell.value, style and style.format_str)
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        # No date is in the first year of the calendar: that is a length of time.
        if cell.value < 366:
            return timedelta(milliseconds=round(cell.value * 86_400_000))
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    is_xlwts = _SIGNED_BY_XLWT in data
    locked = BadInputError(f"{origin}: the workbook has a password; save it without")
    if _ENCRYPTED in data:
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            formatting_info=True,
        )
    except xlrd.XLRDError as error:
        raise locked if "encrypted" in str(error) else error from None
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        if not sheet.visibility:
            merged = {(top + 1, place): last for top, last, place, _ in sheet.merged_cells}
            yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows()), merged
        book.unload_sheet(index)


def _shown(value: object, number_format: str | None) -> object:
    """With the unit that its format shows: `0" mi"` makes 100 into 100 mi."""
    if isinstance(value, int | float) and (suffix := _unit_of(number_format or "")):
        return f"{_text(value / suffix[0])} {suffix[1]}"
    return value


@lru_cache(maxsize=256)
def _unit_of(number_format: str) -> tuple[int, str] | None:
    match = _SUFFIXED.fullmatch(number_format[:100].partition(";")[0])
    unit = re.sub(r'_.|["\\]', "", match[2]).strip() if match else ""
    # In a format, M is for millions.
    return (1000 ** len(match[1]), unit) if match and unit != "M" and is_unit(unit) else None


def _texts(row: Sequence[object]) -> list[str]:
    cells = ["" if value is None else _text(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(value: object) -> str:
    if value is _UNCALCULATED:
        return "0"
    if isinstance(value, float):
        text = f"{value:.15g}"  # As Excel shows it: a sum of 0.1 and 0.2 is 0.3.
        # Only text can be ambiguous, and with a fourth decimal 1.125 is not.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(cleaned(str(value)).splitlines())


def _sheet(origin: str, name: str, table: list[list[str]]) -> Sheet:
    origin = f"{origin}, sheet {name!r}"
    # A CSV file that was opened with the wrong separator has whole lines in its first column.
    if max(map(len, table)) == 1:
        return Sheet(origin, ["".join(cells) + "\n" for cells in table], name)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(table)
    text.seek(0)
    return Sheet(origin, list(text), name, separator=",")
