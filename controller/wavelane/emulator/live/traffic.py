"""What becomes of the hosts' frames. It knows no socket and no clock, only a timeline."""

import random
from collections.abc import Callable
from functools import partial

from wavelane.emulator.datapath import Datapath, Output
from wavelane.emulator.edges import Burst, Fate, Stream, queue_limit
from wavelane.emulator.obs_edge import Assembler, Fates, ObsCore
from wavelane.emulator.occupancy import Channel
from wavelane.emulator.plant import Delivery, Plant
from wavelane.emulator.timeline import Timeline
from wavelane.emulator.twin_edge import Packet, TwinCore, TwinQueue
from wavelane.emulator.way import Exit, Span, Way
from wavelane.network.delay import MICROSECOND, MILLISECOND
from wavelane.network.devices import Endpoint
from wavelane.obs.bursts import Assembly
from wavelane.openflow import frames
from wavelane.openflow.rule import OBS_COOKIE, TWIN_COOKIE, width_of

FATES = "delivered", "dropped_in_queues", "lost_in_bursts", "unrouted"

_MOST_FLOWS = 10_000
# A channel stands for 100 Gb/s, so a lightpath of 400 carries four times its rate.
_MEGABITS_A_CHANNEL = 100_000
# Steady senders would fall into step, and then lose every burst or none. So each burst's limits
# are drawn anew, within this share of the usual ones.
_DITHER = 0.25
# A flood must not starve a control channel: each switch shows one frame in this time.
_PACKET_IN_TIME, _MOST_PACKET_INS_AT_ONCE = MILLISECOND, 200

_Sender = Callable[[bytes], None]


