"""Putting switches right: each one that connects or fails, and all of them from time to time."""

import logging
import time

from wavelane.base.work_queue import WorkQueue
from wavelane.errors import UnavailableError
from wavelane.openflow.programmer import RulesRefusedError
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, carries_traffic, is_standing
from wavelane.openflow.switches import SECONDS_PER_MESSAGE
from wavelane.service.monitor import Monitor
from wavelane.service.notices import Notices
from wavelane.service.topology.discovery import Discovery
from wavelane.service.transaction import Transactions

log = logging.getLogger(__name__)

# However many rules there are, the audit rests this many times as long as it works.
_REST_PER_WORK = 20
_GATHERING_SECONDS = 0.5


class Reconciler:
    """It sends no rule that a transaction has not asked for, and so needs none of its own."""

    def __init__(
        self, transactions: Transactions, discovery: Discovery, monitor: Monitor, notices: Notices
    ) -> None:
        self._store, self._notices = transactions.committer.store, notices
        # The switches that have been read in this run, and the unknown owners first found there.
        self._read: set[int] = set()
        self._wiped: set[int] = set()
        self._telling = WorkQueue[None](transactions.scheduler, self._tell_of_the_wiped)
        self._programmer, self._switches = transactions.programmer, transactions.programmer.switches
        self._events, self._scheduler = transactions.events, transactions.scheduler
        self._locks, self._discovery, self._monitor = transactions.locks, discovery, monitor
        # Takes each connected switch that is not synchronized.
        self.synchronizations = WorkQueue(self._scheduler, self._synchronize)

    def audit(self, datapath: int) -> int:
        """Mend the drift on a switch, and count the rules that it took."""
        try:
            changes = self._reconcile(datapath, is_ready=True)
        except UnavailableError as error:
            log.warning("the audit failed: %s", error)
            self._switches.mark_unresponsive(datapath)
            return 0
        if changes:
            self._events.publish("datapath", "mended", datapath)
        return changes

    def audit_at_leisure(self, datapath: int) -> None:
        """Audit a switch, and then rest in proportion."""
        started = time.process_time()
        self.audit(datapath)
        worked = min(time.process_time() - started, self._switches.timeout)
        self._scheduler.sleep(_REST_PER_WORK * worked)

    def _reconcile(self, datapath: int, is_ready: bool) -> int:
        with self._locks.held(f"the check of datapath {datapath}", [("switch", datapath)]) as claim:
            if self._switches.is_ready(datapath) != is_ready:
                return 0
            rules = len(self._programmer.wanted.on(datapath))
            claim.awaits("the switch", self._scheduler.now(), SECONDS_PER_MESSAGE * rules)
            if not is_ready:
                self._programmer.resend_edge_settings(datapath)
            # Beside a state file of some age, unknown rules are only what a crash has left.
            is_first, strangers = self._store.is_new and datapath not in self._read, set[int]()
            self._read.add(datapath)
            try:
                return self._programmer.reconcile(datapath, strangers)
            finally:
                if is_first and (wiped := set(filter(carries_traffic, strangers)) - self._wiped):
                    self._wiped |= wiped
                    self._telling.request(None)

    def _tell_of_the_wiped(self, _: None) -> None:
        self._scheduler.sleep(_GATHERING_SECONDS)
        plans = {TWIN_COOKIE: "a TWIN plan", OBS_COOKIE: "an OBS band"}
        count = len(self._wiped - plans.keys())
        named = [f"{count:,} connection{'s' * (count > 1)}"] * bool(count)
        named += (name for cookie, name in plans.items() if cookie in self._wiped)
        why = f"{self._store.name} is new" if self._store.is_on_disk else "it has no state file"
        self._notices.post(
            "wiped",
            f"the switches carried {' and '.join(named)} from an earlier run. The controller has "
            f"removed those rules, since {why}. To keep them, always start it with "
            "the same --state",
        )

    def _synchronize(self, datapath: int) -> None:
        switches = self._switches
        while (session := switches.sessions.get(datapath)) and session.is_open:
            if switches.is_ready(datapath):
                return
            # Wait for a sign of life first, so that a hung switch costs nothing. It holds no lock,
            # no one waits for it, and it ends with the session.
            session.request(()).finished.wait()
            try:
                self._reconcile(datapath, is_ready=False)
            except UnavailableError as error:
                if session.is_open and not self._give_up_rules(error):
                    log.warning("%s; trying again", error)
                    self._scheduler.sleep(switches.timeout)
                continue
            if session.is_open:
                switches.unsynchronized.discard(datapath)
                self._discovery.on_synchronized(datapath)
                self._events.publish("datapath", "connected", datapath)

    def _give_up_rules(self, error: UnavailableError) -> bool:
        """The owners of rules that a switch will not take must find another way."""
        refused = error.rules if isinstance(error, RulesRefusedError) else ()
        if rules := [rule for rule in refused if not is_standing(rule.cookie)]:
            log.warning("%s", error)
            self._programmer.wanted.remove(rules)
            self._monitor.on_owners({rule.cookie for rule in rules}, is_failure=True)
        return bool(rules)
