"""Offline work on the controller's own algorithms: simulating, planning and placing converters.

The names here are the public ones. Each is imported when first used, since numba is slow to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wavelane.rwa.network_state import LightpathRequest as LightpathRequest
    from wavelane.rwa.network_state import NetworkState as NetworkState
    from wavelane.rwa.plugins import algorithm as algorithm
    from wavelane.studies.decisions import replay as replay
    from wavelane.studies.placement import Placement as Placement
    from wavelane.studies.placement import place_converters as place_converters
    from wavelane.studies.plots import plot_results as plot_results
    from wavelane.studies.results import SimulationResult as SimulationResult
    from wavelane.studies.simulation import simulate as simulate

_HOMES = {
    "LightpathRequest": "rwa.network_state",
    "NetworkState": "rwa.network_state",
    "Placement": "studies.placement",
    "SimulationResult": "studies.results",
    "algorithm": "rwa.plugins",
    "place_converters": "studies.placement",
    "plot_results": "studies.plots",
    "replay": "studies.decisions",
    "simulate": "studies.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"wavelane.{_HOMES[name]}"), name)
