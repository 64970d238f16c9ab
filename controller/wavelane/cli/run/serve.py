"""up and serve."""

from __future__ import annotations

import json
import os
import shlex
import signal
from typing import TYPE_CHECKING, Any

import click

from wavelane.base.children import end_with_parent
from wavelane.base.interrupts import SECONDS_TO_STOP, stop_on
from wavelane.base.settings import Addresses, Settings
from wavelane.base.starting import collect_as_usual
from wavelane.cli.files import EXISTING_FILE, FILE
from wavelane.cli.options import (
    algorithm_option,
    json_option,
    load_topology,
    plugin_option,
    size_options,
    take_overrides,
    together,
    with_network,
)
from wavelane.cli.output import announce_compiling, counted, report
from wavelane.cli.studies.check import describe, summary

if TYPE_CHECKING:
    from wavelane.network.model import Network

_PORT = click.IntRange(0, 65535)

controller_options = together(
    click.option("--host", default=Settings.host, show_default=True, help="Where to listen."),
    click.option(
        "--port", type=_PORT, default=Settings.port, show_default=True, help="REST; 0 is any free."
    ),
    click.option(
        "--openflow-port",
        type=_PORT,
        default=Settings.openflow_port,
        show_default=True,
        help="For the switches.",
    ),
    click.option(
        "--state",
        type=FILE,
        help="A file that keeps the connections over a restart.",
    ),
    click.option(
        "--skip-damaged", is_flag=True, help="Set aside the records of --state that cannot be read."
    ),
    algorithm_option(Settings.algorithm, "For requests that name none."),
    click.option("--make-room", is_flag=True, help="A request that is blocked moves a few others."),
    click.option(
        "--switch-timeout",
        type=click.FloatRange(0, 3600, min_open=True),
        default=Settings.switch_timeout,
        show_default=True,
        help="Seconds that a switch has to confirm.",
    ),
    click.option(
        "--audit-interval",
        type=click.FloatRange(0, 10**6),
        default=Settings.audit_interval,
        show_default=True,
        help="Seconds between checks of the switches' rules; 0 for none.",
    ),
    click.option(
        "--heartbeat",
        type=click.FloatRange(0.01, 3600),
        help="Seconds between signs of life. A switch that dies silently is noticed within two. "
        "[default: 0.5, and longer beyond 100 switches]",
    ),
    click.option(
        "--token",
        envvar="WAVELANE_TOKEN",
        help="Clients must send it. Needed beyond loopback. [default: $WAVELANE_TOKEN]",
    ),
    click.option("--tls-cert", type=EXISTING_FILE, help="Serve https with this certificate."),
    click.option("--tls-key", type=EXISTING_FILE, help="The certificate's private key."),
    click.option("--switch-ca", type=EXISTING_FILE, help="Take only TLS switches that it signed."),
    click.option(
        "--log-level",
        type=click.Choice(["debug", "info", "warning", "error"]),
        default=Settings.log_level,
        show_default=True,
    ),
    click.option(
        "--log-format",
        type=click.Choice(["text", "json"]),
        default=Settings.log_format,
        show_default=True,
    ),
    click.option(
        "--runtime",
        type=click.Choice(["os-ken", "ryu"]),
        default=Settings.runtime,
        show_default=True,
        help="The Ryu to run on.",
    ),
    plugin_option,
    click.option("--app", "apps", multiple=True, help="A Ryu app of yours: a file or a module."),
    click.option(
        "--observe-links", is_flag=True, help="Run Ryu's own link discovery, for your apps."
    ),
    click.option(
        "--packet-switches",
        multiple=True,
        metavar="NAMES",
        callback=lambda _, __, values: tuple(" ".join(values).replace(",", " ").split()),
        help="Bridges' names or datapath ids that are left to your apps: e1,0x21 or 'e*'.",
    ),
    json_option,
)
# Set by ControllerProcess, which reports our errors itself and holds our standard input open.
_child_option = click.option("--child", is_flag=True, hidden=True)


