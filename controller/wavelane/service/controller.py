"""The controller as a whole: what it loads, what switches tell it, and its background work."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from wavelane.concurrency import Scheduler
from wavelane.errors import BadInputError, UnavailableError
from wavelane.network.devices import Endpoint
from wavelane.network.model import Network
from wavelane.openflow.session import Channel, Session
from wavelane.rwa.registry import find_algorithm
from wavelane.service.connections import Connections
from wavelane.service.probes import Probes
from wavelane.service.resources import Resources
from wavelane.service.store import Store
from wavelane.settings import Settings

log = logging.getLogger(__name__)

# The wall clock can jump, so the background work looks at it at least this often.
_LONGEST_SLEEP = 1.0
_MOST_MISFITS_NAMED = 10


class Controller:
    def __init__(
        self,
        network: Network,
        store: Store,
        scheduler: Scheduler,
        settings: Settings,
        wall_time: Callable[[], float] = time.time,
    ) -> None:
        find_algorithm(settings.algorithm)
        self.resources = Resources(network, store, scheduler, wall_time, settings.switch_timeout)
        self.connections = Connections(self.resources, settings.algorithm)
        self.probes = Probes(self.resources)
        self._outlook_changed = False
        self.resources.switches.on_out_of_step = self._start_reconciling
        self._load()

    def set_link_in_service(self, link: int, in_service: bool) -> None:
        resources = self.resources
        with resources.turn:
            ends = resources.network.links[link]
            resources.store.set_in_service(ends.a, ends.b, in_service)
            resources.links.set_in_service(link, in_service)
            self._outlook_changed = True
            self._settle()
        resources.events.publish("link", "changed", link)

    def on_switch(self, datapath: int, channel: Channel, lit: Mapping[int, bool]) -> Session | None:
        """A switch has connected, with these ports lit or dark."""
        session = self.resources.switches.connect(datapath, channel)
        if session:
            for port, is_lit in lit.items():
                self.on_port(Endpoint(datapath, port), is_lit)
        return session

    def on_switch_lost(self, datapath: int) -> None:
        self.resources.switches.disconnect(datapath)
        self.resources.events.publish("datapath", "disconnected", datapath)

    def on_port(self, end: Endpoint, is_lit: bool) -> None:
        if fiber := self.resources.links.on_port(end, is_lit):
            self._outlook_changed = True
            self.resources.wake.set()
            self.resources.events.publish("link", "changed", fiber.link)

    def maintain(self) -> None:
        """Do what the clock and the switches' news call for."""
        with self.resources.turn:
            self._settle()

    def maintain_forever(self) -> None:
        resources = self.resources
        while True:
            until_next = self.connections.timetable.next_moment - resources.clock.now()
            resources.wake.wait(min(max(until_next, 0), _LONGEST_SLEEP))
            resources.wake.clear()
            try:
                self.maintain()
            except Exception:
                log.exception("the background work failed")

    def _settle(self) -> None:
        resources, cookies = self.resources, set()
        if self._outlook_changed:
            self._outlook_changed = False
            cookies = resources.ledger.owners_on(resources.links.down) | self.connections.waiting()
        self.connections.settle(resources.clock.now(), cookies)

    def _start_reconciling(self, datapath: int, session: Session) -> None:
        self.resources.scheduler.spawn(lambda: self._reconcile(datapath, session))

    def _reconcile(self, datapath: int, session: Session) -> None:
        resources = self.resources
        while session.is_open:
            # Wait for a sign of life first, so that a hung switch does not hold the turn.
            session.request(()).finished.wait()
            try:
                with resources.turn:
                    if session.is_open:
                        resources.programmer.reconcile(datapath)
                        session.in_step = session.is_open
                        self._outlook_changed = True
                resources.wake.set()
                resources.events.publish("datapath", "connected", datapath)
                return
            except UnavailableError as error:
                log.warning("%s; trying again", error)
                resources.scheduler.signal().wait(resources.switches.timeout)

    def _load(self) -> None:
        resources = self.resources
        for a, b in resources.store.links_out_of_service():
            with suppress(BadInputError):  # A link that is gone is out of service anyway.
                resources.links.set_in_service(resources.network.arc(a, b) >> 1, False)
        if misfits := self.connections.load():
            more = len(misfits) - _MOST_MISFITS_NAMED
            named = "; ".join(misfits[:_MOST_MISFITS_NAMED]) + (f"; {more} more" * (more > 0))
            raise BadInputError(f"{resources.store.name} does not fit this topology: {named}")
