from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as ryu

from tests.support.openflow import encoded, flow_mod, out
from wavelane.network.circuits import Circuit
from wavelane.network.lightpath import Lightpath
from wavelane.openflow import messages
from wavelane.openflow.codec import decode_instructions, encode_instructions
from wavelane.openflow.lightpath_rules import lightpath_rules
from wavelane.openflow.protocol import message


def test_rules_are_encoded_as_ryu_encodes_them(plant):
    lightpath = Lightpath(("Oslo", "Trondheim"), (3,), (1,), 2)
    add, _, drop = lightpath_rules(
        plant.devices, 99, lightpath, (Circuit("Oslo"), Circuit("Trondheim"))
    )
    expected = {
        add: flow_mod(
            *(
                ryu.OFPActionPushVlan(),
                ryu.OFPActionSetField(vlan_vid=of.OFPVID_PRESENT | 3),
                out(3),
            ),
            match={
                "in_port": 1,
                "eth_type": 0x800,
                "vlan_vid": of.OFPVID_NONE,
                "ipv4_dst": "10.2.0.3",
            },
            cookie=99,
            priority=40_000,
        ),
        drop: flow_mod(
            *(ryu.OFPActionPopVlan(), out(1)),
            match={"in_port": 2, "vlan_vid": of.OFPVID_PRESENT | 3},
            instructions=[ryu.OFPInstructionGotoTable(2)],
            cookie=99,
            priority=40_000,
        ),
    }
    for rule, request in expected.items():
        kind, body = messages.add_rule(rule)
        assert message(kind, 7, body) == encoded(request)


def test_a_wires_rules_are_encoded_as_ryu_encodes_them(plant):
    ends = Circuit("Oslo", 1, True, 100), Circuit("Trondheim", 1, True, 200)
    lightpath = Lightpath(("Oslo", "Trondheim"), (3,), (1,), 0, width=2)
    add, _, probes = lightpath_rules(plant.devices, 99, lightpath, ends, gbps=400)
    tag, common = of.OFPVID_PRESENT, {"cookie": 99, "priority": 60_000}
    expected = {
        add: flow_mod(
            *(ryu.OFPActionSetField(vlan_vid=tag | 200), ryu.OFPActionPushVlan()),
            *(ryu.OFPActionSetField(vlan_vid=tag | 3), ryu.OFPActionSetField(vlan_pcp=0), out(3)),
            match={"in_port": 1, "vlan_vid": tag | 100},
            instructions=[ryu.OFPInstructionWriteMetadata(400_000 << 16 | 2, 2**56 - 1)],
            **common,
        ),
        probes: flow_mod(
            *(ryu.OFPActionPopVlan(), out(of.OFPP_CONTROLLER)),
            match={"in_port": 2, "vlan_vid": tag | 3, "vlan_pcp": 7},
            instructions=[ryu.OFPInstructionWriteMetadata(2, 0xFFFF)],
            **common,
        ),
    }
    for rule, request in expected.items():
        kind, body = messages.add_rule(rule)
        assert message(kind, 7, body) == encoded(request)
        assert decode_instructions(encode_instructions(rule.actions)) == rule.actions
