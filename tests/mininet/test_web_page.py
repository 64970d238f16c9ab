"""The web page over Open vSwitch, where the controller has no emulator."""

# ruff: noqa: RUF001

from playwright.sync_api import expect

from tests.support.browser import browser_tab, button, pick, press, tab, visiting
from wavelane.mininet_scripts import Lab


def test_a_connection_carries_pings_and_follows_a_cut_and_maintenance():
    with (
        Lab("ring:3", options=["--log-level=error"]) as lab,
        browser_tab() as page,
        visiting(page, lab.client.url),
    ):
        way, dialog = page.locator("#detail .way"), page.get_by_role("dialog")
        pick(page, "1", "2")
        press(page, "Set it up")
        expect(button(page, "Release")).to_be_visible()
        assert lab.ping("1", "2")
        lab.set_cut("1", "2", cut=True)
        expect(way).to_have_text("1 λ1 3 › 2")
        expect(page.locator("#history")).to_contain_text("is cut")
        lab.set_cut("1", "2", cut=False)
        expect(page.get_by_role("status")).to_have_text("All is well")

        tab(page, "Links")
        press(page.locator("tr", has_text="2 – 3"), "Take out of service")
        expect(dialog).to_contain_text("1 connection would move first")
        press(dialog, "Take out of service")
        expect(way).to_have_text("1 λ1 2")
        expect(page.locator("button.fault")).to_have_count(0)
        press(page, "Probe")
        expect(page.locator("#probed")).to_contain_text("Delivered")
        assert lab.ping("1", "2")
        press(page, "Release")
        press(dialog, "Release")
        expect(page.locator("#connections")).to_have_text("None yet.")
        assert not lab.ping("1", "2")
