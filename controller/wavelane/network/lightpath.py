"""A lightpath, in the names and numbers that users see."""

from collections.abc import Iterator
from typing import NamedTuple


class Hop(NamedTuple):
    tail: str
    head: str
    fiber: int
    wavelength: int


class Lightpath(NamedTuple):
    """Wavelengths and fibres count from 1, and have one entry a hop."""

    route: tuple[str, ...]
    wavelengths: tuple[int, ...]
    fibers: tuple[int, ...]
    # Tells the lightpaths between two nodes apart, and so picks their client addresses.
    lane: int

    @property
    def hops(self) -> Iterator[Hop]:
        return map(Hop, self.route, self.route[1:], self.fibers, self.wavelengths)

    @property
    def conversions(self) -> list[str]:
        """The nodes where the wavelength changes."""
        changes = zip(self.route[1:], self.wavelengths, self.wavelengths[1:], strict=False)
        return [node for node, before, after in changes if before != after]

    def directions(self, bidirectional: bool) -> tuple["Lightpath", ...]:
        """This lightpath, and its way back if it has one."""
        if not bidirectional:
            return (self,)
        back = Lightpath(self.route[::-1], self.wavelengths[::-1], self.fibers[::-1], self.lane)
        return self, back
