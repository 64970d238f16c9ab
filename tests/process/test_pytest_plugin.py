"""The plugin, in runs of pytest that have no conftest."""

import os
import re
from inspect import signature
from pathlib import Path

import pytest

from tests.support.plugin import run_pytest
from tests.support.shell import wavelane_json
from wavelane import BadInputError, Client
from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.pool import ARGUMENTS, Pool, order_of


def order(*args, folder=Path(), **kwargs):
    return order_of(args, kwargs, False, folder)


@pytest.fixture
def pool():
    yield (pool := Pool())
    pool.close()


def test_a_failure_shows_events_and_status_and_a_bad_marker_one_line(tmp_path):
    source = """
import pytest
pytestmark = pytest.mark.wavelane("line:3")

def test_earlier(wavelane):
    wavelane.set_cut("2", "3")

def test_fails(wavelane):
    wavelane.client.connect("1", "2", name="mine")
    wavelane.set_cut("1", "2")
    assert False

@pytest.mark.wavelane("line:3", wavelenghts=2)
def test_misspelt(wavelane): ...

def test_no_root(monkeypatch, request):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    request.getfixturevalue("wavelane_lab")
"""
    printed = run_pytest(tmp_path, source, "-rs", status=1)
    assert "1 failed, 1 passed, 1 skipped, 1 error" in printed
    events, status = re.split("-+ Wavelane's (?:events|status) -+", printed)[1:]
    assert re.search(r"link L1 down.*connection \w+ down", events, re.DOTALL)
    assert "L2" not in events
    assert "the connection mine, from 1 to 2, is down" in status
    assert printed.count("'wavelenghts'; did you mean 'wavelengths'?") == 1
    assert re.search(r"SKIPPED \[1\] test_it.py:\d+: Mininet needs .*root", printed)


def test_a_run_that_does_not_use_it_loads_next_to_nothing(tmp_path):
    source = """
import sys
def test_it():
    ours = {name for name in sys.modules if name.startswith("wavelane.")}
    assert ours == {f"wavelane.{name}" for name in ("base", "base.lazy", "errors", "pytest_plugin")}
    assert not {"numpy", "pydantic", "click"} & sys.modules.keys()
"""
    run_pytest(tmp_path, source)


def test_a_network_is_lent_again_only_as_good_as_new(pool):
    pooled = pool.take(asked := order("ring:5", wavelengths=8))
    testbed, client = pooled.testbed, pooled.testbed.client
    new = client.topology(), client.datapaths()
    client.connect("1", "3", protection="link", name="x")
    client.put_twin([("1", "2", 0.5)])
    client.put_obs(1, algorithm="first-fit")
    client.set_link(("1", "2"), up=False)
    client.set_node("2", up=False)
    client.set_cut(("4", "5"), cut=True, dark_from="4")
    testbed.set_cut(3, 4)
    testbed.set_running("5", False)
    pool.give_back(pooled)
    other = pool.take(order("ring:5", wavelengths=8, options=["--make-room"]))
    pool.give_back(other)

    assert pool.take(asked) is pooled is not other
    assert (client.topology(), client.datapaths(), client.connections()) == (*new, [])
    client.connect("1", "3", idempotency_key="the same in each test")
    pool.give_back(pooled)
    with pytest.raises(BadInputError, match="no controller answers"):
        client.health()


def test_markers_that_mean_the_same_share_a_network(tmp_path):
    assert order("ring:5", switch="optical") == order(topology="ring:5") != order("ring:6")
    assert order() == order("nsfnet")
    assert [order(options=["--app=x"], **own).is_fresh for own in ({}, {"fresh": False})] == [1, 0]
    (file := tmp_path / "net.yaml").write_text("")
    before = order("net.yaml", folder=tmp_path)
    os.utime(file, (0, 0))
    assert before.arguments["topology"] == file.resolve()
    assert before != order("net.yaml", folder=tmp_path)
    assert set(ARGUMENTS) == set(signature(Lab).parameters)


@pytest.mark.parametrize(
    ("args", "kwargs", "message"),
    [
        (["ring:5", 8], {}, "one topology"),
        ([], {"options": "--make-room"}, "a list of flags"),
        ([], {"packet_switches": {"e1": "1"}}, "take wavelane_lab"),
        (["rnig:5"], {}, "rnig:5"),
        (["line:2"], {"options": ["--no-such-flag"]}, "--no-such-flag"),
    ],
)
def test_a_bad_marker_is_refused(pool, args, kwargs, message):
    with pytest.raises(BadInputError, match=message):
        pool.take(order(*args, **kwargs))


@pytest.mark.wavelane("line:2", token="a-secret-of-sixteen", fresh=True)
def test_the_command_and_a_plain_client_reach_it(wavelane):
    granted = wavelane_json("connect", "1", "2")
    with Client() as client:
        assert client.connections() == wavelane.client.connections() == [granted]
