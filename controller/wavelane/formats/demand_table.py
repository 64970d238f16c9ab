"""Demands as a table: a list with a row for each, or a matrix."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.errors import BadInputError, located
from wavelane.formats.lightpath_size import NO_SIZE, SIZES, Sizes, holds_rates, rate_in
from wavelane.formats.numerals import plain_numbers
from wavelane.formats.tables.cells import Sheet
from wavelane.formats.tables.forms import NOTHING, Listing, Matrix, MatrixRow, Purpose
from wavelane.formats.tables.headings import ENDS, NAME, Headings, named_columns
from wavelane.formats.tables.list_units import take_unit_from_caption
from wavelane.formats.tables.sheets import table_in
from wavelane.formats.units import (
    GBPS,
    SHARES,
    measure,
    rate_of_each,
    size_in_caption,
    size_of,
    split_unit,
)
from wavelane.network.demand import Demand
from wavelane.network.model import Network
from wavelane.network.node_names import NodeNames

Quantity = Literal["count", "bandwidth", "traffic"]

AMOUNTS: Headings = {
    "count": (
        "count",
        "lightpaths",
        "wavelengths",
        "channels",
        "lambdas",
        "connections",
        "quantity",
        "qty",
        "n",
    ),
    "bandwidth": ("bandwidth", "bw", "share", "rate"),
    "traffic": ("traffic", "load", "erlangs", "erlang", "weight"),
    "amount": ("amount", "demand", "demandvalue", "value", "volume"),
}
RATES_UNUSED = "the topology has no modes, so each request is one lightpath, whatever its bit rate"

# The second is the bit rate in GNPy's Service sheet, in Gb/s.
_HEADINGS: Headings = {**ENDS, **AMOUNTS, **SIZES, "service rate": ("pathbandwidth",)}
_NOT_A_SHARE = "these are bit rates, and a bandwidth is a share of one wavelength"


def demands_in(
    sheets: list[Sheet], network: Network, quantity: Quantity, warnings: list[str]
) -> list[Demand]:
    nodes = [node.name for node in network.nodes]
    purpose = Purpose("demand", _HEADINGS, (*ENDS, quantity), nodes)
    table = table_in(sheets, purpose, warnings)
    if isinstance(table, Matrix):
        return _from_matrix(table, purpose.names, Sizes(network), quantity, warnings)
    return list(_from_list(table, purpose.names, network, quantity, warnings))


def amount_of(text: str, quantity: Quantity, mark: str, unit: Fraction | None = None) -> float:
    value = measure(text, quantity, mark, {}, unit)
    if value < 0 or (quantity == "count" and not value.is_integer()):
        kind = "a whole number, " if quantity == "count" else ""
        raise BadInputError(f"{quantity} should be {kind}0 or more (got {quoted(text)})")
    if quantity == "count":
        limits.require_within(
            limits.LIGHTPATHS_PER_PAIR, int(value), "lightpaths between two nodes"
        )
    return value


def _amount_column(
    listing: Listing, network: Network, quantity: Quantity, warnings: list[str]
) -> str | None:
    """The column of the amounts. One of bit rates is a lightpath's size, and never a count."""
    columns = listing.columns
    amounts = [name for name in (quantity, "amount", *AMOUNTS) if name in columns]
    # A heading that says `count` outweighs a title.
    if amounts and columns.keys().isdisjoint([*SIZES, "count"] if listing.header else SIZES):
        take_unit_from_caption(listing, amounts[0], GBPS, warnings)
    rates = [name for name in AMOUNTS if holds_rates(listing, name)]
    usable = (quantity, "amount", *(AMOUNTS if quantity == "traffic" else ()))
    allowed = (name for name in usable if name not in rates or quantity == "traffic")
    column = next((name for name in allowed if name in columns), None)
    if "service rate" in columns and "gbps" not in columns:
        if network.modes:
            listing.rename("service rate", "gbps")
        else:
            warnings.append(RATES_UNUSED)
        _warn_of_unused(listing, warnings)
        return column

    if quantity == "bandwidth" and column is None:
        if rates or "gbps" in columns:
            raise BadInputError(f"{listing.origin}: {_NOT_A_SHARE}")
        listing.require([quantity])
    elif quantity == "count" and rates and columns.keys().isdisjoint(SIZES):
        listing.rename(rates[0], "gbps")
    if quantity == "traffic" and column is None and "gbps" in columns and not network.modes:
        listing.rename("gbps", column := "traffic")
    if (
        column is None
        and columns.keys().isdisjoint(SIZES)
        and (others := listing.unused([*ENDS, *NAME]))
    ):
        warnings.append(f"no column is headed {quantity!r}, so it is 1; unused: {quoted(others)}")
    else:
        _warn_of_unused(listing, warnings)
    # Beside an amount, a rate may be a mere remark where nothing could carry it.
    if quantity == "bandwidth" or (column and not network.modes):
        for name in SIZES if quantity == "bandwidth" else ["gbps"]:
            if columns.pop(name, None) is not None:
                why = "" if quantity == "bandwidth" else ", since the topology has no modes"
                warnings.append(f"the column of {name} was not used{why}")
    return column


def _warn_of_unused(listing: Listing, warnings: list[str]) -> None:
    """Amounts for another command are no surprise: one file may serve several."""
    if unused := listing.unused([*ENDS, *NAME, *SIZES, *AMOUNTS, "service rate"]):
        warnings.append(f"these columns were not used: {quoted(unused)}")


