"""connect, list, show, change, defragment, history, probe and release."""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.base.names import quoted, unknown
from wavelane.cli import render
from wavelane.cli.bursts import render as render_plans
from wavelane.cli.explanation import print_explanation
from wavelane.cli.files import OUTPUT_FILE
from wavelane.cli.options import (
    algorithm_option,
    dry_run_option,
    k_option,
    node_names,
    one_way_option,
    together,
    with_client,
)
from wavelane.cli.output import counted, report
from wavelane.errors import BadInputError, BlockedError, NotFoundError

if TYPE_CHECKING:
    from wavelane.client.calls import Client
    from wavelane.network.node_names import NodeNames

_TIMES = "such as +90s, +10m, +2h, '2030-01-31 09:00' in local time, or 2030-01-31T09:00:00Z"
_WITH_ZONE = re.compile(r"\d{4}-.*:.*([Zz]|[+-]\d\d:\d\d)")
_LINK_ID = re.compile(r"L\d+")
_STATE = click.Choice(["scheduled", "active", "down", "ended"])
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_REVERT = "Move back once its first route has been sound for so many seconds."
_precedence_options = together(
    click.option("--shared/--no-shared", default=None, help="Its backup may share channels."),
    click.option("--priority", type=int, help="The higher is restored first."),
    click.option(
        "--preemptible/--no-preemptible",
        default=None,
        help="A higher priority may take its channels.",
    ),
    click.option(
        "--make-room/--no-make-room", default=None, help="Others may move so that it fits."
    ),
)


def _moment(text: str | None, now: datetime) -> datetime | str | None:
    if text is None or _WITH_ZONE.fullmatch(text):
        return text
    if match := re.fullmatch(r"\+(\d{1,6}(?:\.\d+)?)([smhd])", text):
        return now + timedelta(seconds=float(match[1]) * _SECONDS[match[2]])
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError, OSError) as error:
        raise BadInputError(f"{quoted(text)} is not a time {_TIMES}", "invalid_field") from error


def _route(values: tuple[str, ...]) -> list[str] | None:
    if len(values) == 1:
        return next(csv.reader([values[0].replace("\n", " ")], skipinitialspace=True), [])
    return list(values) or None


def _listed(names: NodeNames, values: tuple[str, ...]) -> list[str] | None:
    """One value may be a list, or a single node with a comma in its name."""
    if len(values) == 1 and "," in values[0] and not names.knows(values[0]):
        return _route(values)
    return list(values) or None


def _places(client: Client, names: NodeNames, fields: dict[str, Any]) -> dict[str, list[str]]:
    """Those of `route`, `via` and `avoid` that were given, as the controller spells them."""
    links = client.topology()["links"] if fields.get("avoid") else []
    groups = {name for link in links for name in link.get("srlgs", ())}
    lists = {name: _listed(names, fields[name]) for name in ("via", "avoid") if fields.get(name)}
    lists |= {"avoid": fields["avoid"]} if groups.issuperset(fields.get("avoid") or [""]) else {}
    lists |= {"route": _route(fields["route"])} if fields.get("route") else {}
    return {
        name: [
            one
            if name == "avoid" and (one in groups or _LINK_ID.fullmatch(one))
            else names.spelling(one)
            for one in values or ()
        ]
        for name, values in lists.items()
    }


def _node_and_port(names: NodeNames, text: str) -> tuple[str, str | None]:
    """`NODE:PORT`, unless a node has that whole name. Either part may have colons of its own."""
    cuts = [place for place, character in enumerate(text) if character == ":"]
    if names.knows(text) or not cuts:
        return names.spelling(text), None
    cut = next((place for place in cuts[::-1] if names.knows(text[:place])), cuts[-1])
    return names.spelling(text[:cut]), text[cut + 1 :].strip()


def _id_named(client: Client, name: str) -> str | None:
    named = client.request("GET", "/v1/connections", name=name)["connections"]
    return named[0]["id"] if named else None


