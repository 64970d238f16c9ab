"""The shell commands, as a user runs them."""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import urllib.request
from itertools import pairwise

import pytest

from tests.support.shell import (
    WAVELANE,
    children_of,
    eventually,
    is_running,
    wavelane,
    wavelane_json,
)
from wavelane.client.process import ControllerProcess
from wavelane.formats.topologies.loader import built_in_names

FREE_PORTS = "--port", "0", "--openflow-port", "0"


@pytest.fixture(scope="module")
def running():
    with ControllerProcess("up", "metro") as controller:
        yield controller


@pytest.fixture
def client(running, monkeypatch):
    monkeypatch.setenv("WAVELANE_URL", running.url)
    yield running.client
    for connection in running.client.connections():
        running.client.release(connection["id"])


def test_the_demo(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('a file of the user was imported')")
    done = wavelane("demo", cwd=tmp_path)
    for words in (
        "by bi-rwa",
        "by hybrid",
        "1 > 3",
        "set_wavelength:3",
        "delivered",
        "no_wavelength",
        " 0 collided",
        "Start wavelength",
        "switched to the backup",
    ):
        assert words in done.stdout
    assert "warning" not in done.stderr.lower()
    steps = wavelane_json("demo")["steps"]
    assert steps[3]["result"]["lightpaths"][0]["conversions"] == ["Bergen"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_up_prints_a_line_that_works_and_leaves_nothing_behind(stop):
    command = [WAVELANE, "up", "nsfnet", *FREE_PORTS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as up:
        try:
            _, url, _, body = shlex.split(next(line for line in up.stdout if "curl" in line))
            with urllib.request.urlopen(url, body.encode()) as answer:
                assert (answer.status, json.load(answer)["state"]) == (201, "active")
            (emulator,) = children_of(up.pid)
        finally:
            up.send_signal(stop)
        assert (up.wait(20), up.stderr.read()) == (-stop if stop == signal.SIGKILL else 0, "")
    eventually(lambda: not is_running(emulator))


@pytest.mark.parametrize("flag", ["--port", "--openflow-port"])
def test_a_port_in_use(running, flag, tmp_path):
    port = running.url.rpartition(":")[2] if flag == "--port" else running.openflow[1]
    done = wavelane("up", *FREE_PORTS, flag, port, "--state", tmp_path / "state.db", status=2)
    assert done.stderr == (
        f"error: port {port} on 127.0.0.1 is already in use; choose another with {flag}\n"
    )
    assert not list(tmp_path.iterdir())


def test_check():
    facts = wavelane_json("check", "ring:5+1", "--fibers", 2)
    assert facts.items() >= {"nodes": 5, "links": 6, "fibers": 12, "warnings": []}.items()


def test_connect_list_show_probe_release(client):
    route = ["Oslo", "Geilo", "Bergen"]
    created = wavelane_json("connect", "Oslo", "Bergen", "--route", ", ".join(route), "-w", 3)
    assert created["lightpaths"][0].items() >= {"route": route, "wavelengths": [3, 3]}.items()
    assert (
        wavelane_json("list")["connections"] == [created] == [wavelane_json("show", created["id"])]
    )
    assert "Oslo <-> Bergen" in wavelane("list").stdout
    assert "wavelength=3" in wavelane("flows", "Geilo").stdout
    assert wavelane_json("probe", created["id"])["delivered"] is True
    wavelane("release", created["id"])
    assert wavelane("list").stdout == "No connections.\n"


def test_a_probe_fails_when_a_rule_is_deleted_behind_the_controllers_back(client):
    connection = client.connect("Oslo", "Bergen", route=["Oslo", "Geilo", "Bergen"])
    wavelane("emulator", "lose", "Geilo", 1)
    assert "Geilo (s5) lacks a rule" in wavelane("probe", connection["id"], status=1).stdout


def test_cutting_and_mending_a_fibre(client):
    identifier = client.connect("Oslo", "Halden")["id"]
    assert len(wavelane_json("emulator", "cut", "Halden", "Oslo")["cut"]) == 2
    assert (client.connection(identifier)["state"], client.probe(identifier)["delivered"]) == (
        "down",
        False,
    )
    assert "cut" in wavelane("link").stdout
    wavelane("emulator", "mend", "L7")
    assert (client.connection(identifier)["state"], client.probe(identifier)["delivered"]) == (
        "active",
        True,
    )


def test_status_names_what_is_wrong_on_one_screen_and_release_all_clears_it(client):
    assert wavelane("status").stdout.startswith("metro: all is well\n")
    client.connect_all([{"source": "Oslo", "destination": "Halden"}] * 5)
    client.connect("Oslo", "Bergen", start="2100-01-01T00:00:00Z")
    assert "L7 fibre 1, Oslo to Halden" in wavelane("emulator", "cut", "L7").stdout
    lines = wavelane("status").stdout.splitlines()
    assert lines[:4] == [
        "metro: 7 failures",
        "Switches      8 of 8 connected",
        "Links         6 of 7 up",
        "Connections   5 down, 0 active, 1 scheduled, 0 ended",
    ]
    assert "failure   fibre 1 between Oslo and Halden is cut" in lines
    assert "--all" in wavelane("release", "--all", "--state", "down", status=2).stderr
    wavelane("release", "--all")
    client.set_cut("L7", cut=False)
    assert (client.connections(), client.status()["faults"]) == ([], [])


def test_a_node_goes_by_its_name_in_any_case(client):
    flags = "--via", "trondheim", "--avoid", "GEILO", "--avoid", "L7"
    (lightpath,) = wavelane_json("connect", "oslo", "stavanger", *flags)["lightpaths"]
    assert lightpath["route"] == ["Oslo", "Trondheim", "Bergen", "Stavanger"]
    assert wavelane_json("link", "halden", "OSLO", "up")["id"] == "L7"
    assert wavelane_json("flows", "trondheim")["flows"] == client.flows("s3") != []
    assert "did you mean 'Oslo'" in wavelane("connect", "olso", "bergen", status=2).stderr


def test_a_plan_is_installed_on_the_controllers_own_topology(client, tmp_path):
    (tmp_path / "demands.csv").write_text("source,destination,count\noslo,bergen,2\n")
    wavelane("plan", tmp_path / "demands.csv", "--install", "--algorithm", "first-fit")
    assert [one["destination"] for one in client.connections()] == ["Bergen"] * 2
    with ControllerProcess("up", "ring:4") as other:
        wavelane("plan", "--all-pairs", "--install", "--algorithm=first-fit", "--url", other.url)
        assert len(other.client.connections()) == 6


def test_stopping_and_starting_a_switch(client):
    identifier = client.connect("Oslo", "Halden")["id"]
    assert wavelane_json("emulator", "stop", "Halden")["stopped"] == [6]
    assert "Stopped datapaths: Halden (s6)" in wavelane("emulator", "status").stdout
    assert client.health()["datapaths"] == {"connected": 7, "expected": 8}
    assert "Halden (s6) is not connected" in wavelane("connect", "Oslo", "Halden", status=1).stderr
    wavelane("emulator", "start", "s6")
    assert client.probe(identifier)["delivered"]


def test_a_booking_starts_and_ends_by_the_clock(client):
    booking = wavelane_json("connect", "Oslo", "Halden", "--start", "+1.5s", "--end", "+3s")
    assert booking["state"] == "scheduled"
    for state, has_rules in (("active", True), ("ended", False)):
        eventually(lambda state=state: client.connection(booking["id"])["state"] == state)
        assert bool(client.flows("Halden")) == has_rules


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("topology", "Stavanger"),
        ("datapaths", "converter-bank"),
        ("islands", "Beta 4: 1 island"),
        ("islands --beta 5", "Oslo, Halden"),
        ("link Oslo Geilo up", "L1"),
        ("emulator status", "Collisions: 0"),
        ("connect Oslo Bergen --dry-run", "Dry run"),
    ],
)
def test_tables_and_json(client, arguments, words):
    assert words in wavelane(*arguments.split()).stdout
    assert wavelane_json(*arguments.split())


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("connect Oslo Bergn", 2, "did you mean 'Bergen'"),
        ("connect Oslo Bergen -w 9", 2, "off the grid"),
        ("connect Oslo Bergen --route Oslo,Bergen", 2, "not a path"),
        ("connect Oslo Bergen --start tomorrow", 2, "'tomorrow' is not a time such as +90s"),
        ("connect Oslo Bergen --cuont 2", 2, "--count"),
        ("connect Oslo", 2, "DESTINATION"),
        ("connect Oslo Halden -n 9", 1, "the bottleneck is Oslo - Halden"),
        ("show ../health", 2, "unknown connection '../health'"),
        ("link Oslo Bergen down", 2, "no link joins"),
        ("flows Olso", 2, "did you mean 'Oslo'"),
        ("list --url ftp://x", 2, "not an HTTP URL"),
        ("check nsfnt", 2, "did you mean 'nsfnet'"),
        ("check nsfnet --wavelengths 0", 2, "--wavelengths"),
        ("up --port 0 --openflow-port 0 --algorithm best", 2, "unknown algorithm"),
        ("up --port 0 --openflow-port 0 --state /no/such/folder/x.db", 2, "cannot open"),
    ],
)
def test_a_failure_is_one_line_and_an_exit_status(client, arguments, status, words):
    done = wavelane(*arguments.split(), "--json", status=status)
    assert (words in done.stderr, done.stderr.count("\n")) == (True, 1), done.stderr
    assert words in json.loads(done.stdout)["detail"]


