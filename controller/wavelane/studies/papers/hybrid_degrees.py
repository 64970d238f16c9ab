"""Hybrid on an 8-node ring with ever more chords: section V of its paper.

Ours comes out the other way round, so the experiment is repeated with one thing changed at a time.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wavelane.formats.topologies.loader import load_network
from wavelane.network.model import Network
from wavelane.rwa.contract import Request
from wavelane.rwa.registry import ALGORITHMS
from wavelane.studies.converters.placement import with_converters
from wavelane.studies.papers.hybrid_gains import COUNTS, RIVALS, Lines, draw_gains, gain, listed
from wavelane.studies.papers.rerun import Comparison, Rerun
from wavelane.studies.plots import panels
from wavelane.studies.simulator.counts import ASKED, CARRIED
from wavelane.studies.simulator.engine import Simulator
from wavelane.studies.simulator.event_loop import Arrivals
from wavelane.studies.simulator.offered import offered_traffic
from wavelane.studies.simulator.results import SimulationResult
from wavelane.studies.simulator.state import State

_NODES, _DEGREES, _WAVELENGTHS, _ARRIVALS = 8, range(2, 8), 8, 60
_CONVERTERS = {
    "no converters": slice(0),
    "alternate converters": slice(0, None, 2),
    "all converters": slice(None),
}
_STATED = {"balancing": "mostly above 0", "concentrating": "above 0, but at degree 2"}
_CHANGES: dict[str, dict[str, Any]] = {
    "one-way": {"bidirectional": False},
    "cut-off 1": {"hybrid": "hybrid-1"},
    "30 arrivals": {"arrivals": 30},
    "15 arrivals": {"arrivals": 15},
    "16 wavelengths": {"wavelengths": 16},
}


def experiments(rerun: Rerun) -> Iterator[Comparison]:
    results = {name: _by_degree(rerun, converters=at) for name, at in _CONVERTERS.items()}
    figure, grid = panels(3)
    for axes, rival in zip(grid, RIVALS, strict=False):
        lines = {name: _gains(found, rival) for name, found in results.items()}
        draw_gains(axes, _DEGREES, lines, rival, xlabel="Mean degree", title="As in the paper")
        for name, line in lines.items():
            below = (rival, name) == ("balancing", "all converters")
            what = f"Gain over {rival}, degrees 2 to 7, {name}"
            yield Comparison(what, "mostly below 0" if below else _STATED[rival], listed(line))
    plain = results["no converters"]
    for name in "hybrid", "concentrating":
        hops = ", ".join(f"{found[name].hops:.2f}" for found in plain)
        yield Comparison(f"Hops of {name}, degrees 2 to 7", "not stated", hops)
    blocking = ", ".join(f"{found['concentrating'].blocking:.2g}" for found in plain)
    yield Comparison("Blocking of concentrating, degrees 2 to 7", "not stated", blocking)

    changed: Lines = {"partial grants": [_gain_with_partial_grants(rerun, d) for d in _DEGREES]}
    for name, change in _CHANGES.items():
        changed[name] = _gains(_by_degree(rerun, **change), "concentrating")
    title = "No converters, one thing changed"
    draw_gains(grid[2], _DEGREES, changed, "concentrating", xlabel="Mean degree", title=title)
    rerun.save(figure, "hybrid-degrees")
    for name, line in changed.items():
        what = f"Gain over concentrating, degrees 2 to 7, {name}"
        yield Comparison(what, "not shown", listed(line))


def _ring(degree: int, wavelengths: int = _WAVELENGTHS) -> Network:
    return load_network(f"ring:{_NODES}+{(degree - 2) * _NODES // 2}", wavelengths)


def _by_degree(
    rerun: Rerun,
    converters: slice = _CONVERTERS["no converters"],
    hybrid: str = "hybrid",
    arrivals: int = _ARRIVALS,
    wavelengths: int = _WAVELENGTHS,
    bidirectional: bool = True,
) -> list[dict[str, SimulationResult]]:
    options: dict[str, Any] = {"count": COUNTS["uniform"], "bidirectional": bidirectional}
    found = []
    for degree in _DEGREES:
        ring = _ring(degree, wavelengths)
        network = with_converters(ring, [node.name for node in ring.nodes[converters]])
        results = rerun.simulate(network, [hybrid, *RIVALS], [arrivals], slotted=True, **options)
        found.append(dict(zip(("hybrid", *RIVALS), results, strict=True)))
    return found


def _gains(found: list[dict[str, SimulationResult]], rival: str) -> list[float]:
    return [gain(results[rival], results["hybrid"]) for results in found]


def _gain_with_partial_grants(rerun: Rerun, degree: int) -> float:
    """A request keeps what it gets, as if each of its lightpaths were asked for alone."""
    network, refused = _ring(degree), []
    (offer,) = offered_traffic(network, _ARRIVALS, COUNTS["uniform"], slotted=True)
    for name in "concentrating", "hybrid":
        simulator, left = (
            Simulator(State(network, ALGORITHMS[name], Request(0, 0))),
            rerun.scaled(100_000),
        )
        blocks = offer.blocks(network, 1, 0)
        while left > 0:
            counts = (block := next(blocks)).counts
            rows = np.repeat(np.arange(len(counts))[:left], counts[:left])
            singly = Arrivals._make(column[rows] for column in block)
            simulator.offer(singly._replace(counts=np.ones_like(rows)))
            left -= len(counts)
        tally = simulator.state.scene.counts.tally
        refused.append(int(tally[ASKED] - tally[CARRIED]))
    return 100 * (refused[0] / refused[1] - 1) if refused[1] else math.nan
