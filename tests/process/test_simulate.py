"""The installed commands that simulate."""

import csv
import json

import distributed
import pytest

from tests.support.shell import wavelane, wavelane_json
from tests.unit.rwa.plugins.test_loading import LAST_FIT
from wavelane.formats.topologies.loader import load_network


def figures(document):
    return [result | {"seconds": 0} for result in document["results"]]


def test_results_come_as_json_csv_and_a_plot(tmp_path):
    (tmp_path / "matrix.csv").write_text("source,destination,traffic\n1,2,3\n2,1,1\n")
    files = "--traffic=matrix.csv", "--csv=out.csv", "--plot=out.png"
    arguments = "ring:3", "--algorithm=first-fit,random", "--load=0.1,5", "--k=1"
    results = wavelane_json("simulate", *arguments, *files, cwd=tmp_path)["results"]
    assert [(one["algorithm"], one["load"], one["requests"]) for one in results] == [
        (algorithm, load, 100_000) for algorithm in ("first-fit", "random") for load in (0.1, 5)
    ]
    assert results[1]["blocking"] == pytest.approx(0.0700, abs=0.004)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["ci95_high"]) for row in rows] == [one["ci95"][1] for one in results]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_range_of_loads_one_way():
    arguments = "line:2", "--load=2:6:2,6,10", "--requests=2e5", "--one-way", "-a", "first-fit"
    document = wavelane_json("simulate", *arguments)
    assert [(one["load"], one["requests"]) for one in document["results"]] == [
        (load, 200_000) for load in (2, 4, 6, 10)
    ]
    assert document["bidirectional"] is False
    assert document["results"][-1]["blocking"] == pytest.approx(0.0700, abs=0.004)


def test_the_controllers_machine_code_serves_the_simulator():
    arguments = "simulate", "line:2", "--load=1", "--requests=1000", "--algorithm"
    wavelane(*arguments, "first-fit")
    assert "Compiling" not in wavelane(*arguments, "h97").stderr


def test_a_plugin_is_listed_and_plans(tmp_path):
    (tmp_path / "mine.py").write_text(f"{LAST_FIT}\nprint('not JSON')")
    names = wavelane_json("algorithms", "--plugin=mine.py", cwd=tmp_path)
    assert [kind for kind in names if "last-fit" in names[kind]] == ["lightpaths", "plans"]
    assert [kind for kind in names if "search" in names[kind]] == ["plans", "twin", "obs"]
    arguments = "line:3", "--all-pairs", "--plugin=mine.py", "--algorithm=last-fit"
    assert wavelane_json("plan", *arguments, cwd=tmp_path)["wavelengths"] == 2


def test_a_dask_cluster_gives_the_same_numbers(tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text(f"{LAST_FIT}\nprint('not JSON')")
    arguments = "simulate", "nsfnet", "--algorithm=random,last-fit", "--load=30,40"
    arguments += "--requests=1000", "--replications=2", f"--plugin={plugin}"
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        remote = wavelane_json(*arguments, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 8
    assert figures(remote) == figures(wavelane_json(*arguments))


def test_placement_writes_the_topology_back(tmp_path):
    arguments = "nsfnet", "--nodes=3", "--load=35", "--requests=2000", "--converters=4"
    found = wavelane_json("place-converters", *arguments, "--output", tmp_path / "out.yaml")
    nodes = load_network(tmp_path / "out.yaml").nodes
    assert {node.name: node.converters for node in nodes if node.converters} == dict.fromkeys(
        found["nodes"], 4
    )
    again = wavelane(
        "simulate", "--algorithm=bi-rwa", tmp_path / "out.yaml", "--load=35", "--requests=2000"
    )
    assert f" {found['blocking_after']:.3g} " in again.stdout


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--load=many", "the load 'many' is not a number"),
        ("--load=1:5:0", "FIRST:LAST:STEP"),
        ("--load=5:1:1", "the number of loads"),
        ("--requests=2.5", "--requests should be a whole number"),
        ("--seed=-1", "--seed should be"),
        ("35", "Usage: wavelane simulate [OPTIONS] TOPOLOGY"),
        ("--plot=out.gif", "should end in one of"),
        ("--csv=missing/out.csv", "cannot write"),
        ("--scheduler=nonsense://", "no Dask scheduler answers"),
    ],
)
def test_bad_input_is_one_line(option, complaint, tmp_path):
    done = wavelane("simulate", "nsfnet", "--load=5", option, "--json", status=2, cwd=tmp_path)
    assert complaint in json.loads(done.stdout)["detail"]
    assert len(done.stderr.splitlines()) == 1


def test_a_paper_is_rerun_and_drawn(tmp_path):
    found = wavelane_json("papers", "longest-segment", "--effort=0.02", "-o", tmp_path)["papers"]
    ours = {row["what"]: row["ours"] for row in found["longest-segment"]}
    longest, first_fit = ours["Conversions a lightpath against first-fit at 80 Erlangs"].split()[
        ::2
    ]
    assert float(longest) < float(first_fit)
    assert [plot.name for plot in tmp_path.iterdir()] == ["longest-segment.png"]
