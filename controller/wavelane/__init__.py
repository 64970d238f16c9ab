"""Wavelane, an SDN controller for wavelength-switched optical networks."""

__version__ = "0.1.0"
