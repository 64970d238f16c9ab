"""`wavelane mininet`, the scenarios, and `mn --custom`, with real Open vSwitch."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import wavelane.mininet_scripts
from tests.support.apps import EXAMPLES
from tests.support.shell import WAVELANE, children_of, eventually, is_running, wavelane_json
from tests.support.shell import wavelane as run

FOLDER = Path(wavelane.mininet_scripts.__file__).parent
SCENARIOS = sorted(p.stem for p in FOLDER.glob("*.py") if p.read_text().startswith('"""Scenario'))


def interfaces():
    return subprocess.run(["ip", "-brief", "link"], capture_output=True, check=True).stdout


@pytest.mark.parametrize("name", [*SCENARIOS, "wire_on_demand_lab.py"])
def test_scenario(name):
    if name == "routers" and not shutil.which("vtysh"):
        pytest.skip("it needs Debian's frr")
    script = ["-m", f"wavelane.mininet_scripts.{name}"] if name in SCENARIOS else [EXAMPLES / name]
    command = [sys.executable, *script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout.endswith("The scenario passed.\n"), done.stdout + done.stderr


def test_doctor_finds_all():
    assert wavelane_json("doctor")["ready"] is True


def test_piped_commands_with_awkward_names(tmp_path):
    far = "Llanfairpwllgwyngyllgogerychwyrndrobwll #2"
    topology = {"nodes": ["Zürich", "Washington, DC", far], "wavelengths": 2}
    topology["links"] = [topology["nodes"][:2], topology["nodes"][1:]]
    (tmp_path / "net.yaml").write_text(json.dumps(topology, ensure_ascii=False), "utf-8")
    ping = "h1 ping -c 1 -W 1 h3"
    commands = [ping, f"wavelane connect Zürich '{far}'", ping, "link s1 s2 down", "sh sleep 0.5"]
    commands += ["wavelane list", ping, "link s1 s2 up", "sh sleep 0.5", ping]
    done = run("mininet", tmp_path / "net.yaml", "--port=0", input="\n".join(commands))
    received = [line.split()[3] for line in done.stdout.splitlines() if "transmitted" in line]
    assert received == ["0", "1", "0", "1"], done.stdout + done.stderr
    assert " down " in done.stdout


def test_iperf_at_the_prompt_works_only_while_connected():
    commands = "iperf h1 h2\nwavelane connect 1 2\niperf h1 h2"
    printed = run("mininet", "line:2", "--port=0", input=commands).stdout
    before, _, after = printed.partition("is active")
    assert "No connection joins them" in before
    assert float(re.search(r"Results: \['([\d.]+) Mbits", after)[1]) > 1


@pytest.fixture
def private_temp(monkeypatch):
    """Not tmp_path, which is too long for a socket's name."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("TMPDIR", folder)
        yield Path(folder)


def test_a_crash_leaves_nothing_in_the_way(private_temp):
    before, command = interfaces(), [WAVELANE, "mininet", "line:2", "--port=0", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as crashing:
        crashing.stdout.readline()
        started = children_of(crashing.pid)
        assert interfaces() == before
        crashing.kill()
    assert len(started) == 8  # Two daemons, the controller, and the shells of five nodes.
    eventually(lambda: not any(map(is_running, started)))
    assert len(list(private_temp.glob("wavelane-*"))) == 2  # Open vSwitch's, and the state's.
    assert "1 received" in run(*command[1:], input="wavelane connect 1 2\nh1 ping -c 1 h2").stderr
    assert not list(private_temp.iterdir())


def test_mn_with_the_custom_file_against_serve(tmp_path):
    run("mininet", "metro", "--write-custom", tmp_path / "metro.py")
    script = f"""
import subprocess
from wavelane.client.process import ControllerProcess
from wavelane.mininet_scripts.open_vswitch import private_open_vswitch

subprocess.run("ip link set lo up".split(), check=True)
with private_open_vswitch(), ControllerProcess("serve", "metro", "--openflow-port=6653") as ours:
    commands = f"sh {WAVELANE} connect Oslo Halden --url {{ours.url}}\\nh1 ping -c 1 -W 2 h6\\n"
    mn = "mn --custom metro.py --topo wavelane --controller remote --wait --test none"
    open("commands", "w").write("sh sleep 1\\n" + commands)
    subprocess.run([*mn.split(), "--post", "commands"], check=True)
"""
    # `mn` cleans up after a failure by killing processes by name, so it is shown none but its own.
    isolated = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    command = [*isolated, sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "1 received" in done.stdout + done.stderr, done.stdout + done.stderr
