"""Scenario: ping and TCP work while a lightpath joins two hosts, and not before or after."""

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import FULL_SIZE_PING, check, scenario, soon
from wavelane.mininet_scripts.throughput import megabits


def main() -> None:
    with scenario(Lab("nsfnet")) as lab:
        check(not lab.ping("Seattle", "Princeton"), "no ping without a lightpath")
        connection = lab.client.connect("Seattle", "Princeton")
        check(soon(lambda: lab.ping("Seattle", "Princeton")), "ping works")
        check(lab.ping("Seattle", "Princeton", size=FULL_SIZE_PING), "a 1,500-byte packet passes")
        check(not lab.ping("Seattle", "Champaign"), "a node on the way hears nothing")
        rate, _ = megabits(lab.host("Seattle"), lab.host("Princeton"))
        check(rate > 1, f"TCP runs, at {rate:.0f} Mb/s")
        check(lab.client.probe(connection["id"])["delivered"], "the controller's probe arrives")
        lab.client.release(connection["id"])
        check(soon(lambda: not lab.ping("Seattle", "Princeton")), "no ping after the release")


if __name__ == "__main__":
    main()
