"""Restoring many connections after one cut, waiting for a mend, and noticing a silent death."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from itertools import cycle, islice, product
from statistics import median

from benchmarks.common import cpu_seconds, show, timed, watched
from benchmarks.relay import Relay
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.emulator.process import EmulatorProcess
from wavelane.formats.topologies.loader import load_network

RING = "ring:8", "--wavelengths=2000"
# The network, the pairs that take turns, and the link that they all cross.
SCENES = {
    "a detour as long": (RING, [("1", "5")], ("1", "2")),
    "a detour 7 times as long": (RING, [("1", "2")], ("1", "2")),
    "six pairs on NSFNET": (
        ("nsfnet", "--wavelengths=2000", "--fibers=5"),
        list(product(("Seattle", "Champaign"), ("Pittsburgh", "Princeton", "Ithaca"))),
        ("Champaign", "Pittsburgh"),
    ),
}


def lateness(url, ends, start):
    """Of a booking, until its client sees that it is active."""
    with Client(url) as client:
        booking = client.connect(*ends, start=start, route=list(ends))
        time.sleep(max(start.timestamp() - time.time(), 0))
        while client.connection(booking["id"])["state"] != "active":
            time.sleep(0.01)
        return time.time() - start.timestamp()


def restore(scene, connections, rounds=5, elsewhere=None):
    arguments, pairs, link = SCENES[scene]
    requests = [{"source": a, "destination": b, "algorithm": "first-fit"} for a, b in pairs]
    requests, times, late = list(islice(cycle(requests), connections)), [], []
    with watched(*arguments) as (ours, start_watching), ThreadPoolExecutor(1) as pool:
        client = ours.client
        start_watching()
        for _ in range(rounds):
            batch, granted = timed(client.connect_all, requests)
            if elsewhere:
                start = datetime.now(timezone.utc) + timedelta(seconds=0.7)
                late.append(pool.submit(lateness, ours.url, elsewhere, start))
                time.sleep(0.2)
            times.append((timed(client.set_cut, link, cut=True)[0], batch))
            for before, now in zip(granted, client.connections(), strict=False):
                assert (now["state"], now["lightpaths"] != before["lightpaths"]) == ("active", True)
            client.release_all("active")
            client.set_cut(link, cut=False)
        label = f"restoring {connections:,}, {scene} ({median(times)[0]:.2f} s) / batch"
        show(label, median(restoring / batch for restoring, batch in times), at_most=1)
        if late:
            latest = max(one.result() for one in late)
            show("  a booking elsewhere is late by", latest, "s", at_most=0.5)


def wait_for_a_mend(connections):
    """With no route left, while another client sets up and releases twice a second."""
    with watched("line:4", f"--wavelengths={connections}") as (ours, _):
        ours.client.connect_all([{"source": "1", "destination": "2"}] * connections)
        shares = []
        for is_cut in (False, True):
            ours.client.set_cut(("1", "2"), cut=is_cut)
            before, began = cpu_seconds(ours.process.pid), time.monotonic()
            for _ in range(10):
                ours.client.release(ours.client.connect("3", "4")["id"])
                time.sleep(0.5)
            shares.append((cpu_seconds(ours.process.pid) - before) / (time.monotonic() - began))
    show(f"a core, with {connections:,} down ({shares[0]:.1%} while up)", 100 * shares[1], "%")


def silent_deaths(heartbeat):
    """Every other switch of a ring loses its power, and its connection stays open."""
    arguments = "serve", "ring:20", f"--heartbeat={heartbeat}", "--log-level=error"
    with ControllerProcess(*arguments) as ours, Relay(ours.openflow) as relay:
        switches, delays = EmulatorProcess(load_network("ring:20"), *relay.address), []
        ours.client.wait_until_ready()
        deaths = (data for _, data in ours.client.events() if data["change"] == "dead")
        for number in range(1, 21, 2):
            time.sleep(random.uniform(0, heartbeat))
            relay.mute_switch.value = number
            switches.call("set_running", number, False)
            delays.append(timed(next, deaths)[0])
        switches.stop()
    label = f"a silent death at --heartbeat {heartbeat} (longest {max(delays):.2f} s): median"
    show(label, median(delays), "s")


if __name__ == "__main__":
    for seconds in (0.5, 0.05):
        silent_deaths(seconds)
    for name in SCENES:
        restore(name, 2000)
    for size in (2000, 10_000):
        restore("six pairs on NSFNET", size, 3, elsewhere=("Palo Alto", "San Diego"))
    wait_for_a_mend(1000)
