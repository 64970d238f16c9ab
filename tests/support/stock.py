"""A user's own Mininet network, of Mininet's own classes, in a namespace with its own daemons."""

import subprocess
from contextlib import ExitStack, closing
from functools import partial

from tests.support.shell import eventually
from wavelane.base.sockets import bind
from wavelane.client.process import ControllerProcess
from wavelane.mininet_scripts.doctor import search_path
from wavelane.mininet_scripts.environment import environment
from wavelane.mininet_scripts.locate import make_mininet_importable
from wavelane.mininet_scripts.namespace import Namespace
from wavelane.mininet_scripts.open_vswitch import private_open_vswitch

OPENFLOW_PORT = 6653


def drawn(links, dpids=None):
    """From links such as "s1-s2 h1-s1", which get their ports in that order."""
    from mininet.topo import Topo

    topo, pairs = Topo(), [link.split("-") for link in links.split()]
    for name in sorted({name for pair in pairs for name in pair}):
        if name.startswith("h"):
            topo.addHost(name)
        else:
            topo.addSwitch(name, **({"dpid": f"{dpids[name]:016x}"} if dpids else {}))
    for pair in pairs:
        topo.addLink(*pair)
    return topo


class Stock(ExitStack):
    def __init__(self, folder):
        super().__init__()
        make_mininet_importable()
        self.folder, self.controller = folder, None

    def __enter__(self):
        self.enter_context(environment(PATH=search_path()))
        self.inside = self.enter_context(closing(Namespace())).entered
        with self.inside():
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            self.enter_context(private_open_vswitch())
        return self

    def serve(self, *arguments):
        """Start the controller, or start it anew."""
        self.kill_controller()
        with self.inside():
            listener = bind("127.0.0.1", OPENFLOW_PORT, "")
        with listener, (self.folder / "log").open("ab") as log:
            options = f"--openflow-fd={listener.fileno()}", f"--state={self.folder}/state.db"
            self.controller = self.enter_context(
                ControllerProcess(
                    "serve", *options, *arguments, pass_fds=[listener.fileno()], stderr=log
                )
            )
        self.client = self.controller.client
        return self.client

    def kill_controller(self):
        if self.controller:
            self.controller.process.kill()
            self.controller.process.wait()

    def log(self):
        return (self.folder / "log").read_text()

    def start(self, topo, packet_switches=0, **options):
        """`packet_switches` counts those that the controller does not take."""
        from mininet.net import Mininet
        from mininet.node import OVSSwitch, RemoteController

        switch = partial(OVSSwitch, datapath="user")
        with self.inside():
            net = self.net = Mininet(topo, switch, controller=None, build=False, **options)
            self.callback(lambda: [node.terminate() for node in net.values()])
            net.addController("c0", RemoteController, ip="127.0.0.1", port=OPENFLOW_PORT)
            net.start()
        self.wait_for(len(net.switches) - packet_switches)
        return net

    def wait_for(self, switches):
        whole = {"connected": switches, "expected": switches}
        eventually(lambda: (one := self.client.health())["ready"] and one["datapaths"] == whole, 60)

    def ping(self, source, destination, size=56):
        command = f"ping -c 1 -W 1 -M do -s {size} {self.net[destination].IP()}"
        return self.net[source].pexec(command)[2] == 0

    def links(self):
        links = self.client.topology()["links"]
        return {"-".join(sorted((one["a"], one["b"]))): one for one in links}
