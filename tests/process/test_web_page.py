"""The web page in a real browser. The tests share one tab, and most of them one controller."""

# ruff: noqa: RUF001

import json
import re
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from itertools import permutations
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import TimeoutError as BrowserTimeoutError
from playwright.sync_api import expect

from tests.support.browser import (
    DESKTOP,
    PHONE,
    browser_tab,
    button,
    click,
    delayed,
    drawn,
    expect_complaint,
    fill,
    listed,
    lose_next_answer,
    node,
    pick,
    press,
    tab,
    visiting,
)
from wavelane.client.process import ControllerProcess
from wavelane.errors import NotFoundError

NORWAY = """
wavelengths: 4
nodes:
  - {name: Oslo, clients: 2, lat: 59.9, lon: 10.8}
  - {name: Bergen, clients: 2, converters: 2, lat: 60.4, lon: 5.3}
  - {name: Trondheim, lat: 63.4, lon: 10.4}
  - {name: Stavanger, lat: 59.0, lon: 5.7}
  - {name: Geilo, roles: [wss], lat: 60.5, lon: 8.2}
  - {name: Halden, roles: [roadm], lat: 59.1, lon: 11.4}
links:
  - {a: Oslo, b: Geilo, km: 250, srlgs: [west/duct]}
  - {a: Geilo, b: Bergen, km: 240}
  - {a: Oslo, b: Trondheim, km: 500}
  - {a: Trondheim, b: Bergen, km: 630}
  - {a: Bergen, b: Stavanger, km: 210}
  - {a: Stavanger, b: Oslo, km: 550, srlgs: [west/duct]}
  - {a: Oslo, b: Halden, km: 120, fibers: 2}
"""


@pytest.fixture(scope="module")
def shared_tab():
    with browser_tab() as page:
        yield page


@pytest.fixture(scope="module")
def norway(tmp_path_factory):
    (path := tmp_path_factory.mktemp("page") / "norway.yaml").write_text(NORWAY)
    with ControllerProcess("up", str(path), "--log-level=error") as controller:
        yield controller


@pytest.fixture
def client(norway):
    yield (client := norway.client)
    client.release_all("all")
    for remove in client.delete_twin, client.delete_obs:
        with suppress(NotFoundError):
            remove()
    faults = client.request("GET", "/v1/emulator")
    for number in faults["stopped"]:
        client.set_running(number, running=True)
    for fiber in faults["cut"]:
        client.set_cut(fiber["link"], cut=False)
    for one in client.topology()["nodes"]:
        if not one["in_service"]:
            client.set_node(one["name"], up=True)
    for link in client.topology()["links"]:
        if not link["in_service"]:
            client.set_link(link["id"], up=True)
    client.wait_until_ready()


@pytest.fixture
def page(shared_tab, norway, client):
    with visiting(shared_tab, norway.url):
        expect(shared_tab.locator("#connections")).to_have_text("None yet.")
        yield shared_tab


@pytest.fixture
def visit(shared_tab):
    """Opens the page of a controller of its own."""
    with ExitStack() as stack:

        def visit(topology, *options, token=None, size=DESKTOP):
            arguments = "up", str(topology), "--log-level=error", *options
            controller = stack.enter_context(ControllerProcess(*arguments, token=token))
            return stack.enter_context(visiting(shared_tab, controller.url, size)), controller

        yield visit


def link_row(page, link):
    return page.locator(".links tr", has_text=link)


def out_of_service(client):
    return [link["id"] for link in client.topology()["links"] if not link["in_service"]]


