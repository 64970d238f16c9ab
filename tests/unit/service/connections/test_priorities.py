import random
from contextlib import suppress

import networkx as nx
import pytest

from tests.support import truth
from tests.support.rig import Rig, network_of
from tests.support.service import delivered, routes
from wavelane.errors import BlockedError


def test_the_higher_is_restored_first():
    rig = Rig(network_of("AB AC CB", 2))
    low, high = rig.connect("A", "B"), rig.connect("A", "B", priority=5)
    rig.connect("A", "C")
    rig.cut("A", "B")
    assert (low.state, high.state) == ("down", "active")


def test_one_that_is_preempted_says_by_whom_and_comes_back(tmp_path):
    rig = Rig(network_of("AB", 1), tmp_path / "state.db")
    low = rig.connect("A", "B", preemptible=True)
    body = {"source": "A", "destination": "B", "priority": 1}
    assert rig.http.post("/v1/connections?dry_run=true", json=body).json["preempted"] == [low.id]
    assert delivered(rig, low)
    high = rig.http.post("/v1/connections", json=body).json
    rig.restart()
    shown = rig.shown(low)
    assert (high["preempted"], shown["preempted_by"]) == ([low.id], high["id"])
    assert (shown["state"], shown["lightpaths"]) == ("down", [])
    rig.http.delete(f"/v1/connections/{high['id']}")
    rig.run()
    assert rig.shown(low)["preempted_by"] is None
    assert delivered(rig, rig.connections.get(low.id))


@pytest.mark.parametrize("holder", [{"priority": -1}, {"priority": 1, "preemptible": True}])
def test_only_a_lower_one_that_allows_it_is_preempted(holder):
    rig = Rig(network_of("AB", 1))
    first = rig.connect("A", "B", **holder)
    with pytest.raises(BlockedError):
        rig.connect("A", "B", priority=1)
    assert delivered(rig, first)


def test_a_long_way_round_and_making_room_come_first():
    rig = Rig(network_of("AB AC CD DB BE", 1))
    low = rig.connect("A", "B", preemptible=True)
    rig.release(high := rig.connect("A", "B", priority=1))
    assert (routes(high), high.preempted) == (["ACDB"], ())
    high = rig.connect("A", "B", priority=1, route=["A", "B"], make_room=True)
    assert (high.gave_way, high.preempted, routes(low)) == ((low.id,), (), ["ACDB"])


def test_a_restoration_preempts():
    rig = Rig(network_of("AB AC CB", 1))
    high, low = rig.connect("A", "B", priority=1), rig.connect("A", "C", preemptible=True)
    rig.cut("A", "B")
    assert (routes(high), high.preempted) == (["ACB"], (low.id,))
    assert (low.state, low.preempted_by) == ("down", high.id)
    rig.release(high)
    rig.run()
    assert delivered(rig, low)


def test_nothing_is_preempted_for_a_request_that_still_does_not_fit():
    rig = Rig(network_of("AB BC", 1))
    low = rig.connect("A", "B", preemptible=True)
    rig.connect("B", "C")
    with pytest.raises(BlockedError):
        rig.connect("A", "C", priority=1)
    assert [entry.change for entry in low.history] == ["active"]


def test_it_takes_as_few_as_exhaustive_search():
    counts = []
    for seed in range(25):
        rng, rig = random.Random(seed), Rig(network_of("AB BC CD DE EF FA BE", 3))
        for _ in range(25):
            with suppress(BlockedError):
                fields = {"preemptible": rng.random() < 0.85, "width": rng.choice([1, 1, 2])}
                rig.connect(*rng.sample("ABCDEF", 2), **fields)
        ends, width = rng.sample("ABCDEF", 2), rng.choice([1, 2])
        graph = nx.Graph((link.a, link.b) for link in rig.network.links)
        holder = {hop[:2] + hop[3:4]: one for one in rig.connections for hop in truth.hops_of(one)}
        blocks = [
            [holder.get((*hop, lowest + n)) for hop in path for n in range(width)]
            for path in nx.all_simple_edge_paths(graph, *ends)
            for lowest in range(1, 5 - width)
        ]
        fewest = [
            len({one.id for one in block if one})
            for block in blocks
            if all(one.request.preemptible for one in block if one)
        ]
        try:
            counts.append(len(rig.connect(*ends, width=width, priority=1).preempted))
            assert counts[-1] == min(fewest), f"seed {seed}"
        except BlockedError:
            assert not fewest, f"seed {seed}"
        rig.run()
        truth.check_the_api_tells_the_truth(rig)
    assert {1, 2} <= set(counts)


def test_the_higher_is_first_also_where_its_search_is_slow():
    rig = Rig(network_of("AB BD AC CB", 2))
    low, high = rig.connect("A", "B"), rig.connect("A", "D", priority=5, via=["B"])
    rig.connect("A", "C")
    rig.scheduler.aside_seconds = 0.1
    rig.cut("A", "B")
    assert (low.state, high.state) == ("down", "active")
