"""The sizes past which Wavelane refuses its input."""

from wavelane.errors import BadInputError

MIB = 2**20

NODES = 5_000
LINKS = 20_000
WAVELENGTHS = 4_000
FIBERS = 64
FILE_BYTES = 64 * MIB
BODY_BYTES = 8 * MIB
NESTING = 64
# Each node has up to four rules for each OBS edge.
OBS_NODES_BY_EDGES = 250_000
TEST_BURSTS = 200_000
CANDIDATE_ROUTES = 64
LIGHTPATHS_PER_PAIR = 32_767


def require_within(limit: int, amount: int, what: str) -> None:
    if amount > limit:
        raise BadInputError(f"{amount:,} {what} is over the limit of {limit:,}", "over_limit")
