"""`wavelane_lab`, and a Lab that needs no sleep."""

import os
import re
from pathlib import Path

import pytest

from tests.support.plugin import run_pytest
from wavelane.mininet_scripts.pool import Pool, order_of

GUIDE = Path(__file__).parents[2] / "docs" / "testing.md"


def test_the_guides_example_passes_under_xdist(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", GUIDE.read_text("utf-8"), re.DOTALL)
    assert "3 passed" in run_pytest(tmp_path, example, "-p", "xdist", "-n2")


@pytest.mark.parametrize("switch", ["ovs", "optical"])
def test_faults_return_settled_and_a_reset_undoes_them(switch):
    pool, before = Pool(), dict(os.environ)
    pooled = pool.take(order := order_of(["ring:4"], {"switch": switch}, True, Path()))
    try:
        assert os.environ == before
        lab, client = pooled.testbed, pooled.testbed.client
        with pooled.environment():
            pinned = client.connect("1", "2", route=["1", "2"])["id"]
            # More often than a fibre may fail before it is held down.
            for cut in (True, False) * 5:
                lab.set_cut("1", "2", cut=cut)
                assert client.connection(pinned)["state"] == ("down" if cut else "active")
            assert lab.ping("1", "2")
            lab.stop_controller(kill=True)
            lab.start_controller()
            assert client.connection(pinned)["state"] == "active"
            lab.set_running("2", False)
            assert client.connection(pinned)["state"] == "down"
            lab.set_cut("2", "3")
            lab.net.configLinkStatus("h4", "s4", "down")
        pool.give_back(pooled)
        assert pool.take(order) is pooled
        with pooled.environment():
            assert (client.connections(), client.status()["faults"]) == ([], [])
            client.connect("2", "4", route=["2", "3", "4"])
            assert lab.ping("2", "4")
            lab.host("1").cmd("ip address add 192.0.2.1/24 dev lo")
        assert not pooled.renew()
    finally:
        pooled.close()
    assert os.environ == before
