"""Every released state file opens whole."""

import json

import pytest

from tests.support.rig import Rig
from tests.support.state_files import FIXTURES, restored
from wavelane.errors import BadInputError
from wavelane.service.store.database import FORMAT_VERSION, Store


def as_far_as_known(answer, known):
    """`answer` without the fields that later versions have added."""
    if isinstance(known, dict):
        return {key: as_far_as_known(answer[key], value) for key, value in known.items()}
    if isinstance(known, list):
        return [as_far_as_known(*pair) for pair in zip(answer, known, strict=True)]
    return answer


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_state_file_opens_whole(version, tmp_path):
    rig = Rig("metro", restored(version, tmp_path), wavelengths=6)
    for path, known in json.loads((FIXTURES / f"state-{version}.json").read_text()).items():
        assert as_far_as_known(rig.http.get(path).json, known) == known
    assert rig.topology.out_of_service == {0}
    assert (rig.send("Trondheim", "Stavanger", 1), rig.send("Oslo", "Halden", 2)) == (
        ["Stavanger"],
        [],
    )
    rig.run(150)
    assert rig.send("Oslo", "Halden", 2) == ["Halden"]
    body = {"source": "Oslo", "destination": "Trondheim", "name": "retried"}
    again = rig.http.post("/v1/connections", json=body, headers={"Idempotency-Key": "first"})
    assert again.json["id"] == rig.connections.named("retried").id


def frequencies(rig):
    connections = rig.http.get("/v1/connections").json["connections"]
    return {one["name"]: one["lightpaths"][0]["frequencies_thz"] for one in connections}


def test_connections_keep_their_frequencies_though_a_built_in_grid_has_moved(tmp_path):
    rig = Rig("nsfnet-flex", restored("2-flexible", tmp_path))
    for _ in range(2):
        # As release 0.2.0 reported them.
        assert frequencies(rig) == {"rate": [191.36875], "pinned": [192.0]}
        assert "keeps its former grid" in rig.http.get("/v1/status").text
        rig.restart()
    for connection in list(rig.connections):
        rig.http.delete(f"/v1/connections/{connection.id}")
    body = {"source": "1", "destination": "3", "width": 4, "wavelength": 51, "name": "new"}
    rig.restart()
    rig.http.post("/v1/connections", json=body)
    rig.restart()
    assert frequencies(rig) == {"new": [192.00625]}
    assert "grid" not in rig.http.get("/v1/status").text


def test_a_first_frequency_that_is_given_is_not_taken_for_the_built_in_one(tmp_path):
    rig = Rig("nsfnet-flex", restored("2-flexible", tmp_path), first_frequency=191.35625)
    assert frequencies(rig)["pinned"] == [192.00625]


def test_a_file_from_a_later_version_is_refused(tmp_path):
    with pytest.raises(BadInputError, match="needs a newer Wavelane"):
        Store(restored(1, tmp_path, f"PRAGMA user_version = {FORMAT_VERSION + 1}"))


def test_all_that_no_longer_fits_is_named(tmp_path):
    with pytest.raises(BadInputError, match=r"the OBS band .*the TWIN plan .*connection "):
        Rig("metro", restored(1, tmp_path), wavelengths=1)


def test_the_keys_of_format_2_are_still_known(tmp_path):
    demand = {"source": "Stavanger", "destination": "Oslo", "bandwidth": 1.25}
    body = {"source": "Oslo", "destination": "Trondheim", "name": "retried", "k": 2, "seed": 1}
    body |= {"end": "2040-01-01T00:00:00Z", "protection": "link", "max_km": 900}
    # What release 0.2.0 stores for that body.
    fingerprint = "092d70bff1fd42ffb50661286a95880b6b2dfdb29f008058d8b0a12dc29c57ce"
    receipts = json.dumps({"first": demand})
    state = restored(
        *(2, tmp_path, f"UPDATE receipts SET fingerprint = '{fingerprint}'"),
        f"UPDATE plans SET document = json_set(document, '$.receipts', json('{receipts}'))"
        " WHERE kind = 'twin'",
    )
    rig, key = Rig("metro", state, wavelengths=6), {"Idempotency-Key": "first"}
    rig.restart()
    plan = rig.http.get("/v1/twin").json
    assert rig.http.post("/v1/twin/demands", json=demand, headers=key).json == plan
    again = rig.http.post("/v1/connections", json=body, headers=key).json
    assert again["id"] == rig.connections.named("retried").id
