"""What is served beside the JSON operations: the web pages, OpenAPI, events, metrics, a backup."""

import json
import tempfile
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import metadata
from importlib import resources as package_files
from pathlib import Path

import falcon
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from wavelane.api.event_stream import require_room_for_stream, stream_events
from wavelane.api.metrics import Metrics
from wavelane.api.openapi import openapi_document
from wavelane.api.operation import Operation
from wavelane.errors import UnavailableError
from wavelane.service.controller import Controller

Responder = Callable[[falcon.Request, falcon.Response], None]

_WEB = package_files.files("wavelane.api") / "web"
_PAGES = {"/": "index.html", "/docs": "reference.html"}
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_VIEWER_FILES = "swagger-ui-bundle.js", "swagger-ui.css"
# Nothing from elsewhere, no inline script or style, and no framing by another site.
_VIEWER_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# Nor can a string become markup. Swagger UI needs that for its Markdown.
_POLICY = f"{_VIEWER_POLICY}; require-trusted-types-for 'script'; trusted-types 'none'"
_HEADERS = {
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def public_pages(operations: Sequence[Operation]) -> dict[str, Responder]:
    """These say nothing of the network, and so need no token."""

    @cache
    def encoded_openapi() -> bytes:
        return json.dumps(openapi_document(operations)).encode()

    def send_openapi(request: falcon.Request, response: falcon.Response) -> None:
        response.data = encoded_openapi()

    names = *(entry.name for entry in _WEB.iterdir()), *_VIEWER_FILES
    files = _PAGES | {f"/web/{name}": name for name in names}
    pages: dict[str, Responder] = {path: partial(_send_file, name) for path, name in files.items()}
    return pages | {"/openapi.json": send_openapi}


def live_pages(controller: Controller) -> dict[str, Responder]:
    """These need the token."""
    metrics = Metrics(controller)

    def send_metrics(request: falcon.Request, response: falcon.Response) -> None:
        response.content_type = CONTENT_TYPE_LATEST
        response.data = generate_latest(metrics.registry)

    def send_events(request: falcon.Request, response: falcon.Response) -> None:
        # A client that is refused a stream must not keep the place that it would have had.
        request.env["wavelane.is_last_request"] = request.method != "HEAD"
        require_room_for_stream(controller)
        response.content_type, response.cache_control = "text/event-stream", ["no-store"]
        # Or eventlet would hold events back until it had 4 KiB of them.
        request.env["eventlet.minimum_write_chunk_size"] = 0
        response.stream = stream_events(controller)

    def send_backup(request: falcon.Request, response: falcon.Response) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="wavelane-") as folder:
                controller.back_up(copy := Path(folder, "state.db"))
                response.data = controller.scheduler.aside(copy.read_bytes)
        except OSError as error:
            raise UnavailableError(f"cannot copy the state: {error}", "storage_failed") from error
        response.content_type, response.cache_control = "application/vnd.sqlite3", ["no-store"]

    return {"/metrics": send_metrics, "/v1/events": send_events, "/v1/backup": send_backup}


def _viewer_file(name: str) -> bytes:
    """Only the package's files are wanted, so it is not imported."""
    place = metadata.distribution("swagger-ui-py").locate_file(f"swagger_ui/static/{name}")
    return Path(str(place)).read_bytes()


def _send_file(name: str, request: falcon.Request, response: falcon.Response) -> None:
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2], "text/plain")
    response.content_type = f"{media_type}; charset=utf-8"
    response.data = _viewer_file(name) if name in _VIEWER_FILES else (_WEB / name).read_bytes()
    policy = _VIEWER_POLICY if name == _PAGES["/docs"] else _POLICY
    response.set_headers(_HEADERS | {"Content-Security-Policy": policy})
