"""The installed command, as a process."""

import json
import subprocess
import sys
import time
from pathlib import Path

WAVELANE = str(Path(sys.executable).with_name("wavelane"))


def wavelane(*arguments, status=0, timeout=300, **options):
    command = [WAVELANE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == status, done.stderr + done.stdout
    assert "Traceback" not in done.stderr
    return done


def wavelane_json(*arguments, **options):
    return json.loads(wavelane(*arguments, "--json", **options).stdout)


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def children_of(pid):
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