class Traffic:
    """`counts` has the frames that the hosts have `sent`, and each of the `FATES`."""

    def __init__(
        self,
        plant: Plant,
        timeline: Timeline,
        megabits: float,
        burst_fates: Fates,
        deliver: Callable[[Delivery], None],
        mirror: Callable[[Endpoint, bytes], None],
        rng: random.Random,
    ) -> None:
        self.counts = dict.fromkeys(("sent", *FATES), 0)
        # The ports whose outgoing frames go to `mirror` as well.
        self.watched: set[Endpoint] = set()
        self._plant, self._timeline, self._deliver, self._mirror = plant, timeline, deliver, mirror
        self._byte_time = round(8 * MICROSECOND / megabits)
        self._dither = partial(rng.uniform, 1 - _DITHER, 1 + _DITHER)
        self._twin = TwinCore(timeline, self._on_twin_burst)
        self._obs = ObsCore(timeline, rng, burst_fates, self._on_obs_burst)
        self._flows: dict[tuple[Datapath, int, bytes], tuple[Way, list[_Sender]]] = {}
        self._version = plant.version
        self._busy_until: dict[Channel, int] = {}
        self._showing_until: dict[Datapath, int] = {}
        self._twin_queues: dict[tuple[Datapath, int | None], TwinQueue] = {}
        self._assemblers: dict[tuple[Datapath, int | None], Assembler] = {}
        self._obs_streams: dict[tuple[Datapath, int | None], Stream] = {}

    def from_host(self, edge: Datapath, port: int, frame: bytes) -> None:
        if self._version != self._plant.version or len(self._flows) > _MOST_FLOWS:
            self._version, self._flows = self._plant.version, {}
        key = edge, port, frames.flow_of(frame)
        if (flow := self._flows.get(key)) is None:
            flow = self._flows[key] = self._admit(edge, port, frame)
        entrance, senders = flow
        entrance.count(len(frame))
        self.counts["sent"] += 1
        if not senders:
            self.counts["unrouted"] += 1
        for send in senders:
            send(frame)

    def _admit(self, edge: Datapath, port: int, frame: bytes) -> tuple[Way, list[_Sender]]:
        """The frame's way through its first switch, and what sends it on from there."""
        entrance = Way(frame, self._version)
        outputs = edge.receive(frame, port, entrance.note)
        return entrance, [self._sender(edge, port, frame, output) for output in outputs]

    def _sender(self, edge: Datapath, in_port: int, frame: bytes, output: Output) -> _Sender:
        cookie = output.entry.rule.cookie if output.entry and output.queue else None
        if cookie == TWIN_COOKIE:
            return partial(
                self._to_twin, self._twin_queue(Stream(self._plant, edge, frame, output))
            )
        if cookie == OBS_COOKIE:
            return self._assembler(Stream(self._plant, edge, frame, output)).put
        byte_time = max(round(self._byte_time / self._channels_worth(output)), 1)
        way = self._plant.trace(edge, in_port, frame, [output])
        return partial(self._to_lightpath, way, byte_time, queue_limit(byte_time))

    def _channels_worth(self, output: Output) -> float:
        """By a lightpath's bit rate, or else by its slots without the guard."""
        actions = output.entry.rule.actions if output.entry else ()
        if megabits := dict(actions).get("set_rate"):
            return megabits / _MEGABITS_A_CHANNEL
        return max(width_of(actions) - self._plant.devices.network.guard, 1)

    def _to_lightpath(self, way: Way, byte_time: int, longest_wait: int, frame: bytes) -> None:
        """The transmitter sends one frame after another. Past it, light never waits."""
        left_at = now = self._timeline.now
        if way.spans:
            channel = way.spans[0].channel
            start = max(self._busy_until.get(channel, 0), now)
            if start - now > longest_wait:
                way.spans[0].port.tx_dropped.add(len(frame))
                self.counts["dropped_in_queues"] += 1
                return
            left_at = self._busy_until[channel] = start + len(frame) * byte_time
        self._carry(way, frame, left_at)

    def _twin_queue(self, stream: Stream) -> TwinQueue:
        if (key := (stream.edge, stream.queue)) not in self._twin_queues:
            self._twin_queues[key] = TwinQueue(self._twin, stream, self._byte_time)
        self._twin_queues[key].stream = stream
        return self._twin_queues[key]

    def _to_twin(self, queue: TwinQueue, frame: bytes) -> None:
        if not queue.put(Packet(len(frame) * self._byte_time, frame)):
            self.counts["dropped_in_queues"] += 1

    def _on_twin_burst(self, burst: Burst[Packet], completed: list[Packet]) -> None:
        for packet in completed:
            self._unpack(burst, packet.frame, packet.fate)

    def _assembler(self, stream: Stream) -> Assembler:
        key = stream.edge, stream.queue
        self._obs_streams[key] = stream

        def send(length: int, packets: list[bytes]) -> None:
            self._obs.send(self._obs_streams[key], length, packets)

        if key not in self._assemblers:
            self._assemblers[key] = Assembler(
                self._timeline, Assembly(), self._byte_time, send, self._dither
            )
        return self._assemblers[key]

    def _on_obs_burst(self, burst: Burst[bytes]) -> None:
        for frame in burst.cargo:
            self._unpack(burst, frame, burst.fate)

    def _unpack(self, burst: Burst[bytes] | Burst[Packet], frame: bytes, fate: Fate | None) -> None:
        if fate == "delivered":
            self._carry(burst.way, frame, burst.end)
        else:
            self._pass(burst.way, frame, burst.end, burst.dropped_before)
            self.counts["unrouted" if fate == "unrouted" else "lost_in_bursts"] += 1

    def _carry(self, way: Way, frame: bytes, left_at: int) -> None:
        self._pass(way, frame, left_at)
        if way.reaches is None:
            self.counts["unrouted"] += 1
        for way_out in way.exits:
            self._timeline.at(left_at + way_out.delay, self._leave, way, way_out, frame, left_at)

    def _pass(self, way: Way, frame: bytes, left_at: int, before: Span | None = None) -> None:
        """Show the frame to the counters and the captures on its way."""
        way.count(len(frame), before)
        for span in way.spans if self.watched else ():
            if span is before:
                break
            if (end := span.channel.end) in self.watched:
                seen = way.retagged(frame, span.frame)
                self._timeline.at(left_at + span.begins, self._mirror, end, seen)

    def _leave(self, way: Way, way_out: Exit, frame: bytes, left_at: int) -> None:
        frame = way.retagged(frame, way_out.output.frame)
        is_lost = way.version != self._plant.version and way.cuts_off(left_at)
        if way_out.is_to_client:
            if is_lost:
                self.counts["unrouted"] += 1
            else:
                self.counts["delivered"] += 1
                self._deliver(Delivery(way_out.datapath.device.node, way_out.output.port, frame))
        elif not is_lost:
            now = self._timeline.now
            until = max(self._showing_until.get(way_out.datapath, 0), now) + _PACKET_IN_TIME
            if until - now <= _MOST_PACKET_INS_AT_ONCE * _PACKET_IN_TIME:
                self._showing_until[way_out.datapath] = until
                self._plant.show_controller(way_out, frame)
