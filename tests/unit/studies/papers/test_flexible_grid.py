"""The built-in cases against the published files, and `least-cost` against the best known."""

import csv
from types import SimpleNamespace

import pytest

from wavelane.studies import simulate
from wavelane.studies.papers.flexible_grid import BLOCKING, CASES, load_at_blocking


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_cases_are_the_published_ones(public_data):
    for case, row in zip(CASES, rows(public_data / "rmsa/cases.csv"), strict=True):
        options, network = case.options, case.network
        size = f"{options['gbps']} Gb/s" if "gbps" in options else f"width {options['width']}"
        ours = {
            "case": case.name,
            "one_way": "no" if options.get("bidirectional", True) else "yes",
            "slots": str(network.wavelengths),
            "guard": str(network.guard),
            "request": size,
            "longest_holding": str(options.get("longest_holding", "")),
            "best_known": str(case.agents_load),
        }
        assert ours.items() <= row.items()
        links = rows(public_data / "rmsa" / row["topology"])
        theirs = {(link["a"], link["b"], float(link["km"])) for link in links}
        assert {(link.a, link.b, link.km) for link in network.links} == theirs


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_least_cost_carries_more_than_the_agent(case):
    load = case.agents_load * (1 if case.options.get("width") == 1 else 1.03)
    (result,) = simulate(case.network, "least-cost", load, requests=200_000, **case.options)
    assert result.blocking < BLOCKING


def test_a_load_is_read_off_a_logarithmic_scale():
    points = (10, 0), (20, 1e-4), (30, 1e-2)
    line = [SimpleNamespace(load=load, blocking=blocking) for load, blocking in points]
    assert load_at_blocking(line) == pytest.approx(25)
    assert load_at_blocking(line[:2]) is None
