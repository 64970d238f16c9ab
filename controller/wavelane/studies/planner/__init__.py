"""The fewest wavelengths for a fixed set of demands."""
