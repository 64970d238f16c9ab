"""Hosts' frames on a timeline that the tests move, so every time and count is exact."""

import random
from collections import Counter, defaultdict
from functools import partial

import pytest

from tests.support.rig import Rig
from wavelane.emulator.live.traffic import FATES, Traffic
from wavelane.emulator.timeline import Timeline
from wavelane.mininet_scripts.bursts import BAND, TRAFFIC, predicted_loss
from wavelane.network.delay import MILLISECOND as MS
from wavelane.network.model import Link, Network, Node
from wavelane.openflow import frames
from wavelane.openflow.pipeline import TO_CONTROLLER
from wavelane.openflow.rule import Match, Rule

# At 12 Mb/s, a frame of 1,500 bytes takes a millisecond.
RATE = 12


class Hosts:
    def __init__(self, rig):
        self.plant, self.timeline, self.fates = rig.plant, Timeline(), defaultdict(Counter)
        self.plant.clock = lambda: self.timeline.now
        self.arrivals, self.mirrored = [], []
        ways_out = self._arrive, partial(self._note, self.mirrored)
        self.traffic = Traffic(
            self.plant, self.timeline, RATE, self.fates, *ways_out, random.Random(1)
        )

    def _arrive(self, delivery):
        self._note(self.arrivals, delivery.node, delivery.frame)

    def _note(self, seen, where, frame):
        seen.append((self.timeline.now / MS, where, frame))

    def send(self, source, destination, count=1, load=1, lane=0, size=1500):
        """Steadily from now, at `load` times a channel's rate. The frames are numbered."""
        book, edge = self.plant.devices.addresses, self.plant.switch_at(source)
        ends = [book.on_lane(node, lane) for node in (source, destination)]
        payloads = (number.to_bytes(size - 34, "little") for number in range(count))
        sent = [frames.client_frame(2, *ends, payload) for payload in payloads]
        for number, frame in enumerate(sent):
            time = self.timeline.now + round(number * MS * size / 1500 / load)
            self.timeline.at(time, self.traffic.from_host, edge, 1, frame)
        return sent

    def wait(self, milliseconds):
        self.timeline.run_until(self.timeline.now + milliseconds * MS)

    def finish(self):
        self.timeline.run_out()
        counts = self.traffic.counts
        assert counts["sent"] == sum(counts[fate] for fate in FATES)
        assert counts["delivered"] == len(self.arrivals)
        return {fate: counts[fate] for fate in FATES if counts[fate]}

    def received(self, sent, start=0, end=float("inf")):
        own = set(sent)
        return [frame for time, _, frame in self.arrivals if start <= time < end and frame in own]


@pytest.fixture
def rig():
    nodes = Node("A"), Node("B", converters=1), Node("C")
    return Rig(Network("long", 4, nodes, (Link("A", "B", km=1530), Link("B", "C", km=2470))))


def test_a_frame_takes_its_sending_time_and_that_of_the_fibres(rig):
    for ends, taken in (("AB", (2, 3, 4)), ("BC", (1, 3, 4))):
        for wavelength in taken:
            rig.connect(*ends, wavelength=wavelength)
    assert rig.connect("A", "C").lightpaths[0].conversions
    hosts = Hosts(rig)
    hosts.traffic.watched = {rig.plant.devices.fiber_ends(rig.network.arc("B", "C"), 1)[0]}
    sent = hosts.send("A", "C", 2, load=0.1)
    assert hosts.finish() == {"delivered": 2}
    assert hosts.arrivals == [
        (pytest.approx(time), "C", frame) for time, frame in zip((21, 31), sent, strict=True)
    ]
    assert [(time, frame) for time, _, frame in hosts.mirrored] == [
        (pytest.approx(time), frames.retag(frames.push_tag(frame), 2))
        for time, frame in zip((8.65, 18.65), sent, strict=True)
    ]


