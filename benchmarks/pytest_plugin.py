"""Twenty small tests against five starts, and what the plugin costs a run that does not use it.

As root, it measures `wavelane_lab` too.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import show, timed
from wavelane.client.testbed import EmulatedLab
from wavelane.mininet_scripts import Lab

ROUNDS, IDLE_ROUNDS, TOPOLOGY = 3, 21, "ring:5"
SMALL_TESTS = f"""
import pytest

@pytest.mark.wavelane("{TOPOLOGY}")
@pytest.mark.parametrize("number", range(20))
def test_a_cut(FIXTURE, number):
    identifier = FIXTURE.client.connect("1", "2")["id"]
    FIXTURE.set_cut("1", "2")
    assert FIXTURE.client.probe(identifier)["delivered"]
"""


def run_pytest(source, *flags):
    """The seconds of a whole run, on the clock and of the processor."""
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_it.py").write_text(source)
        command, before = [sys.executable, "-m", "pytest", *flags], children_seconds()
        options = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
        return timed(subprocess.run, command, **options)[0], children_seconds() - before


def children_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def start(kind):
    testbed = kind(TOPOLOGY, options=(), token=None)
    seconds, _ = timed(testbed.__enter__)
    testbed.__exit__()
    return seconds


def main():
    fixtures = {"wavelane": EmulatedLab} | ({"wavelane_lab": Lab} if os.geteuid() == 0 else {})
    for fixture, kind in fixtures.items():
        source = SMALL_TESTS.replace("FIXTURE", fixture)
        pairs = [(start(kind), run_pytest(source, "-p", "wavelane")[0]) for _ in range(ROUNDS)]
        one_start, tests = map(median, zip(*pairs, strict=True))
        show(f"{fixture}: one start", one_start, "s")
        show(f"{fixture}: a whole run of pytest with 20 tests", tests, "s")
        show(f"{fixture}: that run, in starts", tests / one_start, at_most=5)

    idle = "def test_it(): pass"
    pairs = [
        (run_pytest(idle)[1], run_pytest(idle, "-p", "wavelane")[1]) for _ in range(IDLE_ROUNDS)
    ]
    without, beside = map(min, zip(*pairs, strict=True))
    show("one empty test, without the plugin", 1000 * without, "ms of processor")
    show("one empty test, with it", 1000 * beside, "ms of processor")


if __name__ == "__main__":
    main()
