"""Compiling hot loops with numba.

Compiled functions avoid `:=`, which numba fails to type when the name is assigned twice. They must
also run as plain Python, with the same results: a first start runs them so.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event
from numpy.typing import NDArray

from wavelane.base.interpreting import make_interpretable
from wavelane.base.kernel_cache import keep_machine_code

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It can be called from Python and from other kernels."""
    dispatcher = numba.njit(function, nogil=True)
    if numba.extending.is_jitted(dispatcher):
        keep_machine_code(dispatcher)
        make_interpretable(dispatcher)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Like `kernel`, for a function that only kernels call. Without wrappers it compiles sooner."""
    return _for_kernels(function)


def leaf(function: Function) -> Function:
    """Like `inner`, for a function that neither makes nor returns an array, and calls only leaves.

    It goes without reference counting, which is most of what a short function costs.
    """
    return _for_kernels(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf that is copied into its callers, for when passing its arguments costs the most."""
    return _for_kernels(function, _nrt=False, forceinline=True)


def _for_kernels(function: Function, **options: bool) -> Function:
    vars(function)["compiled_with"] = options
    return cast(Function, numba.extending.register_jitable(**_NO_WRAPPERS, **options)(function))


def borrowed(arrays: Value) -> Value:
    """In a kernel, the same tuple of arrays without reference counts, which are atomic and slow.

    Use it on arguments alone, which the caller keeps alive, and return no part of the result.
    """
    return arrays


def _without_owner(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, numba.types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        return array._getvalue()
    if isinstance(kind, numba.types.BaseTuple):
        for index, member in enumerate(kind):
            part = _without_owner(context, builder, member, builder.extract_value(value, index))
            value = builder.insert_value(value, part, index)
    return value


numba.extending.type_callable(borrowed)(lambda _: lambda arrays: arrays)
numba.extending.lower_builtin(borrowed, numba.types.BaseTuple)(
    lambda context, builder, signature, arguments: _without_owner(
        context, builder, signature.return_type, arguments[0]
    )
)


def instruction(emit: Callable[[Any, Any], Any]) -> Callable[[Function], Function]:
    """For a function from a word to an int64, which kernels get as `emit(builder, word)` in LLVM.

    Unlike one of numba's intrinsics, it keeps its body, for when the kernels are interpreted.
    """

    def decorate(function: Function) -> Function:
        vars(function)["compiled_with"] = emit
        numba.extending.type_callable(function)(lambda _: lambda word: numba.int64)
        numba.extending.lower_builtin(function, numba.types.Integer)(
            lambda context, builder, signature, arguments: emit(builder, arguments[0])
        )
        return function

    return decorate


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` if a kernel turns out not to be in the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