@click.command()
@with_network(default="nsfnet")
@controller_options
@_child_option
def up(network: Network, as_json: bool, child: bool, **settings: Any) -> None:
    """Run the controller with emulated switches. TOPOLOGY is nsfnet by default."""
    _run(network, Settings(emulate=True, **settings), as_json, child)


@click.command()
@click.argument("topology", required=False)
@size_options
@controller_options
@_child_option
@click.option("--openflow-fd", type=int, hidden=True)
@click.option("--emulator-fd", type=int, hidden=True)
def serve(
    topology: str | None,
    as_json: bool,
    child: bool,
    **settings: Any,
) -> None:
    """Run the controller alone, for your switches. With no TOPOLOGY, it learns the network."""
    from wavelane.network.model import DEFAULT_WAVELENGTHS, Network

    given = take_overrides(settings)
    if topology is not None:
        network = load_topology(topology, **given)
    elif given["fibers"]:
        raise click.UsageError("--fibers needs a TOPOLOGY; without one, the fibres are learned")
    else:
        network = Network("learned", given["wavelengths"] or DEFAULT_WAVELENGTHS, (), ())
        network = network.regridded(given["spacing"], given["first_frequency"], given["guard"])
        network = network.with_margin(given["margin"])
    _run(network, Settings(**settings), as_json, child)


def as_flags(settings: dict[str, Any]) -> list[str]:
    """The flags that give `wavelane serve` these settings."""
    flags = []
    for option in serve.params:
        value = settings.get(str(option.name))
        values = value if isinstance(value, tuple) else [value]
        if getattr(option, "is_flag", False):
            flags += option.opts[-1:] if value else []
        else:
            flags += [f"{option.opts[-1]}={one}" for one in values if one is not None]
    return flags


def _run(network: Network, settings: Settings, as_json: bool, child: bool) -> None:
    stop_on(signal.SIGTERM, deadline=SECONDS_TO_STOP, raises=True)
    os.environ["WAVELANE_RUNTIME"] = settings.runtime
    from wavelane.apps.launch import run_controller
    from wavelane.cli.run.log_format import configure_logging

    configure_logging(settings.log_level, settings.log_format)
    if child:
        end_with_parent()

    def on_ready(addresses: Addresses) -> None:
        collect_as_usual()
        openflow = dict(zip(("host", "port"), addresses.openflow or (), strict=True))
        document = {"url": addresses.url, "openflow": openflow}
        report(as_json, document, lambda _: print_welcome(network, settings, addresses))

    run_controller(network, settings, _announce_compiling, on_ready)


def _announce_compiling() -> None:
    from wavelane.base.interpreting import is_interpreting

    if is_interpreting():
        message = "Compiling the algorithms in the background. Set-ups are slower until then."
        click.echo(message, err=True)
    else:
        announce_compiling()


def print_welcome(
    network: Network, settings: Settings, addresses: Addresses, kept: str = "in memory"
) -> None:
    from wavelane.base.sockets import authority
    from wavelane.network.model import Role

    learned = f"whatever network connects, with {counted(network.wavelengths, 'wavelength')}"
    click.echo(f"Wavelane is up on {describe(summary(network)) if network.nodes else learned}")
    click.echo(f"  REST      {addresses.url}  (open it in a browser, too)")
    if addresses.openflow:
        click.echo(f"  OpenFlow  {authority(*addresses.openflow)}")
    click.echo(f"  State     {settings.state or f'{kept}; --state FILE keeps it'}")
    if len(ends := network.names_with(Role.ROADM)) > 1:
        body = json.dumps({"source": ends[0], "destination": ends[-1]}, ensure_ascii=False)
        url = shlex.quote(f"{addresses.url}/v1/connections")
        token = ' -H "Authorization: Bearer $WAVELANE_TOKEN"' if settings.token else ""
        click.echo(f"Try:\n  curl {url} -d {shlex.quote(body)}{token}")
    elif not network.nodes:
        click.echo("Start your switches, and then try:\n  wavelane topology")


COMMANDS = up, serve
