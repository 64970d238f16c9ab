"""The commands that the README, the tutorial and the lab show, and the manual's links and names."""

import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import wavelane
from tests.support.shell import WAVELANE
from wavelane import mininet_scripts, studies
from wavelane.client.process import ControllerProcess

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def commands_in(page):
    """Each command of the page's console blocks, with the lines that it should print."""
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        for exchange in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *expected = exchange.strip().splitlines()
            yield command, expected


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/lab.md"])
def test_the_commands_do_what_the_page_shows(page, tmp_path, monkeypatch):
    if not shutil.which("curl"):
        pytest.skip("curl is not on the PATH")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = list(commands_in(ROOT / page))
    starts = [n for n, (command, _) in enumerate(commands) if command.startswith("wavelane up")]
    assert starts[0] == 0
    for first, end in pairwise([*starts, len(commands)]):
        run_with_controller(commands[first][0], commands[first + 1 : end])


def run_with_controller(start, exchanges):
    with ControllerProcess(*shlex.split(start)[1:], "--log-level=error") as controller:
        path = os.pathsep.join([str(Path(WAVELANE).parent), *os.get_exec_path()])
        environment = os.environ | {"PATH": path, "WAVELANE_URL": controller.url, "no_proxy": "*"}
        for command, expected in exchanges:
            line = command.replace("http://127.0.0.1:8080", controller.url)
            done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
            printed = done.stdout + done.stderr
            assert done.returncode == any(e.startswith("error:") for e in expected), printed
            assert all(words in printed for words in expected), f"{command}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        other = page.parent / name if name else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ], target


@pytest.mark.parametrize(
    "package", ["wavelane", "wavelane.studies", "wavelane.gym", "wavelane.mininet_scripts"]
)
def test_every_public_name_is_listed(package):
    module, listing = (
        importlib.import_module(package),
        (ROOT / "docs" / "python.md").read_text("utf-8"),
    )
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert re.search(rf"`@?{name}\b", listing), name


def test_the_listing_shows_which_arguments_are_required():
    listing = (ROOT / "docs" / "python.md").read_text("utf-8")
    of_lab = listing[listing.index("## `wavelane.mininet_scripts`") :]
    checked = set()
    for home, text in (
        (wavelane, listing),
        (studies, listing),
        (mininet_scripts, listing),
        (wavelane.Client, listing.removesuffix(of_lab)),
        (mininet_scripts.Lab, of_lab),
    ):
        for name, shown in re.findall(r"(?<=[ \n\[])`(\w+)(?:\(([^`\"]*)\))?`", text):
            if not callable(function := getattr(home, name, None)) or (
                not shown and home is not wavelane.Client
            ):
                continue
            parameters = inspect.signature(function).parameters.values()
            required = [
                p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD
            ]
            bare = [one for one in shown.split(", ") if one.isidentifier()]
            assert bare == [one for one in required if one != "self"], name
            checked.add(name)
    assert checked >= {"Client", "simulate", "connect", "Lab", "host"}


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("simulator.md", "last_fit 35.0 0.0"),
        ("planner.md", "3 True ('Seattle'"),
        ("research.md", "roomiest 90.0 0.0"),
        ("stepping.md", "0.0"),
    ],
)
def test_the_python_examples_run(page, printed, tmp_path):
    text = (ROOT / "docs" / page).read_text("utf-8")
    example = "".join(re.findall(r"```python\n(.*?)```", text, re.S))
    (tmp_path / "requests.csv").write_text(
        "time,duration,source,destination\n0,1,Seattle,Boulder\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr, printed in done.stdout) == (0, "", True), done.stdout
