"""connect, list, show, history, probe and release."""

from __future__ import annotations

import csv
import re
import sys
from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli import render, render_plans
from wavelane.cli.options import with_client
from wavelane.cli.output import report

if TYPE_CHECKING:
    from wavelane.api.client import Client

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def _moment(text: str | None, now: datetime) -> datetime | str | None:
    if match := re.fullmatch(r"\+(\d{1,6}(?:\.\d+)?)([smhd])", text or ""):
        return now + timedelta(seconds=float(match[1]) * _SECONDS[match[2]])
    return text


def _route(values: tuple[str, ...]) -> list[str] | None:
    if len(values) == 1:
        return next(csv.reader([values[0].replace("\n", " ")], skipinitialspace=True), [])
    return list(values) or None


def _id_of(client: Client, connection: str) -> str:
    """In the shell, a connection goes by its id or by its name."""
    if re.fullmatch("[0-9a-f]{8}", connection):
        return connection
    named = client.request("GET", "/v1/connections", name=connection)["connections"]
    return str(named[0]["id"]) if named else connection


@click.command()
@click.argument("source")
@click.argument("destination")
@click.option("-n", "--count", type=int, help="How many lightpaths. [default: 1]")
@click.option("-a", "--algorithm", help="Such as bi-rwa, longest-segment or hybrid.")
@click.option("--one-way", is_flag=True, help="Only from SOURCE to DESTINATION.")
@click.option("--route", multiple=True, help="Pin the route: A,B,C, or one --route a node.")
@click.option("-w", "--wavelength", type=int, help="Pin the wavelength.")
@click.option("--avoid", multiple=True, help="A node or a link's id. Can be repeated.")
@click.option("--protection", type=click.Choice(["none", "link", "node"]), help="Add a backup.")
@click.option("--name", help="Your own name for it, which the shell takes in place of its id.")
@click.option("--start", help="An RFC 3339 time, or one from now such as +90s, +10m or +2h.")
@click.option("--end", help="Like --start. Without it, the connection stays until released.")
@click.option("--k", type=int, help="Routes to consider. [default: 3]")
@click.option("--seed", type=int, help="Makes the random algorithm repeatable.")
@click.option("--dry-run", is_flag=True, help="Show the result, and change nothing.")
@with_client
def connect(
    client: Client,
    as_json: bool,
    one_way: bool,
    route: tuple[str, ...],
    start: str | None,
    end: str | None,
    **fields: Any,
) -> None:
    """Set up lightpaths between two nodes."""
    now = datetime.now(timezone.utc)
    fields |= {"start": _moment(start, now), "end": _moment(end, now)}
    connection = client.connect(bidirectional=not one_way, route=_route(route), **fields)
    report(as_json, connection, render.connection)


@click.command("list")
@click.option("--state", type=click.Choice(["scheduled", "active", "down", "ended"]))
@with_client
def list_connections(client: Client, as_json: bool, state: str | None) -> None:
    """List the connections."""
    report(as_json, client.request("GET", "/v1/connections", state=state), render.connection_list)


@click.command()
@click.argument("connection")
@with_client
def show(client: Client, as_json: bool, connection: str) -> None:
    """Show a connection's lightpaths. `show twin` and `show obs` show those plans."""
    if connection == "twin":
        report(as_json, client.twin(), render_plans.twin_plan)
    elif connection == "obs":
        report(as_json, client.obs(), render_plans.obs_band)
    else:
        report(as_json, client.connection(_id_of(client, connection)), render.connection)


@click.command()
@click.argument("connection")
@with_client
def history(client: Client, as_json: bool, connection: str) -> None:
    """Show what has happened to a connection, and why."""
    entries = client.history(_id_of(client, connection))
    report(as_json, {"history": entries}, lambda _: render.history(entries))


@click.command()
@click.argument("connection")
@with_client
def probe(client: Client, as_json: bool, connection: str) -> None:
    """Send frames through a connection. Exits with 1 if one is lost."""
    outcome = client.probe(_id_of(client, connection))
    report(as_json, outcome, render.probe)
    if not outcome["delivered"]:
        sys.exit(1)


@click.command()
@click.argument("connection")
@with_client
def release(client: Client, as_json: bool, connection: str) -> None:
    """Release a connection, or cancel a booking. `release twin` and `release obs` remove those."""
    plans = {"twin": client.delete_twin, "obs": client.delete_obs}
    plans.get(connection, lambda: client.release(_id_of(client, connection)))()
    report(as_json, {"released": connection}, lambda _: click.echo(f"Released {connection}."))


COMMANDS = connect, list_connections, show, history, probe, release
