"""Reading a request's body and query into models."""

import json
from typing import Any, TypeVar

import falcon
from pydantic import BaseModel, ValidationError

from wavelane import limits
from wavelane.errors import BadInputError, MalformedError, TooLargeError
from wavelane.names import quoted
from wavelane.validation import first_fault

Model = TypeVar("Model", bound=BaseModel)

_TOO_LARGE = f"the body is over the limit of {limits.BODY_BYTES // limits.MIB} MiB"
_TOO_DEEP = f"the body is nested past the limit of {limits.NESTING}"


def validated(model: type[Model], data: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        _, reason, message = first_fault(error)
        raise BadInputError(message, reason) from error


def read_json(request: falcon.Request) -> Any:
    """The body as JSON whatever its content type, since `curl -d` calls it a form."""
    if (request.content_length or 0) > limits.BODY_BYTES:
        raise TooLargeError(_TOO_LARGE)
    is_chunked = "chunked" in (request.get_header("Transfer-Encoding") or "").lower()
    try:
        data = (request.stream if is_chunked else request.bounded_stream).read(
            limits.BODY_BYTES + 1
        )
    except (OSError, ValueError) as error:
        raise MalformedError("the body was cut short") from error
    if len(data) > limits.BODY_BYTES:
        raise TooLargeError(_TOO_LARGE)
    if not data.strip():
        raise MalformedError("the body is empty, and should be JSON")
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats)
    except RecursionError as error:
        raise MalformedError(_TOO_DEEP, "over_limit") from error
    except ValueError as error:
        raise MalformedError(f"the body is not JSON: {error}") from error
    if data.count(b"[") + data.count(b"{") > limits.NESTING and _is_too_deep(document):
        raise MalformedError(_TOO_DEEP, "over_limit")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise MalformedError(f"the field {quoted(key)} is repeated")
        mapping[key] = value
    return mapping


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(limits.NESTING):
        members = (value.values() if isinstance(value, dict) else value for value in level)
        level = [member for group in members for member in group if isinstance(member, dict | list)]
    return bool(level)
