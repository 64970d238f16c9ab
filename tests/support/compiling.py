"""Compiling each kernel once for all workers, in two processes that take half each."""

import fcntl
import shutil
import subprocess
import sys
from pathlib import Path

from wavelane.base.children import end_with_parent
from wavelane.base.starting import start_quickly

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "controller" / "wavelane"

REGENERATING = """
modes: [{name: 100G, gbps: 100, reach: 5}]
nodes: [A, {name: B, converters: 2, regenerates: true}, C]
links: [{a: A, b: B, km: 4}, {a: B, b: C, km: 4}]
"""


def controllers_kernels():
    from wavelane.service.warm_up import _load

    _load(regenerates=False)


def other_kernels():
    """A kernel that no call here reaches is compiled anew by each worker, on every run."""
    import numpy as np

    from wavelane.formats.topologies.loader import load_network
    from wavelane.formats.topologies.yaml_format import parse_yaml
    from wavelane.network.demand import Demand
    from wavelane.obs.min_rgcil import least_total_order
    from wavelane.obs.plan import plan_obs
    from wavelane.obs.routing import route_bursts
    from wavelane.obs.simulator import simulate_loss
    from wavelane.studies import plan, simulate
    from wavelane.twin.plan import plan_twin

    ring, regenerating = load_network("ring:6"), parse_yaml(REGENERATING, "", "regenerating")
    demands = [Demand(str(node + 1), str((node + 2) % 6 + 1), 0.3) for node in range(6)]
    plan_twin(ring, demands, "search")
    routing = route_bursts(ring, demands, None)
    band = plan_obs(routing, 3, "min-rgcil")
    simulate_loss(routing, 3, band.starts, band.policy, 1, "poisson", 1000)
    least_total_order(*np.ones((2, 8, 8)))
    # These are the last on the controller's list, which will find them in the cache.
    simulate(ring, ["least-cost", "first-fit", "most-used", "drcl", "h97"], 1, requests=100)
    simulate(regenerating, ["first-fit", "least-cost"], 1, requests=100)
    simulate(ring, "first-fit", 100, requests=100, make_room=True)
    for network in ring, regenerating:
        plan(network, time_limit=0)
    plan(ring, algorithm="bi-rwa", time_limit=0)


HALVES = {half.__name__: half for half in (controllers_kernels, other_kernels)}


def start_compiling():
    command = [sys.executable, "-m", __spec__.name]
    return [subprocess.Popen([*command, half], cwd=ROOT, stdin=subprocess.PIPE) for half in HALVES]


def cache_directories():
    """Those of the present source, by the folder that has the kernels."""
    from wavelane.base.compiled import _cache_directory

    folders = {path.parent for path in PACKAGE.rglob("*.py") if b"@kernel" in path.read_bytes()}
    return {folder: Path(_cache_directory(folder)) for folder in folders}


def copy_kernels(cache):
    """From that cache to this process's."""
    for ours in set(cache_directories().values()):
        if (theirs := Path(cache, ours.name)).is_dir():
            shutil.copytree(theirs, ours, dirs_exist_ok=True)


def lend_kernels(package):
    """To an installation at another path, which looks there only if its source is the same."""
    from numba.core.caching import UserProvidedCacheLocator

    name_for = UserProvidedCacheLocator.get_suitable_cache_subpath
    for folder, cache in cache_directories().items():
        places = folder, package / folder.relative_to(PACKAGE)
        ours, theirs = (cache / name_for(place / "any.py") for place in places)
        if ours.is_dir() and ours != theirs:
            shutil.copytree(ours, theirs, dirs_exist_ok=True)


def save_in_turns():
    """numba numbers a kernel's entries without a lock, so two could get the same file."""
    from numba.core.caching import IndexDataCacheFile

    save = IndexDataCacheFile.save

    def locked(*arguments):
        with Path(__file__).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            save(*arguments)

    IndexDataCacheFile.save = locked


if __name__ == "__main__":
    if len(sys.argv) == 1:
        compilers = start_compiling()
        sys.exit(any(compiler.wait() for compiler in compilers))
    end_with_parent()
    start_quickly()
    save_in_turns()
    HALVES[sys.argv[1]]()
