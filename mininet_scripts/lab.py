"""A controller and a Mininet network together, for scripted experiments."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from wavelane.api import documents
from wavelane.base import defaults, limits
from wavelane.base.names import quoted, unknown
from wavelane.base.settings import Settings
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.client.testbed import Testbed
from wavelane.errors import BadInputError
from wavelane.mininet_scripts.environment import environment
from wavelane.mininet_scripts.fabric import Fabric
from wavelane.mininet_scripts.open_vswitch import flush_flow_cache, private_folder
from wavelane.mininet_scripts.wiring import host_name
from wavelane.network.devices import Devices
from wavelane.network.layout import built

_STATE = "state.db"
# What a test may leave changed in a host, or in the switches' namespace.
_SETTINGS = "jobs -p; ip -4 -brief address; ip -4 route; tc qdisc; ip link | grep -o 'mtu [0-9]*'"


class Lab(Testbed):
    """Inside `with`, `net` is the running `Mininet` and `client` talks to its controller.

    `options` are further flags of `wavelane serve`. It needs root.

    `switch` is "ovs", or "optical" for the emulator's, whose channels carry `channel_rate` Mb/s.
    With `own_macs`, each host has a MAC address of its own. That is the default beside an `--app`.
    `stock_hosts` also use ARP and IPv6, as routers and wires need. Each of `packet_switches`, such
    as `{"e1": "Oslo"}`, is a bridge for your apps between a node and its first host.
    """

    net: Any

    def __init__(
        self,
        topology: str | Path,
        *,
        wavelengths: int | None = None,
        fibers: int | None = None,
        spacing: float | None = None,
        first_frequency: float | None = None,
        guard: int | None = None,
        margin: float | None = None,
        encoding: str | None = None,
        options: Sequence[str] = (),
        openflow_port: int = Settings.openflow_port,
        token: str | None = None,
        switch: str = "ovs",
        channel_rate: float | None = None,
        own_macs: bool | None = None,
        stock_hosts: bool = False,
        packet_switches: Mapping[str, str] | None = None,
    ) -> None:
        self._channel_rate = _channel_rate(switch, channel_rate)
        has_apps = any(option.partition("=")[0] == "--app" for option in options)
        super().__init__(
            topology,
            options,
            token,
            wavelengths=wavelengths,
            fibers=fibers,
            spacing=spacing,
            first_frequency=first_frequency,
            guard=guard,
            margin=margin,
            encoding=encoding,
        )
        self._devices, edges = built(self.network), dict(packet_switches or {})
        _check_packet_switches(self._devices, edges, switch)
        self._hosts = {
            "own_macs": own_macs if has_apps else bool(own_macs),
            "stock_hosts": stock_hosts or bool(edges),
            "packet_switches": edges,
        }
        self._options += (f"--packet-switches={name}" for name in edges)
        self._openflow_port = openflow_port
        self._controller: ControllerProcess | None = None

    def __enter__(self) -> "Lab":
        with ExitStack() as stack:
            self._fabric = Fabric(stack, self._channel_rate)
            self._state = stack.enter_context(private_folder("wavelane-lab-", _STATE)) / _STATE
            stack.callback(self.stop_controller)
            self.client = stack.enter_context(Client(self._launch_controller(), token=self._token))
            stack.enter_context(environment(WAVELANE_URL=self.client.url))
            if self._token:
                stack.enter_context(environment(WAVELANE_TOKEN=self._token))
            self._options.append(f"--port={urlsplit(self.client.url).port}")
            # With a state file, a node keeps its addresses wherever it now stands in the topology.
            numbers = {one["name"]: one["number"] - 1 for one in self.client.topology()["nodes"]}
            self.net = self._fabric.start(self.network, self._openflow_port, numbers, **self._hosts)
            # Before the switches go, which it would report one by one.
            stack.callback(self.stop_controller)
            self.client.wait_until_ready()
            # On a busy machine, a fibre may answer only the second survey.
            if not self._has_seen_fibers():
                self._settle_when(self._has_seen_fibers, "every fibre")
            self._stack = stack.pop_all()
        return self

    def host(self, node: str, port: int | None = None) -> Any:
        """The Mininet host at a node's first client port, or at this one."""
        device = self._devices.of_node(node)
        if port is not None and not device.is_client(port):
            ports = list(map(str, device.client_ports))
            raise BadInputError(unknown("client port", str(port), ports), "unknown_port")
        return self.net[host_name(device, device.client_ports.index(port) + 1 if port else 1)]

    def hosts(self, node: str) -> dict[int, Any]:
        """All of a node's hosts, by their client ports."""
        return {port: self.host(node, port) for port in self._devices.of_node(node).client_ports}

    def switch(self, node: str) -> Any:
        return self.net[self._devices.of_node(node).name]

    def set_cut(self, a: str, b: str, cut: bool = True) -> None:
        """Cut or mend the fibres between two nodes, as `link s1 s2 down` does, and settle."""
        ends = self._names.name(str(a)), self._names.name(str(b))
        index = self.network.arc(*ends) >> 1

        def link() -> documents.Link:
            return self.client.topology()["links"][index]

        if self.has_controller and not cut and link()["in_service"]:
            self.client.set_link(ends, up=True)  # Or one that is often cut would be held down.
        self.net.configLinkStatus(*(self.switch(end).name for end in ends), "down" if cut else "up")
        if self.has_controller:
            # Either end tells of a cut, and only both of a mend.
            witnesses = [self._is_connected(self._devices.of_node(end).id) for end in ends]
            can_hear = any(witnesses) if cut else all(witnesses)
            wanted = self.network.links[index].fibers * cut
            what = f"the {'cut' if cut else 'mend'} of {' - '.join(ends)}"
            self._settle_when(lambda: not can_hear or len(link()["cut_fibers"]) == wanted, what)

    def set_running(self, node: str, running: bool) -> None:
        """Stop or start a node's switch, as `switch s1 stop` does, and settle."""
        device = self._devices.of_node(self._names.name(str(node)))
        self._set_running(self.net[device.name], running)
        if self.has_controller:
            self._settle_when_running(device.id, running)

    def settle(self, timeout: float = 60) -> None:
        """Wait until the controller has dealt with all that it knows, and the switches follow."""
        super().settle(timeout)
        self._flush()

    def reset(self) -> None:
        """Release all, and mend all faults. What has been done inside a host stays."""
        if not self.has_controller:
            self.start_controller()
        super().reset()

    def traces(self) -> object:
        """Also the hosts' addresses, routes, queues and background jobs."""
        nodes = *self.net.hosts, self.net.switches[0]
        settings = [node.waiting or sorted(node.cmd(_SETTINGS).splitlines()) for node in nodes]
        return super().traces(), settings

    def ping(self, source: str, destination: str, *, size: int = 56) -> bool:
        """Whether a ping comes back. `destination` is a node, or one of a lightpath's addresses."""
        if self.network.has_node(destination) or not re.fullmatch(r"[0-9.]+", destination):
            destination = self.host(destination).IP()
        self._flush()
        command = ["ping", "-c", "1", "-W", "1", "-M", "do", "-s", str(size), destination]
        return bool(self.host(source).pexec(command)[2] == 0)

    @property
    def has_controller(self) -> bool:
        return self._controller is not None

    def stop_controller(self, *, kill: bool = False) -> None:
        """The switches keep their rules, and their traffic."""
        if self._controller:
            if kill:
                self._controller.process.kill()
            self._controller.stop()
            self._controller = None

    def start_controller(self) -> None:
        """Start it anew on the same ports, with the connections that it had, and settle."""
        self.stop_controller()
        self._launch_controller()
        ours = (self.net[device.name] for device in self._devices.by_id.values())
        self.client.wait_until_ready(absent=sum(not one.is_running for one in ours))
        self.settle()

    def _flush(self) -> None:
        if self._channel_rate is None:
            flush_flow_cache()

    def _set_running(self, switch: Any, running: bool) -> None:
        # Starting a bridge that runs would make it anew. The emulator may know better than Mininet.
        if switch.is_running == running and self._channel_rate is None:
            return
        if running:
            switch.start(self.net.controllers)
        else:
            switch.stop(deleteIntfs=False)

    def _has_seen_fibers(self) -> bool:
        return all(link["state"] != "not_seen" for link in self.client.topology()["links"])

    def _mend(self) -> None:
        def dark_clients() -> list[tuple[str, int]]:
            nodes = self.client.topology()["nodes"]
            ports = ((node["name"], port) for node in nodes for port in node["clients"])
            return [(name, port["port"]) for name, port in ports if port["state"] == "down"]

        for switch in (one for one in self.net.switches if not one.is_running):
            self._set_running(switch, True)
        super()._mend()
        self.client.wait_until_ready()
        self.settle()
        for link in self.client.topology()["links"]:
            if link["cut_fibers"]:
                self.set_cut(link["a"], link["b"], cut=False)
        for node, port in (dark := dark_clients()):
            cable = self.switch(node).intfs[port].link
            self.net.configLinkStatus(cable.intf1.node.name, cable.intf2.node.name, "up")
        if dark:
            self._settle_when(lambda: not dark_clients(), "that its client ports are up")

    def _launch_controller(self) -> str:
        with ExitStack() as stack:
            listener = stack.enter_context(self._fabric.openflow_socket(self._openflow_port))
            self._openflow_port = listener.getsockname()[1]
            passed = {"--openflow-fd": listener.fileno()}
            if self._channel_rate is not None:
                commands = stack.enter_context(self._fabric.emulator_socket())
                passed["--emulator-fd"] = commands.fileno()
            flags = *self._options, *(f"{flag}={number}" for flag, number in passed.items())
            self._controller = ControllerProcess(
                "serve",
                f"--state={self._state}",  # One among the options comes later, and counts.
                *flags,
                "--",
                self._topology,
                token=self._token,
                pass_fds=[*passed.values()],
                stderr=self.log,
            )
        return self._controller.url