def test_a_double_click_does_one_thing_and_what_destroys_asks_first(page, client):
    detail, dialog = page.locator("#detail"), page.get_by_role("dialog")
    pick(page, "Oslo", "Trondheim")
    expect(detail.locator(".way")).to_have_text("Oslo λ1 Trondheim")
    expect(page.locator(".cell.proposed")).to_have_count(1)
    assert client.connections() == []
    button(page, "Set it up").dblclick()
    expect(page.locator(".cell.chosen")).to_have_count(1)
    assert len(client.connections()) == 1

    client.connect("Oslo", "Halden", name="Lab")
    place = listed(page, "Lab").bounding_box()
    listed(page, "Lab").dblclick()
    expect(detail.locator(".heading")).to_have_text("Labactive")
    assert listed(page, "Lab").bounding_box() == place
    button(detail, "Release").dblclick()
    press(dialog, "Cancel")

    tab(page, "Links")
    place = link_row(page, "L3").bounding_box()
    button(link_row(page, "L3"), "Take out of service").dblclick()
    expect(dialog).to_contain_text("1 connection would move firstOslo ↔ Trondheim")
    assert (out_of_service(client), len(client.connections())) == ([], 2)
    button(dialog, "Take out of service").dblclick()
    expect(page.locator("#notice")).to_contain_text("1 moved, 0 lost")
    expect(page.locator("#faults")).to_contain_text("is out of service")
    assert (out_of_service(client), link_row(page, "L3").bounding_box()) == (["L3"], place)
    button(link_row(page, "L2"), "Cut").dblclick(delay=150)
    expect(button(link_row(page, "L2"), "Mend")).to_be_visible()

    press(detail, "Release")
    press(dialog, "Release")
    expect(detail).to_contain_text("has been released")
    assert [one["destination"] for one in client.connections()] == ["Trondheim"]
    tab(page, "Events")
    told = ["was released", "is cut", "Trondheim is out of service", "has moved", "is active"]
    expect(page.locator("#feed li")).to_contain_text(told)


def test_rows_keep_their_places_under_the_pointer(page, client):
    first, _ = (client.connect("Oslo", "Bergen", name=name)["id"] for name in ("one", "two"))
    rows = page.locator("#connections li")
    expect(rows).to_contain_text(["two", "one"])
    listed(page, "one").hover()
    client.connect("Oslo", "Halden", name="three")
    client.release(first)
    expect(rows).to_have_text([re.compile(one) for one in ("two", "one.*released", "three")])
    page.mouse.move(0, 0)
    expect(rows).to_have_text([re.compile("three"), re.compile("two")])

    tab(page, "Events")
    (events := page.locator("#feed li")).first.hover()
    client.connect("Oslo", "Bergen", name="four")
    expect(page.locator("#panel")).to_contain_text("1 newer event")
    expect(events.first).to_contain_text("one (Oslo ↔ Bergen) was released")
    page.mouse.move(0, 0)
    expect(events.first).to_contain_text("four")


def test_the_patcher_keeps_the_focus_and_the_choice_whichever_way_rows_move(page):
    orders = [*permutations("abcd"), "db", "cdb", "ebadc", "b"]
    outcomes = page.evaluate(
        """async (orders) => {
            const { html, redraw } = await import("/web/dom.js");
            const list = document.body.appendChild(document.createElement("div"));
            const row = (key) => html("button", { key }, key);
            redraw(list, ["b"].map(row));
            const [kept] = list.children;
            kept.focus();
            return orders.map((order) => {
                redraw(list, [...order].map(row));
                return [list.textContent, document.activeElement === kept];
            });
        }""",
        orders,
    )
    assert outcomes == [["".join(order), True] for order in orders]
    chosen = page.evaluate(
        """async () => {
            const { redraw } = await import("/web/dom.js");
            const { endFields } = await import("/web/request.js");
            const form = document.createElement("form");
            for (const nodes of ["ab", "cabd"]) redraw(form, endFields([...nodes]));
            return [...new FormData(form).values()];
        }"""
    )
    assert chosen == ["a", "b"]


