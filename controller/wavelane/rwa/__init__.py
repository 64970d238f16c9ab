"""Routing and wavelength assignment: pure kernels over arrays, numbered from 0."""
