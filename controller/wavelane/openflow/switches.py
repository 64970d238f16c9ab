"""The connected switches, and asking several of them at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from wavelane.base.concurrency import Scheduler
from wavelane.errors import UnavailableError
from wavelane.network.devices import Devices
from wavelane.openflow import messages
from wavelane.openflow.messages import FlowStats, Outgoing, PortStats
from wavelane.openflow.rule import Match, Rule
from wavelane.openflow.session import Channel, Reply, Session

SECONDS_PER_MESSAGE = 0.002
# If the controller itself was held up, the answer may be waiting to be read.
_LAST_CHANCE_SECONDS = 0.01
_ALL = Match()

Batches = Mapping[int, Sequence[Outgoing]]


class Switches:
    """`synchronize` is asked for each connected switch that may not hold the wanted rules."""

    def __init__(
        self,
        devices: Devices,
        scheduler: Scheduler,
        timeout: float,
        synchronize: Callable[[int], None],
    ) -> None:
        self.timeout = timeout
        self.sessions: dict[int, Session] = {}
        # Those that are not known to hold exactly the wanted rules. Nothing new goes to them.
        self.unsynchronized = set(devices.by_id)
        self._devices, self._scheduler, self._synchronize = devices, scheduler, synchronize

    def connect(self, datapath: int, channel: Channel) -> Session | None:
        """None for a switch that is here already."""
        if earlier := self.sessions.get(datapath):
            self._scheduler.spawn(partial(self._drop_if_dead, earlier))
            return None
        session = self.sessions[datapath] = Session(channel, self._scheduler)
        self.unsynchronized.add(datapath)
        self._synchronize(datapath)
        return session

    def disconnect(self, datapath: int) -> None:
        """A switch's connection has ended."""
        self.unsynchronized.add(datapath)
        self.sessions.pop(datapath).on_close()

    def is_ready(self, datapath: int) -> bool:
        """Whether a switch is synchronized."""
        return datapath in self.sessions and datapath not in self.unsynchronized

    def require_ready(self, datapaths: Iterable[int]) -> None:
        """Raise UnavailableError unless all these are."""
        if self.unsynchronized and (absent := self.unsynchronized.intersection(datapaths)):
            raise self.failure(min(absent))

    def mark_unresponsive(self, datapath: int) -> None:
        """It gets nothing new until it has been synchronized again."""
        if self.is_ready(datapath):
            self.unsynchronized.add(datapath)
            self._synchronize(datapath)

    def drop(self, datapath: int) -> None:
        """All that it has yet to confirm fails at once."""
        self.unsynchronized.add(datapath)
        self.sessions[datapath].on_close()
        self.sessions[datapath].channel.close()

    def send(self, batches: Batches) -> dict[int, Reply]:
        """Send each switch its batch, and wait for none."""
        for datapath in batches:
            if datapath not in self.sessions:
                raise self.failure(datapath)
        return {number: self.sessions[number].request(batch) for number, batch in batches.items()}

    def collect(self, replies: dict[int, Reply], expected_replies: int = 0) -> dict[int, Reply]:
        """Wait for what `send` has asked. A switch that is late counts as unsynchronized."""
        work = expected_replies + sum(reply.backlog for reply in replies.values())
        patience = self.timeout + work * SECONDS_PER_MESSAGE
        for datapath, reply in replies.items():
            left = reply.sent_at + patience - self._scheduler.now()
            finished = reply.finished
            if not (
                finished.is_set()
                or (left > 0 and finished.wait(left))
                or finished.wait(_LAST_CHANCE_SECONDS)
            ):
                reply.failure = f"did not answer within {self.timeout:g} s"
                self.mark_unresponsive(datapath)
        return replies

    def ask(self, batches: Batches) -> dict[int, Reply]:
        """Send, and wait for the replies."""
        return self.collect(self.send(batches))

    def confirm(self, batches: Batches, expected_replies: int = 0) -> dict[int, Reply]:
        """Like `ask`, but any failure is an error."""
        replies = self.collect(self.send(batches), expected_replies)
        for datapath, reply in replies.items():
            if reply.failure:
                raise self.failure(datapath, reply.failure)
        return replies

    def read_flows(self, datapath: int, expected: int = 0, within: Match = _ALL) -> list[FlowStats]:
        """A switch's rules. The more are `expected`, the longer it may take."""
        flows: list[FlowStats] = []
        request = messages.read_flows(within)
        for body in self.confirm({datapath: [request]}, expected)[datapath].bodies:
            flows += messages.decode_flow_stats(datapath, body)
            self._scheduler.breathe()
        return flows

    def holds(self, rule: Rule) -> bool:
        """Whether its switch has a rule, as read from there."""
        return any(flow.rule == rule for flow in self.read_flows(rule.datapath, within=rule.match))

    def read_port_stats(self, datapath: int) -> list[PortStats]:
        """The counters of all of a switch's ports."""
        bodies = self.confirm({datapath: [messages.READ_PORT_STATS]})[datapath].bodies
        return [port for body in bodies for port in messages.decode_port_stats(body)]

    def absence(self, datapath: int) -> str:
        """Why a switch is not synchronized, as the end of a sentence."""
        return "has yet to confirm its rules" if datapath in self.sessions else "is not connected"

    def failure(self, datapath: int, what_happened: str | None = None) -> UnavailableError:
        """The error for a change that a switch has not confirmed."""
        label = self._devices.by_id[datapath].label
        text = f"the switch {label} {what_happened or self.absence(datapath)}"
        return UnavailableError(text, "switch_unconfirmed", datapath=datapath)

    def _drop_if_dead(self, session: Session) -> None:
        """A switch that lost power never closed its connection, and now calls again."""
        if not session.request(()).finished.wait(self.timeout):
            session.channel.close()
