"""The web page with 300 nodes and 2,000 connections, against NSFNET with 20. It needs Chromium."""

import random
import time
from collections import defaultdict
from contextlib import ExitStack
from statistics import median

from benchmarks.common import show
from tests.support.browser import DESKTOP, browser_tab, drawn
from wavelane.client.process import ControllerProcess

CASES, ROUNDS = (("nsfnet", 20), ("random:300", 2000)), 7
SHOWN = """([selector, words]) => new Promise((done) => {
    const look = () => document.querySelector(selector)?.textContent.includes(words) ? done() : requestAnimationFrame(look);
    look();
})"""  # noqa: E501


def start(stack, topology, connections):
    options = "--wavelengths=400", "--algorithm=first-fit", "--log-level=error"
    controller = stack.enter_context(ControllerProcess("up", topology, *options))
    rng, client = random.Random(1), controller.client
    names = [node["name"] for node in client.topology()["nodes"]]
    pairs = (rng.sample(names, 2) for _ in range(connections))
    client.connect_all([{"source": a, "destination": b} for a, b in pairs])
    return controller, names


def steps(page, controller, names):
    """Each is a label, what is done, and where which words then appear."""
    client, listing = controller.client, "#connections"
    yield "loading it", lambda: page.goto(controller.url), listing, "active"
    yield "a new connection", lambda: client.connect(*names[:2], name="new"), listing, "new"
    select = f"document.querySelector('{listing} button').click()"
    yield "selecting one", lambda: page.evaluate(select), "#history", "active"
    yield "a cut", lambda: client.set_cut("L1", cut=True), "#faults", "is cut"
    yield "a search", lambda: page.fill("#search", "nothing"), listing, "None matches"
    page.goto("about:blank")
    client.set_cut("L1", cut=False)
    client.release(client.connections()[-1]["id"])


def main():
    waits, works = defaultdict(list), defaultdict(list)
    with ExitStack() as stack:
        controllers = [start(stack, *case) for case in CASES]
        page = stack.enter_context(browser_tab())
        page.set_viewport_size(DESKTOP)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def work():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(one["value"] for one in metrics if one["name"] == "TaskDuration")

        for _ in range(ROUNDS):
            for size, started in enumerate(controllers):
                for label, do, *where in steps(page, *started):
                    # The count starts anew with each document.
                    before, began = work() * (page.url != "about:blank"), time.perf_counter()
                    do()
                    page.evaluate(SHOWN, where)
                    waits[label, size].append(time.perf_counter() - began)
                    page.wait_for_timeout(1000)
                    drawn(page)
                    works[label, size].append(work() - before)
    for label in dict.fromkeys(label for label, _ in waits):
        for what, times in ("until it shows", waits), ("the page's processor time", works):
            small, large = (1000 * median(times[label, size]) for size in (0, 1))
            show(f"{label}, {what}: {large:.0f} ms / {small:.0f} ms", large / small)


if __name__ == "__main__":
    main()
