"""A private network namespace. It vanishes with its last process, and its interfaces with it."""

import ctypes
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_CLONE_NEWNET = 0x40000000
_PR_SET_PDEATHSIG = 1


def _call(function: str, *arguments: int) -> None:
    # The os module has unshare and setns only from Python 3.12.
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*arguments):
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")


def _open_current() -> int:
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@contextmanager
def _returning() -> Iterator[None]:
    home = _open_current()
    try:
        yield
    finally:
        _call("setns", home, _CLONE_NEWNET)
        os.close(home)


class Namespace:
    def __init__(self) -> None:
        with _returning():
            _call("unshare", _CLONE_NEWNET)
            self._descriptor = _open_current()

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets and processes that this thread makes meanwhile belong to the namespace."""
        with _returning():
            _call("setns", self._descriptor, _CLONE_NEWNET)
            yield

    def close(self) -> None:
        os.close(self._descriptor)


def die_with_parent() -> None:
    """For a child, between fork and exec: even `kill -9` of the parent then leaves nothing."""
    _call("prctl", _PR_SET_PDEATHSIG, signal.SIGKILL)
