"""A state file that is deleted or damaged, edits between runs, and bodies that are too large."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import combinations

import pytest
from pydantic import TypeAdapter

from tests.support.rig import Rig, network_of
from wavelane.api.server import OPERATIONS
from wavelane.emulator.twin_edge import run_twin_traffic
from wavelane.errors import BadInputError, UnavailableError

RING = network_of("AB BC CD DA")


@pytest.fixture
def rig(tmp_path):
    (tmp_path / "run").mkdir()
    return Rig(RING, tmp_path / "run" / "state.db")


def details(rig):
    return "\n".join(fault["detail"] for fault in rig.http.get("/v1/status").json["faults"])


def ids(rig):
    return [one.id for one in rig.connections]


@pytest.mark.parametrize("names", [["state.db"], ["state.db-wal"], ["state.db", "state.db-wal"]])
@pytest.mark.parametrize("is_idle", [False, True])
def test_a_state_file_that_is_deleted_is_written_anew(rig, names, is_idle, tmp_path):
    rig.connect("A", "C")
    for name in names:
        rig.state.with_name(name).unlink()
    rig.wait(2) if is_idle else rig.connect("B", "D")
    # As a crash would leave it.
    crashed = shutil.copytree(rig.state.parent, tmp_path / "crashed")
    assert ids(Rig(RING, crashed / "state.db")) == ids(rig)


def test_with_its_folder_gone_changes_are_refused_until_that_is_back(rig):
    rig.connect("A", "C")
    shutil.rmtree(rig.state.parent)
    with pytest.raises(UnavailableError, match="it has been deleted, and so has its folder"):
        rig.connect("B", "D")
    assert "so has its folder" in details(rig)
    rig.state.parent.mkdir()
    rig.wait(2)
    before = ids(rig)
    assert (len(before), details(rig)) == (1, "")
    rig.restart()
    assert ids(rig) == before


def test_with_its_folder_gone_a_backup_has_all_that_was_acknowledged(rig, tmp_path):
    made = rig.connect("A", "C")
    shutil.rmtree(rig.state.parent)
    with pytest.raises(UnavailableError):
        rig.connect("B", "D")
    rig.state = tmp_path / "copy.db"
    rig.controller.back_up(rig.state)
    rig.restart()
    assert [one.id for one in rig.connections] == [made.id]


def test_another_file_in_its_place_is_left_alone(rig):
    rig.state.with_name("other").write_text("mine")
    rig.state.with_name("other").replace(rig.state)
    with pytest.raises(UnavailableError, match="another file has taken its place"):
        rig.connect("A", "C")
    assert rig.state.read_text() == "mine"


def rows_of(path):
    with closing(sqlite3.connect(path)) as database:
        database.text_factory = bytes
        tables = "connections", "plans", "learned"
        return [database.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("connections", "lightpaths = '[{'"),
        ("connections", "lightpaths = '[]'"),
        ("connections", "lightpaths = replace(lightpaths, '[1, 1]', '[1]')"),
        ("connections", "lightpaths = replace(lightpaths, '\"lane\": 1', '\"lane\": null')"),
        ("connections", "request = '{\"source\": 5}'"),
        ("connections", "request = CAST(x'fffe80' AS TEXT)"),
        ("connections", "history = '[]'"),
        ("connections", "created = 'never'"),
        ("connections", "state = 'lost'"),
        ("connections", "created = 1e300"),
        ("plans", "document = '{}'"),
        ("learned", "document = '{\"A\": 7}'"),
    ],
)
def test_a_damaged_record_is_named_and_can_be_set_aside(rig, table, change):
    first, second = rig.connect("A", "C", route=list("ABC")), rig.connect("B", "D")
    rig.put_twin(("A", "B", 0.5))
    rig.stop()
    name = {"connections": first.id, "plans": "twin", "learned": "nodes"}[table]
    with closing(sqlite3.connect(rig.state)) as database, database:
        key = "id" if table == "connections" else "kind"
        database.execute(f"UPDATE {table} SET {change} WHERE {key} = ?", [name])
    before = rows_of(rig.state)
    with pytest.raises(BadInputError, match=f"state.db is damaged in .*'{name}'.*--skip-damaged"):
        rig.start()
    assert rows_of(rig.state) == before

    rig.settings = replace(rig.settings, skip_damaged=True)
    rig.start()
    assert name in details(rig)
    rig.settings = replace(rig.settings, skip_damaged=False)
    rig.restart()
    assert (rig.connections.get(second.id).state, rig.send("B", "D")) == ("active", ["D"])
    ((origin, row),) = rig.transactions.committer.read("SELECT origin, row FROM damaged")
    assert (origin, name in row) == (table, True)


def test_two_connections_that_are_stored_on_one_channel_are_named(rig):
    first, second = (rig.connect("A", "B", wavelength=wavelength) for wavelength in (1, 2))
    rig.stop()
    with closing(sqlite3.connect(rig.state)) as database, database:
        database.execute("UPDATE connections SET lightpaths = replace(lightpaths, '[2]', '[1]')")
    with pytest.raises(BadInputError, match=f"damaged in .*{second.id}.*channel of .*{first.id}"):
        rig.start()


def test_an_obs_edge_that_is_stored_outside_its_band_is_named(rig):
    rig.put_obs(1, algorithm="first-fit")
    rig.stop()
    with closing(sqlite3.connect(rig.state)) as database, database:
        database.execute(
            "UPDATE plans SET document = json_set(document, '$.start_wavelengths.A', 1)"
        )
    with pytest.raises(BadInputError, match=r"damaged in the plan 'obs' .*outside the band"):
        rig.start()


def test_a_damaged_page_is_named_and_the_file_is_not_touched(rig):
    rig.connect("A", "C")
    rig.stop()
    data = bytearray(rig.state.read_bytes())
    data[4096:4200] = b"\x99" * 104
    rig.state.write_bytes(data)
    with pytest.raises(BadInputError, match=r"state\.db is damaged .* Start from a backup"):
        rig.start()
    assert rig.state.read_bytes() == data


def test_twin_edges_follow_a_links_new_length(rig):
    rig.cut("A", "D")
    rig.put_twin(("A", "C", 0.5), ("B", "C", 0.5))
    flows = rig.controller.twin.installed.plan.flows
    assert any(not set(a.hops).isdisjoint(b.hops) for a, b in combinations(flows, 2))
    rig.rebuild(replace(RING, links=(replace(RING.links[0], km=150), *RING.links[1:])))
    offers = [("A", "C", 0.5), ("B", "C", 0.5)]
    result = run_twin_traffic(rig.plant, offers, 50, True, 1)
    assert (result["collisions"], result["bursts"] > 50) == (0, True)


@pytest.mark.parametrize("edit", [{"spacing": 100}, {"first_frequency": 191.35}])
def test_a_change_of_the_grid_is_told(rig, edit):
    rig.connect("A", "C")
    rig.rebuild(RING.regridded(**edit))
    assert "the grid has changed: its wavelengths were 50 GHz apart from 193.15 THz" in details(rig)
    rig.restart()
    assert details(rig) == ""


def test_a_start_with_no_state_says_what_it_has_wiped(rig):
    for ends in ("AC", "BD", "AB"):
        rig.connect(*ends)
    rig.put_twin(("A", "B", 0.5))
    rig.state = None
    rig.restart()
    assert "the switches carried 3 connections and a TWIN plan from an earlier run" in details(rig)
    assert "--state" in details(rig)


@pytest.mark.parametrize(("count", "limit"), [(2_700_000, "500,000"), (100_001, "100,000")])
def test_a_huge_batch_is_refused_by_a_stated_limit(rig, count, limit):
    body = '{"connections": [' + "{}," * (count - 1) + "{}]}"
    problem = rig.http.post("/v1/connection-batches", body=body).json
    assert (problem["reason"], f"limit of {limit}" in problem["detail"]) == ("over_limit", True)


def test_every_list_in_a_body_stops_at_its_first_fault():
    def lists_in(schema):
        if isinstance(schema, dict):
            yield from [schema] * (schema.get("type") == "list")
            schema = [value for key, value in schema.items() if key != "metadata"]
        for part in schema if isinstance(schema, list | tuple) else ():
            yield from lists_in(part)

    bodies = {operation.body for operation in OPERATIONS if operation.body}
    found = [one for body in bodies for one in lists_in(TypeAdapter(body).core_schema)]
    assert len(found) > 10
    assert all(one.get("fail_fast") for one in found)
