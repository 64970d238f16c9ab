"""Refilling empty switches with 100,000 rules, against the controller of an earlier commit.

    python -m benchmarks.refill COMMIT

The two take turns, each with its own emulator.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.against_release import unpack
from benchmarks.common import show, timed, watched

SWITCHES, LIGHTPATHS, ROUNDS = range(1, 13), 3847, 3


def refill(site):
    """The seconds to refill the switches, and then to check them."""
    with (
        patch.dict(os.environ, PYTHONPATH=str(site)),
        watched("line:12", "--wavelengths=4000") as (ours, start_watching),
    ):
        client = ours.client
        client.connect("1", "12", count=LIGHTPATHS, algorithm="first-fit")
        for number in SWITCHES:
            client.set_running(number, running=False)
        start_watching()

        def start_all():
            for number in SWITCHES:
                client.set_running(number, running=True)
            client.wait_until_ready()

        refilling, _ = timed(start_all)
        checking, audit = timed(client.request, "POST", "/v1/audit")
        assert (audit, client.connections()[0]["state"]) == ({"rules_mended": 0}, "active")
        assert sum(len(client.flows(number)) for number in SWITCHES) > 100_000
        return refilling, checking


def main(commit):
    with tempfile.TemporaryDirectory() as folder:
        sites = unpack(commit, Path(folder)), ""
        rounds = [list(map(refill, sites)) for _ in range(ROUNDS)]
    for place, label in enumerate(("refilling", "checking")):
        then, now = (median(one[side][place] for one in rounds) for side in (0, 1))
        show(f"{label} ({now:.2f} s / {then:.2f} s)", now / then, at_most=None if place else 1)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
