"""YAML as lists, mappings and text, with the line of every entry.

PyYAML's own loaders do not serve: they read the node `NO` as false and `010` as 8, let a repeated
key win silently, forget line numbers, and expand aliases without a limit.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from wavelane.base import limits
from wavelane.base.names import quoted
from wavelane.base.validation import Location
from wavelane.errors import BadInputError

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_LONGEST: dict[str | int, int] = {"nodes": limits.NODES, "links": limits.LINKS}
_MERGE_KEY = "<<"
_TOO_DEEP = f"nesting is over the limit of {limits.NESTING}"


class YamlTree:
    """The one document in `text`. Keys are lower-cased, and every scalar stays a string."""

    def __init__(self, text: str, origin: str) -> None:
        self._origin = origin
        self._lines: dict[Location, int] = {(): 1}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._expanded_size = 0
        self._events: Iterator[Any] = yaml.parse(text, _Parser)
        try:
            self.data = self._read_stream()
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error, text) from error
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, text.find(chr(error.character))) + 1
            raise BadInputError(f"{origin}:{line}: a control character is in the text") from error

    def error(self, location: Location, message: str) -> BadInputError:
        """An error at the `place` of `location`."""
        return BadInputError(f"{self.place(location)}: {message}")

    def place(self, location: Location) -> str:
        """The file and line of the entry at `location`, or of the nearest one around it."""
        while location not in self._lines:
            location = location[:-1]
        return f"{self._origin}:{self._lines[location]}"

    def _scalar(self, event: Any) -> Any:
        return event.value.strip()

    def _syntax_error(self, error: yaml.MarkedYAMLError, text: str) -> BadInputError:
        mark = error.problem_mark
        line = mark.line + 1 if mark else 1
        problem = error.problem
        if mark and text[mark.index : mark.index + 1] == "\t":
            problem = "indent with spaces, not tabs"
        elif "nesting" in str(problem):  # The scanner reads ahead, to a limit of its own.
            problem = _TOO_DEEP
        elif error.context_mark and error.context_mark.line + 1 != line:
            problem = f"{problem}, {error.context} from line {error.context_mark.line + 1}"
        return BadInputError(f"{self._origin}:{line}: not valid YAML: {problem}")

    def _read_stream(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._read(next(self._events), ())
                if document and value:
                    self._lines[()] = event.start_mark.line + 1 if event.start_mark else 1
                    raise self.error((), "a second YAML document starts here")
                document = document or value
        return document

    def _read(self, event: Any, location: Location) -> Any:
        self._lines.setdefault(location, event.start_mark.line + 1)
        if len(location) > limits.NESTING:
            raise self.error(location, _TOO_DEEP)
        limits.require_few_entries(len(self._lines), self._origin)
        if len(location) == 2 and location[0] in _LONGEST and isinstance(location[1], int):
            what, count = str(location[0]), location[1] + 1
            limits.require_within(_LONGEST[what], count, what, self._origin)
        if isinstance(event, yaml.AliasEvent):
            return self._expand(str(event.anchor), location)

        size_before = self._expanded_size
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
            self._expanded_size += len(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._read(item, (*location, i)) for i, item in enumerate(self._members())]
        else:
            value = self._read_mapping(location)
        self._expanded_size += 1
        if event.anchor:
            self._anchors[event.anchor] = value, self._expanded_size - size_before
        return value

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _read_mapping(self, location: Location) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._members():
            if not isinstance(event, yaml.ScalarEvent) or event.start_mark is None:
                raise self.error(location, "a key must be plain text")
            key = event.value.strip().lower()
            self._lines[(*location, key)] = event.start_mark.line + 1
            if key in mapping:
                raise self.error((*location, key), f"the key {quoted(key)} is repeated")
            mapping[key] = self._read(next(self._events), (*location, key))

        merged = mapping.pop(_MERGE_KEY, [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self.error((*location, _MERGE_KEY), "only a mapping can be merged")
            mapping = defaults | mapping
        return mapping

    def _expand(self, anchor: str, location: Location) -> Any:
        if anchor not in self._anchors:
            raise self.error(location, f"the alias {quoted(anchor)} has no anchor before it")
        value, size = self._anchors[anchor]
        self._expanded_size += size
        if self._expanded_size > limits.FILE_BYTES:
            limit = limits.FILE_BYTES // limits.MIB
            raise self.error(location, f"aliases expand the file past the limit of {limit} MiB")
        return value
