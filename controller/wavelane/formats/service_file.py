"""Files of named connections, as YAML, JSON or a table. The controller judges what they ask for."""

import json
import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError, located
from wavelane.formats.csv_export import csv_text, write_csv
from wavelane.formats.input_file import read_file
from wavelane.formats.known_formats import SERVICES, naming
from wavelane.formats.lightpath_size import SIZES, rate_in
from wavelane.formats.numerals import exact_number
from wavelane.formats.output_file import write_file
from wavelane.formats.tables.cells import Sheet, place_of
from wavelane.formats.tables.forms import Listing, Purpose
from wavelane.formats.tables.headings import ENDS, NAME, Headings, heading
from wavelane.formats.tables.sheets import table_in
from wavelane.formats.text_file import cleaned, with_doubt_of_encoding
from wavelane.formats.topologies.detection import as_sheets
from wavelane.formats.topologies.yaml_tree import YamlTree
from wavelane.formats.trace_clock import date_and_time
from wavelane.formats.units import GBPS, KM, is_unit, measure, size_of
from wavelane.network.node_names import NodeNames

Entry = dict[str, Any]

_KINDS = {
    "text": ("name", "algorithm"),
    "node": ("source", "destination"),
    "word": ("service", "protection"),
    "port": ("source_port", "destination_port"),
    "nodes": ("route", "via", "avoid", "planned_route"),
    "number": (
        *("vlan", "source_vlan", "destination_vlan", "count", "wavelength", "width", "gbps"),
        *("max_km", "k", "seed", "priority", "revert", "planned_wavelength"),
    ),
    "flag": ("bidirectional", "shared", "preemptible", "make_room"),
    "time": ("start", "end"),
}
KINDS = {field: kind for kind, fields in _KINDS.items() for field in fields}
_REQUIRED = "name", *ENDS
_HEADINGS: Headings = {
    **{field: (field.replace("_", ""),) for field in KINDS},
    "count": ("count", "lightpaths"),
    "route": ("route", "path"),
    "start": ("start", "starttime"),
    "end": ("end", "endtime"),
    **NAME,
    **ENDS,
    **SIZES,
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "x", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux"), False)
_NOT_GIVEN = "", "-", "\u2013", "\u2014", "n/a", "none", "null", "never"
_SEPARATORS = "-*>|\u2192", ";", ",", r"\|", " [-\u2013] ", "-", r"\s+"
_IS_TREE = re.compile(r"""\A\s*[\[{]|^["']?connections["']? *:""", re.MULTILINE | re.IGNORECASE)
# JSON writes a rare character as two escapes, which YAML does not take.
_ESCAPES = re.compile(r"\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w", re.IGNORECASE)
_AFFIXES = re.compile("^(is|has)|(ed|ion|ing|ive|[ai]ble|e|s)$")
_YAML_SUFFIXES = ".yaml", ".yml"


class _Tree(YamlTree):
    """A connection's name may be any text, so quotes count."""

    def _scalar(self, event: Any) -> Any:
        is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else event.value


class ServiceFiles:
    """For a network with these nodes and shared-risk groups."""

    def __init__(self, nodes: Sequence[str], groups: Collection[str] = ()) -> None:
        self._nodes, self._names, self._groups = nodes, NodeNames(nodes), groups
        self.warnings: list[str] = []

    def read(self, path: Path, encoding: str | None = None) -> list[tuple[str, Entry]]:
        """Where each entry stands, and its request."""
        try:
            with naming(SERVICES):
                content = read_file(path, self.warnings, encoding, self._nodes)
                if isinstance(content, str) and (
                    path.suffix.lower() in (*_YAML_SUFFIXES, ".json") or _IS_TREE.search(content)
                ):
                    return list(self._from_tree(content, str(path)))
                return list(self._from_table(as_sheets(content, str(path))))
        except BadInputError as error:
            raise with_doubt_of_encoding(error, self.warnings) from error.__cause__

    def write(self, path: Path, entries: Sequence[Mapping[str, Any]]) -> None:
        """As CSV or JSON if the name says so, and otherwise as YAML."""
        suffix = path.suffix.lower()
        if suffix == ".csv":
            write_csv(path, *self._as_table(entries))
        elif suffix == ".json":
            lines = ",\n".join(f"  {json.dumps(entry)}" for entry in entries)
            write_file(path, f'{{"connections": [\n{lines}\n]}}\n')
        elif suffix in (".xlsx", ".xls", ".tsv"):
            raise BadInputError(f"connections are written as .yaml, .json or .csv, not {suffix}")
        else:
            write_file(path, as_yaml(entries))

    def _from_tree(self, text: str, origin: str) -> Iterator[tuple[str, Entry]]:
        if text.lstrip().startswith(("{", "[")):
            text = _ESCAPES.sub(_as_one_escape, text)
        tree = _Tree(text, origin)
        entries, top = tree.data, tuple[str, ...]()
        if isinstance(entries, dict):
            if unused := [key for key in entries if key != "connections"]:
                if "connections" not in entries:
                    fault = f"the list 'connections' is missing; the file has {quoted(unused)}"
                    raise tree.error((unused[0],), fault)
                self.warnings.append(f"these keys were not used: {quoted(unused)}")
            entries, top = entries.get("connections"), ("connections",)
        if not isinstance(entries, list):
            raise tree.error(top, "the list 'connections' is missing; for none, write []")
        for index, given in enumerate(entries):
            if not isinstance(given, dict):
                raise tree.error((*top, index), f"expected a request's fields, not {quoted(given)}")
            entry = {}
            for field, value in given.items():
                with located(tree.place((*top, index, field))):
                    if field not in KINDS:
                        raise BadInputError(unknown("field", field, KINDS), "unknown_field")
                    entry[field] = self._value(field, value)
            yield tree.place((*top, index)), _given(entry)

    def _from_table(self, sheets: list[Sheet]) -> Iterator[tuple[str, Entry]]:
        purpose = Purpose("demand", _HEADINGS, _REQUIRED, self._nodes, is_streamed=True)
        listing = table_in(sheets, purpose, self.warnings)
        assert isinstance(listing, Listing)
        listing.require(_REQUIRED)
        self._check_headings(listing)
        is_empty = True
        for where, cells in listing.records():
            with located(where):
                entry = {f: self._value(f, cell, listing) for f, cell in cells.items() if cell}
            is_empty = False
            yield where, _given(entry)
        # With --prune, a file that was emptied by mistake would release everything.
        if is_empty:
            advice = "for none, write `connections: []` in a .yaml file"
            raise BadInputError(f"{listing.origin} is empty: it holds no connection; {advice}")

    def _check_headings(self, listing: Listing) -> None:
        """A column of remarks is no fault, but a misspelt `protection` must not pass for one."""
        unused, absent = listing.unused(KINDS), [f for f in KINDS if f not in listing.columns]
        with located(place_of(listing.origin, listing.header.number) if listing.header else ""):
            for cell in unused:
                key = heading(cell).keys[0]
                if alike := [field for field in absent if _looks_like(key, field)]:
                    meant = get_close_matches(key, alike, 1, 0)[0]
                    message = f"unknown column {quoted(cell)}; did you mean {quoted(meant)}?"
                    raise BadInputError(message, "unknown_field")
            for field, unit in listing.units.items():
                is_known = field in ("gbps", "max_km") or (field, unit) == ("revert", "s")
                if KINDS[field] == "number" and is_unit(unit) and not is_known:
                    raise BadInputError(f"{field} cannot be given in {quoted(unit)}")
        if unused:
            self.warnings.append(f"these columns were not used: {quoted(unused)}")

    def _value(self, field: str, value: Any, listing: Listing | None = None) -> Any:
        """None where it is not given. What is of the wrong shape is left to the controller."""
        kind = KINDS[field]
        if kind == "nodes":
            return self._places(field, value)
        if not isinstance(value, str) or kind == "text":
            return value
        if kind == "node":
            return self._names.spelling(value)
        if (word := value.strip().lower()) in _NOT_GIVEN:
            return None
        if kind == "flag" and word not in _FLAGS:
            raise BadInputError(f"{field} should be true or false (got {quoted(value)})")
        if kind == "flag":
            return _FLAGS[word]
        if kind == "port":
            return int(word) if re.fullmatch("[0-9]{1,10}", word) else value
        if kind == "time":
            return _time(field, value.strip())
        return word if kind == "word" else _number(field, value.strip(), listing)

    def _places(self, field: str, value: Any) -> Any:
        if isinstance(value, str):
            value = self._listed(field, value.strip())
        return [self._place(field, one) for one in value] if isinstance(value, list) else value

    def _listed(self, field: str, text: str) -> Any:
        """`A > B`, `A, B` and the like, or a list as YAML has it."""
        if self._is_place(field, text):
            return [text]
        if text.lower() in _NOT_GIVEN:
            return None
        if text.startswith("["):
            return _Tree(text, field).data
        splits = [list(map(str.strip, re.split(mark, text))) for mark in _SEPARATORS]
        known = (parts for parts in splits if all(self._is_place(field, one) for one in parts))
        return next(known, None) or next((one for one in splits[:5] if len(one) > 1), [text])

    def _is_place(self, field: str, text: str) -> bool:
        if field != "avoid":
            return self._names.knows(text)
        return self._names.knows(text) or text in self._groups or bool(self._link(text))

    def _place(self, field: str, place: Any) -> Any:
        if isinstance(place, list):
            return [self._names.spelling(end) if isinstance(end, str) else end for end in place]
        if not isinstance(place, str) or (field == "avoid" and place in self._groups):
            return place
        is_link = field == "avoid" and not self._names.knows(place)
        return (is_link and self._link(place)) or self._names.spelling(place)

    def _link(self, text: str) -> list[str] | None:
        """As in `Oslo - Bergen`."""
        for dash in re.finditer("[-\u2013]", text):
            ends = text[: dash.start()], text[dash.end() :]
            if all(map(self._names.knows, ends)):
                return list(map(self._names.name, ends))
        return None

    def _as_table(self, entries: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[list[Any]]]:
        used = {field for entry in entries for field in entry}
        fields = [*_REQUIRED, *(field for field in KINDS if field in used - {*_REQUIRED})]
        rows = [[self._cell(field, entry.get(field)) for field in fields] for entry in entries]

        def is_lost(count: int) -> bool:
            """Whether any of the first so many would read back as another."""
            text = "\n".join(map(cleaned, csv_text(fields, rows[:count]).split("\n")))
            with suppress(BadInputError):
                read = [entry for _, entry in self._from_table(as_sheets(text, ""))]
                return read != list(entries[:count])
            return True

        if not (rows and is_lost(len(rows))):
            return fields, rows
        name = entries[bisect_left(range(1, len(rows)), True, key=is_lost)]["name"]
        message = f"the connection {quoted(name)} would not read back from a table"
        raise BadInputError(
            f"{message}, as when a name begins with # or a space: write a .yaml file"
        )

    def _cell(self, field: str, value: Any) -> Any:
        if isinstance(value, list):
            parts = (one if isinstance(one, str) else " - ".join(one) for one in value)
            text = (" > " if field.endswith("route") else ", ").join(parts)
            with suppress(BadInputError):
                if self._places(field, text) == value:
                    return text
            return json.dumps(value, ensure_ascii=False)
        return json.dumps(value) if isinstance(value, bool) else value


def as_yaml(entries: Sequence[Mapping[str, Any]]) -> str:
    """The text of a file of these requests."""
    document = {"connections": entries}
    is_plain = json.dumps(document, ensure_ascii=False).isprintable()
    style: dict[str, Any] = {"default_flow_style": None, "allow_unicode": is_plain}
    dumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return str(yaml.dump(document, Dumper=dumper, width=2**30, sort_keys=False, **style))


def _looks_like(key: str, field: str) -> bool:
    """A slip, another form of the same word, or its beginning."""
    word = field.replace("_", "")
    is_short_for = len(key) > 3 and field.isalpha() and word.startswith(key)
    is_akin = _AFFIXES.sub("", key) == _AFFIXES.sub("", word)
    return is_short_for or is_akin or bool(get_close_matches(key, [word], 1, 0.8))


def _given(entry: Entry) -> Entry:
    return {field: value for field, value in entry.items() if value is not None}


def _as_one_escape(found: re.Match[str]) -> str:
    character = json.loads(f'"{found[0]}"')
    return found[0] if character == "\\" else f"\\U{ord(character):08x}"


def _number(field: str, text: str, listing: Listing | None) -> float:
    mark = listing.decimal_mark if listing else "."
    if field == "gbps":
        return rate_in(text, listing, field) if listing else measure(text, field, mark, GBPS, None)
    if field == "max_km":
        unit = listing.units.get(field, "") if listing else ""
        return measure(text, field, mark, KM, size_of(unit, KM))
    number = exact_number(text, field, mark)
    return int(number) if number.denominator == 1 else float(number)


def _time(field: str, text: str) -> str:
    """One without a zone is local, as in the shell."""
    with suppress(ValueError, OverflowError, OSError):
        if moment := date_and_time(text):
            return text if moment.tzinfo else moment.astimezone().isoformat()
    if text.upper().endswith("Z"):  # Python 3.10 takes fewer forms than the controller.
        return text
    forms = "2030-01-31 09:00 in local time, or 2030-01-31T09:00:00Z"
    raise BadInputError(f"{field} {quoted(text)} is not understood; write {forms}")
