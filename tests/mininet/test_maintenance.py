"""A link leaves service under traffic, on Open vSwitch."""

import re
import subprocess

import pytest

from tests.support.shell import eventually
from wavelane.mininet_scripts import Lab

PINGS = 500


@pytest.fixture(scope="module")
def lab():
    with Lab("nsfnet") as lab:
        yield lab


@pytest.mark.parametrize("protection", ["none", "link"])
@pytest.mark.parametrize("ends", [("Seattle", "Princeton"), ("Palo Alto", "Atlanta")])
def test_no_packet_is_lost(lab, ends, protection):
    connection = lab.client.connect(*ends, protection=protection)
    before = connection["lightpaths"][0]["route"]
    eventually(lambda: lab.ping(*ends))
    command = ["ping", "-c", str(PINGS), "-i", "0.002", "-W", "3", lab.host(ends[1]).IP()]
    with lab.host(ends[0]).popen(command, stdout=subprocess.PIPE, text=True) as ping:
        for _ in range(20):
            ping.stdout.readline()
        lab.client.set_link(tuple(before[-2:]), up=False)
        received = int(re.search(r"(\d+) received", ping.stdout.read())[1])
    after = lab.client.connection(connection["id"])["lightpaths"][0]["route"]
    lab.client.release(connection["id"])
    lab.client.set_link(tuple(before[-2:]), up=True)
    assert (received, after[-2] != before[-2]) == (PINGS, True)