def _id_of(client: Client, connection: str) -> str:
    """In the shell, a connection goes by its id, or failing that by its name."""
    with suppress(NotFoundError):
        client.connection(connection)
        return connection
    if named := _id_named(client, connection):
        return named
    names = [one["name"] or str(one["id"]) for one in client.connections()]
    raise NotFoundError(unknown("connection", connection, names))


def _is_plan(client: Client, word: str) -> bool:
    if word in ("twin", "obs") and (identifier := _id_named(client, word)):
        advice = f"give its id {identifier}, or use /v1/{word} for the plan"
        raise BadInputError(f"a connection is named {word} too: {advice}")
    return word in ("twin", "obs")


@click.command()
@click.argument("source")
@click.argument("destination")
@click.option(
    "--ethernet", "service", flag_value="ethernet", help="A wire: every frame, unchanged."
)
@click.option("--vlan", type=int, help="A wire for this outer tag alone.")
@click.option("--source-vlan", type=int, help="The tag at the source, if the ends differ.")
@click.option("--destination-vlan", type=int, help="The tag at the destination.")
@click.option("-n", "--count", type=int, help="How many lightpaths. [default: 1]")
@algorithm_option(None, "By default, the controller's.")
@one_way_option
@click.option("--route", multiple=True, help="Pin the route: A,B,C, or one --route a node.")
@click.option("--via", multiple=True, help="Nodes to pass, in order: A,B, or one --via a node.")
@click.option("-w", "--wavelength", type=int, help="Pin the wavelength, or the lowest slot.")
@click.option("--width", type=int, help="Adjacent slots, before the guard.")
@click.option("--gbps", type=float, help="Or a bit rate. The route decides its mode and width.")
@click.option("--max-km", type=float, help="The longest route that it may take.")
@click.option(
    "--avoid", multiple=True, help="Nodes, groups or links' ids: A,L3, or one --avoid each."
)
@click.option("--protection", type=click.Choice(["none", "link", "node"]), help="Add a backup.")
@click.option("--name", help="Your own name for it, which the shell takes in place of its id.")
@click.option("--start", help=f"A time {_TIMES}.")
@click.option("--end", help="Like --start. Without it, the connection stays until released.")
@k_option
@click.option("--seed", type=int, help="Makes the random algorithm repeatable.")
@click.option("--revert", type=float, metavar="SECONDS", help=_REVERT)
@_precedence_options
@dry_run_option
@click.option("--explain", is_flag=True, help="Show the candidates, and what decided among them.")
@with_client
def connect(
    client: Client, as_json: bool, start: str | None, end: str | None, **fields: Any
) -> None:
    """Set up lightpaths between two nodes. NODE:PORT picks a client port, by number or name."""
    now = datetime.now(timezone.utc)
    fields |= {"start": _moment(start, now), "end": _moment(end, now)}
    names = node_names(client)
    fields |= {"route": None, "via": None} | _places(client, names, fields)
    for end in ("source", "destination"):
        fields[end], fields[f"{end}_port"] = _node_and_port(names, fields[end])
    fields["service"] = fields["service"] or None
    try:
        connection = client.connect(**fields)
    except BlockedError as blocked:
        if not as_json:
            print_explanation(blocked.details.get("explanation", []))
        raise
    report(as_json, connection, render.connection)
    if not as_json:
        print_explanation(connection.get("explanation", []))


@click.command("list")
@click.option("--state", type=_STATE, help="Only these.")
@click.option(
    "-o", "--output", type=OUTPUT_FILE, help="For `apply`: a .yaml, .json or .csv file, or -."
)
@with_client
def list_connections(client: Client, as_json: bool, state: str | None, output: Path | None) -> None:
    """List the connections."""
    if str(output) == "-":
        from wavelane.formats.service_file import as_yaml

        entries = client.services(state=state)
        report(as_json, {"connections": entries}, lambda _: click.echo(as_yaml(entries), nl=False))
        return
    if output:
        count = len(client.services(output, state=state))
        wrote = f"Wrote {counted(count, 'connection')} to {output}."
        report(as_json, {"file": str(output), "total": count}, lambda _: click.echo(wrote))
        return
    report(as_json, client.request("GET", "/v1/connections", state=state), render.connection_list)


