"""A library's transceivers as modes, with what one figure a link cannot say of them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from wavelane.base import limits
from wavelane.base.names import first_few, normal_name, quoted
from wavelane.errors import BadInputError
from wavelane.network.modes import LEAST_GBPS, MOST_GBPS, Mode
from wavelane.network.node_names import is_printable
from wavelane.studies.gsnr.equipment import Library

_GIGA = 1e9
# Symbol rates that differ by less are the same.
_SAME_RATE = 0.98


class Load(NamedTuple):
    """A band full of like channels."""

    baud_rate: float
    # In Hz.
    spacing: float
    # The dB by which ROADMs level them above their target: `equalization_offset_db`.
    offset: float = 0


class Transceiver(NamedTuple):
    """A mode, with what GNPy needs to judge it."""

    mode: Mode
    load: Load
    # The least and the most dBm that its receiver takes, if it has a limit.
    power: tuple[float, float] | None


def usual_load(library: Library) -> Load:
    """That of the library's `SI`."""
    return Load(library["SI"]["default"].baud_rate, library["SI"]["default"].spacing)


def transceivers_of(library: Library, spacing: float, remarks: list[str]) -> list[Transceiver]:
    """Each takes as many slots of `spacing` GHz as its `min_spacing` needs."""
    entries = {
        normal_name(" ".join(f"{variety} {entry['format']}".split())): entry
        for variety, transceiver in library.get("Transceiver", {}).items()
        for entry in transceiver.mode
    }

    def remark(text: str, applies: Callable[[dict[str, Any]], object]) -> None:
        if names := [quoted(name) for name, entry in entries.items() if applies(entry)]:
            remarks.append(f"{text}: {first_few(names)}")

    remark("these modes have no OSNR, and were left out", lambda entry: entry.get("OSNR") is None)
    remark(
        "these modes are judged by their detailed_rx, which is not counted, and were left out",
        lambda entry: entry.get("detailed_rx"),
    )
    entries = {
        name: entry
        for name, entry in entries.items()
        if entry.get("OSNR") is not None and not entry.get("detailed_rx")
    }
    if not entries:
        raise BadInputError("it has no transceiver with a mode that has an OSNR and no detailed_rx")
    limits.require_within(limits.MODES, len(entries), "modes")

    load = library["SI"]["default"]
    remark(
        "these modes' penalties, as for dispersion, are not counted",
        lambda entry: entry["penalties"],
    )
    remark(
        f"these modes' transmitters are noisier than the {load.tx_osnr:g} dB that is counted",
        lambda entry: (entry.get("tx_osnr") or math.inf) < load.tx_osnr,
    )
    channels = f"{load.baud_rate / _GIGA:g} GBd every {load.spacing / _GIGA:g} GHz"
    remark(
        f"these modes are closer or slower than the library's {channels}, and can meet more noise",
        lambda entry: (
            _slots(entry, spacing) * spacing * _GIGA < load.spacing
            or entry["baud_rate"] < load.baud_rate * _SAME_RATE
        ),
    )
    return [_transceiver(name, entry, spacing) for name, entry in entries.items()]


def _transceiver(name: str, entry: dict[str, Any], spacing: float) -> Transceiver:
    hertz = _slots(entry, spacing) * spacing * _GIGA
    load = Load(entry["baud_rate"], hertz, entry.get("equalization_offset_db") or 0)
    least, most = (entry.get(f"rx_channel_power_{end}_dbm") for end in ("min", "max"))
    power = -math.inf if least is None else least, math.inf if most is None else most
    return Transceiver(_mode(name, entry, spacing), load, None if least is most is None else power)


def _mode(name: str, entry: dict[str, Any], spacing: float) -> Mode:
    of = f"of {quoted(name)}"
    if not is_printable(name):
        raise BadInputError(f"the mode {quoted(name)} has a control character in its name")
    gbps = entry["bit_rate"] / _GIGA
    return Mode(
        name,
        gbps=limits.require_number(f"the Gb/s {of}", gbps, LEAST_GBPS, MOST_GBPS),
        width=limits.require_whole(
            f"the slots {of}", _slots(entry, spacing), 1, limits.WAVELENGTHS
        ),
        gsnr=limits.require_number(f"the OSNR {of}", entry["OSNR"], *limits.DECIBELS),
    )


def _slots(entry: dict[str, Any], spacing: float) -> int:
    return math.ceil(round(float(entry["min_spacing"]) / _GIGA / spacing, 6))
