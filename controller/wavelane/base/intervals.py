"""A 95% confidence interval for blocking or burst loss, from batches of requests or bursts.

Blocked requests come in clusters, so a run is worth fewer independent trials than it has requests.
The spread of the batches says how many fewer, and the interval is Clopper and Pearson's for that
many (Korn and Graubard, Survey Methodology, 1998). Unlike a t interval, it holds when few block.
"""

from collections.abc import Sequence

import numpy as np

_TAIL = 0.025
_MOST_BATCHES = 30
# Batches of this many mean holding times are as good as independent.
_BATCH_TIME = 10
# Fewer blocked requests than this say too little about their clusters, so a size is assumed.
_FEW, _ASSUMED_CLUSTER = 30, 4


def batch_count(requests: int, load: float) -> int:
    return max(1, min(_MOST_BATCHES, int(requests / max(_BATCH_TIME * load, 1))))


def interval(blocked: Sequence[float], offered: Sequence[float]) -> tuple[float, float]:
    """One batch has no spread, and so tells nothing."""
    from scipy.special import betaincinv, ndtri, stdtrit  # A controller starts sooner without it.

    batches, requests, lost = len(offered), sum(offered), sum(blocked)
    if batches < 2 or not requests:
        return 0.0, 1.0
    share = lost / requests
    residuals = np.array(blocked) - share * np.array(offered)
    variance = (residuals**2).sum() * batches / (batches - 1)
    cluster = variance / (lost * (1 - share)) if 0 < lost < requests else 1
    cluster = max(cluster, _ASSUMED_CLUSTER if min(lost, requests - lost) < _FEW else 1)
    trials = requests / cluster * (ndtri(_TAIL) / stdtrit(batches - 1, _TAIL)) ** 2
    hits, misses = share * trials, (1 - share) * trials
    low = betaincinv(hits, misses + 1, _TAIL) if lost else 0
    high = betaincinv(hits + 1, misses, 1 - _TAIL) if lost < requests else 1
    return float(low), float(high)


def ratio_interval(parts: Sequence[float], wholes: Sequence[float]) -> tuple[float, float] | None:
    """Student's, for the ratio of two sums over batches, which is not below 0. One gives none."""
    from scipy.special import stdtrit

    batches, whole = len(wholes), sum(wholes)
    if batches < 2 or not whole:
        return None
    ratio = sum(parts) / whole
    variance = ((np.array(parts) - ratio * np.array(wholes)) ** 2).sum() * batches / (batches - 1)
    half = -stdtrit(batches - 1, _TAIL) * np.sqrt(variance) / whole
    return float(max(ratio - half, 0)), float(ratio + half)
