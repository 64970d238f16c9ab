"""From the options of a simulation to the traffic that it is offered."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from wavelane.base import limits
from wavelane.errors import BadInputError, located
from wavelane.formats.trace_file import read_trace
from wavelane.network.model import Network, Role
from wavelane.rwa.graph import build_graph
from wavelane.rwa.spectrum.reach import formats_of, require_judged
from wavelane.studies.arguments import Demands, as_demands, log_warnings
from wavelane.studies.simulator.mixes import GivenMix, Mix, parse_counts, parse_sizes
from wavelane.studies.simulator.traffic import Pairs, Poisson, Trace, Traffic, end_points

_LEAST_LOAD, _MOST_LOAD = 1e-6, 1e6
_HOLDING_RANGE = 1e-3, 1e6

# Raises BadInputError unless the network can judge a request of this width or bit rate.
_SizeCheck = Callable[[int | None, float | None], None]


def offered_traffic(
    network: Network,
    load: float | Iterable[float] = (),
    count: int | str = 1,
    traffic: Demands | None = None,
    slotted: bool = False,
    trace: str | Path | None = None,
    *,
    width: GivenMix | None = None,
    gbps: GivenMix | None = None,
    max_km: float | None = None,
    longest_holding: float | None = None,
    encoding: str | None = None,
) -> list[Traffic]:
    """One for each load, or the trace."""
    loads = list(load) if isinstance(load, Iterable) and not isinstance(load, str) else [load]
    check = _size_check(network, max_km)
    if trace is not None:
        given = traffic, width, gbps, longest_holding
        if loads or slotted or str(count) != "1" or any(one is not None for one in given):
            advice = "give no load, traffic, count, slots, width, gbps or longest holding"
            raise BadInputError(f"a trace has its own requests: {advice}")
        return [Trace(*_scan_trace(Path(trace), network, check, encoding), max_km, encoding)]
    if not loads:
        raise BadInputError("give a load in Erlangs, or a trace")
    erlangs = [limits.require_number("a load", one, _LEAST_LOAD, _MOST_LOAD) for one in loads]
    longest = longest_holding
    if longest is not None:
        longest = limits.require_number("the longest holding", longest, *_HOLDING_RANGE)
        if slotted:
            raise BadInputError("a booking holds one time slot, so it has no longest holding")
    end_points(network)
    counts = parse_counts(str(count))
    pairs = None if traffic is None else _pairs(network, traffic, check)
    sizes = _sizes(width, gbps, check)
    if width is gbps is None and not (pairs and (pairs.widths + pairs.gbps).all()):
        check(None, None)
    return [Poisson(one, counts, pairs, slotted, *sizes, max_km, longest) for one in erlangs]


def _size_check(network: Network, max_km: float | None) -> _SizeCheck:
    graph = build_graph(network)

    @lru_cache(4096)
    def check(width: int | None, gbps: float | None) -> None:
        require_judged(graph, formats_of(graph, width, gbps, max_km))

    return check


def _sizes(
    width: GivenMix | None, gbps: GivenMix | None, check: _SizeCheck
) -> tuple[Mix | None, Mix | None]:
    widths = None if width is None else parse_sizes(width, "width")
    rates = None if gbps is None else parse_sizes(gbps, "gbps")
    if widths and rates:
        check(1, 1)
    for value in reversed(widths.values.tolist() if widths else []):
        check(int(value) if value.is_integer() else value, None)
    for value in reversed(rates.values.tolist() if rates else []):
        check(None, value)
    return widths, rates


def _pairs(network: Network, traffic: Demands, check: _SizeCheck) -> Pairs:
    demands = as_demands(traffic, network, "traffic")
    for demand in demands:
        with located(demand.origin):
            network.check_ends(demand.source, demand.destination, Role.ROADM)
            if demand.width is not None or demand.gbps is not None:
                check(demand.width, demand.gbps)
    sources = np.array([network.node_index(one.source) for one in demands], np.int64)
    destinations = np.array([network.node_index(one.destination) for one in demands], np.int64)
    weights = np.array([one.amount for one in demands], np.float64)
    if not weights.any():
        raise BadInputError("the traffic needs a weight above 0")
    widths = np.array([one.width or 0 for one in demands], np.int64)
    gbps = np.array([one.gbps or 0 for one in demands], np.float64)
    return Pairs(sources, destinations, weights / weights.max(), widths, gbps)


def _scan_trace(
    path: Path, network: Network, check: _SizeCheck, encoding: str | None
) -> tuple[Path, int, float, float]:
    """Check every row, before any run begins. Gives the first four fields of a `Trace`."""
    if path.exists() and not path.is_file():
        raise BadInputError(f"{path} is not a plain file, and a trace is read more than once")
    requests, held, first, last = 0, 0.0, math.inf, 0.0
    # The rows that stay for good, and their times summed.
    staying, since = 0, 0.0
    warnings: list[str] = []
    for row in read_trace(path, network, encoding, warnings):
        with located(row.origin):
            network.check_ends(row.source, row.destination, Role.ROADM)
            check(row.width, row.gbps)
        requests, first, last = requests + 1, min(first, row.time), row.time
        if row.duration < math.inf:
            held += row.duration
        else:
            staying, since = staying + 1, since + row.time - first
    log_warnings(path, warnings)
    # Requests that all come at once are all up at once.
    span, mean = last - first, held / max(requests - staying, 1)
    load = min((held + staying * span - since) / span, requests) if span > 0 else requests
    return path.resolve(), requests, float(load), mean or 1
