"""The seven standard cases of routing and spectrum assignment.

They come from DeepRMSA, MaskRSA and PtrNet-RSA, as Michael Doherty's XLRON re-creates them. The
loads to compare with are those of XLRON's graph transformer, a trained agent. They were read off
its plot, and are good to about 2%.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from wavelane.formats.topologies.loader import load_network
from wavelane.network.model import Network
from wavelane.studies.papers.rerun import Comparison, Rerun
from wavelane.studies.plots import draw_blocking, panels
from wavelane.studies.simulator.results import SimulationResult

BLOCKING = 0.001
ROUTES = 50
DEEP_RMSA = {"gbps": "25-100", "longest_holding": 2, "bidirectional": False}
_MIXED = {"width": "1:14,2:3,3:2,4:1"}
# As shares of the agent's load.
_LOADS = {
    "first-fit": (0.8, 0.85, 0.9, 0.95, 1.0, 1.05),
    "least-cost": (1.0, 1.025, 1.05, 1.075, 1.1, 1.15),
}
# KSP-FF in XLRON 1.1.0, on 100,000 requests: the case, Erlangs, routes, their order, and blocking.
XLRON = (0, 250, 5, "km", 0.0485), (1, 600, 5, "km", 0.0689), (0, 250, 50, "hops", 0.0239)


class Case(NamedTuple):
    name: str
    topology: str
    slots: int
    guard: int
    options: dict[str, Any]
    # The Erlangs at which the agent blocks `BLOCKING`.
    agents_load: int

    @property
    def network(self) -> Network:
        network = load_network(self.topology, self.slots, guard=self.guard)
        return network if "gbps" in self.options else replace(network, modes=())


CASES = (
    Case("DeepRMSA NSFNET", "nsfnet-flex", 100, 1, DEEP_RMSA, 194),
    Case("DeepRMSA COST239", "cost239-flex", 100, 1, DEEP_RMSA, 505),
    Case("MaskRSA NSFNET", "nsfnet-flex", 80, 0, {"gbps": "25-50"}, 119),
    Case("PtrNet-40 NSFNET", "nsfnet-flex", 40, 0, {"width": 1}, 228),
    Case("PtrNet-40 COST239", "cost239", 40, 0, {"width": 1}, 475),
    Case("PtrNet-80 NSFNET", "nsfnet-flex", 80, 0, _MIXED, 261),
    Case("PtrNet-80 COST239", "cost239", 80, 0, _MIXED, 543),
)


def experiments(rerun: Rerun) -> Iterator[Comparison]:
    for index, load, k, order, theirs in XLRON:
        case = CASES[index]
        options = {"k": k, "route_order": order, **case.options}
        (ours,) = rerun.simulate(case.network, ["first-fit"], [load], 1_000_000, **options)
        what = f"{case.name}: KSP-FF at {load} Erlangs, {k} routes by {order}"
        yield Comparison(what, f"{theirs:.2%}", f"{ours.blocking:.2%}")

    figure, grid = panels(4, 2)
    grid.pop().set_visible(False)
    for case, axes in zip(CASES, grid, strict=True):
        lines = {}
        for name, shares in _LOADS.items():
            loads = [share * case.agents_load for share in shares]
            options = {"k": ROUTES, **case.options}
            lines[name] = rerun.simulate(case.network, [name], loads, 500_000, **options)
        draw_blocking(axes, [result for line in lines.values() for result in line])
        axes.axhline(BLOCKING, color="gray", linewidth=0.8)
        axes.plot(case.agents_load, BLOCKING, "k*", markersize=10)
        axes.set_ylim(BLOCKING / 100, BLOCKING * 50)
        axes.set_title(f"{case.name} (star: XLRON's agent)")
        found = ", ".join(_load_text(name, line, case.agents_load) for name, line in lines.items())
        yield Comparison(f"{case.name}: Erlangs at {BLOCKING:.1%}", str(case.agents_load), found)
    rerun.save(figure, "flexible-grid")


def load_at_blocking(line: Sequence[SimulationResult]) -> float | None:
    """Between the two loads on either side of `BLOCKING`, on a logarithmic scale."""
    for low, high in pairwise(line):
        if 0 < low.blocking <= BLOCKING < high.blocking:
            share = math.log(BLOCKING / low.blocking) / math.log(high.blocking / low.blocking)
            return low.load + share * (high.load - low.load)
    return None


def _load_text(name: str, line: Sequence[SimulationResult], agents_load: int) -> str:
    load = load_at_blocking(line)
    return f"{name} {load:.0f} ({load / agents_load - 1:+.1%})" if load else f"{name} not found"
