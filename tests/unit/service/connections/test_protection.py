import random
from itertools import combinations, pairwise

import networkx as nx
import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import is_ingress, routes
from wavelane.errors import BlockedError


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
        assert all(map(is_ingress, before ^ ring.rules()))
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
        details = blocked.value.details
        assert (details["bottlenecks"], details["bottleneck_nodes"]) == ([], ["X"])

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


def test_leaving_via_for_the_backup_is_said_and_logged(caplog):
    rig = Rig(network_of("AB BC AD DC AE EC"))
    connection = rig.connect("A", "C", via=["D"], protection="node")
    assert rig.shown(connection)["warnings"] == []
    rig.cut("A", "D")
    assert "route and via do not bind" in rig.shown(connection)["warnings"][0]
    assert "switched to the backup" in caplog.text
