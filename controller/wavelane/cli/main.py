"""The entry point: the list of commands, and how a failure becomes one line and an exit status."""

import os
import sys

import click

from wavelane import __version__
from wavelane.cli import (
    connections,
    convert,
    demo,
    emulator,
    mininet,
    network,
    obs,
    plan,
    serve,
    simulate,
    twin,
)
from wavelane.cli.output import print_json, warn
from wavelane.errors import BadInputError, WavelaneError

CANNOT_DO_IT, BAD_INPUT, INTERRUPTED = 1, 2, 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="wavelane %(version)s")
def wavelane() -> None:
    """An SDN controller for optical networks. New here? Try `wavelane demo`."""


for module in (
    demo,
    serve,
    mininet,
    connections,
    network,
    twin,
    obs,
    emulator,
    simulate,
    plan,
    convert,
):
    for command in module.COMMANDS:
        wavelane.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(wavelane.main(prog_name="wavelane", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(BadInputError(" ".join(error.format_message().split())))
    except WavelaneError as error:
        _fail(error)
    except (click.Abort, KeyboardInterrupt):
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # As after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(error: WavelaneError) -> None:
    if "--json" in sys.argv:
        print_json(error.problem())
    if "--child" not in sys.argv:
        warn(str(error), "error")
    sys.exit(BAD_INPUT if isinstance(error, BadInputError) else CANNOT_DO_IT)
