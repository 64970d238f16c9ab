"""Running Ryu apps in this process, as `ryu-manager` would, on a port that is already open."""

import socket
from collections.abc import Sequence
from typing import Any

from wavelane.apps.green import green
from wavelane.apps.runtime import App, app_manager, cfg, controller, hub, ofp_handler

_ECHO_SECONDS, _ECHOES_MISSED = 5, 3


class _Handshakes(ofp_handler.OFPHandler):  # type: ignore[misc]
    """Ryu's handshake app without its listener, which would share a busy port and not say so."""

    def start(self) -> None:
        App.start(self)


def start_apps(apps: Sequence[type], openflow_listener: socket.socket, **contexts: object) -> None:
    cfg.CONF(args=[], default_config_files=[])
    cfg.CONF.set_override("echo_request_interval", _ECHO_SECONDS)
    cfg.CONF.set_override("maximum_unreplied_echo_requests", _ECHOES_MISSED)

    manager = app_manager.AppManager.get_instance()
    manager.applications_cls = {app.__module__: app for app in apps}
    manager.applications_cls[ofp_handler.__name__] = _Handshakes
    manager.instantiate_apps(**contexts)
    hub.spawn(_accept_switches, green(openflow_listener))


def _accept_switches(listener: Any) -> None:
    while True:
        try:
            hub.spawn(controller.datapath_connection_factory, *listener.accept())
        except OSError:  # Out of sockets, for now.
            hub.sleep(1)
