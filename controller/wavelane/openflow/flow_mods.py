"""Sending any number of flow-mods, without making a switch's other work wait behind them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby

from wavelane.base.concurrency import Scheduler, paced
from wavelane.openflow.messages import Outgoing
from wavelane.openflow.rule import Rule
from wavelane.openflow.session import Reply
from wavelane.openflow.switches import Switches

_RULES_A_SLICE = 48

Encoder = Callable[[Rule], Outgoing]
# What has gone to one switch, in order.
Transcript = list[tuple[Encoder, Rule]]


class FlowMods:
    """Sends rules in slices, and keeps a transcript for a switch that is being read."""

    def __init__(self, switches: Switches, scheduler: Scheduler) -> None:
        self._switches, self._scheduler = switches, scheduler
        self.transcripts: dict[int, Transcript] = {}

    @contextmanager
    def transcribed(self, datapath: int) -> Iterator[Transcript]:
        """For one who reads a switch while others go on changing it."""
        transcript = self.transcripts[datapath] = []
        try:
            yield transcript
        finally:
            del self.transcripts[datapath]

    def send(
        self, encode: Encoder, rules: Iterable[Rule], release: Callable[[list[Rule]], list[Rule]]
    ) -> dict[int, Reply]:
        """Send the rules in slices, wait for all, and return the replies that failed.

        `release` gets each slice at the moment that it is to go, and returns the rules that do.
        Only as many are under way as fit into a round trip, so no queue builds up at a switch.
        """
        under_way: deque[dict[int, Reply]] = deque()
        failed: dict[int, Reply] = {}

        def collect_oldest() -> None:
            replies = self._switches.collect(under_way.popleft())
            failed.update((number, reply) for number, reply in replies.items() if reply.failure)

        for part in paced(self._scheduler, self._slices(rules)):
            while len(under_way) > 1 and self._is_due(under_way[0]):
                collect_oldest()
            if released := release(part):
                under_way.append(self._switches.send(self._batches(encode, released)))
        while under_way:
            collect_oldest()
        return failed

    def _slices(self, rules: Iterable[Rule]) -> Iterator[list[Rule]]:
        by_datapath: defaultdict[int, list[Rule]] = defaultdict(list)
        for rule in rules:
            by_datapath[rule.datapath].append(rule)
        ordered = [rule for own in by_datapath.values() for rule in own]
        starts = range(0, len(ordered), _RULES_A_SLICE)
        return (ordered[start : start + _RULES_A_SLICE] for start in starts)

    def _batches(self, encode: Encoder, rules: list[Rule]) -> dict[int, list[Outgoing]]:
        batches = {}
        for datapath, group in groupby(rules, lambda rule: rule.datapath):
            own = list(group)
            batches[datapath] = list(map(encode, own))
            if (transcript := self.transcripts.get(datapath)) is not None:
                transcript += ((encode, rule) for rule in own)
        return batches

    def _is_due(self, replies: dict[int, Reply]) -> bool:
        sessions, now = self._switches.sessions, self._scheduler.now()
        return all(
            number not in sessions or now >= reply.sent_at + sessions[number].round_trip
            for number, reply in replies.items()
        )
