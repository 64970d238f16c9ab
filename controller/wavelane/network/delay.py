"""How long light takes. Times are whole picoseconds, so that slots meet exactly."""

from wavelane.network.model import Link

MICROSECOND = 10**6
MILLISECOND = 10**9
TWIN_FRAME = MILLISECOND
# What an OBS node takes to read a header.
HEADER_PROCESSING = MICROSECOND
_PER_KM = 5 * MICROSECOND
DEFAULT_KM = 100
# A channel carries 10 Gb/s.
PICOSECONDS_PER_BYTE = 800


def propagation_delay(link: Link) -> int:
    return round(min(DEFAULT_KM if link.km is None else link.km, 1e6) * _PER_KM)
