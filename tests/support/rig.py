"""A controller wired to the emulator's switches in one thread, with clocks that tests move."""

import logging
import random
from dataclasses import replace
from datetime import datetime, timezone
from functools import cached_property
from itertools import count

import falcon.testing

from tests.support.scheduler import Scheduler
from wavelane.api.server import create_app
from wavelane.base.settings import Settings
from wavelane.emulator.agent import Agent
from wavelane.emulator.plant import Plant
from wavelane.formats.topologies.loader import load_network
from wavelane.network.layout import built
from wavelane.network.model import Link, Network, Node
from wavelane.openflow import frames
from wavelane.openflow.ports import PortReport
from wavelane.openflow.protocol import HEADER, Message, message
from wavelane.openflow.rule import is_standing
from wavelane.service.connections.lifecycle import ConnectionRequest
from wavelane.service.controller import Controller
from wavelane.service.obs import ObsRequest
from wavelane.service.store.database import Store
from wavelane.service.twin.plan import TwinRequest

EPOCH = 1_900_000_000.0
# Longer than a switch's time-out and a retry.
_SETTLING_SECONDS = 5
_ERRORS = {"reject": bytes.fromhex("00050001"), "vendor": bytes.fromhex("ffff00074f4e4600")}


class _FailOnBackgroundErrors(logging.Handler):
    def emit(self, record):
        raise record.exc_info[1]


logging.getLogger("wavelane.base.work_queue").addHandler(_FailOnBackgroundErrors())


class Wire:
    """One control channel, which keeps its order.

    `fault` is None, "reject" or "vendor" for flow-mods, or "silent": then the switch acts, and
    its answers are held back.
    """

    def __init__(self, rig, datapath):
        self.rig, self.datapath, self.fault, self.lag = rig, datapath, None, 0
        self.next_xid, self.is_open = count(1).__next__, True
        self._busy_until, self._held_back = {"down": 0, "up": 0}, []
        self.agent = Agent(rig.plant, rig.plant.datapaths[datapath], self._answer, self.close)
        self.agent.on_data(message(Message.HELLO, 0))

    def send(self, data):
        self._in_order("down", lambda: self._arrive(data))

    def close(self):
        if self.is_open:
            self.rig.scheduler.later(0, lambda: self.is_open and self.rig.unplug(self.datapath))

    def cut_off(self):
        self.is_open = False
        self.agent.on_disconnect()

    def mend(self):
        self.fault, held_back, self._held_back = None, self._held_back, []
        for data in held_back:
            self._answer(data)

    def _in_order(self, way, action):
        scheduler = self.rig.scheduler
        delay = scheduler.rng.choice([0, 0.001, 0.002, 0.02]) if scheduler.rng else 0
        self._busy_until[way] = max(self._busy_until[way], scheduler.time + delay + self.lag / 2)
        scheduler.at(self._busy_until[way], lambda: self.is_open and action())

    def _arrive(self, data):
        while data and self.rig.plant.datapaths[self.datapath].is_running:
            _, kind, length, xid = HEADER.unpack_from(data)
            is_flow_mod = kind == Message.FLOW_MOD
            if is_flow_mod and not is_standing(int.from_bytes(data[8:16], "big")):
                self.rig.flow_mods.append((self.datapath, data[:length]))
            if is_flow_mod and self.fault in _ERRORS:
                self._answer(message(Message.ERROR, xid, _ERRORS[self.fault]))
            else:
                self.agent.on_data(data[:length])
                if is_flow_mod:
                    self.rig.after_message()
            data = data[length:]

    def _answer(self, data):
        if self.rig.transit and data[1] == Message.PACKET_IN:
            self.rig.scheduler.later(self.rig.transit, lambda: self._report(data))
        else:
            self._report(data)

    def _report(self, data):
        if self.fault == "silent" or self._held_back:
            self._held_back.append(data)
        elif self.rig.plant.datapaths[self.datapath].is_running:
            _, kind, _, xid = HEADER.unpack_from(data)
            tell = self.rig.controller.on_message
            self._in_order("up", lambda: tell(self.datapath, kind, xid, data[HEADER.size :]))


