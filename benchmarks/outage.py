"""The outage that a ping sees under Mininet when a fibre is cut, or a switch dies. Needs root."""

import re
import signal
import tempfile
import time
from itertools import pairwise
from statistics import median

from benchmarks.common import show
from wavelane.mininet_scripts import Lab

ENDS, TRIES = ("Seattle", "Princeton"), 9


def cut(lab, node, following):
    """The commands that break the way and mend it, and the event that tells of it."""
    ((interface, _),) = lab.switch(node).connectionsTo(lab.switch(following))
    return f"ip link set {interface} down", f"ip link set {interface} up", "changed"


def death(lab, node, _):
    """As `switch s2 stop` does. The bridge goes, and its connection closes."""
    return f"ovs-vsctl del-br {lab.switch(node).name}", None, "disconnected"


def outage(lab, failure, protection, shared, output):
    """The longest gap between answers, and the time from the failure to the news of it."""
    connection = lab.client.connect(*ENDS, protection=protection, shared=shared)
    node, following = connection["lightpaths"][0]["route"][1:3]
    switch, (command, mend, news) = lab.switch(node), failure(lab, node, following)
    # With a preload, ping keeps its pace while answers are missing.
    pinging = ["ping", "-D", "-i", "0.001", "-l", "2000", "-w", "4", lab.host(ENDS[1]).IP()]
    output.seek(0)
    output.truncate()
    ping = lab.host(ENDS[0]).popen(pinging, stdout=output)
    time.sleep(0.5)
    events = lab.client.events()
    switch.sendCmd(f"echo $EPOCHREALTIME; {command}")
    next(data for _, data in events if data["change"] == news)
    heard = time.time()
    began = float(switch.waitOutput().split()[0])
    events.close()
    time.sleep(0.7)
    ping.send_signal(signal.SIGINT)
    ping.wait()
    output.seek(0)
    answers = [float(at) for at in re.findall(rb"\[([\d.]+)\] \d+ bytes", output.read())]
    lab.client.release(connection["id"])
    switch.cmd(mend) if mend else switch.start(lab.net.controllers)
    time.sleep(0.3)
    lab.client.wait_until_ready()
    assert answers[-1] > heard + 0.5, "the traffic never came back"
    return max(b - a for a, b in pairwise(answers) if b > began and a < heard + 0.5), heard - began


def report(label, samples, target=None):
    outages, delays = zip(*samples, strict=True)
    show(f"{label}: median outage", 1000 * median(outages), "ms", at_most=target)
    show(f"{label}: longest outage", 1000 * max(outages), "ms")
    show(f"{label}: median time to the news", 1000 * median(delays), "ms")


def main():
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile(buffering=0) as output:
        options = [f"--state={folder}/state.db", "--log-level=error"]
        with Lab("nsfnet", options=options) as lab:
            for failure, protection, sharing, target in (
                (cut, "link", (False, True), 50),
                (cut, "none", [False], None),
                (death, "node", [False], None),
                (death, "none", [False], None),
            ):
                rounds = [
                    [outage(lab, failure, protection, shared, output) for shared in sharing]
                    for _ in range(TRIES)
                ]
                for shared, samples in zip(sharing, zip(*rounds, strict=True), strict=True):
                    label = f"{failure.__name__}, protection {protection}{', shared' * shared}"
                    report(label, samples, target)
                if len(sharing) > 1:
                    ratio = median(one[1][0] for one in rounds) / median(
                        one[0][0] for one in rounds
                    )
                    show("the outage of a shared backup / a dedicated one's", ratio, at_most=2)


if __name__ == "__main__":
    main()
