"""What every reader makes of its file: nodes and edges as they are written, not yet checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

from wavelane import limits
from wavelane.errors import BadInputError

# Keys are in lower case.
Fields = dict[str, str]


class Entry(NamedTuple):
    """A node, with an `id`; or an edge or a demand, with a `source` and a `target`."""

    where: str
    fields: Fields


@dataclass
class Draft:
    origin: str
    fields: Fields = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    edges: list[Entry] = field(default_factory=list)
    demands: list[tuple[int, Entry]] = field(default_factory=list)
    directed: bool = False
    decimal_mark: str = "."
    warnings: list[str] = field(default_factory=list)

    def add_demand(self, row: int, where: str, source: str, target: str, value: str) -> None:
        fields = {"source": source, "target": target, "value": value}
        self.demands.append((row, Entry(where, fields)))


def located(where: str, fault: BadInputError | str) -> BadInputError:
    reason = fault.reason if isinstance(fault, BadInputError) else None
    return BadInputError(f"{where}: {fault}", reason)


def require_within(limit: int, amount: int, what: str, where: str) -> None:
    """Readers ask as they go, so that a file far over a limit is refused before its end."""
    try:
        limits.require_within(limit, amount, what)
    except BadInputError as error:
        raise located(where, error) from error


def require_shallow(depth: int, where: str) -> None:
    if depth > limits.NESTING:
        raise BadInputError(f"{where}: nesting is over the limit of {limits.NESTING}", "over_limit")


# Several times what the largest network needs, and soon reached in a file that is not one.
MOST_ENTRIES = 1_000_000


def require_few(entries: int, where: str) -> None:
    if entries > MOST_ENTRIES:
        fault = f"the file is over the limit of {MOST_ENTRIES:,} entries"
        raise BadInputError(f"{where}: {fault}", "over_limit")
