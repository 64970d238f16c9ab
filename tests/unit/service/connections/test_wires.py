"""Wires and client ports, judged by the frames that the emulated switches deliver."""

import random
from dataclasses import replace
from functools import partial
from itertools import permutations

import pytest

from tests.support import tapi, truth
from tests.support.rig import Rig, network_of
from tests.support.wires import ALL_FRAMES, UNTAGGED_FRAMES, tagged
from wavelane.emulator.datapath import Output
from wavelane.emulator.replies import packet_in
from wavelane.errors import BadInputError, BlockedError
from wavelane.network.devices import Endpoint
from wavelane.openflow.ports import PortReport
from wavelane.openflow.protocol import Message
from wavelane.service.connections.changing import ConnectionChange

SEVERAL = {"clients": 3}


@pytest.fixture
def rig(tmp_path):
    network = network_of("AB BC CD DA", 16, A=SEVERAL, C=SEVERAL, D={"converters": 1})
    return Rig(network, tmp_path / "state.db")


def wire(rig, source="A", destination="C", **fields):
    return rig.connect(source, destination, service="ethernet", **fields)


def post(rig, **fields):
    body = {"source": "A", "destination": "C", "service": "ethernet"} | fields
    return rig.http.post("/v1/connections", json=body)


def carries_all(rig, near, far):
    frames = [*ALL_FRAMES, tagged(ALL_FRAMES[0], 3, bits=15)]
    sent = (rig.plant.send_from_client(near[0], frame, near[1]) for frame in frames)
    return list(sent) == [[(*far, frame)] for frame in frames]


def given_to_clients(rig):
    rig.plant.on_delivery = (deliveries := []).append
    return deliveries


@pytest.mark.parametrize("protection", ["none", "node"])
def test_every_frame_crosses_also_after_a_cut_and_a_restart(rig, protection):
    made = wire(rig, source_port=102, destination_port="s3-eth103", protection=protection, width=2)
    ends = ("A", 102), ("C", 103)
    for step in (rig.run, lambda: rig.cut(*made.lightpaths[0].route[:2]), rig.restart):
        step()
        assert carries_all(rig, *ends)
        assert carries_all(rig, *ends[::-1])
    shown = rig.shown(made)
    assert [shown[key] for key in ("service", "source_port", "destination_port", "state")] == [
        *("ethernet", 102, 103, "active")
    ]
    assert (shown["lightpaths"][0]["addresses"], rig.plant.collisions) == (None, 0)


def test_no_frame_of_ours_reaches_a_wires_port(rig):
    made = [wire(rig, source_port=102, destination_port=102), wire(rig, vlan=7)]
    deliveries = given_to_clients(rig)
    for connection in made:
        assert [fault for _, fault in rig.controller.probes.probe(connection)] == [None, None]
    rig.cut("A", "B")
    rig.cut("A", "B", cut=False)
    rig.restart()
    rig.wait(20)
    assert {one[:2] for one in deliveries} == {("A", 103), ("C", 103), ("B", 1), ("D", 1)}


def test_a_probe_misses_any_rule_of_a_wire(rig):
    made = wire(rig, bidirectional=False, route=list("ABC"), source_vlan=5, destination_vlan=6)
    rules = rig.rules()
    assert len(rules) == 4
    for rule in rules:
        table = rig.plant.datapaths[rule.datapath].tables[0]
        table.remove(*table.exactly(rule.match, rule.priority))
        ((_, fault),) = rig.controller.probes.probe(made)
        assert fault.endswith(f"(s{rule.datapath}) lacks a rule")
        table.add(rule)


def test_a_clients_tag_is_no_wavelength(rig):
    wire(rig, source_vlan=1, destination_vlan=300)
    rig.connect("A", "C")
    rig.put_obs(2)
    (ingress,) = (
        f for f in rig.http.get("/v1/datapaths/1/flows").json["flows"] if "vlan" in f["match"]
    )
    assert ingress["actions"][:3] == ["set_vlan:300", "push_vlan", "set_wavelength:1"]
    for port in (1, 102):
        for vlan in range(1, 17):
            for frame in UNTAGGED_FRAMES:
                for node in "AC":
                    wanted = [("C", 1, tagged(frame, 300))] * ((node, port, vlan) == ("A", 1, 1))
                    assert rig.plant.send_from_client(node, tagged(frame, vlan), port) == wanted
    assert rig.send("A", "C", lane=1) == ["C"]


