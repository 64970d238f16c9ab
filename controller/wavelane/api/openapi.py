"""The OpenAPI document, generated from the operations' annotations."""

import inspect
import re
from collections.abc import Sequence
from http import HTTPStatus
from types import NoneType
from typing import Any

from pydantic import TypeAdapter

from wavelane import __version__
from wavelane.api.documents import Problem
from wavelane.api.operation import Operation
from wavelane.api.tapi.queries import PARAMETERS

Json = dict[str, Any]

_NOT_JSON = (
    "Also, `GET /v1/events` streams events, `GET /v1/backup` gives a copy of the state file, "
    "and `GET /metrics` is for Prometheus."
)
_KEY_HEADER = "Idempotency-Key"
_KEYED = "/v1/connections", "/v1/connection-batches", "/v1/twin/demands"
_SAMPLES = {"boolean": True, "integer": 1, "number": 1}


def openapi_document(operations: Sequence[Operation]) -> Json:
    models = [Problem, *(model for one in operations for model in (one.body, one.answer))]
    by_key, components = TypeAdapter.json_schemas(
        [(model, "validation", TypeAdapter(model)) for model in models if model is not None],
        ref_template="#/components/schemas/{model}",
    )
    schemas = {model: schema for (model, _), schema in by_key.items()}
    paths: dict[str, Json] = {}
    for operation in operations:
        methods = paths.setdefault(_template(operation), {})
        methods[operation.method.lower()] = _describe(operation, schemas, components["$defs"])
    return {
        "openapi": "3.1.0",
        "info": {"title": "Wavelane", "version": __version__, "description": _NOT_JSON},
        "paths": paths,
        "components": {
            "schemas": components["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{}, {"token": []}],
    }


def _template(operation: Operation) -> str:
    """Without Falcon's converters, as in `{path:path}`."""
    return re.sub(r"{(\w+):\w+}", r"{\1}", operation.path)


def _describe(operation: Operation, schemas: dict[Any, Json], named: Json) -> Json:
    summary, _, description = (inspect.getdoc(operation.handler) or "").partition("\n\n")
    statuses = {*operation.statuses, 401, 403}
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in re.findall(r"{(\w+)}", _template(operation))
    ]
    if parameters:
        statuses.add(404)
    if operation.query:
        query = operation.query.model_json_schema()
        for name, schema in query["properties"].items():
            required = {"required": True} if name in query.get("required", ()) else {}
            parameters.append({"name": name, "in": "query", "schema": schema, **required})
    if operation.method == "POST" and operation.path in _KEYED:
        parameters.append({"name": _KEY_HEADER, "in": "header", "schema": {"type": "string"}})
    if operation.is_restconf:
        statuses.add(400)
        for name in PARAMETERS if operation.method == "GET" else ():
            parameters.append({"name": name, "in": "query", "schema": {"type": "string"}})
    if operation.query or operation.method != "GET":
        statuses.add(422)
    *_, package, module = operation.handler.__module__.split(".")
    described: Json = {
        "operationId": operation.handler.__name__,
        "tags": [package if package == "tapi" else module],
        "summary": summary,
        "description": description,
        "parameters": parameters,
    }
    if operation.body:
        schema = schemas[operation.body]
        content = {"application/json": {"schema": schema, "example": _example(schema, named)}}
        described["requestBody"] = {"required": True, "content": content}
        statuses |= {400, 413, 422}
    described["responses"] = {
        str(status): _response(status, operation.answer, schemas) for status in sorted(statuses)
    }
    return described


def _example(schema: Json, named: Json, field: str = "") -> object:
    """The required fields alone. A viewer would fill in all, and some exclude each other."""
    if "$ref" in schema:
        return _example(named[schema["$ref"].rpartition("/")[2]], named)
    if schema.get("type") == "array":
        return [_example(schema["items"], named, field)]
    if schema.get("type") == "object":
        required = schema.get("required", ())
        return {name: _example(schema["properties"][name], named, name) for name in required}
    return _SAMPLES.get(schema.get("type", ""), field.upper())


def _response(status: int, answer: Any, schemas: dict[Any, Json]) -> Json:
    response: Json = {"description": HTTPStatus(status).phrase}
    if status >= 400:
        response["content"] = {"application/problem+json": {"schema": schemas[Problem]}}
    elif answer is not NoneType:
        response["content"] = {"application/json": {"schema": schemas[answer]}}
    return response
