"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import click

Document = TypeVar("Document")

# Rich takes most of a millisecond for each row.
_MOST_WRAPPED_ROWS = 300
_GAP = "   "
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_json(document: object) -> None:
    click.echo(json.dumps(document))


def report(as_json: bool, document: Document, render: Callable[[Document], None]) -> None:
    (print_json if as_json else render)(document)


def warn(message: str, label: str = "warning") -> None:
    click.echo(f"{label}: {' '.join(message.splitlines())}", err=True)


def print_warnings(sentences: Iterable[str]) -> None:
    """Those of a document are part of the result."""
    for sentence in sentences:
        print_sentence(f"Warning: {sentence}")


def print_sentence(sentence: str) -> None:
    """One that may have users' names in it."""
    click.echo(_cell_text(sentence))


def announce_compiling() -> None:
    click.echo("Compiling the algorithms for their first use. It takes up to a minute.", err=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A terminal gets cells wrapped to its width. In a pipe, a row stays a line."""
    texts = [[_cell_text(cell) for cell in row] for row in rows]
    is_wrapped = sys.stdout.isatty() and len(texts) <= _MOST_WRAPPED_ROWS
    (_print_wrapped if is_wrapped else _print_aligned)(headings, texts)


def _cell_text(cell: object) -> str:
    """A connection's name may hold anything, and must not steer the terminal."""
    text = "" if cell is None else str(cell)
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], text)


def _print_wrapped(headings: Sequence[str], rows: list[list[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(heading), overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))  # As Text, a node named `[bold]` stays text.
    Console().print(table)


def _print_aligned(headings: Sequence[str], rows: list[list[str]]) -> None:
    from rich.cells import cell_len, set_cell_size

    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    first, *rest = (_GAP.join(map(set_cell_size, row, widths)) for row in (headings, *rows))
    click.echo("\n".join(line.rstrip() for line in (first, "-" * cell_len(first), *rest)))
