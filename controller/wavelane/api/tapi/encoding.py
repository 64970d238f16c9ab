"""The two encodings of TAPI's answers: strict RESTCONF, and the plain JSON that clients expect."""

import functools
from collections.abc import Callable
from typing import Any, cast

import falcon

from wavelane.api.operation import Call, Handler
from wavelane.api.tapi.queries import BAD_QUERY, read_query
from wavelane.errors import WavelaneError

_YANG_JSON = "application/yang-data+json"
# RFC 8040, section 7.
_ERROR_TAGS = {
    400: "malformed-message",
    401: "access-denied",
    403: "access-denied",
    405: "operation-not-supported",
    409: "resource-denied",
    413: "too-big",
    500: "operation-failed",
    503: "operation-failed",
}
_TAGS_BY_REASON = {"name_in_use": "data-exists", BAD_QUERY: "invalid-value"}


def is_strict(request: falcon.Request) -> bool:
    return _YANG_JSON in request.accept.lower()


def restconf(handler: Handler) -> Handler:
    """Give the part of a handler's answer that is asked for, in the encoding that is accepted."""

    @functools.wraps(handler)
    def respond(call: Call, **arguments: Any) -> Any:
        call.response.vary = ["Accept"]
        query, breathe = read_query(call.request), call.controller.scheduler.breathe
        document = handler(call, **arguments)
        if query:
            document = query.select(document, call.request.path, breathe)
        if document is None or not is_strict(call.request):
            return document
        call.response.content_type = _YANG_JSON
        return _strictly(document, breathe)

    return cast(Handler, respond)


def restconf_failure(
    request: falcon.Request, response: falcon.Response, error: WavelaneError
) -> dict[str, Any]:
    """The body for a failure under /restconf. Only a strict client goes without the problem."""
    response.vary = ["Accept"]
    if not is_strict(request):
        return error.problem() | _errors(error)
    response.content_type = _YANG_JSON
    return _errors(error)


def _errors(error: WavelaneError) -> dict[str, Any]:
    tag = _ERROR_TAGS.get(error.status, "invalid-value")
    fault = {
        "error-type": "application",
        "error-tag": _TAGS_BY_REASON.get(error.reason, tag),
        "error-app-tag": error.reason,
        "error-message": str(error),
    }
    return {"ietf-restconf:errors": {"error": [fault]}}


def _strictly(value: Any, breathe: Callable[[], None]) -> Any:
    """All our numbers are of the type uint64, which RFC 7951 writes as text."""
    if isinstance(value, dict):
        return {key: _strictly(member, breathe) for key, member in value.items() if member != []}
    if isinstance(value, list):
        breathe()
        return [_strictly(member, breathe) for member in value]
    return str(value) if isinstance(value, int) else value
