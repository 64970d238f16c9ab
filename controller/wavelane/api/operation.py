"""REST operations as plain functions. Their annotations drive both validation and OpenAPI."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

import falcon
from pydantic import BaseModel

from wavelane.emulator.process import EmulatorLink
from wavelane.service.controller import Controller
from wavelane.service.inventory import Inventory

Handler = TypeVar("Handler", bound=Callable[..., Any])


@dataclass(frozen=True)
class Call:
    controller: Controller
    emulator: EmulatorLink | None
    request: falcon.Request
    response: falcon.Response

    @property
    def inventory(self) -> Inventory:
        return self.controller.inventory


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    handler: Callable[..., Any]
    statuses: tuple[int, ...]
    body: type[BaseModel] | None
    query: type[BaseModel] | None
    answer: Any

    @property
    def is_restconf(self) -> bool:
        """Such an operation reads its own query, by the rules of RFC 8040."""
        return self.path.startswith("/restconf")


class Operations(list[Operation]):
    def route(self, method: str, path: str, *statuses: int) -> Callable[[Handler], Handler]:
        """Register `handler(call, <path fields>, body, query)`. The usual status comes first."""

        def register(handler: Handler) -> Handler:
            hints = get_type_hints(handler)
            models = hints.get("body"), hints.get("query"), hints["return"]
            self.append(Operation(method, path, handler, statuses, *models))
            return handler

        return register
