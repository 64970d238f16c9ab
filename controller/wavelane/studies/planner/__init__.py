"""The planner: the fewest wavelengths for fixed demands."""

from wavelane.studies.planner.planning import plan
from wavelane.studies.planner.result import Plan

__all__ = ["Plan", "plan"]
