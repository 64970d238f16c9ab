"""simulate."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.base import defaults, limits
from wavelane.base.names import quoted
from wavelane.cli.files import (
    FILE,
    OUTPUT_FILE,
    check_outputs,
    given_encoding,
    showing_file_warnings,
)
from wavelane.cli.options import json_option, load_demands, with_network
from wavelane.cli.output import print_table, report, warn
from wavelane.cli.studies.options import interval_text, progress_bar, run_options, studying
from wavelane.errors import BadInputError

if TYPE_CHECKING:
    from wavelane.network.model import Network

Document = dict[str, Any]

_FEW_BATCHES = 10
_MOST_LOADS = 1000
_FEW_FAILURES = 30
_FURTHER_SETTINGS = (
    *("width", "gbps", "max_km", "longest_holding", "route_order", "make_room"),
    *("protection", "shared", "mttf", "mttr", "restoration", "until_blocked"),
)
_TABLES = "pair", "width", "link", "replication"
# Columns that are shown only where they differ from another, or from 0.
_WHERE_THEY_DIFFER = {
    "Bandwidth blocking": ("bandwidth_blocking", "lightpath_blocking"),
    "Load offered": ("offered_load", "load"),
    "Regen.": ("regenerations", ""),
    "Moves": ("moves", ""),
    "Made room": ("made_room", ""),
}


@click.command()
@with_network()
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    metavar="A,B",
    multiple=True,
    default=[defaults.ALGORITHM],
    show_default=True,
    help="The algorithms to compare. See `wavelane algorithms`.",
)
@click.option(
    "--load",
    "loads",
    metavar="25,35",
    multiple=True,
    help="Total Erlangs offered. 20:50:10 runs from 20 to 50 in steps of 10.",
)
@click.option("--count", default="1", help="Lightpaths a request: 4, 1-4 or zipf:3:4. [default: 1]")
@click.option("--width", metavar="1-4", help="Slots a lightpath: 2, 1-4, or weighted as 1:14,2:3.")
@click.option("--gbps", metavar="25-100", help="Or a bit rate, in the same forms. Needs modes.")
@click.option("--max-km", type=float, help="The longest route that a lightpath may take.")
@click.option(
    "--longest-holding",
    type=float,
    metavar="MEANS",
    help="A holding time of so many times the mean or more is drawn again.",
)
@click.option(
    "--route-order",
    type=click.Choice(["hops", "km", "hops-km", "spectrum"]),
    default="hops",
    show_default=True,
    help="The order of the K routes.",
)
@click.option("--make-room", is_flag=True, help="A request that is blocked moves a few others.")
@click.option(
    "--protection",
    type=click.Choice(["none", "link", "node"]),
    default="none",
    help="Give each lightpath a backup.",
)
@click.option("--shared", is_flag=True, help="Backups may share channels.")
@click.option(
    "--mttf",
    type=float,
    metavar="MEANS",
    help="Each link and group fails after so many holding times.",
)
@click.option("--mttr", type=float, metavar="MEANS", help="And is repaired after so many.")
@click.option(
    "--restoration/--no-restoration", default=True, help="Seek a new route after a failure."
)
@click.option("--slotted", is_flag=True, help="Requests book one time slot; the load is a slot's.")
@click.option("--trace", type=FILE, help="Replay this table, in place of a load.")
@click.option("--write-trace", type=OUTPUT_FILE, help="Write the arrivals, with the warm-up's.")
@click.option("--until-blocked", is_flag=True, help="Nothing departs; stop at the first refusal.")
@click.option("--warm-up", type=int, help="Requests not counted. [default: 10 times the load]")
@click.option("--replications", default=1, help="Share the requests among independent runs.")
@run_options
@click.option("--plot", type=OUTPUT_FILE, help="Draw blocking against load: PNG, SVG or PDF.")
@click.option("--csv", type=OUTPUT_FILE, help="Write the results as CSV.")
@click.option(
    "--by",
    type=click.Choice(_TABLES),
    help="Show each result by this, and have --csv write that.",
)
@json_option
def simulate(
    network: "Network",
    algorithms: tuple[str, ...],
    loads: tuple[str, ...],
    traffic: Path | None,
    plugins: tuple[Path, ...],
    plot: Path | None,
    csv: Path | None,
    by: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure blocking under dynamic traffic.

    Example: wavelane simulate nsfnet --algorithm bi-rwa,first-fit --load 25,35
    """
    check_outputs()
    erlangs = list(dict.fromkeys(one for text in _listed(loads) for one in _loads(text)))
    if not (erlangs or options["trace"] or options["until_blocked"]):
        raise click.UsageError("give --load with the Erlangs offered, or a --trace")
    if plot and options["until_blocked"]:
        raise click.UsageError("--until-blocked has no load to plot against; give --csv instead")
    if not (options["restoration"] or options["mttf"]):
        warn("with no --mttf nothing fails, so --no-restoration changes nothing")
    weights = load_demands(traffic, network, "traffic") if traffic else None

    from wavelane.studies import plots
    from wavelane.studies.simulator import simulation

    if plot:
        plots.require_plotting(plot)
    options["encoding"] = given_encoding()
    with studying(plugins), showing_file_warnings(), progress_bar("Simulating") as progress:
        results = simulation.simulate(
            network, _listed(algorithms), erlangs, traffic=weights, progress=progress, **options
        )
    has_batches = not (options["trace"] or options["until_blocked"])
    if has_batches and any(result.batches < _FEW_BATCHES for result in results):
        warn("so few requests for this load give wide intervals; 300 for each Erlang are enough")
    if options["mttf"] and any(r.carried and r.interrupted < _FEW_FAILURES for r in results):
        warn("failures hit so few connections that availability is unsure; give more --requests")

    settings = {name: options[name] for name in ("seed", "k", "bidirectional", "count", "slotted")}
    settings |= {name: options[name] for name in _FURTHER_SETTINGS}
    rows = [result.document() for result in results]
    document = {"topology": network.name, "wavelengths": network.wavelengths, **settings}
    table = _rows_by(by, rows) if by else list(map(_flat, rows))
    show = _show_carried if options["until_blocked"] else _show
    report(as_json, document | {"results": rows}, (lambda _: _show_rows(table)) if by else show)
    if csv:
        _write_csv(csv, table)
    if plot:
        plots.plot_results(results, plot, f"{network.name}, {network.wavelengths} wavelengths")