@pytest.mark.parametrize("seed", range(5))
def test_ports_clash_just_where_frames_would(seed):
    """Against the frames that each request claims, at each hour."""
    rig, rng, granted = Rig(network_of("AB BC CA", 64, A=SEVERAL)), random.Random(seed), {}
    for _ in range(120):
        ends, start = rng.choice(list(permutations("ABC", 2))), rng.randrange(4)
        ports = [rng.choice([None, 1, 102]) if node == "A" else None for node in ends]
        vlans = rng.choice([None, None, (None, None), (1, 1), (1, 2), (2, 3)])
        hours, both_ways = range(start, rng.randint(start + 1, 4)), rng.random() < 0.5
        fields = dict(zip(("source_port", "destination_port"), ports, strict=True))
        if vlans:
            fields |= {"service": "ethernet", "source_vlan": vlans[0], "destination_vlan": vlans[1]}
        claims = {
            (ends[side], ports[side] or 1, way, hour, tag): bool(vlans)
            for side in (0, 1)
            for way in ({0, 1} if both_ways else {side})
            for hour in hours
            for tag in ([0] if not vlans else [vlans[side]] if vlans[side] else range(4))
        }
        holders = {
            holder.id
            for holder, theirs in granted.values()
            if any(claims[key] or theirs[key] for key in claims.keys() & theirs.keys())
        }
        times = {"start": 3600 * hours.start or None, "end": 3600 * hours.stop}
        connect = partial(rig.connect, *ends, bidirectional=both_ways, **times, **fields)
        if holders:
            with pytest.raises(BlockedError, match="is in use") as refusal:
                connect()
            assert refusal.value.details["holder"] in holders
        else:
            made = connect()
            granted[made.id] = made, claims
        if len(granted) > 6:
            rig.release(granted.pop(rng.choice(list(granted)))[0])
    for _ in range(4):
        rig.run(3600)
        truth.check_nothing_is_held_twice(rig)
        wires = (one for one in rig.connections if one.is_wire and one.state == "active")
        assert all(truth.arrives(rig, one, one.lightpaths) for one in wires)


def test_a_booking_hands_its_port_to_the_next_and_cannot_outstay_it(rig):
    first = wire(rig, end=100)
    second = wire(rig, destination_port=102, start=100)
    with pytest.raises(BlockedError, match=f"port 1 of A is in use by the connection {second.id}"):
        rig.controller.manager.change(first.id, ConnectionChange(end=rig.time(101)))
    assert carries_all(rig, ("A", 1), ("C", 1))
    rig.run(100)
    assert carries_all(rig, ("A", 1), ("C", 102))


def test_a_batch_that_clashes_with_itself_leaves_nothing(rig):
    bodies = [{"source": "A", "destination": far, "service": "ethernet", "vlan": 9} for far in "BC"]
    answer = rig.http.post("/v1/connection-batches", json={"connections": bodies})
    assert (answer.status_code, answer.json["reason"]) == (409, "port_in_use")
    assert answer.json["detail"].endswith("is in use by connection 1 of this batch")
    assert (rig.rules(), post(rig).status_code) == (set(), 201)


def test_plans_hold_the_default_ports(rig):
    rig.put_twin(("B", "C", 0.5))
    assert (post(rig).json["holder"], post(rig, vlan=5).status_code) == ("twin", 201)
    wire(rig, "D", "A", destination_port=102)
    for install in (lambda: rig.put_obs(2), lambda: rig.put_twin(("D", "B", 0.5))):
        with pytest.raises(BlockedError, match="port 1 of D is in use"):
            install()
    assert rig.controller.twin.installed.request.demands[0].source == "B"


