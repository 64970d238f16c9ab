"""simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli.options import json_option, with_network
from wavelane.cli.output import print_table, report, warn
from wavelane.cli.study_options import (
    FILE,
    interval_text,
    matrix_of,
    require_writable,
    run_options,
    studying,
)
from wavelane.errors import BadInputError
from wavelane.names import quoted

if TYPE_CHECKING:
    from wavelane.network.model import Network

Document = dict[str, Any]

_FEW_BATCHES = 10


@click.command()
@with_network()
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    metavar="A,B",
    multiple=True,
    default=["auto"],
    show_default=True,
    help="The algorithms to compare.",
)
@click.option("--load", "loads", metavar="25,35", multiple=True, help="Total Erlangs offered.")
@click.option("--count", default="1", help="Lightpaths a request: 4, 1-4 or zipf:3:4. [default: 1]")
@click.option("--slotted", is_flag=True, help="Requests book one time slot; the load is a slot's.")
@click.option("--trace", type=FILE, help="Replay this CSV file, in place of a load.")
@click.option("--warm-up", type=int, help="Requests not counted. [default: 10 times the load]")
@click.option("--replications", default=1, help="Share the requests among independent runs.")
@run_options
@click.option("--plot", type=FILE, help="Draw blocking against load: PNG, SVG or PDF.")
@click.option("--csv", type=FILE, help="Write the results as CSV.")
@json_option
def simulate(
    network: "Network",
    algorithms: tuple[str, ...],
    loads: tuple[str, ...],
    matrix: Path | None,
    plugins: tuple[Path, ...],
    plot: Path | None,
    csv: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure blocking under dynamic traffic.

    Example: wavelane simulate nsfnet --algorithm bi-rwa,first-fit --load 25,35
    """
    from wavelane.studies import plots, simulation

    require_writable(plot, csv)
    if plot:
        plots.require_plotting(plot)
    names, erlangs = _listed(algorithms), [_number(load) for load in _listed(loads)]
    weights = matrix_of(matrix, network)
    with studying("Simulating", plugins) as progress:
        results = simulation.simulate(
            network, names, erlangs, matrix=weights, progress=progress, **options
        )
    if not options["trace"] and any(result.batches < _FEW_BATCHES for result in results):
        warn("so few requests for this load give wide intervals; 300 for each Erlang are enough")

    settings = {name: options[name] for name in ("seed", "k", "one_way", "count", "slotted")}
    rows = [result.document() for result in results]
    document = {"topology": network.name, "wavelengths": network.wavelengths, **settings}
    report(as_json, document | {"results": rows}, _show)
    if csv:
        _write_csv(csv, rows)
    if plot:
        plots.plot_results(results, plot, f"{network.name}, {network.wavelengths} wavelengths")


def _listed(options: tuple[str, ...]) -> list[str]:
    words = (word.strip() for option in options for word in option.split(","))
    return list(dict.fromkeys(filter(None, words)))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError as error:
        raise BadInputError(f"the load {quoted(text)} is not a number") from error


def _show(document: Document) -> None:
    headings = "Algorithm", "Load", "Blocking", "95% interval", "Hops", "Conv.", "Util.", "Seconds"
    rows = [
        (
            row["algorithm"],
            f"{row['load']:g}",
            f"{row['blocking']:.3g}",
            interval_text(*row["ci95"]),
            f"{row['hops']:.2f}",
            f"{row['conversions']:.3f}",
            f"{row['utilization']:.1%}",
            f"{row['seconds']:.2f}",
        )
        for row in document["results"]
    ]
    print_table(headings, rows)
    click.echo()
    reasons = list(document["results"][0]["blocked_by_reason"])
    blocked = [
        (row["algorithm"], f"{row['load']:g}", row["requests"], *row["blocked_by_reason"].values())
        for row in document["results"]
    ]
    print_table(("Algorithm", "Load", "Requests", *reasons), blocked)


def _write_csv(path: Path, results: list[Document]) -> None:
    from wavelane.network.csv_export import write_csv

    rows = []
    for result in results:
        row: Document = {}
        for name, value in result.items():
            if name == "ci95":
                row["ci95_low"], row["ci95_high"] = value
            else:
                row |= value if isinstance(value, dict) else {name: value}
        rows.append(row)
    write_csv(path, list(rows[0]), [list(row.values()) for row in rows])


COMMANDS = (simulate,)
