"""Faults on the emulator."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.base.settings import Settings, Tls
from wavelane.cli import render
from wavelane.cli.files import EXISTING_FILE
from wavelane.cli.options import link_of, node_names, together, with_client, with_network
from wavelane.cli.output import report
from wavelane.errors import UnavailableError

if TYPE_CHECKING:
    from wavelane.api.documents import EmulatorStatus
    from wavelane.client.calls import Client
    from wavelane.network.model import Network

_fiber_arguments = together(
    click.argument("link", nargs=-1, metavar="ID | A B | GROUP"),
    click.option("--fiber", type=int, help="One fibre of the link. By default, all."),
    with_client,
)


def _report(client: Client, as_json: bool, state: EmulatorStatus) -> None:
    report(as_json, state, partial(render.emulator, client.datapaths() if state["stopped"] else []))


def _set_cut(client: Client, words: tuple[str, ...], cut: bool, **part: Any) -> EmulatorStatus:
    links = client.topology()["links"] if len(words) == 1 else []
    groups = {name for link in links for name in link.get("srlgs", ())}
    if not groups or (words[0] not in groups and re.fullmatch(r"L\d+", words[0])):
        return client.set_cut(link_of(words), cut=cut, **part)
    if any(part.values()):
        raise click.UsageError("a group is cut whole, so give no --fiber or --dark-from")
    return client.set_srlg_cut(words[0], cut=cut)


@click.group()
def emulator() -> None:
    """Cut fibres and stop switches in the emulator of `up` or `mininet --switch optical`."""


@emulator.command()
@with_client
def status(client: Client, as_json: bool) -> None:
    """Show the cut fibres, the stopped switches, the collisions, and the hosts' packets."""
    _report(client, as_json, client.request("GET", "/v1/emulator"))


@emulator.command()
@click.option("--dark-from", metavar="NODE", help="Lose only this node's light; the ports stay up.")
@_fiber_arguments
def cut(
    client: Client, as_json: bool, link: tuple[str, ...], fiber: int | None, dark_from: str | None
) -> None:
    """Cut a link's fibres, or those of a shared-risk group."""
    tail = dark_from and node_names(client).spelling(dark_from)
    _report(client, as_json, _set_cut(client, link, cut=True, fiber=fiber, dark_from=tail))


@emulator.command()
@_fiber_arguments
def mend(client: Client, as_json: bool, link: tuple[str, ...], fiber: int | None) -> None:
    """Mend a link's fibres, or those of a shared-risk group."""
    _report(client, as_json, _set_cut(client, link, cut=False, fiber=fiber))


@emulator.command()
@click.argument("datapath")
@with_client
def stop(client: Client, as_json: bool, datapath: str) -> None:
    """Power a switch off. It forwards nothing, and loses its rules."""
    _report(client, as_json, client.set_running(datapath, running=False))


@emulator.command()
@click.argument("datapath")
@with_client
def start(client: Client, as_json: bool, datapath: str) -> None:
    """Power a switch on. The controller gives it its rules again."""
    _report(client, as_json, client.set_running(datapath, running=True))


@emulator.command()
@click.argument("datapath")
@click.argument("position", type=int)
@with_client
def lose(client: Client, as_json: bool, datapath: str, position: int) -> None:
    """Delete a rule behind the controller's back. POSITION is its # in `wavelane flows`."""
    path = f"/v1/emulator/datapaths/{client.datapath_id(datapath)}/flows/{position}"
    client.request("DELETE", path)
    report(as_json, {"lost": position}, lambda _: click.echo(f"Rule {position} is gone."))


@emulator.command()
@with_network()
@click.option("--host", default=Settings.host, show_default=True, help="The controller's.")
@click.option(
    "--openflow-port",
    type=click.IntRange(1, 65535),
    default=Settings.openflow_port,
    show_default=True,
)
@click.option("--tls-cert", type=EXISTING_FILE, help="Call over TLS, with this certificate.")
@click.option("--tls-key", type=EXISTING_FILE, help="The certificate's private key.")
@click.option("--controller-ca", type=EXISTING_FILE, help="Signed the controller's certificate.")
@click.option("--shuffle", type=int, metavar="SEED", help="Number the ports in a random order.")
def run(
    network: Network,
    host: str,
    openflow_port: int,
    tls_cert: Path | None,
    tls_key: Path | None,
    controller_ca: Path | None,
    shuffle: int | None,
) -> None:
    """Run the switches alone, for a controller that is started apart."""
    from wavelane.emulator.process import EmulatorProcess

    tls = Tls(tls_cert, tls_key, controller_ca) if tls_cert else None
    switches = EmulatorProcess(network, host, openflow_port, tls=tls, shuffle=shuffle)
    try:
        click.echo(f"The switches are calling {host}:{openflow_port}. Ctrl-C stops them.", err=True)
        raise UnavailableError(f"the emulator ended with status {switches.process.wait()}")
    finally:
        switches.stop()


COMMANDS = (emulator,)
