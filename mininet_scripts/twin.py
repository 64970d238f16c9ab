"""Scenario: under TWIN, several hosts reach one destination on one wavelength."""

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import captured_wavelengths, check, scenario

SOURCES = "1", "2", "3"


def main() -> None:
    with scenario(Lab("line:4")) as lab:
        # TWIN is one-way, and ping needs its answers.
        there = [(source, "4", 0.3) for source in SOURCES]
        plan = lab.client.put_twin([*there, *(("4", source, 0.1) for source in SOURCES)])
        (wavelength,) = {flow["wavelength"] for flow in plan["flows"] if flow["destination"] == "4"}
        with captured_wavelengths(lab, "3", "4") as last_fiber:
            for source in SOURCES:
                check(lab.ping(source, "4"), f"{source} reaches 4")
        check(last_fiber == {wavelength}, f"all of them arrive on wavelength {wavelength}")
        check(lab.ping("1", plan["flows"][-1]["address"]), "the TWIN address answers too")
        check(not lab.ping("1", "3"), "a node on the way hears nothing")


if __name__ == "__main__":
    main()