def test_each_lightpath_carries_one_rate_whatever_its_addresses(rig):
    rig.connect("A", "C", count=2)
    hosts = Hosts(rig)
    plain, first, second = (hosts.send("A", "C", 900, load=1.5, lane=lane) for lane in range(3))
    fates = hosts.finish()
    assert len(hosts.received(plain + first, 100.5, 600.5)) == 500
    assert len(hosts.received(second, 100.5, 600.5)) == 500
    # Each channel sends for 600 ms, and then empties a queue of 50 ms.
    assert fates["delivered"] == pytest.approx(2 * 650, abs=2)
    ports = rig.plant.switch_at("A").ports.values()
    assert sum(port.tx_dropped.packets for port in ports) == fates["dropped_in_queues"]


@pytest.mark.parametrize("failure", ["cut", "power"])
def test_light_that_has_passed_a_failure_still_arrives(rig, failure):
    rig.connect("A", "C")
    hosts = Hosts(rig)
    sent = hosts.send("A", "C", 60)
    hosts.wait(30)
    if failure == "cut":
        rig.plant.set_cut(0, 1, True)
    else:
        rig.plant.power_off(rig.plant.switch_at("A"))
    # Frame n has left the first fibre after n + 8.65 ms.
    assert hosts.finish() == {"delivered": 22, "unrouted": 38}
    assert hosts.received(sent) == sent[:22]


def test_frames_meet_the_rules_and_counters_that_single_frames_do():
    def counters(rig):
        datapaths = rig.plant.datapaths.values()
        ports = [port for one in datapaths for port in one.ports.values()]
        tallies = [tally for port in ports for tally in (port.rx, port.tx, port.rx_dropped)]
        tallies += [entry for one in datapaths for table in one.tables for entry in table]
        return [(tally.packets, tally.bytes) for tally in tallies]

    rigs, rng, expected = (Rig("ring:5"), Rig("ring:5")), random.Random(3), []
    hosts = Hosts(rigs[0])
    for step in range(6):
        ends = rng.sample("12345", 2)
        for rig in rigs:
            rig.connect(*ends)
            rig.plant.set_cut(0, 1, step == 4)
            rig.plant.observers = {}
        for _ in range(150):
            source, book = rng.choice(ends), hosts.plant.devices.addresses
            address = book.on_lane(rng.choice("12345"), rng.randrange(2))
            frame = frames.client_frame(2, 1, address, rng.randbytes(rng.randrange(40)))
            tagged, short = frames.retag(frames.push_tag(frame), 1), frame[: rng.randint(14, 34)]
            frame = rng.choice([frame, frame, tagged, short])
            expected += rigs[1].plant.send_from_client(source, frame)
            hosts.traffic.from_host(hosts.plant.switch_at(source), 1, frame)
            hosts.finish()
        for rig in rigs:
            rig.plant.observers = {n: wire.agent for n, wire in rig.wires.items()}
    assert [(node, frame) for _, node, frame in hosts.arrivals] == [
        (d.node, d.frame) for d in expected
    ]
    assert len(expected) > 50
    assert counters(rigs[0]) == counters(rigs[1])


def test_a_flood_reaches_the_controller_only_in_part(rig):
    edge, shown = rig.plant.switch_at("A"), []
    edge.tables[0].add(Rule(edge.device.id, 0, 0, 9, Match(1), TO_CONTROLLER))
    rig.plant.observers[edge.device.id].packet_in = lambda _, output: shown.append(output.frame)
    hosts = Hosts(rig)
    sent = hosts.send("A", "C", 3000, load=30)
    hosts.finish()
    assert (shown[:200], len(shown)) == (sent[:200], pytest.approx(300, abs=1))


