"""The query parameters that choose a part of an answer (RFC 8040, section 4.8)."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

import falcon

from wavelane.api.tapi.names import Json
from wavelane.api.tapi.subtrees import bare, key_names
from wavelane.base.names import quoted, unknown
from wavelane.errors import MalformedError

PARAMETERS = "content", "depth", "fields"
BAD_QUERY = "bad_query"

_MOST_DEPTH = 65_535
_MOST_LEVELS = 64
_IDENTIFIER = re.compile(r"([A-Za-z_][\w.-]*:)?[A-Za-z_][\w.-]*", re.ASCII)
# Of all that we serve, what the models mark `config false`: by its name, or by its parent's too.
_STATE = {
    *("operational-state", "lifecycle-state", "supported-layer-protocol-qualifier", "mc-pool"),
    *("nw-topology-service", "topology", "connection", "connection-end-point"),
    *("modules-state", "restconf-state", ("service-interface-point", "layer-protocol-name")),
}

# The members that are wanted of a node, each with its own. None is all of them.
_Fields = dict[str, "_Fields"] | None


@dataclass(frozen=True)
class Query:
    """What a client wants of a resource."""

    content: str = "all"
    depth: int = _MOST_DEPTH
    fields: _Fields = None

    def select(self, document: Json, path: str, breathe: Callable[[], None]) -> Json:
        """That part of the answer for `path`. The target itself always stays."""

        def members(
            node: Any,
            name: str,
            is_state: bool,
            fields: _Fields,
            depth: int,
            is_entry: bool = False,
        ) -> Any:
            if isinstance(node, list):
                breathe()
                return [members(entry, name, is_state, fields, depth, True) for entry in node]
            if not isinstance(node, dict):
                return node
            kept, keys = {}, key_names(node) if is_entry else []
            for key, value in node.items() if depth > 1 or fields else ():
                own = bare(key)
                if fields and own not in fields:
                    continue
                is_own_state = is_state or _is_state(name, own)
                if own in keys or self._has_content(value, own, is_own_state):
                    # What `fields` names is at the target's own depth.
                    below = (fields[own], depth) if fields else (None, depth - 1)
                    kept[key] = members(value, own, is_own_state, *below)
            return kept

        names = [bare(segment.partition("=")[0]) for segment in path.split("/")]
        is_state = any(map(_is_state, names, names[1:]))
        target, node = next(iter(document.items()))
        return {target: members(node, bare(target), is_state, self.fields, self.depth)}

    def _has_content(self, node: Any, name: str, is_state: bool) -> bool:
        """State keeps the configuration that leads to it."""
        if self.content != "nonconfig":
            return self.content == "all" or not is_state
        entries = node if isinstance(node, list) else [node]
        return is_state or any(
            self._has_content(value, bare(key), _is_state(name, bare(key)))
            for entry in entries
            if isinstance(entry, dict)
            for key, value in entry.items()
        )


def read_query(request: falcon.Request) -> Query | None:
    """None if the request has no parameter. One that is not served gets 400."""
    given: dict[str, str] = {}
    for name, value in parse_qsl(request.query_string, keep_blank_values=True):
        if name not in PARAMETERS:
            raise _refusal(unknown("query parameter", name, PARAMETERS))
        if request.method not in ("GET", "HEAD"):
            raise _refusal(f"the query parameter {name} is only for GET and HEAD")
        if name in given:
            raise _refusal(f"the query parameter {name} is given twice")
        given[name] = value
    if not given:
        return None
    content, depth = given.get("content", "all"), given.get("depth", "unbounded")
    if content not in ("config", "nonconfig", "all"):
        raise _refusal(f"content should be config, nonconfig or all (got {quoted(content)})")
    if "content" in given and not request.path.startswith("/restconf/data"):
        raise _refusal("the query parameter content is only for /restconf/data and what is below")
    levels = int(depth) if re.fullmatch(r"[0-9]{1,5}", depth) else 0
    if depth != "unbounded" and not 1 <= levels <= _MOST_DEPTH:
        raise _refusal(f"depth should be 1 to {_MOST_DEPTH} or unbounded (got {quoted(depth)})")
    fields = _fields(given["fields"]) if "fields" in given else None
    return Query(content, levels or _MOST_DEPTH, fields)


def _fields(text: str) -> _Fields:
    """Like other servers, it takes `a(b);c` too, which the RFC's grammar leaves out.

    >>> _fields("a/b(c;d);e;a/f")
    {'a': {'b': {'c': None, 'd': None}, 'f': None}, 'e': None}
    """
    fault = _refusal(f"fields should be like uuid;node(uuid;name/value) (got {quoted(text)})")
    tree: dict[str, Any] = {}
    # The path to each bracket that is open.
    opened: list[list[str]] = [[]]
    parts = re.split(r"(\(|\)*;|\)+\Z)", text)
    if text.endswith(")"):
        parts.pop()
    for written, mark in zip(parts[::2], [*parts[1::2], ""], strict=False):
        path = opened[-1] + list(map(bare, written.split("/")))
        is_sound = all(map(_IDENTIFIER.fullmatch, written.split("/")))
        if not is_sound or len(path) > _MOST_LEVELS or mark.count(")") >= len(opened):
            raise fault
        if mark == "(":
            opened.append(path)
        else:
            _add(tree, path)
            del opened[len(opened) - mark.count(")") :]
    if len(opened) > 1:
        raise fault
    return tree


def _add(tree: _Fields, path: list[str]) -> None:
    """A member that is wanted whole stays so."""
    for name in path[:-1]:
        tree = None if tree is None else tree.setdefault(name, {})
    if tree is not None:
        tree[path[-1]] = None


def _is_state(parent: str, name: str) -> bool:
    return name in _STATE or (parent, name) in _STATE


def _refusal(message: str) -> MalformedError:
    return MalformedError(message, BAD_QUERY)
