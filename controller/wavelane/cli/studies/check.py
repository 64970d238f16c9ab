"""check, and the summary of a topology that other commands print too."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from wavelane.cli.options import json_option, with_network
from wavelane.cli.output import counted, report, warn
from wavelane.network.grid import SPACING_GHZ
from wavelane.network.modes import width_warnings

if TYPE_CHECKING:
    from wavelane.network.model import Network


def summary(network: Network) -> dict[str, Any]:
    return {
        "name": network.name,
        "nodes": len(network.nodes),
        "links": len(network.links),
        "fibers": sum(link.fibers for link in network.links),
        "wavelengths": network.wavelengths,
        "spacing": network.spacing,
        "first_frequency": network.grid.frequency_thz(1),
        "guard": network.guard,
        "modes": [mode.name for mode in network.modes],
        "converter_nodes": sum(node.converters > 0 for node in network.nodes),
        "srlgs": list(network.srlgs),
        "warnings": list(network.warnings),
    }


def describe(facts: dict[str, Any]) -> str:
    parts = [counted(facts[key], noun) for key, noun in (("nodes", "node"), ("links", "link"))]
    parts += [counted(facts["fibers"], "fibre"), counted(facts["wavelengths"], "wavelength")]
    if facts["spacing"] != SPACING_GHZ:
        parts[-1] += f" of {facts['spacing']:g} GHz"
    if facts["guard"]:
        parts.append(f"a guard of {facts['guard']}")
    if facts["modes"]:
        parts.append(counted(len(facts["modes"]), "mode"))
    if facts["converter_nodes"]:
        parts.append(f"converters at {counted(facts['converter_nodes'], 'node')}")
    if facts["srlgs"]:
        parts.append(counted(len(facts["srlgs"]), "shared-risk group"))
    return f"{facts['name']}: {', '.join(parts)}"


@click.command()
@with_network()
@json_option
def check(network: Network, as_json: bool) -> None:
    """Read a topology and report on it.

    A file can be Wavelane's YAML, GraphML, GML, SNDlib, Net2Plan, MiniEdit, the JSON of GNPy,
    NetworkX or Flex Net Sim, or a list of links or a matrix, as text or an Excel workbook.
    """
    facts = summary(network)
    # Only here, since a study is none the worse for a grid that no amplifier covers.
    too_wide = width_warnings(network.modes, network.guard, network.wavelengths)
    for warning in (*network.grid.band_warnings(), *too_wide):
        warn(warning)
        facts["warnings"].append(warning)
    report(as_json, facts, lambda facts: click.echo(describe(facts)))


COMMANDS = (check,)
