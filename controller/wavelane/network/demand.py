"""Traffic that is wanted from one node to another."""

from typing import NamedTuple


class Demand(NamedTuple):
    source: str
    destination: str
    # Lightpaths in a plan, the share of a wavelength in TWIN, or a weight in a traffic matrix.
    amount: float = 1
    # How a message names it, such as its file and row.
    origin: str = ""
    # The size of each lightpath, if one is given: slots before the guard, or else a bit rate.
    width: int | None = None
    gbps: float | None = None
    # For the connections that carry it.
    name: str = ""
