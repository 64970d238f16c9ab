"""Wavelane under Mininet and Open vSwitch: `Lab` for scripts, and the scenarios that use it."""

from wavelane.mininet_scripts.lab import Lab

__all__ = ["Lab"]
