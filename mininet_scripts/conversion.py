"""Scenario: a lightpath changes its wavelength in Bergen's converter bank."""

from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.checks import FULL_SIZE_PING, captured_wavelengths, check, scenario


def main() -> None:
    with scenario(Lab("metro", wavelengths=2)) as lab:
        lab.client.connect("Trondheim", "Bergen", route=["Trondheim", "Bergen"], wavelength=2)
        lab.client.connect("Bergen", "Stavanger", route=["Bergen", "Stavanger"], wavelength=1)
        route = ["Trondheim", "Bergen", "Stavanger"]
        connection = lab.client.connect(
            route[0], route[-1], route=route, algorithm="longest-segment"
        )
        check(connection["lightpaths"][0]["conversions"] == ["Bergen"], "it converts in Bergen")
        with (
            captured_wavelengths(lab, "Trondheim", "Bergen") as before,
            captured_wavelengths(lab, "Bergen", "Stavanger") as after,
            captured_wavelengths(lab, "Bergen", "Trondheim") as back,
        ):
            check(lab.ping("Trondheim", "Stavanger", size=FULL_SIZE_PING), "ping works")
        check(
            (before, after, back) == ({1}, {2}, {1}), "the frames carry tag 1, then 2, and 1 back"
        )


if __name__ == "__main__":
    main()
