import sqlite3

import pytest

from tests.support.rig import Rig
from wavelane.errors import BadInputError
from wavelane.service.store.database import Store


class TestStateFile:
    def test_a_restart_keeps_everything_and_rewrites_no_rule(self, tmp_path):
        rig = Rig("metro", tmp_path / "state.db")
        rig.connect("Oslo", "Bergen", count=3, avoid=[["Oslo", "Trondheim"]])
        rig.connect("Halden", "Bergen", start=10, end=20, bidirectional=False)
        rig.release(rig.connect("Oslo", "Halden"))
        rig.controller.set_link_in_service(3, False)
        before, rig.flow_mods = list(rig.connections), []
        rig.restart()
        assert (list(rig.connections), rig.flow_mods) == (before, [])
        assert rig.topology.out_of_service == {3}

    def test_bookings_that_came_due_meanwhile(self, tmp_path):
        rig = Rig("line:2", tmp_path / "state.db")
        rig.connect(1, 2, end=10)
        started = rig.connect(1, 2, start=5)
        rig.restart(downtime=15)
        assert [connection.state for connection in rig.connections] == ["ended", "active"]
        assert {rule.cookie for rule in rig.rules()} == {started.cookie}

    def test_a_second_controller_is_refused(self, tmp_path):
        for _ in ("new", "reopened"):
            rig = Rig("line:2", tmp_path / "state.db")
            with pytest.raises(BadInputError, match="in use by another controller"):
                Store(tmp_path / "state.db")
            rig.stop()

    def test_a_topology_that_it_no_longer_fits_is_refused(self, tmp_path):
        rig = Rig("line:3", tmp_path / "state.db")
        fitting, misfit = rig.connect(1, 2), rig.connect(1, 2, wavelength=8)
        rig.stop()
        with pytest.raises(BadInputError, match=f"{misfit.id} .wavelength 8 is off") as error:
            Rig("line:3", tmp_path / "state.db", wavelengths=4)
        assert fitting.id not in str(error.value)
        assert len(list(Rig("ring:9", tmp_path / "state.db").connections)) == 2

    def test_another_file_is_left_as_it_was(self, tmp_path):
        text, database = tmp_path / "notes.txt", tmp_path / "other.db"
        text.write_text("not a database\n" * 100)
        sqlite3.connect(database).execute("CREATE TABLE mine (x)").connection.close()
        for path in (text, database):
            before = path.read_bytes()
            with pytest.raises(BadInputError, match=path.name):
                Store(path)
            assert path.read_bytes() == before
