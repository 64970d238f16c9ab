"""A start whose cache lacks the kernels' machine code."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.decisions import decisions
from tests.support.shell import children_of, eventually, is_running
from wavelane.base.compiled import _cache_directory
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.rwa.spectrum import holders


def test_interpreted_kernels_decide_as_the_compiled_ones_do():
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "tests.support.decisions"]
    done = subprocess.run(
        [*command, "12", "1"], capture_output=True, text=True, cwd=Path(__file__).parents[2]
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == decisions(12, 1)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_it_serves_while_it_compiles_and_leaves_nothing_behind(stop, tmp_path, monkeypatch):
    def connect(_):
        with Client(controller.url) as client:
            return client.connect("Seattle", "Palo Alto", route=["Seattle", "Palo Alto"])

    monkeypatch.setenv("WAVELANE_CACHE", str(tmp_path))
    with ControllerProcess("up", "nsfnet") as controller, ThreadPoolExecutor(8) as clients:
        granted = list(clients.map(connect, range(8)))
        assert len({one["lightpaths"][0]["wavelengths"][0] for one in granted}) == 8
        controller.client.set_cut(("Seattle", "Palo Alto"), cut=True)
        assert controller.client.status()["connections"]["down"] == 8
        # The emulator, and a compiler for each of up to two cores.
        children = children_of(controller.process.pid)
        assert len(children) == 1 + min(len(os.sched_getaffinity(0)), 2)
        controller.process.send_signal(stop)
        assert controller.process.wait(20) == (0 if stop == signal.SIGTERM else -stop)
        eventually(lambda: not any(map(is_running, children)), 0 if stop == signal.SIGTERM else 20)


def test_it_takes_up_the_machine_code_and_the_next_start_finds_it(tmp_path, monkeypatch):
    def proposal():
        return up.client.connect("Oslo", "Bergen", count=3, dry_run=True)["lightpaths"]

    full = Path(_cache_directory(Path(holders.__file__).parent)).parent
    shutil.copytree(full, tmp_path / "cache", ignore=shutil.ignore_patterns("holders.*"))
    monkeypatch.setenv("WAVELANE_CACHE", str(tmp_path / "cache"))
    for is_first in (True, False):
        log = tmp_path / f"{is_first}.log"
        with (
            log.open("wb") as stderr,
            ControllerProcess("up", "metro", "--log-level=info", stderr=stderr) as up,
        ):
            assert ("in the background" in log.read_text()) == is_first
            if is_first:
                before = proposal()
                eventually(lambda log=log: "are compiled" in log.read_text(), 200)
            assert (proposal(), len(children_of(up.process.pid))) == (before, 1)
        assert "Traceback" not in log.read_text()
