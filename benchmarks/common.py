"""What the benchmarks share: a stopwatch, readings of a process, and the form of their reports."""

import os
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from wavelane.client.calls import Client
from wavelane.client.process import ControllerProcess


def timed(action, *arguments, **options):
    """The seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = action(*arguments, **options)
    return time.perf_counter() - start, result


def memory_mb(pid, field="VmHWM"):
    """A process's peak resident memory, or with `VmRSS` its present one."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def watched(*arguments):
    """A controller whose slowest answer to another client, and so to an echo, is reported."""
    with (
        tempfile.TemporaryDirectory() as folder,
        ControllerProcess(
            "up", *arguments, f"--state={folder}/state.db", "--log-level=error"
        ) as ours,
    ):
        done, waits = threading.Event(), []

        def watch():
            with Client(ours.url) as client:
                while not done.wait(0.05):
                    waits.append(timed(client.health)[0])

        watcher = threading.Thread(target=watch)
        try:
            yield ours, watcher.start
        finally:
            done.set()
        if waits:
            watcher.join()
            show("  the longest wait of another client", max(waits), "s")


def show(label, value, unit="", at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"  (target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        verdict = f"  (target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{label:<64}{figure:>12} {unit}{verdict}", flush=True)
