"""The Ryu application. It hands each OpenFlow message to the controller, and serves REST."""

import struct
from contextlib import ExitStack, suppress
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from wavelane.api.routes.connections import connection_document
from wavelane.api.server import create_app
from wavelane.apps.channel import DatapathChannel
from wavelane.apps.deployment import Deployment, deploy_from_environment
from wavelane.apps.events import EventConnection
from wavelane.apps.green import serve_wsgi
from wavelane.apps.link_discovery import ask_for_lldp
from wavelane.apps.parsing import guard_parser
from wavelane.apps.runtime import App, handler, hub, ofp_event, ofproto_v1_3
from wavelane.base.sockets import most_clients
from wavelane.openflow.ports import PortReport, decode_port_status
from wavelane.openflow.protocol import Message, ProtocolError
from wavelane.service.connections.lifecycle import Connection
from wavelane.service.events import Event

MAIN, DEAD = handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER


class Wavelane(App):  # type: ignore[misc]
    OFP_VERSIONS: ClassVar = [ofproto_v1_3.OFP_VERSION]
    _EVENTS: ClassVar = [EventConnection]

    def __init__(self, *args: Any, deployment: Deployment | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._cleanup = ExitStack()
        self._deployment = deployment or deploy_from_environment(self._cleanup)
        self._controller = self._deployment.controller
        self._taken: set[Any] = set()
        self._packet_switches: set[Any] = set()
        # What a switch says of its ports while it is describing them. That is the later news.
        self._early_news = WeakKeyDictionary[Any, dict[int, PortReport | None]]()
        # ryu-manager would listen on every address.
        self.CONF.set_default("ofp_listen_host", self._deployment.settings.host)

    def start(self) -> None:
        super().start()
        self._controller.events.listeners.append(self._tell_other_apps)
        application = create_app(
            self._controller, self._deployment.emulator, self._deployment.app_routes
        )
        rest = self._deployment.rest_listener, application, self._deployment.rest_tls
        hub.spawn(serve_wsgi, *rest, self._most_clients)
        guard_parser(self._on_message)
        self._controller.start_background_work()

    def close(self) -> None:
        self._cleanup.close()

    def _most_clients(self) -> int:
        switches = len(self._controller.inventory.devices.by_id) + len(self._packet_switches)
        return most_clients(switches)

    def _on_message(self, datapath: Any, kind: int, xid: int, body: bytes) -> bool:
        """Ahead of Ryu's queue of events, where a slow app beside ours would hold it up."""
        if datapath in self._taken:
            return self._controller.on_message(datapath.id, kind, xid, body)
        with suppress(struct.error, ProtocolError):  # Ryu's parser refuses it.
            if kind == Message.PACKET_IN:
                return self._controller.on_foreign_packet_in(body)
            if kind == Message.PORT_STATUS:
                self._early_news.setdefault(datapath, {}).update([decode_port_status(body)])
        return False

    def _tell_other_apps(self, event: Event) -> None:
        if isinstance(event.subject, Connection) and self.observers.get(EventConnection):
            document = connection_document(self._controller, event.subject)
            self.send_event_to_observers(EventConnection(event.change, document))

    @handler.set_ev_cls(ofp_event.EventOFPStateChange, [MAIN, DEAD])  # type: ignore[untyped-decorator]
    def on_state_change(self, event: Any) -> None:
        datapath = event.datapath
        if event.state == MAIN:
            described = {
                number: PortReport.of(port.name, port.config, port.state, port.curr)
                for number, port in datapath.ports.items()
            }
            latest = described | self._early_news.pop(datapath, {})
            ports = {number: report for number, report in latest.items() if report}
            if self._controller.leaves_alone(datapath.id, ports):
                self._packet_switches.add(datapath)
                if self._deployment.settings.observe_links:
                    ask_for_lldp(datapath)
            elif self._controller.on_switch(datapath.id, DatapathChannel(datapath), ports):
                self._taken.add(datapath)
        elif datapath in self._taken:
            self._taken.remove(datapath)
            self._controller.on_switch_lost(datapath.id)
        else:
            self._packet_switches.discard(datapath)
