"""`auto`: Hybrid for several lightpaths, and `bi-rwa-0` for a single one or any that are left.

Of all N, 0 blocks least in `benchmarks/blocking.py`. On rings it still blocks more than first-fit,
because it spreads over the wavelengths, so here the most used wavelength wins a tie.
"""

import math

from wavelane.base.compiled import kernel
from wavelane.rwa.algorithms import bi_rwa, hybrid
from wavelane.rwa.contract import Algorithm, Choice, Request
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.routers import disjoint_routes
from wavelane.rwa.routes.shortest import Routes
from wavelane.rwa.spectrum.availability import Availability


@kernel
def choose(
    graph: Graph, free: Availability, request: Request, routes: Routes, choice: Choice
) -> int:
    hops = 0
    if request.lightpaths > 1:
        hops = hybrid.with_cutoff(graph, free, request, routes, choice, math.nan)
    return hops or bi_rwa.choose(graph, free, request, routes, choice)


AUTO = Algorithm(choose, disjoint_routes, parameter=bi_rwa.PACKING, takes_any_route=True)
