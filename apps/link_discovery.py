"""Ryu's own link discovery, which `--observe-links` runs for users' apps."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from wavelane.apps.runtime import app_manager, cfg, runtime_module
from wavelane.openflow.discovery.lldp import NEAREST_BRIDGE
from wavelane.openflow.messages import add_rule
from wavelane.openflow.pipeline import MAIN_TABLE, TO_CONTROLLER
from wavelane.openflow.protocol import ETH_TYPE_LLDP, message
from wavelane.openflow.rule import Match, Rule

log = logging.getLogger(__name__)

_HIGHEST_PRIORITY = 0xFFFF


def prepare_discovery(observe_links: bool) -> list[type]:
    """Set Ryu's option, and return the apps that have to run for it."""
    # Imported even without the flag, since it cannot be once the options are parsed.
    switches = runtime_module("topology.switches")
    cfg.CONF.set_override("observe_links", observe_links)
    # Its rule would take the clients' LLDP out of wires. Our standing rules show it all the rest.
    cfg.CONF.set_override("install_lldp_flow", False)
    return [switches.Switches] if observe_links else []


def ask_for_lldp(datapath: Any) -> None:
    """Give a packet switch the rule that Ryu's discovery would have given it."""
    match = Match(eth_dst=NEAREST_BRIDGE, eth_type=ETH_TYPE_LLDP)
    kind, body = add_rule(Rule(datapath.id, 0, MAIN_TABLE, _HIGHEST_PRIORITY, match, TO_CONTROLLER))
    datapath.send(message(kind, 0, body))


def keep_lldp_off_wires(has_wires: Callable[[int, int], bool]) -> None:
    """Have Ryu's discovery pass over the ports that wires hold."""
    switches = app_manager.lookup_service_brick("switches")
    send = switches.send_lldp_packet

    def send_unless_wire(port: Any) -> None:
        if not has_wires(port.dpid, port.port_no):
            send(port)
            return
        with suppress(KeyError):  # As if it had been sent, or Ryu would try again at once.
            switches.ports.lldp_sent(port)

    switches.send_lldp_packet = send_unless_wire


def hint_at_observe_links(apps: Sequence[Any]) -> None:
    """Tell of each app that waits for links, or later asks for them."""
    events = runtime_module("topology.event")
    for app in apps:
        if {events.EventLinkAdd, events.EventLinkDelete} & app.event_handlers.keys():
            _hint(app.name)
    if switches := app_manager.lookup_service_brick("switches"):
        switches.register_handler(events.EventLinkRequest, lambda request: _hint(request.src))


@cache
def _hint(app_name: str) -> None:
    log.warning("the app %s will see no links; add --observe-links", app_name)
