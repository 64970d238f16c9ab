"""A wire's set-up against that of `ip`, and beside 2,000 VLAN wires against the first on a port."""

import random
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.common import show, timed
from wavelane.client.process import ControllerProcess

SAMPLES, VLANS = 2000, 2000
TWO_PORTS = """
wavelengths: 2100
nodes: [{name: A, clients: 2}, B, {name: C, clients: 2}]
links: [[A, B], [B, C]]
"""


def medians(client, kinds, ends):
    """Of each kind of request's set-up. They take turns in a random order, and each is released."""
    rng, times = random.Random(1), [[] for _ in kinds]
    for _ in range(SAMPLES):
        pair = ends(rng)
        for index in rng.sample(range(len(kinds)), len(kinds)):
            seconds, made = timed(partial(client.connect, **kinds[index]), *pair)
            times[index].append(seconds)
            client.release(made["id"])
    return list(map(median, times))


def main():
    with tempfile.TemporaryDirectory() as folder:
        with ControllerProcess("up", "nsfnet", f"--state={folder}/a.db") as controller:
            names = [node["name"] for node in controller.client.topology()["nodes"]]
            kinds = [{}, {"service": "ethernet"}, {"service": "ethernet", "vlan": 7}]
            ip, wire, vlan = medians(controller.client, kinds, lambda rng: rng.sample(names, 2))
        show("median set-up of ip", ip * 1000, "ms")
        show("a wire / ip", wire / ip, at_most=1.1)
        show("a VLAN wire / ip", vlan / ip, at_most=1.1)

        Path(folder, "net.yaml").write_text(TWO_PORTS)
        with (
            ControllerProcess("up", f"{folder}/net.yaml", f"--state={folder}/b.db") as empty,
            ControllerProcess("up", f"{folder}/net.yaml", f"--state={folder}/c.db") as full,
        ):
            for vlan in range(1, VLANS + 1):
                full.client.connect("A", "C", service="ethernet", vlan=vlan)
            times = {empty: [], full: []}
            for _ in range(SAMPLES):
                for controller, own in times.items():
                    connect = partial(controller.client.connect, service="ethernet", vlan=4000)
                    seconds, made = timed(connect, "A", "C")
                    own.append(seconds)
                    controller.client.release(made["id"])
        show("median set-up of a port's first VLAN wire", median(times[empty]) * 1000, "ms")
        show(
            f"beside {VLANS:,} / the first", median(times[full]) / median(times[empty]), at_most=1.2
        )


if __name__ == "__main__":
    main()
