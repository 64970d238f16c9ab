import heapq
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.support import truth
from tests.support.move_checker import write_trace
from tests.support.rig import Rig, network_of, with_ducts
from tests.support.simulator import erlang_b, figures
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.service import monitor
from wavelane.studies import plot_results, replay, simulate
from wavelane.studies.converters.placement import with_converters

DUCTS = with_ducts(load_network("nsfnet", 4), 3, 1)
SHARED = {"protection": "link", "shared": True}
CASES = {
    "restoration": (DUCTS, "least-cost", 12, {}),
    "dedicated": (DUCTS, "first-fit", 5, {"protection": "node"}),
    "shared": (DUCTS, "auto", 8, SHARED),
    "converters": (with_converters(DUCTS, ["Houston", "Boulder"], 2), "first-fit", 8, SHARED),
    "rates": (load_network("nsfnet-flex", 24), "least-cost", 6, SHARED),
}


@pytest.mark.parametrize(("mttf", "mttr"), [(4, 1), (20, 5)])
def test_availability_on_one_link_is_the_closed_form(mttf, mttr):
    (result,) = simulate("line:2", "first-fit", 2, requests=10_000, mttf=mttf, mttr=mttr)
    failing, mending, (low, high) = 1 / mttf, 1 / mttr, result.availability_ci95
    assert low < 1 - failing / (failing + mending + 1) < high
    assert high - low < 0.05


def test_dedicated_protection_on_a_triangle_is_erlang_b():
    """Each connection takes all three links: one to work on, and two for its backup."""
    (result,) = simulate(network_of("AB BC CA"), "first-fit", 3, protection="link")
    assert result.ci95[0] < erlang_b(4, 3) < result.ci95[1]
    assert result.backup_overhead == pytest.approx(2)


def test_a_shared_channel_counts_once(tmp_path):
    trace = tmp_path / "t.csv"
    trace.write_text("time,duration,source,destination\n0,9,A,B\n0,9,C,D\n5,1,A,B\n")
    (result,) = simulate(network_of("AB CD XY AX YB CX YD", 1), trace=trace, **SHARED)
    assert (result.blocked, result.backup_overhead) == (1, pytest.approx(5 / 2))


def test_each_scheme_earns_its_place(tmp_path):
    def run(**options):
        asked = {"requests": 1500, "mttf": 50, "mttr": 2} | options
        return simulate(load_network("nsfnet", 16), "first-fit", 20, **asked)[0]

    bare, restored = run(restoration=False), run()
    dedicated, shared = (run(protection="link", shared=s, restoration=False) for s in (0, 1))
    assert bare.availability < 0.98
    assert min(one.availability for one in (restored, dedicated, shared)) > 0.99
    assert (bare.restored, bare.switched, dedicated.restored) == (0, 0, 0)
    assert min(restored.restored, dedicated.switched, shared.switched) > 30
    assert 0 == bare.backup_overhead < shared.backup_overhead < 1.3 < dedicated.backup_overhead
    plot_results([bare, restored, dedicated, shared], path := tmp_path / "plot.svg")
    assert "Availability" in path.read_text()


def test_failures_do_not_depend_on_the_cores():
    options = {"requests": 1000, "mttf": 50, "mttr": 1, "replications": 2} | SHARED
    one, two = (figures(simulate(DUCTS, "first-fit", 8, jobs=n, **options)) for n in (1, 2))
    assert one == two
    assert one[0].interrupted


@pytest.mark.parametrize("case", CASES)
def test_the_controller_does_the_same_on_a_trace_with_failures(case, tmp_path, monkeypatch):
    # One recovery ends before the next begins. Otherwise that would find the old channels held.
    recover, unheard = monitor.Monitor._recover, SimpleNamespace(set=lambda: None)
    monkeypatch.setattr(
        monitor.Monitor,
        "_recover",
        lambda self, *work: recover(self, *work[:2], replace(work[2], decided=unheard)),
    )
    network, algorithm, load, fields = CASES[case]
    sizes = {"size": "gbps", "sizes": (25, 50)} if network.modes else {}
    names, trace = [node.name for node in network.nodes], tmp_path / "trace.csv"
    rows = write_trace(trace, names, load, 100, 1, **sizes)
    answers = list(replay(network, trace, algorithm, mttf=15, mttr=0.5, **fields))
    rig, due, granted, places, down = Rig(network), [], {}, {}, []

    def release_up_to(time):
        while due and due[0][0] <= time:
            rig.release(granted.pop(heapq.heappop(due)[1]))
            rig.run()

    for row, (time, duration, source, destination, _, size) in enumerate(rows):
        ours = answers[row]
        for outage in ours.outages:
            release_up_to(rows[0][0] + outage.time)
            links = [network.arc(*ends) >> 1 for ends in outage.links]
            is_cut = outage.change == "failed"
            for link in links:
                (down.append if is_cut else down.remove)(link)
            rig.set_cut([link for link in links if (link in down) == is_cut], is_cut)
            rig.run()
        release_up_to(time)
        for one in ours.recoveries:
            places[one.row][one.role == "backup"] = one.route, one.wavelengths
        request = {"source": source, "destination": destination, "algorithm": algorithm} | fields
        answer = rig.http.post("/v1/connections", json=request | {"gbps": size if sizes else None})
        assert answer.json.get("reason") == ours.reason, row
        if not ours.reason:
            granted[row] = rig.connections.get(answer.json["id"])
            places[row] = [*ours.lightpaths, *ours.backups]
            heapq.heappush(due, (time + duration, row))
        for live, one in granted.items():
            held = one.lightpaths + one.backups
            shown = [(list(p.route), list(p.wavelengths)) if p else ([], []) for p in held]
            assert shown == places[live], (row, live)
    assert sum(len(one.recoveries) for one in answers) > 10
    truth.check_the_api_tells_the_truth(rig)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shared": True}, "shared needs a backup"),
        ({"protection": "path"}, "unknown protection 'path'"),
        ({"mttf": 10, "mttr": 0}, "the time to repair"),
        ({"mttf": 10, "mttr": -1}, "the time to repair"),
        ({"mttf": 10}, "both mttf and mttr"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(BadInputError, match=cause):
        simulate("ring:4", load=1, **options)
