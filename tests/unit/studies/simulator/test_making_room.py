import heapq
from dataclasses import replace

import networkx as nx
import pytest

from tests.support import truth
from tests.support.move_checker import check_moves, write_trace
from tests.support.rig import Rig, network_of
from wavelane.formats.topologies.loader import load_network
from wavelane.studies import replay, simulate
from wavelane.studies.converters.placement import with_converters

FIXED, FLEXIBLE = load_network("nsfnet", 4), load_network("nsfnet-flex", 24, guard=1)
CASES = {
    "fixed": (FIXED, "least-cost", 17, {}),
    "several": (FIXED, "auto", 10, {"counts": (1, 2, 3)}),
    "own routes": (FIXED, "first-fit", 15, {}),
    "converters": (with_converters(FIXED, ["Houston", "Boulder"], 2), "longest-segment", 17, {}),
    "widths": (replace(FLEXIBLE, modes=()), "least-cost", 32, {"sizes": (1, 2, 4)}),
    "rates": (FLEXIBLE, "first-fit", 16, {"size": "gbps", "sizes": (25, 50, 100)}),
    "fibres": (load_network("nsfnet", 2, 2), "least-cost", 17, {}),
}


def traced(case, tmp_path, requests, both_ways):
    network, algorithm, load, sizes = CASES[case]
    names, path = [node.name for node in network.nodes], tmp_path / "trace.csv"
    rows = write_trace(path, names, load * (2 - both_ways), requests, 1, **sizes)
    return network, algorithm, path, rows


@pytest.mark.parametrize("both_ways", [True, False])
@pytest.mark.parametrize("case", [name for name in CASES if name != "fibres"])
def test_each_new_place_is_free_while_the_old_is_held(case, both_ways, tmp_path):
    network, algorithm, trace, rows = traced(case, tmp_path, 1500, both_ways)
    answers = replay(network, trace, algorithm, bidirectional=both_ways, make_room=True)
    moves = check_moves(network, rows, answers, both_ways)
    without, with_room = (
        simulate(network, algorithm, trace=trace, bidirectional=both_ways, make_room=one)[0]
        for one in (False, True)
    )
    assert (without.moves, with_room.moves) == (0, moves / len(rows))
    assert with_room.blocked < without.blocked


@pytest.mark.parametrize(
    ("case", "both_ways"), [*((name, True) for name in CASES), ("rates", False)]
)
def test_the_controller_makes_the_same_moves(case, both_ways, tmp_path):
    network, algorithm, trace, rows = traced(case, tmp_path, 150, both_ways)
    rig, ending, granted, places = Rig(network), [], {}, {}
    answers = list(replay(network, trace, algorithm, bidirectional=both_ways, make_room=True))
    for row, (time, duration, source, destination, count, size) in enumerate(rows):
        while ending and ending[0][0] <= time:
            rig.http.delete(f"/v1/connections/{granted.pop(heapq.heappop(ending)[1])}")
        request = {"source": source, "destination": destination, "count": count, "make_room": True}
        request |= {"algorithm": algorithm, "bidirectional": both_ways}
        request[CASES[case][3].get("size", "width")] = size
        answer, ours = rig.http.post("/v1/connections", json=request).json, answers[row]
        assert answer.get("reason") == ours.reason
        assert answer.get("moved", []) == list(dict.fromkeys(granted[m.row] for m in ours.moves))
        if not ours.reason:
            granted[row], places[row] = answer["id"], list(ours.lightpaths)
            heapq.heappush(ending, (time + duration, row))
        for move in ours.moves:
            places[move["row"]][move["lightpath"]] = move["route"], move["wavelengths"]
        for live, identifier in granted.items():
            lightpaths = rig.connections.get(identifier).lightpaths
            assert [(list(p.route), list(p.wavelengths)) for p in lightpaths] == places[live]
    assert sum(len(one.moves) for one in answers) > 2
    truth.check_the_api_tells_the_truth(rig)


def test_a_move_counts_in_the_utilization_from_when_it_is_made(tmp_path):
    trace = tmp_path / "t.csv"
    trace.write_text("time,duration,source,destination\n0,10,A,B\n4,2,A,X\n8,1,X,Y\n")
    # A to B leaves the only way to X, and goes round by three links for its last 6 of 10.
    network = network_of("AC CB CX XY AD DE EB", 1)
    (result,) = simulate(network, "least-cost", trace=trace, make_room=True)
    assert (result.blocked, result.moves) == (0, 1 / 3)
    assert result.utilization == pytest.approx((2 * 4 + 3 * 4 + 2 * 2) / (7 * 8))


def test_nothing_moves_for_an_algorithm_that_still_refuses(tmp_path):
    def only_the_first_twenty(request, network):
        calls.append(request)
        route = nx.shortest_path(links, request.source, request.destination)
        free = network.free_wavelengths(route)
        return (route, min(free)) if free and len(calls) <= 20 else None

    calls, (network, _, trace, rows) = [], traced("fixed", tmp_path, 60, True)
    links = nx.Graph((link.a, link.b) for link in network.links)
    answers = list(replay(network, trace, only_the_first_twenty, make_room=True))
    check_moves(network, rows, answers, True)
    assert not any(one.moves or one.lightpaths for one in answers[20:])
