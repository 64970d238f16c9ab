"""Opening a user's file, which is text or a workbook."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from wavelane.formats.tables.cells import Sheet
from wavelane.formats.tables.workbook import is_workbook, read_workbook
from wavelane.formats.text_file import as_text, cleaned, opened, whole_text


def read_file(
    path: Path, warnings: list[str], encoding: str | None = None, names: Collection[str] = ()
) -> str | list[Sheet]:
    """The text, or a workbook's sheets. The `names` that it should hold show its code page."""
    with opened(path) as file:
        if is_workbook(file):
            return read_workbook(file, str(path))
        return whole_text(as_text(file, path, warnings, encoding, names), path, warnings)


@contextmanager
def streamed_sheets(
    path: Path, warnings: list[str], encoding: str | None, names: Collection[str]
) -> Iterator[list[Sheet]]:
    """A text file is one sheet, which is never in memory whole."""
    with opened(path) as file:
        if is_workbook(file):
            yield read_workbook(file, str(path))
        else:
            yield [Sheet(str(path), map(cleaned, as_text(file, path, warnings, encoding, names)))]
