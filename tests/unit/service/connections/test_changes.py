import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes


def patch(rig, connection, **fields):
    return rig.http.patch(f"/v1/connections/{connection.id}", json=fields)


def test_protection_comes_and_goes_without_a_break(ring):
    connection, lost = ring.connect("A", "C"), []
    ring.after_message = lambda: lost.append(ring.send("A", "C") != ["C"])
    assert patch(ring, connection, protection="node").json["protected"] is True
    assert routes(connection) == ["ABC", "ADC"]
    assert patch(ring, connection, protection="none").json["protected"] is False
    assert set(lost) == {False}
    ring.after_message = lambda: None
    assert ring.connect("A", "D", count=2, route=["A", "D"]).state == "active"


def test_an_end_is_moved_and_taken_away(tmp_path):
    rig = Rig("line:2", tmp_path / "state.db")
    identifier = rig.connect(1, 2, end=10).id
    assert patch(rig, rig.connections.get(identifier), end=rig.time(30)).status_code == 200
    rig.restart(20)
    assert patch(rig, rig.connections.get(identifier), end=None).json["end"] is None
    rig.run(20)
    assert rig.send("1", "2") == ["2"]
    patch(rig, rig.connections.get(identifier), end=rig.time(5))
    rig.run(5)
    assert (rig.connections.get(identifier).state, rig.rules()) == ("ended", set())


def test_an_end_stops_short_of_another_booking():
    rig = Rig("line:2", wavelengths=1)
    first, second = rig.connect(1, 2, end=10), rig.connect(1, 2, start=20)
    refused = patch(rig, first, end=rig.time(21), name="longer")
    assert (refused.status_code, refused.json["bookings"]) == (409, [second.id])
    assert rig.connections.named("longer") is None
    assert patch(rig, first, end=rig.time(20)).status_code == 200


def test_a_name_passes_on_once_it_is_free(ring):
    first, second = ring.connect("A", "B", name="x"), ring.connect("C", "D")
    assert patch(ring, second, name="x").json["reason"] == "name_in_use"
    patch(ring, first, name=None)
    assert patch(ring, second, name="x").json["name"] == "x"
    assert ring.connections.named("x") is second


def test_protection_that_cannot_be_had_changes_nothing():
    rig = Rig(network_of("AB BC"))
    connection = rig.connect("A", "C")
    before = rig.shown(connection), rig.rules()
    assert patch(rig, connection, protection="link").json["reason"] == "no_disjoint_route"
    assert (rig.shown(connection), rig.rules()) == before


@pytest.mark.parametrize("fault", ["switch", "store"])
def test_a_change_that_fails_midway_is_undone(ring, fault):
    connection = ring.connect("A", "C")
    before = ring.shown(connection), ring.rules()
    ring.wires[4].fault = "reject" if fault == "switch" else None
    ring.set_disk_full(fault == "store")
    assert patch(ring, connection, protection="node").status_code == 503
    ring.set_disk_full(False)
    ring.run()
    assert (ring.shown(connection), ring.rules()) == before
    assert ring.connect("A", "D", count=2, route=["A", "D"]).state == "active"


@pytest.mark.parametrize("body", [{"source": "B"}, {"end": "soon"}, {"protection": None}])
def test_what_cannot_be_changed_is_refused(ring, body):
    assert patch(ring, ring.connect("A", "C"), **body).status_code == 422


def test_all_in_one_state_are_released(ring):
    kept = [ring.connect("A", "B"), ring.connect("A", "B", start=100)]
    for ends in ("CD", "BC"):
        ring.connect(*ends, end=1)
    ring.run(1)
    assert ring.http.delete("/v1/connections").status_code == 422
    assert ring.http.delete("/v1/connections?state=ended").status_code == 204
    assert list(ring.connections) == kept
