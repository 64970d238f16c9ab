import json

import pytest

ENDS = {"source": "Oslo", "destination": "Bergen"}


def test_the_life_of_a_connection(rig):
    created = rig.http.post("/v1/connections", json=ENDS)
    path = created.headers["location"]
    assert created.status_code == 201
    assert created.json.items() >= (ENDS | {"state": "active", "algorithm": "bi-rwa"}).items()
    assert created.json["lightpaths"] == [
        {
            "role": "working",
            "route": ["Oslo", "Trondheim", "Bergen"],
            "wavelengths": [1, 1],
            "conversions": [],
            "fibers": [1, 1],
            "frequencies_thz": [193.15, 193.15],
            "n": [8, 8],
            "m": 4,
            "addresses": {"source": "10.1.0.1", "destination": "10.1.0.2"},
            "width": 1,
            "km": 1130,
            "mode": None,
            "gsnr": None,
            "margin": None,
            "regenerations": [],
        }
    ]
    assert rig.http.get(path).json == created.json
    assert rig.http.post(f"{path}/probe").json["delivered"] is True
    links = rig.http.get("/v1/topology").json["links"]
    assert [link["id"] for link in links if link["wavelengths_in_use"] == [1]] == ["L3", "L4"]
    flows = rig.http.get("/v1/datapaths/3/flows").json["flows"]
    assert [(flow["owner"], flow["match"], flow["actions"]) for flow in flows] == [
        (created.json["id"], {"in_port": 2, "wavelength": 1}, ["output:3"]),
        (created.json["id"], {"in_port": 3, "wavelength": 1}, ["output:2"]),
    ]
    assert [rig.http.delete(path).status_code for _ in range(2)] == [204, 404]


def test_the_request_with_every_default_spelled_out(rig):
    nulls = dict.fromkeys(["route", "wavelength", "start", "end"])
    rest = {
        "count": 1,
        "algorithm": "auto",
        "bidirectional": True,
        "avoid": [],
        "protection": "none",
    }
    assert rig.http.post("/v1/connections", json=ENDS | nulls | rest).status_code == 201


def test_a_dry_run_changes_nothing(rig):
    dry = rig.http.post("/v1/connections?dry_run=true", json=ENDS)
    assert (dry.status_code, rig.flow_mods, list(rig.connections)) == (200, [], [])
    assert rig.http.post("/v1/connections", json=ENDS).json["lightpaths"] == dry.json["lightpaths"]


def test_the_list_is_paged_only_on_request(rig):
    ids = [rig.connect("Oslo", "Halden").id for _ in range(5)]
    for query, expected in {"": ids, "limit=2&offset=1": ids[1:3], "state=down": []}.items():
        listed = rig.http.get("/v1/connections", query_string=query).json["connections"]
        assert [connection["id"] for connection in listed] == expected


@pytest.mark.parametrize(
    ("fields", "status", "reason", "words"),
    [
        ({"source": "oslo"}, 422, "unknown_node", "did you mean 'Oslo'"),
        ({"avoid": ["Gielo"]}, 422, "unknown_node", "did you mean 'Geilo'"),
        ({"source": "\ud800"}, 422, "unknown_node", "unknown node"),
        ({"source": "Bergen"}, 422, "same_node", "both 'Bergen'"),
        ({"source": "Geilo"}, 422, "missing_role", "lacks the role roadm"),
        ({"wavelength": 0}, 422, "bad_wavelength", "from 1 to 4"),
        ({"wavelength": 5}, 422, "bad_wavelength", "from 1 to 4"),
        ({"route": ["Oslo", "Bergen"]}, 422, "bad_route", "no link joins 'Oslo' and 'Bergen'"),
        ({"route": ["Oslo", "Geilo"]}, 422, "bad_route", "must run from 'Oslo' to 'Bergen'"),
        ({"route": []}, 422, "bad_route", "must run from"),
        ({"route": ["Oslo", "Geilo", "Oslo", "Bergen"]}, 422, "bad_route", "twice"),
        ({"route": ["Oslo", "Geilo", "Bergen"], "avoid": ["L1"]}, 422, "bad_route", "avoid"),
        ({"avoid": ["Oslo"]}, 422, "bad_avoid", "is an end"),
        ({"avoid": [["Oslo"]]}, 422, "invalid_field", "a link as [A, B]"),
        ({"wavelenght": 1}, 422, "unknown_field", "did you mean 'wavelength'"),
        ({"algorithm": "birwa"}, 422, "unknown_algorithm", "did you mean 'bi-rwa'"),
        ({"algorithm": ""}, 422, "unknown_algorithm", "choose from"),
        ({"algorithm": "h97-2"}, 422, "invalid_field", "at most 1"),
        ({"count": 0}, 422, "invalid_field", "count: should be greater"),
        ({"count": True}, 422, "invalid_field", "count: should be a valid integer"),
        ({"start": "2040-01-01T00:00:00"}, 422, "invalid_field", "with a zone"),
        ({"end": "2040-02-30T00:00:00Z"}, 422, "invalid_field", "RFC 3339"),
        ({"end": "2001-01-01T00:00:00Z"}, 422, "bad_time", "in the past"),
        (
            {"start": "2041-01-01T00:00:00Z", "end": "2040-01-01T00:00:00Z"},
            422,
            "bad_time",
            "after",
        ),
        ({"count": 13}, 409, "no_wavelength", "only 12 of 13"),
        ({"avoid": ["L2", "L4", "L5"]}, 409, "no_route", "Geilo - Bergen"),
    ],
)
def test_a_refused_request_names_its_cause_and_changes_nothing(rig, fields, status, reason, words):
    answer = rig.http.post("/v1/connections", body=json.dumps(ENDS | fields))
    assert answer.headers["content-type"] == "application/problem+json"
    assert (answer.status_code, answer.json["status"], answer.json["reason"]) == (
        status,
        status,
        reason,
    )
    assert words in answer.json["detail"]
    assert (rig.flow_mods, list(rig.connections)) == ([], [])


def test_a_batch_is_granted_whole_or_not_at_all(rig):
    pinned = ENDS | {"route": ["Oslo", "Geilo", "Bergen"]}
    batch = [pinned | {"wavelength": wavelength} for wavelength in (1, 2, 1)]
    refused = rig.http.post("/v1/connection-batches", json={"connections": batch})
    assert (refused.status_code, rig.flow_mods) == (409, [])
    assert refused.json["detail"].startswith("connection 3: wavelength 1 is not free")
    granted = rig.http.post("/v1/connection-batches", json={"connections": batch[:2]}).json
    assert granted == rig.http.get("/v1/connections").json
    assert [rig.send("Oslo", "Bergen", lane) for lane in (1, 2)] == [["Bergen"]] * 2