@click.command()
@click.argument("connection")
@with_client
def show(client: Client, as_json: bool, connection: str) -> None:
    """Show a connection's lightpaths. `show twin` and `show obs` show those plans."""
    if not _is_plan(client, connection):
        report(as_json, client.connection(_id_of(client, connection)), render.connection)
    elif connection == "twin":
        report(as_json, client.twin(), render_plans.twin_plan)
    else:
        report(as_json, client.obs(), render_plans.obs_band)


def _or_none(kind: Callable[[str], float]) -> Callable[[str], float | str]:
    """An option's type: a number, or a word that takes it away."""

    def convert(text: str) -> float | str:
        try:
            return "" if text in ("", "none", "never") else kind(text)
        except ValueError:
            raise ValueError(f"{quoted(text)} is not a number, or none") from None

    convert.__name__ = "number|none"
    return convert


@click.command()
@click.argument("connection")
@click.option("--end", help=f"A time {_TIMES}, or never.")
@click.option("--name", help="A new name, or '' for none.")
@click.option("--protection", type=click.Choice(["none", "link", "node"]))
@click.option("--route", multiple=True, help="Pin the route, or with '' unpin it.")
@click.option("--via", multiple=True, help="Nodes to pass, or '' for none.")
@click.option("--avoid", multiple=True, help="Nodes, groups or links' ids, or '' for none.")
@click.option("-w", "--wavelength", type=_or_none(int), help="Pin it, or unpin it.")
@click.option("--width", type=_or_none(int), help="Adjacent slots, before the guard.")
@click.option("--gbps", type=_or_none(float), help="Or a bit rate.")
@click.option("-n", "--count", type=int, help="How many lightpaths.")
@click.option("--revert", type=_or_none(float), help=_REVERT)
@_precedence_options
@with_client
def change(client: Client, as_json: bool, connection: str, **options: Any) -> None:
    """Change a connection without a break in the light. If that does not fit, it stays as it is."""
    fields = {name: value for name, value in options.items() if value not in (None, ())}
    if not fields:
        raise click.UsageError("give what is to change, such as --route, --width or --end")
    fields = {name: None if value in ("", ("",)) else value for name, value in fields.items()}
    if end := fields.get("end"):
        fields["end"] = None if end == "never" else _moment(end, datetime.now(timezone.utc))
    if fields.keys() & {"route", "via", "avoid"}:
        fields |= _places(client, node_names(client), fields)
    report(as_json, client.change(_id_of(client, connection), **fields), render.connection)


@click.command()
@click.option("--max-moves", type=int, help="[default: 20]")
@dry_run_option
@with_client
def defragment(client: Client, as_json: bool, max_moves: int | None, dry_run: bool) -> None:
    """Shorten routes and close gaps, without a break in the light."""
    answer = client.defragment(max_moves, dry_run=dry_run)
    report(as_json, answer, lambda _: render.moves(answer["moves"], dry_run))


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
@click.argument("connection", required=False)
@click.option("--state", type=_STATE, help="All in this state, in place of CONNECTION.")
@click.option("--all", "takes_all", is_flag=True, help="Every connection. TWIN and OBS stay.")
@with_client
def release(
    client: Client, as_json: bool, connection: str | None, state: str | None, takes_all: bool
) -> None:
    """Release a connection, or cancel a booking. `release twin` and `release obs` remove those."""
    if (connection is not None) + (state is not None) + takes_all != 1:
        raise click.UsageError("give one of a CONNECTION, --state and --all")
    if connection is None:
        client.release_all(state or "all")
        connection = f"all that were {state}" if state else "all connections"
    elif not _is_plan(client, connection):
        client.release(_id_of(client, connection))
    elif connection == "twin":
        client.delete_twin()
    else:
        client.delete_obs()
    report(as_json, {"released": connection}, lambda _: click.echo(f"Released {connection}."))


COMMANDS = connect, list_connections, show, change, defragment, history, probe, release
