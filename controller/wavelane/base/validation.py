"""Strict pydantic models whose failures read as one sentence."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from wavelane.base.names import quoted, unknown

Location = tuple[str | int, ...]
Item = TypeVar("Item")
# Only the first fault is reported, and a million of them would take gigabytes.
ListOf = Annotated[list[Item], Field(fail_fast=True)]


class ClosedModel(BaseModel):
    """A model that refuses an unknown field, and suggests the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        fields = cls.model_fields
        if not isinstance(data, dict):
            raise ValueError(f"expected a mapping of fields, not {quoted(data)}")
        for key in data:
            if key not in fields:
                context = {"key": key, "message": unknown("field", key, fields)}
                raise PydanticCustomError("unknown_field", "{message}", context)
        return data


def first_fault(error: ValidationError) -> tuple[Location, str, str]:
    """Where the first fault is, its reason, and a message that names the field."""
    fault = error.errors(include_url=False)[0]
    location, context = fault["loc"], fault.get("ctx", {})
    if fault["type"] == "unknown_field":
        return (*location, context["key"]), "unknown_field", context["message"]
    field = next((part for part in reversed(location) if isinstance(part, str)), None)
    if fault["type"] == "missing":
        return location, "missing_field", f"the field {field!r} is missing"
    if fault["type"] == "value_error":
        complaint = str(context["error"])
    else:
        complaint = f"{fault['msg'].removeprefix('Input ')} (got {quoted(fault['input'])})"
    return location, "invalid_field", f"{field}: {complaint}" if field else complaint
