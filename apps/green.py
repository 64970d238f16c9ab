"""Green threads for the core, and a web server on them."""

import atexit
import errno
import json
import logging
import socket
import ssl
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import Any, cast

from wavelane.apps.runtime import eventlet, green_ssl, hub, thread_pool
from wavelane.base.concurrency import Signal, Value
from wavelane.base.settings import Tls
from wavelane.base.worker import Worker
from wavelane.errors import BadInputError, UnavailableError

_LONGEST_RUN_SECONDS = 0.0005
# News of a failure passes through several tasks, and each pass of the loop moves it on by one.
_PASSES_A_BREATH = 4
# An urgent task that takes longer is waiting for a slow switch, and others need not.
_LONGEST_PRECEDENCE_SECONDS = 0.05
# While a search runs in a thread, the event loop waits this long after each of its system calls.
_THREAD_SWITCH_SECONDS = 0.0002
# For the commit, and for the searches of requests, of recovery and of reads.
_THREADS = 6
_LONGEST_PLANNING_SECONDS, _IDLE_WORKER_SECONDS = 3600, 20
_IDLE_CLIENT_SECONDS, _ACCEPT_PAUSE_SECONDS, _REFUSAL_SECONDS = 60, 0.1, 0.01


class _QuietProtocol(eventlet.wsgi.HttpProtocol):  # type: ignore[misc]
    def handle(self) -> None:
        # A client that leaves, or fails its TLS handshake, is not worth a traceback.
        with suppress(OSError):
            super().handle()

    def handle_one_response(self) -> None:
        super().handle_one_response()
        # Eventlet goes by the request's headers alone.
        if self.environ.get("wavelane.is_last_request"):
            self.close_connection = True


class _Signal:
    """Ryu's `Event` at a third of the cost, which tells in a set-up's several waits."""

    def __init__(self) -> None:
        self._is_set = False
        self._waiting: dict[Any, list[Any]] = {}

    def set(self) -> None:
        self._is_set = True
        for task, timers in self._waiting.items():
            timers.append(eventlet.hubs.get_hub().schedule_call_global(0, task.switch))

    def clear(self) -> None:
        self._is_set = False

    def is_set(self) -> bool:
        return self._is_set

    def wait(self, timeout: float | None = None) -> bool:
        if not self._is_set:
            loop, task = eventlet.hubs.get_hub(), eventlet.getcurrent()
            timers = [] if timeout is None else [loop.schedule_call_global(timeout, task.switch)]
            self._waiting[task] = timers
            try:
                loop.switch()
            finally:
                for timer in self._waiting.pop(task):
                    timer.cancel()
        return self._is_set


