"""The installed commands that simulate."""

import csv
import json
import signal
import subprocess
import time

import distributed
import pytest

from tests.support.shell import WAVELANE, wavelane, wavelane_json
from tests.unit.test_plugins import LAST_FIT
from wavelane.network.loader import load_network


def figures(document):
    return [result | {"seconds": 0} for result in document["results"]]


def test_results_come_as_json_csv_and_a_plot(tmp_path):
    (tmp_path / "matrix.csv").write_text("source,destination,traffic\n1,2,3\n2,1,1\n")
    files = "--matrix=matrix.csv", "--csv=out.csv", "--plot=out.png"
    arguments = "ring:3", "--algorithm=first-fit,random", "--load=0.1,5", "--k=1"
    results = wavelane_json("simulate", *arguments, *files, cwd=tmp_path)["results"]
    assert [(one["algorithm"], one["load"], one["requests"]) for one in results] == [
        (algorithm, load, 100_000) for algorithm in ("first-fit", "random") for load in (0.1, 5)
    ]
    assert results[1]["blocking"] == pytest.approx(0.0700, abs=0.004)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["ci95_high"]) for row in rows] == [one["ci95"][1] for one in results]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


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
    again = wavelane("simulate", tmp_path / "out.yaml", "--load=35", "--requests=2000")
    assert f" {found['blocking_after']:.3g} " in again.stdout


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--load=many", "the load 'many' is not a number"),
        ("--plot=out.gif", "should end in one of"),
        ("--csv=missing/out.csv", "cannot write"),
        ("--scheduler=nonsense://", "no Dask scheduler answers"),
    ],
)
def test_bad_input_is_one_line(option, complaint, tmp_path):
    done = wavelane("simulate", "nsfnet", "--load=5", option, "--json", status=2, cwd=tmp_path)
    assert complaint in json.loads(done.stdout)["detail"]
    assert len(done.stderr.splitlines()) == 1


def test_ctrl_c_ends_a_long_sweep(tmp_path):
    (tmp_path / "mine.py").write_text(LAST_FIT + "print('loaded', flush=True)")
    command = [WAVELANE, "simulate", "nsfnet", "--load=1,2,3,4", f"--requests={10**11}"]
    command += ["--algorithm=first-fit", f"--plugin={tmp_path / 'mine.py'}"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    try:
        assert process.stderr.readline() == "loaded\n"
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 130
    finally:
        process.kill()


def test_a_paper_is_rerun_and_drawn(tmp_path):
    found = wavelane_json("papers", "longest-segment", "--effort=0.02", "-o", tmp_path)["papers"]
    ours = {row["what"]: row["ours"] for row in found["longest-segment"]}
    longest, first_fit = ours["Conversions a lightpath against first-fit at 80 Erlangs"].split()[
        ::2
    ]
    assert float(longest) < float(first_fit)
    assert [plot.name for plot in tmp_path.iterdir()] == ["longest-segment.png"]
