"""The sizes past which Wavelane refuses its input."""

from numbers import Integral, Real

from wavelane.base.names import quoted
from wavelane.errors import BadInputError

MIB = 2**20

NODES = 5_000
LINKS = 20_000
WAVELENGTHS = 4_000
FIBERS = 64
# On a node that Wavelane builds. A switch of the user's own may have any number.
CLIENTS = 255
MODES = 256
KM = 100_000_000
DECIBELS = -100, 200
MARGIN_DB = 100
FILE_BYTES = 64 * MIB
BODY_BYTES = 8 * MIB
# Objects and lists. Fewer than this make the largest body that could be granted.
BODY_ENTRIES = 500_000
BATCH = 100_000
NESTING = 64
# Several times what the largest network needs, and soon reached in a file that is not one.
FILE_ENTRIES = 1_000_000
# Each node has up to four rules for each OBS edge.
OBS_NODES_BY_EDGES = 250_000
LEAST_OBS_ERLANGS, MOST_OBS_ERLANGS = 1e-3, 1e6
LEAST_CHANNEL_RATE, MOST_CHANNEL_RATE = 0.1, 10_000
TEST_BURSTS = 200_000
CANDIDATE_ROUTES = 64
LIGHTPATHS_PER_PAIR = 32_767
PRIORITY = 10**9
# A JSON number is exact up to here, also in a browser.
SEED = 2**52 - 1


def require_whole(what: str, value: object, least: int, most: int) -> int:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise _out_of_range(what, value, f"a whole number from {least:,} to {most:,}")
    return int(value)


def require_number(what: str, value: object, least: float, most: float) -> float:
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise _out_of_range(what, value, f"a number from {least:g} to {most:,.0f}")
    return float(value)


def require_within(limit: int, amount: int, what: str, where: str = "") -> None:
    """Readers ask as they go, so that a file far over a limit is refused before its end."""
    if amount > limit:
        raise _over_limit(f"{amount:,} {what} is over the limit of {limit:,}", where)


def require_shallow(depth: int, where: str = "") -> None:
    if depth > NESTING:
        raise _over_limit(f"nesting is over the limit of {NESTING}", where)


def require_few_entries(entries: int, where: str = "") -> None:
    if entries > FILE_ENTRIES:
        raise _over_limit(f"the file is over the limit of {FILE_ENTRIES:,} entries", where)


def _out_of_range(what: str, value: object, wanted: str) -> BadInputError:
    return BadInputError(f"{what} should be {wanted} (got {quoted(value)})", "invalid_field")


def _over_limit(message: str, where: str) -> BadInputError:
    return BadInputError(f"{where}: {message}" if where else message, "over_limit")