def test_an_update_touches_no_field_and_obs_runs_are_counted_apart(page, client):
    tab(page, "OBS")
    press(page, "Install")
    erlangs = page.get_by_label("Erlangs")
    erlangs.fill("")
    for count, digit in enumerate("12", start=1):
        page.keyboard.type(digit)
        client.connect("Oslo", "Halden")
        expect(page.locator("#connections li")).to_have_count(count)
    expect(erlangs).to_have_value("12")
    page.keyboard.press("Enter")
    runs = page.locator(".runs tbody tr")
    expect(runs).to_have_count(1)
    erlangs.fill("0.5")
    press(page, "Send test bursts")
    expect(runs).to_have_count(2)
    for run, load in zip(runs.all(), (12, 0.5), strict=True):
        shown = float(run.locator("td").last.inner_text().rstrip("%"))
        alone = client.request("POST", "/v1/obs/traffic", {"load": load, "seed": 1})
        assert shown == pytest.approx(100 * alone["burst_loss"], rel=0.001)
        expect(run.locator("td").nth(3)).to_have_text("1")
    expect(page.locator("#map")).to_contain_text("Oslo λ4")

    page.set_viewport_size(DESKTOP | {"height": 600})
    pick(page, "Oslo")
    where = """(side) => [side.scrollTop, String(getSelection())]"""
    page.locator(".clients td").nth(1).select_text()
    page.locator("#side").evaluate("(side) => side.scrollTo(0, 40)")
    client.connect("Oslo", "Halden")
    expect(page.locator("#detail li")).to_have_count(3)
    assert page.locator("#side").evaluate(where) == [40, "10.0.0.1"]
    tab(page, "Events")
    told = ["test traffic: at 12 Erlangs", "The OBS band is installed"]
    expect(page.locator("#feed li")).to_contain_text(told)
    tab(page, "OBS")
    expect(erlangs).to_have_value("0.5")
    client.connect("Oslo", "Trondheim", route=["Oslo", "Trondheim"], count=3)
    fill(band := page.locator("#band-form"), wavelengths="4")
    press(page, "Install", "Replace")
    expect(band.get_by_role("alert")).to_contain_text("wider than the 1 wavelength free")


def test_late_answers_take_nothing_back_and_lost_ones_double_nothing(page, client):
    detail = page.locator("#detail")
    for name in "one", "two":
        client.connect("Oslo", "Bergen", name=name)
    click(listed(page, "one"))
    with delayed(page, "/probe"):
        press(page, "Probe")
        click(listed(page, "two"))
    expect(detail.locator(".heading")).to_have_text("twoactive")
    expect(page.locator("#probed")).to_have_count(0)
    with delayed(page, "dry_run=true"):
        pick(page, "Oslo", "Halden")
        click(listed(page, "one"))
    expect(detail.locator(".heading")).to_have_text("oneactive")

    for source, again in (
        ("Oslo", lambda: press(page, "Try again")),
        ("Bergen", lambda: press(page, "Cancel", "Show the route", "Try again")),
    ):
        lose_next_answer(page, "dry_run=false")
        pick(page, source, "Halden")
        press(page, "Set it up")
        expect(detail).to_contain_text("No answer came")
        again()
        expect(button(detail, "Release")).to_be_visible()
    assert [one["source"] for one in client.connections()[2:]] == ["Oslo", "Bergen"]
    press(page, "New", "Show the route", "Set it up")
    expect(listed(page, "Bergen ↔ Halden")).to_have_count(2)

    client.set_cut("L7", cut=True)
    expect(detail.locator(".heading .badge")).to_have_text("down")
    with delayed(page, "/probe"):
        press(page, "Probe")
        click(listed(page, "two"))
    expect(page.locator("#notice")).to_contain_text("The probe of Bergen ↔ Halden: ")


def test_an_old_answer_is_confirmed_only_if_it_harms_no_one_new(page, client):
    detail, dialog = page.locator("#detail"), page.get_by_role("dialog")
    page.set_viewport_size({"width": 1366, "height": 900})
    client.connect("Oslo", "Halden", count=7, name="bulk")
    expect(listed(page, "bulk")).to_be_visible()
    click(page.get_by_text("More options"))
    fill(page.locator("#connect"), destination="Halden", priority="1")
    press(page, "Show the route")
    expect(detail.locator(".way")).to_be_visible()
    client.connect("Oslo", "Halden", name="low", preemptible=True)
    expect(detail).to_contain_text("Old: ")
    press(page, "Set it up")
    expect(detail.get_by_role("alert")).to_contain_text("Nothing was done")
    expect(warning := detail.get_by_text("It would pre-empt low")).to_be_in_viewport(ratio=1)
    assert warning.bounding_box()["y"] < button(page, "Set it up").bounding_box()["y"]
    assert [one["state"] for one in client.connections()] == ["active"] * 2
    client.connect("Oslo", "Bergen", via=["Geilo"])
    expect(detail).to_contain_text("Old: ")
    press(page, "Set it up")
    expect(detail).to_contain_text("It has pre-empted low")

    tab(page, "Links")
    press(link_row(page, "L3"), "Take out of service")
    expect(dialog).to_contain_text("No connection would be touched")
    client.connect("Oslo", "Trondheim", route=["Oslo", "Trondheim"], name="pinned")
    expect(dialog).to_contain_text("Old: ")
    press(dialog, "Take out of service")
    expect(dialog).to_contain_text("1 connection would lose its waypinned")
    assert out_of_service(client) == []
    client.connect("Oslo", "Trondheim", algorithm="first-fit")
    expect(dialog).to_contain_text("Old: ")
    press(dialog, "Take out of service")
    expect(page.locator("#notice")).to_contain_text("1 moved, 1 lost")


