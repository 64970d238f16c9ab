"""How a controller is to run."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8080
    openflow_port: int = 6653
    state: Path | None = None
    algorithm: str = "auto"
    switch_timeout: float = 3.0
    runtime: str = "os-ken"
    apps: tuple[str, ...] = ()
    emulate: bool = False
    # An inherited socket to accept switches on, in place of `openflow_port`.
    openflow_fd: int | None = None


class Addresses(NamedTuple):
    """Where a running controller can be reached."""

    url: str
    # None under Mininet, where it is inside the switches' own network namespace.
    openflow: tuple[str, int] | None