class Rig:
    """`switches` is the network that is really there, if not the controller's own.

    One that `is_learned` is not told its topology, and has bridges with the names of their nodes.
    """

    def __init__(
        self,
        topology="nsfnet",
        state=None,
        token=None,
        switches=None,
        shuffle=None,
        is_learned=False,
        **sizes,
    ):
        self.settings = Settings(token=token, audit_interval=0)
        self.network = load_network(topology, **sizes) if isinstance(topology, str) else topology
        self.plant = Plant(built(switches or self.network, shuffle))
        self.is_learned = is_learned
        for device in self.plant.devices.by_id.values() if is_learned else ():
            device.name = device.node
        self.now, self.state, self.flow_mods = EPOCH, state, []
        self.after_message = lambda: None
        # How long a frame takes to be reported. Open vSwitch may answer a barrier meanwhile.
        self.transit = 0
        self.start()

    def start(self, absent=()):
        self.scheduler, self.wires = Scheduler(), {}
        self.store = Store(self.state)
        # No test here loses the machine's power.
        self.store.read("PRAGMA synchronous = OFF")
        given = replace(self.network, nodes=(), links=()) if self.is_learned else self.network
        try:
            self.controller = Controller(
                given, self.store, self.scheduler, self.settings, lambda: self.now
            )
        except Exception:
            self.store.close()
            raise
        self.connections, self.topology = self.controller.connections, self.controller._topology
        self.transactions, self.monitor = self.controller._transactions, self.controller._monitor
        vars(self).pop("http", None)
        self.controller.start_background_work()
        for number, datapath in self.plant.datapaths.items():
            if datapath.is_running and number not in absent:
                self.plug(number)
        self.run()

    @cached_property
    def http(self):
        return falcon.testing.TestClient(create_app(self.controller), {"Host": "localhost"})

    def stop(self):
        self.store.close()
        for wire in self.wires.values():
            wire.cut_off()
        self.scheduler.kill()

    def restart(self, downtime=0, absent=()):
        self.stop()
        self.now += downtime
        self.start(absent)

    def rebuild(self, network, shuffle=None):
        """Restart with an edited topology, on switches that are built anew from it."""
        self.stop()
        self.network, self.plant = network, Plant(built(network, shuffle))
        self.start()

    def plug(self, datapath):
        """Power a switch on, if it is off, and connect it."""
        switch, wire = self.plant.datapaths[datapath], Wire(self, datapath)
        switch.is_running, name = True, switch.device.name
        faults = {number: None if port.is_lit else "down" for number, port in switch.ports.items()}
        ports = {number: PortReport(f"{name}-eth{number}", one) for number, one in faults.items()}
        if self.controller.on_switch(datapath, wire, ports):
            self.wires[datapath] = wire
        else:
            wire.cut_off()

    def unplug(self, datapath):
        """It loses its control channel, and no more."""
        if wire := self.wires.pop(datapath, None):
            wire.cut_off()
            self.controller.on_switch_lost(datapath)

    def power_off(self, datapath):
        self.unplug(datapath)
        self.plant.datapaths[datapath].power_off()

    def wait(self, seconds=_SETTLING_SECONDS):
        """Let the background work go on, with the faults as they are."""
        self.scheduler.sleep(seconds)

    def run(self, seconds=0):
        """End all faults, move the wall clock, and let things settle."""
        self.now += seconds
        for wire in self.wires.values():
            wire.mend()
        self.wait()

    def set_disk_full(self, is_full):
        self.store._database.execute(f"PRAGMA query_only = {bool(is_full)}")

    def cut(self, a, b, cut=True, fiber=1):
        self.plant.set_cut(self.plant.devices.network.arc(a, b) >> 1, fiber, cut)
        self.run()

    def set_cut(self, links, cut=True):
        """All the fibres of the links with these indices, at one moment."""
        for link in links:
            for fiber in range(self.network.links[link].fibers):
                self.plant.set_cut(link, fiber + 1, cut)
        self.run()

    def time(self, seconds):
        return datetime.fromtimestamp(self.now + seconds, timezone.utc).isoformat()

    def request(self, source, destination, **fields):
        for name in fields.keys() & {"start", "end"}:
            fields[name] = None if fields[name] is None else self.time(fields[name])
        return ConnectionRequest(source=source, destination=destination, **fields)

    def connect(self, source, destination, **fields):
        return self.controller.manager.create_all([self.request(source, destination, **fields)])[0]

    def release(self, connection):
        self.controller.manager.release(connection.id)

    def shown(self, connection):
        return self.http.get(f"/v1/connections/{connection.id}").json

    def put_twin(self, *demands, **fields):
        entries = [
            dict(zip(("source", "destination", "bandwidth"), one, strict=True)) for one in demands
        ]
        return self.controller.twin.put(TwinRequest(demands=entries, **fields)).plan

    def put_obs(self, wavelengths, **fields):
        return self.controller.obs.put(ObsRequest(wavelengths=wavelengths, **fields))

    def wanted_rules(self):
        rules = (
            rule for d in self.plant.datapaths for rule in self.transactions.programmer.wanted.on(d)
        )
        return {rule for rule in rules if not is_standing(rule.cookie)}

    def rules(self):
        tables = (table for datapath in self.plant.datapaths.values() for table in datapath.tables)
        rules = (entry.rule for table in tables for entry in table)
        return {rule for rule in rules if not is_standing(rule.cookie)}

    def send(self, source, destination, lane=0):
        """The nodes whose clients get a frame that is sent to an address of `destination`."""
        book = self.topology.devices.addresses
        ends = (book.on_lane(n, lane) if lane else book.plain(n) for n in (source, destination))
        return self.send_to(source, *ends)

    def send_by(self, address_of, source, destination):
        numbers = self.topology.devices.addresses.numbers
        return self.send_to(source, *(address_of(numbers[n]) for n in (source, destination)))

    def send_to(self, source, *addresses):
        frame = frames.client_frame(frames.OUR_MAC_PREFIX, *addresses, b"payload")
        deliveries = self.plant.send_from_client(source, frame)
        assert all(delivery.frame == frame for delivery in deliveries)
        return [delivery.node for delivery in deliveries]


def network_of(links, wavelengths=4, **nodes):
    """From links such as "AB BC:duct", each with its groups, and the fields of special nodes."""
    parts = [link.split(":") for link in links.split()]
    names = sorted({name for ends, *_ in parts for name in ends})
    made = tuple(Node(name, **nodes.get(name, {})) for name in names)
    drawn = tuple(Link(*ends, srlgs=tuple(srlgs)) for ends, *srlgs in parts)
    return Network("drawn", wavelengths, made, drawn)


def with_ducts(network, count, seed):
    """Each group has two links that leave one node, and perhaps one more from anywhere."""
    rng, links = random.Random(seed), list(network.links)
    for number in range(count):
        node = rng.choice(network.nodes).name
        beside = [n for n, link in enumerate(links) if node in (link.a, link.b)]
        for n in {*rng.sample(beside, min(2, len(beside) - 1)), rng.randrange(len(links))}:
            links[n] = replace(links[n], srlgs=(*links[n].srlgs, f"duct{number}"))
    return replace(network, links=tuple(links))
