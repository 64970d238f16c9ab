"""The entry point."""

from wavelane.base.interrupts import ending_on_ctrl_c
from wavelane.base.starting import start_quickly


def main() -> None:
    with ending_on_ctrl_c():
        start_quickly()
        from wavelane.cli.main import run

        run()


if __name__ == "__main__":
    main()
