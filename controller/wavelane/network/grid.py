"""The frequencies of a network's wavelengths: the fixed and flexible grids of ITU-T G.694.1."""

import math
from typing import NamedTuple

ANCHOR_GHZ = 193_100
SPACING_GHZ = 50
SPACING_RANGE = 0.1, 10_000
# In THz. Every band that fibres carry lies within these, and no figure in GHz or nm does.
FREQUENCY_RANGE = 150, 400
# As amplifiers cover it: channels of up to 100 GHz from 191.3 to 196.1 THz.
_C_BAND_MHZ = 191_250_000, 196_150_000
_FIRST_IN_C_BAND_GHZ = 191_300
# The step of a frequency slot's width.
_SLOT_MHZ = 12_500


class Grid(NamedTuple):
    """Wavelengths, or on a flexible grid *slots*, count from 1."""

    wavelengths: int
    # GHz.
    spacing: float = SPACING_GHZ
    # THz, the centre of wavelength 1. None is one spacing above the anchor.
    first_frequency: float | None = None

    def frequency_thz(self, wavelength: int, width: int = 1) -> float:
        """The centre of the `width` slots from `wavelength` up.

        >>> Grid(8).frequency_thz(3), Grid(320, 12.5, 191.35).frequency_thz(1, 4)
        (193.25, 191.36875)
        """
        return sum(self.edges_mhz(wavelength, width)) / 2e6

    def edges_mhz(self, wavelength: int, width: int = 1) -> tuple[int, int]:
        """The lower and upper frequency of the same slots.

        >>> Grid(8).edges_mhz(1)
        (193125000, 193175000)
        """
        given = self.first_frequency
        first_ghz = ANCHOR_GHZ + self.spacing if given is None else given * 1000
        lower = first_ghz + (wavelength - 1.5) * self.spacing
        return round(lower * 1000), round((lower + width * self.spacing) * 1000)

    def frequency_slot(self, wavelength: int, width: int = 1) -> tuple[int, int] | None:
        """G.694.1's n and m for the same slots, if they are one of its frequency slots.

        >>> Grid(100, 12.5, 191.35625).frequency_slot(51, 4), Grid(8, 33).frequency_slot(1)
        ((-176, 4), None)
        """
        lower, upper = self.edges_mhz(wavelength, width)
        # The centre has half the step of the width, and the sum of the edges is twice the centre.
        n, off_centre = divmod(lower + upper - 2000 * ANCHOR_GHZ, _SLOT_MHZ)
        m, off_width = divmod(upper - lower, _SLOT_MHZ)
        return None if off_centre or off_width else (n, m)

    def in_c_band(self) -> "Grid":
        """The same from the foot of the C band, in step with the anchor.

        A fixed grid has a channel's centre there, and a flexible grid the edge of a slot.
        """
        steps: float = math.floor((ANCHOR_GHZ - _FIRST_IN_C_BAND_GHZ) / self.spacing)
        steps -= 0.5 if self.spacing * 1000 <= _SLOT_MHZ else 0
        return self._replace(first_frequency=(ANCHOR_GHZ - steps * self.spacing) / 1000)

    def band_warnings(self) -> list[str]:
        """If the grid leaves the C band, what would mend that."""
        if self._is_in_c_band():
            return []
        first, last = self.frequency_thz(1), self.frequency_thz(self.wavelengths)
        fault = f"the grid runs from {first:.9g} to {last:.9g} THz, and so leaves the C band"
        moved = self.in_c_band()
        flag = f"--first-frequency {moved.first_frequency:.9g}"
        if moved._is_in_c_band():
            return [f"{fault}; {flag} brings it inside"]
        room = int((_C_BAND_MHZ[1] - moved.edges_mhz(1)[0]) / 1000 // self.spacing)
        advice = "so give fewer --wavelengths or a narrower --spacing too"
        return [f"{fault}; with {flag} the band holds {room} of {self.spacing:g} GHz, {advice}"]

    def width_warning(self) -> str | None:
        """If no first frequency could bring the grid into the C band."""
        band, width = (_C_BAND_MHZ[1] - _C_BAND_MHZ[0]) / 1000, self.wavelengths * self.spacing
        if width <= band:
            return None
        grid = f"{self.wavelengths} wavelengths of {self.spacing:g} GHz take {width / 1000:g} THz"
        advice = "for a flexible grid, give a narrower --spacing, such as 12.5"
        return f"{grid}, and the C band has {band / 1000:g} THz; {advice}"

    def _is_in_c_band(self) -> bool:
        lower, upper = self.edges_mhz(1, self.wavelengths)
        return _C_BAND_MHZ[0] <= lower and upper <= _C_BAND_MHZ[1]
