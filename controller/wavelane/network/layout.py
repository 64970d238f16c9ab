"""How the networks that Wavelane builds itself are wired: the emulator's, and Mininet's."""

import random
from collections.abc import Mapping

from wavelane.network.devices import Device, Devices, Endpoint, Fiber
from wavelane.network.model import Network

CLIENT_PORT = 1
_PORTS_A_BLOCK = 100


def built(
    network: Network, shuffle: int | None = None, numbers: Mapping[str, int] | None = None
) -> Devices:
    """Port 1 is for the client. The fibres follow in the order of the links, and then the trunks.

    Further clients have the ports from 102 up, so that they stay when a link is added.
    With a seed in `shuffle`, the ports are in any order, as in a user's own network.
    """
    devices = Devices(network, numbers)
    rng = None if shuffle is None else random.Random(shuffle)
    ports = {number: _ports(device, rng) for number, device in devices.by_id.items()}
    for device in devices.by_id.values():
        if device.kind == "roadm":
            first, clients = ports[device.id][None], network.node(device.node).clients
            block = (len(ports[device.id]) // _PORTS_A_BLOCK + 1) * _PORTS_A_BLOCK
            devices.set_clients(device, [first, *range(block + 2, block + clients + 1)], first)
        for fiber, other in device.fibers.items():
            if fiber not in devices.ends:
                ends = (Endpoint(number, ports[number][fiber]) for number in (device.id, other))
                devices.plug(fiber, *ends)
    for device in devices.by_id.values():
        device.ports = dict(sorted(device.ports.items()))
    return devices


def _ports(device: Device, rng: random.Random | None) -> dict[Fiber | None, int]:
    uses = [None, *device.fibers]
    numbers = list(range(CLIENT_PORT, CLIENT_PORT + len(uses)))
    if rng:
        rng.shuffle(numbers)
    ports = dict(zip(uses, numbers, strict=True))
    # The controller numbers parallel fibres in the order of their ports, so they keep theirs.
    for other in set(device.fibers.values()) if rng else ():
        parallel = [fiber for fiber, far in device.fibers.items() if far == other]
        ports.update(zip(parallel, sorted(ports[fiber] for fiber in parallel), strict=True))
    return ports


def usual_port(device: Device, fiber: Fiber) -> int:
    return _ports(device, None)[fiber]
