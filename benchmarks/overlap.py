"""Changes side by side: many clients and distant switches, a late switch, a cut during a batch."""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from statistics import median, quantiles

from benchmarks.common import show, timed
from benchmarks.relay import Relay
from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess
from wavelane.emulator.process import EmulatorProcess
from wavelane.errors import UnavailableError
from wavelane.formats.topologies.loader import load_network

NETWORK = load_network("nsfnet", 2000)
NAMES = [node.name for node in NETWORK.nodes]
ROUND_TRIP, SECONDS, CUTS = 0.04, 4, 7
PROTECTED = "Seattle", "Princeton"


@contextmanager
def running(*, relayed, topology="nsfnet", wavelengths=NETWORK.wavelengths):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        options = f"--wavelengths={wavelengths}", f"--state={folder}/state.db"
        ours = ControllerProcess("serve", topology, *options, "--log-level=error")
        stack.enter_context(ours)
        relay = stack.enter_context(Relay(ours.openflow)) if relayed else None
        network = load_network(topology, wavelengths)
        switches = EmulatorProcess(network, *(relay.address if relay else ours.openflow))
        stack.callback(switches.stop)
        ours.client.wait_until_ready()
        yield ours.client, switches, relay


def waits_of(url, seconds, seed, **fields):
    rng, waits, end = random.Random(seed), [], time.monotonic() + seconds
    with Client(url) as client:
        while time.monotonic() < end:
            source, destination = rng.sample(NAMES, 2)
            request = {"source": source, "destination": destination, "algorithm": "first-fit"}
            waits.append(timed(client.connect, **request | fields)[0])
    return waits


def many_clients():
    rates = {}
    with running(relayed=True) as (client, _, relay), ThreadPoolExecutor(64) as pool:
        relay.round_trip.value = ROUND_TRIP
        for clients in (1, 2, 4, 8, 16, 32, 64):
            calls = [client.url] * clients, [SECONDS] * clients, range(clients)
            seconds, each = timed(list, pool.map(waits_of, *calls))
            waits = [wait for own in each for wait in own]
            rates[clients] = len(waits) / seconds
            slowest = 1000 * quantiles(waits, n=100, method="inclusive")[-1]
            show(
                f"{clients} clients (99th percentile {slowest:.0f} ms)", rates[clients], "a second"
            )
            client.release_all("active")
    show("32 clients / one", rates[32] / rates[1], at_least=12)


def late_switch():
    elsewhere = {"source": "Ithaca", "destination": "Pittsburgh"}
    with running(relayed=True) as (client, _, relay), ThreadPoolExecutor(1) as pool:
        usual = median(waits_of(client.url, 1, 0, **elsewhere))
        client.release_all("active")
        relay.late_switch.value = NETWORK.node_index("Seattle") + 1
        slow = pool.submit(waits_of, client.url, 1, 0, source="Seattle", destination="Palo Alto")
        meanwhile = waits_of(client.url, 1, 0, **elsewhere)
        with suppress(UnavailableError):
            show("a set-up on the late switch", median(slow.result()), "s")
    label = f"elsewhere ({1000 * usual:.1f} ms; longest {1000 * max(meanwhile):.0f} ms), late / not"
    show(label, median(meanwhile) / usual, at_most=1.2)


def switch_over(client, switches, pool, background, network=NETWORK, ends=PROTECTED):
    """From the cut until a client hears of the move, which is after it has been stored."""
    connection = client.connect(*ends, protection="link")
    link = network.arc(*connection["lightpaths"][0]["route"][:2]) >> 1
    events, work = client.events(), pool.submit(background, client.url)
    time.sleep(0.25)
    began = time.perf_counter()
    switches.call("set_cut", link, [1], True)
    next(data for _, data in events if data["change"] == "moved")
    seconds = time.perf_counter() - began
    assert not work.done(), "the other work ended too soon"
    events.close()
    work.result()
    switches.call("set_cut", link, [1], False)
    client.release_all("active")
    return seconds


def idle(url):
    time.sleep(0.4)


def batch(url):
    rng, others = random.Random(1), [name for name in NAMES if name != PROTECTED[0]]
    pairs = (rng.sample(others, 2) for _ in range(2000))
    with Client(url) as client:
        client.connect_all(
            [{"source": a, "destination": b, "avoid": [PROTECTED[0]]} for a, b in pairs]
        )


def dry_run(url):
    with Client(url) as client:
        client.connect("Boulder", "Atlanta", count=1000, protection="link", dry_run=True)


def recovery_first():
    with running(relayed=False) as (client, switches, _), ThreadPoolExecutor(1) as pool:
        kinds = idle, batch, dry_run
        rounds = [[switch_over(client, switches, pool, one) for one in kinds] for _ in range(CUTS)]
    alone, *others = map(median, zip(*rounds, strict=True))
    for label, seconds in zip(("a batch of 2,000", "a dry run for 1,000"), others, strict=True):
        figures = f"{1000 * seconds:.1f} ms / {1000 * alone:.1f} ms"
        show(f"switch-over during {label}, {figures}", seconds / alone, at_most=3)


def protected_set_ups(url):
    with Client(url) as client:
        for source in range(1, 6):
            client.connect(str(source), str(500 + source), protection="link")


def recovery_beside_pairs():
    with running(relayed=False, topology="random:1000", wavelengths=80) as (client, switches, _):
        network, ends = load_network("random:1000"), ("10", "20")
        with ThreadPoolExecutor(1) as pool:
            timing = partial(switch_over, client, switches, pool, network=network, ends=ends)
            rounds = [[timing(one) for one in (idle, protected_set_ups)] for _ in range(CUTS)]
    alone, beside = map(median, zip(*rounds, strict=True))
    figures = f"{1000 * beside:.1f} ms / {1000 * alone:.1f} ms"
    show(f"switch-over during pairs on 1,000 nodes, {figures}", beside / alone, at_most=3)


if __name__ == "__main__":
    many_clients()
    late_switch()
    recovery_first()
    recovery_beside_pairs()
