"""The list of commands, and how a failure becomes one line and an exit status."""

import os
import sys
from collections.abc import Sequence

import click

from wavelane import __version__
from wavelane.base.interrupts import INTERRUPTED, was_interrupted
from wavelane.cli import connections, services
from wavelane.cli.bursts import obs, twin
from wavelane.cli.network import emulator
from wavelane.cli.network import state as network
from wavelane.cli.output import print_json, warn
from wavelane.cli.run import compile as compiling
from wavelane.cli.run import demo, mininet, serve
from wavelane.cli.studies import (
    algorithms,
    check,
    convert,
    papers,
    place_converters,
    plan,
    simulate,
)
from wavelane.errors import BadInputError, WavelaneError

CANNOT_DO_IT, BAD_INPUT = 1, 2


_SECTIONS: dict[str, Sequence[click.Command]] = {
    "Run a controller": (*demo.COMMANDS, *serve.COMMANDS, *mininet.COMMANDS, *compiling.COMMANDS),
    "Connections": (*connections.COMMANDS, *services.COMMANDS),
    "The running network": (*network.COMMANDS, *emulator.COMMANDS),
    "TWIN and OBS": (*twin.COMMANDS, *obs.COMMANDS),
    "Files and studies": (
        *check.COMMANDS,
        *convert.COMMANDS,
        *simulate.COMMANDS,
        *plan.COMMANDS,
        *place_converters.COMMANDS,
        *papers.COMMANDS,
        *algorithms.COMMANDS,
    ),
}
_TOPOLOGY_HELP = (
    "A TOPOLOGY is a file; a built-in name: nsfnet, nsfnet-converters, nsfnet-flex, nsfnet-gsnr, "
    "cost239, cost239-flex, arpanet, eon, uknet, nlr, mci or metro; "
    "a generator: line:N, ring:N, ring:N+CHORDS, torus:RxC, hypercube:D or random:N; "
    "or a TopoHub name such as topozoo/Abilene."
)


class _SectionedGroup(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                rows = [(f"{c.name:{width}}", c.get_short_help_str(80)) for c in commands]
                formatter.write_dl(rows)


@click.group(
    cls=_SectionedGroup,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    epilog=_TOPOLOGY_HELP,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="wavelane %(version)s")
def wavelane() -> None:
    """An SDN controller for optical networks. New here? Try `wavelane demo`."""


for _command in (*wavelane.commands.values(), *emulator.emulator.commands.values()):
    if any(parameter.name == "topology" for parameter in _command.params):
        _command.epilog = _TOPOLOGY_HELP


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(wavelane.main(prog_name="wavelane", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(BadInputError(_one_line(error)))
    except WavelaneError as error:
        _fail(error)
    except click.Abort:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # As after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _one_line(error: click.ClickException) -> str:
    """With the usage, where the arguments are too few or too many."""
    message = error.format_message()
    is_missing = isinstance(error, click.MissingParameter)
    context = getattr(error, "ctx", None)
    if context and (is_missing or "extra argument" in message):
        advice = "" if is_missing else "; a name with a space needs quotes"
        message = f"{message.rstrip('.')}{advice}. {context.get_usage()}"
    return " ".join(message.split())


def _fail(error: WavelaneError) -> None:
    if was_interrupted():
        sys.exit(INTERRUPTED)
    if "--json" in sys.argv:
        print_json(error.problem())
    if "--child" not in sys.argv:
        warn(str(error), "error")
    sys.exit(BAD_INPUT if isinstance(error, BadInputError) else CANNOT_DO_IT)