def test_a_bad_value_is_told_at_its_field(page, client):
    client.connect("Oslo", "Bergen", name="taken")
    form = page.locator("#connect")
    for group, name, bad, good, words in (
        ("More options", "count", "0", "1", "1"),
        ("More options", "name", "taken", "", "already named"),
        ("More options", "end", "2001-01-01T00:00", "", "in the past"),
        ("Routing", "avoid", "Geilo, Olso", "", "did you mean 'Oslo'"),
        ("Wire and ports", "source_vlan", "7", "", "needs the service ethernet"),
    ):
        click(form.get_by_text(group))
        fill(form, **{name: bad})
        click(form.get_by_text(group))
        press(page, "Show the route")
        expect_complaint(form, name, words)
        fill(form, **{name: good})
        expect(form.get_by_role("alert")).to_have_count(0)
        click(form.get_by_text(group))
    fill(form, destination="Oslo")
    press(page, "Show the route")
    expect_complaint(form, "destination", "Oslo")


def test_answers_grow_old_and_a_history_tells_a_cut_and_its_restoration(page, client):
    detail = page.locator("#detail")
    client.connect("Oslo", "Halden", name="Lab", count=8)
    pick(page, "Bergen", "Halden")
    expect(page.get_by_role("alert")).to_contain_text("Blocked: no wavelength")
    expect(page.locator(".node.blocked")).to_have_count(5)
    expect(page.locator('[data-link="L7"] .halo.blocked')).to_have_count(1)
    press(page, "Why?")
    expect(page.locator("#map .candidate")).to_have_count(3)
    expect(page.get_by_text("Blocked: no wavelength")).to_be_in_viewport(ratio=1)
    expect(page.locator("#why li").first).to_be_in_viewport()
    expect(page.locator("#legend")).to_contain_text("its number under “Why?”")
    client.change(lab := client.connections()[0]["id"], count=1)
    expect(detail).to_contain_text("Old: the network has changed")
    expect(page.locator("#map .blocked, #map .candidate")).to_have_count(0)
    press(page, "Ask again")
    expect(page.locator("#map .strand")).to_have_count(3)
    client.connect("Trondheim", "Bergen", route=["Trondheim", "Bergen"], wavelength=2)
    expect(detail).to_contain_text("Old: the network has changed")
    expect(page.locator("#map .strand, .cell.proposed")).to_have_count(0)

    click(listed(page, "Lab"))
    press(page, "Probe")
    expect(page.locator("#probed")).to_have_text(re.compile("^Delivered"))
    tab(page, "Links")
    press(link_row(page, "L7"), "Cut")
    expect(page.locator("#probed")).to_contain_text("Old: Delivered")
    expect(detail.locator(".heading")).to_have_text("Labdown")
    press(link_row(page, "L7"), "Mend")
    expect(detail.locator(".heading")).to_have_text("Labactive")
    history = client.history(lab)
    assert [one["change"] for one in history][-2:] == ["down", "active"]
    expect(page.locator("#history li")).to_contain_text([one["why"] for one in history])


def test_bookings_conversions_and_the_search(page, client):
    client.connect("Trondheim", "Bergen", route=["Trondheim", "Bergen"], name="lab")
    client.connect("Bergen", "Stavanger", route=["Bergen", "Stavanger"], name="lab 2", count=3)
    client.connect("Trondheim", "Bergen", route=["Trondheim", "Bergen"], wavelength=4)
    client.connect("Trondheim", "Stavanger", route=["Trondheim", "Bergen", "Stavanger"])
    client.connect("Oslo", "Halden", start=datetime.now() + timedelta(hours=1), name="Láb")
    click(listed(page, "Trondheim ↔ Stavanger"))
    expect(page.locator("#map")).to_contain_text(re.compile("Bergen λ[23]→λ4"))
    expect(page.locator(".cell.booked")).to_contain_text(["Láb (Oslo ↔ Halden): λ1"])
    tab(page, "Bookings")
    expect(page.locator(".booking .scheduled")).to_have_count(1)
    page.get_by_label("Search").fill("lab")
    expect(page.locator("#connections li b")).to_have_text(["lab", "Láb", "lab 2"])


