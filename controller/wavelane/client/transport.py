"""The client's HTTP: one kept connection, problem documents as errors, and the event stream."""

import http.client
import json
import os
import selectors
import socket
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from wavelane import errors
from wavelane.base.names import quoted

DEFAULT_URL = "http://127.0.0.1:8080"
_ERRORS = {
    error.status: error
    for error in (
        errors.BadInputError,
        errors.MalformedError,
        errors.UnauthorizedError,
        errors.ForbiddenError,
        errors.NotFoundError,
        errors.TooLargeError,
        errors.BlockedError,
        errors.UnavailableError,
    )
}


class Transport:
    def __init__(
        self, url: str | None = None, *, token: str | None = None, timeout: float = 600
    ) -> None:
        """By default from WAVELANE_URL and WAVELANE_TOKEN. For https, SSL_CERT_FILE names a CA."""
        self.url = (url or os.environ.get("WAVELANE_URL") or DEFAULT_URL).rstrip("/")
        try:
            parts = urlsplit(self.url if "://" in self.url else f"http://{self.url}")
            kind = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}
            self._http = kind[parts.scheme](parts.hostname or " ", parts.port, timeout=timeout)
        except (KeyError, ValueError, http.client.InvalidURL) as error:
            origin = "" if url else "WAVELANE_URL: "
            raise errors.BadInputError(f"{origin}{quoted(self.url)} is not an HTTP URL") from error
        self._prefix = quote(parts.path)
        self._token = token or os.environ.get("WAVELANE_TOKEN")
        self._headers = {"Content-Type": "application/json"}
        if self._token:
            self._headers["Authorization"] = f"Bearer {_header_text(self._token, 'token')}"

    def close(self) -> None:
        self._http.close()

    def events(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each (topic, data) from this call on, over a connection of its own."""
        stream = Transport(self.url, token=self._token)
        with stream._calling():
            stream._http.request("GET", f"{self._prefix}/v1/events", headers=self._headers)
            response = stream._http.getresponse()
            if response.status != 200:
                stream._answer(response.status, response.read())
        return stream._read_events(response)

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        idempotency_key: str | None = None,
        /,
        **query: object,
    ) -> Any:
        """Any call of the API. Query values of None are left out."""
        if fields := given(**query):
            path += "?" + urlencode(fields, errors="replace")
        data = None if body is None else json.dumps(body).encode()
        return self._answer(*self._exchange(method, path, data, idempotency_key))

    def _download(self, path: str) -> bytes:
        status, data = self._exchange("GET", path)
        if status != 200:
            self._answer(status, data)
        return data

    def _exchange(
        self, method: str, path: str, data: bytes | None = None, idempotency_key: str | None = None
    ) -> tuple[int, bytes]:
        headers = dict(self._headers)
        if idempotency_key:
            headers["Idempotency-Key"] = _header_text(idempotency_key, "idempotency key")
        with self._calling():
            # An idle connection that has become readable was closed by the server.
            if self._http.sock and _is_readable(self._http.sock):
                self.close()
            self._http.request(method, self._prefix + path, data, headers)
            response = self._http.getresponse()
            return response.status, response.read()

    def _answer(self, status: int, text: bytes) -> Any:
        try:
            answer = json.loads(text) if text else None
            if status < 300:
                return answer
            problem = dict(answer or {})
            detail, reason = problem.pop("detail"), problem.pop("reason")
        except (ValueError, KeyError, TypeError) as error:
            message = f"{self.url} is not a Wavelane controller: it answered {status}"
            raise errors.UnreachableError(message) from error
        details = {k: v for k, v in problem.items() if k not in ("type", "title", "status")}
        raise _ERRORS.get(status, errors.WavelaneError)(detail, reason, **details)

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            self.close()
            cause = getattr(error, "strerror", None) or type(error).__name__
            message = f"no controller answers at {self.url} ({cause}); `wavelane up` starts one"
            raise errors.UnreachableError(message) from error

    def _read_events(self, lines: Iterable[bytes]) -> Iterator[tuple[str, dict[str, Any]]]:
        topic = ""
        with closing(self), self._calling():
            for line in lines:
                field, _, value = line.decode().rstrip("\n").partition(": ")
                if field == "event":
                    topic = value
                elif field == "data":
                    yield topic, json.loads(value)


def _is_readable(connection: socket.socket) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        return bool(selector.select(0))


def given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def _header_text(text: str, what: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise errors.BadInputError(f"the {what} must be printable ASCII")
    return text
