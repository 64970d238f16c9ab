"""How a controller is to run."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wavelane.base import defaults


class Tls(NamedTuple):
    certificate: Path
    key: Path | None
    # Vouches for the other side.
    authority: Path | None


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8080
    openflow_port: int = 6653
    state: Path | None = None
    skip_damaged: bool = False
    algorithm: str = defaults.ALGORITHM
    make_room: bool = False
    switch_timeout: float = 3.0
    audit_interval: float = 30.0
    # Seconds between signs of life. By default, as often as the network's size allows.
    heartbeat: float | None = None
    token: str | None = field(default=None, repr=False)
    tls_cert: Path | None = None
    tls_key: Path | None = None
    switch_ca: Path | None = None
    log_level: str = "warning"
    log_format: str = "text"
    plugins: tuple[Path, ...] = ()
    runtime: str = "os-ken"
    apps: tuple[str, ...] = ()
    observe_links: bool = False
    # Beside those of the topology.
    packet_switches: tuple[str, ...] = ()
    emulate: bool = False
    # An inherited socket to accept switches on, in place of `openflow_port`.
    openflow_fd: int | None = None
    # An inherited socket to an emulator that another process runs.
    emulator_fd: int | None = None

    @property
    def rest_tls(self) -> Tls | None:
        return Tls(self.tls_cert, self.tls_key, None) if self.tls_cert else None

    @property
    def openflow_tls(self) -> Tls | None:
        return (
            Tls(self.tls_cert, self.tls_key, self.switch_ca)
            if self.tls_cert and self.switch_ca
            else None
        )


class Addresses(NamedTuple):
    """Where a running controller can be reached."""

    url: str
    # None under Mininet, where it is inside the switches' own network namespace.
    openflow: tuple[str, int] | None
