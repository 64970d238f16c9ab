"""Scenario: on the optical switches, a cut moves a lightpath, and probes and captures follow it."""

from wavelane.mininet_scripts import Lab, cut
from wavelane.mininet_scripts.checks import captured_wavelengths, check, scenario, soon


def main() -> None:
    with scenario(Lab("ring:5", switch="optical")) as lab:
        cut.check_cut(lab)

        connection = lab.client.connect("3", "4", wavelength=8)
        check(lab.client.probe(connection["id"])["delivered"], "a probe arrives")
        lab.client.set_cut(("3", "4"), cut=True)

        def route() -> list[str]:
            return lab.client.connection(connection["id"])["lightpaths"][0]["route"]

        check(soon(lambda: len(route()) == 5), "a cut by the API moves a lightpath too")
        with captured_wavelengths(lab, "5", "4") as last_fiber:
            check(soon(lambda: lab.ping("3", "4")), "ping goes round the ring")
        check(last_fiber == {8}, "a capture shows it there")
        lab.set_cut("3", "4", cut=False)
        is_mended = not lab.client.request("GET", "/v1/emulator")["cut"]
        check(is_mended, "Mininet mends what the API has cut")

        lab.stop_controller(kill=True)
        check(soon(lambda: lab.ping("3", "4")), "traffic flows on without the controller")


if __name__ == "__main__":
    main()
