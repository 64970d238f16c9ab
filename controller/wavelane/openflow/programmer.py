"""Changing an owner's rules, by sending the difference in an order that is safe for every frame."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence, Set

from wavelane.base.concurrency import Scheduler, paced
from wavelane.errors import UnavailableError
from wavelane.openflow.flow_mods import FlowMods
from wavelane.openflow.messages import Outgoing, add_rule, delete_rule
from wavelane.openflow.rule import Rule, admits_traffic, is_ours, shares_channels, width_of
from wavelane.openflow.session import Reply
from wavelane.openflow.switches import Switches
from wavelane.openflow.wanted import WantedRules

log = logging.getLogger(__name__)

# For each datapath, the messages that set up its edge.
EdgeSettings = Mapping[int, Sequence[Outgoing]]


class RulesRefusedError(UnavailableError):
    """A switch answers, and will not take some of the `rules` that it lacks."""

    rules: list[Rule]


class Programmer:
    """Any number of tasks may use it at once, for different owners."""

    def __init__(self, switches: Switches, scheduler: Scheduler) -> None:
        self.wanted, self.switches = WantedRules(), switches
        self._scheduler, self._flow_mods = scheduler, FlowMods(switches, scheduler)
        self._edge_settings: dict[int, EdgeSettings] = {}

    def make(
        self,
        rules: Mapping[int, Iterable[Rule]],
        needed: Set[int] | None,
        reopened: Collection[Rule] = (),
    ) -> list[Rule]:
        """Add what these cookies lack of their rules, and return the old ones for `remove`.

        Transit and drop rules are confirmed first. Then each ingress rule overwrites the one before
        it, so traffic goes from one whole path to another. Only where new rules take the place of
        old ones is traffic shut out meanwhile, also at the `reopened` ingress rules, which stay.

        It fails as soon as one of the `needed` switches does. With None it never fails, and a
        switch that does gets the rules when it is next synchronized.
        """
        new, old, in_the_way = list[Rule](), list[Rule](), list(reopened)
        resized: dict[tuple[object, ...], Rule] = {}
        for cookie, own in paced(self._scheduler, rules.items()):
            after, before = dict.fromkeys(own), self.wanted.of(cookie)
            added = [rule for rule in after if rule not in before]
            dropped = [rule for rule in before if rule not in after]
            new += added
            old += dropped
            if clashes := added and dropped and _in_the_way(cookie, dropped, added):
                resized.update(same := _resized(dropped, added))
                rest = ([r for r in each if _place(r) not in same] for each in (dropped, added))
                in_the_way += _in_the_way(cookie, *rest) if same else clashes
        self.remove(in_the_way)
        ingress, transit = _split(new)
        overwritable = {_place(rule): rule for rule in old if admits_traffic(rule)}
        self._add(transit, resized, needed)
        self._add([*ingress, *reopened], overwritable, needed)
        return old

    def remove(self, rules: Iterable[Rule]) -> None:
        """Ingress rules go first. On return all are gone, or their switch is unsynchronized."""

        def release(part: list[Rule]) -> list[Rule]:
            present = [rule for rule in part if rule in self.wanted]
            self.wanted.remove(present)
            return self._reachable(present)

        for stage in filter(None, _split(rules)):
            self._give_up_on(self._flow_mods.send(delete_rule, stage, release))

    def set_edges(self, cookie: int, settings: EdgeSettings) -> None:
        """Give an owner's edges their time slots or their band, where those have changed."""
        before, self._edge_settings[cookie] = self._edge_settings.get(cookie, {}), settings
        changed = {number: own for number, own in settings.items() if own != before.get(number)}
        self.switches.ask({d: own for d, own in changed.items() if d in self.switches.sessions})

    def resend_edge_settings(self, datapath: int) -> None:
        """For a switch that may have lost them."""
        owners = self._edge_settings.values()
        if batch := [message for settings in owners for message in settings.get(datapath, ())]:
            self.switches.ask({datapath: batch})

    def reconcile(self, datapath: int, strangers: set[int]) -> int:
        """Put our rules on a switch right, leaving other apps' alone, and count the changes.

        Others may go on programming meanwhile. It returns at a moment when the switch has been
        sent exactly the wanted rules. `strangers` gains the cookies that want no rule anywhere.
        """
        wanted, changes = self.wanted.on(datapath), 0
        with self._flow_mods.transcribed(datapath) as transcript:
            flows = self.switches.read_flows(datapath, len(wanted))
            actual = dict.fromkeys(flow.rule for flow in flows if is_ours(flow.rule.cookie))
            strangers.update(rule.cookie for rule in actual if not self.wanted.of(rule.cookie))

            def catch_up() -> dict[Rule, None]:
                for encode, rule in transcript:
                    if encode is add_rule:
                        actual[rule] = None
                    else:
                        actual.pop(rule, None)
                transcript.clear()
                return actual

            def still_stale(part: list[Rule]) -> list[Rule]:
                return [rule for rule in part if rule in catch_up() and rule not in wanted]

            def still_missing(part: list[Rule]) -> list[Rule]:
                return [rule for rule in part if rule not in catch_up() and rule in wanted]

            while catch_up().keys() != wanted.keys():
                stale = [rule for rule in actual if rule not in wanted]
                missing = sorted((r for r in wanted if r not in actual), key=admits_traffic)
                changes += len(stale) + len(missing)
                if failed := self._flow_mods.send(delete_rule, stale, still_stale):
                    raise self.switches.failure(datapath, failed[datapath].failure)
                if failed := self._flow_mods.send(add_rule, missing, still_missing):
                    raise self._unmended(datapath, failed[datapath])
        return changes

    def _unmended(self, datapath: int, reply: Reply) -> UnavailableError:
        failure = self.switches.failure(datapath, reply.failure)
        if not reply.is_refusal:
            return failure
        refusal = RulesRefusedError(str(failure), failure.reason, **failure.details)
        held = {flow.rule for flow in self.switches.read_flows(datapath)}
        refusal.rules = [rule for rule in self.wanted.on(datapath) if rule not in held]
        return refusal

    def _add(
        self, rules: list[Rule], old: dict[tuple[object, ...], Rule], needed: Set[int] | None
    ) -> None:
        """An `old` rule in the same place is overwritten."""

        def release(part: list[Rule]) -> list[Rule]:
            self.switches.require_ready(needed or ())
            for rule in part if old else ():
                if overwritten := old.pop(_place(rule), None):
                    self.wanted.remove([overwritten])
                    if (transcript := self._flow_mods.transcripts.get(rule.datapath)) is not None:
                        transcript.append((delete_rule, overwritten))
            self.wanted.add(part)
            return self._reachable(part)

        failed = self._flow_mods.send(add_rule, rules, release) if rules else {}
        for datapath, reply in () if needed is None else failed.items():
            raise self.switches.failure(datapath, reply.failure)
        self._give_up_on(failed)

    def _reachable(self, rules: list[Rule]) -> list[Rule]:
        absent = self.switches.unsynchronized
        return [rule for rule in rules if rule.datapath not in absent] if absent else rules

    def _give_up_on(self, failed: Mapping[int, Reply]) -> None:
        for datapath, reply in failed.items():
            log.warning("%s", self.switches.failure(datapath, reply.failure))
            self.switches.mark_unresponsive(datapath)


