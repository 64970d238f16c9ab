"""What the public functions take: topologies, demands and algorithms, each in several forms."""

import logging
import math
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError, located
from wavelane.formats.demand_file import Quantity, read_demands
from wavelane.formats.lightpath_size import NO_SIZE
from wavelane.formats.topologies.loader import load_network
from wavelane.network.demand import Demand
from wavelane.network.model import Network, require_different_ends
from wavelane.rwa.plugins.loading import UserFunction

log = logging.getLogger("wavelane")

Topology = Network | str | Path
_Row = Demand | tuple[str, str] | tuple[str, str, float] | Mapping[str, Any]
Demands = str | Path | Iterable[_Row]
AlgorithmChoice = str | UserFunction


def as_network(topology: Topology) -> Network:
    if isinstance(topology, Network):
        return topology
    network = load_network(topology)
    log_warnings(topology, network.warnings)
    return network


def as_demands(given: Demands, network: Network, quantity: Quantity) -> list[Demand]:
    """From a demand file, or from (source, destination) and perhaps an amount, or mappings."""
    if isinstance(given, str | Path):
        demands, warnings = read_demands(Path(given), network, quantity)
        log_warnings(given, warnings)
        return demands
    if not isinstance(given, Iterable):
        raise BadInputError(f"expected a demand file or a list of demands, not {quoted(given)}")
    rows: Iterable[object] = given
    if isinstance(given, Mapping):  # Going through it would drop its amounts.
        rows = [(*key, n) if isinstance(key, tuple) else key for key, n in given.items()]
    return [_demand(row, f"demand {n}", network, quantity) for n, row in enumerate(rows, 1)]


def _demand(row: object, origin: str, network: Network, quantity: Quantity) -> Demand:
    if isinstance(row, Demand):
        return row
    with located(origin):
        size, name = NO_SIZE, ""
        if isinstance(row, Mapping):
            keys = "source", "destination", quantity, "width", "gbps", "name"
            for key in row.keys() - keys:
                raise BadInputError(unknown("key", str(key), keys))
            size, name = (row.get("width"), row.get("gbps")), str(row.get("name") or "")
            if size != NO_SIZE:
                network.formats(*size)
            if {"source", "destination"} <= row.keys():
                row = row["source"], row["destination"], row.get(quantity, 1)
        if not isinstance(row, tuple | list) or len(row) not in (2, 3):
            raise BadInputError(f"expected (source, destination, {quantity}), not {quoted(row)}")
        source, destination = (network.node(str(end)).name for end in row[:2])
        require_different_ends(source, destination)
        amount = row[2] if len(row) == 3 else 1
        is_number = isinstance(amount, Real) and 0 <= float(amount) < math.inf
        if not is_number or (quantity == "count" and amount % 1):
            kind = "a whole number" if quantity == "count" else "a number"
            raise BadInputError(f"{quantity} should be {kind}, 0 or more (got {quoted(amount)})")
    return Demand(source, destination, float(amount), origin, *size, name)


def log_warnings(origin: str | Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s: %s", origin, warning)
