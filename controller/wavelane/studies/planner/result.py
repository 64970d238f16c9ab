"""A plan, in the names and numbers that users see."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Stop = Literal["optimal", "finished", "time_limit", "interrupted"]


class PlannedLightpath(NamedTuple):
    """It keeps its wavelength, counted from 1, from end to end."""

    source: str
    destination: str
    route: tuple[str, ...]
    wavelength: int


class Unroutable(NamedTuple):
    source: str
    destination: str
    lightpaths: int
    reason: Literal["no_route", "missing_role"]


@dataclass(frozen=True)
class Plan:
    """`lightpaths` are in the order of their demands, and use wavelengths 1 to `wavelengths`."""

    algorithm: str
    bidirectional: bool
    wavelengths: int
    lower_bound: int
    # The topology's own count, which does not limit the plan.
    available_wavelengths: int
    stopped: Stop
    seconds: float
    lightpaths: tuple[PlannedLightpath, ...] = field(repr=False)
    unroutable: tuple[Unroutable, ...]
    warnings: tuple[str, ...]

    @property
    def optimal(self) -> bool:
        """Whether it is proven that these lightpaths fit in no fewer wavelengths."""
        return self.wavelengths == self.lower_bound

    @property
    def fits(self) -> bool:
        return self.wavelengths <= self.available_wavelengths

    def requests(self) -> list[dict[str, Any]]:
        """The request bodies with which `Client.connect_all` installs the plan."""
        return [
            {**one._asdict(), "route": list(one.route), "bidirectional": self.bidirectional}
            for one in self.lightpaths
        ]

    def document(self) -> dict[str, Any]:
        """What `wavelane plan --json` prints. As in REST, `wavelengths` has one entry a hop."""
        lightpaths = [
            {**one._asdict(), "wavelengths": [one.wavelength] * (len(one.route) - 1)}
            for one in self.lightpaths
        ]
        unroutable = [
            {"source": source, "destination": destination, "count": count, "reason": reason}
            for source, destination, count, reason in self.unroutable
        ]
        verdicts = {"optimal": self.optimal, "fits": self.fits}
        return verdicts | vars(self) | {"lightpaths": lightpaths, "unroutable": unroutable}
