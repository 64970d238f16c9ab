"""obs and obs-traffic."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wavelane.cli import render_plans
from wavelane.cli.options import read_amounts, with_client, with_network
from wavelane.cli.output import report

if TYPE_CHECKING:
    from wavelane.api.client import Client
    from wavelane.network.model import Network
    from wavelane.obs.bursts import Model

_MODELS = click.Choice(["poisson", "poisson-packets", "self-similar"])


@click.command()
@with_network()
@click.option(
    "-a",
    "--algorithm",
    default="min-rgcil",
    show_default=True,
    help="min-rgcil, first-fit-te, first-fit, random or search.",
)
@click.option(
    "--traffic", type=click.Path(path_type=Path), help="A demand file. [default: uniform]"
)
@click.option("--load", type=click.FloatRange(1e-3, 1e6), help="Simulate this many Erlangs in all.")
@click.option("--model", type=_MODELS, default="poisson", show_default=True)
@click.option("--bursts", type=click.IntRange(1), default=1_000_000, show_default=True)
@click.option("--seed", type=click.IntRange(0, 2**52 - 1), default=1, show_default=True)
@click.option(
    "--install",
    type=int,
    metavar="WIDTH",
    help="Have the running controller install a band of this many wavelengths.",
)
@with_client
def obs(
    client: Client,
    network: Network,
    algorithm: str,
    traffic: Path | None,
    load: float | None,
    model: Model,
    bursts: int,
    seed: int,
    install: int | None,
    as_json: bool,
) -> None:
    """Choose the OBS edges' start wavelengths, and simulate the burst loss."""
    from wavelane.obs.plan import plan_obs
    from wavelane.obs.routing import Load, route_bursts
    from wavelane.obs.simulator import FULL_CONVERSION, simulate_loss

    if load is not None and math.isnan(load):
        raise click.UsageError("--load must be a number")
    loads = [Load(*row) for row in read_amounts(traffic, network, "traffic")] if traffic else None
    routing, width = route_bursts(network, loads, None), network.wavelengths
    if install is not None:
        entries = None if loads is None else [one[:3] for one in loads]
        band = client.put_obs(install, algorithm=algorithm, traffic=entries, load=load, seed=seed)
        report(as_json, band, render_plans.obs_band)
        return

    plan = plan_obs(routing, width, algorithm, load, model, seed)
    starts = zip(routing.edges, plan.starts.tolist(), strict=True)
    result: dict[str, Any] = {
        "algorithm": algorithm,
        "start_wavelengths": {network.nodes[edge].name: start + 1 for edge, start in starts},
        "total_rgcil": plan.total_rgcil,
        "method": plan.method,
        "burst_loss": None,
    }
    if load:
        ours, limit = (
            simulate_loss(routing, width, plan.starts, policy, load, model, bursts, seed)
            for policy in (plan.policy, FULL_CONVERSION)
        )
        result |= {"load": load, "bursts": ours.bursts, "burst_loss": ours.loss, "ci95": ours.ci95}
        result["full_conversion"] = {"burst_loss": limit.loss, "ci95": limit.ci95}
    report(as_json, result, _render)


@click.command("obs-traffic")
@click.option("--load", type=float, help="Erlangs in all. Without it, show the counters so far.")
@click.option("--bursts", type=int, help="About how many to send. [default: 20000]")
@click.option("--model", type=_MODELS, help="[default: poisson-packets]")
@click.option("--burst-bytes", type=int, help="A burst leaves at this size. [default: 30000]")
@click.option("--timeout-us", type=float, help="Or after this long. [default: 200]")
@click.option("--seed", type=int)
@with_client
def obs_traffic(client: Client, as_json: bool, load: float | None, **options: Any) -> None:
    """Send test traffic through the emulated OBS edges."""
    if load is None:
        report(as_json, client.request("GET", "/v1/obs/counters"), render_plans.obs_counters)
    else:
        report(as_json, client.send_obs_traffic(load, **options), render_plans.obs_counters)


def _render(result: dict[str, Any]) -> None:
    render_plans.start_wavelengths(result["start_wavelengths"])
    render_plans.rgcil(result["algorithm"], result["total_rgcil"], result["method"])
    if result["burst_loss"] is not None:
        for label, one in (
            ("Burst loss", result),
            ("With full conversion", result["full_conversion"]),
        ):
            low, high = one["ci95"]
            click.echo(f"{label}: {one['burst_loss']:.3g} (95% interval {low:.3g} to {high:.3g})")


COMMANDS = obs, obs_traffic
