"""`add_gsnr`: a topology with each link's GSNR, and a library's transceivers as its modes."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from wavelane.base import limits
from wavelane.base.names import first_few, quoted
from wavelane.errors import BadInputError, located
from wavelane.formats.topologies.link_table import UNUSED_COLUMNS
from wavelane.formats.topologies.loader import load_network
from wavelane.network.model import Link, Network
from wavelane.network.modes import Mode
from wavelane.network.quality import Quality

if TYPE_CHECKING:
    from wavelane.studies.gsnr.design import Reception
    from wavelane.studies.gsnr.equipment import Library
    from wavelane.studies.gsnr.own_design import OwnDesign
    from wavelane.studies.gsnr.transceivers import Load, Transceiver

Progress = Callable[[int, int], None]

# The equator. A longer link is in other units, and GNPy would take hours over its spans.
_MOST_KM = 40_075
_CHECKED_ROUTES = 12
_TOLERANCE_DB = 0.05
# For a network with no ROADM, or an ideal transmitter.
_NO_NOISE_DB = 100.0


def add_gsnr(
    topology: Network | str | Path,
    equipment: str | Path | None = None,
    *,
    progress: Progress | None = None,
) -> Network:
    """The network with GNPy's `gsnr` on every link. Its `warnings` say what had to be assumed.

    The arguments are those of `wavelane convert --gsnr`.
    """
    if isinstance(topology, Network):
        return with_gsnr(topology, None, equipment, progress=progress)
    return with_gsnr(load_network(topology), Path(topology), equipment, progress=progress)


def with_gsnr(
    network: Network,
    source: Path | None,
    equipment: str | Path | None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Network:
    """`source` is the file that `network` came from. If it is GNPy's, it has the amplifiers."""
    _require_gnpy()
    from wavelane.studies.gsnr.equipment import EXAMPLE_LIBRARY, load_library, running_gnpy
    from wavelane.studies.gsnr.own_design import own_design
    from wavelane.studies.gsnr.transceivers import transceivers_of, usual_load

    if not isinstance(equipment, str | os.PathLike | None):
        raise BadInputError(f"the equipment is a file's path, not {quoted(equipment)}")
    remarks: list[str] = []
    library = load_library(Path(equipment or EXAMPLE_LIBRARY), remarks)
    usual, offered = usual_load(library), []
    if equipment:
        with located(str(equipment)), running_gnpy(remarks):
            offered = transceivers_of(library, network.spacing, remarks)
            margin = network.quality.margin or library["SI"]["default"].sys_margins
            network = network.with_margin(margin)
    elif all(mode.gsnr is None for mode in network.modes):
        advice = f"for GNPy's example transceivers, add --equipment {EXAMPLE_LIBRARY}"
        remarks.append(f"no mode has a gsnr, so no route is refused for its noise; {advice}")

    with located(str(source or network.name)), running_gnpy(remarks):
        own = source and own_design(source, encoding, library, remarks)
        report = progress or (lambda done, total: None)
        special = (one.load for one in offered if one.load.offset or one.power)
        loads = list(dict.fromkeys([usual, *special]))
        if own:
            found = _as_built(network, own, loads, report)
        else:
            found = _from_lengths(network, library, loads, report)
        if offered:
            offered = _within_power(offered, network, found, remarks)
            if (modes := tuple(one.mode for one in offered)) != network.modes and network.modes:
                remarks.append("the library's transceivers took the place of the topology's modes")
            network = replace(network, modes=modes)
        loads = _rated_loads(offered, usual, remarks)
        found = [[one for one in ways if one.load in loads] for ways in found]
        links = [_with_worst(link, ways) for link, ways in zip(network.links, found, strict=True)]
        quality = _quality(network.quality, library, [one for ways in found for one in ways])
        network = replace(network, links=tuple(links), quality=quality)
        remarks += _uneven_links(network, found, loads[0])
        remarks += _hopeful_routes(network, own, loads) if own else []
        remarks += _beyond_the_load(network, library)
    # GNPy reads the columns of its workbook that a topology has no use for.
    earlier = [text for text in network.warnings if not (own and text.startswith(UNUSED_COLUMNS))]
    return replace(network, warnings=(*earlier, *_condensed(remarks)))


def _require_gnpy() -> None:
    try:
        for module in "design", "own_design":
            import_module(f"wavelane.studies.gsnr.{module}")
    except ImportError as error:
        advice = "run: pip install 'gnpy>=2.14' 'oopt-gnpy-libyang<0.1'"
        if sys.version_info >= (3, 13):
            advice = "it installs only up to Python 3.12; the file written there serves anywhere"
        raise BadInputError(f"--gsnr needs GNPy ({error}); {advice}") from error


def _from_lengths(
    network: Network, library: Library, loads: list[Load], progress: Progress
) -> list[list[Reception]]:
    from wavelane.studies.gsnr.design import Design

    if unmeasured := [_named(link) for link in network.links if link.km is None]:
        raise BadInputError(
            f"GNPy needs each link's km, and these have none: {first_few(unmeasured)}"
        )
    if too_long := [_named(link) for link in network.links if (link.km or 0) > _MOST_KM]:
        raise BadInputError(f"these links are longer than the equator: {first_few(too_long)}")
    lengths = dict.fromkeys(link.km or 0.0 for link in network.links)
    by_km = {}
    for done, km in enumerate(lengths, 1):
        design = Design.of_one_link(km, library)
        by_km[km] = [design.receive(line, load) for line in design.lines() for load in loads]
        progress(done, len(lengths))
    return [by_km[link.km or 0.0] for link in network.links]


