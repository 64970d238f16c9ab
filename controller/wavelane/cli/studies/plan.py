"""plan."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.base import defaults
from wavelane.base.names import quoted
from wavelane.cli.files import FILE, OUTPUT_FILE, check_outputs
from wavelane.cli.options import (
    algorithm_option,
    k_option,
    load_demands,
    one_way_option,
    plugin_option,
    seed_option,
    with_client,
)
from wavelane.cli.output import counted, print_json, print_table, warn
from wavelane.cli.render import route
from wavelane.cli.studies.options import studying
from wavelane.cli.topology_source import network_for, optional_topology, topology_and_demands
from wavelane.errors import BlockedError, WavelaneError

if TYPE_CHECKING:
    from wavelane.client.calls import Client
    from wavelane.network.demand import Demand
    from wavelane.network.model import Network
    from wavelane.studies.planner import Plan

_HEADINGS = "source", "destination", "wavelength", "route"
# Columns that are shown only if some lightpath has another value than this.
_FURTHER: dict[str, Any] = {
    "width": 1,
    "gbps": None,
    "mode": None,
    "regenerations": [],
    "name": None,
}
_MOST_ROWS = 200
_MOST_NAMED = 20
_CAUSES = {
    "no_route": "no route joins them",
    "missing_role": "both ends must be ROADMs",
    "out_of_reach": "no route is within reach",
    "no_converter": "earlier demands took the regenerators that it needs",
}
_ENDINGS = {
    "finished": "",
    "time_limit": " Stopped at the time limit.",
    "interrupted": " Interrupted: this is the best so far.",
}


@click.command()
@optional_topology
@click.argument("demands", required=False, type=FILE)
@click.option("--all-pairs", is_flag=True, help="One lightpath between every two ROADMs.")
@click.option("--width", type=int, help="Slots a lightpath, where a demand gives no size.")
@click.option("--gbps", type=float, help="Or a bit rate. Needs modes.")
@click.option("--max-km", type=float, help="The longest route that a lightpath may take.")
@one_way_option
@algorithm_option(defaults.PLANNER, "Or bi-rwa with backtracking, or any other for lightpaths.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    default=defaults.PLANNING_SECONDS,
    show_default=True,
)
@k_option
@seed_option("Breaks ties.")
@plugin_option
@click.option("--csv", "csv_file", type=OUTPUT_FILE, help="Write the lightpaths.")
@click.option("--install", is_flag=True, help="Set the plan up on a controller: all of it or none.")
@click.option("--restorable", is_flag=True, help="With --install: after a cut they may move.")
@click.option(
    "--protection", type=click.Choice(["none", "link", "node"]), help="The same, with backups."
)
@click.option("--shared", is_flag=True, default=None, help="The backups may share channels.")
@click.option(
    "--revert", type=float, metavar="SECONDS", help="They move back once their route is sound."
)
@with_client
def plan(
    client: Client,
    topology: str | None,
    demands: Path | None,
    all_pairs: bool,
    plugins: tuple[Path, ...],
    csv_file: Path | None,
    install: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Carry fixed demands on the fewest wavelengths.

    DEMANDS is a CSV file with the columns source, destination and count, or a square matrix. It may
    have a column width or gbps too, and one of names for the connections.
    Planning stops when the result is proven optimal, at the time limit, or on Ctrl-C, which keeps
    the best so far. Exits with 1 if a demand cannot be routed; the rest are still planned.

    With --install, TOPOLOGY can be left out.
    """
    asked = {name: options.pop(name) for name in ("restorable", "protection", "shared", "revert")}
    asked = {
        name: value for name, value in asked.items() if value is not None and value is not False
    }
    if asked and not install:
        raise click.UsageError(f"--{next(iter(asked))} needs --install")
    if "shared" in asked and asked.get("protection", "none") == "none":
        raise click.UsageError("--shared needs --protection link or node")
    asked["restorable"] = "restorable" in asked or "revert" in asked
    topology, demands = topology_and_demands(topology, demands, install, "--all-pairs", all_pairs)
    network = network_for(client, topology, install, options)
    check_outputs()
    wanted = _read(demands, network, options["bidirectional"]) if demands else None

    if install:
        client.health()  # A wrong URL should not cost a whole search.
    from wavelane.studies import planner

    with studying(plugins), _status_line() as progress:
        result = planner.plan(network, wanted, progress=progress, **options)
    _show(result, csv_file, as_json)
    document = result.document() if as_json else {}
    if install:
        try:
            document["connections"] = _install(client, result, asked)
        except WavelaneError as error:
            error.details["plan"] = document
            raise
    if as_json:
        print_json(document)
    elif install:
        click.echo(f"Installed {counted(len(result.lightpaths), 'connection')} on {client.url}.")
    if result.unroutable:
        sys.exit(1)


