"""The WSGI application."""

import json
import logging
from collections.abc import Callable
from http import HTTPStatus
from types import SimpleNamespace
from typing import Any

import falcon

from wavelane.api.access import Access
from wavelane.api.inputs import read_json, validated
from wavelane.api.mount import AppRoutes, mount
from wavelane.api.operation import Call, Operation
from wavelane.api.pages import live_pages, public_pages
from wavelane.api.routes import connections, datapaths, network, obs, parts, status, twin
from wavelane.api.routes import emulator as emulator_routes
from wavelane.api.tapi import root as tapi_root
from wavelane.api.tapi import routes as tapi_routes
from wavelane.api.tapi.encoding import restconf_failure
from wavelane.base.names import quoted
from wavelane.base.validation import ClosedModel
from wavelane.emulator.process import EmulatorLink
from wavelane.errors import WavelaneError
from wavelane.service.controller import Controller

log = logging.getLogger(__name__)

OPERATIONS = [
    *network.operations,
    *status.operations,
    *connections.operations,
    *twin.operations,
    *obs.operations,
    *parts.operations,
    *datapaths.operations,
    *emulator_routes.operations,
    *tapi_root.operations,
    *tapi_routes.operations,
]


def create_app(
    controller: Controller,
    emulator: EmulatorLink | None = None,
    app_routes: AppRoutes | None = None,
) -> Any:
    public = public_pages(OPERATIONS) | {"/.well-known/host-meta": tapi_root.send_host_meta}
    router = falcon.routing.CompiledRouter()
    app = falcon.App(middleware=[Access(controller.settings, public)], router=router)
    app.req_options.strip_url_path_trailing_slash = True
    app.add_error_handler(Exception, _answer_with_problem)
    app.add_error_handler(falcon.HTTPError, _answer_with_problem)

    responders: dict[str, dict[str, Callable[..., None]]] = {}
    for operation in OPERATIONS:
        responder = _responder(operation, controller, emulator)
        responders.setdefault(operation.path, {})[f"on_{operation.method.lower()}"] = responder
    for path, page in (public | live_pages(controller)).items():
        responders[path] = {"on_get": page}
    for path, methods in responders.items():
        if "on_get" in methods:
            # Falcon leaves the body out, and never starts a stream.
            methods["on_head"] = methods["on_get"]
        app.add_route(path, SimpleNamespace(**methods))
    if app_routes:
        mount(app, router, app_routes)
    return app


def _responder(
    operation: Operation, controller: Controller, emulator: EmulatorLink | None
) -> Callable[..., None]:
    def respond(request: falcon.Request, response: falcon.Response, **arguments: Any) -> None:
        if operation.query:
            arguments["query"] = validated(operation.query, request.params)
        elif request.params and operation.method != "GET" and not operation.is_restconf:
            # A `dry_run` that was ignored here would change what the client meant to keep.
            validated(ClosedModel, request.params)
        if operation.body:
            has_none = not (request.content_length or request.get_header("Transfer-Encoding"))
            needs_one = any(one.is_required() for one in operation.body.model_fields.values())
            may_lack = operation.method == "POST" and not needs_one
            body = {} if has_none and may_lack else read_json(request)
            arguments["body"] = validated(operation.body, body, operation.query)
        response.status = operation.statuses[0]
        document = operation.handler(Call(controller, emulator, request, response), **arguments)
        if document is not None:
            response.data = _encode(document)

    return respond


def _answer_with_problem(
    request: falcon.Request, response: falcon.Response, error: Exception, _: dict[str, Any]
) -> None:
    if isinstance(error, WavelaneError):
        failure = error
    elif isinstance(error, falcon.HTTPError):
        detail = error.description or f"the API has no {_method(request)} {quoted(request.path)}"
        failure = WavelaneError(detail, HTTPStatus(error.status_code).name.lower())
        failure.status = error.status_code
        response.set_headers(error.headers or {})
    else:
        log.error("%s %s failed", request.method, quoted(request.path), exc_info=error)
        failure = WavelaneError("the controller failed; see its log")
    response.status, response.content_type = failure.status, "application/problem+json"
    is_tapi = request.path.startswith("/restconf")
    document = restconf_failure(request, response, failure) if is_tapi else failure.problem()
    response.data = _encode(document)


def _method(request: falcon.Request) -> str:
    """The answer to HEAD has the length of that to GET."""
    return "GET" if request.method == "HEAD" else request.method


def _encode(document: object) -> bytes:
    return (json.dumps(document, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
