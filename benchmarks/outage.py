"""The outage that a ping sees under Mininet when a fibre is cut. Needs root."""

import re
import signal
import tempfile
import time
from itertools import pairwise
from statistics import median

from benchmarks.common import show
from wavelane.mininet_scripts import Lab

ENDS, CUTS = ("Seattle", "Princeton"), 15


def cut_once(lab, protection, output):
    """The longest gap between answers, and the time from the cut to the controller's news of it."""
    connection = lab.client.connect(*ENDS, protection=protection)
    middle = connection["lightpaths"][0]["route"][1:3]
    ((interface, _),) = lab.switch(middle[0]).connectionsTo(lab.switch(middle[1]))
    # With a preload, ping keeps its pace while answers are missing.
    command = ["ping", "-D", "-i", "0.001", "-l", "1000", "-w", "2", lab.host(ENDS[1]).IP()]
    output.seek(0)
    output.truncate()
    ping = lab.host(ENDS[0]).popen(command, stdout=output)
    time.sleep(0.5)
    events = lab.client.events()
    lab.switch(middle[0]).sendCmd(f"echo $EPOCHREALTIME; ip link set {interface} down")
    next(events)
    heard = time.time()
    cut = float(lab.switch(middle[0]).waitOutput().split()[0])
    events.close()
    time.sleep(0.5)
    ping.send_signal(signal.SIGINT)
    ping.wait()
    output.seek(0)
    answers = [float(at) for at in re.findall(rb"\[([\d.]+)\] \d+ bytes", output.read())]
    lab.client.release(connection["id"])
    lab.set_cut(*middle, cut=False)
    time.sleep(0.3)
    assert answers[-1] > heard, "the traffic never came back"
    return max(b - a for a, b in pairwise(answers) if b > cut and a < heard + 0.3), heard - cut


def main():
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile(buffering=0) as output:
        options = [f"--state={folder}/state.db", "--log-level=error"]
        with Lab("nsfnet", options=options) as lab:
            for label, protection, target in (
                ("protected", "link", 50),
                ("restored", "none", None),
            ):
                outages, delays = zip(
                    *(cut_once(lab, protection, output) for _ in range(CUTS)), strict=True
                )
                show(f"{label}: median outage", 1000 * median(outages), "ms", at_most=target)
                show(f"{label}: longest outage", 1000 * max(outages), "ms")
                show(f"{label}: median port-status delay", 1000 * median(delays), "ms")
                show(f"{label}: outage / port-status delay", median(outages) / median(delays))


if __name__ == "__main__":
    main()
