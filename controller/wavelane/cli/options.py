"""The options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane import limits
from wavelane.cli.output import warn

if TYPE_CHECKING:
    from wavelane.network.demands import Quantity
    from wavelane.network.model import Network

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda f, d: d(f), reversed(decorators), command)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")

size_options = together(
    click.option(
        "--wavelengths",
        type=click.IntRange(1, limits.WAVELENGTHS),
        help="Wavelengths a fibre, in place of the topology's.",
    ),
    click.option(
        "--fibers",
        type=click.IntRange(1, limits.FIBERS),
        help="Fibres on every link, in place of the topology's.",
    ),
)


EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def load(topology: str, wavelengths: int | None, fibers: int | None) -> "Network":
    from wavelane.network.loader import load_network

    network = load_network(topology, wavelengths, fibers)
    for warning in network.warnings:
        warn(warning)
    return network


def with_network(default: str | None = None) -> Decorator:
    """Adds TOPOLOGY and its overrides, and passes the command the network."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(topology: str, wavelengths: int | None, fibers: int | None, **rest: Any) -> Any:
            return command(network=load(topology, wavelengths, fibers), **rest)

        optional: dict[str, Any] = {"default": default} if default else {}
        return click.argument("topology", **optional)(size_options(run))

    return decorate


def with_client(command: Command) -> Command:
    """Adds --url, --token and --json, and passes the command a client."""

    @click.option(
        "--url", help="The controller's. [default: $WAVELANE_URL, or this machine's 8080]"
    )
    @click.option("--token", help="The controller's, if it has one. [default: $WAVELANE_TOKEN]")
    @json_option
    @functools.wraps(command)
    def run(url: str | None, token: str | None, **rest: Any) -> Any:
        from wavelane.api.client import Client

        with Client(url, token=token) as client:
            return command(client=client, **rest)

    return run


def link_of(words: tuple[str, ...]) -> str | tuple[str, str]:
    """A link as the shell names it: by its id, or by its two ends."""
    if len(words) not in (1, 2):
        raise click.UsageError("name the link by its id, such as L3, or by its two nodes")
    return words[0] if len(words) == 1 else (words[0], words[1])


def read_amounts(
    path: Path, network: "Network", quantity: "Quantity"
) -> list[tuple[str, str, float, str]]:
    """A demand file as (source, destination, amount, how a message names the row)."""
    from wavelane.network.demands import read_demands

    demands, warnings = read_demands(path, network, quantity)
    for warning in warnings:
        warn(warning)
    return [(d.source, d.destination, float(d.amount), f"{path}: row {d.row}") for d in demands]
