"""Running kernels as the Python that they are written in, while their machine code is being made.

numba's dispatcher calls its `_compile_for_args` when it has no code for some arguments, and then
calls whatever that returns. So a kernel that is compiled pays nothing for this. numba does not
promise that method, so it is tried out. Where it has gone, a first start waits for the compiler.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from wavelane.base.concurrency import Scheduler, Value

_HOOK = "_compile_for_args"


class _ThisThread(threading.local):
    is_in_kernel = False
    before_loading: Callable[[], None] | None = None


_thread, _is_on = _ThisThread(), threading.Event()


def can_interpret() -> bool:
    """Whether this numba asks us for code, and this NumPy adds a uint64 and an int as it does."""
    probe: Any = numba.njit(lambda: False)
    try:
        setattr(probe, _HOOK, lambda: lambda: True)
        return int(np.__version__.partition(".")[0]) >= 2 and probe() is True
    except (AttributeError, TypeError):
        return False


def is_interpreting() -> bool:
    return _is_on.is_set()


def set_interpreting(is_on: bool) -> None:
    """While it is on, a kernel that has no machine code yet runs without."""
    (_is_on.set if is_on else _is_on.clear)()


def run_kernels(scheduler: Scheduler, job: Callable[[], Value]) -> Value:
    """For a job on what no one changes. Interpreted, it can take seconds, and so runs aside."""
    return scheduler.aside(job) if is_interpreting() else job()


@contextmanager
def loading(before_each: Callable[[], None]) -> Iterator[None]:
    """This thread gets the kernels their machine code, while the others go on without."""
    _thread.before_loading = before_each
    try:
        yield
    finally:
        _thread.before_loading = None


def make_interpretable(dispatcher: Any) -> None:
    if (compile_for := getattr(dispatcher, _HOOK, None)) is None:
        return

    def interpret(*arguments: Any) -> Any:
        was_in_kernel, _thread.is_in_kernel = _thread.is_in_kernel, True
        try:
            # Machine integers wrap round, and the kernels count on it.
            with np.errstate(over="ignore"):
                return dispatcher.py_func(*arguments)
        finally:
            _thread.is_in_kernel = was_in_kernel

    def code_for(*arguments: Any) -> Any:
        if _thread.before_loading:
            _thread.before_loading()
        # An interpreted kernel passes on types for which no code will ever have been made.
        elif is_interpreting() or _thread.is_in_kernel:
            return interpret
        return compile_for(*arguments)

    setattr(dispatcher, _HOOK, code_for)
