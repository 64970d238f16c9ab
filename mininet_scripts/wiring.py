"""A network as the plain data from which topo.py builds it."""

from collections.abc import Mapping
from importlib import resources
from pprint import pformat
from typing import Any

from wavelane.network.addresses import READABLE_LANES, client_address, dotted, further_address
from wavelane.network.devices import Device, Devices, Endpoint
from wavelane.network.layout import built
from wavelane.network.model import Network

# Each costs the kernel half a kilobyte.
_MOST_NEIGHBORS = 100_000
# Above those of all nodes and banks.
_PACKET_SWITCH_IDS = 0xE000


def wiring(
    network: Network,
    numbers: Mapping[str, int] | None = None,
    own_macs: bool | None = False,
    stock_hosts: bool = False,
    packet_switches: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Names come from positions alone, so no node name can break an interface's.

    With `own_macs`, each host is told the MAC address behind every address of all the others.
    None leaves that to how many those are. `stock_hosts` use ARP instead, IPv6, and one address.
    Each of `packet_switches` stands between a node and its first host.
    """
    devices = built(network, numbers=numbers)
    hosts: list[dict[str, Any]] = [
        {
            "name": host_name(device, client),
            "switch": device.name,
            "port": port,
            "addresses": _addresses(devices, device, client)[: 1 if stock_hosts else None],
        }
        for device in devices.by_id.values()
        for client, port in enumerate(device.client_ports, start=1)
    ]
    if own_macs is None:
        own_macs = len(hosts) * sum(len(host["addresses"]) for host in hosts) <= _MOST_NEIGHBORS
    return {
        "switches": {device.name: device.id for device in devices.by_id.values()},
        "hosts": hosts,
        "own_macs": own_macs,
        "stock_hosts": stock_hosts,
        "packet_switches": {
            host_name(devices.of_node(node)): (name, _PACKET_SWITCH_IDS + place)
            for place, (name, node) in enumerate((packet_switches or {}).items(), start=1)
        },
        "own_addresses": any(node.address or node.clients > 1 for node in network.nodes),
        "links": [
            (device.name, number, devices.by_id[port.peer.datapath].name, port.peer.port)
            for device in devices.by_id.values()
            for number, port in device.ports.items()
            if port.peer and Endpoint(device.id, number) < port.peer
        ],
    }


def host_name(device: Device, client: int = 1) -> str:
    """`h3` for the first of the third node, and `h3c2` for its second."""
    return f"h{device.name[1:]}" + f"c{client}" * (client > 1)


def custom_file(network: Network, own_macs: bool = False, stock_hosts: bool = False) -> str:
    """A file for `mn --custom`. It needs Mininet alone, since `mn` runs on the system's Python."""
    source = resources.files("wavelane.mininet_scripts").joinpath("topo.py").read_text("utf-8")
    data = pformat(wiring(network, None, own_macs, stock_hosts), compact=True, sort_dicts=False)
    return f'{source}\n\nWIRING = {data}\ntopos = {{"wavelane": lambda: OpticalTopo(WIRING)}}\n'


def _addresses(devices: Devices, device: Device, client: int) -> list[str]:
    """The plain one first. A node has no more lanes to another than it has channels."""
    book, network, node = devices.addresses, devices.network, device.node
    fibers = sum(port.kind == "fiber" for port in device.ports.values())
    lanes = range(min(fibers * network.wavelengths, READABLE_LANES) + 1)
    addresses = [client_address(book.numbers[node], lane) for lane in lanes]
    addresses[0] = book.plain(node) or addresses[1]
    if client > 1:
        addresses[0] = further_address(book.numbers[node], client)
    else:
        addresses += book.on_twin(node), book.on_obs(node)
    return [f"{dotted(address)}/16" for address in dict.fromkeys(addresses)]
