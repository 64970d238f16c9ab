import json

import pytest
from openapi_spec_validator import validate
from pydantic import TypeAdapter

from tests.support.rig import Rig
from wavelane.api.server import OPERATIONS

ENDS = {"source": "Oslo", "destination": "Bergen"}


@pytest.fixture
def rig():
    return Rig("metro")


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
            "addresses": {"source": "10.1.0.1", "destination": "10.1.0.2"},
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


def test_islands_and_their_hierarchy(rig):
    rig.connect("Oslo", "Halden", count=7)
    assert rig.http.get("/v1/islands?beta=2").json == {
        "beta": 2,
        "islands": [["Oslo", "Bergen", "Trondheim", "Stavanger", "Geilo"], ["Halden"]],
        "bottlenecks": [{"id": "L7", "a": "Oslo", "b": "Halden"}],
    }
    levels = rig.http.get("/v1/islands/hierarchy").json["levels"]
    assert [(level["beta"], len(level["islands"])) for level in levels] == [(4, 2), (1, 1)]


def test_a_link_out_of_service(rig):
    connection = rig.connect("Oslo", "Halden")
    assert rig.http.patch("/v1/links/L7", json={"up": False}).json["up"] is False
    assert (connection.state, rig.send("Oslo", "Halden")) == ("down", [])
    assert rig.http.patch("/v1/links/L7", json={"up": True}).json["up"] is True
    assert (connection.state, rig.send("Oslo", "Halden")) == ("active", ["Halden"])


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


@pytest.mark.parametrize(
    ("call", "body", "status", "words"),
    [
        ("POST /v1/connections", "", 400, "empty"),
        ("POST /v1/connections", "source=Oslo", 400, "not JSON"),
        ("POST /v1/connections", b"\xff\xff\xff", 400, "not JSON"),
        ("POST /v1/connections", '{"count": 1, "count": 2}', 400, "'count' is repeated"),
        ("POST /v1/connections", "[" * 65 + "]" * 65, 400, "limit of 64"),
        ("POST /v1/connections", "[" * 100_000, 400, "limit of 64"),
        ("POST /v1/connections", " " * (2**23 + 1), 413, "8 MiB"),
        ("POST /v1/connections", "[]", 422, "expected a mapping"),
        ("POST /v1/connections", "{}", 422, "'source' is missing"),
        ("POST /v1/connections?dryrun=true", "{}", 422, "did you mean 'dry_run'"),
        ("DELETE /v1/connections/0?dry_run=true", "", 422, "unknown field 'dry_run'"),
        ("GET /v1/connections?limit=-1", "", 422, "limit"),
        ("GET /v1/connections/nothing", "", 404, "no connection"),
        ("PATCH /v1/links/L99", '{"up": true}', 404, "no link"),
        ("GET /v1/datapaths/99/flows", "", 404, "no datapath"),
        ("GET /v1/emulator", "", 404, "no emulator"),
        ("GET /v2", "", 404, "no GET '/v2'"),
        ("PUT /v1/health", "", 405, "no PUT"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_malformed_call_gets_a_problem_document(rig, call, body, status, words):
    answer = rig.http.request(*call.split(), body=body)
    assert (answer.status_code, answer.json["status"]) == (status, status)
    assert words in answer.json["detail"]


def test_openapi_is_valid_and_answers_have_the_shapes_that_it_gives(rig):
    validate(rig.http.get("/openapi.json").json)
    fields = {"connection": rig.connect("Oslo", "Bergen").id, "datapath": "s1"}
    ours = [one for one in OPERATIONS if one.path.startswith("/v1")]
    readable = [one for one in ours if one.method == "GET" and one.statuses[1:2] != (404,)]
    for operation in readable:
        answer = rig.http.get(operation.path.format(**fields)).json
        assert TypeAdapter(operation.answer).validate_python(answer, strict=True) == answer
    assert len(readable) >= 9


def test_a_batch_is_granted_whole_or_not_at_all(rig):
    pinned = ENDS | {"route": ["Oslo", "Geilo", "Bergen"]}
    batch = [pinned | {"wavelength": wavelength} for wavelength in (1, 2, 1)]
    refused = rig.http.post("/v1/connection-batches", json={"connections": batch})
    assert (refused.status_code, rig.flow_mods) == (409, [])
    assert refused.json["detail"].startswith("connection 3: wavelength 1 is not free")
    granted = rig.http.post("/v1/connection-batches", json={"connections": batch[:2]}).json
    assert granted == rig.http.get("/v1/connections").json
    assert [rig.send("Oslo", "Bergen", lane) for lane in (1, 2)] == [["Bergen"]] * 2
