"""`simulate`: checks what is asked for, and turns it into runs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from wavelane import limits
from wavelane.errors import BadInputError
from wavelane.names import quoted
from wavelane.network.demands import read_demands
from wavelane.network.loader import load_network
from wavelane.network.model import Network, Role
from wavelane.rwa.contract import DEFAULT_K, Algorithm
from wavelane.rwa.plugins import UserFunction, from_function
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.results import SimulationResult, summarize
from wavelane.studies.run import Run
from wavelane.studies.sweep import Progress, sweep
from wavelane.studies.traffic import (
    Pairs,
    Poisson,
    Traffic,
    end_points,
    parse_counts,
    scan_trace,
)

Matrix = str | Path | Mapping[tuple[str, str], float]

DEFAULT_REQUESTS = 100_000
_LEAST_LOAD, _MOST_LOAD = 1e-6, 1e6
_MOST_REQUESTS, _MOST_REPLICATIONS = 10**12, 10_000
# In mean holding times. What is left of the empty start after these is about e^-10.
_WARM_UP_TIME = 10


def simulate(
    topology: Network | str | Path,
    algorithms: str | UserFunction | Iterable[str | UserFunction] = "auto",
    loads: float | Iterable[float] = (),
    *,
    requests: int | None = None,
    seed: int = 1,
    k: int = DEFAULT_K,
    one_way: bool = False,
    count: int | str = 1,
    matrix: Matrix | None = None,
    slotted: bool = False,
    trace: str | Path | None = None,
    warm_up: int | None = None,
    replications: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[SimulationResult]:
    """The blocking of each algorithm at each load in Erlangs, with the same arrivals for all.

    The arguments are the options of `wavelane simulate`. An algorithm is a name or a function, and
    a matrix is a file or {(source, destination): weight}.

    >>> (result,) = simulate("line:2", "first-fit", 5)
    >>> result.ci95[0] < 0.0700 < result.ci95[1]  # Erlang B for 8 channels
    True
    """
    network = as_network(topology)
    traffics = offered_traffic(network, loads, count, matrix, slotted, trace)
    runs = plan_runs(
        network, algorithms, traffics, requests, seed, k, one_way, warm_up, replications
    )
    return run_all(runs, jobs, scheduler, progress)


def as_network(topology: Network | str | Path) -> Network:
    return topology if isinstance(topology, Network) else load_network(topology)


def run_all(
    runs: Sequence[Run],
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[SimulationResult]:
    """A result for each run and the further replications that follow it."""
    if jobs is not None:
        require_whole("jobs", jobs, 1, _MOST_REPLICATIONS)
    outcomes = sweep(runs, jobs, scheduler, progress)
    firsts = [index for index, run in enumerate(runs) if run.replication == 0]
    spans = zip(firsts, [*firsts[1:], len(runs)], strict=True)
    return [summarize(runs[first], outcomes[first:last]) for first, last in spans]


def offered_traffic(
    network: Network,
    loads: float | Iterable[float],
    count: int | str = 1,
    matrix: Matrix | None = None,
    slotted: bool = False,
    trace: str | Path | None = None,
) -> list[Traffic]:
    listed = list(loads) if isinstance(loads, Iterable) and not isinstance(loads, str) else [loads]
    if trace is not None:
        if listed or matrix is not None or slotted or str(count) != "1":
            raise BadInputError(
                "a trace has its own requests: give no load, matrix, count or slots"
            )
        return [scan_trace(Path(trace), network)]
    if not listed:
        raise BadInputError("give a load in Erlangs, or a trace")
    for load in listed:
        if not (isinstance(load, Real) and _LEAST_LOAD <= float(load) <= _MOST_LOAD):
            bounds = f"from {_LEAST_LOAD:f} to {_MOST_LOAD:,.0f} Erlangs"
            raise BadInputError(f"a load should be a number {bounds} (got {quoted(load)})")
    end_points(network)
    counts, pairs = parse_counts(str(count)), None if matrix is None else _pairs(network, matrix)
    return [Poisson(float(load), counts, pairs, slotted) for load in listed]


def plan_runs(
    network: Network,
    algorithms: str | UserFunction | Iterable[str | UserFunction],
    traffics: Sequence[Traffic],
    requests: int | None = None,
    seed: int = 1,
    k: int = DEFAULT_K,
    one_way: bool = False,
    warm_up: int | None = None,
    replications: int = 1,
) -> list[Run]:
    given = [algorithms] if isinstance(algorithms, str) or callable(algorithms) else algorithms
    if not (named := [_resolve(algorithm) for algorithm in given]):
        raise BadInputError("name at least one algorithm")
    k = require_whole("k", k, 1, limits.CANDIDATE_ROUTES)
    seed = require_whole("seed", seed, 0, 2**64 - 1)
    replications = require_whole("replications", replications, 1, _MOST_REPLICATIONS)
    if requests is not None:
        requests = require_whole("requests", requests, replications, _MOST_REQUESTS)
    if warm_up is not None:
        warm_up = require_whole("the warm-up", warm_up, 0, _MOST_REQUESTS)

    runs = []
    for name, own in named:
        for traffic in traffics:
            counted, skipped = _lengths(traffic, requests, warm_up, replications)
            for number in range(replications):
                share = (counted + number) // replications
                runs.append(
                    Run(network, name, own, traffic, share, skipped, not one_way, k, seed, number)
                )
    return runs


def require_whole(what: str, value: object, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        bounds = f"from {least:,} to {most:,}"
        raise BadInputError(f"{what} should be a whole number {bounds} (got {quoted(value)})")
    return int(value)


def _lengths(
    traffic: Traffic, requests: int | None, warm_up: int | None, replications: int
) -> tuple[int, int]:
    """The requests that count, and those that warm the network up first."""
    if isinstance(traffic, Poisson):
        # Every slot begins empty, so bookings need no warm-up.
        usual = 0 if traffic.slotted else math.ceil(_WARM_UP_TIME * traffic.load)
        return requests or DEFAULT_REQUESTS, usual if warm_up is None else warm_up
    left = traffic.requests - (warm_up or 0)
    if left < 1:
        raise BadInputError(f"the warm-up takes all {traffic.requests:,} requests of the trace")
    if replications > 1:
        raise BadInputError("a trace is the same every time, so it has no replications")
    return min(requests or left, left), warm_up or 0


def _resolve(algorithm: str | UserFunction) -> tuple[str, Algorithm | None]:
    if callable(algorithm):
        name = getattr(algorithm, "__name__", type(algorithm).__name__)
        return name, from_function(name, algorithm)
    found, _ = find_algorithm(str(algorithm))
    return algorithm, None if found.is_compiled else found


def read_matrix(path: Path, network: Network) -> tuple[dict[tuple[str, str], float], list[str]]:
    """Each pair's weight, and warnings about the file."""
    demands, warnings = read_demands(path, network, "traffic")
    most = max(demand.amount for demand in demands)
    weights: dict[tuple[str, str], float] = defaultdict(float)
    for demand in demands:
        weights[demand.source, demand.destination] += float(demand.amount / most)
    return weights, warnings


def _pairs(network: Network, matrix: Matrix) -> Pairs:
    given = matrix if isinstance(matrix, Mapping) else read_matrix(Path(matrix), network)[0]
    for source, destination in given:
        network.check_ends(source, destination, Role.ROADM)
    sources = np.array([network.node_index(source) for source, _ in given], np.int64)
    destinations = np.array([network.node_index(end) for _, end in given], np.int64)
    weights = np.array(list(given.values()), np.float64)
    if not (0 < weights.sum() < math.inf and weights.min() >= 0):
        raise BadInputError("the matrix's weights should be 0 or more, and not all 0")
    return Pairs(sources, destinations, weights)
