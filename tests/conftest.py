import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Workers that compiled into one cache could write over each other's entries.
if {"PYTEST_XDIST_WORKER", "WAVELANE_CACHE"} <= os.environ.keys():
    os.environ["WAVELANE_CACHE"] += f"/{os.environ['PYTEST_XDIST_WORKER']}"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Compile once, so that no test's patience is spent on it."""
    from wavelane.rwa.warm_up import warm_up

    warm_up(lambda: None)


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
