"""Under Mininet: a set-up against the floor, and the start-up time and memory. Needs root."""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.common import show, timed
from benchmarks.floor import floor_server
from benchmarks.setup_time import WAVELENGTHS, compare, report
from wavelane.mininet_scripts import Lab
from wavelane.mininet_scripts.fabric import Fabric


def family_memory_mb(pid):
    """The proportional set size of a process and all that it has started."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    own = next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
    return own + sum(
        map(family_memory_mb, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
    )


def setup_time():
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        options = [f"--state={folder}/state.db"]
        lab = stack.enter_context(Lab("nsfnet", wavelengths=WAVELENGTHS, options=options))
        fabric = Fabric(stack)
        openflow = stack.enter_context(fabric.openflow_socket(0))
        floor = stack.enter_context(floor_server(Path(folder, "floor.db"), openflow))
        fabric.start(lab.network, openflow.getsockname()[1])
        report(*compare(lab.network, lab.client, floor, samples=1000))


def start_up():
    for topology in ("nsfnet", "random:50", "random:140"):
        with ExitStack() as stack:
            seconds, lab = timed(stack.enter_context, Lab(topology))
            size = f"{len(lab.network.nodes)} nodes, {len(lab.network.links)} links"
            show(f"start-up, {size}", seconds, "s")
            show(f"memory of all processes, {size}", family_memory_mb(os.getpid()), "MB")


if __name__ == "__main__":
    start_up()
    setup_time()
