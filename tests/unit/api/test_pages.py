import json
import re

import pytest

from tests.support.rig import Rig
from wavelane.api.event_stream import stream_events


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_needs_nothing_from_elsewhere_and_may_have_nothing(rig, path):
    answer = rig.http.get(path)
    policy = dict(
        one.split(" ", 1) for one in answer.headers["Content-Security-Policy"].split("; ")
    )
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) <= {"'none'", "'self'", "data:", "'script'"}
    files = re.findall(r'(?:src|href)="(/web/[^"]+)"', answer.text)
    assert (len(files) >= 2, "//" in answer.text) == (True, False)
    for file in map(rig.http.get, files):
        assert (file.status_code, file.headers["X-Content-Type-Options"]) == (200, "nosniff")


def test_the_parts_are_null_until_they_are_installed(rig):
    parts = rig.http.get("/v1/parts").json
    assert (parts["twin"], parts["obs"], parts["has_emulator"]) == (None, None, False)
    rig.put_twin(("Oslo", "Bergen", 0.5))
    rig.put_obs(1)
    parts = rig.http.get("/v1/parts").json
    assert all(parts[name] == rig.http.get(f"/v1/{name}").json for name in ("twin", "obs"))


def test_the_references_examples_lack_only_the_names_of_nodes(rig):
    paths = rig.http.get("/openapi.json").json["paths"]
    for path in "/v1/connections", "/v1/connection-batches", "/v1/twin/demands":
        operation = paths[path]["post"]
        example = json.dumps(operation["requestBody"]["content"]["application/json"]["example"])
        body = example.replace("SOURCE", "Oslo").replace("DESTINATION", "Bergen")
        (header,) = (one["name"] for one in operation["parameters"] if one["in"] == "header")
        first, again = (rig.http.post(path, body=body, headers={header: path}) for _ in range(2))
        assert (first.status_code, first.json) == (201, again.json)


def test_events_tell_what_happens_to_twin_and_obs():
    rig = Rig("line:3", wavelengths=3)
    next(stream := stream_events(rig.controller))
    rig.put_twin(("1", "3", 0.5), ("1", "2", 0.5))
    rig.put_obs(1)
    for is_cut in True, False:
        rig.cut("2", "3", is_cut)
        rig.wait()
    rig.http.delete("/v1/twin/demands?source=1&destination=2")
    rig.http.delete("/v1/twin")
    rig.http.delete("/v1/obs")
    told = {"twin": {}, "obs": {}}
    while "released" not in told["obs"]:
        topic, data = re.fullmatch(r"event: (\w+)\ndata: (.*)\n\n", next(stream).decode()).groups()
        told.get(topic, {})[json.loads(data)["change"]] = json.loads(data).get("why")
    assert list(told["twin"].items())[1:4] == [
        ("lost", "there is no way for 1 > 3"),
        ("restored", "there is a way again for 1 > 3"),
        ("changed", "the demand from 1 to 2 was removed"),
    ]
    assert [told["obs"][one] for one in ("lost", "restored")] == [
        "it is cut off at 3",
        "it reaches 3",
    ]
