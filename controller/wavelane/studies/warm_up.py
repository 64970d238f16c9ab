"""Steps that call the kernels of the simulator, the planner, TWIN and OBS, to compile them."""

from functools import partial

import numpy as np

from wavelane.base.compilers import Steps
from wavelane.formats.topologies.loader import load_network
from wavelane.formats.topologies.yaml_format import parse_yaml
from wavelane.network.demand import Demand
from wavelane.network.model import Network
from wavelane.obs.min_rgcil import least_total_order
from wavelane.obs.plan import plan_obs
from wavelane.obs.routing import route_bursts
from wavelane.obs.simulator import simulate_loss
from wavelane.studies.planner.planning import plan
from wavelane.studies.simulator.playhead import Playhead
from wavelane.studies.simulator.simulation import runs_for, simulate
from wavelane.studies.simulator.stepper import Steppers
from wavelane.twin.plan import plan_twin

_REGENERATING = """
modes: [{name: 100G, gbps: 100, reach: 5}]
nodes: [A, {name: B, converters: 2, regenerates: true}, C]
links: [{a: A, b: B, km: 4}, {a: B, b: C, km: 4}, {a: A, b: C, km: 5}]
"""


def steps_of_studies() -> Steps:
    """For the kernels that a controller does not load at its start."""
    ring, regenerating = load_network("ring:6"), parse_yaml(_REGENERATING, "", "regenerating")
    demands = [Demand(str(node + 1), str((node + 2) % 6 + 1), 0.3) for node in range(6)]
    briefly = partial(simulate, algorithm="first-fit", load=100, requests=100, jobs=1)
    return [
        partial(briefly, ring, make_room=True),
        partial(briefly, regenerating),
        partial(_step_two, ring),
        partial(briefly, regenerating, protection="link"),
        partial(briefly, ring, protection="link", shared=True, mttf=10, mttr=1),
        partial(briefly, regenerating, route_order="km"),
        partial(plan, regenerating, time_limit=0),
        partial(plan, ring, algorithm="bi-rwa", time_limit=0),
        partial(plan, ring, time_limit=0),
        partial(plan, ring, [Demand("1", "2"), Demand("1", "3", width=2)], time_limit=0),
        partial(plan_twin, ring, demands, "search"),
        partial(_run_obs, ring, demands),
    ]


def _step_two(network: Network) -> None:
    (run,) = runs_for({"topology": network, "load": 1})
    playheads = Playhead(run), Playhead(run)
    steppers = Steppers([one.stepper for one in playheads if one.load()])
    steppers.step(np.zeros(2, np.int64))


def _run_obs(network: Network, demands: list[Demand]) -> None:
    routing = route_bursts(network, demands, None)
    band = plan_obs(routing, 3, "min-rgcil")
    simulate_loss(routing, 3, band.starts, band.policy, 1, "poisson", 1000)
    least_total_order(np.ones((8, 8)), np.ones((8, 8)))
