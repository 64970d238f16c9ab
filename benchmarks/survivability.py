"""Shared and dedicated protection: what they carry, and how long a simulation and a set-up take."""

import math
import random
import sys
from statistics import median

from benchmarks.common import show, timed
from wavelane import load_network
from wavelane.client.process import ControllerProcess
from wavelane.studies import simulate

BLOCKING, STEP = 0.01, 1.05
SCHEMES = {"dedicated": {"protection": "link"}, "shared": {"protection": "link", "shared": True}}


def run(topology, algorithm, load, requests, **options):
    network = load_network(topology, 16)
    return simulate(network, algorithm, load, requests=requests, jobs=1, **options)[0]


def carried(topology, algorithm, load, **options):
    """The load at `BLOCKING`, between two runs on either side of it."""
    while run(topology, algorithm, load * STEP, 10_000, **options).blocking < BLOCKING * 0.9:
        load *= STEP
    line = [run(topology, algorithm, load, 200_000, **options)]
    while line[0].blocking > BLOCKING:
        line.insert(0, run(topology, algorithm, line[0].load / STEP, 200_000, **options))
    while line[-1].blocking <= BLOCKING:
        line.append(run(topology, algorithm, line[-1].load * STEP, 200_000, **options))
    low, high = line[:2] if line[1].blocking > BLOCKING else line[-2:]
    share = math.log(BLOCKING / low.blocking) / math.log(high.blocking / low.blocking)
    return low.load + share * (high.load - low.load)


def loads():
    for topology, algorithm in (
        ("nsfnet", "least-cost"),
        ("nsfnet", "first-fit"),
        ("eon", "first-fit"),
    ):
        dedicated = carried(topology, algorithm, 18, **SCHEMES["dedicated"])
        shared = carried(topology, algorithm, 1.5 * dedicated, **SCHEMES["shared"])
        label = f"{topology}, {algorithm}: {shared:.1f} Erlangs shared / {dedicated:.1f} dedicated"
        show(label, shared / dedicated, at_least=1.8)


def simulation_times():
    for algorithm, requests in ("first-fit", 200_000), ("least-cost", 40_000), ("auto", 30_000):
        for (name, options), load, most in zip(SCHEMES.items(), (23, 42), (10, 30), strict=True):
            rounds = [
                [run("nsfnet", algorithm, load, requests, **one).seconds for one in (options, {})]
                for _ in range(3)
            ]
            show(f"{algorithm}, {name} / unprotected", median(a / b for a, b in rounds), "", most)


def set_up_times():
    arguments = "up", "random:1000", "--wavelengths=16", "--log-level=error"
    with ControllerProcess(*arguments) as controller:
        client, rng = controller.client, random.Random(1)
        for algorithm in "auto", "first-fit":
            times = {name: [] for name in ("none", *SCHEMES)}
            for name in list(times) * 40:
                ends = (str(node) for node in rng.sample(range(1, 1001), 2))
                options = SCHEMES.get(name, {}) | {"algorithm": algorithm}
                times[name].append(timed(client.connect, *ends, **options)[0])
            for name in SCHEMES:
                ratio = median(times[name]) / median(times["none"])
                show(f"a set-up on 1,000 nodes, {algorithm}: {name} / unprotected", ratio, "", 3)


PARTS = {part.__name__: part for part in (loads, simulation_times, set_up_times)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
