"""Commands that look at a running controller's network."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wavelane.cli import render
from wavelane.cli.files import OUTPUT_FILE, require_yaml_name
from wavelane.cli.options import dry_run_option, link_of, node_names, with_client
from wavelane.cli.output import counted, report
from wavelane.formats.output_file import write_file

if TYPE_CHECKING:
    from wavelane.client.calls import Client


@click.command()
@with_client
def status(client: Client, as_json: bool) -> None:
    """Show the switches, links and connections on one screen, with all that is wrong."""
    report(as_json, client.status(), render.status)


@click.command()
@click.option("-o", "--output", type=OUTPUT_FILE, help="Write it as a topology file; - prints it.")
@with_client
def topology(client: Client, as_json: bool, output: Path | None) -> None:
    """Show the controller's nodes and links, what is in use, and what is wrong."""
    if output is None:
        report(as_json, client.topology(), render.topology)
    elif str(output) == "-":
        text = client.topology_file()
        report(as_json, {"yaml": text}, lambda _: click.echo(text, nl=False))
    else:
        require_yaml_name(output)
        write_file(output, client.topology_file())
        report(as_json, {"file": str(output)}, lambda _: click.echo(f"Wrote {output}."))


@click.command()
@click.argument("words", nargs=-1, metavar="[ID | A B] [up | down]")
@dry_run_option
@with_client
def link(client: Client, as_json: bool, words: tuple[str, ...], dry_run: bool) -> None:
    """Take a link out of service or put it back. Alone, list the links."""
    if not words:
        links = client.topology()["links"]
        report(as_json, {"links": links}, lambda _: render.links(links))
    elif words[-1] in ("up", "down"):
        changed = client.set_link(link_of(words[:-1]), up=words[-1] == "up", dry_run=dry_run)
        report(as_json, changed, lambda _: render.links([changed]))
        if not as_json and words[-1] == "down":
            render.impact(changed, dry_run)
        elif not (as_json or changed["in_service"]):
            for one in client.topology()["nodes"]:
                if one["name"] in (changed["a"], changed["b"]) and not one["in_service"]:
                    command = f"wavelane node {shlex.quote(one['name'])} up"
                    click.echo(f"It stays out of service with its node, until: {command}")
    else:
        raise click.UsageError("end with up or down, as in: wavelane link L3 down")


@click.command()
@click.argument("name")
@click.argument("state", type=click.Choice(["up", "down"]))
@dry_run_option
@with_client
def node(client: Client, as_json: bool, name: str, state: str, dry_run: bool) -> None:
    """Take a node and its links out of service, or put it back."""
    changed = client.set_node(node_names(client).spelling(name), up=state == "up", dry_run=dry_run)
    service = "in service" if changed["in_service"] else "out of service"
    report(as_json, changed, lambda _: click.echo(f"The node {changed['name']} is {service}."))
    if not as_json and state == "down":
        render.impact(changed, dry_run)


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="NODE | ID | A B")
@with_client
def forget(client: Client, as_json: bool, words: tuple[str, ...]) -> None:
    """Forget a learned node or link that is gone for good."""
    names = node_names(client)
    if len(words) == 1 and (names.knows(words[0]) or not re.fullmatch(r"L\d+", words[0])):
        client.forget_node(names.spelling(words[0]))
    else:
        client.forget_link(link_of(words))
    what = " - ".join(words)
    report(as_json, {"forgotten": what}, lambda _: click.echo(f"Forgot {what}."))


@click.command()
@click.argument("file", type=OUTPUT_FILE)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@with_client
def backup(client: Client, as_json: bool, file: Path, force: bool) -> None:
    """Copy a running controller's state into FILE, which --state then takes."""
    client.backup(file, overwrite=force)
    report(as_json, {"file": str(file)}, lambda _: click.echo(f"Wrote {file}."))


@click.command()
@click.option("--beta", type=int, help="The free channels a link needs. Without it, every level.")
@click.option("--one-way", is_flag=True, help="Count each direction by itself.")
@with_client
def islands(client: Client, as_json: bool, beta: int | None, one_way: bool) -> None:
    """Show the blocking islands, and the bottlenecks between them."""
    if beta is None:
        hierarchy = client.request("GET", "/v1/islands/hierarchy", bidirectional=not one_way)
        report(as_json, hierarchy, render.island_hierarchy)
    else:
        report(as_json, client.islands(beta, bidirectional=not one_way), render.islands)


@click.command()
@with_client
def datapaths(client: Client, as_json: bool) -> None:
    """List the switches and converter banks."""
    report(as_json, client.request("GET", "/v1/datapaths"), render.datapaths)


@click.command()
@click.argument("datapath")
@click.option("--all", "show_all", is_flag=True, help="With the rules for discovery.")
@with_client
def flows(client: Client, as_json: bool, datapath: str, show_all: bool) -> None:
    """Read a switch's rules. DATAPATH is a node, or a name such as s3 or b3."""
    path = f"/v1/datapaths/{client.datapath_id(datapath)}/flows"
    answer = client.request("GET", path, all=show_all or None)
    report(as_json, answer, lambda _: render.flows(answer["flows"]))


@click.command()
@with_client
def audit(client: Client, as_json: bool) -> None:
    """Check every switch's rules now, and mend any drift."""
    answer = client.request("POST", "/v1/audit")
    mended = counted(answer["rules_mended"], "rule")
    report(as_json, answer, lambda _: click.echo(f"Mended {mended}."))


COMMANDS = status, topology, link, node, forget, islands, datapaths, flows, audit, backup
