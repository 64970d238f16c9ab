"""The cache of machine code, with a small kernel of its own, and `wavelane compile`."""

import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.shell import wavelane, wavelane_json
from wavelane.base import kernel_cache
from wavelane.base.compiled import kernel, on_first_compile
from wavelane.base.fingerprint import fingerprint
from wavelane.base.kernel_cache import cache_folder

PACKAGE = Path(kernel_cache.__file__).parents[1]
SOURCES = {
    "plain": """
from typing import NamedTuple
import numpy as np
STEP, SCALE, TABLE = 1, 2, np.array([10, 20])
class Pair(NamedTuple):
    left: int
    right: int
""",
    "callee": """
import plain
from plain import STEP
from wavelane.base.compiled import inner, leaf
@leaf
def shifted(number, by=3):
    return number * plain.SCALE + STEP + by + plain.TABLE[1]
""",
    "caller": """
from callee import shifted
from wavelane.base.compiled import kernel
@kernel
def answer(pair):
    return shifted(pair.left)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports the three modules anew, and gives the answer and whether that took compiling."""

    def run(edit=("", "")):
        for name, source in SOURCES.items():
            monkeypatch.setitem(sys.modules, name, module := type(sys)(name))
            exec(source.replace(*edit), vars(module))
        compiled = []
        with on_first_compile(lambda: compiled.append(True)):
            return module.answer(sys.modules["plain"].Pair(100, 0)), any(compiled)

    monkeypatch.setenv("WAVELANE_CACHE", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "_troubles", [])
    return run


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("= 1, 2", "= 5, 2"), (228, True)),
        (("= 1, 2", "= 1, 3"), (324, True)),
        (("[10, 20]", "[10, 30]"), (234, True)),
        (("by=3", "by=4"), (225, True)),
        (("+ STEP", "- STEP"), (222, True)),
        (("@leaf", "@inner"), (224, True)),
        (("@leaf", "# A comment.\n@leaf"), (224, False)),
        (("class Pair", "UNUSED = 1\nclass Pair"), (224, False)),
    ],
)
def test_an_edit_counts_wherever_it_is_if_it_bears_on_the_kernel(run, edit, expected):
    assert run() == (224, True)
    assert run(edit=edit) == expected
    assert run() == (224, False)


def test_the_order_of_an_arguments_fields_counts(run):
    run()
    assert run(edit=("left: int\n    right", "right: int\n    left")) == (24, True)


def test_the_key_reaches_constants_of_plain_modules_and_what_emits_llvm(monkeypatch):
    from wavelane.base import fingerprint as module
    from wavelane.obs import simulator
    from wavelane.studies.planner import band, moves

    def digests():
        module._survey.cache_clear()
        return fingerprint(simulator._count_lost.py_func), fingerprint(moves.make_moves.py_func)

    before = digests()
    with monkeypatch.context() as patch:
        patch.setattr(simulator, "NO_ARC", -2)
        patch.setattr(band._emit_relax, "__code__", (lambda *_: None).__code__)
        after = digests()
    assert digests() == before
    assert not set(before) & set(after)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:],
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_entry_is_rebuilt(run, damage):
    run()
    (entry,) = cache_folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [run(), run()] == [(224, True), (224, False)]


def test_a_cache_that_cannot_be_made_costs_one_warning(run, caplog):
    cache_folder().write_text("a file in its place")
    assert [run(), run()] == [(224, True)] * 2
    assert [("cannot be kept" in one.message) for one in caplog.records] == [True]


def test_a_full_disk_leaves_no_part_of_an_entry(run):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    kernel_cache.log.disabled = True
    try:
        answer = run()
    finally:
        kernel_cache.log.disabled = False
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (answer, list(cache_folder().iterdir())) == ((224, True), [])
    assert "File too large" in kernel_cache.trouble()


def test_without_numbas_place_for_a_cache_kernels_still_run(run, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_SLOT", "gone")
    assert kernel(lambda: 7)() == 7
    assert "no place for a cache" in kernel_cache.trouble()


def test_first_runs_at_once_keep_each_others_entries(tmp_path):
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)
    program = (
        "import sys, caller, plain; print(flush=True); sys.stdin.read();"
        "print(*(caller.answer(plain.Pair(eval(one), 0)) for one in sys.argv[1:]),"
        "len(caller.answer.stats.cache_misses))"
    )

    def start(*numbers):
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        environment = os.environ | {"WAVELANE_CACHE": "cache"}
        command = [sys.executable, "-c", program, *numbers]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, **options)

    runs = [start(number) for number in ("True", "2", "2", "0.25")]
    for one in runs:
        one.stdout.readline()
    for one in runs:
        one.stdin.close()
    assert [one.stdout.read().split()[0] for one in runs] == ["26", "28", "28", "24.5"]
    assert [one.wait() for one in runs] == [0] * 4
    assert start("True", "2", "0.25").communicate("")[0].split() == ["26", "28", "24.5", "0"]


@pytest.fixture(scope="module")
def full_cache():
    wavelane("compile", timeout=1800)


def test_after_compile_every_kernel_is_there_and_no_study_compiles(full_cache):
    kernels = {
        f"{path.stem}.{name}"
        for path in PACKAGE.rglob("*.py")
        for name in re.findall(r"^@kernel\ndef (\w+)", path.read_text(), re.MULTILINE)
    }
    assert len(kernels) > 40
    assert kernels <= {path.name.partition("-")[0] for path in cache_folder().iterdir()}
    options = "--load=99", "--requests=200", "--protection=node", "--gbps=100"
    done = wavelane("simulate", "nsfnet-flex", "--algorithm=auto,drcl", *options)
    assert "Compiling" not in done.stderr


def test_compile_mends_a_cache_and_says_when_it_cannot(full_cache, tmp_path, monkeypatch):
    shutil.copytree(cache_folder(), tmp_path / "kernels")
    monkeypatch.setenv("WAVELANE_CACHE", str(tmp_path))
    for entry in cache_folder().glob("holders.change_holders*"):
        entry.write_bytes(b"")
    assert wavelane_json("compile")["compiled"]
    assert any(entry.read_bytes() for entry in cache_folder().glob("holders.change_holders*"))
    for entry in cache_folder().glob("holders.change_holders*"):
        entry.unlink()
        entry.mkdir()
    complaint = wavelane("compile", status=1).stderr
    assert complaint.startswith("error: compiled code cannot be kept")
    assert complaint.count("\n") == 1


def test_compile_gives_up_before_it_compiles_what_it_cannot_keep(tmp_path, monkeypatch):
    (tmp_path / "kernels").touch()
    monkeypatch.setenv("WAVELANE_CACHE", str(tmp_path))
    script = """
import sys
from numba.core import compiler
from wavelane.cli.run.compile import compile_kernels
compiler.compile_extra = lambda *_, **__: sys.exit("it compiled")
compile_kernels([])
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=False
    )
    assert "compiled code cannot be kept" in run.stderr.splitlines()[-1]


def test_the_warm_up_bears_numbas_switch_for_debugging(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    command = sys.executable, "-m", "wavelane.service.warm_up", "regenerates"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as helper:
        assert helper.wait(60) == 0
