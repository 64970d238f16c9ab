"""Scenario: a booked lightpath carries traffic during its time only."""

from datetime import datetime, timedelta

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import check, scenario, soon


def main() -> None:
    with scenario(Lab("line:3")) as lab:
        start = datetime.now() + timedelta(seconds=3)
        booking = lab.client.connect("1", "3", start=start, end=start + timedelta(seconds=3))

        def becomes(state: str) -> bool:
            return bool(soon(lambda: lab.client.connection(booking["id"])["state"] == state))

        check(
            booking["state"] == "scheduled" and not lab.ping("1", "3"), "no ping before the start"
        )
        check(
            becomes("active") and soon(lambda: lab.ping("1", "3")), "ping works once it has started"
        )
        check(becomes("ended") and soon(lambda: not lab.ping("1", "3")), "no ping after the end")


if __name__ == "__main__":
    main()
