"""Sending frames out of ports, and hearing where they come in."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterable
from dataclasses import dataclass, field

from wavelane.base.concurrency import Scheduler, Signal
from wavelane.network.devices import Endpoint
from wavelane.openflow.discovery import lldp
from wavelane.openflow.messages import Outgoing, send_frame
from wavelane.openflow.switches import Switches


class Answers(dict[Endpoint, Endpoint]):
    """For each port that a frame left by, the first port that it came in by."""

    def __init__(self) -> None:
        # All of those. On a shared segment there are several.
        self.arrivals: defaultdict[Endpoint, set[Endpoint]] = defaultdict(set)


@dataclass
class _Call:
    awaited: set[Endpoint]
    all_heard: Signal
    began: float
    answers: Answers = field(default_factory=Answers)


class Beacons:
    """A token is random and good for one port, so a host cannot make up a fibre.

    None leaves by a port that `is_closed`, and none counts that comes in by one.
    """

    def __init__(
        self, switches: Switches, scheduler: Scheduler, is_closed: Callable[[Endpoint], bool]
    ) -> None:
        self._switches, self._scheduler, self._is_closed = switches, scheduler, is_closed
        self._tokens: dict[bytes, tuple[_Call, Endpoint]] = {}
        # The least time that a frame has taken from either end of a fibre.
        self.delays: dict[Endpoint, float] = {}

    def rounds(
        self,
        make_frame: Callable[[Endpoint, bytes], bytes],
        ports: Collection[Endpoint],
        patiences: Iterable[float],
        awaited: Iterable[Endpoint] | None = None,
    ) -> Generator[Answers, None, None]:
        """Yields the answers so far after each try, which ends early if all `awaited` have come.

        A try's patience runs from the switch's barrier, so a slow switch is not taken for silence.
        """
        scheduler, switches = self._scheduler, self._switches
        call = _Call(
            set(ports if awaited is None else awaited), scheduler.signal(), scheduler.now()
        )
        tokens = {port: secrets.token_bytes(lldp.TOKEN_SIZE) for port in ports}
        self._tokens.update((token, (call, port)) for port, token in tokens.items())
        try:
            for patience in patiences:
                batches: defaultdict[int, list[Outgoing]] = defaultdict(list)
                for port, token in tokens.items():
                    is_due = port not in call.answers and switches.is_ready(port.datapath)
                    if is_due and not self._is_closed(port):
                        batches[port.datapath].append(
                            send_frame(port.port, make_frame(port, token))
                        )
                switches.ask(batches)
                if call.awaited:
                    call.all_heard.wait(patience)
                yield call.answers
        finally:
            for token in tokens.values():
                del self._tokens[token]

    def origin_of(self, frame: bytes) -> Endpoint | None:
        """The port that a beacon has just left by. None for any other frame."""
        return self._tokens.get(lldp.token_of(frame) or b"", (None, None))[1]

    def on_frame(self, arrival: Endpoint, frame: bytes) -> bool:
        """Whether the frame was a beacon."""
        if (token := lldp.token_of(frame)) is None:
            return False
        if token in self._tokens and not self._is_closed(arrival):
            call, origin = self._tokens[token]
            call.answers.setdefault(origin, arrival)
            call.answers.arrivals[origin].add(arrival)
            delay = self._scheduler.now() - call.began
            for end in (origin, arrival):
                self.delays[end] = min(delay, self.delays.get(end, delay))
            call.awaited.discard(origin)
            if not call.awaited:
                call.all_heard.set()
        return True
