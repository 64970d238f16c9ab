from tests.support.rig import Rig, network_of


def test_a_retried_demand_is_added_once_and_its_loss_is_logged(tmp_path, caplog):
    rig = Rig(network_of("AB BC"), tmp_path / "state.db")

    def add(bandwidth, key):
        body = {"source": "A", "destination": "C", "bandwidth": bandwidth}
        return rig.http.post("/v1/twin/demands", json=body, headers={"Idempotency-Key": key}).json

    add(0.2, "first")
    add(0.3, "second")
    rig.restart()
    assert sum(flow["bandwidth"] for flow in add(0.2, "first")["flows"]) == 0.5
    assert add(0.4, "first")["reason"] == "idempotency_key_reused"
    rig.cut("B", "C")
    assert caplog.text.count("there is no way for A > C") == 1
    rig.cut("B", "C", False)
    rig.controller.twin.delete()
    assert [flow["bandwidth"] for flow in add(0.4, "first")["flows"]] == [0.4]
