"""`simulate`: checks what is asked for, and turns it into runs."""

import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, get_args

import numpy as np

from wavelane.base import defaults, limits
from wavelane.base.names import unknown
from wavelane.errors import BadInputError
from wavelane.formats.csv_export import write_csv
from wavelane.network.model import Network
from wavelane.pce.request import Protection
from wavelane.rwa.contract import Algorithm
from wavelane.rwa.graph import RouteOrder
from wavelane.rwa.plugins.loading import Plugin, from_function, name_of
from wavelane.rwa.registry import find_algorithm
from wavelane.studies.arguments import AlgorithmChoice, Demands, Topology, as_network, log
from wavelane.studies.simulator.mixes import GivenMix
from wavelane.studies.simulator.offered import offered_traffic
from wavelane.studies.simulator.results import SimulationResult, summarize
from wavelane.studies.simulator.run import Run
from wavelane.studies.simulator.survival import Survival
from wavelane.studies.simulator.sweep import Progress, sweep
from wavelane.studies.simulator.traffic import Poisson, Traffic

_MOST_REQUESTS, _MOST_REPLICATIONS, _MOST_WRITTEN = 10**12, 10_000, 10**7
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
    until_blocked: bool = False,
    traffic: Demands | None = None,
    slotted: bool = False,
    trace: str | Path | None = None,
    write_trace: str | Path | None = None,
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
    runs = runs_for(locals())
    return run_all(runs, jobs, scheduler, progress)


def runs_for(arguments: Mapping[str, Any]) -> list[Run]:
    """Check some or all of the arguments of `simulate`, and write the trace if one is wanted."""
    usual = {name: one.default for name, one in inspect.signature(simulate).parameters.items()}
    for name in arguments.keys() - usual.keys():
        raise BadInputError(unknown("argument", name, usual), "unknown_field")
    given = SimpleNamespace(**usual | dict(arguments))
    given.load = () if given.load is None else given.load
    network, restoration = (
        as_network(given.topology),
        given.restoration and not given.no_restoration,
    )
    protection: Protection = given.protection or "none"
    until_blocked = bool(given.until_blocked)
    survival = Survival(protection, bool(given.shared), given.mttf, given.mttr, restoration)
    if until_blocked:
        if given.mttf or given.slotted or given.warm_up:
            raise BadInputError(
                "until blocked, nothing departs: give no failures, slots or warm-up"
            )
        given.warm_up, given.requests = (
            0,
            given.requests or (None if given.trace else _MOST_REQUESTS),
        )
        given.load = 1 if given.trace is None and np.size(given.load) == 0 else given.load
    sizes = "width", "gbps", "max_km", "longest_holding", "encoding"
    asked = given.load, given.count, given.traffic, given.slotted, given.trace
    offers = offered_traffic(network, *asked, **{name: vars(given)[name] for name in sizes})
    common = given.requests, given.seed, given.k, given.bidirectional, given.warm_up
    further = given.replications, given.route_order, given.make_room, survival, until_blocked
    runs = make_runs(network, given.algorithm, offers, *common, *further)
    if too_wide := network.grid.width_warning():
        log.warning("%s", too_wide)
    if given.write_trace is not None:
        _write_trace(Path(given.write_trace), runs)
    return runs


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
    until_blocked: bool = False,
) -> list[Run]:
    """One for each algorithm, offer and replication."""
    if make_room and survival.protection != "none":
        raise BadInputError("the simulator makes room only without protection", "invalid_field")
    if route_order not in get_args(RouteOrder):
        raise BadInputError(unknown("route order", route_order, get_args(RouteOrder)))
    for link in network.links if route_order.endswith("km") else ():
        if link.km is None:
            message = f"routes cannot be ordered by km: the link {link.a} - {link.b} has none"
            raise BadInputError(message, "unknown_length")
    given = [algorithms] if isinstance(algorithms, str) or callable(algorithms) else algorithms
    if not (named := _told_apart(list(given))):
        raise BadInputError("name at least one algorithm")
    k = limits.require_whole("k", k, 1, limits.CANDIDATE_ROUTES)
    seed = limits.require_whole("seed", seed, 0, limits.SEED)
    replications = limits.require_whole("replications", replications, 1, _MOST_REPLICATIONS)
    if requests is not None:
        requests = limits.require_whole("requests", requests, replications, _MOST_REQUESTS)
    if warm_up is not None:
        warm_up = limits.require_whole("the warm-up", warm_up, 0, _MOST_REQUESTS)

    runs, options = [], (route_order, bool(make_room), survival, until_blocked)
    for name, own in named:
        for offer in offers:
            counted, skipped = _lengths(offer, requests, warm_up, replications)
            for number in range(replications):
                share = (counted + number) // replications
                rest = bool(bidirectional), k, seed, number, *options
                runs.append(Run(network, name, own, offer, share, skipped, *rest))
    return runs


def as_run(run: Run, algorithm: AlgorithmChoice) -> Run:
    """The same run, for another algorithm."""
    ((name, own),) = _told_apart([algorithm])
    return replace(run, name=name, own=own)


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


def _told_apart(algorithms: list[AlgorithmChoice]) -> list[tuple[str, Algorithm | None]]:
    """Their names, and users' own algorithms. Functions that share a name get a number."""
    names = [name_of(one) if callable(one) else str(one) for one in algorithms]
    named: list[tuple[str, Algorithm | None]] = []
    for place, (name, algorithm) in enumerate(zip(names, algorithms, strict=True)):
        if not callable(algorithm):
            found, _ = find_algorithm(name)
            named.append((name, found if isinstance(found.choose, Plugin) else None))
            continue
        if names.count(name) > 1:
            name += f" {names[: place + 1].count(name)}"
        named.append((name, from_function(name, algorithm)))
    return named


def _write_trace(path: Path, runs: Sequence[Run]) -> None:
    run, names = runs[0], [node.name for node in runs[0].network.nodes]
    if any(one.traffic is not run.traffic or one.replication for one in runs):
        raise BadInputError("a trace has one run's arrivals: give one load and one replication")
    if run.requests == _MOST_REQUESTS:
        raise BadInputError("a trace needs an end: give a number of requests")
    limits.require_within(_MOST_WRITTEN, run.warm_up + run.requests, "requests in a trace")
    rows = (
        (time, end - time, names[source], names[destination], count, width or None, gbps or None)
        for arrivals in run.feed().take(run.warm_up + run.requests)
        for time, end, source, destination, count, width, gbps in zip(
            *(column.tolist() for column in arrivals), strict=True
        )
    )
    write_csv(path, ("time", "duration", "source", "destination", "count", "width", "gbps"), rows)
