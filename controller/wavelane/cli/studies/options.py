"""What the studies' commands share: their options, and what surrounds a run."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

import click

from wavelane.base import defaults
from wavelane.cli.files import FILE
from wavelane.cli.options import (
    count_option,
    k_option,
    one_way_option,
    plugin_option,
    seed_option,
    together,
)
from wavelane.cli.output import announce_compiling

traffic_option = click.option(
    "--traffic", type=FILE, help="A demand file that weights the pairs. [default: uniform]"
)
machine_options = together(
    click.option("--jobs", type=int, help="Runs at a time. [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
run_options = together(
    count_option(
        "--requests",
        help=f"Requests a result, such as 1e6. [default: {defaults.SIMULATED_REQUESTS}]",
    ),
    seed_option("Picks the arrivals."),
    k_option,
    one_way_option,
    traffic_option,
    plugin_option,
    machine_options,
)


@contextmanager
def studying(plugins: tuple[Path, ...] = ()) -> Iterator[None]:
    """Says so if it has to compile. What users' functions print goes to standard error."""
    from wavelane.base.compiled import on_first_compile
    from wavelane.rwa.plugins.loading import load_plugin

    with redirect_stdout(sys.stderr):
        for plugin in plugins:
            load_plugin(plugin)
        with on_first_compile(announce_compiling):
            yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields what moves it."""
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(label, total=None)
    with bar if sys.stderr.isatty() else nullcontext():
        yield lambda done, total: bar.update(task, completed=done, total=total)


def interval_text(low: float, high: float) -> str:
    return f"{low:.3g} to {high:.3g}"
