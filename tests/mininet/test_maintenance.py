"""Connections move under 1,000 packets a second, on Open vSwitch and on the optical switches."""

import pytest

from wavelane.mininet_scripts.maintenance import check_maintenance, pinging

pytestmark = pytest.mark.parametrize("service", ["ip", "ethernet"])


@pytest.fixture(
    params=[
        pytest.param(switch, marks=pytest.mark.wavelane("ring:5", switch=switch))
        for switch in ("ovs", "optical")
    ]
)
def lab(wavelane_lab):
    return wavelane_lab


def test_a_maintenance_window(lab, service):
    check_maintenance(lab, service)


@pytest.mark.parametrize("protection", ["none", "link"])
def test_no_move_loses_a_packet(lab, service, protection):
    client, places = lab.client, []
    identifier = client.connect("1", "3", service=service, protection=protection, via=["5"])["id"]

    def note_place():
        lightpath = client.connection(identifier)["lightpaths"][0]
        places.append(
            ("".join(lightpath["route"]), lightpath["wavelengths"][0], lightpath["width"])
        )

    assert lab.ping("1", "3")
    with pinging(lab, "1", "3") as lost:
        client.change(identifier, via=None)
        for fields in {"wavelength": 3}, {"width": 2}, {"width": 1, "route": ["1", "2", "3"]}:
            client.change(identifier, **fields)
            note_place()
        client.change(identifier, route=None, wavelength=None)
        client.defragment()
        note_place()
        client.set_node("2", up=False)
        note_place()
        client.set_node("2", up=True)
    assert places == [("1543", 3, 1), ("1543", 3, 2), ("123", 3, 1), ("123", 1, 1), ("1543", 1, 1)]
    assert lost == []


def test_the_count_of_lost_packets_shows_a_break(lab, service):
    lab.client.connect("1", "2", service=service, route=["1", "2"])
    assert lab.ping("1", "2")
    with pinging(lab, "1", "2") as lost:
        for is_up in False, True:
            lab.client.set_link(("1", "2"), up=is_up)
            assert lab.ping("1", "2") == is_up
    assert lost