class GreenScheduler:
    """The core's `Scheduler` on eventlet."""

    def __init__(self) -> None:
        self._last_breath = self._urgent_since = time.monotonic()
        self._urgent: set[object] = set()
        self._calm = self.signal()
        self._idle_workers: dict[Worker, Any] = {}
        sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
        thread_pool.set_num_threads(_THREADS)
        thread_pool.setup()
        # It would make a stop wait for a search, or for a disk that hangs.
        atexit.unregister(thread_pool.killall)

    def now(self) -> float:
        return time.monotonic()

    def signal(self) -> Signal:
        return _Signal()

    def lock(self) -> AbstractContextManager[object]:
        return cast(AbstractContextManager[object], hub.Semaphore())

    def spawn(self, task: Callable[[], None]) -> None:
        hub.spawn(task)

    def sleep(self, seconds: float) -> None:
        hub.sleep(seconds)

    def offload(self, job: Callable[[], Value]) -> Value:
        overdue = UnavailableError("the planner took over an hour", "planner_failed")
        worker = self._take_idle_worker() or Worker()
        try:
            with eventlet.Timeout(_LONGEST_PLANNING_SECONDS, overdue):
                return worker.run(job)
        finally:
            closing = eventlet.spawn_after(_IDLE_WORKER_SECONDS, self._close_worker, worker)
            self._idle_workers[worker] = closing

    def aside(self, job: Callable[[], Value]) -> Value:
        return cast(Value, thread_pool.execute(job))

    @contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        def interrupt() -> None:
            timers.append(loop.schedule_call_global(seconds, interrupt))
            task.throw(TimeoutError(f"it gave no answer within {seconds:g} s"))

        loop, task = eventlet.hubs.get_hub(), eventlet.getcurrent()
        timers = [loop.schedule_call_global(seconds, interrupt)]
        try:
            yield
        finally:
            timers[-1].cancel()

    def breathe(self) -> None:
        now = time.monotonic()
        precedence = self._urgent_since + _LONGEST_PRECEDENCE_SECONDS - now
        if self._urgent and precedence > 0 and eventlet.getcurrent() not in self._urgent:
            self._calm.wait(precedence)
        elif now - self._last_breath > _LONGEST_RUN_SECONDS:
            for _ in range(1 if self._urgent else _PASSES_A_BREATH):
                hub.sleep(0)
        else:
            return
        self._last_breath = time.monotonic()

    @contextmanager
    def urgently(self) -> Iterator[None]:
        task = eventlet.getcurrent()
        if not self._urgent:
            self._calm = self.signal()
        self._urgent_since = time.monotonic()
        self._urgent.add(task)
        try:
            yield
        finally:
            self._urgent.discard(task)
            if not self._urgent:
                self._calm.set()

    def _take_idle_worker(self) -> Worker | None:
        for worker in self._idle_workers:
            if worker.is_alive:
                self._idle_workers.pop(worker).cancel()
                return worker
        return None

    def _close_worker(self, worker: Worker) -> None:
        del self._idle_workers[worker]
        worker.close()


def green(listener: socket.socket) -> Any:
    return listener if hasattr(listener, "fd") else eventlet.greenio.GreenSocket(listener)


def server_context(tls: Tls | None) -> Any:
    if tls is None:
        return None
    context = green_ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(tls.certificate, tls.key, password="")
        if tls.authority:
            context.load_verify_locations(tls.authority)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        files = " and ".join(str(path) for path in tls if path)
        raise BadInputError(f"cannot use {files} for TLS: {error.strerror}") from error
    return context


class _LimitedListener:
    """It refuses clients that are too many. Eventlet's server would end for want of a socket."""

    def __init__(self, listener: Any, is_full: Callable[[], bool], is_plain: bool) -> None:
        self._listener, self._is_full, self._is_plain = listener, is_full, is_plain

    def __getattr__(self, name: str) -> Any:
        return getattr(self._listener, name)

    def accept(self) -> Any:
        while True:
            try:
                connection, address = self._listener.accept()
            except OSError as error:
                if error.errno not in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM):
                    raise
                hub.sleep(_ACCEPT_PAUSE_SECONDS)
                continue
            if not self._is_full():
                return connection, address
            with closing(connection), suppress(OSError):
                if self._is_plain:
                    connection.settimeout(_REFUSAL_SECONDS)
                    connection.sendall(_too_many_clients())
                    connection.recv(2**16)  # What is left unread would reset the connection.
            hub.sleep(0)


def _too_many_clients() -> bytes:
    message = "too many clients are connected: close some, or raise `ulimit -n`"
    body = json.dumps(UnavailableError(message, "too_many_clients").problem())
    head = "HTTP/1.1 503 Service Unavailable", "Content-Type: application/problem+json"
    return "\r\n".join(
        [*head, f"Content-Length: {len(body)}", "Connection: close", "", body]
    ).encode()


def serve_wsgi(
    listener: socket.socket, application: Any, tls_context: Any, most_clients: Callable[[], int]
) -> None:
    plain, clients = green(listener), eventlet.GreenPool(sys.maxsize)
    accepting = tls_context.wrap_socket(plain, server_side=True) if tls_context else plain
    eventlet.wsgi.server(
        _LimitedListener(accepting, lambda: clients.running() >= most_clients(), not tls_context),
        application,
        log=logging.getLogger("wavelane.http"),
        log_output=False,
        debug=False,
        protocol=_QuietProtocol,
        custom_pool=clients,
        socket_timeout=_IDLE_CLIENT_SECONDS,
    )
