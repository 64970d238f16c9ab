"""JSON in which numbers stay text, so that the node `1e3` keeps its name."""

import json
from itertools import count
from typing import Any

from wavelane.names import quoted
from wavelane.network.readers.draft import Fields, located, require_few, require_shallow


def parse_json(text: str, origin: str) -> Any:
    """The document in `text`. A syntax error is left to the caller, as `JSONDecodeError`."""
    objects_read = count(1)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require_few(next(objects_read), origin)
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise located(origin, f"the key {quoted(key)} is repeated")
            mapping[key] = value
        return mapping

    require_few(text.count(",") // 2, origin)
    try:
        document = json.loads(
            text,
            object_pairs_hook=without_repeats,
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            strict=False,
        )
    except RecursionError:
        require_shallow(len(text), origin)
        raise
    level, depth = [document], 0
    while level := [value for value in level if isinstance(value, dict | list)]:
        require_shallow(depth := depth + 1, origin)
        level = [m for value in level for m in (value.values() if type(value) is dict else value)]
    return document


def members(value: Any) -> dict[str, Any]:
    """An object with its keys in lower case. Anything else has no members."""
    return {k.strip().lower(): v for k, v in value.items()} if isinstance(value, dict) else {}


def fields(value: Any) -> Fields:
    """The members that are text or numbers."""
    return {key: member for key, member in members(value).items() if isinstance(member, str)}


def objects(document: dict[str, Any], key: str, origin: str) -> list[tuple[str, dict[str, Any]]]:
    """The objects in the list at `key`, each with where it is."""
    items = document.get(key)
    if not isinstance(items, list):
        raise located(origin, f"the list {key!r} is missing")
    found = [(f"{origin}: {key}[{index}]", item) for index, item in enumerate(items)]
    for where, item in found:
        if not isinstance(item, dict):
            raise located(where, f"expected an object, not {quoted(item)}")
    return [(where, members(item)) for where, item in found]
