"""Offline work on the controller's own algorithms: simulating, planning and placing converters.

The names here are the public ones.
"""

from typing import TYPE_CHECKING

from wavelane.lazy import lazy_names

if TYPE_CHECKING:
    from wavelane.rwa.network_state import LightpathRequest as LightpathRequest
    from wavelane.rwa.network_state import NetworkState as NetworkState
    from wavelane.rwa.plugins import algorithm as algorithm
    from wavelane.studies.decisions import replay as replay
    from wavelane.studies.placement import Placement as Placement
    from wavelane.studies.placement import place_converters as place_converters
    from wavelane.studies.planner import Plan as Plan
    from wavelane.studies.planner import plan as plan
    from wavelane.studies.plots import plot_results as plot_results
    from wavelane.studies.results import SimulationResult as SimulationResult
    from wavelane.studies.simulation import simulate as simulate

_HOMES = {
    "LightpathRequest": "rwa.network_state",
    "NetworkState": "rwa.network_state",
    "Placement": "studies.placement",
    "Plan": "studies.planner",
    "SimulationResult": "studies.results",
    "algorithm": "rwa.plugins",
    "place_converters": "studies.placement",
    "plan": "studies.planner",
    "plot_results": "studies.plots",
    "replay": "studies.decisions",
    "simulate": "studies.simulation",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
