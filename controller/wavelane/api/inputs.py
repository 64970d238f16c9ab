"""Reading a request's body and query into models."""

from typing import Any, TypeVar

import falcon
from pydantic import BaseModel, ValidationError

from wavelane.base import limits
from wavelane.base.strict_json import parse_json
from wavelane.base.validation import first_fault
from wavelane.errors import BadInputError, MalformedError, TooLargeError

Model = TypeVar("Model", bound=BaseModel)

_TOO_LARGE = f"the body is over the limit of {limits.BODY_BYTES // limits.MIB} MiB"


def validated(model: type[Model], data: object, query: type[BaseModel] | None = None) -> Model:
    """For a body, `query` has the fields that belong in the URL."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        location, reason, message = first_fault(error)
        if reason == "unknown_field" and query and (key := location[0]) in query.model_fields:
            value = "true" if query.model_fields[str(key)].annotation is bool else "..."
            message = f"{key!r} belongs in the URL, not in the body: add ?{key}={value}"
        raise BadInputError(message, reason) from error


def read_body(request: falcon.Request) -> bytes:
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
    return data


def read_json(request: falcon.Request) -> Any:
    """The body as JSON whatever its content type, since `curl -d` calls it a form."""
    data = read_body(request)
    if not data.strip():
        raise MalformedError("the body is empty, and should be JSON")
    try:
        entries = data.count(b"{") + data.count(b"[")
        limits.require_within(limits.BODY_ENTRIES, entries, "objects and lists")
        return parse_json(data)
    except BadInputError as error:
        reason = "over_limit" if error.reason == "over_limit" else None
        raise MalformedError(f"in the body, {error}", reason) from error
    except ValueError as error:
        raise MalformedError(f"the body is not JSON: {error}") from error
