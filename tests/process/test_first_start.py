"""A start whose cache lacks the kernels' machine code."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.decisions import decisions
from tests.support.shell import children_of, eventually, is_running
from wavelane.base.kernel_cache import cache_folder
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess


def test_interpreted_kernels_decide_as_the_compiled_ones_do():
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "tests.support.decisions"]
    done = subprocess.run(
        [*command, "12", "1"], capture_output=True, text=True, cwd=Path(__file__).parents[2]
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == decisions(12, 1)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty one, which can be filled. Its end is that of its compilers."""
    full, ours = cache_folder(), tmp_path / "cache" / "kernels"
    monkeypatch.setenv("WAVELANE_CACHE", str(ours.parent))
    yield SimpleNamespace(
        folder=ours,
        fill_but=lambda *lacking: shutil.copytree(
            full, ours, ignore=shutil.ignore_patterns(*lacking)
        ),
    )
    shutil.rmtree(ours, ignore_errors=True)


def compilers_of(controller):
    children = children_of(controller.process.pid)
    return [pid for pid in children if b"seat=" in Path(f"/proc/{pid}/cmdline").read_bytes()]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_it_serves_while_it_compiles_and_its_compilers_end_with_the_cache(stop, cache):
    def connect(_):
        with Client(controller.url) as client:
            return client.connect("Seattle", "Palo Alto", route=["Seattle", "Palo Alto"])

    with ControllerProcess("up", "nsfnet") as controller, ThreadPoolExecutor(8) as clients:
        granted = list(clients.map(connect, range(8)))
        assert len({one["lightpaths"][0]["wavelengths"][0] for one in granted}) == 8
        controller.client.set_cut(("Seattle", "Palo Alto"), cut=True)
        assert controller.client.status()["connections"]["down"] == 8
        compilers = compilers_of(controller)
        (emulator,) = {*children_of(controller.process.pid)} - {*compilers}
        assert len(compilers) == min(len(os.sched_getaffinity(0)), 2)
        os.killpg(controller.process.pid, stop)
        assert controller.process.wait(20) == (0 if stop == signal.SIGTERM else -stop)
        eventually(lambda: not is_running(emulator), 0 if stop == signal.SIGTERM else 20)
    if stop == signal.SIGTERM:
        with ControllerProcess("up", "line:2") as second:
            second.client.connect("1", "2")
            assert compilers_of(second) == []
    assert all(map(is_running, compilers))
    cache.folder.rename(gone := cache.folder.with_name("gone"))
    shutil.rmtree(gone)
    eventually(lambda: not any(map(is_running, compilers)), 60)
    assert not cache.folder.exists()


def test_a_short_lived_controller_leaves_the_next_one_compiled(cache, tmp_path):
    cache.fill_but("holders.*")
    with ControllerProcess("up", "line:2") as first:
        compilers = eventually(lambda: compilers_of(first))
    eventually(lambda: not any(map(is_running, compilers)), 300)
    with (tmp_path / "log").open("wb") as log, ControllerProcess("up", "line:2", stderr=log):
        assert "Compiling" not in (tmp_path / "log").read_text()


def test_without_numbas_hook_it_waits_for_the_compiler(cache, tmp_path, monkeypatch):
    cache.fill_but("holders.change_holders*")
    gone = "from wavelane.base import interpreting; interpreting._HOOK = 'gone'"
    (tmp_path / "sitecustomize.py").write_text(gone)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with (tmp_path / "log").open("wb") as log, ControllerProcess("up", "line:2", stderr=log) as up:
        assert list(cache.folder.glob("holders.change_holders*"))
        assert up.client.connect("1", "2")["state"] == "active"
    assert (tmp_path / "log").read_text().startswith("Compiling the algorithms for their first use")


def test_it_takes_up_the_machine_code_and_the_next_start_finds_it(tmp_path, cache):
    def proposal():
        return up.client.connect("Oslo", "Bergen", count=3, dry_run=True)["lightpaths"]

    cache.fill_but("holders.*")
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
