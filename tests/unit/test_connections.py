"""The service, with real rules in emulated switches."""

import sqlite3

import pytest

from tests.support.rig import Rig, network_of
from wavelane.errors import BadInputError, BlockedError, UnavailableError
from wavelane.openflow.pipeline import admits_traffic
from wavelane.service.store import Store


def delivered(rig, connection):
    return all(fault is None for _, fault in rig.controller.probes.probe(connection))


def test_each_lightpath_has_its_own_address_and_the_plain_one_outlives_the_first():
    rig = Rig("ring:4", wavelengths=1)
    first, second = rig.connect(1, 3), rig.connect(1, 3)
    transit = {name: rig.plant.datapaths[int(name)].ports[2] for name in "24"}
    for connection in (first, second):
        (lightpath,) = connection.lightpaths
        assert rig.send("1", "3", lightpath.lane) == ["3"]
        assert transit[lightpath.route[1]].rx_packets == 1
    rig.connections.release(first.id)
    assert (rig.send("1", "3", lane=1), rig.send("1", "3")) == ([], ["3"])


def test_one_way_lightpaths_share_a_wavelength_in_opposite_directions():
    rig = Rig("line:2", wavelengths=1)
    rig.connect(1, 2, bidirectional=False)
    assert (rig.send("1", "2"), rig.send("2", "1")) == (["2"], [])
    with pytest.raises(BlockedError):
        rig.connect(2, 1)
    rig.connect(2, 1, bidirectional=False)
    assert rig.send("2", "1") == ["1"]


def test_several_fibres_carry_one_wavelength():
    rig = Rig("line:3", wavelengths=1, fibers=3)
    connection = rig.connect(1, 3, count=3)
    assert [lightpath.fibers for lightpath in connection.lightpaths] == [(1, 1), (2, 2), (3, 3)]
    assert delivered(rig, connection)


def test_lanes_past_one_octet_are_addressable():
    rig = Rig("line:2", wavelengths=300)
    assert delivered(rig, rig.connect(1, 2, count=300))


def test_all_lightpaths_are_granted_or_none():
    rig = Rig("line:3", wavelengths=2)
    with pytest.raises(BlockedError, match="only 2 of 3"):
        rig.connect(1, 3, count=3)
    assert not rig.flow_mods
    assert len(rig.connect(1, 3, count=2).lightpaths) == 2


@pytest.mark.parametrize("avoid", [["2"], ["L1"], [[3, 2]]])
def test_avoid(avoid):
    assert Rig("ring:5").connect(1, 3, avoid=avoid).lightpaths[0].route == ("1", "5", "4", "3")


def test_no_route_names_the_closed_links():
    rig = Rig("line:4")
    rig.cut("2", "3")
    with pytest.raises(BlockedError) as blocked:
        rig.connect(1, 4)
    assert blocked.value.reason == "no_route"
    assert blocked.value.details["bottlenecks"] == [{"id": "L2", "a": "2", "b": "3"}]


def test_traffic_is_let_in_last_and_shut_out_first():
    rig, seen = Rig("line:4"), []
    rig.after_message = lambda: seen.append(rig.rules())
    connection = rig.connect(1, 4)
    core = {rule for rule in rig.rules() if not admits_traffic(rule)}
    rig.connections.release(connection.id)
    assert all(core <= rules for rules in seen if any(map(admits_traffic, rules)))
    assert any(0 < len(rules) < len(core) for rules in seen)


def test_a_set_up_touches_only_its_own_rules():
    rig = Rig()
    rig.connect("Seattle", "Princeton")
    before, rig.flow_mods = rig.rules(), []
    rig.connect("Seattle", "Princeton")
    assert len(rig.flow_mods) == len(rig.rules() - before)


@pytest.mark.parametrize("datapath", [1, 2, 3])
@pytest.mark.parametrize(
    ("fault", "words"), [("reject", "TABLE_FULL"), ("silent", "did not answer")]
)
def test_a_switch_that_fails_undoes_everything(datapath, fault, words):
    rig = Rig("line:3", wavelengths=1)
    rig.wires[datapath].fault = fault
    with pytest.raises(UnavailableError, match=words):
        rig.connect(1, 3)
    assert {rule.datapath for rule in rig.rules()} <= {datapath}
    rig.run()
    assert (rig.rules(), list(rig.connections)) == (set(), [])
    assert delivered(rig, rig.connect(1, 3))


