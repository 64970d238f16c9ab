"""Keeping the switches' rules equal to the wanted ones, by sending the difference."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from wavelane.concurrency import Scheduler
from wavelane.errors import UnavailableError
from wavelane.openflow.messages import Outgoing, add_rule, delete_rule
from wavelane.openflow.pipeline import admits_traffic
from wavelane.openflow.rule import Rule, is_ours
from wavelane.openflow.switches import Switches

log = logging.getLogger(__name__)


class Programmer:
    """Its methods wait for switches, and their callers take turns."""

    def __init__(self, switches: Switches, scheduler: Scheduler) -> None:
        self._switches = switches
        self._scheduler = scheduler
        self._by_cookie: dict[int, frozenset[Rule]] = {}
        self._by_datapath: defaultdict[int, set[Rule]] = defaultdict(set)

    def rules_of(self, cookie: int) -> frozenset[Rule]:
        return self._by_cookie.get(cookie, frozenset())

    def wanted_on(self, datapath: int) -> set[Rule]:
        return self._by_datapath[datapath]

    def expect(self, cookie: int, rules: Iterable[Rule]) -> None:
        """Make these the wanted rules of an owner, and leave it to `reconcile` to install them."""
        for rule in self._by_cookie.pop(cookie, ()):
            self._by_datapath[rule.datapath].remove(rule)
        if wanted := frozenset(rules):
            self._by_cookie[cookie] = wanted
            for rule in wanted:
                self._by_datapath[rule.datapath].add(rule)

    def program(self, rules: Mapping[int, Iterable[Rule]]) -> None:
        """Give each of these cookies its rules, confirmed by every switch that gains one.

        Old rules go first and traffic is let in last, so no frame ever meets half a route. If a
        switch fails, no new rule stays. Old rules that a switch is away for go when it is back.
        """
        wanted = {cookie: frozenset(own) for cookie, own in rules.items()}
        fresh = [rule for cookie, own in wanted.items() for rule in own - self.rules_of(cookie)]
        self._delete(
            [rule for cookie, own in wanted.items() for rule in self.rules_of(cookie) - own]
        )
        sent: list[Rule] = []
        try:
            for rule in fresh:
                if not self._switches.is_ready(rule.datapath):
                    raise self._switches.failure(rule.datapath)
            for stage in reversed(_stages(fresh)):
                sent += stage
                self._switches.confirm(self._batches(add_rule, stage))
        except UnavailableError:
            wanted = {cookie: own & self.rules_of(cookie) for cookie, own in wanted.items()}
            self._delete(sent)
            raise
        finally:
            for cookie, own in wanted.items():
                self.expect(cookie, own)

    def reconcile(self, datapath: int) -> int:
        """Put our rules on a switch right, leaving other apps' alone, and count the changes."""
        wanted = self.wanted_on(datapath)
        flows = self._switches.read_flows(datapath, len(wanted))
        actual = {flow.rule for flow in flows if is_ours(flow.rule.cookie)}
        changes = [
            *self._encoded(delete_rule, sorted(actual - wanted, key=admits_traffic, reverse=True)),
            *self._encoded(add_rule, sorted(wanted - actual, key=admits_traffic)),
        ]
        if changes:
            self._switches.confirm({datapath: changes})
        return len(changes)

    def _delete(self, rules: Collection[Rule]) -> None:
        for stage in _stages(rules):
            batches = self._batches(delete_rule, stage)
            reachable = {d: batch for d, batch in batches.items() if self._switches.is_ready(d)}
            for datapath, reply in self._switches.ask(reachable).items():
                if reply.failure:
                    log.warning("%s", self._switches.failure(datapath, reply.failure))
                    self._switches.distrust(datapath)

    def _batches(
        self, encode: Callable[[Rule], Outgoing], rules: list[Rule]
    ) -> dict[int, list[Outgoing]]:
        batches = defaultdict(list)
        for rule, encoded in zip(rules, self._encoded(encode, rules), strict=True):
            batches[rule.datapath].append(encoded)
        return batches

    def _encoded(self, encode: Callable[[Rule], Outgoing], rules: list[Rule]) -> Iterator[Outgoing]:
        for rule in rules:
            self._scheduler.breathe()
            yield encode(rule)


def _stages(rules: Collection[Rule]) -> list[list[Rule]]:
    """The rules that let traffic in, and then the rest."""
    entrances = [rule for rule in rules if admits_traffic(rule)]
    rest = [rule for rule in rules if not admits_traffic(rule)]
    return [stage for stage in (entrances, rest) if stage]
