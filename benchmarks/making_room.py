"""Making room: the load that it carries at 0.1% blocking, its moves, its time, and overload."""

import math
import statistics
import sys
import tempfile
from itertools import product
from pathlib import Path

from benchmarks.common import show
from tests.support.move_checker import check_moves, write_trace
from wavelane import load_network
from wavelane.studies import replay, simulate
from wavelane.studies.papers.flexible_grid import BLOCKING, CASES, ROUTES

# XLRON's estimate for all live requests placed anew, read off its plot.
ESTIMATES = 252, 615, 144, 231, 465, 305, 621
REQUESTS, STEP = 300_000, 1.03


def run(network, load, requests=REQUESTS, algorithm="least-cost", **options):
    (result,) = simulate(network, algorithm, load, requests=requests, k=ROUTES, jobs=1, **options)
    return result


def carried(network, load, **options):
    """The load at `BLOCKING`, its 95% interval, and the run nearest to it."""
    while run(network, load * STEP, 20_000, **options).blocking < BLOCKING / 3:
        load *= STEP
    line = [run(network, load, **options)]
    while line[0].blocking > BLOCKING:
        line.insert(0, run(network, line[0].load / STEP, **options))
    while line[-1].blocking <= BLOCKING:
        line.append(run(network, line[-1].load * STEP, **options))
    low, high = line[:2] if line[1].blocking > BLOCKING else line[-2:]

    def crossing(lower, upper):
        share = math.log(BLOCKING / max(lower, 1e-9)) / math.log(high.blocking / low.blocking)
        other = math.log(BLOCKING / upper) / math.log(high.blocking / low.blocking) + 1
        return low.load + (share + other) / 2 * (high.load - low.load)

    ends = (crossing(low.ci95[end], high.ci95[end]) for end in (1, 0))
    nearest = min(low, high, key=lambda one: abs(math.log(one.blocking / BLOCKING)))
    return crossing(low.blocking, high.blocking), *ends, nearest


def report(name, network, start, estimate=None, **options):
    load, least, most, nearest = carried(network, start, make_room=True, **options)
    print(f"{name}: {load:.1f} Erlangs ({least:.1f} to {most:.1f})", flush=True)
    if estimate:
        show("  XLRON's estimate over ours", estimate / load, "times", 1)
    show("  moves for a request that needs any", nearest.moves / nearest.made_room, "", 2)
    alone = run(network, nearest.load, **options)
    show("  time against least-cost alone", nearest.seconds / alone.seconds, "times", 10)
    return load


def loads():
    gains = [
        report(case.name, case.network, estimate, estimate, **case.options) / estimate - 1
        for case, estimate in zip(CASES, ESTIMATES, strict=True)
    ]
    print(f"mean gain over the estimate: {statistics.mean(gains):.1%} (target: 10% or more)")


def fixed_grid():
    network = load_network("nsfnet", 8)
    load, least, most, _ = carried(network, 25)
    print(f"NSFNET, 8 wavelengths, no moves: {load:.1f} Erlangs ({least:.1f} to {most:.1f})")
    report("NSFNET, 8 wavelengths", network, load)


def overload():
    """With no moves, at so many times the agent's load."""
    for case, times in product(CASES, (2, 3, 5, 10)):
        asked = case.network, times * case.agents_load, 50_000
        ours, first_fit = (
            run(*asked, name, **case.options).bandwidth_blocking
            for name in ("least-cost", "first-fit")
        )
        show(
            f"{case.name}, {times} times: bandwidth blocked, over first-fit's",
            ours / first_fit,
            "times",
            1,
        )


def check():
    """Every move of a long trace is replayed on plain sets of channels."""
    for case, estimate in zip(CASES, ESTIMATES, strict=True):
        network, both_ways = case.network, case.options.get("bidirectional", True)
        size = "gbps" if "gbps" in case.options else "width"
        sizes = {"25-100": range(25, 101), "25-50": range(25, 51), 1: [1]}
        mix = sizes.get(case.options[size], [1] * 14 + [2] * 3 + [3] * 2 + [4])
        with tempfile.TemporaryDirectory() as folder:
            trace, names = Path(folder, "trace.csv"), [node.name for node in network.nodes]
            rows = write_trace(trace, names, 1.1 * estimate, 20_000, 1, size, mix)
            answers = replay(network, trace, "least-cost", bidirectional=both_ways, make_room=True)
            print(
                f"{case.name}: {check_moves(network, rows, answers, both_ways):,} moves are sound"
            )


PARTS = {part.__name__: part for part in (loads, fixed_grid, overload, check)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
