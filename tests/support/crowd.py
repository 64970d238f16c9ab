"""Clients that do everything at once, while a seeded scheduler delays and reorders all waits.

As a script, it prints what happens for the seeds that it is given.
"""

import hashlib
import logging
import random
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import suppress
from copy import copy
from pathlib import Path
from unittest.mock import patch

from tests.support import truth
from tests.support.rig import Rig, network_of
from wavelane.errors import BadInputError, BlockedError, NotFoundError, UnavailableError
from wavelane.network.model import Role
from wavelane.service import monitor
from wavelane.service.connections.applying import Applier
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.ledger import ALWAYS
from wavelane.service.twin.plan import TwinDemandRequest

# Far more than any run needs, and less than a lock's deadline.
LONGEST_RUN = 50
YEAR = 365 * 86400
OPERATIONS = {}


def operation(route, weight=1, is_plan=False):
    def register(method):
        OPERATIONS[method] = route, weight, is_plan
        return method

    return register


class Crowd:
    """They compete for a few channels, names and keys, while the network fails them."""

    def __init__(self, seed, folder, has_faults):
        random.seed(seed)  # For the controller's ids, and its `random` algorithm.
        self.rng, self.has_faults, self.has_plans = random.Random(seed), has_faults, seed % 2
        nodes = {"A": {"clients": 2}, "B": {"converters": 1}, "C": {"clients": 2}}
        network = network_of("AB BC CD DA AC", 2 + self.has_plans, **nodes)
        # Only a learned network can be forgotten. It has no converters, and a spur to lose.
        if is_learned := seed % 5 == 4:
            nodes |= {"B": {}, "E": {"roles": (Role.WSS,)}}
            network = network_of("AB BC CD DA AC AE", network.wavelengths, **nodes)
        rig = self.rig = Rig(network, folder / f"{seed}.db", shuffle=seed, is_learned=is_learned)
        self.manager = rig.controller.manager
        self.acknowledged, self.releasing, self.batches = set(), set(), []
        self.by_key, self.twin_keys = defaultdict(set), []
        self.outcomes, self.checked = [], None
        rig.scheduler.rng = self.rng
        rig.scheduler.after_step, rig.after_message = self.check_holds, self.check_frames

    def check_holds(self):
        rig = self.rig
        held = [(one.request, one.state, one.lightpaths, one.backups) for one in rig.connections]
        plans = rig.controller.twin.installed, rig.controller.obs.installed
        if self.checked != (seen := (held, plans, rig.controller.condition.clock.now())):
            self.checked = seen
            truth.check_nothing_is_held_twice(rig, seen[-1])

    def check_frames(self):
        datapaths = self.rig.plant.datapaths.values()
        in_core = [d.ports[n] for d in datapaths for n, p in d.device.ports.items() if p.fiber]
        # The plain address may lead into a plan, whose routes change with a break.
        truth.check_no_frame_goes_astray(self.rig, range(self.has_plans), self.has_plans)
        before = sum(port.rx_dropped.packets for port in in_core)
        truth.check_no_frame_goes_astray(self.rig, range(self.has_plans, 3), bursts=False)
        if not self.has_faults:
            truth.check_no_frame_changes_its_wire(self.rig)
            assert sum(port.rx_dropped.packets for port in in_core) == before, "half a route"

    def request(self, ends=None, **fields):
        rng = self.rng
        start, duration = rng.choice([None, None, None, 1]), rng.choice([None, None, 1])
        protection = rng.choice(["none", "none", "link"])
        return self.rig.request(
            *(ends or rng.sample("ABCD", 2)),
            bidirectional=rng.random() < 0.5,
            protection=protection,
            shared=protection != "none" and rng.random() < 0.6,
            priority=rng.randrange(3),
            preemptible=rng.random() < 0.3,
            make_room=rng.random() < 0.5,
            revert=rng.choice([None, 0]),
            start=start,
            end=duration and duration + (start or 0),
            **fields,
        )

    def grant(self, requests, key=None):
        granted = self.manager.create_all(requests, key)
        identifiers = {one.id for one in granted if one.exists}
        self.acknowledged |= identifiers
        rows = self.rig.transactions.committer.read("SELECT id FROM connections")
        assert identifiers - self.releasing <= {identifier for (identifier,) in rows}
        return granted

    def some_connection(self):
        if not (connections := list(self.rig.connections)):
            raise NotFoundError("there is none")
        return self.rng.choice(connections)

    def some_link(self):
        return self.rng.randrange(len(self.rig.topology.network.links))

    def may_go(self, *connections):
        for connection in connections:
            self.releasing |= {connection.id, connection.request.name}

    @operation("POST /v1/connections", 8)
    def connect(self):
        self.grant([self.request(name=self.rng.choice([None, None, "x", "y"]))])

    @operation("POST /v1/connections", 2)
    def connect_with_a_key(self):
        key = self.rng.choice("jk")
        self.by_key[key].add(self.grant([self.rig.request("A", "C")], key)[0].id)

    @operation("POST /v1/connections", 5)
    def connect_a_wire(self):
        ends, choice = self.rng.choice(["AC", "CA", "AD"]), self.rng.choice
        vlans = choice([(None, None), (1, 1), (1, 2), (2, 1)])
        fields = dict(zip(("source_vlan", "destination_vlan"), vlans, strict=True))
        fields["source_port"] = choice([None, 102, 102])
        self.grant([self.request(ends, service="ethernet", **fields)])

    @operation("POST /v1/connections", 2)
    def try_out(self):
        self.manager.try_out(self.request(count=2))

    @operation("POST /v1/connection-batches", 2)
    def connect_a_batch(self):
        self.batches.append(names := [f"{len(self.batches)}.{n}" for n in range(3)])
        self.grant([self.request(name=name) for name in names])

    @operation("DELETE /v1/connections/{connection}", 6)
    def release(self):
        self.may_go(connection := self.some_connection())
        self.rig.release(connection)

    @operation("DELETE /v1/connections", 2)
    def release_all(self):
        state = self.rng.choice([None, None, "active", "ended"])
        self.may_go(*(one for one in self.rig.connections if state in (None, one.state)))
        self.manager.release_all(state)

    @operation("PATCH /v1/connections/{connection}", 4)
    def change(self):
        connection, end = self.some_connection(), self.rng.choice([None, 2])
        fields = {
            "protection": (protection := self.rng.choice(["none", "link"])),
            "shared": protection != "none" and self.rng.random() < 0.5,
            "priority": self.rng.randrange(3),
            "end": end and self.rig.time(end),
        }
        if connection.request.name in (None, "x", "y"):
            fields["name"] = self.rng.choice([None, "x", "y"])
        self.manager.change(connection.id, ConnectionChange(**fields))

    @operation("PATCH /v1/connections/{connection}", 5)
    def move(self):
        connection, choice = self.some_connection(), self.rng.choice
        others = sorted({*"ABCD"} - {connection.request.source, connection.request.destination})
        fields = choice(
            [
                {"via": [choice(others)], "avoid": None},
                {"avoid": [choice(others)], "via": None},
                {"wavelength": choice([None, 1, 2])},
                {"count": choice([1, 2])},
            ]
        )
        self.manager.change(connection.id, ConnectionChange(**fields))

    @operation("PUT /v1/services", 6)
    def apply(self):
        rng, named = self.rng, self.rig.connections.named
        requests, prune = [], rng.random() < 0.5
        for name in rng.sample("xyz", rng.randint(1, 3)):
            old = named(name) and rng.random() < 0.7 and named(name).request
            place = {"wavelength": rng.choice([None, 1, 2]), "priority": rng.randrange(3)}
            requests.append(old.model_copy(update=place) if old else self.request(name=name))
        if dry_run := rng.random() < 0.1:
            return self.rig.controller.applier.apply(requests, prune, dry_run)

        # Whichever it releases, it has compared first, and may do so again.
        def compare(*arguments):
            outcome = Applier._compare(applier, *arguments)
            self.may_go(*(one.live for one in outcome.differences if one.live))
            return outcome

        applier = copy(self.rig.controller.applier)
        applier._compare = compare
        made = applier.apply(requests, prune).differences
        self.acknowledged |= {one.new.id for one in made if one.new}
        return None

    @operation("GET /v1/health")
    def settle(self):
        # The weather never rests for long, and a "busy" would pass for a change that hangs.
        began = self.rig.scheduler.time
        with suppress(UnavailableError):
            self.rig.controller.settle(0.5)
        assert self.rig.scheduler.time <= began + 0.6

    @operation("POST /v1/defragmentations", 2)
    def defragment(self):
        self.rig.controller.defragment(3, dry_run=self.rng.random() < 0.2)

    @operation("PATCH /v1/nodes/{node}")
    def change_a_nodes_service(self):
        is_out = not self.rig.controller.inventory.is_in_service(node := "B")
        self.rig.controller.set_node_in_service(node, is_out, dry_run=self.rng.random() < 0.2)

    @operation("POST /v1/connections/{connection}/probe")
    def probe(self):
        self.rig.controller.probes.probe(self.some_connection())

    @operation("PATCH /v1/links/{link}", 2)
    def change_service(self):
        link = min(self.rig.topology.out_of_service, default=self.some_link())
        self.rig.controller.set_link_in_service(link, link in self.rig.topology.out_of_service)

    @operation("DELETE /v1/links/{link}", 3)
    def forget_link(self):
        topology = self.rig.topology
        link = min((fiber.link for fiber in topology.down), default=self.some_link())
        if self.rig.is_learned and self.rng.random() < 0.7:
            self.rig.plant.set_cut(self.rig.plant.devices.network.arc("A", "E") >> 1, 1, True)
            self.rig.wait(0.05)
            link = topology.network.arc("A", "E") >> 1
        self.rig.controller.forgetting.forget_link(topology.network.link_id(link))

    @operation("DELETE /v1/nodes/{node}", 3)
    def forget_node(self):
        if spur := self.rig.is_learned and self.rig.plant.devices.of_node("E").id:
            self.rig.power_off(spur)
        try:
            self.rig.controller.forgetting.forget_node("E")
        finally:
            if spur and spur not in self.rig.wires and self.rng.random() < 0.5:
                self.rig.plug(spur)

    @operation("POST /v1/audit")
    def audit(self):
        self.rig.controller.audit()

    @operation("GET /v1/backup")
    def back_up(self):
        self.rig.controller.back_up(self.rig.state.with_suffix(f".{len(self.outcomes)}"))

    @operation("PUT /v1/twin", is_plan=True)
    def put_twin(self):
        self.rig.put_twin(*((*self.rng.sample("ABCD", 2), 0.4) for _ in range(2)))

    @operation("POST /v1/twin/demands", 2, is_plan=True)
    def add_twin_demand(self):
        key, (a, b) = self.rng.choice([(None, "BD"), (None, "CA"), ("j", "AC")])
        demand = TwinDemandRequest(source=a, destination=b, bandwidth=0.3)
        self.rig.controller.twin.add(demand, self.rng.random() < 0.5, key)

    @operation("DELETE /v1/twin/demands", is_plan=True)
    def remove_twin_demand(self):
        demand = self.rng.choice(self.rig.controller.twin.get().request.demands)
        self.rig.controller.twin.remove(demand.source, demand.destination)

    @operation("DELETE /v1/twin", is_plan=True)
    def delete_twin(self):
        self.rig.controller.twin.delete()

    @operation("PUT /v1/obs", 2, is_plan=True)
    def put_obs(self):
        self.rig.put_obs(1, algorithm="first-fit")

    @operation("DELETE /v1/obs", 2, is_plan=True)
    def delete_obs(self):
        self.rig.controller.obs.delete()

    def be_a_client(self):
        weights = [n * (self.has_plans or not is_plan) for _, n, is_plan in OPERATIONS.values()]
        for call in self.rng.choices(list(OPERATIONS), weights, k=12):
            self.rig.scheduler.sleep(self.rng.random() / 50)
            try:
                call(self)
                self.outcomes.append((call.__name__, "done"))
            except (BadInputError, BlockedError, UnavailableError) as refusal:
                self.outcomes.append((call.__name__, refusal.reason))

    def be_the_weather(self):
        rig, rng, is_ahead = self.rig, self.rng, False
        while True:
            rig.scheduler.sleep(rng.random() / 10)
            link, datapath = rng.randrange(5), rng.randrange(1, 5)
            rig.now += rng.choice([0, 0, 0.5])
            if rng.random() < (0.3 if is_ahead else 0.03):
                rig.now, is_ahead = rig.now + (-YEAR if is_ahead else YEAR), not is_ahead
            rig.monitor.tick()
            rig.scheduler.spawn(rig.controller.reversion.check)
            rig.scheduler.aside_seconds = rng.choice([0, 0, 0.01])
            if rng.random() < 0.3 or rig.plant.is_cut(link, 1):
                rig.plant.set_cut(link, 1, not rig.plant.is_cut(link, 1))
            if datapath not in rig.wires:
                rig.plug(datapath)
            rig.wires[datapath].lag = rng.choice([0, 0, 0.1])
            rig.wires[datapath].mend()
            faults = None, None, None, "reject", "vendor", "silent", "off"
            if self.has_faults and (fault := rng.choice(faults)):
                rig.wires[datapath].fault = fault
                if fault == "off":
                    rig.power_off(datapath)
            rig.set_disk_full(self.has_faults and rng.random() < 0.1)

    def run(self, is_killed=False):
        """Returns how often each operation had each outcome."""
        # With 1, these few connections share their recoveries as thousands would.
        with patch.object(monitor, "_SIDE_BY_SIDE", self.rng.choice([1, 32])):
            return self._run(is_killed)

    def _run(self, is_killed):
        rig = self.rig
        clients = [rig.scheduler.spawn(self.be_a_client) for _ in range(5)]
        weather = rig.scheduler.spawn(self.be_the_weather)
        deadline = rig.scheduler.time + LONGEST_RUN
        rig.wait(self.rng.random())
        if is_killed:
            # What was never acknowledged leaves each switch as it connects, in no order.
            self.has_faults = True
            rig.restart()
        else:
            while not all(client.dead for client in clients):
                assert rig.scheduler.time < deadline, "a change never ended"
                assert not rig.controller.inventory.health().stuck, "a change never ended"
                rig.wait(0.1)
            weather.throw()
            rig.set_disk_full(False)
        for datapath in sorted(rig.plant.datapaths.keys() - rig.wires.keys()):
            rig.plug(datapath)
        rig.run()
        self.check_the_end()
        rig.stop()
        return Counter(self.outcomes)

    def check_the_end(self):
        rig = self.rig
        assert not rig.transactions.locks.holders, "a change never ended"
        assert "busy" not in [reason for _, reason in self.outcomes], "a change never ended"
        truth.check_the_api_tells_the_truth(rig)
        assert self.acknowledged - self.releasing <= {one.id for one in rig.connections}
        names = [one.request.name for one in rig.connections if one.request.name]
        assert len(names) == len(set(names))
        assert all(len(identifiers) <= 1 for identifiers in self.by_key.values())
        for batch in self.batches:
            assert len({name in {*names, *self.releasing} for name in batch}) == 1
        rig.controller.manager.release_all(None)
        for plan in (rig.controller.twin, rig.controller.obs):
            if plan.installed:
                plan.delete()
        assert not rig.topology.ledger.holders(ALWAYS).counts.any()
        assert not rig.rules()


def story(seed):
    """A digest of every answer and every flow-mod of a run with faults, and of when it ended."""
    with tempfile.TemporaryDirectory() as folder:
        (crowd := Crowd(seed, Path(folder), has_faults=True)).run()
    told = crowd.outcomes, crowd.rig.flow_mods, crowd.rig.scheduler.time
    return hashlib.sha256(repr(told).encode()).hexdigest()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for argument in sys.argv[1:]:
        print(story(int(argument)), flush=True)
