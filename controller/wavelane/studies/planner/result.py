"""A plan, in the names and numbers that users see."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

Stop = Literal["optimal", "finished", "time_limit", "interrupted"]
Reason = Literal["no_route", "missing_role", "out_of_reach", "no_converter"]


class _Placed(NamedTuple):
    source: str
    destination: str
    route: tuple[str, ...]
    wavelength: int


class PlannedLightpath(_Placed):
    """It keeps its wavelength, counted from 1, from end to end."""

    # Not fields, so that it unpacks into four. It holds `width` slots, with the guard.
    width: int = 1
    name: str | None = None
    mode: str | None = None
    regenerations: tuple[str, ...] = ()
    km: float | None = None
    gsnr: float | None = None
    # The `width`, `gbps` and `max_km` of its demand, where it has them.
    asked: Mapping[str, float] = MappingProxyType({})

    @property
    def wavelengths(self) -> tuple[int, ...]:
        """One for each hop, as in REST."""
        return (self.wavelength,) * (len(self.route) - 1)

    @property
    def gbps(self) -> float | None:
        return self.asked.get("gbps")

    def document(self) -> dict[str, Any]:
        return self._asdict() | {
            "wavelengths": list(self.wavelengths),
            "name": self.name,
            "width": self.width,
            "gbps": self.gbps,
            "mode": self.mode,
            "km": self.km,
            "gsnr": self.gsnr,
            "regenerations": list(self.regenerations),
        }


class Unroutable(NamedTuple):
    source: str
    destination: str
    lightpaths: int
    reason: Reason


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
    # Which of the lightpaths each of `requests()` is.
    order: tuple[int, ...] = field(default=(), repr=False)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that these lightpaths fit in no fewer wavelengths."""
        return self.wavelengths == self.lower_bound

    @property
    def fits(self) -> bool:
        return self.wavelengths <= self.available_wavelengths

    def requests(self, *, restorable: bool = False, **fields: Any) -> list[dict[str, Any]]:
        """The request bodies with which `Client.connect_all` installs the plan.

        They are pinned, unless they are `restorable` or have `protection` among further `fields`.
        """
        is_free = restorable or fields.get("protection", "none") != "none"
        prefix = "planned_" * is_free
        return [
            {
                "source": one.source,
                "destination": one.destination,
                f"{prefix}route": list(one.route),
                f"{prefix}wavelength": one.wavelength,
                "bidirectional": self.bidirectional,
                **({"name": one.name} if one.name else {}),
                **one.asked,
                **fields,
            }
            for one in map(self.lightpaths.__getitem__, self.order)
        ]

    def document(self) -> dict[str, Any]:
        """What `wavelane plan --json` prints. As in REST, `wavelengths` has one entry a hop."""
        lightpaths = [one.document() for one in self.lightpaths]
        unroutable = [
            {"source": source, "destination": destination, "count": count, "reason": reason}
            for source, destination, count, reason in self.unroutable
        ]
        verdicts = {"optimal": self.optimal, "fits": self.fits}
        facts = {name: value for name, value in vars(self).items() if name != "order"}
        return verdicts | facts | {"lightpaths": lightpaths, "unroutable": unroutable}
