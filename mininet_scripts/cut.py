"""Scenario: one fibre is cut under a protected, an ordinary and a pinned connection."""

from wavelane.api.documents import Connection
from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import check, scenario


def check_cut(lab: Lab) -> None:
    def works(connection: Connection) -> bool:
        addresses = connection["lightpaths"][0]["addresses"]
        return bool(addresses and lab.ping("1", addresses["destination"]))

    protected = lab.client.connect("1", "2", protection="link")
    ordinary = lab.client.connect("1", "2")
    pinned = lab.client.connect("1", "2", route=["1", "2"])
    check(all(map(works, (protected, ordinary, pinned))), "all three work")

    lab.set_cut("1", "2", cut=True)
    for name, connection in (("protected", protected), ("ordinary", ordinary)):
        check(works(connection), f"the {name} one works again")
        print(f"    {lab.client.history(connection['id'])[-1]['why']}")
    is_down = lab.client.connection(pinned["id"])["state"] == "down"
    check(is_down and not works(pinned), "the pinned one is down")
    check(lab.ping("1", "2"), "the plain address works")

    lab.set_cut("1", "2", cut=False)
    check(works(pinned), "it returns with the mend")


def main() -> None:
    with scenario(Lab("ring:5")) as lab:
        check_cut(lab)


if __name__ == "__main__":
    main()
