"""compile."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli.options import json_option
from wavelane.cli.output import report
from wavelane.cli.studies.options import progress_bar
from wavelane.errors import UnavailableError

if TYPE_CHECKING:
    from wavelane.base.compilers import Steps


@click.command("compile")
@json_option
def compile_kernels(as_json: bool) -> None:
    """Compile all the algorithms now, so that no later command has to."""
    import logging

    from wavelane.base import kernel_cache
    from wavelane.base.compilers import compile_now

    began, was_lacking = time.monotonic(), list[bool]()
    # What other commands only warn of is this one's error.
    kernel_cache.log.setLevel(logging.ERROR)

    def require_kept() -> None:
        if trouble := kernel_cache.trouble():
            raise UnavailableError(trouble, "cache_unwritable")

    def before_compiling() -> None:
        was_lacking.append(True)
        kernel_cache.try_writing()
        require_kept()

    def progress(done: int, total: int) -> None:
        require_kept()
        move_bar(done, total)

    with progress_bar("Compiling") as move_bar:
        compile_now(_steps(), [__name__], before_compiling, progress)
    require_kept()
    seconds, folder = round(time.monotonic() - began, 1), str(kernel_cache.cache_folder())
    report(as_json, {"compiled": any(was_lacking), "seconds": seconds, "cache": folder}, _show)


def _show(document: dict[str, Any]) -> None:
    if document["compiled"]:
        click.echo(f"Compiled in {document['seconds']:.0f} s, and kept in {document['cache']}")
    else:
        click.echo(f"All is compiled already, in {document['cache']}")


def _steps() -> Steps:
    from wavelane.service.warm_up import steps_of_controller
    from wavelane.studies.warm_up import steps_of_studies

    return [*steps_of_controller(regenerates=True), *steps_of_studies()]


COMMANDS = (compile_kernels,)

if __name__ == "__main__":
    from wavelane.base.compilers import help_compiling

    help_compiling(_steps())
