"""What the headings of a table say: which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from wavelane.formats.units import ALL_UNITS, GBPS, KM, size_of

# Each column's name, and the headings that stand for it, the best first.
Headings = Mapping[str, tuple[str, ...]]

ENDS: Headings = {
    "source": ("source", "src", "from", "origin", "sourcenode", "fromnode", "s", "a", "nodea"),
    "destination": (
        *("destination", "dst", "dest", "to", "target", "sink", "destinationnode", "targetnode"),
        *("tonode", "d", "t", "b", "z", "nodeb", "nodez"),
    ),
}

NAME: Headings = {
    "name": (
        "name",
        "servicename",
        "connectionname",
        "circuitname",
        "demandname",
        "circuit",
        "label",
    )
}

# The words by which two headings that are otherwise alike name the two ends.
_COUNTERPARTS = {
    **dict.fromkeys(("source", "src", "origin"), ("destination", "target", "dst", "dest", "sink")),
    "from": ("to",),
    "ingress": ("egress",),
    "a": ("b", "z"),
    "1": ("2",),
    "i": ("j",),
}
# A column that no heading stands for may still show by its unit what it holds.
_SHOWN_BY_UNIT = {"km": KM, "gbps": GBPS}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(
    r"(.*?)(?:[\s_,/-]+(?:in[\s_]+)?|(?:in)?(?=km|miles|[gm]bps))"
    f"({'|'.join(map(re.escape, ALL_UNITS))})"
)
# `No. of lightpaths`, `num_fibers`, `100G wavelengths` and `Fibre count`, but not `Fibre number`.
_THING = "(lightpath|connection|wavelength|lambda|channel|slot|fib(?:er|re)(?:pair)?)"
_COUNTED = re.compile(
    rf"(?:(?:number|num|no|nr|nb|n|count)(?:of)?)?(?:\d+g(?:bps|bs|e)?)?{_THING}(?:s|s?count)"
)
# With a unit of length, these are the link's length, and no count of fibres or cost.
_MEASURED = re.compile(r"fib(er|re)s?|span|link|route|cable|weight")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_TOTAL = re.compile(r"(grand|row|col|column)?(totals?|sums?)|summe|gesamt|totale|σ|合计|合計|итого")  # noqa: RUF001


class Heading(NamedTuple):
    # Without case, spaces and punctuation: as it stands, and less a unit or `number of`.
    keys: tuple[str, str]
    unit: str
    words: tuple[str, ...]


@lru_cache(maxsize=1024)
def heading(cell: str) -> Heading:
    """
    >>> heading("Holding time (s)")[:2], heading("length_m")[:2]
    ((('holdingtime', 'holdingtime'), 's'), (('lengthm', 'length'), 'm'))
    """
    text = " ".join(_CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", cell[:100])).split())
    whole = stem = text = text.casefold()
    unit = text if text in ALL_UNITS else ""
    if match := _BRACKETED.fullmatch(text):
        whole, stem, unit = match[1], match[1], match[2]
    elif not unit and (match := _TRAILING_UNIT.fullmatch(text)):
        stem, unit = match[1], match[2]
    whole, stem = _key(whole), _key(stem)
    if _MEASURED.fullmatch(stem) and size_of(unit, KM):
        whole = stem = "linklength"
    elif counted := _COUNTED.fullmatch(stem):
        stem = f"{counted[1]}s"
    return Heading((whole, stem), unit, tuple(_WORD.findall(text)))


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def is_total(cell: str) -> bool:
    return cell == "\u2211" or bool(_TOTAL.fullmatch(heading(cell).keys[0]))


def named_columns(cells: Sequence[str], headings: Headings) -> dict[str, int]:
    """The columns whose headings are among `headings`."""
    places: dict[str, int] = {}
    for place, cell in enumerate(cells):
        places.setdefault(heading(cell).keys[0], place)
    for place, cell in enumerate(cells):
        if len(stem := heading(cell).keys[1]) > 1:
            places.setdefault(stem, place)
    columns: dict[str, int] = {}
    for name, spellings in headings.items():
        found = [places[s] for s in spellings if s in places and places[s] not in columns.values()]
        if found:
            columns[name] = found[0]
    return columns


def find_columns(cells: Sequence[str], headings: Headings) -> dict[str, int]:
    """Those, and the ones that show what they are: `Site code (A)`, `Site code (B)`, `Weg [km]`."""
    columns = named_columns(cells, headings)
    if "source" in headings and not columns.keys() >= ENDS.keys():
        columns |= _paired_ends(cells)
    for name, units in _SHOWN_BY_UNIT.items():
        for place, cell in enumerate(cells) if name in headings else ():
            unit, words = heading(cell)[1:]
            # Metres may be an altitude.
            has_unit = (size := size_of(unit, units)) and (name != "km" or size >= 1)
            is_meant = has_unit or not set(words).isdisjoint(headings[name][:3])
            if is_meant and place not in columns.values() and not _is_per_unit(cell):
                columns.setdefault(name, place)
    return columns


def _is_per_unit(cell: str) -> bool:
    """As in `dB/km` and `cost per km`."""
    return bool(re.search(r"(/|\bper[ _]?)(km|m|mile|gb)", cell[:100].replace("_", " "), re.I))


def _paired_ends(cells: Sequence[str]) -> dict[str, int]:
    places = {heading(cell).words: place for place, cell in enumerate(cells)}
    for words, place in places.items():
        for at, word in enumerate(words):
            for other in _COUNTERPARTS.get(word, ()):
                if (partner := (*words[:at], other, *words[at + 1 :])) in places:
                    return {"source": place, "destination": places[partner]}
    return {}
