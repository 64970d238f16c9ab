"""Starting a controller from its settings, and stopping it again."""

import gc
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout

from wavelane.apps.deployment import deploy
from wavelane.apps.green import server_context
from wavelane.apps.manager import accept_switches, start_apps
from wavelane.apps.roster import load_roster
from wavelane.apps.runtime import hub
from wavelane.base.interrupts import SECONDS_TO_STOP, is_stopping, stop_on
from wavelane.base.settings import Addresses, Settings
from wavelane.base.sockets import authority, bind, listen, local_address
from wavelane.emulator.process import EmulatorLink, EmulatorProcess
from wavelane.errors import UnavailableError
from wavelane.network.model import Network

_POLL_SECONDS = 0.05


def run_controller(
    network: Network,
    settings: Settings,
    on_compile: Callable[[], None],
    on_ready: Callable[[Addresses], None],
) -> None:
    """Serve until told to stop. With an emulator, `on_ready` waits for all its switches."""
    hub.patch(thread=False)
    our_output = sys.stdout
    # What users' apps print would spoil --json, and under Mininet fill a pipe that no one reads.
    with redirect_stdout(sys.stderr), ExitStack() as stack:
        roster, tls = load_roster(settings.apps, settings.observe_links), settings.openflow_tls
        tls_context = server_context(tls)
        if settings.openflow_fd is None:
            openflow = bind(settings.host, settings.openflow_port, "--openflow-port")
        else:
            openflow = socket.socket(fileno=settings.openflow_fd)
        stack.enter_context(openflow)
        deployment = deploy(stack, network, settings, on_compile)
        controller = deployment.controller
        listen(openflow)
        embedded, lock = None, controller.scheduler.lock()
        if settings.emulate:
            numbers, address = controller.inventory.addresses.numbers, local_address(openflow)
            deployment.emulator = embedded = EmulatorProcess(network, *address, lock, tls, numbers)
            stack.callback(embedded.stop)
        elif settings.emulator_fd is not None:
            deployment.emulator = EmulatorLink.inherited(settings.emulator_fd, lock)
        scheme = "https" if settings.tls_cert else "http"
        url = f"{scheme}://{authority(*local_address(deployment.rest_listener))}"
        # So that a `Client()` in one of the user's apps calls this controller.
        os.environ.setdefault("WAVELANE_URL", url)
        os.environ.setdefault("WAVELANE_TOKEN", settings.token or "")
        start_apps(stack, roster, deployment)
        # An exception would now land in any green thread at all.
        stop_on(signal.SIGINT, signal.SIGTERM, deadline=SECONDS_TO_STOP, raises=False)
        hub.spawn(accept_switches, openflow, tls_context)
        # What is loaded by now lives for good, and the collector need not walk it again and again.
        gc.freeze()

        while not is_stopping() and embedded and not controller.inventory.health().is_ready:
            if (status := embedded.process.poll()) is not None:
                raise UnavailableError(f"the emulator ended with status {status}", "no_emulator")
            hub.sleep(_POLL_SECONDS)
        if not is_stopping():
            with redirect_stdout(our_output):
                on_ready(Addresses(url, local_address(openflow)))
        while not is_stopping():
            hub.sleep(_POLL_SECONDS)
        # The emulator's switches are about to go, and that is no news.
        controller.events.listeners.clear()