def test_no_controller():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        assert "`wavelane up` starts one" in wavelane("list", "--url", url, status=2).stderr


def test_client_commands_import_nothing_heavy(client):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imported = {line.split()[-1] for line in wavelane("list", env=environment).stderr.splitlines()}
    assert "click" in imported
    assert imported.isdisjoint({"numba", "numpy", "pydantic", "eventlet", "networkx"})


def test_importing_the_package_patches_nothing():
    code = "import sys, wavelane.service.controller, wavelane.api.server; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"eventlet" not in modules


def test_twin_from_a_file_offline_and_installed(client, tmp_path):
    demands = tmp_path / "demands.csv"
    demands.write_text("source,destination,bandwidth\nBergen,Oslo,0.6\nStavanger,Oslo,1.2\n")
    offline = wavelane_json("twin", "metro", demands)
    assert (offline["trees"], [flow["bandwidth"] for flow in offline["flows"]]) == (
        2,
        [0.6, 0.4, 0.8],
    )
    assert (
        wavelane_json("twin", "metro", demands, "--install")
        == wavelane_json("twin", demands, "--install")
        == offline
        == wavelane_json("show", "twin")
    )
    assert "client (port 1)" in wavelane("twin-tables", "Oslo").stdout
    assert wavelane_json("twin-traffic")["collisions"] == 0
    wavelane("release", "twin")
    assert "no TWIN plan" in wavelane("twin-traffic", status=2).stderr
    assert len(wavelane_json("twin", "random:20", "--random", "-a", "search")["flows"]) >= 32


