"""Opening the controller's ports."""

import contextlib
import errno
import ipaddress
import os
import socket

from wavelane.base.names import quoted
from wavelane.errors import BadInputError

_BACKLOG = 4096
_WANTED_OPEN_FILES = 65_536
_FEWEST_CLIENTS, _MOST_CLIENTS = 8, 4096
# For the state file, child processes, imports, and switches that are yet to be learned.
_SPARE_FILES = 64


def bind(host: str, port: int, flag: str) -> socket.socket:
    """Claim a port. Unlike eventlet's sockets, this does not share it with a second controller."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError) as error:
        raise BadInputError(f"cannot find the host {quoted(host)}") from error
    listener = socket.socket(family)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind(address)
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            message = f"port {port} on {host} is already in use; choose another with {flag}"
            raise BadInputError(message, "port_in_use") from error
        raise BadInputError(f"cannot listen on {host}, port {port}: {error.strerror}") from error
    return listener


def listen(listener: socket.socket) -> None:
    """Start to accept clients. Until now they were refused, and so did not wait in vain."""
    try:
        listener.listen(_BACKLOG)
    except OSError as error:  # Two controllers started at once, and the other listened first.
        port = listener.getsockname()[1]
        raise BadInputError(f"port {port} is already in use", "port_in_use") from error


def local_address(listener: socket.socket) -> tuple[str, int]:
    """Where a program on this machine reaches `listener`."""
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port


def authority(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def raise_open_file_limit() -> None:
    """Each switch takes a socket, and the usual limit is 1,024."""
    with contextlib.suppress(ImportError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        ceiling = _WANTED_OPEN_FILES if hard == resource.RLIM_INFINITY else hard
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (max(soft, min(ceiling, _WANTED_OPEN_FILES)), hard)
        )


def most_clients(switches: int) -> int:
    """How many may be connected to REST at once, and leave the switches their descriptors."""
    limit = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else _WANTED_OPEN_FILES
    return min(max(limit - _SPARE_FILES - switches, _FEWEST_CLIENTS), _MOST_CLIENTS)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"
