"""The grid in TAPI's terms, and the channel that a service asks for. Frequencies are in MHz."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache

from wavelane.api.tapi.members import (
    TapiFrequencyConstraint,
    TapiService,
    TapiSpectrum,
)
from wavelane.api.tapi.names import Json
from wavelane.errors import BadInputError
from wavelane.network.grid import ANCHOR_GHZ, Grid
from wavelane.network.model import Network
from wavelane.service.connections.lifecycle import Connection

_MHZ_PER_UNIT = {"GHZ": 1000, "MHZ": 1}
# Wider than any grid.
_MOST_MHZ = 1e12
_GBPS_PER_UNIT = {"TBPS": 1e3, "GBPS": 1, "MBPS": 1e-3, "KBPS": 1e-6}
# That of 256QAM on two polarizations, with nothing spent on error correction.
_MOST_GBPS_PER_GHZ = 16
# The steps from the anchor on which a channel's centre may lie, the widest first.
_GRANULARITIES = {
    "G_100GHZ": 100_000,
    "G_50GHZ": 50_000,
    "G_25GHZ": 25_000,
    "G_12_5GHZ": 12_500,
    "G_6_25GHZ": 6_250,
    "G_3_125GHZ": 3_125,
}
# For ITU-T G.694.1's grids, the finest steps of a channel's centre and of its width.
_GRID_STEPS = {"DWDM": (12_500, 12_500), "FLEX": (6_250, 12_500)}


def band(grid: Grid, first: int, width: int = 1) -> Json:
    """The spectrum of a run of wavelengths."""
    lower, upper = grid.edges_mhz(first, width)
    constraint = _constraint(grid, 1)
    return {"lower-frequency": lower, "upper-frequency": upper, "frequency-constraint": constraint}


def capacity(grid: Grid, slots: int) -> Json:
    """TAPI's capacities are whole numbers."""
    mhz = round(slots * grid.spacing * 1000)
    size = {"value": mhz, "unit": "MHz"} if mhz % 1000 else {"value": mhz // 1000, "unit": "GHz"}
    return {"total-size": size}


def channel(grid: Grid, first: int, width: int) -> Json:
    """The spectrum of one signal. Its centre need not be that of a wavelength."""
    return band(grid, first, width) | {"frequency-constraint": _constraint(grid, width)}


def granted_width(network: Network, connection: Connection) -> int:
    """Before the guard. For a bit rate with no lightpath just now, the narrowest that would do."""
    for lightpath in (one for one in connection.lightpaths if one.is_placed):
        return max(lightpath.width - network.guard, 1)
    request = connection.request
    fewest = (mode.slots_for(request.gbps) for mode in network.modes)
    return request.width or min(filter(None, fewest), default=1)


def channel_fields(network: Network, service: TapiService) -> Json:
    """The fields of a connection request that say how much spectrum it takes, and which."""
    runs = set(_runs(network.grid, service))
    if len(runs) > 1:
        raise BadInputError("the end points ask for different spectra", "bad_wavelength")
    wavelength, width = runs.pop() if runs else (None, None)
    slots, gbps = _sizes(network.grid, service)
    if slots > (room := width or network.wavelengths - network.guard):
        holder = "the spectrum asked for" if width else "the grid"
        taken = f"{_sizing(service)} takes {slots:,} slots of {network.spacing:g} GHz"
        raise BadInputError(f"{taken}, and {holder} has room for {room:,}", "capacity_too_large")
    width = width or slots or None

    if gbps and not network.modes:
        _check_rate(service, gbps, (width or 1) * network.spacing)
    elif gbps and width:
        message = "give a bit rate or a spectrum, not both: for a bit rate, the route decides"
        raise BadInputError(f"{message} the width", "invalid_field")
    rate = gbps if gbps and network.modes else None
    widths = {one.width - network.guard for one in network.formats(width, rate)}
    for spectrum in _spectra(service):
        _check_constraint(network.grid, spectrum.frequency_constraint, wavelength, widths)
    is_plain = width == 1 and not network.modes
    return {"wavelength": wavelength, "width": None if is_plain else width, "gbps": rate}


def repeats_readback(network: Network, service: TapiService, connection: Connection) -> bool:
    """Whether it names the spectrum that the connection has now, which may differ at its ends."""
    width, runs = granted_width(network, connection), set(_runs(network.grid, service))
    first = connection.lightpaths[0].wavelengths
    shown = {(lowest, width) for lowest in first[:1] + first[-1:]}
    sizes = (0, 0), (width * connection.request.count, 0)
    return bool(runs) and runs == shown and _sizes(network.grid, service) in sizes


def _sizes(grid: Grid, service: TapiService) -> tuple[int, float]:
    """The most slots, and the most Gb/s, that it or an end point asks for. 0 is none."""
    capacities = service.requested_capacity, *(end.capacity for end in service.end_point)
    slots, gbps = 0, 0.0
    for size in filter(None, (one.total_size for one in capacities)):
        if size.unit in _MHZ_PER_UNIT:
            slots = max(slots, _slots(grid, size.value * _MHZ_PER_UNIT[size.unit]))
        else:
            gbps = max(gbps, size.value * _GBPS_PER_UNIT[size.unit])
    return slots, gbps


def _sizing(service: TapiService) -> str:
    """The members that give a capacity."""
    own = ["requested-capacity"] if service.requested_capacity.total_size else []
    at_an_end = any(end.capacity.total_size for end in service.end_point)
    return " or ".join(own + ["an end point's capacity"] * at_an_end)


def _slots(grid: Grid, mhz: float) -> int:
    return max(math.ceil(round(min(mhz, _MOST_MHZ) / 1000 / grid.spacing, 6)), 1)


def _check_rate(service: TapiService, gbps: float, ghz: float) -> None:
    if gbps > ghz * _MOST_GBPS_PER_GHZ:
        limit = f"a channel of {ghz:g} GHz is granted for {ghz * _MOST_GBPS_PER_GHZ:g} Gb/s at most"
        message = f"{_sizing(service)} is {gbps:g} Gb/s, and {limit}"
        raise BadInputError(message, "capacity_too_large")


def _spectra(service: TapiService) -> list[TapiSpectrum]:
    specs = (end.media_channel_connectivity_service_end_point_spec for end in service.end_point)
    return [spec.mc_config.spectrum for spec in specs]


def _runs(grid: Grid, service: TapiService) -> Iterator[tuple[int, int]]:
    """The first slot and the width that hold each end point's frequencies, if it gives any."""
    for spectrum in _spectra(service):
        lower, upper = spectrum.lower_frequency, spectrum.upper_frequency
        if lower is not None and upper is not None:
            yield _run_holding(grid, lower, upper)
        elif (lower, upper) != (None, None):
            message = (
                "a spectrum needs both its lower-frequency and its upper-frequency, or neither"
            )
            raise BadInputError(message, "missing_field")


def _run_holding(grid: Grid, lower: float, upper: float) -> tuple[int, int]:
    """Of no more slots than its width needs."""
    slots = range(1, grid.wavelengths + 1)
    first = bisect_right(slots, lower, key=lambda slot: grid.edges_mhz(slot)[0])
    if first and lower < upper:
        width = _slots(grid, upper - lower)
        if first + width - 1 in slots and upper <= grid.edges_mhz(first, width)[1]:
            return first, width
    edges = "from {} to {} MHz".format(*grid.edges_mhz(1, grid.wavelengths))
    message = (
        f"the spectrum should lie on the grid, whose slots of {grid.spacing:g} GHz run {edges}"
    )
    raise BadInputError(message, "bad_wavelength")


def _check_constraint(
    grid: Grid, asked: TapiFrequencyConstraint, wavelength: int | None, widths: set[int]
) -> None:
    """Without a wavelength, all must meet it, since a cut may move the service to any."""
    for width in sorted(widths):
        if not _meets(grid, asked.grid_type, asked.adjustment_granularity, width, wavelength):
            subject = (
                "the channel asked for does not meet" if wavelength else "not every channel meets"
            )
            kind = "{} with {}".format(*_kind_of(grid, width))
            message = f"{subject} the frequency-constraint: at that width, the grid is {kind}"
            raise BadInputError(message, "bad_wavelength")


def _meets(
    grid: Grid, grid_type: str, granularity: str, width: int, wavelength: int | None = None
) -> bool:
    center_step, width_step = _GRID_STEPS.get(grid_type, (1, 1))
    center_step = max(center_step, _GRANULARITIES.get(granularity, 1))
    # The grid is even, so what holds of two neighbours holds of all.
    wavelengths = [wavelength] if wavelength else range(1, min(grid.wavelengths, 2) + 1)
    return not any(
        ((lower + upper) // 2 - ANCHOR_GHZ * 1000) % center_step or (upper - lower) % width_step
        for lower, upper in (grid.edges_mhz(one, width) for one in wavelengths)
    )


def _constraint(grid: Grid, width: int) -> Json:
    return dict(zip(("grid-type", "adjustment-granularity"), _kind_of(grid, width), strict=True))


@lru_cache
def _kind_of(grid: Grid, width: int) -> tuple[str, str]:
    """The `grid-type` and the `adjustment-granularity` of its channels of that width."""
    for granularity, step in _GRANULARITIES.items():
        if width == 1 and step == grid.spacing * 1000 and _meets(grid, "DWDM", granularity, 1):
            return "DWDM", granularity
    if _meets(grid, "FLEX", "G_6_25GHZ", width):
        return "FLEX", "G_6_25GHZ"
    return "GRIDLESS", "UNCONSTRAINED"
