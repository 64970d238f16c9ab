"""The web page in a real browser."""

# ruff: noqa: RUF001

import json
import shutil
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from wavelane.client.process import ControllerProcess

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        pytest.skip("no Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Opens a new controller's page. Script errors and calls to anywhere else fail the test."""
    faults = []
    with ExitStack() as stack:

        def visit(topology, *options, token=None, size=(1400, 900), **browsing):
            arguments = "up", str(topology), "--log-level=error", *options
            controller = stack.enter_context(ControllerProcess(*arguments, token=token))
            viewport = {"width": size[0], "height": size[1]}
            page = stack.enter_context(browser.new_page(viewport=viewport, **browsing))
            page.on("pageerror", lambda error: faults.append(error))
            page.on("request", lambda r: r.url.startswith(controller.url) or faults.append(r.url))
            page.goto(controller.url)
            return page, controller.client

        yield visit
    assert not faults


def node(page, name):
    return page.locator("#map").get_by_role("button", name=name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name).click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_two_clicks_propose_a_route_which_is_set_up_moved_and_released(visit):
    page, client = visit("metro")
    expect(page.get_by_role("status")).to_have_text("All is well")
    node(page, "Oslo").click()
    node(page, "Trondheim").click()
    expect(page.locator("#detail .way")).to_have_text("Oslo λ1 Trondheim")
    expect(page.locator(".cell.proposed")).to_have_count(1)
    assert client.connections() == []
    page.get_by_role("button", name="Set it up").dblclick()
    expect(page.locator(".cell.chosen")).to_have_count(1)
    assert len(client.connections()) == 1

    tab(page, "Links")
    page.locator("tr", has_text="L3").get_by_role("button", name="Take out of service").click()
    expect(page.locator("#map .strand")).to_have_count(3)
    expect(page.locator("#detail")).to_contain_text("out of service; moved")
    press(page, "Probe")
    expect(page.locator("#detail")).to_contain_text("Delivered")
    press(page, "Release")
    expect(page.locator("#connections")).to_have_text("None yet.")
    assert client.connections() == []
    tab(page, "Events")
    told = ["was released", "Oslo – Trondheim is out of service", "has moved", "is active"]
    expect(page.locator("#feed li")).to_contain_text(told)


def test_what_is_wrong_comes_first_among_many_that_have_ended(visit):
    page, client = visit("metro", "--wavelengths=210")
    client.connect("Oslo", "Halden", name="Lab")
    end = (datetime.now().astimezone() + timedelta(seconds=4)).isoformat()
    client.connect_all([{"source": "Oslo", "destination": "Bergen", "end": end}] * 205)
    expect(page.locator("#states button")).to_have_text(
        ["0 down", "1 active", "0 scheduled", "205 ended"]
    )
    client.set_running("Halden", running=False)
    client.set_cut(("Oslo", "Geilo"), cut=True)
    client.set_link(("Oslo", "Trondheim"), up=False)

    expect(page.get_by_role("status")).to_have_text("3 failures, 1 warning")
    faults = ["Halden (s6) passes no light", "is cut", "Lab, from Oslo to Halden, is down"]
    expect(page.locator("#faults li")).to_contain_text([*faults, "is out of service"])
    expect(page.locator("#map")).to_contain_text("Halden (dead)")
    for kind in ("failure", "paused"):
        expect(page.locator(f"#map > .sign.{kind}")).to_have_count(1)
    listed = page.locator("#connections li")
    expect(listed.first).to_have_text("Lab Oslo ↔ Haldendown")
    expect(listed.last).to_contain_text("200 of 206 shown")
    press(page, "Show more")
    expect(listed).to_have_count(206)
    page.get_by_label("Search").fill("lab")
    expect(listed).to_have_count(1)
    press(page, "205 ended")
    expect(listed).to_have_text("None matches.")

    page.locator('[data-link="L7"]').dispatch_event("click")
    expect(page.locator("#detail li")).to_have_text(["Lab Oslo ↔ Haldendown"])
    client.set_running("Halden", running=True)
    expect(page.locator("#detail li")).to_have_text(["Lab Oslo ↔ Haldenactive"])
    node(page, "Halden").click()
    press(page, "Ports and rules")
    ports, rules = (page.locator("#nodes tbody").nth(n).locator("tr") for n in (0, 1))
    expect(ports).to_contain_text(["a client", "OsloL7, fibre 1", "OsloL7, fibre 2"])
    expect(rules).to_contain_text(["Lab (Oslo ↔ Halden)"] * len(client.flows("Halden")))


def test_no_warning_takes_a_failures_place_and_no_dark_route_is_offered(visit):
    page, client = visit("nsfnet")
    client.set_link("L16", up=False)
    for link in "L9", "L12", "L4":
        client.set_cut(link, cut=True)
    client.set_running("Atlanta", running=False)
    expect(page.locator("#faults li .sign.failure")).to_have_count(4)
    node(page, "Pittsburgh").click()
    node(page, "Atlanta").click()
    expect(page.locator("#detail")).to_contain_text("the switch Atlanta (s10) is not connected")
    expect(page.get_by_role("button", name="Set it up")).to_have_count(0)


def test_a_bit_rate_shows_its_width_mode_and_margin(visit, tmp_path):
    (tmp_path / "net.yaml").write_text(
        """
        wavelengths: 40
        spacing: 12.5
        first_frequency: 192
        modes: [{name: 16QAM, gbps_per_slot: 50, gsnr: 15}]
        nodes: [A, B]
        links: [{a: A, b: B, km: 460, gsnr: 24}]
        """
    )
    page, _ = visit(tmp_path / "net.yaml")
    page.get_by_label("Size").fill("200")
    press(page, "Show the route")
    facts = "460 km · 16QAM · GSNR 23.7 dB · margin 8.7 dB · 50 GHz wide · 192.01875 THz"
    expect(page.locator("#detail")).to_contain_text(f"A λ1–4 B{facts}")
    page.get_by_label("Size").fill("10")
    page.get_by_label("Unit").select_option("slots")
    expect(page.locator("#detail .way")).to_have_text("A λ1–10 B")
    press(page, "Set it up")
    expect(page.locator(".cell.chosen")).to_have_count(1)
    width = "selector => document.querySelector(selector).width.baseVal.value"
    share = page.evaluate(width, ".cell") / page.evaluate(width, "#panel > svg .track")
    assert share == pytest.approx(10 / 40, abs=0.01)
    expect(page.locator("#band")).to_contain_text("192.4")


def test_the_timelines_ticks_are_round_in_local_time(visit):
    page, _ = visit("line:2", timezone_id="Asia/Kathmandu", locale="en-GB")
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


def test_the_keyboard_a_token_and_names_that_look_like_markup(visit, tmp_path):
    names = ["<img src=x onerror=alert(1)>", '"><b>Zürich</b>']
    (tmp_path / "net.yaml").write_text(
        json.dumps({"nodes": names, "links": [names], "wavelengths": 1})
    )
    page, client = visit(tmp_path / "net.yaml", token="s3cret")
    page.get_by_label("token").fill("s3cret")
    page.keyboard.press("Enter")
    node(page, names[0]).focus()
    for key in ("Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Set it up")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#connections")).to_contain_text(" ↔ ".join(names))
    client.release(client.connections()[0]["id"])
    expect(page.locator("#connections")).to_have_text("None yet.")
    assert page.locator("main img, main option b").count() == 0


def test_islands_bookings_twin_and_obs(visit):
    page, client = visit("metro")
    client.put_obs(1)
    client.put_twin([("Bergen", "Oslo", 0.3), ("Stavanger", "Oslo", 0.3)])
    client.connect("Oslo", "Trondheim", start=datetime.now() + timedelta(hours=1))
    client.connect("Oslo", "Halden", count=6)
    page.get_by_label("From").select_option("Bergen")
    press(page, "Show the route")
    expect(page.get_by_role("alert")).to_contain_text("Blocked: no wavelength")
    expect(page.locator(".node.blocked")).to_have_count(5)
    expect(page.locator('[data-link="L7"] .halo.blocked')).to_have_count(1)

    page.get_by_role("tab", name="Bookings").click()
    expect(page.locator(".booking .scheduled")).to_have_count(1)
    page.get_by_role("tab", name="TWIN").click()
    page.get_by_role("button", name="Tree 1").click()
    expect(page.locator("#panel")).to_contain_text("Bergen 30%, Stavanger 30%")
    expect(page.locator("#panel")).to_contain_text("(client)")
    page.get_by_role("tab", name="OBS").click()
    page.get_by_role("button", name="Send test bursts").click()
    expect(page.locator("#burst-loss")).to_contain_text("Lost: ")
    expect(page.locator("#map")).to_contain_text("Oslo λ4")


def test_a_conversion_is_shown(visit):
    page, client = visit("metro", "--wavelengths=2")
    client.connect("Trondheim", "Bergen", route=["Trondheim", "Bergen"], wavelength=2)
    client.connect("Bergen", "Stavanger", route=["Bergen", "Stavanger"], wavelength=1)
    client.connect("Trondheim", "Stavanger", route=["Trondheim", "Bergen", "Stavanger"])
    press(page, "Trondheim ↔ Stavanger")
    expect(page.locator("#map")).to_contain_text("Bergen λ1→λ2")


def test_coronet_stays_usable_on_a_phone(visit, public_data):
    coronet = public_data / "networks" / "CORONET_CONUS_Topology.json"
    page, client = visit(coronet, "--wavelengths=96", size=(390, 844))
    expect(page.locator(".node")).to_have_count(75)
    assert (
        node(page, "Boston").bounding_box()["x"] - node(page, "Seattle").bounding_box()["x"] > 290
    )
    # Both lie among close neighbours.
    for name in ("Oakland", "Newark"):
        node(page, name).click()
    expect(page.locator("#detail")).to_contain_text("Oakland ↔ Newark")
    expect(page.locator("#map .label")).to_contain_text(["Newark", "Oakland"])
    client.connect("Oakland", "San_Francisco", wavelength=96)
    last = page.locator(".cell.working").bounding_box()
    assert last["x"] + last["width"] < 390 == page.evaluate("document.body.scrollWidth")


def test_the_reference_lists_every_operation(visit):
    page, client = visit("line:2")
    page.get_by_role("link", name="API reference").click()
    paths = client.request("GET", "/openapi.json")["paths"]
    expect(page.locator("details")).to_have_count(sum(map(len, paths.values())))
