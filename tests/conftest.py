import gc
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.forking import forked_controllers
from wavelane.base.children import end_process, module_command
from wavelane.base.starting import start_quickly

# These start first, so that no worker is left with a long file while the others are idle.
LONG_FILES = (
    "mininet/test_launcher.py",
    "process/test_access.py",
    "process/test_web_page.py",
    "process/test_commands.py",
    "unit/service/test_ordering.py",
    "process/test_crashes.py",
    "unit/service/test_invariants.py",
    "process/test_manual.py",
    "process/test_user_apps.py",
    "process/test_simulate.py",
    "mininet/test_own_network.py",
    "mininet/test_fixture.py",
    "unit/rwa/algorithms/test_kernels.py",
    "unit/studies/gsnr/test_estimation.py",
)
COMPILER = pytest.StashKey[subprocess.Popen]()

# The tests start hundreds of processes, which would each parse the source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
start_quickly()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers(config):
    """None for a single file. Otherwise more than the cores, since many tests mostly wait."""
    cores = yield
    files = {argument.partition("::")[0] for argument in config.args}
    if len(files) == 1 and files.pop().endswith(".py"):
        return 0
    return cores if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ else min(cores + 1, 8)


def pytest_xdist_setupnodes(config):
    """Or each worker would compile the same kernels at the same time."""
    command = module_command("wavelane", "compile")
    config.stash[COMPILER] = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    config.add_cleanup(partial(end_process, config.stash[COMPILER]))


def pytest_xdist_node_collection_finished(node, ids):
    """The workers have collected meanwhile, and get no test until this returns."""
    if ids and node.config.stash[COMPILER].wait():
        pytest.exit("`wavelane compile` failed; -n0 runs without it")


def pytest_collection_modifyitems(items):
    ranks = {Path(__file__).parent / name: rank for rank, name in enumerate(LONG_FILES)}
    items.sort(key=lambda item: ranks.get(item.path, len(ranks)))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Before the first test, so that no test's patience is spent on compiling."""
    from wavelane.service.warm_up import warm_up

    warm_up(lambda: None)


@pytest.fixture(scope="session", autouse=True)
def quick_controllers():
    with forked_controllers():
        yield


@pytest.fixture(scope="session")
def public_data():
    if "WAVELANE_TEST_DATA" not in os.environ:
        pytest.skip("WAVELANE_TEST_DATA does not name the folder of public benchmark files")
    return Path(os.environ["WAVELANE_TEST_DATA"])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and os.environ.get("WAVELANE_NO_SKIPS"):
        report.outcome = "failed"
    return report
