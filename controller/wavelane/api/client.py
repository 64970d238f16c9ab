"""A client for the REST API, on the standard library alone so that it imports at once."""

import http.client
import json
import os
import selectors
import socket
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, cast
from urllib.parse import quote, urlencode, urlsplit

from wavelane import errors
from wavelane.api import documents
from wavelane.names import normal_name, quoted, unknown

DEFAULT_URL = "http://127.0.0.1:8080"
_POLL_SECONDS = 0.02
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


class Client:
    """Each method is one call, and a problem document becomes the matching `WavelaneError`.

    A client keeps one connection open, so give each thread its own.
    """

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
            raise errors.BadInputError(f"{quoted(self.url)} is not an HTTP URL") from error
        self._prefix = quote(parts.path)
        self._token = token or os.environ.get("WAVELANE_TOKEN")
        self._headers = {"Content-Type": "application/json"}
        if self._token:
            self._headers["Authorization"] = f"Bearer {_header_text(self._token, 'token')}"

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def health(self) -> documents.Health:
        return cast(documents.Health, self.request("GET", "/v1/health"))

    def wait_until_ready(self, timeout: float = 60) -> None:
        deadline = time.monotonic() + timeout
        while not (health := self.health())["ready"]:
            if time.monotonic() > deadline:
                count = health["datapaths"]
                message = f"only {count['connected']} of {count['expected']} switches connected"
                raise errors.UnavailableError(message, "switch_unconfirmed")
            time.sleep(_POLL_SECONDS)

    def topology(self) -> documents.Topology:
        return cast(documents.Topology, self.request("GET", "/v1/topology"))

    def islands(self, beta: int = 1, *, bidirectional: bool = True) -> documents.Islands:
        answer = self.request("GET", "/v1/islands", beta=beta, bidirectional=bidirectional)
        return cast(documents.Islands, answer)

    def connect(
        self,
        source: str,
        destination: str,
        *,
        count: int | None = None,
        algorithm: str | None = None,
        bidirectional: bool | None = None,
        route: Sequence[str] | None = None,
        wavelength: int | None = None,
        avoid: Sequence[str | Sequence[str]] | None = None,
        protection: str | None = None,
        name: str | None = None,
        start: datetime | str | None = None,
        end: datetime | str | None = None,
        k: int | None = None,
        seed: int | None = None,
        dry_run: bool = False,
        idempotency_key: str | None = None,
    ) -> documents.Connection:
        """What is left as None takes the API's default. A time without a zone is local."""
        fields = {
            "source": source,
            "destination": destination,
            "count": count,
            "route": route,
            "algorithm": algorithm,
            "bidirectional": bidirectional,
            "wavelength": wavelength,
            "avoid": avoid,
            "protection": protection,
            "name": name,
            "start": _time(start),
            "end": _time(end),
            "k": k,
            "seed": seed,
        }
        body = _given(**fields)
        answer = self.request(
            "POST", "/v1/connections", body, idempotency_key, dry_run=dry_run or None
        )
        return cast(documents.Connection, answer)

    def connect_all(self, requests: Sequence[Mapping[str, object]]) -> list[documents.Connection]:
        """Grant all of these request bodies, in order, or none."""
        answer = self.request("POST", "/v1/connection-batches", {"connections": requests})
        return cast(documents.ConnectionList, answer)["connections"]

    def connections(self, state: str | None = None) -> list[documents.Connection]:
        answer = self.request("GET", "/v1/connections", state=state)
        return cast(documents.ConnectionList, answer)["connections"]

    def connection(self, identifier: str | None) -> documents.Connection:
        return cast(documents.Connection, self.request("GET", _connection_path(identifier)))

    def history(self, identifier: str | None) -> list[documents.HistoryEntry]:
        answer = self.request("GET", f"{_connection_path(identifier)}/history")
        return cast(documents.History, answer)["history"]

    def probe(self, identifier: str | None) -> documents.Probe:
        return cast(documents.Probe, self.request("POST", f"{_connection_path(identifier)}/probe"))

    def release(self, identifier: str | None) -> None:
        self.request("DELETE", _connection_path(identifier))

    def put_twin(
        self, demands: Iterable[tuple[str, str, float]], *, algorithm: str | None = None
    ) -> documents.TwinPlan:
        """Each demand is (source, destination, share of a wavelength)."""
        body = _given(demands=_entries(demands, "bandwidth"), algorithm=algorithm)
        return cast(documents.TwinPlan, self.request("PUT", "/v1/twin", body))

    def twin(self) -> documents.TwinPlan:
        return cast(documents.TwinPlan, self.request("GET", "/v1/twin"))

    def twin_tables(self) -> dict[str, list[documents.TwinEntry]]:
        return cast(documents.TwinTables, self.request("GET", "/v1/twin/tables"))["tables"]

    def delete_twin(self) -> None:
        self.request("DELETE", "/v1/twin")

    def send_twin_traffic(self, **options: object) -> documents.TwinTraffic:
        body = _given(**options)
        return cast(documents.TwinTraffic, self.request("POST", "/v1/twin/traffic", body))

    def put_obs(
        self,
        wavelengths: int,
        *,
        algorithm: str | None = None,
        traffic: Iterable[tuple[str, str, float]] | None = None,
        load: float | None = None,
        seed: int | None = None,
    ) -> documents.ObsBand:
        """Each entry of `traffic` is (source, destination, weight)."""
        entries = None if traffic is None else _entries(traffic, "load")
        body = _given(
            wavelengths=wavelengths, algorithm=algorithm, traffic=entries, load=load, seed=seed
        )
        return cast(documents.ObsBand, self.request("PUT", "/v1/obs", body))

    def obs(self) -> documents.ObsBand:
        return cast(documents.ObsBand, self.request("GET", "/v1/obs"))

    def delete_obs(self) -> None:
        self.request("DELETE", "/v1/obs")

    def send_obs_traffic(self, load: float, **options: object) -> documents.ObsCounters:
        body = _given(load=load, **options)
        return cast(documents.ObsCounters, self.request("POST", "/v1/obs/traffic", body))

    def events(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each (topic, data) from this call on, over a connection of its own."""
        stream = Client(self.url, token=self._token)
        with stream._calling():
            stream._http.request("GET", f"{self._prefix}/v1/events", headers=self._headers)
            response = stream._http.getresponse()
            if response.status != 200:
                stream._answer(response.status, response.read())
        return stream._read_events(response)

    def set_link(self, link: str | tuple[str, str], *, up: bool) -> documents.Link:
        """`link` is an id, or the names of its two ends."""
        path = f"/v1/links/{self._link_id(link)}"
        return cast(documents.Link, self.request("PATCH", path, {"up": up}))

    def datapaths(self) -> list[documents.Datapath]:
        return cast(documents.DatapathList, self.request("GET", "/v1/datapaths"))["datapaths"]

    def flows(self, datapath: str | int) -> list[documents.Flow]:
        """`datapath` is an id, a node's name, or a switch's name such as `s3` or `b3`."""
        answer = self.request("GET", f"/v1/datapaths/{self.datapath_id(datapath)}/flows")
        return cast(documents.FlowList, answer)["flows"]

    def set_cut(
        self, link: str | tuple[str, str], *, cut: bool, fiber: int | None = None
    ) -> documents.EmulatorStatus:
        """Cut or mend fibres of the embedded emulator."""
        path, body = f"/v1/emulator/links/{self._link_id(link)}", {"cut": cut, "fiber": fiber}
        return cast(documents.EmulatorStatus, self.request("PATCH", path, body))

    def set_running(self, datapath: str | int, *, running: bool) -> documents.EmulatorStatus:
        """Stop or start a switch of the embedded emulator."""
        path = f"/v1/emulator/datapaths/{self.datapath_id(datapath)}"
        return cast(documents.EmulatorStatus, self.request("PATCH", path, {"running": running}))

    def datapath_id(self, datapath: str | int) -> int:
        if isinstance(datapath, int):
            return datapath
        devices = self.datapaths()
        nodes = {one["node"]: one["id"] for one in devices if one["kind"] != "converter-bank"}
        known = {name: one["id"] for one in devices for name in (one["name"], str(one["id"]))}
        if (number := (known | nodes).get(normal_name(datapath))) is None:
            raise errors.BadInputError(unknown("node", datapath, nodes), "unknown_node")
        return number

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
        if fields := _given(**query):
            path += "?" + urlencode(fields, errors="replace")
        data = None if body is None else json.dumps(body).encode()
        headers = dict(self._headers)
        if idempotency_key:
            headers["Idempotency-Key"] = _header_text(idempotency_key, "idempotency key")
        with self._calling():
            # An idle connection that has become readable was closed by the server.
            if self._http.sock and _is_readable(self._http.sock):
                self.close()
            self._http.request(method, self._prefix + path, data, headers)
            response = self._http.getresponse()
            return self._answer(response.status, response.read())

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
        with self, self._calling():
            for line in lines:
                field, _, value = line.decode().rstrip("\n").partition(": ")
                if field == "event":
                    topic = value
                elif field == "data":
                    yield topic, json.loads(value)

    def _link_id(self, link: str | tuple[str, str]) -> str:
        if isinstance(link, str):
            return _segment(link)
        topology, ends = self.topology(), [normal_name(end) for end in link]
        names = [node["name"] for node in topology["nodes"]]
        for end in ends:
            if end not in names:
                raise errors.BadInputError(unknown("node", end, names), "unknown_node")
        for candidate in topology["links"]:
            if {candidate["a"], candidate["b"]} == set(ends):
                return candidate["id"]
        message = f"no link joins {quoted(ends[0])} and {quoted(ends[1])}"
        raise errors.BadInputError(message, "unknown_link")


def _is_readable(connection: socket.socket) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        return bool(selector.select(0))


def _given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def _entries(rows: Iterable[tuple[str, str, float]], amount: str) -> list[dict[str, object]]:
    return [{"source": a, "destination": b, amount: value} for a, b, value in rows]


def _header_text(text: str, what: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise errors.BadInputError(f"the {what} must be printable ASCII")
    return text


def _connection_path(identifier: str | None) -> str:
    return f"/v1/connections/{_segment(identifier or '')}"


def _segment(identifier: str) -> str:
    """Servers decode `%2F` before they route, so an id that could change the path is refused."""
    if not (identifier.isascii() and identifier.isalnum()):
        raise errors.NotFoundError(f"nothing has the id {quoted(identifier)}")
    return identifier


def _time(moment: datetime | str | None) -> str | None:
    return moment.astimezone().isoformat() if isinstance(moment, datetime) else moment
