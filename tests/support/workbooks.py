"""Workbooks in both of Excel's formats, with a keyword for each sheet."""

import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
import xlwt

_XLS_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", timedelta: "[h]:mm:ss"}


def xlsx(number_format=None, merged=None, **sheets):
    """`number_format` is for all numbers. `merged` is two rows of the first column, from 1."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row] if number_format else ():
                cell.number_format = number_format
        if merged:
            sheet.merge_cells("A{}:A{}".format(*merged))
    book.save(file)
    return file.getvalue()


def repacked(content, change, part="sheet1.xml"):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, change(data) if name.endswith(part) else data)
    return file.getvalue()


def xls(number_format="General", merged=None, **sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                style = xlwt.easyxf(num_format_str=_XLS_FORMATS.get(type(cell), number_format))
                value = cell / timedelta(days=1) if isinstance(cell, timedelta) else cell
                sheet.write(number, place, value, style)
        if merged:
            sheet.merge(merged[0] - 1, merged[1] - 1, 0, 0)
    book.save(file)
    return file.getvalue()
