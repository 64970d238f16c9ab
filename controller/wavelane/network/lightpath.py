"""A lightpath, in the names and numbers that users see."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple


class Hop(NamedTuple):
    tail: str
    head: str
    fiber: int
    wavelength: int
    width: int = 1
    # Whether the light is made anew at `tail`.
    is_regenerated: bool = False

    @property
    def slots(self) -> range:
        return range(self.wavelength, self.wavelength + self.width)

    def takes_converter(self, before: "Hop") -> bool:
        return self.is_regenerated or self.wavelength != before.wavelength


class Lightpath(NamedTuple):
    """Wavelengths and fibres count from 1, and have one entry a hop.

    Its length and its GSNR follow from the network: `km_along` and `gsnr_along`.
    """

    route: tuple[str, ...]
    wavelengths: tuple[int, ...]
    fibers: tuple[int, ...]
    # Tells the lightpaths between two nodes apart, and so picks their client addresses.
    lane: int
    # It holds so many slots, the guard among them, from each of `wavelengths` up.
    width: int = 1
    mode: str | None = None
    # The nodes at which its reach starts anew.
    regenerations: tuple[str, ...] = ()

    @property
    def is_placed(self) -> bool:
        """One that has been pre-empted has only its ends and its lane."""
        return bool(self.wavelengths)

    def unplaced(self) -> "Lightpath":
        """What is left of it once it has been pre-empted."""
        return Lightpath((self.route[0], self.route[-1]), (), (), self.lane)

    @property
    def hops(self) -> Iterator[Hop]:
        places = self.route, self.route[1:], self.fibers, self.wavelengths
        regenerated = map(self.regenerations.__contains__, self.route)
        return map(Hop, *places, repeat(self.width), regenerated)

    @property
    def conversions(self) -> list[str]:
        """The nodes where the wavelength changes."""
        changes = zip(self.route[1:], self.wavelengths, self.wavelengths[1:], strict=False)
        return [node for node, before, after in changes if before != after]

    @property
    def converter_nodes(self) -> list[str]:
        """The nodes where it takes a converter, to convert, to regenerate or both."""
        taken = {*self.conversions, *self.regenerations}
        return [node for node in self.route if node in taken]

    def directions(self, bidirectional: bool) -> tuple["Lightpath", ...]:
        """This lightpath, and its way back if it has one."""
        if not bidirectional:
            return (self,)
        back = self._replace(
            route=self.route[::-1],
            wavelengths=self.wavelengths[::-1],
            fibers=self.fibers[::-1],
            regenerations=self.regenerations[::-1],
        )
        return self, back
