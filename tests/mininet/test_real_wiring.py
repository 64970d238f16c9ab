"""Wiring that misbehaves, on real Open vSwitch."""

import subprocess
import time

import pytest

from tests.support.shell import eventually, wavelane
from tests.support.stock import Stock, drawn
from tests.support.wires import Taps
from wavelane.base.children import end_process
from wavelane.openflow.discovery import arp

RING = "s1-s2 s2-s3 s3-s1 h1-s1 h2-s2 h3-s3"


@pytest.fixture
def stock(tmp_path):
    with Stock(tmp_path) as entered:
        yield entered
    assert "Traceback" not in entered.log()


def faults(stock):
    return "\n".join(fault["detail"] for fault in stock.client.status()["faults"])


def test_a_dark_strand_and_a_port_that_forwards_nothing(stock):
    client = stock.serve()
    net = stock.start(drawn(RING))
    darkenings = {
        "tc qdisc {} dev s2-eth1 root pfifo limit 0": ("add", "del"),
        "ovs-ofctl mod-port s2 s2-eth1 {}": ("no-forward", "forward"),
        "ovs-ofctl mod-port s1 s1-eth1 {}": ("no-receive", "receive"),
    }
    for command, (darken, mend) in darkenings.items():
        made = client.connect("s1", "s2", protection="link")
        eventually(lambda: stock.ping("h1", "h2"))
        assert not net["s2"].cmd(command.format(darken))
        eventually(lambda: "is dark from s2 to s1" in faults(stock), 10)
        eventually(lambda: stock.ping("h1", "h2"))
        assert not client.connection(made["id"])["protected"]
        net["s2"].cmd(command.format(mend))
        eventually(lambda: not faults(stock))
        client.release(made["id"])


def test_a_slow_link_that_its_own_connection_floods_stays_up(stock):
    client = stock.serve("--audit-interval=0.5")
    net = stock.start(drawn(RING))
    made = client.connect("s1", "s2", service="ethernet")
    eventually(lambda: stock.ping("h1", "h2"))
    shaping = "tc qdisc add dev s1-eth1 root handle 1: htb default 1", "tc class add dev s1-eth1"
    assert not net["s1"].cmd(f"{shaping[0]}; {shaping[1]} parent 1: classid 1:1 htb rate 1mbit")
    flood = (
        "import socket, time\ns = socket.socket(type=socket.SOCK_DGRAM)\n"
        f"for _ in range(9000): s.sendto(bytes(1400), ('{net['h2'].IP()}', 9)); time.sleep(0.001)"
    )
    sender = net["h1"].popen(["python3", "-c", flood], stderr=subprocess.DEVNULL)
    stock.callback(end_process, sender)
    time.sleep(4)
    assert "backlog 0b" not in net["s1"].cmd("tc -s qdisc show dev s1-eth1")
    client = stock.serve("--audit-interval=0.5")
    stock.wait_for(3)
    sender.wait(30)
    assert [entry["change"] for entry in client.history(made["id"])] == ["active"]
    assert "WARNING link" not in stock.log()
    assert "MTU of both to 1504" not in stock.log()


def test_three_switches_on_one_segment(stock):
    topo = drawn("s1-x9 s2-x9 s3-x9 s1-s4 h1-s1 h2-s2")
    client = stock.serve("--packet-switches=x9", "--audit-interval=0.3")
    net = stock.start(topo, packet_switches=1)
    net["x9"].cmd("ovs-ofctl add-flow x9 actions=flood")
    eventually(lambda: "the ports s1-eth1, s2-eth1 and s3-eth1 share one segment" in faults(stock))
    time.sleep(1)
    events = client.events()
    time.sleep(3)
    before = stock.links()
    net.configLinkStatus("s1", "s4", "down")
    assert next(data for topic, data in events if topic == "link")["link"]["b"] == "s4"
    assert len([link for link in before.values() if link["up"]]) == len(before) == 2
    net.configLinkStatus("s3", "x9", "down")
    eventually(lambda: "segment" not in faults(stock))


def test_two_bridges_with_one_datapath_id_and_a_link_that_is_forgotten(stock):
    client = stock.serve()
    net = stock.start(drawn("s1-x7 s1-s2 h1-s1 h7-x7 h2-s2"))
    made = client.connect("s1", "x7")
    with stock.inside():
        net.addSwitch("y7").start(net.controllers)
    eventually(lambda: "the bridges x7 and y7 both have the datapath id 7" in faults(stock))
    net["x7"].vsctl("set-controller x7 tcp:127.0.0.1:9")
    net["y7"].vsctl("set-controller y7 tcp:127.0.0.1:9 -- set-controller y7 tcp:127.0.0.1:6653")
    eventually(lambda: "x7 is not connected" in faults(stock))
    time.sleep(1.5)
    assert "cookie" not in net["y7"].dpctl("dump-flows")
    assert "x7 is not connected" in "".join(client.connection(made["id"])["warnings"])

    net.configLinkStatus("s1", "s2", "down")
    eventually(lambda: "between s1 and s2 is cut" in faults(stock))
    wavelane("forget", "s1", "s2", "--url", client.url)
    assert list(stock.links()) == ["s1-x7"]


def test_a_host_is_found_by_questions_that_claim_nothing(stock):
    stock.serve()
    net = stock.start(drawn("s1-s2 h1-s1 h2-s2 h3-s2"))
    # As on Ubuntu, where a host with no default route answers only its own subnet.
    net["h1"].cmd("sysctl -qw net.ipv4.conf.all.rp_filter=2; ip address flush dev h1-eth0")
    net["h1"].setIP("10.0.0.201/24")
    net["h2"].setIP("10.0.0.202/29")
    with Taps({"h3": net["h3"]}) as taps:
        stock.kill_controller()
        (stock.folder / "state.db").unlink()
        (stock.folder / "state.db-wal").unlink()
        client = stock.serve()

        def addresses():
            return [node["address"] for node in client.topology()["nodes"]]

        eventually(lambda: addresses() == ["10.0.0.201", "10.0.0.202"])
        said = filter(None, (arp.utterance_in(frame) for _, frame in taps.heard(0.1)))
        assert {one.sender for one in said} == {0x0A000000, 0xA9FE0057}


def test_a_switch_that_takes_lldp_for_itself_keeps_its_links(stock):
    client = stock.serve("--audit-interval=0.5")
    net = stock.start(drawn(RING))
    made = client.connect("s1", "s2")
    net["s1"].vsctl(
        "set interface s1-eth1 lldp:enable=true -- set interface s2-eth1 lldp:enable=true"
    )
    time.sleep(4)
    assert (len(client.history(made["id"])), faults(stock)) == (1, "")
