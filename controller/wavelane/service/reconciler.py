"""Putting switches right: each one that connects or fails, and all of them from time to time."""

import logging
import time

from wavelane.errors import UnavailableError
from wavelane.openflow.session import Session
from wavelane.service.resources import Resources

log = logging.getLogger(__name__)

# However many rules there are, the audit rests this many times as long as it works.
_REST_PER_WORK = 20


class Reconciler:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        resources.switches.on_out_of_step = self._start

    def audit(self, datapath: int) -> int:
        """Mend the drift on a switch, and count the rules that it took."""
        resources = self._resources
        with resources.turn:
            if not resources.switches.is_ready(datapath):
                return 0
            try:
                changes = resources.programmer.reconcile(datapath)
            except UnavailableError as error:
                log.warning("the audit failed: %s", error)
                resources.switches.distrust(datapath)
                return 0
        if changes:
            resources.events.publish("datapath", "mended", datapath)
        return changes

    def audit_forever(self, interval: float) -> None:
        resources = self._resources
        while True:
            resources.scheduler.sleep(interval)
            for datapath in resources.devices.by_id:
                started = time.process_time()
                self.audit(datapath)
                resources.scheduler.sleep(_REST_PER_WORK * (time.process_time() - started))

    def _start(self, datapath: int, session: Session) -> None:
        self._resources.scheduler.spawn(lambda: self._bring_into_step(datapath, session))

    def _bring_into_step(self, datapath: int, session: Session) -> None:
        resources = self._resources
        while session.is_open:
            # Wait for a sign of life first, so that a hung switch does not hold the turn.
            session.request(()).finished.wait()
            try:
                with resources.turn:
                    if not session.is_open:
                        return
                    resources.programmer.reconcile(datapath)
                    resources.programmer.resend_edge_settings(datapath)
                    session.in_step = session.is_open
            except UnavailableError as error:
                log.warning("%s; trying again", error)
                resources.scheduler.sleep(resources.switches.timeout)
            else:
                resources.on_outlook_changed()
                resources.events.publish("datapath", "connected", datapath)
                return
