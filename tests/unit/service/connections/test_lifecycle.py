import re
from pathlib import Path

from tests.support.rig import Rig
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.connections.lifecycle import TRANSITIONS


def test_the_state_outlasts_its_line_of_history(tmp_path):
    rig = Rig("line:2", tmp_path / "state.db")
    identifier = rig.connect(1, 2, start=1).id
    rig.run(1)
    for number in range(101):
        rig.controller.manager.change(identifier, ConnectionChange(name=str(number)))
    rig.restart(absent=(1, 2))
    connection = rig.connections.get(identifier)
    assert [entry.change for entry in connection.history] == ["scheduled"] + ["changed"] * 100
    assert connection.state == "active"


def test_the_manuals_diagram_is_the_table():
    page = (Path(__file__).parents[4] / "docs/architecture.md").read_text()
    drawn = set(re.findall(r"^ +(\w+) --> (\w+): (\w+)$", page, re.MULTILINE))
    rows = TRANSITIONS.items()
    assert drawn == {(a, b, trigger.name) for a, row in rows for trigger, b in row.items()}
