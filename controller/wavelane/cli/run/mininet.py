"""mininet and doctor."""

import signal
import sys
from pathlib import Path
from typing import Any

import click

from wavelane.base import defaults
from wavelane.base.interrupts import leave_ctrl_c_to_python, stop_on
from wavelane.base.settings import Addresses, Settings
from wavelane.cli.files import OUTPUT_FILE, check_outputs
from wavelane.cli.options import json_option, load_topology, size_options, take_overrides
from wavelane.cli.output import print_table, report
from wavelane.cli.run.serve import as_flags, controller_options, print_welcome
from wavelane.errors import BadInputError
from wavelane.formats.output_file import write_file

_SECONDS_TO_STOP = 60
_switch_option = click.option(
    "--switch",
    type=click.Choice(defaults.SWITCHES),
    default=defaults.SWITCHES[0],
    show_default=True,
    help="Open vSwitch, or Wavelane's own switches, which have delays, rates, slots and bursts.",
)


@click.command()
@click.argument("topology")
@size_options
@_switch_option
@click.option(
    "--channel-rate",
    type=float,
    metavar="MBPS",
    help=f"What a wavelength of the optical switches carries. [default: {defaults.CHANNEL_RATE}]",
)
@click.option(
    "--own-macs/--shared-mac",
    default=None,
    help="Whether each host has a MAC address of its own. [default: only beside an --app]",
)
@click.option(
    "--stock-hosts", is_flag=True, help="Hosts with ARP and IPv6, as routers and wires need."
)
@controller_options
@click.option(
    "--write-custom",
    type=OUTPUT_FILE,
    help="Only write a file for `mn --custom FILE --topo wavelane --controller remote`.",
)
def mininet(
    topology: str,
    switch: str,
    channel_rate: float | None,
    own_macs: bool | None,
    stock_hosts: bool,
    write_custom: Path | None,
    as_json: bool,
    openflow_port: int,
    token: str | None,
    **settings: Any,
) -> None:
    """Run the controller with switches and hosts, and open Mininet's prompt. Needs root."""
    from wavelane.mininet_scripts import Lab
    from wavelane.mininet_scripts.wiring import custom_file

    overrides = take_overrides(settings)
    if write_custom:
        if switch != "ovs" or channel_rate is not None:
            raise BadInputError("--write-custom is for Open vSwitch; `mn` has no optical switches")
        check_outputs()
        network = load_topology(topology, **overrides)
        write_file(write_custom, custom_file(network, bool(own_macs), stock_hosts))
        report(as_json, {"file": str(write_custom)}, lambda _: click.echo(f"Wrote {write_custom}."))
        return

    leave_ctrl_c_to_python()
    stop_on(signal.SIGTERM, signal.SIGHUP, deadline=_SECONDS_TO_STOP, raises=True)
    if settings["switch_ca"]:
        raise BadInputError("--switch-ca has no use here: these switches are on a private network")
    with Lab(
        topology,
        **overrides,
        options=as_flags(settings),
        openflow_port=openflow_port,
        token=token,
        switch=switch,
        channel_rate=channel_rate,
        own_macs=own_macs,
        stock_hosts=stock_hosts,
    ) as lab:
        from wavelane.mininet_scripts.prompt import Prompt

        addresses = Addresses(lab.client.url, None)
        report(
            as_json,
            {"url": addresses.url},
            lambda _: print_welcome(
                lab.network, Settings(**settings), addresses, "in a temporary file"
            ),
        )
        click.echo("At the prompt, `wavelane connect A B` joins two hosts.", err=True)
        Prompt(lab, sys.stderr if as_json else sys.stdout)


@click.command()
@_switch_option
@json_option
def doctor(switch: str, as_json: bool) -> None:
    """Say what is missing for Mininet, and how to install it. Exits with 1 if anything is."""
    from wavelane.mininet_scripts.doctor import examine, remedies

    findings = examine(switch)
    advice = remedies(findings)

    def render(_: object) -> None:
        rows = ((finding.what, "yes" if finding.found else "MISSING") for finding in findings)
        print_table(("Needed", "Here"), rows)
        click.echo("\n".join(f"To mend: {one}" for one in advice) or "Mininet can run here.")

    found = {finding.what: finding.found for finding in findings}
    report(as_json, {"ready": not advice, "found": found, "remedies": advice}, render)
    if advice:
        sys.exit(1)


COMMANDS = mininet, doctor
