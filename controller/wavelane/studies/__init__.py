"""Offline work on the controller's own algorithms: simulating, planning and placing converters.

The names here are the public ones.
"""

from typing import TYPE_CHECKING

from wavelane.base.lazy import lazy_names

if TYPE_CHECKING:
    from wavelane.rwa.plugins.loading import algorithm as algorithm
    from wavelane.rwa.plugins.network_state import LightpathRequest as LightpathRequest
    from wavelane.rwa.plugins.network_state import LiveConnection as LiveConnection
    from wavelane.rwa.plugins.network_state import NetworkState as NetworkState
    from wavelane.studies.converters.placement import Placement as Placement
    from wavelane.studies.converters.placement import place_converters as place_converters
    from wavelane.studies.converters.regenerators import RegeneratorSites as RegeneratorSites
    from wavelane.studies.converters.regenerators import place_regenerators as place_regenerators
    from wavelane.studies.gsnr.estimation import add_gsnr as add_gsnr
    from wavelane.studies.planner import Plan as Plan
    from wavelane.studies.planner import plan as plan
    from wavelane.studies.plots import plot_results as plot_results
    from wavelane.studies.simulator.replay import replay as replay
    from wavelane.studies.simulator.results import SimulationResult as SimulationResult
    from wavelane.studies.simulator.simulation import simulate as simulate
    from wavelane.studies.simulator.stepped import Simulation as Simulation

_HOMES = {
    "LightpathRequest": "rwa.plugins.network_state",
    "LiveConnection": "rwa.plugins.network_state",
    "NetworkState": "rwa.plugins.network_state",
    "Placement": "studies.converters.placement",
    "Plan": "studies.planner",
    "RegeneratorSites": "studies.converters.regenerators",
    "Simulation": "studies.simulator.stepped",
    "SimulationResult": "studies.simulator.results",
    "add_gsnr": "studies.gsnr.estimation",
    "algorithm": "rwa.plugins.loading",
    "place_converters": "studies.converters.placement",
    "place_regenerators": "studies.converters.regenerators",
    "plan": "studies.planner",
    "plot_results": "studies.plots",
    "replay": "studies.simulator.replay",
    "simulate": "studies.simulator.simulation",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
