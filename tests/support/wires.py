"""Frames of all kinds, and raw sockets on Mininet's hosts that send and hear them."""

import os
import select
import socket
import struct
import time
from collections import Counter

from wavelane.mininet_scripts.namespace import _CLONE_NEWNET, _call, _returning
from wavelane.network.devices import Endpoint
from wavelane.openflow import frames
from wavelane.openflow.discovery import arp, lldp

SENDER = bytes.fromhex("02c0ffee0001")
_SOL_PACKET, _PACKET_AUXDATA, _HAS_TAG = 263, 8, 1 << 4


def frame(destination, kind, payload=b"", tags=()):
    """`tags` are (type, priority bits, id), the outer first."""
    packed = b"".join(struct.pack("!HH", t, bits << 12 | vlan) for t, bits, vlan in tags)
    head = bytes.fromhex(destination) + SENDER + packed + kind.to_bytes(2, "big")
    return head + payload.ljust(46, b"\x07")


def tagged(plain, vlan, bits=10, kind=0x8100):
    """`bits` are the three of the priority, and then DEI, which Open vSwitch clears."""
    return plain[:12] + struct.pack("!HH", kind, bits << 12 | vlan) + plain[12:]


_IPV4 = frames.client_frame(0, 0x0A000001, 0x0A000003, bytes(30))[14:]
_IPV6 = bytes.fromhex("6000000000063b40") + bytes(38)
UNTAGGED_FRAMES = [
    frame("ffffffffffff", 0x0806, next(arp.questions(0x0A000003, bool))[14:]),
    frame("020000000009", 0x0800, _IPV4),
    frame("333300000001", 0x86DD, _IPV6),
    frame("0180c200000e", 0x88CC),
    frame("0180c2000000", 39, bytes.fromhex("424203")),  # STP
    frame("0180c2000002", 0x8809, b"\x01\x01"),  # LACP
    frame("020000000009", 0x88B5, bytes(range(250)) * 6),
    # As the controller's own.
    lldp.announcement(Endpoint(1, 2), b"12345678"),
    lldp.to_mirror(2, Endpoint(1, 2), b"12345678"),
    frames.client_frame(frames.OUR_MAC_PREFIX | 5, 1, 2, bytes(30)),
]
ALL_FRAMES = [
    *UNTAGGED_FRAMES,
    *(tagged(one, vlan) for one in UNTAGGED_FRAMES[:4] for vlan in (0, 1, 2, 4094)),
    *(tagged(one, 1, bits=14) for one in UNTAGGED_FRAMES[4:]),
    *(tagged(tagged(one, 2), 1, 6, t) for one in UNTAGGED_FRAMES[:4] for t in (0x8100, 0x88A8)),
]


class Taps(dict):
    """A socket on each of these hosts, by any keys."""

    def __init__(self, hosts):
        super().__init__((key, _socket_on(host)) for key, host in hosts.items())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for one in self.values():
            one.close()

    def exchange(self, source, sent, expected):
        """All that arrives anywhere, once so many frames have and a moment more has passed."""
        for one in sent:
            self[source].send(one)
        return self.heard(0.15, expected)

    def heard(self, seconds, at_least=0):
        found, keys, began = Counter(), {one: key for key, one in self.items()}, time.monotonic()
        deadline = began + (3 if at_least else seconds)
        while ready := select.select(keys, [], [], max(deadline - time.monotonic(), 0))[0]:
            for one in ready:
                if data := _receive(one):
                    found[keys[one], data] += 1
                    if found.total() == at_least:
                        deadline = time.monotonic() + seconds
        return found


def _socket_on(host):
    # So that the host's own kernel has nothing to say.
    device = host.defaultIntf().name
    host.cmd(f"sysctl -qw net.ipv6.conf.{device}.disable_ipv6=1; ip address flush dev {device}")
    descriptor = os.open(f"/proc/{host.pid}/ns/net", os.O_RDONLY)
    with _returning():
        _call("setns", descriptor, _CLONE_NEWNET)
        os.close(descriptor)
        tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        tap.setsockopt(_SOL_PACKET, _PACKET_AUXDATA, 1)
        tap.bind((device, 3))
    return tap


def _receive(tap):
    data, ((_, _, notes),), _, (_, _, direction, *_) = tap.recvmsg(2000, 100)
    status, control, kind = struct.unpack("I12xHH", notes)
    if status & _HAS_TAG:  # The kernel has taken the outer tag off.
        data = data[:12] + struct.pack("!HH", kind, control) + data[12:]
    return None if direction == socket.PACKET_OUTGOING else data
