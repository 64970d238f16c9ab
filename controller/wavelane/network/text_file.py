"""Reading a user's text file, whichever way their editor saved it."""

import codecs
from pathlib import Path

from wavelane import limits
from wavelane.errors import BadInputError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path) -> tuple[str, list[str]]:
    """The text of a file, and a warning if its encoding had to be assumed."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise BadInputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > limits.FILE_BYTES:
        raise BadInputError(f"{path} is over the limit of {limits.FILE_BYTES // limits.MIB} MiB")

    encoding, warnings = _marked_encoding(data), []
    try:
        if encoding is None and not _is_utf8(data):
            encoding = "cp1252"
            warnings.append("the file is not UTF-8, so it was read as Windows-1252")
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInputError(f"{path}:{line}: this is not text; save the file as UTF-8") from error
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE), warnings


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with an ASCII character, so a zero byte beside it betrays UTF-16.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(b"\0", 0, 2))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
