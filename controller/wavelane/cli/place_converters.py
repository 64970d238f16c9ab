"""place-converters."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli.options import json_option, with_network
from wavelane.cli.output import print_table, report
from wavelane.cli.study_options import (
    FILE,
    interval_text,
    matrix_of,
    require_writable,
    run_options,
    studying,
)

if TYPE_CHECKING:
    from wavelane.network.model import Network


@click.command("place-converters")
@with_network()
@click.option("--nodes", type=int, required=True, help="How many nodes get converters.")
@click.option("--load", type=float, required=True, help="Total Erlangs offered.")
@click.option("--method", default="dynamic", show_default=True, help="dynamic or static.")
@click.option("--converters", type=int, help="Converters a node. [default: no limit]")
@click.option("--conversion-range", type=int, help="How far they shift. [default: any distance]")
@click.option("--algorithm", default="bi-rwa", show_default=True, help="Routes the requests.")
@run_options
@click.option("--output", "-o", type=FILE, help="Write the topology with the converters in.")
@json_option
def place_converters(
    network: "Network",
    matrix: Path | None,
    plugins: tuple[Path, ...],
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the nodes where wavelength converters help most.

    Example: wavelane place-converters nsfnet --nodes 5 --load 35
    """
    from wavelane.network.text_file import write_text
    from wavelane.network.yaml_writer import to_yaml
    from wavelane.studies import placement

    require_writable(output)
    weights = matrix_of(matrix, network)
    with studying("Placing converters", plugins) as progress:
        found = placement.place_converters(network, matrix=weights, progress=progress, **options)
    if output:
        write_text(output, to_yaml(found.network))
    report(as_json, found.document(), _show)


def _show(document: dict[str, Any]) -> None:
    before, after = document["blocking_before"], document["blocking_after"]
    click.echo(f"Converters at {', '.join(document['nodes'])}")
    click.echo(f"take blocking from {before:.3g} to {after:.3g}.\n")
    rows = [
        (
            trial["placement"],
            f"{trial['blocking']:.3g}",
            interval_text(*trial["ci95"]),
            "" if trial["placement"] == "all" else ", ".join(trial["nodes"]),
        )
        for trial in document["trials"]
    ]
    print_table(("Placement", "Blocking", "95% interval", "Nodes"), rows)


COMMANDS = (place_converters,)