def test_the_timelines_ticks_are_round_in_local_time(page):
    labels = """async ([first, hours]) => {
        const { ticks } = await import("/web/timeline.js");
        const [from, span] = [Date.parse(first), hours * 36e5];
        return ticks(from, from + span, span / 4).map(([, label]) => label);
    }"""
    for hours, expected in (
        (1, ["08:00", "08:15", "08:30", "08:45"]),
        (24, ["12:00", "18:00", "1 Feb", "06:00"]),
        (24 * 100, ["Feb 2030", "Mar 2030", "Apr 2030", "May 2030"]),
    ):
        assert page.evaluate(labels, ["2030-01-31T07:55:49", hours]) == expected


def test_a_wire_is_set_up_moved_and_defragmented(page, client):
    form, detail, dialog = page.locator("#connect"), page.locator("#detail"), page.locator("dialog")
    click(form.get_by_text("Wire and ports"))
    fill(form, destination="Bergen", service="ethernet", source_port="102")
    fill(form, destination_port="102", source_vlan="100", destination_vlan="7")
    press(page, "Show the route", "Set it up")
    expect(listed(page, "Oslo:102 VLAN 100 ↔ Bergen:102 VLAN 7")).to_be_visible()
    (wire,) = client.connections()

    press(page, "Move or change")
    pick(page, "Oslo", "Trondheim", "Bergen")
    client.change(wire["id"], name="wire")
    expect(detail.locator(".heading")).to_have_text("wireactive")
    rival = client.connect("Oslo", "Trondheim", route=["Oslo", "Trondheim"], wavelength=3)
    fill(change := page.locator("#change"), wavelength="3", priority="5")
    press(page, "Apply")
    expect(change.get_by_role("alert")).to_be_visible()
    client.release(rival["id"])
    expect(change.get_by_role("alert")).to_contain_text("Old, since the network has changed")
    press(page, "Apply")
    expect(detail.locator(".way")).to_have_text("Oslo λ3 Trondheim › Bergen")
    expect(detail).to_contain_text("priority 5")
    expect(detail).to_contain_text("Pins: route Oslo › Trondheim › Bergen · wavelength 3")
    press(page, "Move or change")
    expect(change.locator("[name=route]")).to_have_value("Oslo, Trondheim, Bergen")
    fill(change, route="", wavelength="", avoid="Stavanger - Bergen, L7")
    press(page, "Apply")
    expect(detail).to_contain_text("Pins: avoid Bergen – Stavanger, Oslo – Halden")
    expect(page.locator("#history")).to_contain_text("its route is no longer pinned")
    press(page, "Defragment")
    expect(dialog.locator("tbody tr")).to_contain_text(["wire (Oslo:102"])
    assert client.connection(wire["id"])["lightpaths"][0]["wavelengths"] == [3, 3]
    press(dialog, "Make these moves")
    expect(detail.locator(".way")).to_contain_text("Oslo λ1")
    pick(page, "Bergen")
    expect(detail.locator(".clients tr").last).to_contain_text("Bergen:102 VLAN 7")


def test_shared_risks_shared_backups_and_priorities(page, client):
    form, detail = page.locator("#connect"), page.locator("#detail")
    click(form.get_by_text("More options"))
    fill(form, destination="Bergen", protection="link", shared=True)
    press(page, "Show the route", "Set it up")
    expect(detail).to_contain_text("Shared backup: Oslo")
    expect(page.locator(".cell.shared")).to_have_count(2)
    tab(page, "Links")
    press(link_row(page, "L6"), "west/duct")
    expect(page.locator("#map .halo.picked")).to_have_count(2)
    press(detail, "Cut them all")
    expect(page.locator(".links .badge.failure")).to_have_count(2)
    press(detail, "Mend them all")
    expect(page.locator(".links .badge.failure")).to_have_count(0)

    client.connect("Oslo", "Halden", count=7)
    client.connect("Oslo", "Halden", name="cheap", preemptible=True)
    press(page, "New")
    fill(form, destination="Halden", protection="none", shared=False, priority="1", name="dear")
    press(page, "Show the route")
    expect(detail).to_contain_text("It would pre-empt cheap")
    press(page, "Set it up")
    expect(detail).to_contain_text("It has pre-empted cheap")
    press(detail, "cheap (Oslo ↔ Halden)")
    expect(detail).to_contain_text("It holds no channel now.")
    expect(detail).to_contain_text("Its channels were taken by dear")


