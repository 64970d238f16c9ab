"""Wavelane under Mininet: `Lab` for scripts, and the scenarios that use it."""

from typing import TYPE_CHECKING

from wavelane.base.lazy import lazy_names

if TYPE_CHECKING:
    from wavelane.mininet_scripts.frr import Router
    from wavelane.mininet_scripts.lab import Lab

__all__ = ["Lab", "Router"]
# `Lab` needs Linux even to be imported, and `wavelane doctor` has to say so on any system.
__getattr__ = lazy_names(__name__, {"Lab": "mininet_scripts.lab", "Router": "mininet_scripts.frr"})
