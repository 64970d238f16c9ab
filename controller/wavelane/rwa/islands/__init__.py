"""The wavelength layers, their blocking islands, and routes through them."""
