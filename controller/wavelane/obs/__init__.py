"""Optical burst switching: start wavelengths for the edges, and the loss that they lead to."""
