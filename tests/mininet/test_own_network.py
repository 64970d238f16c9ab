"""`wavelane serve` beside networks that Wavelane did not build, on real Open vSwitch."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.shell import eventually, wavelane
from tests.support.stock import Stock, drawn
from wavelane.base.children import end_process
from wavelane.mininet_scripts.throughput import megabits

FULL_SIZE = 1472


@pytest.fixture
def stock(tmp_path):
    with Stock(tmp_path) as entered:
        yield entered
    assert "Traceback" not in entered.log()


def test_a_learned_ring_from_the_first_ping_to_a_dead_switch(stock):
    client = stock.serve()
    links = "s3-s4 h3-s3 s1-s2 s4-s1 s2-s3 h1-s1 s2-s1 h2-s2"
    dpids = {"s1": 0xA1, "s2": 2**63 + 5, "s3": 7, "s4": 10_001}
    net = stock.start(drawn(links, dpids), ipBase="192.168.7.0/24")
    fibers = {ends: link["fibers"] for ends, link in stock.links().items()}
    assert fibers == {"s1-s2": 2, "s2-s3": 1, "s3-s4": 1, "s1-s4": 1}
    nodes = {node["name"]: node for node in client.topology()["nodes"]}
    assert ({n: nodes[n]["datapath"] for n in dpids}, nodes["s4"]["roles"]) == (dpids, ["wss"])

    connection = client.connect("s1", "s3", protection="node", width=2)
    eventually(lambda: stock.ping("h1", "h3"))
    assert stock.ping("h3", "h1", FULL_SIZE)
    assert not stock.ping("h1", "h2")
    eventually(lambda: "checksum offload" in stock.log())
    for host in net.hosts:
        host.cmd(f"ethtool -K {host.defaultIntf()} tx off")
    assert megabits(net["h1"], net["h3"])[0] > 1

    stock.kill_controller()
    for host in net.hosts:
        host.cmd("ip neigh flush all")
    assert stock.ping("h1", "h3")
    client = stock.serve()
    assert len(client.topology()["nodes"]) == 4
    stock.wait_for(4)

    transit = connection["lightpaths"][0]["route"][1]
    net[transit].stop(deleteIntfs=False)
    eventually(lambda: stock.ping("h1", "h3"))
    eventually(lambda: not client.connection(connection["id"])["protected"])
    client.release(connection["id"])
    eventually(lambda: not stock.ping("h1", "h3"))


def test_a_topology_is_held_against_the_wiring(stock):
    client = stock.serve("ring:4")
    net = stock.start(drawn("s1-s2 s3-s4 s4-s1 s2-s4 h1-s1 h2-s2 h3-s3 h4-s4"))
    assert [ends for ends, link in stock.links().items() if not link["up"]] == ["2-3"]
    eventually(lambda: "is not there" in stock.log() and "lacks a fibre" in stock.log())
    connection = client.connect("2", "3")
    assert connection["lightpaths"][0]["route"] == ["2", "1", "4", "3"]
    eventually(lambda: stock.ping("h2", "h3"))

    net.configLinkStatus("h3", "s3", "down")
    eventually(lambda: client.connection(connection["id"])["warnings"])
    assert not client.probe(connection["id"])["delivered"]
    net.configLinkStatus("h3", "s3", "up")
    eventually(lambda: stock.ping("h2", "h3"))

    stock.kill_controller()
    net["s3"].vsctl("del-port s3 s3-eth1")
    client = stock.serve("ring:4")
    stock.wait_for(4)
    assert [ends for ends, link in stock.links().items() if not link["up"]] == ["2-3", "3-4"]
    assert client.connection(connection["id"])["state"] == "down"


def test_a_tree_grows_and_is_written_down(stock, tmp_path):
    from mininet.topolib import TreeTopo

    client = stock.serve()
    net = stock.start(TreeTopo(2, 2))

    def addresses():
        return [[one["address"] for one in node["clients"]] for node in client.topology()["nodes"]]

    eventually(lambda: addresses() == [[], ["10.0.0.1", "10.0.0.2"], ["10.0.0.3", "10.0.0.4"]])
    client.connect("s2", "s3")
    eventually(lambda: stock.ping("h1", "h3"))
    assert not stock.ping("h2", "h4")
    client.connect("s2", "s3", source_port=2, destination_port="s3-eth2")
    eventually(lambda: stock.ping("h2", "h4"))
    assert not stock.ping("h1", "h4")
    assert not client.status()["faults"]

    with stock.inside():
        late, host = net.addSwitch("s9"), net.addHost("h9", ip="10.0.0.77/8")
        net.addLink(host, late)
        net["s1"].attach(net.addLink(net["s1"], late).intf1)
        host.configDefault()
        late.start(net.controllers)
    eventually(lambda: "s1-s9" in stock.links() and client.health()["ready"])
    client.connect("s9", "s2")
    eventually(lambda: stock.ping("h9", "h1"))

    net["s9"].cmd("ip link set s9-eth2 mtu 1400; ip link set s9-eth2 down up")
    wavelane("topology", "--output", tmp_path / "found.yaml", "--url", client.url)
    before = client.connections()
    client = stock.serve(str(tmp_path / "found.yaml"))
    stock.wait_for(4)
    assert [one["lightpaths"] for one in client.connections()] == [c["lightpaths"] for c in before]
    assert stock.ping("h1", "h3")
    eventually(lambda: "raise the MTU" in stock.log())


def test_the_script_of_the_readme(stock):
    client = stock.serve()
    script = Path(__file__).parents[2] / "mininet_scripts" / "stock_ring.py"
    start = "from wavelane.mininet_scripts.locate import make_mininet_importable as m; m()"
    command = [sys.executable, "-uc", f"{start}; exec(open({str(script)!r}).read())"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with stock.inside():
        prompt = subprocess.Popen(command, text=True, bufsize=1, **pipes)
    stock.callback(end_process, prompt)

    def ping():
        print("h1 ping -c 1 -W 1 h3", file=prompt.stdin)
        summary = next(line for line in prompt.stdout if "packets transmitted" in line)
        # Mininet hands the input that comes meanwhile to the running command.
        time.sleep(0.3)
        return "1 received" in summary

    stock.wait_for(4)
    assert not ping()
    wavelane("connect", "s1", "s3", "--url", client.url)
    eventually(ping)
    print("exit", file=prompt.stdin)
    assert prompt.wait(30) == 0


def test_a_connected_host_changes_its_address(stock):
    client = stock.serve()
    net = stock.start(drawn("h1-s1 h2-s2 h3-s3 s1-s2 s2-s3"))
    connection = client.connect("s1", "s2")
    eventually(lambda: stock.ping("h1", "h2"))

    def shown():
        return client.connection(connection["id"])

    net["h2"].setIP("10.0.0.3/8")
    eventually(lambda: "have the same address" in "".join(shown()["warnings"]), 30)
    net["h2"].setIP("10.0.0.77/8")
    eventually(lambda: shown()["hosts"]["destination"] == "10.0.0.77", 30)
    eventually(lambda: stock.ping("h1", "h2") and not shown()["warnings"])
