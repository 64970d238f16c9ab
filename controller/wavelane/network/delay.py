"""How long light takes. Times are whole picoseconds, so that slots meet exactly."""

from wavelane.network.model import Link

MICROSECOND = 10**6
MILLISECOND = 10**9
TWIN_FRAME = MILLISECOND
# What an OBS node takes to read a header.
HEADER_PROCESSING = MICROSECOND
MICROSECONDS_PER_KM = 5
DEFAULT_KM = 100
# A channel carries 10 Gb/s.
PICOSECONDS_PER_BYTE = 800


def propagation_delay(link: Link) -> int:
    km = DEFAULT_KM if link.km is None else min(link.km, 1e6)
    return round(km * (MICROSECONDS_PER_KM * MICROSECOND))
