"""Restoration, protection and reconciling."""

import random
from itertools import combinations, pairwise

import networkx as nx
import pytest

from tests.support.rig import Rig, Wire, network_of
from wavelane.errors import BlockedError
from wavelane.network.devices import Endpoint
from wavelane.openflow.pipeline import admits_traffic, channel_rule


def routes(connection):
    return ["".join(one.route) for one in connection.lightpaths + connection.backups]


def changes(connection):
    return [entry.change for entry in connection.history]


@pytest.fixture
def ring():
    return Rig(network_of("AB BC CD DA", wavelengths=2))


def test_only_what_is_cut_moves_and_keeps_its_address(ring):
    hit, spared = ring.connect("A", "B"), ring.connect("C", "D")
    ring.cut("A", "B")
    assert (routes(hit), hit.state, ring.send("A", "B", lane=1)) == (["ADCB"], "active", ["B"])
    assert hit.history[-1].why == "the fibre from A to B is cut; moved from A > B to A > D > C > B"
    assert changes(spared) == ["active"]


def test_a_booking_moves_before_its_time(ring):
    booking = ring.connect("A", "B", start=10, end=20)
    ring.controller.set_link_in_service(0, False)
    assert (routes(booking), booking.state, ring.rules()) == (["ADCB"], "scheduled", set())
    ring.run(10)
    assert ring.send("A", "B") == ["B"]


def test_a_pinned_route_waits_for_the_mend(ring):
    pinned = ring.connect("A", "B", route=["A", "B"])
    ring.cut("A", "B")
    assert (routes(pinned), pinned.state) == (["AB"], "down")
    ring.cut("A", "B", False)
    assert (changes(pinned), ring.send("A", "B")) == (["active", "down", "active"], ["B"])


def test_what_finds_no_room_moves_when_some_is_freed(ring):
    waiting, in_the_way = ring.connect("A", "B"), ring.connect("C", "D", count=2, route=["C", "D"])
    ring.cut("A", "B")
    assert waiting.state == "down"
    ring.connections.release(in_the_way.id)
    ring.run()
    assert (waiting.state, ring.send("A", "B")) == ("active", ["B"])


def test_the_lightpaths_that_cannot_move_keep_their_channels():
    rig = Rig(network_of("AB BC CD DA", wavelengths=3))
    three = rig.connect("A", "B", count=3, algorithm="first-fit")
    rig.connect("C", "D", route=["C", "D"])
    rig.cut("A", "B")
    assert (routes(three), three.state) == (["ADCB", "ADCB", "AB"], "down")
    rig.cut("A", "B", False)
    freed = rig.connect("A", "B", count=2)
    assert [one.wavelengths for one in freed.lightpaths] == [(1,), (2,)]
    with pytest.raises(BlockedError):
        rig.connect("A", "B")


def test_a_lightpath_takes_the_links_other_fibre():
    rig = Rig("line:2", fibers=2)
    connection = rig.connect(1, 2, route=[1, 2])
    rig.cut("1", "2", fiber=1)
    assert (connection.lightpaths[0].fibers, rig.send("1", "2")) == ((2,), ["2"])


def test_flapping_and_repeated_port_events_do_no_harm(ring):
    connection = ring.connect("A", "B")
    ring.cut("A", "B")
    ring.flow_mods.clear()
    for is_lit in (False, False, True, False, True, True) * 20:
        for end in ring.plant.devices.fiber_ends(0, 1):
            ring.controller.on_port(end, is_lit)
            ring.run()
    assert (changes(connection), ring.flow_mods) == (["active", "moved"], [])


def test_a_lost_control_channel_is_not_a_cut(ring):
    connection = ring.connect("A", "C")
    ring.unplug(2)
    ring.run()
    assert (changes(connection), ring.send("A", "C")) == (["active"], ["C"])


def test_nothing_moves_while_the_move_cannot_be_stored(ring):
    connection = ring.connect("A", "B")
    ring.resources.store._database.execute("PRAGMA query_only = ON")
    ring.cut("A", "B")
    assert (routes(connection), connection.state) == (["AB"], "down")
    ring.resources.store._database.execute("PRAGMA query_only = OFF")
    ring.run()
    assert (routes(connection), connection.state) == (["ADCB"], "active")


def test_a_move_that_a_switch_rejects_is_tried_again(ring):
    connection = ring.connect("A", "B")
    ring.wires[3].fault = "reject"
    ring.controller.set_link_in_service(0, False)
    assert connection.state == "down"
    ring.run()
    assert (connection.state, ring.send("A", "B")) == ("active", ["B"])


