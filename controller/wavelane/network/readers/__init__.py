"""The topology formats of other tools."""
