"""What the commands that simulate share: their options, a progress bar, and their output files."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wavelane.cli.options import together
from wavelane.cli.output import announce_compiling, warn
from wavelane.errors import BadInputError

if TYPE_CHECKING:
    from wavelane.network.model import Network
    from wavelane.studies.simulation import Matrix

FILE = click.Path(dir_okay=False, path_type=Path)

machine_options = together(
    click.option("--jobs", type=int, help="Runs at a time. [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)

run_options = together(
    click.option("--requests", type=int, help="Requests a result. [default: 100000]"),
    click.option("--seed", default=1, show_default=True, help="Picks the arrivals."),
    click.option("--k", default=3, show_default=True, help="Routes to consider."),
    click.option("--one-way", is_flag=True, help="Lightpaths take one direction only."),
    click.option("--matrix", type=FILE, help="A demand file that weights the pairs of nodes."),
    click.option(
        "--plugin", "plugins", type=FILE, multiple=True, help="A file of your algorithms."
    ),
    machine_options,
)


def matrix_of(path: Path | None, network: "Network") -> "Matrix | None":
    from wavelane.studies.simulation import read_matrix

    if path is None:
        return None
    weights, warnings = read_matrix(path, network)
    for warning in warnings:
        warn(warning)
    return weights


def require_writable(*paths: Path | None) -> None:
    """Fail now, rather than after a long run."""
    for path in filter(None, paths):
        if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):  # noqa: PTH110
            raise BadInputError(f"cannot write {path}: its folder is missing, or it is read-only")


@contextmanager
def studying(label: str, plugins: tuple[Path, ...] = ()) -> Iterator[Callable[[int, int], None]]:
    """Yields what moves the progress bar. What users' functions print goes to standard error."""
    from rich.console import Console
    from rich.progress import Progress

    from wavelane.compiled import on_first_compile
    from wavelane.rwa.plugins import load_plugin

    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        for plugin in plugins:
            load_plugin(plugin)
        stack.enter_context(on_first_compile(announce_compiling))
        bar = Progress(console=Console(stderr=True), transient=True)
        task = bar.add_task(label, total=None)
        if sys.stderr.isatty():
            stack.enter_context(bar)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def interval_text(low: float, high: float) -> str:
    return f"{low:.3g} to {high:.3g}"
