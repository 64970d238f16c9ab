"""A formula that no spreadsheet has calculated has no result, and must not pass for 0."""

from wavelane.base.names import first_few
from wavelane.errors import BadInputError
from wavelane.formats.tables.cells import Sheet
from wavelane.formats.tables.forms import Listing, Matrix


def require_calculated(sheet: Sheet, table: Listing | Matrix | None) -> None:
    """Under a header, only the columns that are read matter. `table` is None if it is faulty."""
    cells = sheet.uncalculated
    if isinstance(table, Listing) and (header := table.header):
        used = {*table.columns.values(), *table.unit_columns.values()}
        cells = [
            (row, place)
            for row, place in cells
            if row == header.number or (row > header.number and place in used)
        ]
    if cells:
        from openpyxl.utils import get_column_letter

        named = first_few([f"{get_column_letter(place + 1)}{row}" for row, place in cells])
        advice = "recalculate the workbook in a spreadsheet and save it, or write values instead"
        fault = f"the formulas in {named} were never calculated"
        raise BadInputError(f"{sheet.origin}: {fault}; {advice}")