def _from_list(
    listing: Listing, names: NodeNames, network: Network, quantity: Quantity, warnings: list[str]
) -> Iterator[Demand]:
    listing.require(ENDS)
    # Not among the headings by which a header is found: a list of nodes has one too.
    named = named_columns(listing.header.cells, NAME) if listing.header else {}
    listing.columns |= {key: at for key, at in named.items() if at not in listing.columns.values()}
    column, sizes = _amount_column(listing, network, quantity, warnings), Sizes(network)
    has_sizes, mark = not listing.columns.keys().isdisjoint(SIZES), listing.decimal_mark
    unit = size_of(listing.units.get(column or "", ""), SHARES) if quantity == "bandwidth" else None
    if not listing.header and "slots" in listing.comments.lower():
        advice = "if it counts slots, add the header: source destination width"
        warnings.append(f"the third column was taken as the {quantity}; {advice}")
    each = NO_SIZE
    if quantity == "count" and column and not has_sizes:
        each = sizes.of_each(listing.heading_of(column), warnings)
    blanks, has_amounts = 0, False
    for where, cells in listing.records():
        with located(where):
            text, size = cells[column] if column else "1", each
            has_amounts |= bool(text)
            if not text and (
                quantity == "count" or not (listing.header or quantity == "bandwidth")
            ):
                text, blanks = "1", blanks + 1
            if column and split_unit(text, GBPS)[1]:
                amount = gbps = rate_in(text, listing, column)
                if quantity == "bandwidth":
                    raise BadInputError(_NOT_A_SHARE)
                if quantity == "count" and gbps:
                    amount, size = 1.0, sizes.checked(None, gbps)
            else:
                amount = 0 if text in ("-", "\u2013") else amount_of(text, quantity, mark, unit)
            if has_sizes and amount:
                if any(_is_zero(cells.get(name, "")) for name in SIZES):
                    amount = 0
                else:
                    size = sizes.in_row(cells, listing)
            # A matrix that was written as a list has its diagonal too.
            if not amount and names.knows(cells["source"]) and names.knows(cells["destination"]):
                continue
            ends = names.ends(cells["source"], cells["destination"])
        yield Demand(*ends, amount, where, *size, cells.get("name", ""))
    if blanks and (listing.header or has_amounts):
        warnings.append(f"an empty {quantity} was taken as 1, in {blanks:,} of the rows")


def _is_zero(text: str) -> bool:
    return "0" in text and not text.strip("0.,")


def _from_matrix(
    matrix: Matrix, names: NodeNames, sizes: Sizes, quantity: Quantity, warnings: list[str]
) -> list[Demand]:
    with located(matrix.where):
        destinations = [names.name(label) for label in matrix.labels]
        if len(set(destinations)) < len(destinations):
            raise BadInputError("a node heads two columns")
    rate = None if rate_of_each(matrix.caption) else size_in_caption(matrix.caption, GBPS)
    with located(matrix.where):
        each = sizes.of_each(matrix.caption, warnings) if quantity == "count" else NO_SIZE
    demands: list[Demand] = []
    sources, to_itself = set(), []
    for row in matrix.rows:
        with located(where := row.where):
            source = names.name(row.label)
            if source in sources:
                raise BadInputError(f"{quoted(source)} has a row already")
            sources.add(source)
            values, rates = _values(row, matrix, quantity, rate)
            wanted = dict(zip(destinations, values, strict=False))
            if wanted.pop(source, 0):
                to_itself.append(source)
            if rates and quantity == "bandwidth":
                raise BadInputError(_NOT_A_SHARE)
            if rates and quantity == "count":
                sized = ((to, sizes.checked(None, n)) for to, n in wanted.items() if n)
                demands += [Demand(source, to, 1.0, where, *size) for to, size in sized]
            else:
                width, gbps = each
                demands += [
                    Demand(source, to, n, where, width, gbps) for to, n in wanted.items() if n
                ]
    if to_itself:
        warnings.append(f"what a node sends to itself was skipped, as at {quoted(to_itself[0])}")
    if missing := [name for name in destinations if name not in sources]:
        warnings.append(f"the matrix is not square: it has no row for {quoted(missing[0])}")
    if _has_sources_on_top(matrix.corner, warnings):
        return [one._replace(source=one.destination, destination=one.source) for one in demands]
    return demands


def _has_sources_on_top(corner: str, warnings: list[str]) -> bool:
    """`to \\ from` says so. `to/from` and `to` are also written above sources down the side."""
    ends = named_columns([part for part in re.split(r"[\\/]", corner) if len(part) > 1], ENDS)
    if ends.get("destination") != 0:
        return False
    if "\\" in corner:
        return True
    advice = "if they are the destinations, write 'to \\ from' in it"
    warnings.append(
        f"the rows were taken for the sources, despite the corner {quoted(corner)}; {advice}"
    )
    return False


def _values(
    row: MatrixRow, matrix: Matrix, quantity: Quantity, rate: Fraction | None
) -> tuple[list[float], bool]:
    """A row's amounts, and whether they are Gb/s. Most rows need no look at each cell."""
    mark, cells = matrix.decimal_mark, row.cells
    values = plain_numbers(cells, mark)
    if values is None:
        cells = ["" if cell.lower() in NOTHING else cell for cell in cells]
        values = plain_numbers(cells, mark)
    if values is not None and min(values, default=0) >= 0:
        if rate:
            return [value * rate.numerator / rate.denominator for value in values], True
        most = limits.LIGHTPATHS_PER_PAIR
        if quantity != "count" or all(one.is_integer() and one <= most for one in set(values)):
            return values, False

    are_rates = bool(rate) or any(split_unit(cell, GBPS)[1] for cell in cells)
    values = []
    for label, cell in zip(matrix.labels, cells, strict=False):
        with located(f"under {quoted(label)}"):
            number, unit = split_unit(cell or "0", GBPS)
            values.append(
                amount_of(number, "traffic" if are_rates else quantity, mark, unit or rate)
            )
    return values, are_rates
