"""Reading users' text files, whichever way their editor saved them."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError
from wavelane.formats import code_pages
from wavelane.formats.known_formats import UnknownFormatError
from wavelane.formats.pasted_text import code_block, without_colours, without_fences

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte-order mark, which joined files have in the middle too, and the DOS end of file.
_NOT_TEXT = "\ufeff\x1a"
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PACKED = {b"\x1f\x8b": "gunzip", b"BZh9": "bunzip2", b"\xfd7zXZ": "unxz"}
_BINARY = re.compile(rb"\A%PDF|(?:[\x01-\x08\x10-\x19].*){2}", re.DOTALL)
_START_BYTES = 200
_CHUNK_BYTES = 2**16


def read_text(path: Path, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text of a file, and a warning if its encoding had to be guessed."""
    warnings: list[str] = []
    with opened(path) as file:
        return whole_text(as_text(file, path, warnings, encoding), path, warnings), warnings


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file that is within the limit, and can be read more than once."""
    try:
        with path.open("rb") as raw:
            # A pipe cannot be read twice, and a device has no size.
            file = raw if path.is_file() else io.BytesIO(raw.read(limits.FILE_BYTES + 1))
            if file.seek(0, io.SEEK_END) > limits.FILE_BYTES:
                limit = limits.FILE_BYTES // limits.MIB
                raise BadInputError(f"{path} is over the limit of {limit} MiB", "over_limit")
            yield file
    except OSError as error:
        raise BadInputError(f"cannot read {path}: {error.strerror}") from error


def as_text(
    file: BinaryIO,
    path: Path,
    warnings: list[str],
    encoding: str | None = None,
    names: Collection[str] = (),
) -> io.TextIOWrapper:
    """If `file` is not Unicode, it has this `encoding`, or else the one that spells the `names`."""
    given = code_pages.checked_encoding(encoding) if encoding is not None else None
    codec = _stated_encoding(file, path, given) or _code_page(file, path, names, warnings)
    file.seek(0)
    return io.TextIOWrapper(file, codec, code_pages.WESTERN[1])


def whole_text(file: io.TextIOWrapper, path: Path, warnings: list[str]) -> str:
    text = cleaned(code_block(file.read().strip(_NOT_TEXT), str(path), warnings))
    if not text.strip():
        raise BadInputError(f"{path} is empty")
    return text


def cleaned(text: str) -> str:
    # Text pasted from a web page has no-break spaces, which nobody could type in a name.
    return without_fences(without_colours(text.strip(_NOT_TEXT).replace("\xa0", " ")))


def _stated_encoding(file: BinaryIO, path: Path, given: str | None) -> str | None:
    """Unicode shows itself, so one `--encoding` can serve a command whose other files are UTF-8."""
    file.seek(0)
    start = file.read(_START_BYTES)
    for signature, program in _PACKED.items():
        if start.startswith(signature):
            raise BadInputError(f"{path} is not text: unpack it with {program}")
    marked = _marked_encoding(start, given)
    if not marked and _BINARY.search(start):
        raise UnknownFormatError(f"{path} is neither text nor an Excel workbook")
    line = _first_bad_line(file, marked or "utf-8")
    if line is None:
        # ISO 2022 is all ASCII, with escapes.
        return marked or (given if given and given.startswith("iso2022") else "utf-8")
    if marked:
        raise BadInputError(f"{path}:{line}: this is not text; save the file as UTF-8")
    if given and (line := _first_bad_line(file, given)):
        raise BadInputError(f"{path}:{line}: this is not {given}; give another --encoding")
    declared = given or _declared_encoding(start)
    return declared if declared and _first_bad_line(file, declared) is None else None


def _code_page(file: BinaryIO, path: Path, names: Collection[str], warnings: list[str]) -> str:
    sample = _foreign_lines(file)
    shown = code_pages.shown_by_names(sample, names)
    for page in (shown or code_pages.guessed(sample), None):
        codec = (page, "strict") if page else code_pages.WESTERN
        if (line := _first_bad_line(file, *codec)) is None:
            break
    else:
        advice = "name its code page with --encoding, or save it as UTF-8"
        raise BadInputError(f"{path}:{line}: this is not text in UTF-8; {advice}")
    text = sample.decode(codec[0], code_pages.WESTERN[1] if page is None else "replace")
    warning = f"the file is not UTF-8, so it was read as {page or 'Windows-1252'}"
    if not code_pages.spells_any(text, names):
        word = quoted(code_pages.example(text))
        warning += f"; if {word} is wrong, name the code page with --encoding"
    warnings.append(warning)
    return codec[0]


def _foreign_lines(file: BinaryIO) -> bytes:
    """The first lines that are not ASCII, since only those tell code pages apart."""
    file.seek(0)
    sample = bytearray()
    for line in file:
        if not line.isascii():
            sample += line
            if len(sample) > _CHUNK_BYTES:
                # No code page has these bytes inside a character.
                cut = max(sample.rfind(byte, 0, _CHUNK_BYTES) for byte in b"\n\r\t ,")
                return bytes(sample[: cut if cut > 0 else _CHUNK_BYTES])
    return bytes(sample)


def _marked_encoding(start: bytes, given: str | None) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if given and given.startswith(("utf-16-", "utf-32-")) and b"\0" in start:
        return given
    # Our formats begin with an ASCII character, so a zero byte beside it betrays UTF-16.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(start.find(b"\0", 0, 2))


def _declared_encoding(start: bytes) -> str | None:
    """XML's declaration counts only in a file that is not UTF-8: editors leave it as it was."""
    match = _DECLARATION.match(start)
    try:
        if match is None or b"<?xml".decode(name := match[1].decode()) != "<?xml":
            return None
    except (LookupError, UnicodeError):
        return None
    return name


def _first_bad_line(file: BinaryIO, encoding: str, errors: str = "strict") -> int | None:
    file.seek(0)
    decoder, line = codecs.getincrementaldecoder(encoding)(errors), 1
    try:
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    except UnicodeError:
        return line
    return None


def with_doubt_of_encoding(error: BadInputError, warnings: list[str]) -> BadInputError:
    """A name that is unknown may only have been read in the wrong code page."""
    doubts = [warning for warning in warnings if "--encoding" in warning]
    if doubts and error.reason == "unknown_node":
        error.args = (f"{error} ({doubts[0]})",)
    return error
