"""How a simulation protects its connections, and how its links fail."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from wavelane.base import limits
from wavelane.base.names import unknown
from wavelane.errors import BadInputError
from wavelane.network.model import Network
from wavelane.pce.request import Protection, check_sharing

_TIME_RANGE = 1e-6, 1e12


class Outage(NamedTuple):
    """A link or a shared-risk group fails, or is mended."""

    time: float
    # A link's index, or after those a group's.
    risk: int
    links: list[int]
    is_failure: bool


@dataclass(frozen=True)
class Survival:
    """The times to failure and to repair are means, in mean holding times."""

    protection: Protection = "none"
    shared: bool = False
    mttf: float | None = None
    mttr: float | None = None
    restoration: bool = True

    def __post_init__(self) -> None:
        if self.protection not in get_args(Protection):
            message = unknown("protection", str(self.protection), get_args(Protection))
            raise BadInputError(message, "invalid_field")
        check_sharing(self.protection, self.shared)
        for what, mean in (
            ("mttf, the time to failure,", self.mttf),
            ("mttr, the time to repair,", self.mttr),
        ):
            if mean is not None:
                limits.require_number(what, mean, *_TIME_RANGE)
        if (self.mttf is None) != (self.mttr is None):
            raise BadInputError("links that fail need both mttf and mttr", "invalid_field")

    @property
    def scheme(self) -> str:
        """In a few words, as for a legend."""
        kind = f"{'shared' if self.shared else 'dedicated'} {self.protection} protection"
        kinds = [kind] * (self.protection != "none") + ["restoration"] * bool(
            self.mttf and self.restoration
        )
        return " and ".join(kinds) or "unprotected"

    def outages(
        self, network: Network, seed: int, replication: int, unit: float
    ) -> Iterator[Outage]:
        """Without end, and the same for every algorithm. `unit` is the mean holding time.

        Each risk begins as it would be found at a random moment.
        """
        if self.mttf is None or self.mttr is None:
            return
        rng, means = np.random.default_rng([seed, replication, 1]), (self.mttr, self.mttf)
        risks = [*([link] for link in range(len(network.links))), *network.srlgs.values()]
        is_up = rng.random(len(risks)) * sum(means) < self.mttf
        firsts = rng.exponential(unit * self.mttf, len(risks)) * is_up
        due = sorted(Outage(at, n, risks[n], True) for n, at in enumerate(firsts.tolist()))
        while due:
            yield (outage := due[0])
            later = outage.time + rng.exponential(unit * means[not outage.is_failure])
            heapq.heapreplace(due, outage._replace(time=later, is_failure=not outage.is_failure))
