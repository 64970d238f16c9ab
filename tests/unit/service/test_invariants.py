"""What must hold after any series of requests, clock moves, cuts, faults, edits and restarts."""

import os
import random
import tempfile
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.support import truth
from tests.support.rig import Rig
from wavelane.errors import BadInputError, BlockedError, NotFoundError, UnavailableError
from wavelane.network.model import Link, Network, Node, Role
from wavelane.network.modes import Mode
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.connections.changing import ConnectionChange
from wavelane.service.ledger import ALWAYS

pytestmark = pytest.mark.slow

NETWORK = Network(
    "small",
    3,
    (
        Node("A"),
        Node("B", converters=1),
        Node("C", converters=2, conversion_range=1),
        Node("D"),
        Node("E"),
        Node("W", (Role.WSS,)),
    ),
    (*(Link(*ends) for ends in ("AB", "BC", "CD", "DW", "WB", "AC")), Link("D", "E", fibers=2)),
)
FLEXIBLE = replace(
    NETWORK,
    wavelengths=10,
    guard=1,
    modes=(Mode("near", gbps_per_slot=100, reach=200), Mode("far", gbps_per_slot=50, reach=300)),
    nodes=tuple(replace(node, regenerates=node.name == "C") for node in NETWORK.nodes),
    links=tuple(replace(link, km=100) for link in NETWORK.links),
)
pairs = st.sampled_from(list(permutations("ABCDE", 2)))
places, seeds = st.integers(0, 50), st.integers(0, 1000)
protections = st.sampled_from(["none", "none", "link", "node"])


def at(place, things):
    return list(things)[place % len(things)]


def has_plain_grid(machine):
    return not machine.rig.network.modes


