"""What the experiments from the papers share."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from wavelane.network.model import Network
from wavelane.studies.plots import save
from wavelane.studies.simulator.results import SimulationResult
from wavelane.studies.simulator.simulation import simulate


class Comparison(NamedTuple):
    what: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Rerun:
    folder: Path
    # Scales every run's length.
    effort: float = 1
    jobs: int | None = None
    scheduler: str | None = None

    def scaled(self, amount: int) -> int:
        return max(1, round(amount * self.effort))

    def options(self, requests: int) -> dict[str, Any]:
        return {"requests": self.scaled(requests), "jobs": self.jobs, "scheduler": self.scheduler}

    def simulate(
        self,
        network: Network,
        algorithms: Iterable[str],
        loads: Iterable[float],
        requests: int = 100_000,
        **options: Any,
    ) -> list[SimulationResult]:
        return simulate(network, algorithms, loads, **self.options(requests), **options)

    def save(self, figure: Any, name: str) -> None:
        save(figure, self.folder / f"{name}.png")


def blocking_of(results: Iterable[SimulationResult], algorithm: str, load: float) -> float:
    return next(one.blocking for one in results if (one.algorithm, one.load) == (algorithm, load))
