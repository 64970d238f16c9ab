"""The options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.base import defaults, limits
from wavelane.cli.files import EXISTING_FILE, given_encoding
from wavelane.cli.output import warn
from wavelane.network.node_names import NodeNames

if TYPE_CHECKING:
    from wavelane.client.calls import Client
    from wavelane.formats.demand_file import Quantity
    from wavelane.network.demand import Demand
    from wavelane.network.model import Network

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda f, d: d(f), reversed(decorators), command)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")

encoding_option = click.option(
    "--encoding", metavar="NAME", help="Of files that are not UTF-8, such as cp1250 or gbk."
)
size_options = together(
    click.option(
        "--wavelengths",
        metavar="N",
        type=click.IntRange(1, limits.WAVELENGTHS),
        help="Wavelengths a fibre, in place of the topology's.",
    ),
    click.option(
        "--fibers",
        metavar="N",
        type=click.IntRange(1, limits.FIBERS),
        help="Fibres on every link, in place of the topology's.",
    ),
    click.option("--spacing", metavar="GHZ", type=float, help="The width of a wavelength or slot."),
    click.option("--first-frequency", metavar="THZ", type=float, help="The centre of the first."),
    click.option("--guard", metavar="N", type=int, help="Slots added to each lightpath."),
    click.option("--margin", metavar="DB", type=float, help="Needed over a mode's gsnr."),
    encoding_option,
)
_OVERRIDES = "wavelengths", "fibers", "spacing", "first_frequency", "guard", "margin", "encoding"


def take_overrides(options: dict[str, Any]) -> dict[str, Any]:
    """Remove `size_options` from a command's arguments. They are `load_network`'s keywords."""
    return {name: options.pop(name) for name in _OVERRIDES}


k_option = click.option(
    "-k", "--k", default=defaults.K, show_default=True, help="Routes to consider."
)
one_way_option = click.option(
    "--one-way",
    "bidirectional",
    is_flag=True,
    callback=lambda context, parameter, one_way: not one_way,
    help="Lightpaths run only from source to destination.",
)
plugin_option = click.option(
    "--plugin", "plugins", type=EXISTING_FILE, multiple=True, help="A file of your own algorithms."
)


def algorithm_option(default: str | None, meaning: str) -> Decorator:
    text = f"{meaning} See `wavelane algorithms`."
    return click.option(
        "-a", "--algorithm", metavar="NAME", default=default, show_default=True, help=text
    )


def seed_option(meaning: str) -> Decorator:
    return click.option(
        "--seed", default=defaults.SEED, show_default=True, callback=_checked_seed, help=meaning
    )


def _checked_seed(context: click.Context, parameter: click.Parameter, seed: int) -> int:
    return limits.require_whole("--seed", seed, 0, limits.SEED)


def count_option(flag: str, **settings: Any) -> Decorator:
    """A whole number above 0, also as in 1e6."""

    def count(text: object) -> int:
        from wavelane.formats.numerals import whole_number

        return whole_number(str(text), flag)

    return click.option(flag, type=count, metavar="N", **settings)


def load_topology(topology: str, **overrides: Any) -> "Network":
    from wavelane.formats.topologies.loader import load_network

    network = load_network(topology, **overrides)
    for warning in network.warnings:
        warn(warning)
    return network


def with_network(default: str | None = None) -> Decorator:
    """Adds TOPOLOGY and its overrides, and passes the command the network."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(topology: str, **rest: Any) -> Any:
            network = load_topology(topology, **take_overrides(rest))
            return command(network=network, **rest)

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
        from wavelane.client.calls import Client

        with Client(url, token=token) as client:
            return command(client=client, **rest)

    return run


def node_names(client: "Client") -> NodeNames:
    """In the shell, as in files, a node's name may differ in case and spacing."""
    return NodeNames(node["name"] for node in client.topology()["nodes"])


def link_of(words: tuple[str, ...]) -> str | tuple[str, str]:
    """A link as the shell names it: by its id, or by its two ends."""
    if len(words) not in (1, 2):
        raise click.UsageError("name the link by its id, such as L3, or by its two nodes")
    return words[0] if len(words) == 1 else (words[0], words[1])


def load_demands(path: Path, network: "Network", quantity: "Quantity") -> list["Demand"]:
    from wavelane.formats.demand_file import read_demands

    demands, warnings = read_demands(path, network, quantity, given_encoding())
    for warning in warnings:
        warn(warning)
    return demands


dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Show the result, and change nothing."
)
