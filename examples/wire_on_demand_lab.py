"""Scenario: the app in wire_on_demand.py asks for a wire only while there is traffic."""

from functools import partial
from pathlib import Path

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import check, scenario, soon

app = f"--app={Path(__file__).with_name('wire_on_demand.py')}"
with scenario(Lab("ring:4", options=[app], packet_switches={"e1": "1", "e2": "3"})) as lab:
    check(not lab.client.connections(), "with no traffic, there is no wire")
    check(soon(partial(lab.ping, "1", "3")), "a ping reaches the other site")
    services = [one["service"] for one in lab.client.connections()]
    check(services == ["ethernet"], "the app has asked for one wire")
    check(soon(lambda: not lab.client.connections(), 30), "and has released it again")
    check(soon(partial(lab.ping, "3", "1")), "a ping from the other site brings it back")
    check("0x574c" not in lab.net["e1"].dpctl("dump-flows"), "e1 holds no rule of Wavelane's")
