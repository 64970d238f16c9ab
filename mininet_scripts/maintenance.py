"""Scenario: a maintenance window under 1,000 packets a second, of which none is lost."""

import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import check, scenario, soon

_MOST_PINGS, _PINGS_AROUND = 60_000, 100


@contextmanager
def pinging(lab: Lab, source: str, destination: str) -> Iterator[list[int]]:
    """Ping 1,000 times a second during a block. The list then has the numbers that were lost."""
    lost: list[int] = []
    command = ["ping", "-c", str(_MOST_PINGS), "-i", "0.001", lab.host(destination).IP()]
    with tempfile.NamedTemporaryFile("w+") as log:

        def answered() -> list[int]:
            text = Path(log.name).read_text()
            return [int(number) for number in re.findall(r"icmp_seq=(\d+) ttl", text)]

        def go_on() -> None:
            enough = len(answered()) + 2 * _PINGS_AROUND
            check(soon(lambda: len(answered()) > enough), "pings are answered")

        with lab.host(source).popen(command, stdout=log, stderr=subprocess.DEVNULL) as ping:
            try:
                go_on()
                yield lost
                go_on()
            finally:
                ping.send_signal(signal.SIGINT)
        # Of the very last, some may have been on their way still.
        numbers = answered()
        lost += sorted(set(range(1, max(numbers) - _PINGS_AROUND)).difference(numbers))


def check_maintenance(lab: Lab, service: str = "ip") -> None:
    """On a ring of five nodes."""
    client = lab.client
    identifier = client.connect("1", "2", service=service, revert=0.5)["id"]

    def route() -> str:
        return " ".join(client.connection(identifier)["lightpaths"][0]["route"])

    check(soon(lambda: lab.ping("1", "2")) and route() == "1 2", "it takes the direct link")
    foreseen = client.set_link(("1", "2"), up=False, dry_run=True)
    check((foreseen["moved"], foreseen["lost"]) == ([identifier], []), "a dry run says it can move")
    with pinging(lab, "1", "2") as lost:
        client.set_link(("1", "2"), up=False)
        check(route() == "1 5 4 3 2", "it leaves the link before that goes out of service")
        lab.set_cut("1", "2", cut=True)
        lab.set_cut("1", "2", cut=False)
        client.set_link(("1", "2"), up=True)
        check(soon(lambda: route() == "1 2"), "it moves back once the work is done")
    check(not lost, f"no packet is lost{f', yet {len(lost)} were' * bool(lost)}")
    for entry in client.history(identifier)[1:]:
        print(f"    {entry['why']}")
    client.release(identifier)


def main() -> None:
    with scenario(Lab("ring:5")) as lab:
        check_maintenance(lab)


if __name__ == "__main__":
    main()
