"""apply."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wavelane.base.names import first_few
from wavelane.cli.files import FILE, showing_file_warnings
from wavelane.cli.options import dry_run_option, encoding_option, with_client
from wavelane.cli.output import print_table, print_warnings, report

if TYPE_CHECKING:
    from wavelane.api import documents
    from wavelane.client.calls import Client

_DONE = {"create": "created", "change": "changed", "replace": "replaced", "release": "released"}


@click.command()
@click.argument("file", type=FILE)
@click.option("--prune", is_flag=True, help="Release the connections that the file lacks.")
@dry_run_option
@encoding_option
@with_client
def apply(
    client: Client, as_json: bool, file: Path, prune: bool, dry_run: bool, encoding: str | None
) -> None:
    """Make the connections match a file: all of it, or nothing.

    FILE is YAML or JSON with `connections`, a list of requests that each have a `name`; or a table
    with those columns. `wavelane list --output FILE` writes one.
    """
    with showing_file_warnings():
        answer = client.apply(file, prune=prune, dry_run=dry_run, encoding=encoding)
    report(as_json, answer, lambda _: _show(answer, dry_run))


def _show(answer: documents.Applied, is_dry_run: bool) -> None:
    changes, tense = answer["changes"], "would be " * is_dry_run
    if changes:
        rows = ((one["name"], one["action"], one["id"], _difference(one)) for one in changes)
        print_table(("Name", "Action", "Id", "Difference"), rows)
    counts = Counter[str](one["action"] for one in changes)
    parts = [f"{counts[one]:,} {tense}{done}" for one, done in _DONE.items() if counts[one]]
    summary = ", ".join([*parts, f"{answer['unchanged']:,} unchanged"])
    click.echo(f"{'Dry run: ' * is_dry_run}{'Nothing to do: ' * (not changes)}{summary}.")
    for identifiers, fate in (answer["moved"], "moved"), (answer["preempted"], "pre-empted"):
        if identifiers:
            click.echo(f"Others that {tense or 'were '}{fate}: {', '.join(identifiers)}")
    if expired := answer["expired"]:
        print_warnings([f"left out, since the end has passed: {first_few(expired, 10)}"])


def _difference(change: documents.ServiceChange) -> str:
    def shown(value: object) -> str:
        return (
            "none"
            if value in (None, [])
            else json.dumps(value, ensure_ascii=False).replace('"', "")
        )

    fields = change["fields"].items()
    parts = [f"{name}: {shown(one['old'])} -> {shown(one['new'])}" for name, one in fields]
    return "; ".join(parts + ["with a break"] * (change["action"] == "replace"))


COMMANDS = (apply,)
