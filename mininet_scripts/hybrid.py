"""Scenario: Hybrid spreads three lightpaths over disjoint routes, each with its own traffic."""

from contextlib import ExitStack

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import captured_wavelengths, check, scenario


def main() -> None:
    with scenario(Lab("metro")) as lab:
        lightpaths = lab.client.connect("Oslo", "Bergen", count=3, algorithm="hybrid")["lightpaths"]
        middles = [lightpath["route"][1] for lightpath in lightpaths]
        check(len(set(middles)) == 3, f"the routes go by {', '.join(middles)}")
        for lightpath, middle in zip(lightpaths, middles, strict=True):
            address = lightpath["addresses"]["destination"] if lightpath["addresses"] else ""
            with ExitStack() as stack:
                seen = {
                    (node, end): stack.enter_context(captured_wavelengths(lab, node, end))
                    for node in middles
                    for end in ("Bergen", "Oslo")
                }
                check(lab.ping("Oslo", address), f"{address} answers")
            used = [fiber for fiber, wavelengths in seen.items() if wavelengths]
            check(used == [(middle, "Bergen"), (middle, "Oslo")], f"both ways by {middle} alone")


if __name__ == "__main__":
    main()
