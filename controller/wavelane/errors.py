"""The failures that a user can meet. Each becomes one line in the shell and a problem in REST."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any


class WavelaneError(Exception):
    """A failure with a message for people, a `reason` for programs, and further `details`."""

    status = 500
    reason = "internal_error"

    def __init__(self, message: str, reason: str | None = None, /, **details: Any) -> None:
        super().__init__(message)
        self.reason = reason or self.reason
        self.details = details

    def problem(self) -> dict[str, Any]:
        """The RFC 9457 problem document."""
        heading = {"type": "about:blank", "title": HTTPStatus(self.status).phrase}
        facts = {"status": self.status, "detail": str(self), "reason": self.reason}
        return heading | facts | self.details


class BadInputError(WavelaneError):
    """A file, flag or request is wrong. Nothing has changed."""

    status = 422
    reason = "bad_request"


class MalformedError(BadInputError):
    """A request body cannot be parsed."""

    status = 400
    reason = "malformed_body"


class UnauthorizedError(BadInputError):
    """The token is missing or wrong."""

    status = 401
    reason = "unauthorized"


class ForbiddenError(BadInputError):
    """The call seems to come from another site's page."""

    status = 403
    reason = "forbidden"


class NotFoundError(BadInputError):
    """No connection, link or datapath has that id."""

    status = 404
    reason = "not_found"


class TooLargeError(BadInputError):
    """A request body is over the limit."""

    status = 413
    reason = "too_large"


class BlockedError(WavelaneError):
    """The network cannot carry the request."""

    status = 409
    reason = "blocked"


class UnavailableError(WavelaneError):
    """A switch, the state file or the emulator failed, and the change was undone."""

    status = 503
    reason = "unavailable"


class UnreachableError(BadInputError):
    """No controller answers at the client's URL."""

    reason = "unreachable"


@contextmanager
def located(origin: str) -> Iterator[None]:
    """Say which of several things a failure is about, as in `demand 3: ...`."""
    try:
        yield
    except WavelaneError as error:
        if origin:
            error.args = (f"{origin}: {error}",)
        raise


@contextmanager
def at_entry(index: int) -> Iterator[None]:
    """Say which of a list of requests a failure is about, also in the detail `entry`."""
    try:
        with located(f"connection {index + 1}"):
            yield
    except WavelaneError as error:
        error.details["entry"] = index + 1
        raise
