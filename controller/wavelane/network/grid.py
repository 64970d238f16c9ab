"""The fixed DWDM frequency grid of ITU-T G.694.1."""

ANCHOR_GHZ = 193_100
SPACING_GHZ = 50


def frequency_thz(wavelength: int) -> float:
    """The centre frequency of a wavelength.

    >>> frequency_thz(3)
    193.25
    """
    return (ANCHOR_GHZ + wavelength * SPACING_GHZ) / 1000
