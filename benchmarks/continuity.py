"""Watching for dark strands on Open vSwitch: the time, the cost, and false alarms. Needs root."""

import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median

from benchmarks.common import cpu_seconds, show
from wavelane.base.children import end_process
from wavelane.errors import WavelaneError
from wavelane.mininet_scripts import Lab

IDLE_SECONDS = 30
OPTIONS = ["--port=0", "--log-level=error"]
# The same controller, with the watch left out.
UNWATCHED = """
from wavelane.service.topology.continuity import Continuity
from wavelane.apps.runtime import App, hub
Continuity.sleep_and_check = lambda self: hub.sleep(3600)
class Nothing(App): pass
"""


def noticing(topology):
    """Each link's strand is darkened once, so that no damping adds to the time."""
    rng, times = random.Random(1), []
    with Lab(topology, options=OPTIONS) as lab:
        events = lab.client.events()
        for index in rng.sample(range(len(lab.network.links)), 15):
            link = lab.network.links[index]
            near, far = map(lab.switch, rng.sample([link.a, link.b], 2))
            (port, _), *_ = near.connectionsTo(far)
            time.sleep(rng.random())
            near.cmd(f"tc qdisc add dev {port} root pfifo limit 0")
            began = time.monotonic()
            next(data for topic, data in events if topic == "link" and not data["link"]["up"])
            times.append(time.monotonic() - began)
            near.cmd(f"tc qdisc del dev {port} root")
            next(data for topic, data in events if topic == "link" and data["link"]["up"])
    show(f"{topology}: noticing a dark strand, median", median(times), "s")
    show(f"{topology}: noticing a dark strand, longest", max(times), "s", at_most=3)


def idle_shares(topology, *options):
    """Of a core: the controller's, and that of Open vSwitch."""
    with Lab(topology, options=[*OPTIONS, *options]) as lab:
        switch = int(Path(os.environ["OVS_RUNDIR"], "ovs-vswitchd.pid").read_text())
        pids = lab._controller.process.pid, switch
        time.sleep(8)
        before = list(map(cpu_seconds, pids))
        time.sleep(IDLE_SECONDS)
        return [
            (cpu_seconds(pid) - then) / IDLE_SECONDS for pid, then in zip(pids, before, strict=True)
        ]


def cost(topology):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "unwatched.py").write_text(UNWATCHED)
        without = idle_shares(topology, f"--app={folder}/unwatched.py")
    shares = zip(("controller", "Open vSwitch"), idle_shares(topology), without, strict=True)
    for who, share, base in shares:
        show(f"{topology}: idle {who} ({base:.1%} unwatched)", 100 * share, "% of a core")


def false_alarms(seconds=600):
    with Lab("nsfnet", options=OPTIONS) as lab, ExitStack() as stack:
        for _ in range(os.cpu_count()):
            spin = f"import time\nend = time.time() + {seconds}\nwhile time.time() < end: pass"
            stack.callback(end_process, subprocess.Popen([sys.executable, "-c", spin]))
        lab.client.connect("Seattle", "Princeton", protection="link")
        events, alarms = lab.client.events(), []

        def listen():
            with suppress(WavelaneError):
                alarms.extend(event for event in events if event[0] in ("link", "connection"))

        threading.Thread(target=listen, daemon=True).start()
        time.sleep(seconds)
        show(f"false alarms in {seconds} s with every core busy", len(alarms), at_most=0)


def main(part="all"):
    for topology in ("nsfnet", "random:140") if part in ("all", "cost") else ():
        noticing(topology)
        cost(topology)
    if part in ("all", "alarms"):
        false_alarms()


if __name__ == "__main__":
    main(*sys.argv[1:])
