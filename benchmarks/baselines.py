"""Best-fit, exact-fit and MSCL against XLRON's figures, and MSCL on the seven standard cases."""

import sys

from benchmarks.making_room import carried
from wavelane.studies import simulate
from wavelane.studies.papers.flexible_grid import CASES

# In XLRON's pull request 46, on DeepRMSA NSFNET with 5 routes: for each load KSP-FF's blocking, and
# how much more the others block.
PUBLISHED = {
    190: (0.0021, {"best-fit": 0.74, "exact-fit": -0.11, "mscl": -0.73}),
    210: (0.0062, {"best-fit": 0.46, "exact-fit": -0.08, "mscl": -0.61}),
    230: (0.0140, {"best-fit": 0.28, "exact-fit": -0.06}),
    250: (0.0252, {"best-fit": 0.19, "exact-fit": -0.05}),
}
# The most slots that a request of each case can take.
WIDEST = 9, 9, 4, 1, 1, 4, 4


def published():
    def blocking(algorithm, load, order="spectrum"):
        requests = 500_000 if algorithm == "mscl" else 2_000_000
        options = {"k": 5, "route_order": order, "requests": requests, **CASES[0].options}
        return simulate(CASES[0].network, algorithm, load, **options)[0].blocking

    for load, (theirs, others) in PUBLISHED.items():
        ours = {
            order: blocking("first-fit", load, order) for order in ("hops", "hops-km", "spectrum")
        }
        by_order = ", ".join(f"{share:.2%} by {order}" for order, share in ours.items())
        print(f"{load} Erlangs: first-fit blocks {by_order}; published {theirs:.2%}")
        for name, more in others.items():
            found = blocking(name, load) / ours["spectrum"] - 1
            print(f"  {name}: {found:+.0%}; published {more:+.0%}", flush=True)


def seven_cases():
    for case, widest in zip(CASES, WIDEST, strict=True):
        name, start = f"mscl-{widest}", case.agents_load
        load, least, most, _ = carried(case.network, start, algorithm=name, **case.options)
        print(f"{case.name}, {name}: {load:.1f} Erlangs ({least:.1f} to {most:.1f})", flush=True)


PARTS = {part.__name__: part for part in (published, seven_cases)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