def _check_packet_switches(devices: Devices, nodes: Mapping[str, str], switch: str) -> None:
    if nodes and switch != "ovs":
        raise BadInputError("packet switches need Open vSwitch", "invalid_field")
    for name, node in nodes.items():
        if not re.fullmatch(r"(?![sbhc]\d)[A-Za-z]\w{0,9}", name, re.ASCII):
            rule = "up to 10 letters and digits, and not like s1, b1, h1 or c0"
            raise BadInputError(f"{quoted(name)} is no name for a bridge: {rule}", "invalid_field")
        if not devices.of_node(node).client_ports or list(nodes.values()).count(node) > 1:
            message = f"{quoted(node)} has no first host left to put {name} in front of"
            raise BadInputError(message, "invalid_field")


def _channel_rate(switch: str, given: float | None) -> float | None:
    """None for Open vSwitch, which has no channels."""
    if switch not in defaults.SWITCHES:
        raise BadInputError(unknown("switch", switch, defaults.SWITCHES), "invalid_field")
    if switch == "ovs":
        if given is not None:
            raise BadInputError("a channel rate needs --switch optical", "invalid_field")
        return None
    rate = defaults.CHANNEL_RATE if given is None else given
    return limits.require_number(
        "the channel rate in Mb/s", rate, limits.LEAST_CHANNEL_RATE, limits.MOST_CHANNEL_RATE
    )
