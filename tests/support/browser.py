"""A real browser on the page. `WAVELANE_FIREFOX` may name a Firefox to use in place of Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 844}

expect.set_options(timeout=20_000)


def launch(playwright):
    if firefox := os.environ.get("WAVELANE_FIREFOX"):
        return playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
    names = "chromium", "chromium-browser", "google-chrome"
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("no Chromium is on the PATH")
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@contextmanager
def browser_tab():
    with sync_playwright() as playwright:
        yield launch(playwright).new_page(timezone_id="Asia/Kathmandu", locale="en-GB")


@contextmanager
def visiting(page, url, size=DESKTOP):
    """A script error, a 404, a breach of the content policy or a call elsewhere fails the test."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda one: one.url.startswith((url, "data:", "blob:")) or faults.append(one),
        "response": lambda one: one.status == 404 and faults.append(one),
        "console": lambda one: "Policy" in one.text and faults.append(one.text),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.set_viewport_size(size)
        page.mouse.move(0, 0)
        page.goto(url)
        yield page
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.goto("about:blank")
    assert not faults


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def click(element):
    """The pointer comes from afar, or two quick clicks at one place would be a double click."""
    element.page.mouse.move(0, 0)
    element.click()


def press(within, *names):
    for name in names:
        click(button(within, name))


def node(page, name):
    return button(page.locator("#map"), name)


def pick(page, *names):
    for name in names:
        click(node(page, name))


def tab(page, name):
    click(page.get_by_role("tab", name=name))


def listed(page, words):
    return page.locator("#connections button", has_text=words)


def fill(form, **values):
    for name, value in values.items():
        field = form.locator(f"[name={name}]")
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("field => 'options' in field"):
            field.select_option(value)
        else:
            field.fill(value)


def expect_complaint(form, name, words):
    field = form.locator(f"[name={name}]")
    expect(field.locator("../..").get_by_role("alert")).to_contain_text(words)
    expect(field).to_be_focused()


def _hold_next_answer(page, wanted):
    """The controller gets the call and acts on it. `window.held` lets its answer go, or not."""
    script = """(wanted) => {
        const real = window.fetch;
        const fate = new Promise((deliver, lose) => { window.held = { deliver, lose }; });
        fate.catch(() => {});
        window.fetch = (path, options) => {
            if (!(options.method === "POST" && path.includes(wanted))) return real(path, options);
            window.fetch = real;
            window.held.answer = real(path, options);
            return window.held.answer.then((answer) => fate.then(() => answer));
        };
    }"""
    page.evaluate(script, wanted)


def lose_next_answer(page, wanted):
    _hold_next_answer(page, wanted)
    page.evaluate("window.held.lose(new TypeError('the connection was reset'))")


@contextmanager
def delayed(page, wanted):
    """The call that the block makes is answered only at its end."""
    _hold_next_answer(page, wanted)
    yield
    page.evaluate("window.held.answer.then(() => window.held.deliver())")
    drawn(page)


def drawn(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 50)))")
