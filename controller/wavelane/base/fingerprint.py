"""A digest of all that numba compiles into a kernel, found by following the names that it uses.

numba freezes each constant and copies in each function that a kernel reaches, but watches only the
kernel's own file. This goes by the code that is loaded, and not by files, which may have changed
since. So an edit compiles anew just the kernels that it bears on, and a comment compiles none.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their versions stand for them.
_LIBRARIES = "builtins", "llvmlite", "math", "numba", "numpy"


def fingerprint(function: Callable[..., Any]) -> bytes:
    """Of the function, of those that it calls, and of their constants and named tuples."""
    digest, reached = hashlib.sha256(), [function]
    for one in reached:
        own, callees = _survey(one)
        digest.update(own)
        reached += (callee for callee in callees if callee not in reached)
    return digest.digest()


@cache
def _survey(function: Any) -> tuple[bytes, list[FunctionType]]:
    """Its own digest, and the functions that it names."""
    codes = list(_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]
    callees: list[FunctionType] = []

    def described(value: Any) -> object:
        value = getattr(value, "__wrapped__", value) if callable(value) else value
        if isinstance(value, ModuleType):
            members = {} if _is_library(value.__name__) else vars(value)
            return value.__name__, named(members)
        if isinstance(value, FunctionType) and not _is_library(value.__module__):
            callees.append(value)
        if isinstance(value, type) and hasattr(value, "_fields"):
            return *layout(value), described(tuple(vars(value).get("_field_defaults", {}).values()))
        if callable(value):
            return getattr(value, "__module__", None), getattr(value, "__name__", None)
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, value.tobytes()
        if isinstance(value, tuple):
            return described(type(value)), list(map(described, value))
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        return value.co_name if isinstance(value, CodeType) else (type(value).__name__, str(value))

    def named(members: dict[str, Any]) -> list[object]:
        found = (members[name] for name in dict.fromkeys(names) if name in members)
        # No kernel can use these, which only share their name with some attribute.
        return [described(one) for one in found if not isinstance(one, dict | list | set)]

    parts = (
        [(code.co_code, code.co_names, code.co_varnames) for code in codes],
        described(tuple(code.co_consts for code in codes)),
        described(function.__defaults__),
        described(tuple(cell.cell_contents for cell in function.__closure__ or ())),
        described(getattr(function, "compiled_with", None)),
        named(function.__globals__),
    )
    return hashlib.sha256(repr(parts).encode()).digest(), callees


def layout(kind: Any) -> tuple[str, str, tuple[str, ...]]:
    """A named tuple's class, with its fields in the order in which machine code finds them."""
    return kind.__module__, kind.__name__, kind._fields


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