def _listed(options: tuple[str, ...]) -> list[str]:
    words = (word.strip() for option in options for word in option.split(","))
    return list(dict.fromkeys(filter(None, words)))


def _loads(text: str) -> list[float]:
    """
    >>> _loads("35"), _loads("0.1:0.3:0.1")
    ([35.0], [0.1, 0.2, 0.3])
    """
    try:
        numbers = [float(part) for part in text.split(":")]
        if len(numbers) == 1:
            return numbers
        first, last, step = numbers
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError) as error:
        raise BadInputError(
            f"the load {quoted(text)} is not a number or FIRST:LAST:STEP"
        ) from error
    limits.require_whole(f"the number of loads in {quoted(text)}", count, 1, _MOST_LOADS)
    return [round(first + number * step, 9) for number in range(count)]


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
    reasons = {why: 0 for row in document["results"] for why in row["blocked_by_reason"]}
    further = {
        heading: name
        for heading, (name, usual) in _WHERE_THEY_DIFFER.items()
        if any(not math.isclose(row[name], row.get(usual, 0)) for row in document["results"])
    }
    blocked = [
        (
            *(row["algorithm"], f"{row['load']:g}", row["requests"]),
            *(reasons | row["blocked_by_reason"]).values(),
            *(f"{row[name]:.4g}" for name in further.values()),
        )
        for row in document["results"]
    ]
    print_table(("Algorithm", "Load", "Requests", *reasons, *further), blocked)
    if document["mttf"] or document["protection"] != "none":
        click.echo()
        cells = [_survival_cells(document, row) for row in document["results"]]
        print_table(list(cells[0]), [list(row.values()) for row in cells])


def _survival_cells(document: Document, row: Document) -> dict[str, object]:
    def with_interval(name: str, digits: int) -> str:
        low, high = row[f"{name}_ci95"] or (None, None)
        return f"{row[name]:.{digits}f}" + (
            "" if low is None else f" ({low:.{digits}f} to {high:.{digits}f})"
        )

    cells: dict[str, object] = {"Algorithm": row["algorithm"], "Load": f"{row['load']:g}"}
    if document["mttf"]:
        cells |= {
            "Availability": with_interval("availability", 6),
            "Interrupted": row["interrupted"],
        }
        cells |= {"Switched": row["switched"], "Restored": with_interval("restored", 0)}
    if document["protection"] != "none":
        cells["Backup overhead"] = with_interval("backup_overhead", 3)
    return cells


def _show_carried(document: Document) -> None:
    rows = [
        {
            "Algorithm": row["algorithm"],
            "Requests carried": row["carried"],
            "95% interval": row["carried_ci95"] and interval_text(*row["carried_ci95"]),
            "Gb/s": row["carried_gbps"],
            "Util.": f"{row['utilization']:.1%}",
        }
        for row in document["results"]
    ]
    shown = [name for name in rows[0] if any(row[name] for row in rows) or "carried" in name]
    _show_rows([{name: row[name] for name in shown} for row in rows])


def _show_rows(rows: list[Document]) -> None:
    cells = [[f"{c:.6g}" if isinstance(c, float) else c for c in row.values()] for row in rows]
    print_table(list(rows[0]), cells)


def _rows_by(table: str, results: list[Document]) -> list[Document]:
    return [
        {"algorithm": result["algorithm"], "load": result["load"], **row}
        for result in results
        for row in result[f"by_{table}"]
    ]


def _flat(result: Document) -> Document:
    row: Document = {}
    for name, value in result.items():
        if name.endswith("ci95"):
            row[f"{name}_low"], row[f"{name}_high"] = value or (None, None)
        elif not name.startswith("by_"):
            row |= value if isinstance(value, dict) else {name: value}
    return row


def _write_csv(path: Path, rows: list[Document]) -> None:
    from wavelane.formats.csv_export import write_csv

    # Only a user's algorithm has a count of its refusals.
    columns = {name: 0 for row in rows for name in row}
    write_csv(path, list(columns), [list((columns | row).values()) for row in rows])


COMMANDS = (simulate,)
