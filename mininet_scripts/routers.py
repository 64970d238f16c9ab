"""Scenario: FRR's routers are OSPF neighbours over wires, and do not notice a fibre cut."""

import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from wavelane.mininet_scripts import Lab, Router
from wavelane.mininet_scripts.checks import check, scenario, soon

TOPOLOGY = """
wavelengths: 4
nodes: [{name: A, clients: 2}, {name: B, clients: 2}, {name: C, clients: 2}, D, E]
links: [[A, B], [B, C], [C, D], [D, E], [E, A]]
"""
# Each router's first port leads to the next one's second.
WIRES = {("A", "B"): "link", ("B", "C"): "none", ("C", "A"): "none"}
DEAD_SECONDS = 3


def router_at(lab: Lab, node: str) -> Router:
    """The node's first host, with the cables of both its client ports."""
    (host, other), number = lab.hosts(node).values(), "ABC".index(node) + 1
    other.cmd(f"ip link set {other.defaultIntf()} netns {host.pid}")
    lines = [f"interface lo\nip address 192.168.0.{number}/32\nip ospf area 0"]
    for one, wire in (host, number), (other, (number - 2) % 3 + 1):
        host.cmd(f"ip address flush {one.defaultIntf()}; ip link set {one.defaultIntf()} up")
        lines += f"interface {one.defaultIntf()}", f"ip address 192.168.{wire}.{number}/24"
        lines += "ip ospf area 0", "ip ospf network point-to-point"
        lines += "ip ospf hello-interval 1", f"ip ospf dead-interval {DEAD_SECONDS}"
    lines += "router ospf", f"ospf router-id 192.168.0.{number}", "timers lsa min-arrival 0"
    return Router(host, "\n".join([*lines, "timers throttle lsa all 0", ""]))


def adjacencies(routers: list[Router]) -> list[int]:
    """For each one that is full, how often its state has changed."""
    return [
        neighbor["stateChangeCounter"]
        for router in routers
        for entries in router.show("ip ospf neighbor detail")["neighbors"].values()
        for neighbor in entries
        if neighbor["nbrState"].startswith("Full")
    ]


def check_routers(lab: Lab, routers: list[Router]) -> None:
    def a_reaches_c() -> bool:
        return not routers[0].host.pexec("ping -c 1 -W 1 -s 1472 -I 192.168.0.1 192.168.0.3")[2]

    connect = partial(lab.client.connect, service="ethernet", algorithm="first-fit")
    wires = [connect(*ends, destination_port=102, protection=p) for ends, p in WIRES.items()]
    check(soon(lambda: len(adjacencies(routers)) == 6, 40), "each has the others as neighbours")
    check(soon(a_reaches_c, 40), "OSPF's routes carry a full-size packet from A to C")
    check(not lab.client.status()["faults"], "two ports on one node are no fault")

    before = adjacencies(routers)
    lab.set_cut("A", "B", cut=True)
    time.sleep(DEAD_SECONDS + 1)
    moved = [one for one in wires if lab.client.history(one["id"])[-1]["change"] == "moved"]
    check(moved == [wires[0], wires[2]], "one wire has switched over, and one has been restored")
    check(adjacencies(routers) == before and a_reaches_c(), "no router has noticed")

    lab.client.release(wires[2]["id"])
    check(soon(lambda: len(adjacencies(routers)) == 4), "they do notice a wire that is released")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (topology := Path(folder, "routers.yaml")).write_text(TOPOLOGY)
        with scenario(Lab(topology, stock_hosts=True)) as lab, ExitStack() as stack:
            check_routers(lab, [stack.enter_context(router_at(lab, node)) for node in "ABC"])


if __name__ == "__main__":
    main()
