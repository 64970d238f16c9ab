"""Dark strands, flapping, namesakes, and forgetting what is gone."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.support.rig import Rig, network_of
from tests.support.service import routes
from wavelane.errors import BlockedError
from wavelane.network.address_book import Host
from wavelane.network.devices import Endpoint
from wavelane.network.model import Network
from wavelane.openflow import frames
from wavelane.openflow.discovery import arp
from wavelane.openflow.ports import PortReport
from wavelane.openflow.protocol import NO_FORWARD, NO_RECEIVE

NOTHING = Network("learned", 4, (), ())
RING = network_of("AB BC CD DA")


def darken(rig, tail, head, is_dark=True):
    rig.plant.set_dark(rig.plant.devices.network.arc(tail, head), 1, is_dark)


def details(rig):
    """But for those about the hosts, which a learned rig lacks."""
    faults = rig.http.get("/v1/status").json["faults"]
    return [one["detail"] for one in faults if "no host has been heard" not in one["detail"]]


def links(rig):
    shown = rig.http.get("/v1/topology").json["links"]
    return {one["id"]: ("-".join(sorted((one["a"], one["b"]))), one["state"]) for one in shown}


@pytest.mark.parametrize("phase", [0, 0.2, 0.4, 0.6])
@pytest.mark.parametrize("protection", ["none", "link"])
def test_traffic_leaves_a_dark_strand_within_three_seconds(ring, phase, protection):
    connection = ring.connect("A", "B", protection=protection)
    ring.wait(phase)
    darken(ring, "B", "A")
    ring.wait(2.5)
    assert (routes(connection)[0], ring.send("B", "A")) == ("ADCB", ["A"])
    assert not ring.shown(connection)["protected"]
    why = "the fibre between A and B is dark from B (s2) to A (s1), though its ports are up"
    assert details(ring)[0] == why


def test_a_link_is_steadily_down_until_both_strands_work_also_over_a_restart(tmp_path):
    rig = Rig(RING, tmp_path / "state.db")
    rig.settings = replace(rig.settings, audit_interval=2)
    rig.restart()
    events = []
    for ends in ("AB", "BA"):
        darken(rig, *ends)
        rig.wait()
        rig.controller.events.listeners[1:] = [events.append]
    assert details(rig) == ["the fibre between A and B is dark both ways, though its ports are up"]
    darken(rig, "A", "B", False)
    rig.wait(30)
    assert not [event for event in events if event.topic == "link"]
    rig.restart(absent=[1, 2, 3, 4])
    assert links(rig)["L1"] == ("A-B", "cut")
    rig.restart()
    assert links(rig)["L1"] == ("A-B", "cut")
    darken(rig, "B", "A", False)
    rig.wait(2)
    assert details(rig) == []


def test_a_strand_that_is_dark_from_the_first_is_found():
    rig = Rig(RING)
    darken(rig, "C", "B")
    rig.restart()
    assert "dark from C (s3) to B (s2)" in details(rig)[0]


@pytest.mark.parametrize(("bit", "way"), [(NO_FORWARD, "A (s1) to B"), (NO_RECEIVE, "B (s2) to A")])
def test_a_port_that_is_set_to_pass_nothing(ring, bit, way):
    connection = ring.connect("A", "B")
    ring.controller._discovery.on_port(Endpoint(1, 2), PortReport.of(b"s1-eth2", bit, 0, 0))
    ring.wait(0.1)
    assert routes(connection) == ["ADCB"]
    assert f"is dark from {way}" in details(ring)[0]


def test_a_full_link_stays_up_though_it_loses_all_our_frames():
    rig = Rig(RING)
    rig.settings = replace(rig.settings, audit_interval=2)
    rig.restart()
    darken(rig, "A", "B")
    for _ in range(200):
        rig.plant.datapaths[2].ports[2].rx.add(1500)
        rig.wait(0.1)
        assert rig.topology.state(0) == "up"
    assert details(rig) == []


@pytest.mark.parametrize(("fault", "seconds"), [("strand", 2.5), ("port", 0.2)])
def test_a_link_that_flaps_is_held_down_until_it_is_steady(ring, fault, seconds):
    events = []
    ring.controller.events.listeners.append(events.append)
    for is_broken in [True, False] * 12:
        if fault == "port":
            ring.plant.set_cut(0, 1, is_broken)
        else:
            darken(ring, "A", "B", is_broken)
        ring.wait(seconds)
    assert len([event for event in events if event.topic == "link"]) <= 7
    assert "keeps failing, and is held down until it has been steady for" in details(ring)[0]
    ring.wait(17)
    assert details(ring) == []


WITH_IDS = replace(RING, nodes=tuple(replace(n, dpid=i) for i, n in enumerate(RING.nodes, 1)))


@pytest.mark.parametrize("network", [RING, WITH_IDS, NOTHING])
def test_a_namesake_gets_no_rules_also_while_the_first_is_away(network, tmp_path):
    rig = Rig(network, tmp_path / "state.db", switches=RING)
    first, second = (node.name for node in rig.topology.network.nodes[:2])
    rig.connect(first, second)
    rig.power_off(2)
    rig.plant.datapaths[2].device.name = "y2"
    for step in (lambda: rig.plug(2), rig.restart):
        step()
        rig.wait()
        assert not list(rig.plant.datapaths[2].tables[0])
        assert any("the bridges s2 and y2 both have the datapath id 2" in d for d in details(rig))
    rig.controller.manager.release_all(None)
    assert rig.http.delete(f"/v1/nodes/{second}").status_code == 204
    rig.plug(2)
    rig.wait(30)
    assert (rig.controller.inventory.health().is_ready, details(rig)) == (True, [])


def test_a_fibre_that_is_moved_to_other_ports_is_the_same_link():
    rig = Rig(NOTHING, switches=network_of("AB").resized(fibers=2))
    rig.plant.set_cut(0, 2, True)
    rig.restart()
    connection = rig.connect("s1", "s2")
    rig.cut("A", "B", fiber=1)
    rig.cut("A", "B", fiber=2, cut=False)
    assert (connection.state, details(rig), len(links(rig))) == ("active", [], 1)
    assert rig.send_to("A", *map(rig.topology.devices.addresses.plain, ("s1", "s2"))) == ["B"]


def test_only_what_is_learned_gone_and_unused_can_be_forgotten(ring):
    rig = Rig(NOTHING, switches=RING)
    (link,) = (key for key, (ends, _) in links(rig).items() if ends == "s1-s2")
    pinned = rig.connect("s1", "s2", route=["s1", "s2"])

    def reasons():
        return [
            rig.http.delete(f"/v1/{one}").json["reason"] for one in (f"links/{link}", "nodes/s2")
        ]

    assert reasons() == ["still_there"] * 2
    rig.power_off(2)
    rig.run()
    assert reasons() == ["in_use"] * 2
    rig.release(pinned)
    assert rig.http.delete("/v1/nodes/s2").status_code == 204
    assert (reasons(), details(rig)) == (["not_found"] * 2, [])
    ring.cut("A", "B")
    assert ring.http.delete("/v1/links/L1").json["reason"] == "not_learned"


@pytest.mark.parametrize("seed", range(6))
def test_forgetting_disturbs_no_traffic_and_keeps_the_ids(seed, tmp_path):
    rng, switches = random.Random(seed), network_of("AB BC CD DE EA AC BD", 6)
    rig = Rig(
        replace(NOTHING, wavelengths=6), tmp_path / "state.db", switches=switches, shuffle=seed
    )
    gone, link = rng.randint(1, 5), rng.choice(switches.links)
    names = [f"s{n}" for n in range(1, 6) if n != gone]
    rig.power_off(gone)
    rig.cut(link.a, link.b)
    before = links(rig)
    rig.put_twin((*names[:2], 0.5))
    for _ in range(5):
        with suppress(BlockedError):
            rig.connect(*rng.sample(names, 2), end=rng.choice([None, 1000]))
    shown, rules = [rig.shown(one) for one in rig.connections], rig.rules()

    assert rig.http.delete(f"/v1/nodes/s{gone}").status_code == 204
    for identifier in [key for key, (_, state) in links(rig).items() if state == "cut"]:
        assert rig.http.delete(f"/v1/links/{identifier}").status_code == 204
    kept = {k: one for k, one in before.items() if one[1] == "up" and f"s{gone}" not in one[0]}
    for step in (rig.run, rig.restart):
        step()
        assert (links(rig), details(rig), rig.rules()) == (kept, [], rules)
        assert [rig.shown(one) for one in rig.connections] == shown
        assert rig.controller.inventory.health().is_ready

    rig.plug(gone)
    rig.cut(link.a, link.b, cut=False)
    assert sorted(ends for ends, _ in links(rig).values()) == sorted(e for e, _ in before.values())
    for _ in range(20):
        with suppress(BlockedError):
            made = rig.connect(*rng.sample([*names, f"s{gone}"], 2))
            assert not any(fault for _, fault in rig.controller.probes.probe(made))
    assert rig.plant.collisions == 0


def test_an_obs_band_goes_on_when_a_link_is_forgotten():
    rig = Rig(NOTHING, switches=network_of("AB BC CD DA AC"))
    rig.put_obs(2)
    rig.cut("A", "B")
    rules = rig.rules()
    (link,) = (key for key, (_, state) in links(rig).items() if state == "cut")
    assert rig.http.delete(f"/v1/links/{link}").status_code == 204
    rig.run()
    assert (rig.rules(), details(rig)) == (rules, [])
    assert {rig.connect("s1", "s3").lightpaths[0].wavelengths[0] for _ in range(4)} == {1, 2}


@pytest.mark.parametrize("host", [0x0A000001, 0x0A000100, 0xC0A80705])
def test_no_question_claims_a_hosts_address(host):
    asked = list(arp.questions(host, lambda address: address == 0xC0A80700))
    senders = {arp.utterance_in(frame).sender for frame in asked}
    assert {frames.fields_of(frame, 0).arp_tpa for frame in asked} == {host}
    assert senders.isdisjoint({0, host, 0xC0A80700})


def test_a_fibre_that_is_dark_one_way_is_still_there_and_a_backup_is_no_reason_to_release():
    rig = Rig(NOTHING, switches=RING)
    (link,) = (key for key, (ends, _) in links(rig).items() if ends == "s1-s2")
    made = rig.connect("s1", "s4", protection="link")
    darken(rig, "A", "B")
    rig.run()
    assert "is active, but a backup cannot be used: the fibre" in details(rig)[-1]
    assert rig.http.delete(f"/v1/links/{link}").json["reason"] == "still_there"
    darken(rig, "B", "A")
    rig.run()
    advice = rig.http.delete(f"/v1/links/{link}").json["detail"]
    assert ("--protection none" in advice, "release" in advice) == (True, False)
    rig.http.patch(f"/v1/connections/{made.id}", json={"protection": "none"})
    assert (rig.http.delete(f"/v1/links/{link}").status_code, made.state) == (204, "active")


def test_a_malformed_packet_tells_of_no_address():
    question = next(arp.questions(0x0A000001, bool))
    packet = frames.client_frame(1, 0x0A000001, 0x0A000002, b"payload")
    for frame, header in ((question, range(14, 22)), (packet, range(14, 34))):
        assert arp.utterance_in(frame)
        assert not arp.utterance_in(frame[:14] + b"x" * 200)
        assert not any(arp.utterance_in(frame[:n] + b"x" + frame[n + 1 :]) for n in header)


@pytest.mark.parametrize("is_replaced", [True, False])
def test_a_host_that_may_be_heard_through_a_wire_keeps_its_address(is_replaced):
    rig, host = Rig(NOTHING, switches=RING), Host(0xC0A80703, True)
    discovery, own, other = rig.controller._discovery, Endpoint(3, 1), Endpoint(2, 1)
    discovery.clients.set_host(own, host)
    made = rig.connect("s1", "s3", service="ethernet")
    discovery.on_port(Endpoint(1, 1), None)
    discovery.on_port(Endpoint(1, 1), PortReport("g13" if is_replaced else "s1-eth1", None))
    rig.plant.send_from_client("B", frames.client_frame(1, host.address, 0xC0A80704, b""))
    rig.run()
    assert list(discovery.clients.heard) == [own if is_replaced else other]
    assert (
        any("g13 has taken the number of a wire's port" in d for d in details(rig)) == is_replaced
    )
    rig.release(made)
    rig.wait(12)
    assert not any("g13 has taken" in d for d in details(rig))
