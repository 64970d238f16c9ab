"""The controller checks, and does not assume: what is wired where, and what is alive."""
