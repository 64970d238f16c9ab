"""Which attribute of an edge, or column of a link list, says what. The rest is warned of."""

import re
from functools import lru_cache

from wavelane.base.names import quoted
from wavelane.formats.numerals import is_number
from wavelane.formats.tables.headings import Headings, heading, named_columns
from wavelane.formats.topologies.draft import Draft, Fields, first_of

LINK_HEADINGS: Headings = {
    "km": (
        *("km", "length", "distance", "dist", "len", "miles", "metres", "meters", "kilometres"),
        *("kilometers", "linklength", "fiberlength", "fibrelength", "spanlength"),
    ),
    "fibers": ("fibers", "fibres", "fiberpairs", "fibrepairs"),
    "wavelengths": ("wavelengths", "slots"),
    "weight": ("weight",),
    "srlgs": ("srlgs", "srlg", "sharedriskgroups", "sharedriskgroup", "sharedrisklinkgroups"),
}
LENGTH_UNIT = re.compile(r"(length|distance|dist)?[ _-]?units?")

# Numbers that only name an edge, and the Topology Zoo's speeds, which nearly all its files have.
_NO_LOSS = re.compile(
    r"source|target|src|dst|dest|destination|from|to|key|id|label|name|link(speed|label).*"
)
# What only our own format can say of a node.
OF_NODES = ("converters", "conversion_range", "regenerates", "roles")


@lru_cache(maxsize=256)
def keys_for(name: str, keys: tuple[str, ...]) -> list[str]:
    """Those of `keys` that stand for `name`: the best first, and of equals the one that says km."""
    keys = tuple(sorted(keys, key=lambda key: heading(key).unit != "km"))
    return [
        key
        for spelling in LINK_HEADINGS[name]
        for key in keys
        if named_columns([key], {name: (spelling,)})
    ]


def attribute(fields: Fields, name: str) -> str:
    return first_of(fields, keys_for(name, tuple(fields)))


def warn_of_unused(draft: Draft, warnings: list[str]) -> None:
    """Text on an edge is a remark, but a number may have been meant to count."""
    numeric: dict[str, None] = {}
    for _, fields in draft.edges:
        numeric |= {key: None for key in _other_keys(tuple(fields)) if is_number(fields[key])}
    if numeric:
        warnings.append(f"these attributes of the edges were not used: {quoted(list(numeric))}")
    if ours := [key for key in OF_NODES if any(key in node.fields for node in draft.nodes)]:
        advice = "convert the file to YAML, and give them there"
        warnings.append(f"these attributes of the nodes were not used: {quoted(ours)}; {advice}")


@lru_cache(maxsize=64)
def _other_keys(keys: tuple[str, ...]) -> list[str]:
    used = {key for name in LINK_HEADINGS for key in keys_for(name, keys)}
    return [key for key in keys if key not in used and not _NO_LOSS.fullmatch(key)]