def _as_built(
    network: Network, own: OwnDesign, loads: list[Load], progress: Progress
) -> list[list[Reception]]:
    found: list[list[Reception]] = [[] for _ in network.links]
    lines = list(own.design.lines())
    for done, line in enumerate(lines, 1):
        if (ends := own.route_of(line)) and network.has_link(*ends):
            found[network.arc(*ends) >> 1] += [own.design.receive(line, load) for load in loads]
        progress(done, len(lines))
    return found


def _within_power(
    offered: list[Transceiver], network: Network, found: list[list[Reception]], remarks: list[str]
) -> list[Transceiver]:
    """A mode serves everywhere or nowhere, so one receiver beyond its limits rules it out."""
    faults: dict[Mode, str] = {}
    for mode, load, power in offered:
        for link, ways in zip(network.links, found, strict=True):
            for dbm in (dbm for one in ways if one.load == load for dbm in one.power):
                if power and not power[0] <= dbm <= power[1]:
                    key = f"rx-channel-power-{'min' if dbm < power[0] else 'max'}-dbm"
                    got = f"gets {dbm:.1f} dBm over {_named(link)}, beyond its {key}"
                    faults.setdefault(mode, f"{quoted(mode.name)} {got}")
    named = first_few(list(faults.values()), separator="; ")
    if len(faults) == len(offered):
        raise BadInputError(f"no mode takes the power that arrives: {named}")
    if faults:
        remarks.append(
            f"these modes do not take the power that arrives, and were left out: {named}"
        )
    return [one for one in offered if one.mode not in faults]


def _rated_loads(offered: list[Transceiver], usual: Load, remarks: list[str]) -> list[Load]:
    """A link has one figure for all modes, so that is the worst of these loads."""
    if offset := [quoted(one.mode.name) for one in offered if one.load.offset]:
        fact = "each link has its worst figure with the equalization_offset_db of these modes"
        remarks.append(f"{fact}, and it counts for all modes: {first_few(offset)}")
    return list(dict.fromkeys(one.load if one.load.offset else usual for one in offered)) or [usual]


def _with_worst(link: Link, receptions: list[Reception]) -> Link:
    """A lightpath may get any fibre, either way."""
    least, most = limits.DECIBELS
    if not (receptions and all(one.line >= least for one in receptions)):
        raise BadInputError(f"GNPy gets no signal across {_named(link)}")
    return replace(link, gsnr=round(min(most, *(one.line for one in receptions)), 2))


def _quality(quality: Quality, library: Library, receptions: list[Reception]) -> Quality:
    """The add and drop is what GNPy counts beyond the line and the transmitter, at its worst."""
    load = library["SI"]["default"]
    rests = (_noise(one.total) - _noise(one.line) - _noise(load.tx_osnr) for one in receptions)
    add_drop = -10 * math.log10(max([_noise(_NO_NOISE_DB), *rests]))
    transmitter = min(float(load.tx_osnr), _NO_NOISE_DB)
    # The fastest channels' noise builds up the most along a route.
    baud_rate = max((one.load.baud_rate for one in receptions), default=load.baud_rate)
    return Quality(quality.margin, baud_rate / 1e9, transmitter, round(add_drop, 2))


def _uneven_links(network: Network, found: list[list[Reception]], load: Load) -> list[str]:
    figures = ([one.line for one in ways if one.load == load] for ways in found)
    gaps = [max(ways) - min(ways) for ways in figures]
    uneven = [_named(x) for x, gap in zip(network.links, gaps, strict=True) if gap > _TOLERANCE_DB]
    if not uneven:
        return []
    fact = f"these links' directions or fibres differ by up to {max(gaps):.2f} dB"
    return [f"{fact}, and the worst counts: {first_few(uneven)}"]


def _hopeful_routes(network: Network, own: OwnDesign, loads: list[Load]) -> list[str]:
    """Links do not add up where a ROADM adds noise, or gets too little power to level it."""
    gaps = [
        ((network.gsnr_along(route) or 0) - own.design.receive(way, load).total, route)
        for way in own.design.long_ways(_CHECKED_ROUTES)
        if (route := own.route_of(way))
        for load in loads
    ]
    gap, route = max(gaps, default=(0.0, []))
    if gap <= _TOLERANCE_DB:
        return []
    fact = f"from {quoted(route[0])} to {quoted(route[-1])}, GNPy gets {gap:.2f} dB less"
    return [f"{fact} than the links' figures give; allow for that in the margin"]


def _beyond_the_load(network: Network, library: Library) -> list[str]:
    load, grid = library["SI"]["default"], network.grid
    lower, upper = grid.edges_mhz(1, grid.wavelengths)
    if load.f_min - load.spacing <= lower * 1e6 and upper * 1e6 <= load.f_max + load.spacing:
        return []
    band = f"{load.f_min / 1e12:g} to {load.f_max / 1e12:g} THz"
    ours = f"{lower / 1e6:g} to {upper / 1e6:g}"
    return [f"the figures are for the library's SI, a load from {band}, and the grid is {ours}"]


def _condensed(remarks: list[str]) -> list[str]:
    """GNPy may have a word on every amplifier."""
    ours = [text for text in dict.fromkeys(remarks) if not text.startswith("GNPy: ")]
    theirs = [text for text in dict.fromkeys(remarks) if text not in ours]
    more = f" (and {len(theirs) - 1:,} more remarks)" if len(theirs) > 1 else ""
    return ours + [text + more for text in theirs[:1]]


def _noise(decibels: float) -> float:
    return math.pow(10, -decibels / 10)


def _named(link: Link) -> str:
    return quoted(f"{link.a} - {link.b}")