def test_twin_demands_one_at_a_time(client):
    before = wavelane_json("twin", "--random", "--install")
    assert before == wavelane_json("twin", "metro", "--random")
    client.delete_twin()
    first = client.add_twin_demand("Bergen", "Oslo", 0.5)
    added = wavelane("twin-add", "Stavanger", "Oslo", 0.25).stdout
    assert ("Stavanger >" in added, added.count("> Oslo")) == (True, 1)
    assert "no room from Oslo" in wavelane("twin-add", "Oslo", "Bergen", 99, status=1).stderr
    wavelane("twin-remove", "Stavanger", "Oslo")
    assert client.twin() == first
    client.remove_twin_demand("Bergen", "Oslo")
    assert "no TWIN plan" in wavelane("twin-remove", "Bergen", "Oslo", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("twin", "demands.csv"), "give a TOPOLOGY or --install, and either a DEMANDS file"),
        (("obs",), "give a TOPOLOGY, or --install"),
        (("obs", "--install", 2, "--wavelengths", 8), "cannot change the controller's"),
    ],
)
def test_only_install_goes_without_a_topology(arguments, words):
    assert words in wavelane(*arguments, status=2).stderr


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Bergen,Oslo,-1", "0 or more"),
        ("Bergen,Oslo,much", "'much'"),
        ("Bergen,Halden,0.1", "lacks the role twin-edge"),
    ],
)
def test_a_bad_twin_demand_is_named_by_its_row(tmp_path, row, words):
    (tmp_path / "d.csv").write_text(f"source,destination,bandwidth\nBergen,Oslo,0.6\n{row}\n")
    complaint = wavelane("twin", "metro", tmp_path / "d.csv", status=2).stderr
    assert ("d.csv: row 3: " in complaint, words in complaint) == (True, True), complaint


