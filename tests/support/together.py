"""Every feature at once, through a cut and a restart. Both data planes run this."""

import json
from datetime import datetime, timedelta

from tests.support.shell import eventually

NODES = ["A", {"name": "B", "converters": 2}, "C", "D", "E"]
LINKS = [
    *({"a": a, "b": b, "fibers": 2} for a, b in ("AB", "BC")),
    *map(list, ("AD", "DC", "AE", "EB")),
]


def write_topology(folder):
    (folder / "net.yaml").write_text(json.dumps({"wavelengths": 4, "nodes": NODES, "links": LINKS}))
    return str(folder / "net.yaml")


def everything(client):
    return client.connections(), client.twin(), client.obs()


def run_together(client, cut, restart, traffic_flows):
    client.put_obs(1)
    for ends, wavelengths in (("AB", (2, 3)), ("BC", (1, 3))):
        for wavelength in wavelengths:
            client.connect(*ends, route=list(ends), wavelength=wavelength, count=2)
    start = datetime.now() + timedelta(seconds=1)
    times = {"start": start, "end": start + timedelta(hours=1)}
    booking = client.connect("A", "C", route=list("ABC"), protection="node", **times)
    assert (booking["state"], booking["lightpaths"][0]["conversions"]) == ("scheduled", ["B"])
    client.put_twin([("A", "C", 0.5), ("C", "A", 0.5), ("B", "C", 0.5)], algorithm="search")

    def route():
        return "".join(client.connection(booking["id"])["lightpaths"][0]["route"])

    def all_works():
        assert client.connection(booking["id"])["state"] == "active"
        assert client.probe(booking["id"])["delivered"]
        eventually(traffic_flows)

    eventually(lambda: client.connection(booking["id"])["state"] == "active")
    all_works()
    cut("B", "C")
    eventually(lambda: route() == "ADC" and not client.twin()["down"])
    all_works()
    before = everything(client)
    restart()
    eventually(lambda: everything(client) == before)
    all_works()
