"""Ctrl-C ends a command quietly, wherever it lands."""

import json
import signal
import subprocess

import pytest

from tests.support.shell import WAVELANE

# A plugin runs inside the command, so it can press Ctrl-C at an awkward place.
PLUGIN = """
import signal, threading
from wavelane.studies import algorithm

def press():
    signal.raise_signal(signal.SIGINT)

@algorithm("mine")
def mine(request, network):
    {deciding}
    return request.routes[0], (network.free_wavelengths(request.routes[0]) or [None])[0]

{loading}
"""
PLACES = {
    "in the sweep": "threading.Timer(1.5, signal.pthread_kill, "
    "(threading.get_ident(), signal.SIGINT)).start()",
    "swallowed": "try:\n    press()\nexcept KeyboardInterrupt:\n    pass",
    "in a callback": "class Dying:\n    def __del__(self):\n        press()\nDying()",
    "turned into an error": "try:\n    press()\nexcept KeyboardInterrupt:\n    raise ImportError",
}


def run(folder, *arguments, loading="", deciding="pass"):
    (folder / "mine.py").write_text(PLUGIN.format(loading=loading, deciding=deciding))
    return subprocess.run(
        [WAVELANE, *arguments, "--plugin=mine.py"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=120,
        # A shell makes its background jobs ignore the signal, and their children too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.parametrize("place", PLACES)
def test_a_sweep_without_end_is_ended(place, tmp_path):
    sweep = "simulate", "nsfnet", "--load=1:4:1", "--requests=1e11", "--algorithm=first-fit"
    done = run(tmp_path, *sweep, loading=PLACES[place])
    complaints = [line for line in done.stderr.splitlines() if line and "Compiling" not in line]
    assert (done.returncode, done.stdout, complaints) == (130, "", [])


def test_a_plan_is_kept(tmp_path):
    arguments = "plan", "ring:5", "--all-pairs", "--algorithm=mine", "--json"
    done = run(tmp_path, *arguments, deciding="press()")
    assert (done.returncode, len(json.loads(done.stdout)["lightpaths"])) == (0, 10)
    assert "first-fit placed 9 of the lightpaths" in done.stderr
