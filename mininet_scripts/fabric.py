"""The data plane: Mininet, with Open vSwitch or the emulator, in a network namespace of its own."""

import socket
import subprocess
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from wavelane.base.sockets import bind
from wavelane.emulator.process import EmulatorProcess
from wavelane.mininet_scripts.doctor import require_mininet, search_path
from wavelane.mininet_scripts.environment import environment
from wavelane.mininet_scripts.locate import make_mininet_importable
from wavelane.mininet_scripts.namespace import Namespace
from wavelane.mininet_scripts.open_vswitch import private_open_vswitch
from wavelane.mininet_scripts.wiring import wiring
from wavelane.network.model import Network

LOOPBACK = "127.0.0.1"


class Fabric:
    """Only the switches are inside. The caller, and what it starts, keep the machine's network.

    With a `channel_rate` in Mb/s, the switches are the emulator's.
    """

    emulator: EmulatorProcess | None = None

    def __init__(self, stack: ExitStack, channel_rate: float | None = None) -> None:
        require_mininet("ovs" if channel_rate is None else "optical")
        make_mininet_importable()
        self._stack, self._channel_rate = stack, channel_rate
        stack.enter_context(environment(PATH=search_path()))
        self._namespace = stack.enter_context(closing(Namespace()))
        with self._namespace.entered():
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            # Or each fibre would carry the kernel's own neighbour discovery.
            if (ipv6 := Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")).exists():
                ipv6.write_text("1")
            if channel_rate is None:
                stack.enter_context(private_open_vswitch())
            else:
                self._door, self._emulators_door = map(stack.enter_context, socket.socketpair())

    def openflow_socket(self, port: int) -> socket.socket:
        """A socket that the switches can reach, for a controller outside to listen on."""
        with self._namespace.entered():
            return bind(LOOPBACK, port, "--openflow-port")

    def emulator_socket(self) -> socket.socket:
        """One by which a controller commands the emulator, once that runs. It has no address."""
        ours, emulators = socket.socketpair()
        with emulators, suppress(ConnectionError):
            socket.send_fds(self._door, [b"."], [emulators.fileno()])
        return ours

    def start(
        self,
        network: Network,
        openflow_port: int,
        numbers: Mapping[str, int] | None = None,
        **hosts: Any,
    ) -> Any:
        """Build and start the switches and hosts, and return the `Mininet`.

        `hosts` are the options of `wiring`.
        """
        from wavelane.mininet_scripts.emulated import EmulatedSwitch
        from wavelane.mininet_scripts.net import KnownController, OpticalNet
        from wavelane.mininet_scripts.topo import OpticalSwitch, OpticalTopo

        rate = self._channel_rate
        topo = OpticalTopo(
            wiring(network, numbers, **hosts), OpticalSwitch if rate is None else EmulatedSwitch
        )
        net = OpticalNet(topo, controller=None, build=False)
        self._stack.callback(net.stop)
        with self._namespace.entered():
            net.addController("c0", KnownController, ip=LOOPBACK, port=openflow_port)
            net.start()
            if rate is not None:
                with self._emulators_door as door:
                    self.emulator = EmulatorProcess(
                        network,
                        LOOPBACK,
                        openflow_port,
                        numbers=numbers,
                        channel_rate=rate,
                        door=door,
                    )
                self._stack.callback(self.emulator.stop)
                # If it cannot start, this says so, and no one waits for its switches.
                self.emulator.call("status")
                for switch in net.switches:
                    switch.emulator = self.emulator
        return net
