"""Real frames through wires, compared byte for byte, with a listener on every other port."""

import re
from collections import Counter

import pytest

from tests.support.shell import eventually, wavelane
from tests.support.stock import Stock, drawn
from tests.support.wires import ALL_FRAMES, UNTAGGED_FRAMES, Taps, tagged
from wavelane.mininet_scripts import Lab
from wavelane.openflow.frames import is_from_discovery

TOPOLOGY = """
wavelengths: 8
nodes: [{name: A, clients: 2}, {name: B, converters: 4}, {name: C, clients: 3}, D]
links: [[A, B], [B, C], [C, D], [D, A]]
"""


@pytest.fixture(scope="module", params=["ovs", "optical"])
def lab(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wires")
    (folder / "net.yaml").write_text(TOPOLOGY)
    options = ["--port=0", f"--state={folder}/state.db", "--audit-interval=0.3", "--observe-links"]
    with Lab(folder / "net.yaml", options=options, switch=request.param) as lab:
        yield lab


@pytest.fixture
def clean(lab):
    yield
    lab.client.release_all("all")


def taps_of(lab):
    return Taps({(node, port): host for node in "ABCD" for port, host in lab.hosts(node).items()})


def check_arrivals(taps, source, sent, wanted, wire_ports):
    """Ports with no wire may also get our discovery's frames, and Ryu's."""

    def is_right():
        heard = taps.exchange(source, sent, len(wanted))
        seen = {
            (end, frame): count
            for (end, frame), count in heard.items()
            if end in wire_ports
            or frame in sent
            or not (is_from_discovery(frame) or frame[12:14] == b"\x88\xcc")
        }
        assert not Counter(seen) - Counter(wanted), "a frame has leaked, or has been changed"
        return seen == Counter(wanted)

    # Open vSwitch's flow cache follows a change by a moment.
    eventually(is_right, 10)


def test_every_frame_arrives_unchanged_and_nowhere_else(lab, clean):
    ends = ("A", 102), ("C", 1)
    lab.client.connect("A", "B", route=["A", "B"], wavelength=1)
    lab.client.connect("B", "C", route=["B", "C"], wavelength=2, destination_port=103)
    for wavelength in range(3, 9):
        lab.client.connect("A", "B", route=["A", "B"], wavelength=wavelength)
    lab.client.set_link(("C", "D"), up=False)
    wire = lab.client.connect("A", "C", service="ethernet", source_port="s1-eth102")
    lab.client.set_link(("C", "D"), up=True)
    assert wire["lightpaths"][0]["conversions"] == ["B"]

    with taps_of(lab) as taps:

        def check():
            for near, far in (ends, ends[::-1]):
                assert lab.client.probe(wire["id"])["delivered"]
                check_arrivals(taps, near, ALL_FRAMES, [(far, one) for one in ALL_FRAMES], ends)

        check()
        lab.set_cut("B", "C", cut=True)
        assert "D" in lab.client.connection(wire["id"])["lightpaths"][0]["route"]
        check()
        lab.set_cut("B", "C", cut=False)
        lab.stop_controller(kill=True)
        lab.start_controller()
        check()
        assert not [end for end, _ in taps.heard(1) if end in ends]
    eventually(lambda: not lab.client.status()["faults"])


def test_vlan_wires_share_a_port(lab, clean):
    ports = ("A", 1), ("C", 102), ("C", 103), ("D", 1)
    url = f"--url={lab.client.url}"
    wavelane("connect", "A:1", "C:102", "--ethernet", "--vlan=1", "--width=2", url)
    wavelane("connect", "A", "C:103", "--ethernet", "--vlan=2", "--destination-vlan=4094", url)
    lab.client.connect("A", "D", service="ethernet", vlan=3, bidirectional=False, protection="link")
    assert re.search(
        r"C:103 +s3-eth103 +up +100.64.3.3 +[0-9a-f]{8}", wavelane("topology", url).stdout
    )
    assert "A:1 VLAN 2 <-> C:103 VLAN 4094" in wavelane("list", url).stdout
    # For each tag at A, where its frames come out, and with which.
    far_ends = {1: (ports[1], 1), 2: (ports[2], 4094), 3: (ports[3], 3), 4: None}
    inner = [*UNTAGGED_FRAMES, tagged(UNTAGGED_FRAMES[1], 2)]
    kinds = [(one, 0x8100) for one in inner] + [(inner[-1], 0x88A8)]

    with taps_of(lab) as taps:
        for is_cut in (False, True):
            lab.set_cut("A", "D", cut=is_cut)
            sent = [tagged(one, vlan, 12, kind) for vlan in far_ends for one, kind in kinds]
            wanted = [
                (far[0], tagged(one, far[1], 12, kind))
                for far in filter(None, far_ends.values())
                for one, kind in kinds
            ]
            check_arrivals(taps, ports[0], [*sent, UNTAGGED_FRAMES[2]], wanted, ports)
        back = [tagged(inner[0], vlan) for vlan in (4094, 3, 2)]
        check_arrivals(taps, ports[2], back, [(ports[0], tagged(inner[0], 2))], ports)
        check_arrivals(taps, ports[3], back, [], ports)
    lab.set_cut("A", "D", cut=False)


def test_ip_between_further_ports_and_a_port_that_goes_down(tmp_path):
    (tmp_path / "net.yaml").write_text(TOPOLOGY)
    with Lab(tmp_path / "net.yaml", options=["--port=0"]) as lab:

        def reaches(source, destination):
            command = f"ping -c 1 -W 0.3 {lab.host(*destination).IP()}"
            return lab.host(*source).pexec(command)[2] == 0

        one = lab.client.connect("A", "C", source_port=102, destination_port=103)
        lab.client.connect("A", "C", destination_port=102)
        assert one["hosts"] == {"source": "100.64.2.1", "destination": "100.64.3.3"}
        eventually(lambda: reaches(("A", 102), ("C", 103)) and reaches(("C", 102), ("A", 1)))
        assert not reaches(("A", 1), ("C", 103))
        assert not reaches(("A", 102), ("C", 1))
        lab.net.configLinkStatus("h3c3", "s3", "down")
        eventually(lambda: lab.client.connection(one["id"])["state"] == "down")
        assert [c["state"] for c in lab.client.connections()] == ["down", "active"]


def test_learning_switches_at_the_edges_of_a_learned_ring(tmp_path):
    with Stock(tmp_path) as stock:
        client = stock.serve("--packet-switches=e*", "--app=ryu.app.simple_switch_13")
        # As in Mininet, e1 has the datapath id of s1.
        links = "s1-s2 s2-s3 s3-s1 e1-s1 e2-s2 h1-e1 h2-e1 h3-e2 h4-s3 h5-s1"
        net = stock.start(drawn(links), packet_switches=2)
        assert [node["name"] for node in client.topology()["nodes"]] == ["s1", "s2", "s3"]
        eventually(lambda: stock.ping("h1", "h2"))
        assert not stock.ping("h1", "h3")

        wire = client.connect("s1", "s2", service="ethernet", source_port="s1-eth3")
        eventually(lambda: stock.ping("h1", "h3") and stock.ping("h3", "h2"))
        assert not stock.ping("h1", "h4")
        assert "0x574c" not in net["e1"].dpctl("dump-flows")
        (warning,) = eventually(lambda: client.connection(wire["id"])["warnings"])
        assert "between s1-eth1 and s2-eth1: raise the MTU of both to 1512" in warning
        with Taps({"h3": net["h3"]}) as taps:
            net["s1"].cmd("ip link set s1-eth1 mtu 1512; ip link set s2-eth1 mtu 1512")
            eventually(lambda: not client.status()["faults"], 20)
            assert not [frame for _, frame in taps.heard(0) if is_from_discovery(frame)]

        net["s2"].vsctl("del-port s2 s2-eth3")
        eventually(lambda: client.connection(wire["id"])["state"] == "down")
        assert client.connection(wire["id"])["warnings"] == ["port 3, to the host at s2, is gone"]
    assert "Traceback" not in stock.log()
