import pytest

from tests.support.rig import Rig
from wavelane.errors import BlockedError


def test_no_route_names_the_closed_links():
    rig = Rig("line:4")
    rig.cut("2", "3")
    with pytest.raises(BlockedError) as blocked:
        rig.connect(1, 4)
    assert blocked.value.reason == "no_route"
    assert blocked.value.details["bottlenecks"] == [{"id": "L2", "a": "2", "b": "3"}]


def test_a_far_booking_is_named_with_the_end_that_would_do():
    rig = Rig("line:2", wavelengths=1)
    ten_years = 10 * 365 * 86400
    booking = rig.connect(1, 2, start=ten_years, end=ten_years + 60)
    with pytest.raises(BlockedError, match=f"{booking.id} .* an end of 2040-03-14T17:46:40Z") as no:
        rig.connect(1, 2)
    assert no.value.details["bookings"] == [booking.id]
    assert rig.connect(1, 2, end=ten_years).state == "active"


@pytest.mark.parametrize(
    ("ends", "fields", "how", "links"),
    [
        ("AC", {"route": list("ADC")}, " along A > D > C", {"L3", "L4"}),
        ("AC", {"via": ["D"]}, " by way of D", {"L3", "L4"}),
        ("AD", {}, "", {"L3", "L4"}),
    ],
)
def test_a_node_that_is_out_of_service_is_named(ring, ends, fields, how, links):
    ring.controller.set_node_in_service("D", False)
    with pytest.raises(BlockedError) as no:
        ring.connect(*ends, **fields)
    assert str(no.value) == f"no route leads from A to {ends[1]}{how}: the node D is out of service"
    assert {one["id"] for one in no.value.details["bottlenecks"]} == links


@pytest.mark.parametrize("fields", [{"route": list("ADC")}, {"via": ["D"]}])
def test_of_a_pinned_route_only_the_link_that_is_down_is_blamed(ring, fields):
    ring.cut("C", "D")
    with pytest.raises(BlockedError, match=r": the link C - D is cut$") as no:
        ring.connect("A", "C", **fields)
    blamed = {"bottlenecks": [{"id": "L3", "a": "C", "b": "D"}], "island": ["A", "D"]}
    assert no.value.details == blamed
    ring.controller.set_link_in_service(2, False)
    with pytest.raises(BlockedError, match="the link C - D is out of service, and cut"):
        ring.connect("A", "C", **fields)