class TestProtection:
    def test_only_the_ends_switch_and_the_backup_takes_over(self, ring):
        connection = ring.connect("A", "C", protection="node")
        assert routes(connection) == ["ABC", "ADC"]
        before = ring.rules()
        ring.cut("B", "C")
        assert (routes(connection), ring.send("A", "C"), ring.send("C", "A")) == (
            ["ADC", "ABC"],
            ["C"],
            ["A"],
        )
        assert all(map(admits_traffic, before ^ ring.rules()))
        shown = ring.http.get(f"/v1/connections/{connection.id}").json
        assert (shown["state"], shown["protected"]) == ("active", False)
        ring.cut("B", "C", False)
        assert ring.http.get(f"/v1/connections/{connection.id}").json["protected"] is True

    def test_a_lost_backup_is_replaced(self):
        rig = Rig(network_of("AB AC CB AD DB"))
        connection = rig.connect("A", "B", protection="link")
        rig.cut("A", "B")
        assert routes(connection) == ["ACB", "ADB"]

    def test_the_backup_is_reserved(self, ring):
        ring.connect("A", "B", count=2, protection="link")
        with pytest.raises(BlockedError):
            ring.connect("C", "D")

    def test_a_trap_network(self):
        rig = Rig(network_of("SA AB BT SC CD DB AE EF FT"))
        assert sorted(routes(rig.connect("S", "T", protection="node"))) == ["SAEFT", "SCDBT"]

    def test_a_bow_tie(self):
        rig = Rig(network_of("AB AX BX XC XD CD"))
        assert len(routes(rig.connect("A", "D", protection="link"))) == 2
        with pytest.raises(BlockedError) as blocked:
            rig.connect("A", "D", protection="node")
        assert blocked.value.reason == "no_disjoint_route"
        assert [link["b"] for link in blocked.value.details["bottlenecks"]] == ["X"]

    @pytest.mark.parametrize("protection", ["link", "node"])
    def test_a_pair_is_found_whenever_exhaustive_search_finds_one(self, protection):
        outcomes = []
        for seed in range(60):
            rng, graph = random.Random(seed), nx.gnm_random_graph(7, 11, seed)
            graph = nx.relabel_nodes(graph, dict(enumerate("ABCDEFG")))
            if not nx.is_connected(graph):
                continue
            rig, free = Rig(network_of(" ".join(map("".join, graph.edges)), 2)), {}
            for ends in graph.edges:
                free[frozenset(ends)] = {w for w in (1, 2) if rng.random() < 0.75}
                for wavelength in {1, 2} - free[frozenset(ends)]:
                    rig.connect(*ends, route=list(ends), wavelength=wavelength)

            def parts(route):
                return {*map(frozenset, pairwise(route)), *route[1:-1] * (protection == "node")}

            paths = nx.all_simple_paths(graph, "A", "G")
            usable = [
                p for p in paths if set.intersection(*(free[frozenset(h)] for h in pairwise(p)))
            ]
            exists = any(parts(a).isdisjoint(parts(b)) for a, b in combinations(usable, 2))
            try:
                working, backup = routes(rig.connect("A", "G", protection=protection))
                assert exists
                assert parts(working).isdisjoint(parts(backup))
            except BlockedError:
                assert not exists, f"seed {seed}"
            outcomes.append(exists)
        assert 10 < sum(outcomes) < len(outcomes) - 10


class TestReconciling:
    def test_a_switch_that_returns_empty_gets_its_rules_and_slots(self, ring):
        ring.connect("A", "C")
        ring.put_twin(("B", "D", 0.5))
        before = ring.rules(), ring.plant.datapaths[2].slots
        ring.unplug(2)
        ring.plant.datapaths[2].power_off()
        ring.plug(2)
        ring.run()
        assert (ring.rules(), ring.plant.datapaths[2].slots) == before

    def test_the_audit_mends_drift_and_leaves_other_apps_rules(self, ring):
        connection = ring.connect("A", "C")
        table, wanted = ring.plant.datapaths[2].tables[0], ring.rules()
        foreign = channel_rule(7, Endpoint(2, 2), 2)
        first, second = table
        table.remove(first)
        table.add(second.rule._replace(actions=()))
        table.add(foreign)
        table.add(channel_rule(connection.cookie, Endpoint(2, 3), 2))
        assert ring.http.post("/v1/audit").json == {"rules_mended": 4}
        assert ring.rules() == wanted | {foreign}

    def test_a_stale_rule_on_an_absent_switch_misdelivers_nothing(self):
        rig = Rig(network_of("AB BC BD", wavelengths=1))
        old = rig.connect("A", "C")
        rig.unplug(1)
        rig.connections.release(old.id)
        rig.connect("D", "C")
        assert (rig.send("A", "C"), rig.send("D", "C")) == ([], ["C"])
        rig.plug(1)
        rig.run()
        assert rig.rules() == rig.wanted_rules()

    @pytest.mark.parametrize(("datapath", "words"), [(99, "is unknown"), (1, "already connected")])
    def test_a_strange_or_second_switch_is_refused(self, ring, caplog, datapath, words):
        assert ring.controller.on_switch(datapath, Wire(ring, 1), {}) is None
        assert words in caplog.text
        assert ring.http.get("/v1/health").json["ready"]


def test_the_plain_address_leaves_a_lane_that_is_down(ring):
    ring.connect("A", "B", route=["A", "B"])
    ring.connect("A", "B")
    ring.cut("A", "B")
    assert ring.send("A", "B") == ["B"]
