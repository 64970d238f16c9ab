"""From routes and traffic to each edge's start wavelength."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavelane.base import defaults
from wavelane.base.compiled import Flags, Ints
from wavelane.base.names import unknown
from wavelane.errors import BadInputError
from wavelane.network.demand import Demand
from wavelane.network.model import Network
from wavelane.obs.bursts import Model
from wavelane.obs.interference import combined_interference, total_rgcil
from wavelane.obs.min_rgcil import first_fit_te, min_rgcil
from wavelane.obs.routing import Routing, route_bursts
from wavelane.obs.search import search
from wavelane.obs.simulator import AT_RANDOM, FROM_START

ALGORITHMS = "min-rgcil", "first-fit-te", "first-fit", "random", "search"
# The load that `search` aims at if it is given none, for each edge and wavelength.
_USUAL_ERLANGS = 1 / 16


@dataclass(frozen=True)
class ObsPlan:
    algorithm: str
    # For each edge, a place in the band, counted from 0.
    starts: Ints
    # None where the algorithm forms no groups.
    total_rgcil: float | None = None
    method: str | None = None

    @property
    def policy(self) -> int:
        return AT_RANDOM if picks_at_random(self.algorithm) else FROM_START


def picks_at_random(algorithm: str) -> bool:
    return algorithm == "random"


def check_algorithm(algorithm: str) -> None:
    if algorithm not in ALGORITHMS:
        raise BadInputError(unknown("OBS algorithm", algorithm, ALGORITHMS), "unknown_algorithm")


def plan_obs(
    routing: Routing,
    wavelengths: int,
    algorithm: str = defaults.OBS_ALGORITHM,
    erlangs: float | None = None,
    model: Model = "poisson",
    seed: int = defaults.SEED,
    weighted_cil: bool = False,
) -> ObsPlan:
    check_algorithm(algorithm)
    count = len(routing.edges)
    if algorithm == "first-fit":
        return ObsPlan(algorithm, np.zeros(count, np.int64))
    if picks_at_random(algorithm):
        # Each burst picks anew. These serve an edge that cannot, such as Open vSwitch.
        return ObsPlan(algorithm, np.random.default_rng(seed).integers(wavelengths, size=count))

    cil = combined_interference(routing, weighted_cil)
    starts, method = (first_fit_te if algorithm == "first-fit-te" else min_rgcil)(cil, wavelengths)
    if algorithm == "search":
        erlangs = erlangs or _USUAL_ERLANGS * count * wavelengths
        starts, method = search(routing, wavelengths, starts, erlangs, model, seed), "simulation"
    return ObsPlan(algorithm, starts, total_rgcil(cil, starts, wavelengths), method)


def plan_band(
    network: Network,
    loads: Sequence[Demand] | None,
    is_open: Flags,
    wavelengths: int,
    algorithm: str,
    erlangs: float | None,
    seed: int,
) -> ObsPlan:
    """Routing and planning as one job, for a worker process."""
    routing = route_bursts(network, loads, is_open)
    return plan_obs(routing, wavelengths, algorithm, erlangs, seed=seed)
