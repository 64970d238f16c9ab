"""The command that rewrites any topology in Wavelane's own format."""

from __future__ import annotations

import math
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli.network import describe, summary
from wavelane.cli.options import json_option, load, size_options
from wavelane.cli.output import counted, print_json, warn
from wavelane.errors import BadInputError

if TYPE_CHECKING:
    from wavelane.network.model import Network

_FILE = click.Path(dir_okay=False, path_type=Path)
_DEMAND_HEADINGS = ("source", "destination", "count", "bandwidth", "traffic")


@click.command()
@click.argument("topology")
@click.argument("file", type=_FILE, required=False)
@click.option("-o", "--output", type=_FILE, help="The same as FILE.")
@click.option("--demands", type=_FILE, help="Write the topology's own demands to this CSV file.")
@click.option("--capacity", help="What one wavelength carries, in the demands' unit. [default: 1]")
@size_options
@json_option
def convert(
    topology: str,
    file: Path | None,
    output: Path | None,
    demands: Path | None,
    capacity: str | None,
    wavelengths: int | None,
    fibers: int | None,
    as_json: bool,
) -> None:
    """Write a topology as Wavelane's YAML, to FILE or standard output.

    TOPOLOGY is anything that `wavelane check` reads. SNDlib's networks hold demands too.
    """
    from wavelane.network.csv_export import write_csv
    from wavelane.network.text_file import write_text
    from wavelane.network.yaml_writer import to_yaml

    if file and output:
        raise click.UsageError("give either FILE or --output")
    if capacity and not demands:
        raise click.UsageError("--capacity goes with --demands")
    output = None if str(file or output) == "-" else file or output
    _require_different(Path(topology), output, demands)

    network = load(topology, wavelengths, fibers)
    text, facts = to_yaml(network), summary(network)
    rows = _demand_rows(topology, network, capacity or "1") if demands else []
    if output:
        write_text(output, text)
    if demands:
        write_csv(demands, _DEMAND_HEADINGS, rows)
        click.echo(f"Wrote {counted(len(rows), 'demand')} to {demands}", err=True)
        facts["demands"] = len(rows)

    if as_json:
        print_json(facts | {"file": output and str(output), "yaml": text})
    elif output:
        click.echo(f"Wrote {output}. {describe(facts)}")
    else:
        click.echo(text.encode(), nl=False)


def _require_different(*paths: Path | None) -> None:
    from os.path import dirname, isdir, realpath

    files = [realpath(path) for path in paths if path]
    if len(set(files)) < len(files):
        raise BadInputError("that would overwrite one of the command's own files; name another")
    for path in filter(None, paths[1:]):
        if not isdir(dirname(realpath(path))):  # noqa: PTH112, PTH120
            raise BadInputError(f"cannot write {path}: its folder does not exist")


def _demand_rows(topology: str, network: Network, capacity: str) -> list[tuple[Any, ...]]:
    from wavelane.network.demands import read_demands
    from wavelane.network.numerals import exact_number

    unit = exact_number(capacity, "--capacity")
    if unit <= 0:
        raise BadInputError("--capacity should be above 0")
    demands, warnings = read_demands(Path(topology), network, "traffic")
    for warning in warnings:
        if warning not in network.warnings:
            warn(warning)
    return [
        (
            d.source,
            d.destination,
            math.ceil(d.amount / unit),
            *map(_cell, (d.amount / unit, d.amount)),
        )
        for d in demands
    ]


def _cell(amount: Fraction) -> int | float:
    return amount.numerator if amount.denominator == 1 else float(amount)


COMMANDS = (convert,)
