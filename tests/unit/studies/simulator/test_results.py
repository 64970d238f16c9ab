"""The figures that a paper needs, and the runs that give them."""

import math
import re
from collections import Counter
from itertools import islice

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.support.move_checker import write_trace
from tests.support.rig import network_of
from tests.support.simulator import erlang_b, first_fit
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.studies import Simulation, replay, simulate


def test_the_tables_are_those_of_the_replayed_rows(tmp_path):
    network, trace = load_network("ring:5", 9, guard=1), tmp_path / "t.csv"
    rows = write_trace(trace, list("12345"), 8, 400, 1, sizes=(1, 3))
    (result,) = simulate(network, "first-fit", trace=trace)
    table = pd.DataFrame(rows, columns=["time", "hold", "source", "destination", "count", "width"])
    answers, lit = list(replay(network, trace, "first-fit")), Counter()
    table["blocked"] = [bool(one.reason) for one in answers]
    for keys, ours in (["source", "destination"], result.by_pair), (["width"], result.by_width):
        expected = table.groupby(keys).blocked.agg(requests="size", blocked="sum", blocking="mean")
        pd.testing.assert_frame_equal(pd.DataFrame(ours).set_index(keys), expected)
    for (time, hold, *_, width), answer in zip(rows, answers, strict=True):
        for link in network.links_along(answer.lightpaths[0][0]) if answer.lightpaths else ():
            lit[link] += (width + 1) * min(hold, rows[-1][0] - time)
    expected = [lit[link] / (9 * (rows[-1][0] - rows[0][0])) for link in network.links]
    assert [row["utilization"] for row in result.by_link] == pytest.approx(expected)


def test_fragmentation_is_that_of_the_occupancy():
    def outside_the_widest_gap(taken):
        gaps = list(map(len, re.findall("0+", "".join(map(str, taken.astype(int))))))
        return 1 - max(gaps) / sum(gaps) if gaps else math.nan

    # Nothing departs between a step and the next request.
    run, shares = Simulation(load_network("ring:4", 70), "random", until_blocked=True), []
    for _ in range(100):
        run.step()
        shares.append(np.nanmean(list(map(outside_the_widest_gap, run.network.occupancy))))
    assert run.result().fragmentation == pytest.approx(np.mean(shares))
    assert np.mean(shares) > 0.3


def test_each_replication_has_its_own_figure():
    (result,) = simulate("line:2", "first-fit", 5, requests=40_000, replications=4)
    each = pd.DataFrame(result.by_replication)
    assert (each.blocked.sum(), each.blocking.nunique()) == (result.blocked, 4)
    assert each.blocking.tolist() == pytest.approx([erlang_b(8, 5)] * 4, rel=0.2)


@pytest.mark.parametrize("options", [{"gbps": "25-100"}, {"width": "1-4", "count": "1-2"}])
def test_a_written_trace_gives_the_same_run(options, tmp_path):
    asked = {"requests": 1500, "warm_up": 500, "write_trace": tmp_path / "t.csv"}
    (first,) = simulate("nsfnet-flex", "first-fit", 200, **asked, **options)
    (again,) = simulate("nsfnet-flex", "first-fit", trace=tmp_path / "t.csv", warm_up=500)
    assert first.blocked
    assert (again.by_pair, again.bandwidth_blocking) == (first.by_pair, first.bandwidth_blocking)
    with pytest.raises(BadInputError, match="one load and one replication"):
        simulate("nsfnet-flex", "first-fit", [1, 2], **asked)


@pytest.mark.parametrize("algorithm", ["first-fit", first_fit])
def test_until_blocked_a_link_carries_its_wavelengths(algorithm):
    (result,) = simulate("line:2", algorithm, until_blocked=True, replications=3)
    assert (result.carried, result.carried_ci95, result.blocked) == (8, (8, 8), 3)
    assert result.utilization == 1


@pytest.mark.parametrize("endless", ["inf", "Infinity", "∞"])
def test_a_request_can_stay_for_good(endless, tmp_path):
    trace = tmp_path / "t.csv"
    trace.write_text(f"time,duration,source,destination\n0,{endless},A,B\n1e9,1,A,B\n", "utf-8")
    (result,) = simulate(network_of("AB", 1), trace=trace)
    assert (result.blocked, result.utilization, result.load) == (1, 1, pytest.approx(1))


def test_a_grid_far_wider_than_the_c_band_is_warned_of(caplog):
    simulate(load_network("line:2", 400, spacing=12), load=1, requests=9)
    assert not caplog.text
    simulate(load_network("line:2", 400), load=1, requests=9)
    assert "400 wavelengths of 50 GHz take 20 THz" in caplog.text


@pytest.mark.parametrize("order", ["hops-km", "spectrum"])
def test_the_routes_are_the_first_of_all_in_their_order(order):
    network = load_network("nsfnet-flex")
    graph = nx.Graph((link.a, link.b) for link in network.links)
    run = Simulation(network, load=1, gbps="25-100", k=5, route_order=order)

    def rank(route):
        if order == "spectrum":
            return run.network.width(route) * (len(route) - 1), len(route)
        return len(route), network.km_along(route)

    for _ in range(30):
        every = nx.all_simple_paths(graph, run.request.source, run.request.destination)
        expected = sorted(rank(route) for route in every if run.network.width(route))
        assert list(map(rank, run.request.routes)) == list(islice(expected, 5))
        run.step(None)
