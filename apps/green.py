"""Green threads for the core, and a web server on them."""

import logging
import socket
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, cast

from wavelane.apps.runtime import eventlet, hub
from wavelane.concurrency import Signal

_LONGEST_RUN_SECONDS = 0.02
_MOST_CLIENTS = 4096
_IDLE_CLIENT_SECONDS = 60


class GreenScheduler:
    def __init__(self) -> None:
        self._last_breath = time.monotonic()

    def signal(self) -> Signal:
        return cast(Signal, hub.Event())

    def lock(self) -> AbstractContextManager[object]:
        return cast(AbstractContextManager[object], hub.Semaphore())

    def spawn(self, task: Callable[[], None]) -> None:
        hub.spawn(task)

    def breathe(self) -> None:
        if time.monotonic() - self._last_breath > _LONGEST_RUN_SECONDS:
            hub.sleep(0)
            self._last_breath = time.monotonic()


def green(listener: socket.socket) -> Any:
    return listener if hasattr(listener, "fd") else eventlet.greenio.GreenSocket(listener)


def serve_wsgi(listener: socket.socket, application: Any) -> None:
    eventlet.wsgi.server(
        green(listener),
        application,
        log=logging.getLogger("wavelane.http"),
        log_output=False,
        debug=False,
        max_size=_MOST_CLIENTS,
        socket_timeout=_IDLE_CLIENT_SECONDS,
    )
