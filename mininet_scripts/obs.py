"""Scenario: OBS traffic leaves each edge on its start wavelength, and arrives."""

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import captured_wavelengths, check, scenario


def main() -> None:
    with scenario(Lab("ring:6")) as lab:
        band = lab.client.put_obs(6)
        check(
            len(set(band["start_wavelengths"].values())) == 3, "there are three start wavelengths"
        )
        for edge, start in band["start_wavelengths"].items():
            neighbor, beyond = (str((int(edge) + step) % 6 + 1) for step in (0, 1))
            with captured_wavelengths(lab, edge, neighbor) as first_fiber:
                check(lab.ping(edge, band["addresses"][beyond]), f"{edge} reaches {beyond}")
            check(first_fiber == {start}, f"it leaves on wavelength {start}")
        check(lab.ping("1", "4"), "the plain address works too")


if __name__ == "__main__":
    main()
