from tests.support.rig import Rig, network_of


def faults(rig):
    status = rig.http.get("/v1/status").json
    return [(one["severity"], one["topic"], one["subject"]) for one in status["faults"]]


def test_a_sound_network_has_counts_and_no_faults(rig):
    rig.connect("Oslo", "Halden")
    rig.connect("Oslo", "Bergen", end=10)
    rig.connect("Oslo", "Bergen", start=100)
    rig.run(20)
    assert rig.http.get("/v1/status").json == {
        "name": "metro",
        "ready": True,
        "datapaths": {"connected": 8, "expected": 8},
        "links": {"up": 7, "total": 7},
        "connections": {"down": 0, "active": 1, "scheduled": 1, "ended": 1},
        "failures": 0,
        "warnings": 0,
        "faults": [],
    }


def test_a_failure_is_only_what_is_known_to_stop_light(rig):
    connection = rig.connect("Oslo", "Halden").id
    rig.http.patch("/v1/links/L1", json={"up": False})
    rig.unplug(6)
    rig.run()
    doubts = [("node", "Halden"), ("link", "L1"), ("connection", connection)]
    assert faults(rig) == [("warning", *doubt) for doubt in doubts]
    rig.power_off(6)
    rig.run()
    assert faults(rig) == [
        ("failure", "node", "Halden"),
        ("failure", "connection", connection),
        ("warning", "link", "L1"),
    ]


def test_a_links_state(rig):
    for fiber, state, severity in ((1, "partly_cut", "warning"), (2, "cut", "failure")):
        rig.cut("Oslo", "Halden", fiber=fiber)
        assert rig.http.get("/v1/topology").json["links"][6]["state"] == state
        assert (severity, "link", "L7") in faults(rig)
    assert rig.http.patch("/v1/links/L7", json={"up": False}).json["state"] == "out_of_service"


def test_plans_that_are_cut_off():
    rig = Rig("line:3")
    rig.put_obs(1)
    rig.put_twin(("1", "3", 0.3))
    rig.cut("2", "3")
    assert {("failure", "twin", None), ("failure", "obs", None)} <= set(faults(rig))


def test_a_fibre_that_is_not_there():
    rig = Rig(network_of("AB BC AC"), switches=network_of("AB BC"))
    links = rig.http.get("/v1/topology").json["links"]
    assert [link["state"] for link in links] == ["up", "up", "not_there"]
    assert faults(rig) == [("failure", "link", "L3")]


def test_every_connection_is_counted_though_not_all_are_named():
    rig = Rig("line:2", wavelengths=120)
    rig.controller.manager.create_all([rig.request("1", "2")] * 120)
    rig.cut("1", "2")
    status = rig.http.get("/v1/status").json
    assert (status["failures"], len(status["faults"])) == (121, 101)
