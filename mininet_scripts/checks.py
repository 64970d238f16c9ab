"""What the scenarios use to check their own outcome."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wavelane.base.children import end_process
from wavelane.errors import WavelaneError
from wavelane.mininet_scripts.lab import Lab

FULL_SIZE_PING = 1472
_PATIENCE_SECONDS = 10
_LAST_FRAME_SECONDS = 0.2
_MOST_TRIES = 12


@contextmanager
def scenario(lab: Lab) -> Iterator[Lab]:
    try:
        with lab:
            yield lab
    except WavelaneError as error:
        raise SystemExit(f"error: {error}") from error
    print("The scenario passed.")


def check(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def check_measured(lab: Lab, measure: Callable[[], tuple[bool, str]]) -> None:
    """`measure` says whether its claim holds, and gives the claim with the figures.

    A busy machine holds up the hosts or the emulator, which spoils a measurement. So one that
    misses is shown and repeated. A fault in the network would spoil them all.
    """
    for _ in range(_MOST_TRIES):
        holds, claim = measure()
        if holds:
            break
        print(f"    missed: {claim}", flush=True)
    for warning in lab.client.request("GET", "/v1/emulator")["warnings"]:
        print(f"    warning: {warning}", flush=True)
    check(holds, claim)


def is_near(value: float, wanted: float, tolerance: float = 0.1) -> bool:
    return abs(value - wanted) <= tolerance * wanted


def soon(condition: Callable[[], object], seconds: float = _PATIENCE_SECONDS) -> bool:
    """Open vSwitch's flow cache follows its rules by a moment, so a change takes patience."""
    deadline = time.monotonic() + seconds
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(holds)


@contextmanager
def captured_wavelengths(lab: Lab, tail: str, head: str) -> Iterator[set[int]]:
    """After the block, the set holds the tags of the frames that went from `tail` to `head`."""
    (interface, _), *_ = lab.switch(tail).connectionsTo(lab.switch(head))
    command = ["tcpdump", "-lne", "--immediate-mode", "--direction=out", "-i", interface.name]
    capture = lab.switch(tail).popen(command)
    wavelengths: set[int] = set()
    try:
        next(line for line in capture.stderr if b"listening" in line)
        yield wavelengths
        time.sleep(_LAST_FRAME_SECONDS)
        capture.terminate()
        wavelengths.update(map(int, re.findall(rb"vlan (\d+)", capture.communicate()[0])))
    finally:
        end_process(capture)