def test_a_failed_commit_undoes_everything():
    rig = Rig("line:3", wavelengths=1)
    rig.resources.store._database.execute("PRAGMA query_only = ON")
    with pytest.raises(UnavailableError, match="cannot write"):
        rig.connect(1, 3)
    assert (rig.rules(), list(rig.connections)) == (set(), [])


def test_a_route_goes_round_an_absent_switch_if_it_can():
    rig = Rig("ring:5")
    rig.unplug(2)
    assert "2" not in rig.connect(1, 3).lightpaths[0].route
    with pytest.raises(UnavailableError, match=r"2 \(s2\) is not connected"):
        rig.connect(1, 3, route=[1, 2, 3])


def test_a_probe_fails_for_any_one_missing_rule():
    rig = Rig(network_of("AB BC", 2, B={"converters": 1}))
    rig.connect("A", "B", wavelength=2)
    rig.connect("B", "C", wavelength=1)
    connection = rig.connect("A", "C")
    rules = [rule for rule in rig.rules() if rule.cookie == connection.cookie]
    assert len(rules) == 12
    for rule in rules:
        table = rig.plant.datapaths[rule.datapath].tables[rule.table]
        table.remove(*table.exactly(rule.match, rule.priority))
        faults = [fault for _, fault in rig.controller.probes.probe(connection) if fault]
        assert faults == [f"the switch {rig.plant.devices.by_id[rule.datapath].label} lacks a rule"]
        table.add(rule)
    assert delivered(rig, connection)


class TestBookings:
    @pytest.fixture
    def rig(self):
        return Rig("line:2", wavelengths=1)

    def test_is_lit_for_its_time_only(self, rig):
        booking = rig.connect(1, 2, start=10, end=20)
        story = []
        for seconds in (9, 1, 9, 1):
            rig.run(seconds)
            story.append((booking.state, bool(rig.rules()), delivered(rig, booking)))
        dark, lit = (False, False), (True, True)
        assert story == [("scheduled", *dark), ("active", *lit), ("active", *lit), ("ended", *dark)]

    @pytest.mark.parametrize(
        ("start", "end", "fits"),
        [
            (None, None, False),
            (None, 10, True),
            (None, 11, False),
            (12, 13, False),
            (19, None, False),
            (20, None, True),
        ],
    )
    def test_is_never_displaced(self, rig, start, end, fits):
        rig.connect(1, 2, start=10, end=20)
        if fits:
            assert rig.connect(1, 2, start=start, end=end).lightpaths[0].wavelengths == (1,)
        else:
            with pytest.raises(BlockedError):
                rig.connect(1, 2, start=start, end=end)

    def test_hands_its_channel_straight_on(self, rig):
        second, first = rig.connect(1, 2, start=10, end=20), rig.connect(1, 2, end=10)
        rig.run(10)
        assert (first.state, delivered(rig, second)) == ("ended", True)
        rig.now += 10
        assert delivered(rig, third := rig.connect(1, 2))
        assert {rule.cookie for rule in rig.rules()} == {third.cookie}

    def test_waits_for_an_absent_switch(self, rig):
        booking = rig.connect(1, 2, start=10)
        rig.unplug(2)
        rig.run(10)
        assert (booking.state, rig.rules()) == ("down", set())
        rig.plug(2)
        rig.run()
        assert (booking.state, delivered(rig, booking)) == ("active", True)

    def test_a_clock_that_runs_back_revives_nothing(self, rig):
        booking = rig.connect(1, 2, end=10)
        rig.run(10)
        successor = rig.connect(1, 2)
        rig.run(-5)
        with pytest.raises(BlockedError):
            rig.connect(1, 2, end=14)
        assert (booking.state, successor.state) == ("ended", "active")


class TestStateFile:
    def test_a_restart_keeps_everything_and_rewrites_no_rule(self, tmp_path):
        rig = Rig("metro", tmp_path / "state.db")
        rig.connect("Oslo", "Bergen", count=3, avoid=[["Oslo", "Trondheim"]])
        rig.connect("Halden", "Bergen", start=10, end=20, bidirectional=False)
        rig.connections.release(rig.connect("Oslo", "Halden").id)
        rig.controller.set_link_in_service(3, False)
        before, rig.flow_mods = list(rig.connections), []
        rig.restart()
        assert (list(rig.connections), rig.flow_mods) == (before, [])
        assert rig.resources.links.out_of_service == {3}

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
