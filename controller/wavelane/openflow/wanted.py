"""The rules that the switches should hold at this moment."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from wavelane.openflow.rule import Rule

# A set that keeps its order, so that the same changes always send the same messages.
Rules = Mapping[Rule, None]
_NONE: Rules = {}


class WantedRules:
    """A rule counts from the moment that it is sent, so a switch can be reconciled at any time."""

    def __init__(self) -> None:
        self._by_cookie: defaultdict[int, dict[Rule, None]] = defaultdict(dict)
        self._by_datapath: defaultdict[int, dict[Rule, None]] = defaultdict(dict)

    def __contains__(self, rule: Rule) -> bool:
        return rule in self._by_datapath[rule.datapath]

    def of(self, cookie: int) -> Rules:
        """One owner's."""
        return self._by_cookie.get(cookie, _NONE)

    def on(self, datapath: int) -> Rules:
        """One switch's."""
        return self._by_datapath[datapath]

    def add(self, rules: Iterable[Rule]) -> None:
        """Want these too."""
        for rule in rules:
            self._by_cookie[rule.cookie][rule] = self._by_datapath[rule.datapath][rule] = None

    def remove(self, rules: Iterable[Rule]) -> None:
        """Want these no longer."""
        for rule in rules:
            self._by_datapath[rule.datapath].pop(rule, None)
            own = self._by_cookie[rule.cookie]
            own.pop(rule, None)
            if not own:
                del self._by_cookie[rule.cookie]
