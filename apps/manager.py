"""Running Ryu apps in this process, as `ryu-manager` would, on a port that is already open."""

import logging
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from wavelane.apps.deployment import Deployment
from wavelane.apps.faults import blamed, report_fault
from wavelane.apps.green import green
from wavelane.apps.isolation import isolate
from wavelane.apps.link_discovery import hint_at_observe_links, keep_lldp_off_wires
from wavelane.apps.optical import Wavelane
from wavelane.apps.roster import Roster
from wavelane.apps.runtime import App, app_manager, cfg, controller, hub, ofp_handler
from wavelane.apps.web_routes import routes_among

log = logging.getLogger(__name__)

_ECHO_SECONDS, _ECHOES_MISSED = 5, 3
_SLOW_START_SECONDS, _STOP_SECONDS = 5, 1


class Handshakes(ofp_handler.OFPHandler):  # type: ignore[misc]
    """Ryu's handshake app without its listener, which would share a busy port and not say so."""

    def start(self) -> None:
        App.start(self)


def start_apps(stack: ExitStack, roster: Roster, deployment: Deployment) -> None:
    """Start Wavelane and the apps beside it. `stack` takes the stopping of the latter."""
    # Only now, since modules register their options as they are imported.
    cfg.CONF(args=[], default_config_files=[])
    cfg.CONF.set_override("echo_request_interval", _ECHO_SECONDS)
    cfg.CONF.set_override("maximum_unreplied_echo_requests", _ECHOES_MISSED)

    manager = app_manager.AppManager.get_instance()
    ours = manager.instantiate(Handshakes), manager.instantiate(Wavelane, deployment=deployment)
    _instantiate(manager, roster)
    others = [app for app in manager.applications.values() if app not in ours]
    for app in others:
        isolate(app)
    if deployment.settings.observe_links:
        keep_lldp_off_wires(deployment.controller.has_wires)
    elif others:
        hint_at_observe_links(others)
    for app in others:
        with _starting(type(app)):
            app.set_main_thread(app.start())
        if type(app) in roster.named:
            stack.callback(_stop, app)
    deployment.app_routes = routes_among(manager.contexts.values())
    for app in ours:
        app.start()


def _instantiate(manager: Any, roster: Roster) -> None:
    running: dict[type, Any] = {}
    for key, kind in roster.contexts.items():
        with _starting(kind):
            # An app runs once, under however many keys it is asked for.
            if issubclass(kind, App) and kind not in running:
                running[kind] = manager.instantiate(kind)
            manager.contexts[key] = running[kind] if kind in running else kind()
    for kind in roster.apps:
        if kind not in running:
            with _starting(kind):
                manager.instantiate(kind, **manager.contexts)


@contextmanager
def _starting(kind: type) -> Iterator[None]:
    words = "the app %s is still starting, and all waits for it; give long work to hub.spawn"
    reminder = hub.spawn_after(_SLOW_START_SECONDS, log.warning, words, kind.__name__)
    try:
        with blamed(f"cannot start the app {kind.__name__}"):
            yield
    finally:
        reminder.cancel()


def _stop(app: Any) -> None:
    for step in (app.stop, app.close):
        try:
            # Many apps have a thread that never ends, and `stop` waits for it.
            with hub.Timeout(_STOP_SECONDS, False):
                step()
        except Exception as error:
            report_fault(f"{app.name}.{step.__name__}", error)


def accept_switches(openflow_listener: socket.socket, tls_context: Any) -> None:
    listener = green(openflow_listener)
    while True:
        try:
            hub.spawn(_serve_switch, *listener.accept(), tls_context)
        except OSError:  # Out of sockets, for now.
            hub.sleep(1)


def _serve_switch(connection: Any, address: tuple[str, int], tls_context: Any) -> None:
    try:
        if tls_context:
            connection.settimeout(_ECHO_SECONDS)
            connection = tls_context.wrap_socket(connection, server_side=True)
        with closing(controller.Datapath(connection, address)) as datapath:
            # Mininet tries the port by telnet, and fails if what it reads there is not UTF-8.
            datapath.xid = 0
            datapath.serve()
    except Exception as error:
        log.warning("dropped the OpenFlow connection from %s: %s", address[0], error)
    finally:
        connection.close()
