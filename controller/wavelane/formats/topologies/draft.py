"""What every reader makes of its file: nodes and edges as they are written, not yet checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

# Keys are in lower case.
Fields = dict[str, str]


class Entry(NamedTuple):
    """A node, with an `id`; or an edge or a demand, with a `source` and a `target`."""

    where: str
    fields: Fields


class Edges(Enum):
    """What a format says that its edges are."""

    # Each is one direction of a fibre.
    ARCS = auto()
    # Each is a fibre.
    FIBERS = auto()
    # Either, and only the edges themselves can show which.
    EITHER = auto()


@dataclass
class Draft:
    origin: str
    fields: Fields = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    edges: list[Entry] = field(default_factory=list)
    demands: list[Entry] = field(default_factory=list)
    edges_are: Edges = Edges.EITHER
    # False if an edge that is listed again is the same edge.
    is_multigraph: bool = True
    decimal_mark: str = "."
    # The size in km of the unit of the edges' `km`, where that is another.
    length_unit: Fraction | None = None
    # A slot's GHz, in a file for the flexible grid.
    spacing: float | None = None
    # By the node's id, for switches that have their own.
    datapath_ids: dict[str, int] = field(default_factory=dict)
    # Whether the file is GNPy's, and so knows its amplifiers too.
    is_gnpys: bool = False
    warnings: list[str] = field(default_factory=list)

    def add_demand(self, where: str, source: str, target: str, value: str) -> None:
        self.demands.append(Entry(where, {"source": source, "target": target, "value": value}))


_ABSENT = ("", "none", "null", "nan", "na", "n/a", "-")


def first_of(fields: Fields, keys: Iterable[str]) -> str:
    """The first of `keys` that has a value."""
    values = (fields[key].strip() for key in keys if key in fields)
    return next((value for value in values if value.lower() not in _ABSENT), "")