def _split(rules: Iterable[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The ingress rules, and the others."""
    ingress, transit = list[Rule](), list[Rule]()
    for rule in rules:
        (ingress if admits_traffic(rule) else transit).append(rule)
    return ingress, transit


def _place(rule: Rule) -> tuple[object, ...]:
    """What a switch tells one owner's rules apart by: all but the actions."""
    return rule[:-1]


def _resized(old: list[Rule], new: list[Rule]) -> dict[tuple[object, ...], Rule]:
    """By their places, the old rules that change only in width, and so can be overwritten."""

    def without_width(rule: Rule) -> Rule:
        return rule._replace(actions=tuple(one for one in rule.actions if one.kind != "set_width"))

    plain = set(map(without_width, new))
    return {_place(r): r for r in old if not admits_traffic(r) and without_width(r) in plain}


def _in_the_way(cookie: int, old: list[Rule], new: list[Rule]) -> list[Rule]:
    """An owner's old rules that must go before its new ones come.

    They are those in a new one's place, or that feed its channel, and then the ingress rules too.
    Where signals merge by design, any old rule could lead a new flow's frames astray.
    """
    (ingress, transit), places = _split(old), set(map(_place, new))
    if shares_channels(cookie):
        is_clash = any(_place(rule) in places for rule in transit)
        return old if is_clash else [rule for rule in ingress if _place(rule) not in places]
    shared = {rule.datapath for rule in new} & {rule.datapath for rule in transit}
    fed = {channel for rule in new if rule.datapath in shared for channel in _feeds(rule)}
    near = (rule for rule in transit if rule.datapath in shared)
    clashes = [rule for rule in near if _place(rule) in places or not fed.isdisjoint(_feeds(rule))]
    return clashes and ingress + clashes


def _feeds(rule: Rule) -> list[tuple[int, int, int]]:
    """The switch, port and VLAN id of each slot that a rule puts on a fibre."""
    actions = {action.kind: action.value for action in rule.actions}
    if "pop_vlan" in actions or "output" not in actions:
        return []
    lowest = actions.get("set_vlan_vid", rule.match.vlan_vid or 0)
    slots = range(lowest, lowest + width_of(rule.actions))
    return [(rule.datapath, actions["output"], slot) for slot in slots]