def test_the_candidates_are_told_and_drawn(page, client):
    client.connect("Oslo", "Bergen", route=["Oslo", "Geilo", "Bergen"])
    request = {"source": "Oslo", "destination": "Bergen"}
    told = client.request("POST", "/v1/connections?explain=true&dry_run=true", request)
    (reasons,) = told["explanation"]
    routes = [" › ".join(one["route"]) for one in reasons["candidates"]]
    assert len(set(routes)) == 3
    expect(page.locator("#connections li")).to_have_count(1)
    pick(page, "Oslo", "Bergen")
    press(page, "Why?")
    expect(page.locator("#why")).to_contain_text(reasons["decided_by"], ignore_case=True)
    expect(page.locator("#why li")).to_contain_text(routes)
    expect(page.locator("#map .candidate")).to_have_count(3)
    click(last := page.locator("#why li button").last)
    expect(page.locator("#map .number.picked")).to_have_text(last.locator(".number").inner_text())
    press(page, "Set it up")
    expect(button(page, "Release")).to_be_visible()
    press(page, "Why?")
    expect(page.locator("#why li")).to_contain_text(routes)


def test_twin_demands_come_and_go_on_a_phone(page, client):
    page.set_viewport_size(PHONE)
    tab(page, "TWIN")
    form, detail = page.locator("#add-demand"), page.locator("#detail")
    fill(form, source="Bergen", destination="Oslo", bandwidth="0")
    press(page, "Add the demand")
    expect_complaint(form, "bandwidth", "above 0")
    fill(form, bandwidth="0.3")
    lose_next_answer(page, "/v1/twin/demands")
    press(page, "Add the demand")
    expect(form.get_by_role("alert")).to_contain_text("No answer came")
    tab(page, "Links")
    expect(button(link_row(page, "L6"), "west/duct")).to_be_visible()
    tab(page, "TWIN")
    expect(form.get_by_role("alert")).to_contain_text("safe to try again")
    press(page, "Add the demand")
    expect(detail).to_contain_text("30% of a wavelength")
    client.add_twin_demand("Stavanger", "Oslo", 0.2)
    flows = sorted(client.twin()["flows"], key=lambda flow: flow["slot"]["arrives_at"])
    assert sum(flow["bandwidth"] for flow in flows) == pytest.approx(0.5)
    slots = [f["source"] + "".join(f"{time:.1f}" for time in f["slot"].values()) for f in flows]
    expect(detail.locator(".slots tbody tr")).to_contain_text(slots)
    assert page.locator("#map .strand").count() >= 2
    expect(page.locator(".tables")).to_contain_text("(client)")
    assert page.evaluate("document.body.scrollWidth") <= PHONE["width"]

    for running, news in (False, "down"), (True, "active"):
        client.set_running("Bergen", running=running)
        expect(detail.locator(".heading .badge")).to_have_text(news)
    press(detail, "Remove")
    press(page.get_by_role("dialog"), "Remove")
    expect(detail).to_contain_text("no longer there")
    assert [flow["source"] for flow in client.twin()["flows"]] == ["Stavanger"]
    tab(page, "Events")
    told = ["from Bergen to Oslo was removed", "from Stavanger to Oslo was added"]
    expect(page.locator("#feed li")).to_contain_text(told)


