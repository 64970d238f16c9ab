"""Groups, shared backups and priorities, from the shell."""

import pytest

from tests.support.shell import wavelane as shell
from tests.support.shell import wavelane_json
from wavelane.client.process import ControllerProcess

NETWORK = """
wavelengths: 1
nodes: [A, B, C, D]
links:
  - {a: A, b: B, srlgs: [west-duct/1]}
  - {a: A, b: C, srlgs: [west-duct/1]}
  - [C, B]
  - [A, D]
  - [D, B]
"""


@pytest.fixture
def running(tmp_path, monkeypatch):
    (tmp_path / "ducts.yaml").write_text(NETWORK)
    with ControllerProcess("up", str(tmp_path / "ducts.yaml"), "--log-level=error") as controller:
        monkeypatch.setenv("WAVELANE_URL", controller.url)
        yield controller.client


def test_a_shared_backup_takes_over_when_a_group_is_cut(running):
    low = running.connect("A", "D", preemptible=True)["id"]
    high = wavelane_json("connect", "A", "B", "--protection=link", "--shared", "--priority=2")
    assert (high["shared"], high["preempted"]) == (True, [low])
    shell("emulator", "cut", "west-duct/1")
    assert running.connection(high["id"])["lightpaths"][0]["route"] == ["A", "D", "B"]
    assert running.probe(high["id"])["delivered"]
