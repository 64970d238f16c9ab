import pytest

from tests.support.access import ENDS
from tests.support.rig import Rig, network_of
from tests.support.service import delivered
from wavelane.errors import BlockedError, UnavailableError
from wavelane.network.model import Role


def test_an_idempotency_key_makes_a_retry_safe_across_a_restart(tmp_path):
    rig = Rig("line:2", tmp_path / "state.db")

    def post(key, **fields):
        return rig.http.post(
            "/v1/connections", json=ENDS | fields, headers={"Idempotency-Key": key}
        )

    first = post("one").json
    rig.restart()
    assert (post("one").json, len(list(rig.connections))) == (first, 1)
    assert post("one", count=2).json["reason"] == "idempotency_key_reused"
    assert post("two", count=99).status_code == 409
    assert post("two").json["id"] != first["id"]
    rig.controller.manager.release(first["id"])
    assert (post("one").json, len(list(rig.connections))) == (first | {"state": "ended"}, 1)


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


def test_all_lightpaths_are_granted_or_none():
    rig = Rig("line:3", wavelengths=2)
    with pytest.raises(BlockedError, match="only 2 of 3"):
        rig.connect(1, 3, count=3)
    assert not rig.flow_mods
    assert len(rig.connect(1, 3, count=2).lightpaths) == 2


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
    rig.set_disk_full(True)
    with pytest.raises(UnavailableError, match="cannot write"):
        rig.connect(1, 3)
    assert (rig.rules(), list(rig.connections)) == (set(), [])


def test_a_route_goes_round_an_absent_switch_if_it_can():
    rig = Rig("ring:5")
    rig.unplug(2)
    assert "2" not in rig.connect(1, 3).lightpaths[0].route
    with pytest.raises(UnavailableError, match=r"2 \(s2\) is not connected"):
        rig.connect(1, 3, route=[1, 2, 3])


@pytest.mark.parametrize("trouble", ["dead", "disconnected", "no host", "unseen", "booked"])
def test_a_dry_run_gets_the_real_requests_answer(trouble):
    switches = network_of("AB BC", C={"roles": (Role.WSS,)} if trouble == "no host" else {})
    rig = Rig(network_of("AB BC"), switches=switches)
    body = {"source": "A", "destination": "C"}
    if trouble == "unseen":
        rig.restart(absent=[3])
    elif trouble != "no host":
        rig.unplug(3) if trouble == "disconnected" else rig.power_off(3)
        body |= {"start": rig.time(9)} if trouble == "booked" else {}
    rig.wait()
    tried = rig.http.post("/v1/connections?dry_run=true", json=body).json
    real = rig.http.post("/v1/connections", json=body).json
    assert tried | {"id": None} == real | {"id": None}
    assert real.get("status") == {"no host": 409, "booked": None}.get(trouble, 503)


def test_a_dry_run_knows_an_idempotency_key(ring):
    def post(query="", **fields):
        body, key = {"source": "A", "destination": "B", **fields}, {"Idempotency-Key": "k"}
        return ring.http.post(f"/v1/connections{query}", json=body, headers=key).json

    granted = post(name="x")
    assert post("?dry_run=true", name="x") == granted | {"id": None}
    assert post("?dry_run=true", name="y")["reason"] == "idempotency_key_reused"
