import json
from datetime import datetime

import pytest

from wavelane.errors import BadInputError
from wavelane.formats.service_file import KINDS, ServiceFiles
from wavelane.service.connections.lifecycle import ConnectionRequest

NODES = "Oslo", "NO", "010", "Zürich, HB", "Mo-i-Rana", "New York", "a>b"
ENDS = {"source": "Oslo", "destination": "NO"}
EVERY_FIELD = {
    "name": "=all",
    "source": "010",
    "destination": "Zürich, HB",
    "service": "ethernet",
    "source_port": "s1-eth2",
    "destination_port": 102,
    "vlan": 5,
    "source_vlan": 6,
    "destination_vlan": 7,
    "count": 2,
    "algorithm": "first-fit",
    "k": 2,
    "bidirectional": False,
    "route": ["010", "a>b", "Zürich, HB"],
    "via": ["Zürich, HB"],
    "avoid": ["oslo", ["Mo-i-Rana", "NO"], "L3"],
    "wavelength": 3,
    "seed": 2**52 - 1,
    "protection": "node",
    "shared": True,
    "width": 2,
    "gbps": 37.5,
    "max_km": 1234.567,
    "start": "2030-01-31T09:00:00Z",
    "end": "2030-02-01T09:00:00.250000Z",
    "revert": 0.001,
    "make_room": False,
    "priority": -1,
    "preemptible": True,
    "planned_wavelength": 1,
    "planned_route": ["010", "New York", "Zürich, HB"],
}
ODD_NAMES = "null", " edge ", "#1", "007", "a: b", "two\nlines", "no\xa0break", "\U0001f600\\ud83d"


@pytest.fixture
def files():
    return ServiceFiles(NODES, groups=["oslo"])


@pytest.fixture
def read(files, tmp_path):
    def read(text, name="services.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return [entry for _, entry in files.read(tmp_path / name)]

    return read


def test_it_knows_every_field_of_a_request():
    assert KINDS.keys() == ConnectionRequest.model_fields.keys() == EVERY_FIELD.keys()


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".csv", ""])
@pytest.mark.parametrize("entries", [[], [EVERY_FIELD, {"name": "12", **ENDS}]])
def test_what_is_written_reads_back(files, tmp_path, suffix, entries):
    files.write(path := tmp_path / f"services{suffix}", entries)
    if (suffix, entries) == (".csv", []):
        assert path.read_text() == "name,source,destination\n"
        return
    assert ([entry for _, entry in files.read(path)], files.warnings) == (entries, [])


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_any_name_reads_back(files, tmp_path, suffix):
    entries = [{"name": name, **ENDS} for name in ODD_NAMES]
    files.write(path := tmp_path / f"services{suffix}", entries)
    assert [entry for _, entry in files.read(path)] == entries


@pytest.mark.parametrize("name", [" edge ", "#1"])
def test_a_table_that_would_not_read_back_is_not_written(files, tmp_path, name):
    with pytest.raises(BadInputError, match=f"'{name}' would not read back.*yaml file"):
        files.write(tmp_path / "s.csv", [{"name": one, **ENDS} for one in ("a", name, "b")])
    assert not list(tmp_path.iterdir())


def test_a_table_as_people_type_it(read, files):
    table = """Our services

Service name;From;To;Bit rate (Mb/s);Max km;Shared;Path;Avoid;Protection;Start;Owner
a;OSLO;no;2500;1.250,5;Yes;Oslo - new york - NO;Oslo - NO, 010;Link;31.01.2030 09:00;Kari
# b;Oslo;NO
c;Oslo;NO;100G;-;;Oslo -> Mo-i-Rana -> NO;none;none;;
"""
    assert read(table) == [
        {"name": "a", **ENDS, "gbps": 2.5, "max_km": 1250.5, "shared": True, "protection": "link"}
        | {"route": ["Oslo", "New York", "NO"], "avoid": [["Oslo", "NO"], "010"]}
        | {"start": datetime(2030, 1, 31, 9).astimezone().isoformat()},
        {"name": "c", **ENDS, "gbps": 100, "route": ["Oslo", "Mo-i-Rana", "NO"]},
    ]
    assert files.warnings == ["these columns were not used: ['Owner']"]


def test_yaml_and_json_as_people_write_them(read):
    text = """
gold: &gold {protection: link, shared: yes}
connections:
  - {<<: *gold, name: 1e3, source: oslo, destination: NO, via: 010, end: null}
"""
    entries = [{"name": "1e3", **ENDS, "protection": "link", "shared": True, "via": ["010"]}]
    assert read(text, "services.txt") == read(json.dumps(entries, indent="\t")) == entries


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.yaml", "", "s.yaml is empty"),
        ("s.yaml", "connections:\n", "s.yaml:1: the list 'connections' is missing"),
        ("s.yaml", "connections:\n- name: a\n  cuont: 1", "s.yaml:3: .*did you mean 'count'"),
        ("s.yaml", "connections:\n- name: a\n- b", "s.yaml:3: expected a request's fields"),
        ("s.json", '{"connections": [\n{"shared": 2}]}', "s.json:2: shared should be true or"),
        ("s.json", '{"connections": [\n{"name": "a"', "s.json:\\d: not valid"),
        ("s.csv", "", "s.csv"),
        ("s.csv", "name,source,destination\n", "s.csv is empty"),
        ("s.csv", "name,source,destination\n# a,Oslo,NO\n,,\n", "s.csv is empty"),
        ("s.yaml", "services:\n- name: a", "s.yaml:\\d: .* the file has \\['services'"),
        ("s.csv", "name,from,to,protected\na,Oslo,NO,yes", "did you mean 'protection'"),
        ("s.csv", "name,from,to,Is protected\na,Oslo,NO,yes", "did you mean 'protection'"),
        ("s.csv", "name,from,to,sharing\na,Oslo,NO,yes", "did you mean 'shared'"),
        ("s.csv", "name,from,to,prio\na,Oslo,NO,1", "did you mean 'priority'"),
        ("s.csv", "source,destination\nOslo,NO", "row 1: no column is headed 'name'"),
        ("s.csv", "name,from,to,protecton\na,Oslo,NO,link", "row 1: .*did you mean 'protection'"),
        ("s.csv", "name,from,to,revert (min)\na,Oslo,NO,5", "revert cannot be given in 'min'"),
        ("s.csv", "name,from,to,end\na,Oslo,NO,01/02/2030", "row 2: end '01/02/2030' is not under"),
        ("s.csv", "name,from,to,count\n\na,Oslo,NO,two", "row 3: count 'two' is not a number"),
    ],
)
def test_a_fault_is_named_by_its_line(read, name, text, message):
    with pytest.raises(BadInputError, match=message):
        read(text, name)
