"""Following a RESTCONF path into a document (RFC 8040, section 3.5.3)."""

from typing import Any

from wavelane.api.tapi.names import Json, canonical
from wavelane.base.names import quoted
from wavelane.errors import NotFoundError

# A list is keyed by the first of these that its entries have. A reference is keyed by its UUIDs.
_KEYS = (
    *("uuid", "local-id", "value-name", "cost-name", "traffic-property-name"),
    *("risk-characteristic-name", "validation-mechanism"),
)


def subtree(document: Json, module: str, path: str) -> Json:
    """The member at `path`, under its name and that of its module. `module` is the document's."""
    here: Any = document
    for segment in path.split("/"):
        given, has_keys, keys = segment.partition("=")
        members = here if isinstance(here, dict) else {}
        if (key := next((one for one in members if bare(one) == bare(given)), None)) is None:
            raise NotFoundError(f"there is no {quoted(given)} at that path")
        module, name, here = key.rpartition(":")[0] or module, bare(key), members[key]
        if has_keys:
            entries = here if isinstance(here, list) else []
            wanted = [canonical(one) for one in keys.split(",")]
            if (here := next((one for one in entries if _keys(one) == wanted), None)) is None:
                raise NotFoundError(f"no {name} has the key {quoted(keys)}")
    return {f"{module}:{name}": [here] if has_keys else here}


def bare(name: str) -> str:
    """Without its module."""
    return name.rpartition(":")[2]


def key_names(entry: Json) -> list[str]:
    """The members that identify an entry of a list."""
    if "upper-frequency" in entry:
        return ["upper-frequency", "lower-frequency"]
    return [key for key in _KEYS if key in entry][:1] or [k for k in entry if k.endswith("-uuid")]


def _keys(entry: Any) -> list[str]:
    if not isinstance(entry, dict):
        return [str(entry)]
    return [canonical(str(entry[key])) for key in key_names(entry)]