def test_obs_offline_and_installed(client):
    offline = wavelane_json("obs", "metro", "--load", 2, "--bursts", 100_000)
    assert offline["full_conversion"]["burst_loss"] < offline["ci95"][0] < offline["burst_loss"]
    installed = wavelane_json("obs", "metro", "--install", 4)
    assert wavelane_json("obs", "--install", 4) == installed
    assert installed["start_wavelengths"] == offline["start_wavelengths"]
    counted = wavelane_json("obs-traffic", "--load", 2, "--model", "poisson", "--bursts", 100_000)
    assert counted["burst_loss"] == pytest.approx(offline["burst_loss"], rel=0.2)
    assert wavelane_json("obs-traffic") == counted
    assert "wider than the grid" in wavelane("obs", "metro", "--install", 5, status=2).stderr
    wavelane("release", "obs")


def test_a_users_algorithm_in_the_controller(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from wavelane.studies import algorithm\n"
        "@algorithm('seventh')\n"
        "def seventh(request, network):\n"
        "    return [request.source, request.destination], 7\n"
    )
    with ControllerProcess("up", "line:2", "--plugin", str(tmp_path / "mine.py")) as controller:
        connection = controller.client.connect("1", "2", algorithm="seventh")
        assert connection["lightpaths"][0]["wavelengths"] == [7]


def test_awkward_names_survive_the_shell(tmp_path):
    names = ["NO", "010", "1e3", "Zürich", "Washington, DC", "[bold]x"]
    links = [list(pair) for pair in pairwise(names)]
    (tmp_path / "net.yaml").write_text(json.dumps({"nodes": names, "links": links}))
    with ControllerProcess("up", str(tmp_path / "net.yaml")) as controller:
        url = "--url", controller.url
        for route in (
            [f"--route={name}" for name in names],
            ['--route=NO,010,1e3,Zürich,"Washington, DC",[bold]x'],
        ):
            created = wavelane("connect", names[0], names[-1], *route, *url)
            assert " > ".join(names) in created.stdout
        assert len(wavelane_json("flows", "Washington, DC", *url)["flows"]) == 4
        assert wavelane_json("link", "010", "1e3", "down", *url)["id"] == "L2"


def test_a_name_never_stands_for_something_else(client):
    client.put_twin([("Oslo", "Bergen", 0.5)])
    twin, hexadecimal = (client.connect("Oslo", "Bergen", name=n) for n in ("twin", "deadbeef"))
    client.connect("Oslo", "Bergen", name=twin["id"])
    try:
        assert twin["id"] in wavelane("release", "twin", status=2).stderr
        assert client.twin()["trees"] == 1
        for word, meant in (("deadbeef", hexadecimal), (twin["id"], twin)):
            assert wavelane_json("show", word) == meant
    finally:
        client.delete_twin()


def test_a_time_without_a_zone_is_local(client):
    arguments = "connect", "Oslo", "Bergen", "--dry-run"
    booking = wavelane_json(
        *arguments, "--start=2099-01-31 09:00", env=os.environ | {"TZ": "EET-2"}
    )
    assert booking["start"] == "2099-01-31T07:00:00Z"


def test_a_table_keeps_a_row_on_its_line_and_its_columns_straight(client):
    for name in ("two\nlines\x1b[2J", "東京"):
        client.connect("Oslo", "Bergen", name=name)
    heading, _, escaped, wide = wavelane("list").stdout.splitlines()
    assert r"two\nlines\x1b[2J" in escaped
    assert heading.index("State") == escaped.index("active") == wide.index("active") + 2


def test_the_help_names_every_built_in_network():
    words = re.split(r"[\s,;]+", re.sub(r"-\n\s*", "-", wavelane("--help").stdout))
    assert set(built_in_names()) <= set(words)


def test_a_link_that_is_out_with_its_node_says_how_it_comes_back(client):
    link = client.topology()["links"][0]
    client.set_node(link["a"], up=False)
    shown = wavelane("link", link["id"], "up").stdout
    client.set_node(link["a"], up=True)
    assert f"wavelane node {link['a']} up" in shown
