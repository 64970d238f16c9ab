"""The two encodings of TAPI's answers: strict RESTCONF, and the plain JSON that clients expect."""

import functools
from collections.abc import Callable
from typing import Any, cast

from wavelane.api.operation import Call, Handler
from wavelane.errors import WavelaneError

_YANG_JSON = "application/yang-data+json"
# RFC 8040, section 7.
_ERROR_TAGS = {409: "resource-denied", 500: "operation-failed", 503: "operation-failed"}


def is_strict(call: Call) -> bool:
    return _YANG_JSON in call.request.accept.lower()


def restconf(handler: Handler) -> Handler:
    """Give a handler's answers and failures the encoding that its client accepts."""

    @functools.wraps(handler)
    def respond(call: Call, **arguments: Any) -> Any:
        call.response.vary = ["Accept"]
        try:
            document = handler(call, **arguments)
        except WavelaneError as error:
            if not is_strict(call):
                error.details |= _errors(error)
                raise
            call.response.status, document = error.status, _errors(error)
        if document is None or not is_strict(call):
            return document
        call.response.content_type = _YANG_JSON
        return _strictly(document, call.resources.scheduler.breathe)

    return cast(Handler, respond)


def _errors(error: WavelaneError) -> dict[str, Any]:
    tag = _ERROR_TAGS.get(error.status, "invalid-value")
    fault = {
        "error-type": "application",
        "error-tag": "data-exists" if error.reason == "name_in_use" else tag,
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