@pytest.mark.parametrize(
    ("fields", "reason", "words"),
    [
        (
            {"source_port": 77},
            "unknown_port",
            "'A' has no port 77. Its client ports: 1 (s1-eth1), ",
        ),
        ({"source_port": "eth9", "service": "ip"}, "unknown_port", "'A' has no port 'eth9'"),
        ({"destination_port": 2}, "unknown_port", "port 2 of 'C' is a fibre to B (s2)"),
        ({"source_port": 0}, "unknown_port", "has no port 0"),
        ({"source_port": True}, "invalid_field", "source_port: True is not a port's number"),
        ({"vlan": 0}, "invalid_field", "vlan: should be greater than or equal to 1"),
        ({"destination_vlan": 4095}, "invalid_field", "destination_vlan: should be less"),
        (
            {"vlan": 5, "service": "ip"},
            "invalid_field",
            "a VLAN needs the service ethernet (--ethernet)",
        ),
        ({"count": 2}, "invalid_field", "count must be 1"),
        ({"service": "wire"}, "invalid_field", "'ip' or 'ethernet'"),
        ({}, "port_in_use", "VLAN 100 on port 1 of A is in use by the connection"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(rig, fields, reason, words):
    wire(rig, vlan=100)
    rules, problem = rig.rules(), post(rig, **fields).json
    assert (problem["reason"], words in problem["detail"]) == (reason, True), problem
    assert (rig.rules(), len(list(rig.connections))) == (rules, 1)


def test_only_the_connections_of_a_port_that_is_down_say_so(rig):
    made = wire(rig, source_port=102, destination_port=102), rig.connect("A", "C")
    for is_lit, states in ((False, ["down", "active"]), (True, ["active", "active"])):
        rig.plant.set_lit(Endpoint(3, 102), is_lit)
        rig.run()
        assert [one.state for one in made] == states
        warnings = ["port 102, to the host at C, is down"] * (not is_lit)
        assert rig.shown(made[0])["warnings"] == warnings
        assert rig.http.get("/v1/topology").json["nodes"][2]["clients"][1] == {
            "port": 102,
            "name": "s3-eth102",
            "state": "up" if is_lit else "down",
            "address": "100.64.2.3",
            "connections": [made[0].id],
        }


def test_a_port_with_a_wire_is_not_taken_for_a_fibre_when_its_client_returns_our_lldp(rig):
    made = wire(rig, vlan=5), rig.connect("A", "C")
    rig.plant.on_delivery = lambda one: (
        one[:2] == ("B", 1) and rig.plant.send_from_client("C", one.frame)
    )
    rig.restart()
    assert [rig.shown(rig.connections.get(one.id))["state"] for one in made] == ["active"] * 2
    assert rig.http.get("/v1/status").json["faults"] == []


def test_a_port_that_was_named_is_not_another_in_silence(rig):
    made = wire(rig, source_port="s1-eth102")
    rig.restart()
    rig.controller._discovery.on_port(Endpoint(1, 102), PortReport("other", None))
    warning = "port 102 of A was s1-eth102 when it was asked for, and is now other"
    assert rig.shown(made)["warnings"] == [warning]


@pytest.mark.parametrize("port", [1, 102])
def test_a_port_that_comes_back_with_another_number_is_named(rig, port):
    made = wire(rig, source_port=port)
    rig.controller._discovery.on_port(Endpoint(1, port), None)
    rig.controller._discovery.on_port(Endpoint(1, 5), PortReport(f"s1-eth{port}", None))
    assert rig.shown(made)["warnings"][0].endswith(f"is gone; s1-eth{port} is now port 5")


def test_clients_cannot_be_lowered_under_a_wire(rig):
    wire(rig, source_port=103, destination_port=102)
    rig.run()
    fewer = partial(network_of, "AB BC CD DA", 16, C={"clients": 2}, D={"converters": 1})
    rig.rebuild(fewer(A=SEVERAL))
    with pytest.raises(BadInputError, match=r"'A' has too few clients for port 103.*old topology"):
        rig.rebuild(fewer(A={"clients": 2}))


def test_a_packet_switch_is_no_end():
    with pytest.raises(BadInputError, match="'e1' is a packet switch"):
        Rig(replace(network_of("AB"), packet_switches=("e*",))).connect("A", "e1")


def test_beside_packet_switches_apps_get_only_plain_lldp_from_ours():
    rig, lldp = Rig(replace(network_of("AB"), packet_switches=("e1",))), UNTAGGED_FRAMES[3]
    frames = lldp, tagged(lldp, 1), UNTAGGED_FRAMES[2]
    bodies = (packet_in(1, Output(0, frame, None)) for frame in frames)
    kept = [rig.controller.on_message(1, Message.PACKET_IN, 0, body) for body in bodies]
    assert kept == [False, True, True]


def test_a_tapi_service_of_the_layer_eth_is_a_wire(rig):
    def named(**values):
        return {"name": [{"value-name": f"wavelane-{k}", "value": v} for k, v in values.items()]}

    ends = named(port="s1-eth102", vlan="7"), named(vlan="8")
    members = {"ends": "AC", "at_ends": ends, "service_layer": "tapi-common:ETH"}
    assert tapi.post(rig, **members | {"at_ends": (named(prot="102"), {})}).status_code == 422
    assert tapi.post(rig, **members).status_code == 201
    frame = UNTAGGED_FRAMES[2]
    assert rig.plant.send_from_client("A", tagged(frame, 7), 102) == [("C", 1, tagged(frame, 8))]
    (service,) = tapi.services(rig)
    assert service["service-layer"] == "ETH"
    assert service["end-point"][0]["name"] == named(port="102", vlan="7")["name"]
    read_back = {"tapi-connectivity:connectivity-service": [service]}
    assert rig.http.put(tapi.SERVICE + tapi.UUID, json=read_back).status_code == 204
    assert tapi.put(rig, **members).status_code == 204
    assert tapi.put(rig, **members | {"at_ends": (ends[0], named(vlan="9"))}).status_code == 409
    assert tapi.put(rig, ends="AC").status_code == 409
