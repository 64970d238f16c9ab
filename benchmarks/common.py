"""What the benchmarks share: a stopwatch, memory readings, and the form of their reports."""

import time
from pathlib import Path


def timed(action, *arguments, **options):
    """The seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = action(*arguments, **options)
    return time.perf_counter() - start, result


def memory_mb(pid, field="VmHWM"):
    """A process's peak resident memory, or with `VmRSS` its present one."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def show(label, value, unit="", at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"  (target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        verdict = f"  (target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{label:<64}{figure:>12} {unit}{verdict}", flush=True)
