"""Starting a controller from its settings, and stopping it again."""

import gc
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing

from wavelane.apps.green import GreenScheduler
from wavelane.apps.manager import start_apps
from wavelane.apps.optical import Deployment, Wavelane
from wavelane.apps.runtime import hub
from wavelane.emulator.process import EmulatorProcess
from wavelane.network.model import Network
from wavelane.rwa.warm_up import warm_up
from wavelane.service.controller import Controller
from wavelane.service.store import Store
from wavelane.settings import Addresses, Settings
from wavelane.sockets import authority, bind, listen, local_address, raise_open_file_limit

_POLL_SECONDS = 0.05


def run_controller(
    network: Network,
    settings: Settings,
    on_compile: Callable[[], None],
    on_ready: Callable[[Addresses], None],
) -> None:
    """Serve until told to stop. With an emulator, `on_ready` waits for all its switches."""
    raise_open_file_limit()
    scheduler = GreenScheduler()
    with ExitStack() as stack:
        # The ports are claimed first, so that a busy one is reported before the slow steps.
        rest = stack.enter_context(bind(settings.host, settings.port, "--port"))
        openflow = stack.enter_context(
            bind(settings.host, settings.openflow_port, "--openflow-port")
        )
        store = stack.enter_context(closing(Store(settings.state)))
        controller = Controller(network, store, scheduler, settings)
        warm_up(on_compile)
        for listener in (rest, openflow):
            listen(listener)
        hub.patch(thread=False)

        emulator = None
        if settings.emulate:
            emulator = EmulatorProcess(network, *local_address(openflow), scheduler.lock())
            stack.callback(emulator.stop)
        start_apps([Wavelane], openflow, deployment=Deployment(controller, rest, emulator))
        # What is loaded by now lives for good, and the collector need not walk it again and again.
        gc.freeze()

        stop = _stop_signals()
        while not stop and emulator and controller.resources.switches.away():
            hub.sleep(_POLL_SECONDS)
        if not stop:
            on_ready(
                Addresses(f"http://{authority(*local_address(rest))}", local_address(openflow))
            )
        while not stop:
            hub.sleep(_POLL_SECONDS)


def _stop_signals() -> list[int]:
    """The signals received. A handler that raised would land in any green thread at all."""
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda one, _: received.append(one))
    return received