@pytest.mark.parametrize("size", [1500, 300])
def test_twin_gives_each_flood_its_share_in_order(rig, size):
    rig.put_twin(("A", "C", 0.2), ("B", "C", 0.6), ("A", "B", 0.2))
    hosts, a_second = Hosts(rig), 1_500_000 // size
    floods = [hosts.send(*ends, a_second * 7 // 10, size=size) for ends in ("AC", "BC", "AB")]
    assert hosts.finish().keys() == {"delivered", "dropped_in_queues"}
    for flood, share in zip(floods, (0.2, 0.6, 0.2), strict=True):
        received = hosts.received(flood, 100, 600)
        assert len(received) == pytest.approx(share * a_second / 2, abs=1)
        assert sorted(received, key=flood.index) == received
    assert rig.plant.collisions == 0


def test_a_split_demand_uses_all_its_wavelengths(rig):
    rig.put_twin(("A", "C", 1.5))
    hosts = Hosts(rig)
    flood = hosts.send("A", "C", 1400, load=2)
    hosts.finish()
    assert len(hosts.received(flood, 100, 600)) == pytest.approx(750, abs=2)


def test_slots_that_ignore_the_delay_lose_real_packets(rig):
    for flow in rig.put_twin(("A", "C", 0.5), ("B", "C", 0.5)).flows:
        edge = rig.plant.switch_at(flow.route[0])
        edge.slots = [slot._replace(start=flow.arrives_at) for slot in edge.slots]
    hosts = Hosts(rig)
    for source in "AB":
        hosts.send(source, "C", 100, load=0.5)
    assert hosts.finish()["lost_in_bursts"] > 180
    assert rig.plant.collisions > 180


@pytest.mark.parametrize("kind", ["twin", "obs"])
def test_waiting_packets_never_take_a_wavelength_that_has_passed_to_another(rig, kind):
    rig.put_twin(("A", "C", 0.01)) if kind == "twin" else rig.put_obs(4)
    hosts = Hosts(rig)
    hosts.send("A", "C", 5)
    hosts.wait(10)
    getattr(rig.controller, kind).delete()
    rig.connect("A", "B", count=4)
    assert (hosts.finish(), rig.plant.collisions) == ({"unrouted": 5}, 0)


def test_a_lone_packet_waits_for_the_assembly_time_out(rig):
    rig.put_obs(2)
    hosts = Hosts(rig)
    hosts.send("A", "C", 50, load=0.001)
    assert hosts.finish() == {"delivered": 50}
    # 200 microseconds at 10 Gb/s are 167 ms at this rate.
    waits = [time % 1000 - 21 for time, _, _ in hosts.arrivals]
    assert 125 < min(waits) < 140 < 195 < max(waits) < 209
    assert hosts.fates == {"A": {"sent": 50, "delivered": 50}}


@pytest.mark.parametrize("algorithm", ["first-fit", "min-rgcil"])
def test_senders_in_step_lose_what_the_simulator_predicts(algorithm):
    rig = Rig("ring:6")
    loads = [dict(zip(("source", "destination", "load"), one, strict=True)) for one in TRAFFIC]
    rig.put_obs(BAND, algorithm=algorithm, traffic=loads)
    hosts = Hosts(rig)
    for source, destination, erlangs in TRAFFIC:
        hosts.send(source, destination, 10_000, load=erlangs)
    counts, fates = hosts.finish(), sum(hosts.fates.values(), Counter())
    predicted = pytest.approx(predicted_loss(rig.network, algorithm, BAND, TRAFFIC), rel=0.2)
    assert counts["lost_in_bursts"] / 60_000 == predicted
    assert fates["dropped_in_core"] / fates["sent"] == predicted
    assert 60_000 / fates["sent"] == pytest.approx(20, rel=0.05)
    ports = (port for one in rig.plant.datapaths.values() for port in one.ports.values())
    assert sum(port.tx_dropped.packets for port in ports) == counts["lost_in_bursts"]


@pytest.mark.parametrize(("size", "channels"), [({"width": 3}, 3), ({"gbps": 50}, 0.5), ({}, 1)])
def test_a_lightpaths_rate_follows_its_bit_rate_or_its_slots(size, channels):
    rig = Rig("nsfnet-flex")
    rig.connect("1", "2", service="ethernet", **size)
    hosts = Hosts(rig)
    hosts.send("1", "2", count=13, load=100)
    assert hosts.finish() == {"delivered": 13}
    assert hosts.arrivals[-1][0] - hosts.arrivals[0][0] == pytest.approx(12 / channels, 1e-3)