class Operations(RuleBasedStateMachine):
    @initialize(shuffle=seeds, network=st.sampled_from([NETWORK, FLEXIBLE]))
    def start(self, shuffle, network):
        self.folder = tempfile.TemporaryDirectory()
        self.rig = Rig(network, Path(self.folder.name, "state.db"), shuffle=shuffle)
        # For each connection, what it was acknowledged with: its addresses, and a link to avoid.
        self.granted = {}

    def addresses(self, connection):
        lightpaths = self.rig.shown(connection)["lightpaths"]
        return [one["addresses"] for one in lightpaths if one["role"] == "working"]

    @rule(
        pair=pairs,
        algorithm=st.sampled_from(sorted(ALGORITHMS)),
        count=st.sampled_from([1, 1, 1, 2]),
        bidirectional=st.booleans(),
        protection=protections,
        wavelength=st.sampled_from([None, None, 1, 2, 3]),
        avoided=st.sampled_from([None, None, None, 0, 1, 5]),
        via=st.sampled_from([[], [], [], ["W"]]),
        start=st.sampled_from([None, None, 1, 3]),
        duration=st.sampled_from([None, None, 1, 2, 5]),
        size=st.sampled_from([{}, {"gbps": 100}, {"gbps": 200, "max_km": 300}, {"width": 2}]),
    )
    def connect(self, pair, start, duration, avoided=None, size=(), **fields):
        fields.update(size if self.rig.network.modes else ())
        end = duration and (start or 0) + duration
        link = None if avoided is None else self.rig.network.links[avoided]
        fields["avoid"] = [f"L{avoided + 1}"] if link else []
        with suppress(BlockedError, UnavailableError):
            connection = self.rig.connect(*pair, start=start, end=end, seed=0, **fields)
            self.granted[connection.id] = self.addresses(connection), link and {link.a, link.b}

    @rule(first=pairs, second=pairs, protection=protections)
    def connect_twice(self, first, second, protection):
        for pair in (first, second):
            self.connect(pair, None, None, protection=protection)

    @precondition(lambda self: self.granted)
    @rule(place=places)
    def release(self, place):
        self.rig.controller.manager.release(identifier := at(place, self.granted))
        del self.granted[identifier]

    @precondition(lambda self: self.granted)
    @rule(place=places, protection=protections, end=st.sampled_from([None, 1, 4]))
    def change(self, place, protection, end):
        connection = self.rig.connections.get(at(place, self.granted))
        before = connection.lightpaths
        change = ConnectionChange(protection=protection, end=end and self.rig.time(end))
        with suppress(BlockedError, UnavailableError, BadInputError):
            self.rig.controller.manager.change(connection.id, change)
            assert connection.request.protection == protection
        assert connection.lightpaths == before

    @precondition(has_plain_grid)
    @rule(demands=st.lists(pairs, max_size=4))
    def change_twin(self, demands):
        with suppress(BlockedError, UnavailableError, NotFoundError):
            if demands:
                self.rig.put_twin(*((*pair, 0.4) for pair in demands))
            else:
                self.rig.controller.twin.delete()

    @precondition(has_plain_grid)
    @rule(pair=pairs, share=st.sampled_from([None, 0.3, 0.7, 1.2]))
    def change_a_twin_demand(self, pair, share):
        query = {"source": pair[0], "destination": pair[1]}
        if share:
            answer = self.rig.http.post("/v1/twin/demands", json=query | {"bandwidth": share})
        else:
            answer = self.rig.http.delete("/v1/twin/demands", params=query)
        assert answer.status_code in (201, 204, 404, 409, 503)

    @precondition(has_plain_grid)
    @rule(wanted=st.booleans())
    def change_obs(self, wanted):
        with suppress(BlockedError, UnavailableError, NotFoundError):
            self.rig.put_obs(1) if wanted else self.rig.controller.obs.delete()

    @rule(seconds=st.sampled_from([0.5, 1, 2]))
    def move_the_clock(self, seconds):
        self.rig.now += seconds

    @rule()
    def calm_down(self):
        for datapath in sorted(self.rig.plant.datapaths.keys() - self.rig.wires.keys()):
            self.rig.plug(datapath)
        self.rig.run()

    @rule(place=places)
    def cut_or_mend(self, place):
        link = place % len(self.rig.network.links)
        self.rig.plant.set_cut(link, 1, not self.rig.plant.is_cut(link, 1))

    @rule(place=places)
    def change_service(self, place):
        link = place % len(self.rig.network.links)
        self.rig.controller.set_link_in_service(link, link in self.rig.topology.out_of_service)

    @rule(place=places)
    def kill_a_switch(self, place):
        self.rig.power_off(at(place, self.rig.plant.datapaths))

    @rule(place=places, fault=st.sampled_from(["reject", "vendor", "silent", "away", "frozen"]))
    def trouble_a_switch(self, place, fault):
        if (datapath := at(place, self.rig.plant.datapaths)) not in self.rig.wires:
            return
        if fault == "away":
            self.rig.unplug(datapath)
        elif fault == "frozen":
            # It dies without closing its connection.
            self.rig.plant.datapaths[datapath].power_off()
        else:
            self.rig.wires[datapath].fault = fault

    @rule(downtime=st.sampled_from([0, 2]))
    def restart_the_controller(self, downtime):
        self.rig.restart(downtime)

    @rule(seed=seeds, grows=st.booleans())
    def edit_the_topology_and_rebuild(self, seed, grows):
        rng, network = random.Random(seed), self.rig.network
        nodes, links = list(network.nodes), list(network.links)
        if grows and not network.has_node("F"):
            nodes, links = [*nodes, Node("F")], [*links, Link("F", "A", 50), Link("E", "F", 50)]
        links = [replace(one, a=one.b, b=one.a) if rng.random() < 0.3 else one for one in links]
        rng.shuffle(nodes)
        rng.shuffle(links)
        self.rig.rebuild(replace(network, nodes=tuple(nodes), links=tuple(links)), shuffle=seed)

    @invariant()
    def all_is_safe_at_once_and_true_once_settled(self):
        rig = self.rig
        truth.check_no_frame_goes_astray(rig)
        rig.wait(3 * rig.settings.switch_timeout + 2)
        assert [connection.id for connection in rig.connections] == list(self.granted)
        for connection in rig.connections:
            addresses, avoided = self.granted[connection.id]
            assert self.addresses(connection) == addresses
            assert avoided not in [
                set(hop) for one in connection.held for hop in pairwise(one.route)
            ]
        truth.check_reach_and_width(rig)
        truth.check_nothing_is_held_twice(rig)
        truth.check_no_frame_goes_astray(rig)
        truth.check_the_api_tells_the_truth(rig)

    def teardown(self):
        if not hasattr(self, "rig"):
            return
        for identifier in self.granted:
            self.rig.controller.manager.release(identifier)
        self.change_twin([])
        self.change_obs(False)
        self.calm_down()
        assert self.rig.rules() == set()
        assert not self.rig.topology.ledger.holders(ALWAYS).counts.any()
        self.rig.stop()
        self.folder.cleanup()


TestInvariants = Operations.TestCase
TestInvariants.settings = settings(
    max_examples=int(os.environ.get("WAVELANE_EXAMPLES", 40)),
    stateful_step_count=30,
    # Shrinking a failure would take many minutes.
    phases=[Phase.generate],
    report_multiple_bugs=False,
)
