"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import click

Document = TypeVar("Document")

# Piped tables are never wrapped, so that a row stays a line.
_UNLIMITED_WIDTH = 100_000


def print_json(document: object) -> None:
    click.echo(json.dumps(document))


def report(as_json: bool, document: Document, render: Callable[[Document], None]) -> None:
    (print_json if as_json else render)(document)


def warn(message: str, label: str = "warning") -> None:
    click.echo(f"{label}: {' '.join(message.splitlines())}", err=True)


def announce_compiling() -> None:
    click.echo("Compiling the algorithms. This happens once, and takes up to a minute.", err=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(heading), overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        # As Text, a node named `[bold]` stays text.
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    console.print(table)
