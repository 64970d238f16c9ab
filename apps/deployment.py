"""Putting a controller together from its settings."""

import logging
import os
import re
import socket
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from wavelane.api.mount import AppRoutes
from wavelane.apps.green import GreenScheduler, server_context
from wavelane.base.concurrency import Scheduler
from wavelane.base.interpreting import can_interpret, is_interpreting, set_interpreting
from wavelane.base.settings import Settings
from wavelane.base.sockets import bind, is_loopback, listen, raise_open_file_limit
from wavelane.emulator.process import EmulatorLink
from wavelane.errors import BadInputError
from wavelane.formats.topologies.loader import load_network
from wavelane.network.devices import Devices, is_packet_switch
from wavelane.network.model import Network
from wavelane.rwa.plugins.loading import load_plugin
from wavelane.service.controller import Controller
from wavelane.service.store.database import Store
from wavelane.service.warm_up import BackgroundCompiling, load_if_compiled, warm_up

log = logging.getLogger(__name__)


@dataclass
class Deployment:
    settings: Settings
    controller: Controller
    rest_listener: socket.socket
    rest_tls: object
    emulator: EmulatorLink | None = None
    app_routes: AppRoutes | None = None


def deploy(
    stack: ExitStack, network: Network, settings: Settings, on_compile: Callable[[], None]
) -> Deployment:
    """`stack` takes what has to be closed."""
    _check_access(settings)
    _check_packet_switches(network, settings)
    rest_tls = server_context(settings.rest_tls)
    for plugin in settings.plugins:
        load_plugin(plugin)
    raise_open_file_limit()
    # The port is claimed first, so that a busy one is reported before the slow steps.
    rest = stack.enter_context(bind(settings.host, settings.port, "--port"))
    store = stack.enter_context(closing(Store(settings.state)))
    is_compiled = load_if_compiled(network)
    set_interpreting(not is_compiled and can_interpret())
    controller = Controller(network, store, GreenScheduler(), settings)
    if is_interpreting():
        on_compile()
        compiling = stack.enter_context(closing(BackgroundCompiling(network)))
        controller.scheduler.spawn(partial(_compile, compiling, controller.scheduler))
    elif not is_compiled:
        warm_up(on_compile, network)
    listen(rest)
    return Deployment(settings, controller, rest, rest_tls)


def _compile(compiling: BackgroundCompiling, scheduler: Scheduler) -> None:
    compiling.run(scheduler.sleep)
    if not is_interpreting():
        log.info("the algorithms are compiled")


def _check_access(settings: Settings) -> None:
    if not settings.token and not is_loopback(settings.host):
        raise BadInputError(f"listening on {settings.host} needs --token or WAVELANE_TOKEN")
    if settings.token and not re.fullmatch("[!-~]+", settings.token):
        raise BadInputError("the token must be printable ASCII without spaces")
    if (settings.tls_key or settings.switch_ca) and not settings.tls_cert:
        raise BadInputError("--tls-key and --switch-ca need --tls-cert")


def _check_packet_switches(network: Network, settings: Settings) -> None:
    """The names of switches are known beforehand only where they are Wavelane's own."""
    named = replace(network, packet_switches=(*network.packet_switches, *settings.packet_switches))
    are_built = settings.emulate or settings.emulator_fd is not None
    for device in Devices(network).by_id.values() if named.packet_switches else ():
        if is_packet_switch(named, device.id, device.name if are_built else None):
            switch = f"{device.label}, datapath {device.id},"
            raise BadInputError(f"{switch} is a node of the topology, so cannot be a packet switch")


def deploy_from_environment(stack: ExitStack) -> Deployment:
    """For ryu-manager, which has no flags of ours."""
    given = {
        name.removeprefix("WAVELANE_").lower(): value
        for name, value in os.environ.items()
        if name.startswith("WAVELANE_") and value
    }
    try:
        if not given.get("port", "0").isdecimal():
            raise BadInputError("WAVELANE_PORT must be a number")
        settings = Settings(
            host=given.get("host", Settings.host),
            port=int(given.get("port", Settings.port)),
            state=Path(given["state"]) if "state" in given else None,
            skip_damaged="skip_damaged" in given,
            token=given.get("token"),
            algorithm=given.get("algorithm", Settings.algorithm),
            packet_switches=tuple(given.get("packet_switches", "").replace(",", " ").split()),
        )
        network = load_network(given.get("topology", "nsfnet"))
        return deploy(stack, network, settings, lambda: log.warning("compiling the algorithms"))
    except BadInputError as error:
        raise SystemExit(f"error: {error}") from error
