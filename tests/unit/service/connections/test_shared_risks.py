"""Shared-risk groups, and backups that share channels."""

import random
import re
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import pytest

from tests.support import truth
from tests.support.rig import Rig, network_of, with_ducts
from tests.support.service import delivered, routes
from wavelane.errors import BlockedError
from wavelane.formats.topologies.loader import load_network
from wavelane.rwa.registry import ALGORITHMS
from wavelane.service.connections.changing import ConnectionChange
from wavelane.studies import algorithm
from wavelane.studies.converters.placement import with_converters

SHARED = {"protection": "link", "shared": True}
# The backups of A - B and of C - D both need X - Y.
LADDER = "AB CD XY AX YB CX YD"


class TestGroups:
    def test_the_two_routes_share_none(self):
        rig = Rig(network_of("AB:duct AC:duct CB AD DE EB"))
        assert routes(rig.connect("A", "B", protection="link")) == ["AB", "ADEB"]

    def test_the_one_that_every_route_is_in_is_named(self):
        rig = Rig(network_of("AB:duct AC CB:duct"))
        with pytest.raises(BlockedError, match="shared-risk group duct") as blocked:
            rig.connect("A", "B", protection="link")
        assert blocked.value.details["bottleneck_srlgs"] == ["duct"]

    def test_one_is_avoided_also_by_a_restoration(self):
        rig = Rig(network_of("AB:duct AC CB AD DB:duct AE EF FB"))
        connection = rig.connect("A", "B", avoid=["duct"])
        assert routes(connection) == ["ACB"]
        rig.cut("A", "C")
        assert routes(connection) == ["AEFB"]

    @pytest.mark.parametrize("shared", [False, True])
    @pytest.mark.parametrize("protection", ["link", "node"])
    def test_a_pair_is_found_whenever_exhaustive_search_finds_one(self, protection, shared):
        outcomes = []
        for seed in range(40):
            graph = nx.gnm_random_graph(8, 13, seed)
            graph = nx.relabel_nodes(graph, dict(enumerate("ABCDEFGH")))
            if not nx.is_connected(graph):
                continue
            network = with_ducts(network_of(" ".join(map("".join, graph.edges))), 3, seed)
            rig, by_node = Rig(network), protection == "node"
            for ends in "AH", "BG":
                paths = nx.all_simple_paths(graph, *ends)
                risks = [truth.risks_of(network, path, by_node) for path in paths]
                outcomes.append(any(a.isdisjoint(b) for a, b in combinations(risks, 2)))
                with suppress(BlockedError):
                    rig.connect(*ends, protection=protection, shared=shared, name=ends)
                assert bool(rig.connections.named(ends)) == outcomes[-1], f"seed {seed}"
            assert all(map(rig.controller.condition.is_protected, rig.connections))
            truth.check_no_risk_defeats_a_backup(rig)
        assert 10 < sum(outcomes) < len(outcomes) - 10


