"""A network as the plain data from which topo.py builds it."""

from importlib import resources
from pprint import pformat
from typing import Any

from wavelane.network.addresses import READABLE_LANES, client_address, obs_address, twin_address
from wavelane.network.devices import CLIENT_PORT, Device, Devices, Endpoint
from wavelane.network.model import Network


def wiring(network: Network) -> dict[str, Any]:
    """Names come from positions alone, so no node name can break an interface's."""
    devices = Devices(network)
    return {
        "switches": {device.name: device.id for device in devices.by_id.values()},
        "hosts": [
            {
                "name": host_name(device),
                "switch": device.name,
                "addresses": _addresses(network, device),
            }
            for device in devices.by_id.values()
            if CLIENT_PORT in device.ports
        ],
        "client_port": CLIENT_PORT,
        "links": [
            (device.name, number, devices.by_id[port.peer.datapath].name, port.peer.port)
            for device in devices.by_id.values()
            for number, port in device.ports.items()
            if port.peer and Endpoint(device.id, number) < port.peer
        ],
    }


def host_name(device: Device) -> str:
    return f"h{device.id}"


def custom_file(network: Network) -> str:
    """A file for `mn --custom`. It needs Mininet alone, since `mn` runs on the system's Python."""
    source = resources.files("wavelane.mininet_scripts").joinpath("topo.py").read_text("utf-8")
    data = pformat(wiring(network), compact=True, sort_dicts=False)
    return f'{source}\n\nWIRING = {data}\ntopos = {{"wavelane": lambda: OpticalTopo(WIRING)}}\n'


def _addresses(network: Network, device: Device) -> list[str]:
    """The plain one first. A node has no more lanes to another than it has channels."""
    index = network.node_index(device.node)
    fibers = sum(port.kind == "fiber" for port in device.ports.values())
    lanes = range(min(fibers * network.wavelengths, READABLE_LANES) + 1)
    addresses = [client_address(index, lane) for lane in lanes]
    return [f"{address}/16" for address in (*addresses, twin_address(index), obs_address(index))]
