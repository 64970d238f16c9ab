"""apply, list --output, and plans that are restored."""

import re
from pathlib import Path

import pytest

from tests.process.test_manual import commands_in, run_with_controller
from tests.support import shell

PAGE = Path(__file__).parents[2] / "docs" / "services.md"


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_commands_do_what_the_page_shows():
    Path("services.yaml").write_text(block("yaml"))
    run_with_controller("wavelane up", commands_in(PAGE))


@pytest.mark.wavelane(fresh=True)
def test_the_pages_table_round_trips_and_a_fault_is_named_by_its_line(wavelane):
    client = wavelane.client
    Path("typed.csv").write_text(block("csv"))
    assert [one["action"] for one in client.apply("typed.csv")["changes"]] == ["create"] * 2
    client.connect("Seattle", "Boulder", service="ethernet", vlan=5, width=2)
    before = client.connections()
    for name in "now.yaml", "now.json", "now.csv":
        client.services(name)
        assert client.apply(name, prune=True)["unchanged"] == 3

    text = Path("now.json").read_text()
    for old, new, status, message in (
        ('"vlan": 5', '"vlan": 5000', 2, "error: bad.json:4: vlan: should be less"),
        ('"name": "lab"', '"name": "lab", "count": 900', 1, "error: bad.json:3: only "),
    ):
        Path("bad.json").write_text(text.replace(old, new))
        assert shell.wavelane("apply", "bad.json", status=status).stderr.startswith(message)
    assert client.connections() == before


@pytest.mark.wavelane("ring:5", fresh=True)
def test_a_plan_is_installed_with_names_and_backups_and_is_restored(wavelane):
    client = wavelane.client
    Path("demands.csv").write_text("name,from,to,count\nbank,1,2,2\nschool,2,4,1\n,4,5,1\n")
    for flags in ["--restorable"], ["--protection=link", "--shared"]:
        plan = shell.wavelane_json("plan", "demands.csv", "--install", "--time-limit=1", *flags)
        installed = list(map(client.connection, plan["connections"]))
        assert [one["name"] for one in installed] == ["bank-1", "bank-2", "school", None]
        for connection, planned in zip(installed, plan["lightpaths"], strict=True):
            lit = connection["lightpaths"][0]
            assert (lit["route"], lit["wavelengths"]) == (planned["route"], planned["wavelengths"])
            assert (connection["algorithm"], connection["protected"]) == ("plan", len(flags) > 1)
        wavelane.set_cut("1", "2")
        assert all(client.probe(identifier)["delivered"] for identifier in plan["connections"])
        wavelane.reset()
    assert "needs --install" in shell.wavelane("plan", "ring:5", "--restorable", status=2).stderr


@pytest.mark.wavelane("ring:5", fresh=True)
def test_the_shell_names_what_it_means(wavelane):
    def complaint(*arguments, status=2):
        return shell.wavelane(*arguments, status=status).stderr

    wavelane.client.connect("1", "2", name="conv", wavelength=1, protection="link", priority=3)
    assert re.search(r"Protection +Priority(?s:.*) link +3", shell.wavelane("list").stdout)
    assert shell.wavelane("list", "-o", "-").stdout.startswith("connections:\n- {name: conv")
    assert not Path("-").exists()
    assert "did you mean 'conv'" in complaint("show", "cnv")
    Path("twice.csv").write_text("name,from,to\nbank,3,4\nbank,4,5\n")
    assert re.search("row 3: .*'bank', at .*row 2", complaint("apply", "twice.csv"))
    Path("demands.csv").write_text("name,from,to,count\nbank,1,2,1\nschool,3,4,1\n")
    assert "the demand 'bank': " in complaint("plan", "demands.csv", "--install", status=1)
