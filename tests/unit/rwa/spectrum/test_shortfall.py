import numpy as np
import pytest

from tests.support.rig import Rig
from tests.support.service import routes
from wavelane.formats.topologies.yaml_format import parse_yaml
from wavelane.pce.assignment import assign
from wavelane.pce.blocking import explain
from wavelane.rwa.contract import Request
from wavelane.rwa.graph import build_graph
from wavelane.rwa.registry import ALGORITHMS
from wavelane.rwa.spectrum.availability import converter_pools, idle_availability
from wavelane.rwa.spectrum.reach import formats_of

LINE = """
nodes: [A, B, C]
links: [{a: A, b: B, km: 0.1, gsnr: 24}, {a: B, b: C, km: 0.2, gsnr: 24}]
"""
BY_KM = "modes: [{name: fast, gbps_per_slot: 50, reach: 0.2}, {name: slow, gbps_per_slot: 25}]"


def posed(text, **size):
    graph = build_graph(parse_yaml(text, "test", "test"))
    request = Request(0, 2, formats=formats_of(graph, **size))
    return graph, idle_availability(graph.network), np.ones(len(graph.head), np.bool_), request


def outcome(text, algorithm="auto", **size):
    graph, free, is_open, request = posed(text, **size)
    for one in assign(graph, free, is_open, ALGORITHMS[algorithm], request):
        return one.lightpath(graph)
    pools = converter_pools(graph.network)
    blocking = explain(graph, free, is_open, pools, ALGORITHMS[algorithm], request)
    assert blocking.reason == "out_of_reach"
    return blocking.shortfall


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_route_as_long_as_the_limit_is_within_it(algorithm):
    assert outcome(LINE, algorithm, max_km=0.3).route == ("A", "B", "C")
    sentence, figures = outcome(LINE, algorithm, max_km=0.29)
    assert sentence == "the shortest route is 0.3 km, and max_km is 0.29"
    assert (figures["km"], figures["max_km"]) == (0.3, 0.29)


def test_the_mode_that_comes_nearest_is_named():
    modes = "modes: [{name: M1, gbps: 400, gsnr: 26}, {name: M2, gbps: 200, gsnr: 20}]\nmargin: 2"
    sentence, figures = outcome(modes + LINE)
    assert sentence == "the best route has 20.83 dB, and M2 needs 22.00 with the margin"
    assert (figures["gsnr"], figures["needed_gsnr"]) == (20.83, 22)
    assert outcome(modes.replace("margin: 2", "margin: 0.8") + LINE).mode == "M2"


def test_an_unknown_length_counts_only_where_it_decides():
    unmeasured = BY_KM + LINE.replace("km: 0.2, ", "")
    sentence, _ = outcome(unmeasured, gbps=100)
    assert sentence == "the link B - C has no km, so a route over it cannot be judged"
    assert outcome(unmeasured, width=2)[4:6] == (2, "slow")
    assert outcome(BY_KM + LINE, gbps=100)[4:6] == (4, "slow")


def test_a_pair_is_also_sought_by_length():
    ways = [("A", "X", 900), ("X", "C", 900), ("A", "C", 900)]
    ways += [(a, b, 1) for a, b in ("AB", "BD", "DC", "AE", "EF", "FC")]
    links = ", ".join(f"{{a: {a}, b: {b}, km: {km}}}" for a, b, km in ways)
    rig = Rig(parse_yaml(f"nodes: [A, B, C, D, E, F, X]\nlinks: [{links}]", "", "ways"))
    assert routes(rig.connect("A", "C", protection="node", max_km=5)) == ["ABDC", "AEFC"]
