"""Origins, tokens, idempotency keys and metrics."""

import base64

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.rig import Rig

ENDS = {"source": "1", "destination": "2"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8080"}, 201),
        ({"Host": "[::1]:8080", "Origin": "http://[::1]:8080"}, 201),
        ({"Host": "localhost:8080", "Origin": "http://localhost:3000"}, 403),
        ({"Host": "localhost", "Origin": "https://other.example"}, 403),
        ({"Host": "localhost", "Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
    ],
)
def test_another_sites_page_cannot_drive_the_api(headers, status):
    rig = Rig("line:2")
    assert rig.http.post("/v1/connections", json=ENDS, headers=headers).status_code == status
    assert len(list(rig.connections)) == (status == 201)


def test_the_token():
    http = Rig("line:2", token="s3cret").http
    for path in ("/v1/health", "/v1/events", "/metrics", "/restconf/data/tapi-common:context"):
        for offered in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "s3cret"}):
            answer = http.get(path, headers=offered)
            assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")
    for password, status in ((b"s3cret", 200), (b"wrong", 401)):
        basic = {"Authorization": f"Basic {base64.b64encode(b'me:' + password).decode()}"}
        assert http.get("/v1/health", headers=basic).status_code == status
    right = {"Authorization": "Bearer s3cret", "Host": "lab.example"}
    assert [http.get("/v1/health", headers=right).status_code, http.get("/").status_code] == [
        200,
        200,
    ]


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
    rig.connections.release(first["id"])
    assert (post("one").json, len(list(rig.connections))) == (first | {"state": "ended"}, 1)


def test_metrics():
    rig = Rig("ring:4", wavelengths=2)
    for count in (1, 9):
        rig.http.post("/v1/connections", json=ENDS | {"count": count})
    rig.cut("1", "2")
    rig.unplug(3)
    families = text_string_to_metric_families(rig.http.get("/metrics").text)
    values = {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}
    assert (
        values.items()
        >= {
            ("wavelane_setup_seconds_count",): 1,
            ("wavelane_blocked_total", "no_wavelength"): 1,
            ("wavelane_restorations_total", "connection"): 1,
            ("wavelane_datapaths_up",): 3,
            ("wavelane_connections", "active"): 1,
            ("wavelane_utilization",): 3 / 8,
            ("wavelane_link_utilization", "2", "3", "L3"): 0.5,
            ("wavelane_link_up", "1", "2", "L1"): 0,
        }.items()
    )
