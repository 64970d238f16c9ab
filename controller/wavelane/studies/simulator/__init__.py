"""The simulator: blocking under dynamic traffic."""
