"""The random traffic of Li, Ranka and Sahni."""

import random
from itertools import product

from wavelane.errors import BadInputError
from wavelane.network.demand import Demand
from wavelane.network.model import Network, Role

_SENDING, _RECEIVING = 0.4, 0.2
_MEAN_SHARE, _DEVIATION = 0.1, 0.05


def random_demands(network: Network, seed: int, count: int | None = None) -> list[Demand]:
    """40% of the edges send to another 20%: all those pairs, or `count` of them."""
    rng = random.Random(seed)
    edges = network.names_with(Role.TWIN_EDGE)
    if len(edges) < 2:
        raise BadInputError("random traffic needs two nodes with the role twin-edge")
    rng.shuffle(edges)
    senders, receivers = (max(round(part * len(edges)), 1) for part in (_SENDING, _RECEIVING))
    pairs = list(product(edges[:senders], edges[-receivers:]))
    if count is not None:
        if count > len(pairs):
            raise BadInputError(f"this network has only {len(pairs):,} pairs for random traffic")
        pairs = rng.sample(pairs, count)

    def share() -> float:
        while (value := round(rng.gauss(_MEAN_SHARE, _DEVIATION), 6)) <= 0:
            pass
        return value

    return [Demand(source, destination, share()) for source, destination in pairs]
