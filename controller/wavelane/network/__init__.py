"""The network model, the wavelength grid and the topology readers."""
