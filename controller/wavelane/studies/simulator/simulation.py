"""`simulate`: checks what is asked for, and turns it into runs."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import get_args

from wavelane.base import defaults, limits
from wavelane.base.names import unknown
from wavelane.errors import BadInputError
from wavelane.network.model import Network
from wavelane.pce.request import Protection
from wavelane.rwa.contract import Algorithm
from wavelane.rwa.graph import RouteOrder
from wavelane.rwa.plugins.loading import from_function, name_of
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.arguments import AlgorithmChoice, Demands, Topology, as_network
from wavelane.studies.simulator.mixes import GivenMix
from wavelane.studies.simulator.offered import offered_traffic
from wavelane.studies.simulator.results import SimulationResult, summarize
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.survival import Survival
from wavelane.studies.simulator.sweep import Progress, sweep
from wavelane.studies.simulator.traffic import Poisson, Traffic

_MOST_REQUESTS, _MOST_REPLICATIONS = 10**12, 10_000
# In mean holding times. What is left of the empty start after these is about e^-10.
_WARM_UP_TIME = 10


def simulate(
    topology: Topology,
    algorithm: AlgorithmChoice | Iterable[AlgorithmChoice] = defaults.ALGORITHM,
    load: float | Iterable[float] = (),
    *,
    requests: int | None = None,
    seed: int = defaults.SEED,
    k: int = defaults.K,
    bidirectional: bool = True,
    count: int | str = 1,
    width: GivenMix | None = None,
    gbps: GivenMix | None = None,
    max_km: float | None = None,
    longest_holding: float | None = None,
    route_order: RouteOrder = "hops",
    make_room: bool = False,
    protection: Protection = "none",
    shared: bool = False,
    mttf: float | None = None,
    mttr: float | None = None,
    restoration: bool = True,
    no_restoration: bool = False,
    traffic: Demands | None = None,
    slotted: bool = False,
    trace: str | Path | None = None,
    encoding: str | None = None,
    warm_up: int | None = None,
    replications: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[SimulationResult]:
    """The blocking of each algorithm at each load in Erlangs, with the same arrivals for all.

    The arguments are the options of `wavelane simulate`. An algorithm is a name or a function, and
    `traffic` is a demand file or a list of (source, destination, weight). `width` and `gbps` are
    as the shell has them, or a number, a list, or a mapping from values to their weights.
    `encoding` is the trace's. `restoration=False` and `no_restoration=True` are the same.

    >>> (result,) = simulate("line:2", "first-fit", 5)
    >>> result.ci95[0] < 0.0700 < result.ci95[1]  # Erlang B for 8 channels
    True
    """
    network = as_network(topology)
    offers = offered_traffic(
        network,
        load,
        count,
        traffic,
        slotted,
        trace,
        width=width,
        gbps=gbps,
        max_km=max_km,
        longest_holding=longest_holding,
        encoding=encoding,
    )
    runs = make_runs(
        network,
        algorithm,
        offers,
        requests,
        seed,
        k,
        bidirectional,
        warm_up,
        replications,
        route_order,
        make_room,
        Survival(
            protection or "none", bool(shared), mttf, mttr, restoration and not no_restoration
        ),
    )
    return run_all(runs, jobs, scheduler, progress)


def make_runs(
    network: Network,
    algorithms: AlgorithmChoice | Iterable[AlgorithmChoice],
    offers: Sequence[Traffic],
    requests: int | None,
    seed: int,
    k: int,
    bidirectional: bool,
    warm_up: int | None = None,
    replications: int = 1,
    route_order: RouteOrder = "hops",
    make_room: bool = False,
    survival: Survival = Survival(),  # noqa: B008
) -> list[Run]:
    if make_room and survival.protection != "none":
        raise BadInputError("the simulator makes room only without protection", "invalid_field")
    if route_order not in get_args(RouteOrder):
        raise BadInputError(unknown("route order", route_order, get_args(RouteOrder)))
    for link in network.links if route_order == "km" else ():
        if link.km is None:
            message = f"routes cannot be ordered by km: the link {link.a} - {link.b} has none"
            raise BadInputError(message, "unknown_length")
    given = [algorithms] if isinstance(algorithms, str) or callable(algorithms) else algorithms
    if not (named := [_resolve(algorithm) for algorithm in given]):
        raise BadInputError("name at least one algorithm")
    k = limits.require_whole("k", k, 1, limits.CANDIDATE_ROUTES)
    seed = limits.require_whole("seed", seed, 0, limits.SEED)
    replications = limits.require_whole("replications", replications, 1, _MOST_REPLICATIONS)
    if requests is not None:
        requests = limits.require_whole("requests", requests, replications, _MOST_REQUESTS)
    if warm_up is not None:
        warm_up = limits.require_whole("the warm-up", warm_up, 0, _MOST_REQUESTS)

    runs, two_way = [], bool(bidirectional)
    for name, own in named:
        for offer in offers:
            counted, skipped = _lengths(offer, requests, warm_up, replications)
            for number in range(replications):
                share = (counted + number) // replications
                rest = two_way, k, seed, number, route_order, bool(make_room), survival
                runs.append(Run(network, name, own, offer, share, skipped, *rest))
    return runs


def run_all(
    runs: Sequence[Run], jobs: int | None, scheduler: str | None, progress: Progress | None
) -> list[SimulationResult]:
    """A result for each run and the further replications that follow it."""
    if jobs is not None:
        limits.require_whole("jobs", jobs, 1, _MOST_REPLICATIONS)
    outcomes = sweep(runs, jobs, scheduler, progress)
    firsts = [index for index, run in enumerate(runs) if run.replication == 0]
    spans = zip(firsts, [*firsts[1:], len(runs)], strict=True)
    return [summarize(runs[first], outcomes[first:last]) for first, last in spans]


def _lengths(
    offer: Traffic, requests: int | None, warm_up: int | None, replications: int
) -> tuple[int, int]:
    """The requests that count, and those that warm the network up first."""
    if isinstance(offer, Poisson):
        # Every slot begins empty, so bookings need no warm-up.
        usual = 0 if offer.slotted else math.ceil(_WARM_UP_TIME * offer.load)
        return requests or defaults.SIMULATED_REQUESTS, usual if warm_up is None else warm_up
    left = offer.requests - (warm_up or 0)
    if left < 1:
        raise BadInputError(f"the warm-up takes all {offer.requests:,} requests of the trace")
    if replications > 1:
        raise BadInputError("a trace is the same every time, so it has no replications")
    return min(requests or left, left), warm_up or 0


def _resolve(algorithm: AlgorithmChoice) -> tuple[str, Algorithm | None]:
    if callable(algorithm):
        return name_of(algorithm), from_function(name_of(algorithm), algorithm)
    found, _ = find_algorithm(str(algorithm))
    return algorithm, None if found.is_compiled else found
