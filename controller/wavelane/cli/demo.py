"""A guided run on the embedded emulator. Every step is a real call of the REST API."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from wavelane.cli import render
from wavelane.cli.options import json_option
from wavelane.cli.output import print_json
from wavelane.errors import BlockedError, WavelaneError

if TYPE_CHECKING:
    from wavelane.api.client import Client

Document = TypeVar("Document")


class _Tour:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self.steps: list[dict[str, Any]] = []

    def show(
        self, title: str, command: str, result: Document, draw: Callable[[Document], None]
    ) -> Document:
        self.steps.append({"title": title, "command": f"wavelane {command}", "result": result})
        if not self._quiet:
            click.secho(f"\n{len(self.steps)}. {title}", bold=True)
            click.secho(f"$ wavelane {command}", fg="cyan")
            draw(result)
        return result


def _lightpaths(tour: _Tour, client: Client) -> None:
    tour.show(
        "BI-RWA picks the route and wavelength that split the network least",
        "connect Oslo Trondheim -a bi-rwa",
        client.connect("Oslo", "Trondheim", algorithm="bi-rwa"),
        render.connection,
    )
    tour.show(
        "Hybrid spreads several lightpaths over disjoint routes",
        "connect Oslo Bergen -a hybrid -n 3",
        client.connect("Oslo", "Bergen", algorithm="hybrid", count=3),
        render.connection,
    )
    for a, b, wavelength in (
        ("Trondheim", "Bergen", 3),
        ("Trondheim", "Bergen", 4),
        ("Bergen", "Stavanger", 2),
    ):
        client.connect(a, b, route=[a, b], wavelength=wavelength)
    converted = tour.show(
        "Three more connections leave no one wavelength free here, so Longest Segment converts",
        "connect Trondheim Stavanger -a longest-segment --route Trondheim,Bergen,Stavanger",
        client.connect(
            "Trondheim",
            "Stavanger",
            algorithm="longest-segment",
            route=["Trondheim", "Bergen", "Stavanger"],
        ),
        render.connection,
    )
    tour.show("Trondheim's rules, read from it", "flows s3", client.flows("s3"), render.flows)
    tour.show("Bergen's converter bank", "flows b2", client.flows("b2"), render.flows)
    probe = client.probe(converted["id"])
    tour.show("A probe crosses the switches", f"probe {converted['id']}", probe, render.probe)
    if not probe["delivered"]:
        raise WavelaneError("the demo's probe was lost")


def _blocking(tour: _Tour, client: Client) -> None:
    try:
        client.connect("Trondheim", "Halden", count=6)
    except BlockedError as error:
        tour.show(
            "A request that does not fit is blocked whole, with its reason",
            "connect Trondheim Halden -n 6",
            error.problem(),
            lambda problem: click.echo(f"{problem['reason']}: {problem['detail']}"),
        )
    else:
        raise WavelaneError("the demo's last request should have been blocked")


@click.command()
@json_option
def demo(as_json: bool) -> None:
    """Take a guided run on the emulator. It ends by itself."""
    from wavelane.api.process import ControllerProcess

    tour = _Tour(quiet=as_json)
    click.echo("Starting the controller and its emulated switches...", err=True)
    with ControllerProcess("up", "metro") as controller:
        client = controller.client
        tour.show("A small network, all up", "topology", client.topology(), render.topology)
        _lightpaths(tour, client)
        _blocking(tour, client)
    if as_json:
        print_json({"steps": tour.steps})
    else:
        click.echo("\nThat was the demo. `wavelane up` starts a controller that stays up.")


COMMANDS = (demo,)