def test_what_is_wrong_comes_first_and_no_dark_route_is_offered(page, client):
    detail = page.locator("#detail")
    client.connect("Oslo", "Halden", name="Lab")
    client.connect("Oslo", "Bergen")
    place = node(page, "Halden").bounding_box()
    pick(page, "Halden")
    press(page, "Stop the switch")
    client.set_cut(("Oslo", "Geilo"), cut=True)
    client.set_link(("Oslo", "Trondheim"), up=False)
    expect(page.get_by_role("status")).to_have_text("3 failures, 1 warning")
    faults = ["Halden (s6) passes no light", "is cut", "Lab, from Oslo to Halden, is down"]
    expect(page.locator("#faults li")).to_contain_text([*faults, "is out of service"])
    expect(page.locator("#map")).to_contain_text("Halden (dead)")
    assert node(page, "Halden").bounding_box() == pytest.approx(place, abs=1)
    for kind in ("failure", "paused"):
        expect(page.locator(f"#map > .sign.{kind}")).to_have_count(1)
    expect(page.locator("#connections li").first).to_have_text("Lab Oslo ↔ Haldendown")
    client.set_cut("L4", cut=True)
    expect(page.locator("#faults li .sign.failure")).to_have_count(4)
    pick(page, "Oslo")
    expect(detail).to_contain_text("the switch Halden (s6) is not connected", ignore_case=True)
    expect(button(page, "Set it up")).to_have_count(0)

    pick(page, "Halden")
    press(page, "Start the switch")
    expect(detail.locator("li")).to_have_text(["Lab Oslo ↔ Haldenactive"])
    press(page, "Ports and rules")
    ports, rules = (page.locator("#nodes tbody").nth(n).locator("tr") for n in (0, 1))
    expect(ports).to_contain_text(["a client", "OsloL7, fibre 1", "OsloL7, fibre 2"])
    expect(rules).to_contain_text(["Lab (Oslo ↔ Halden)"] * len(client.flows("Halden")))
    press(detail, "Take out of service")
    expect(page.get_by_role("dialog")).to_contain_text("1 connection would lose its wayLab")
    press(page.get_by_role("dialog"), "Take out of service")
    expect(button(detail, "Put in service")).to_be_visible()


def test_a_bit_rate_shows_its_width_mode_and_margin_across_a_restart(visit, tmp_path):
    (topology := tmp_path / "net.yaml").write_text(
        """
        wavelengths: 40
        spacing: 12.5
        first_frequency: 192
        modes: [{name: 16QAM, gbps_per_slot: 50, gsnr: 15}]
        nodes: [A, B]
        links: [{a: A, b: B, km: 460, gsnr: 24}]
        """
    )
    page, controller = visit(topology, state := f"--state={tmp_path}/state.db")
    form, detail = page.locator("#connect"), page.locator("#detail")
    fill(form, width="10")
    press(page, "Show the route")
    expect(detail.locator(".way")).to_have_text("A λ1–10 B")
    fill(form, width="", gbps="200")
    facts = "460 km · 16QAM · GSNR 23.7 dB · margin 8.7 dB · 50 GHz wide · 192.01875 THz"
    expect(detail).to_contain_text(f"A λ1–4 B{facts}")
    lose_next_answer(page, "dry_run=false")
    press(page, "Set it up")
    expect(detail).to_contain_text("No answer came")

    controller.process.kill()
    controller.stop()
    expect(page.get_by_role("status")).to_have_text("The controller does not answer")
    expect(page.locator("#faults")).to_contain_text("as it was at")
    port = f"--port={urlsplit(controller.url).port}"
    with ControllerProcess("up", str(topology), state, port, "--log-level=error") as again:
        expect(page.get_by_role("status")).to_have_text("All is well")
        press(page, "Try again")
        expect(button(detail, "Release")).to_be_visible()
        expect(detail).to_contain_text("200 Gb/s asked for")
        expect(page.locator(".cell.chosen")).to_have_count(1)
        width = "selector => document.querySelector(selector).width.baseVal.value"
        share = page.evaluate(width, ".cell") / page.evaluate(width, "#spectrum > svg .track")
        assert share == pytest.approx(4 / 40, abs=0.01)
        expect(page.locator("#band")).to_contain_text("192.4")
        (only,) = again.client.connections()
        again.client.release(only["id"])
        expect(page.locator("#connections")).to_have_text("None yet.")


