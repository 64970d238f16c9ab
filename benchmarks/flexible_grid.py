"""The flexible grid: time for a request, and `least-cost` on networks that it was not tuned on."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.common import show
from wavelane import load_network
from wavelane.studies import simulate
from wavelane.studies.papers.flexible_grid import BLOCKING, CASES, ROUTES, load_at_blocking

ROUNDS = 3
# The requests of a run, and the most times the fixed grid's first-fit.
TARGETS = {"first-fit": (1_000_000, 3), "least-cost": (100_000, 30)}


def microseconds(network, algorithm, load, requests, **options):
    (result,) = simulate(network, algorithm, load, requests=requests, jobs=1, **options)
    return 1e6 * result.seconds / (requests + 10 * load)


def speed():
    """The runs take turns, and each counts by its quickest."""
    for case in CASES:
        times = {name: [] for name in ("fixed", *TARGETS)}
        for _ in range(ROUNDS):
            fixed = microseconds("nsfnet", "first-fit", 70, 1_000_000, bidirectional=False)
            times["fixed"].append(fixed)
            for name, (requests, _) in TARGETS.items():
                asked = case.network, name, case.agents_load, requests
                times[name].append(microseconds(*asked, k=ROUTES, **case.options))
        fixed = min(times["fixed"])
        print(f"{case.name}, beside {fixed:.2f} us on the fixed grid")
        for name, (_, most) in TARGETS.items():
            show(f"  {name}, {min(times[name]):.2f} us", min(times[name]) / fixed, "times", most)


def carried(network, algorithm, load, **options):
    """The load that meets `BLOCKING`, sought upward in short runs and then in long ones."""
    for step, requests in (1.2, 20_000), (1.04, 200_000):
        line = []
        while not line or line[-1].blocking <= BLOCKING:
            line += simulate(network, algorithm, load, requests=requests, k=ROUTES, **options)
            load *= step
        load /= step**2 * 1.15
    return load_at_blocking(line)


def other_networks():
    folder, modes = Path(os.environ["WAVELANE_TEST_DATA"], "networks"), CASES[0].network.modes
    for name in folder / "germany50.xml", folder / "CORONET_CONUS_Topology.json", "torus:5x5":
        network = load_network(name, 100, guard=1)
        sizes = {"width": "1-4"}
        if isinstance(name, Path):
            network, sizes = replace(network, modes=modes), {"gbps": "25-100"}
        loads = {one: carried(network, one, 20, **sizes) for one in ("first-fit", "ff-ksp")}
        loads["least-cost"] = carried(network, "least-cost", max(loads.values()), **sizes)
        for algorithm, load in loads.items():
            show(f"{network.name}: {algorithm}", load, "Erlangs")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "other_networks"):
        {"speed": speed, "other_networks": other_networks}[part]()