def _read(path: Path, network: Network, bidirectional: bool) -> list[Demand]:
    demands = load_demands(path, network, "count")
    pairs = {demand[:2] for demand in demands}
    if bidirectional and all(pair[::-1] in pairs for pair in pairs):
        warn("each pair is listed both ways, and each way gets two-way lightpaths; see --one-way")
    return demands


@contextmanager
def _status_line() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return

    from rich.console import Console

    with Console(stderr=True).status("Planning") as status:
        yield lambda best, bound: status.update(
            f"{counted(best, 'wavelength')} so far, lower bound {bound:,}. Ctrl-C keeps this plan."
        )


def _show(result: Plan, csv_file: Path | None, as_json: bool) -> None:
    from wavelane.formats.csv_export import write_csv

    documents = [one.document() for one in result.lightpaths]
    further = [key for key, usual in _FURTHER.items() if any(d[key] != usual for d in documents)]
    headings = (*_HEADINGS, *further)
    rows = [[_cell(key, document[key]) for key in headings] for document in documents]
    if csv_file:
        write_csv(csv_file, headings, rows)
    if not as_json:
        if rows and not csv_file:
            print_table([heading.title() for heading in headings], rows[:_MOST_ROWS])
            if len(rows) > _MOST_ROWS:
                click.echo(f"... and {len(rows) - _MOST_ROWS:,} more: --csv and --json give all.")
        click.echo(_summary(result))
    for warning in result.warnings:
        warn(warning)
    for source, destination, count, reason in result.unroutable[:_MOST_NAMED]:
        fault = (
            f"lacks {counted(count, 'lightpath')}" if reason == "no_converter" else "is not planned"
        )
        warn(f"{quoted(source)} to {quoted(destination)} {fault}: {_CAUSES[reason]}")
    if len(result.unroutable) > _MOST_NAMED:
        warn(f"nor are {len(result.unroutable) - _MOST_NAMED:,} more, which --json names")


def _cell(key: str, value: Any) -> Any:
    if key == "gbps" and value:
        return f"{value:.9g}"
    if key == "regenerations":
        return ", ".join(value)
    return route(value) if key == "route" else value


def _summary(result: Plan) -> str:
    kind = "two-way lightpath" if result.bidirectional else "one-way lightpath"
    unit = "slot" if any(one.width > 1 for one in result.lightpaths) else "wavelength"
    size = f"{counted(len(result.lightpaths), kind)} on {counted(result.wavelengths, unit)}"
    if result.optimal:
        return f"{size}: proven optimal."
    return f"{size}; the lower bound is {result.lower_bound:,}.{_ENDINGS[result.stopped]}"


def _install(client: Client, result: Plan, asked: dict[str, Any]) -> list[str | None]:
    """The new connections' ids, in the order of the lightpaths."""
    refusal = "nothing was installed"
    if result.stopped == "interrupted":
        raise WavelaneError(f"{refusal}: planning was interrupted", "interrupted")
    if result.unroutable:
        left_out = counted(len(result.unroutable), "demand")
        raise BlockedError(f"{refusal}: {left_out} cannot be routed", "no_route")
    if result.wavelengths > (available := client.topology()["wavelengths"]):
        needs = f"the plan needs {result.wavelengths} wavelengths"
        has = f"the controller has {available}"
        raise BlockedError(f"{refusal}: {needs}, and {has}", "no_wavelength")
    requests = result.requests(**asked)
    try:
        granted = dict(zip(result.order, client.connect_all(requests), strict=True))
    except WavelaneError as error:
        if number := error.details.get("entry"):
            one = requests[number - 1]
            name = (
                quoted(one["name"]) if "name" in one else f"{one['source']} to {one['destination']}"
            )
            error.args = (f"the demand {name}: {str(error).partition(': ')[2]}",)
        # Without an answer, there is no telling whether the controller went ahead.
        if error.reason != "unreachable":
            error.args = (f"{refusal}: {error}",)
        raise
    return [granted[index]["id"] for index in range(len(granted))]


COMMANDS = (plan,)