def test_the_keyboard_a_token_names_like_markup_and_the_reference(visit, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "a/b?, c#", '"><b>Zürich</b>']
    links = [names[:2], names[1:], names[::2]]
    (tmp_path / "net.yaml").write_text(json.dumps({"nodes": names, "links": links}))
    page, controller = visit(tmp_path / "net.yaml", token="s3cret")

    def keys(*each):
        for key in each:
            page.keyboard.press(key)

    expect(token := page.get_by_label("token")).to_be_focused()
    # Longer than the page waits before it tries the stream again.
    with pytest.raises(BrowserTimeoutError):
        page.wait_for_event("request", timeout=2000)
    keys("x", "Enter")
    expect_complaint(page.locator("#login"), "token", "not this controller’s token")
    token.fill("s3cret")
    keys("Enter")
    node(page, names[0]).focus()
    keys("Enter", "End", "Enter")
    expect(button(page, "Set it up")).to_be_focused()
    keys("Enter")
    expect(page.locator("#connections")).to_contain_text(" ↔ ".join(names[::2]))
    expect(page.locator("#side")).to_be_focused()
    keys("Tab", "Tab", "Enter")
    page.keyboard.insert_text(", ".join(names))
    keys("Enter")
    expect(page.locator("#detail .way")).to_contain_text(names[1])
    assert page.locator("img, option b, b b").count() == 0
    keys("Tab", "Tab", "Tab", "Enter")
    expect(button(page, "Cancel")).to_be_focused()
    keys("Tab", "Enter")
    expect(page.locator("#connections")).to_have_text("None yet.")
    expect(page.locator("#side")).to_be_focused()
    expect(page.locator("#detail .heading b")).to_have_text(" ↔ ".join(names[::2]))
    node(page, names[0]).focus()
    keys("ArrowRight", "Enter", "Tab")
    expect(button(page, "Zoom in")).to_be_focused()
    keys("Tab", "Tab", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("No connection would be touched")
    keys("Tab", "Enter")
    expect(page.locator("#notice")).to_contain_text(f"Took {names[1]} out of service")

    with page.expect_popup() as opened:
        click(page.get_by_role("link", name="API reference"))
    opened.value.wait_for_url("**/docs")
    assert opened.value.evaluate("sessionStorage.token") == "s3cret"
    opened.value.close()
    # In this tab, a breach of the content policy is watched for.
    page.goto(opened.value.url)
    operation = page.locator("#operations-connections-create_connection")
    click(operation.locator(".opblock-summary-control"))
    expect(body := operation.locator("textarea")).to_have_value(re.compile('"SOURCE"'))
    body.fill(json.dumps({"source": names[0], "destination": names[2]}))
    drawn(page)
    press(operation, "Execute")
    expect(operation.locator(".live-responses-table tbody td").first).to_have_text("201")
    paths = controller.client.request("GET", "/openapi.json")["paths"]
    expect(page.locator(".opblock")).to_have_count(sum(map(len, paths.values())))


def test_coronet_stays_usable_on_a_phone_and_no_long_list_stops_short(visit, public_data):
    coronet = public_data / "networks" / "CORONET_CONUS_Topology.json"
    page, controller = visit(coronet, "--wavelengths=210", size=PHONE)
    client = controller.client
    expect(page.locator(".node")).to_have_count(75)
    assert (
        node(page, "Boston").bounding_box()["x"] - node(page, "Seattle").bounding_box()["x"] > 290
    )
    # Both lie among close neighbours.
    pick(page, "Oakland", "Newark")
    expect(page.locator("#detail")).to_contain_text("Oakland ↔ Newark")
    expect(page.locator("#map .label")).to_contain_text(["Newark", "Oakland"])
    page.keyboard.press("Escape")
    last = client.topology()["links"][-1]
    client.connect(last["a"], last["b"], wavelength=210)
    page.locator("#panel").evaluate("(panel) => panel.scrollTo(0, panel.scrollHeight)")
    cell = page.locator(".cell.working").bounding_box()
    assert cell["x"] + cell["width"] < page.evaluate("document.body.scrollWidth") <= 390

    later = (datetime.now().astimezone() + timedelta(hours=1)).isoformat()
    client.connect_all([{"source": "Boston", "destination": "Albany", "start": later}] * 205)
    counts = ["0 down", "1 active", "205 scheduled", "0 ended"]
    expect(page.locator("#states button")).to_have_text(counts)
    expect(page.locator("#connections .more")).to_contain_text("200 of 206 shown")
    press(page, "Show more")
    expect(page.locator("#connections li")).to_have_count(206)
    press(page, "0 down")
    expect(page.locator("#connections")).to_have_text("None matches.")

    edges = [one["name"] for one in client.topology()["nodes"]]
    client.put_twin([(source, end, 0.01) for end in edges[:6] for source in edges[6:]])
    entries = sum(map(len, client.twin_tables().values()))
    assert entries > 400
    tab(page, "TWIN")
    for _ in range((entries - 1) // 200):
        click(page.locator(".tables + .more button"))
    expect(page.locator(".tables tbody tr")).to_have_count(entries)