class TestSharing:
    def test_the_others_lose_their_backup_to_the_one_that_takes_it(self):
        rig = Rig(network_of(LADDER, 1))
        first, second = rig.connect("A", "B", **SHARED), rig.connect("C", "D", **SHARED)
        assert (routes(first), routes(second)) == (["AB", "AXYB"], ["CD", "CXYD"])
        claims = []
        rig.scheduler.after_step = lambda: claims.append(
            first.lightpaths[0].route[1] == "X" and rig.controller.condition.is_protected(second)
        )
        rig.cut("A", "B")
        assert claims
        assert not any(claims)
        assert delivered(rig, first)
        assert rig.shown(second)["warnings"] == ["a lightpath has no backup"]
        rig.release(first)
        rig.run()
        assert rig.shown(second)["protected"] is True

    @pytest.mark.parametrize(
        ("links", "other"),
        [(LADDER, {"protection": "link"}), (LADDER.replace("AB CD", "AB:duct CD:duct"), SHARED)],
    )
    def test_none_shares_with_a_dedicated_one_or_under_one_risk(self, links, other):
        rig = Rig(network_of(links, 1))
        rig.connect("A", "B", **SHARED)
        with pytest.raises(BlockedError, match="X - Y"):
            rig.connect("C", "D", **other)

    def test_of_two_that_fail_at_once_the_higher_gets_the_channel(self):
        rig = Rig(network_of(LADDER, 1))
        low, high = rig.connect("A", "B", **SHARED), rig.connect("C", "D", priority=1, **SHARED)
        rig.power_off(rig.plant.devices.of_node("X").id)
        rig.set_cut([0, 1])
        rig.plug(rig.plant.devices.of_node("X").id)
        rig.run()
        assert (low.state, high.state) == ("down", "active")
        truth.check_the_api_tells_the_truth(rig)

    def test_a_live_backup_becomes_shared_and_dedicated_again(self):
        rig = Rig(network_of(LADDER, 1))
        first, change = rig.connect("A", "B", protection="link"), rig.controller.manager.change
        change(first.id, ConnectionChange(shared=True))
        second = rig.connect("C", "D", **SHARED)
        with pytest.raises(BlockedError):
            change(first.id, ConnectionChange(shared=False))
        rig.release(second)
        change(first.id, ConnectionChange(shared=False))
        assert truth.would_carry(rig, first, first.backups[0])

    @pytest.mark.parametrize("case", ["fixed", "nodes", "converters", "flexible", "bookings"])
    def test_any_one_risk_leaves_every_protected_connection_lit(self, case, tmp_path):
        network, sizes = load_network("nsfnet", 4), [{}]
        if case == "converters":
            network = with_converters(network, ["Houston", "Boulder", "Pittsburgh"], 2)
        if case == "flexible":
            network = replace(load_network("nsfnet-flex", 16), modes=())
            sizes = [{"width": 1}, {"width": 3}]
        if case == "bookings":
            sizes = [{}, {"start": 50}, {"end": 50}]
        rig = Rig(network := with_ducts(network, 3, 1), tmp_path / "state.db")
        rng, names = random.Random(case), [node.name for node in network.nodes]
        fields = {"protection": "node" if case == "nodes" else "link", "shared": True}
        for _ in range(40):
            with suppress(BlockedError):
                both_ways, size = rng.random() < 0.7, rng.choice(sizes)
                rig.connect(*rng.sample(names, 2), bidirectional=both_ways, **fields, **size)
        backups = [hop for one in rig.connections for hop in truth.hops_of(one, one.backups)]
        assert len(backups) > 1.3 * len(set(backups))
        rig.restart()
        assert all(map(rig.controller.condition.is_protected, rig.connections))
        switched = 0
        for links in (*network.srlgs.values(), *([n] for n in range(len(network.links)))):
            truth.check_no_risk_defeats_a_backup(rig)
            holders = truth.holding_at(rig, rig.now)
            before = [(o, o.pairs[0]) for o in holders if rig.controller.condition.is_protected(o)]
            rig.set_cut(links)
            for one, (working, backup) in before:
                is_hit = any(network.arc(*hop) >> 1 in links for hop in pairwise(working.route))
                assert one.lightpaths == (backup if is_hit else working,)
                assert not is_hit or delivered(rig, one)
                switched += is_hit
            truth.check_nothing_is_held_twice(rig)
            rig.set_cut(links, False)
            rig.run(5)
        assert switched > 20
        truth.check_the_api_tells_the_truth(rig)


class TestRefusals:
    @pytest.mark.parametrize("shared", [False, True])
    def test_the_named_algorithm_decides(self, ring, shared):
        algorithm("never")(lambda request, network: None)
        try:
            with pytest.raises(BlockedError):
                ring.connect("A", "C", algorithm="never", protection="link", shared=shared)
        finally:
            del ALGORITHMS["never"]

    def test_the_full_link_is_named(self):
        rig = Rig("nsfnet", wavelengths=2)
        rig.connect("Lincoln", "Boulder", count=2, route=["Lincoln", "Boulder"])
        with pytest.raises(BlockedError) as blocked:
            rig.connect("Lincoln", "Seattle", protection="link")
        named = [{one["a"], one["b"]} for one in blocked.value.details["bottlenecks"]]
        assert named == [{"Lincoln", "Boulder"}]

    @pytest.mark.parametrize(
        ("fields", "cause"),
        [
            ({"avoid": ["dcut"]}, "unknown node or shared-risk group 'dcut'.*'duct'"),
            ({"priority": 1.5}, "priority.*(whole|integer)"),
            ({"shared": True}, "shared needs a backup"),
        ],
    )
    def test_bad_input_is_named(self, fields, cause):
        rig = Rig(network_of("AB:duct BC CA"))
        answer = rig.http.post("/v1/connections", json={"source": "A", "destination": "B"} | fields)
        assert answer.status_code == 422
        assert re.search(cause, answer.json["detail"])
