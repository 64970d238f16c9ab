"""A Wavelane network as a Mininet `Topo`. This file stands alone, so that `mn` can load a copy."""

import functools
import shlex
import subprocess
import sys
import tempfile
from typing import Any

from mininet.link import Intf
from mininet.node import Host, OVSSwitch
from mininet.topo import Topo

# A lightpath is point to point and carries no ARP, so hosts share this or know each other's.
CLIENT_MAC = "02:57:4c:00:00:01"
# Room for a full-size frame with tags of its own, and its wavelength's.
FIBER_MTU = 1600


@functools.cache
def datapath_kind() -> str:
    """Try the kernel's datapath in a namespace that is thrown away, and else use the user's."""
    probe = ["unshare", "--net", "ovs-dpctl", "add-dp", "probe"]
    if subprocess.run(probe, capture_output=True).returncode == 0:
        return "kernel"
    print("No Open vSwitch kernel module: using the userspace datapath.", file=sys.stderr)
    return "user"


def _ip_batch(node: Any, commands: list[str]) -> None:
    if not commands:
        return
    # By a file, since a node's shell is on a terminal, which cuts lines at 4 KiB.
    with tempfile.NamedTemporaryFile("w") as batch:
        print(*commands, sep="\n", file=batch, flush=True)
        if complaint := node.cmd("ip -batch", shlex.quote(batch.name)).strip():
            raise RuntimeError(f"{node.name}: {complaint}")


def _own_mac(host: str) -> str:
    """That of h7 ends in 01:00:07, and that of h7c2 in 02:00:07."""
    node, _, client = host[1:].partition("c")
    return f"{CLIENT_MAC[:8]}:{int(client or 1):02x}:{int(node).to_bytes(2, 'big').hex(':')}"


def raise_mtu(switch: Any) -> None:
    devices = [interface.name for interface in switch.intfList() if interface.link]
    _ip_batch(switch, [f"link set {device} mtu {FIBER_MTU}" for device in devices])


class ClientHost(Host):  # type: ignore[misc]
    def config(self, addresses: list[str], **parameters: Any) -> Any:
        result = super().config(**parameters | {"mac": parameters.get("own_mac", CLIENT_MAC)})
        device = self.defaultIntf().name
        is_stock = bool(parameters.get("is_stock"))
        self.cmd(f"sysctl -qw net.ipv6.conf.{device}.disable_ipv6={int(not is_stock)}")
        # The userspace datapath passes on the checksums that offloading left blank, and TCP hangs.
        self.cmd(f"ethtool --offload {device} tx off")
        added = [f"address add {address} dev {device}" for address in addresses]
        # The topology's own addresses may be in any subnets.
        on_link = [f"route add default dev {device}"] * bool(parameters.get("routes_all"))
        _ip_batch(self, [f"link set {device} arp {'on' if is_stock else 'off'}", *added, *on_link])
        self.meet_neighbors()
        return result

    def meet_neighbors(self) -> None:
        device = self.defaultIntf().name
        entries = (
            f"neighbor replace {address.partition('/')[0]} lladdr {mac} dev {device} nud permanent"
            for mac, addresses in self.params.get("neighbors", {}).items()
            for address in addresses
            if mac != self.params["own_mac"]
        )
        _ip_batch(self, list(entries))


class ClientInterface(Intf):  # type: ignore[misc]
    def ifconfig(self, *arguments: str) -> Any:
        """`link h1 s1 down` makes the kernel forget the neighbours.

        A script that hands out MAC addresses of its own is left to them.
        """
        result = super().ifconfig(*arguments)
        own = self.node.params.get("own_mac")
        if own and arguments == ("up",) and self.ip and self.updateMAC() == own:
            self.node.meet_neighbors()
        return result


class OpticalSwitch(OVSSwitch):  # type: ignore[misc]
    is_running = False

    def __init__(self, name: str, **parameters: Any) -> None:
        ours = {"datapath": datapath_kind(), "protocols": "OpenFlow13", "failMode": "secure"}
        # Mininet's `listenPort` would take OpenFlow from anyone, on every address.
        super().__init__(name, **parameters | ours | {"listenPort": None})

    def start(self, controllers: list[Any]) -> None:
        raise_mtu(self)
        super().start(controllers)
        self.is_running = True

    def stop(self, deleteIntfs: bool = True) -> None:  # noqa: N803
        self.is_running = False
        super().stop(deleteIntfs)

    def dpctl(self, *arguments: str) -> Any:
        """Without a version, ovs-ofctl speaks only OpenFlow 1.0."""
        return super().dpctl(*arguments, "--protocols=OpenFlow13")


class OpticalTopo(Topo):  # type: ignore[misc]
    def build(self, wiring: dict[str, Any], switch: type = OpticalSwitch) -> None:
        for name, datapath in wiring["switches"].items():
            self.addSwitch(name, cls=switch, dpid=f"{datapath:016x}")
        macs = {host["name"]: _own_mac(host["name"]) for host in wiring["hosts"]}
        # The hosts of a node share its lanes' addresses, and the first comes last to keep them.
        neighbors = {macs[host["name"]]: host["addresses"] for host in wiring["hosts"][::-1]}
        for host in wiring["hosts"]:
            name, (plain, *others) = host["name"], host["addresses"]
            own: dict[str, Any] = {}
            if wiring["stock_hosts"]:
                own = {"own_mac": macs[name], "is_stock": True}
            elif wiring["own_macs"]:
                own = {"own_mac": macs[name], "neighbors": neighbors}
            self.addHost(
                name,
                cls=ClientHost,
                ip=plain,
                addresses=others,
                routes_all=wiring.get("own_addresses"),
                **own,
            )
            bridge, port = host["switch"], host["port"]
            if name in wiring["packet_switches"]:
                edge, datapath = wiring["packet_switches"][name]
                self.addSwitch(edge, cls=switch, dpid=f"{datapath:016x}")
                self.addLink(edge, bridge, port1=1, port2=port)
                bridge, port = edge, 2
            self.addLink(name, bridge, port1=0, port2=port, cls1=ClientInterface)
        for a, a_port, b, b_port in wiring["links"]:
            self.addLink(a, b, port1=a_port, port2=b_port)
