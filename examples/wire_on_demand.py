"""A Ryu app for two sites' packet switches: they have a wire for as long as there is traffic."""

from ryu.base.app_manager import RyuApp
from ryu.controller import ofp_event
from ryu.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from ryu.ofproto import ofproto_v1_3 as of
from ryu.ofproto import ofproto_v1_3_parser as parser

from wavelane import Client

NODES, FIELDS = ("1", "3"), {0x0800: "ipv4_dst", 0x0806: "arp_tpa"}
FAR_SITE = {0xE001: "10.0.0.3/32", 0xE002: "10.0.0.1/32"}  # By a packet switch's datapath id.
FORWARD = [parser.OFPActionOutput(of.OFPP_NORMAL)]
TELL_US = [parser.OFPActionOutput(of.OFPP_CONTROLLER, of.OFPCML_NO_BUFFER)]


def add_flow(switch, priority, kind, actions, **options):
    far = {"eth_type": kind, FIELDS[kind]: FAR_SITE[switch.id]} if kind else {}
    options["instructions"] = [parser.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, actions)]
    options |= {"cookie": kind, "priority": priority, "match": parser.OFPMatch(**far)}
    switch.send_msg(parser.OFPFlowMod(switch, **options))


class WireOnDemand(RyuApp):
    wire, busy = None, frozenset()

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def on_switch(self, ev):
        for kind in (0, *FIELDS) if ev.msg.datapath.id in FAR_SITE else ():
            add_flow(ev.msg.datapath, bool(kind), kind, TELL_US if kind else FORWARD)

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def on_traffic(self, ev):
        if (switch := ev.msg.datapath).id in FAR_SITE and (kind := ev.msg.cookie) in FIELDS:
            self.wire = self.wire or Client().connect(*NODES, service="ethernet")["id"]
            self.busy |= {(switch.id, kind)}
            add_flow(switch, 2, kind, FORWARD, idle_timeout=3, flags=of.OFPFF_SEND_FLOW_REM)
            switch.send_packet_out(of.OFP_NO_BUFFER, ev.msg.match["in_port"], FORWARD, ev.msg.data)

    @set_ev_cls(ofp_event.EventOFPFlowRemoved, MAIN_DISPATCHER)
    def on_idle(self, ev):
        self.busy -= {(ev.msg.datapath.id, ev.msg.cookie)}
        if self.wire and not self.busy:
            Client().release(self.wire)
            self.wire = None
