"""The fixtures `wavelane` and `wavelane_lab`, and their marker.

Every run of pytest loads this file, so all else is imported only when a test asks for a fixture.
"""

from __future__ import annotations

import io
from collections.abc import Generator, Iterator
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any, cast

import pytest

if TYPE_CHECKING:
    from wavelane.client.testbed import EmulatedLab, Testbed
    from wavelane.mininet_scripts.lab import Lab
    from wavelane.mininet_scripts.pool import Pool, Pooled

_MARKER = (
    "wavelane(topology='nsfnet', fresh=None, **options): the network of the fixtures wavelane "
    "and wavelane_lab, with the arguments of Lab. With fresh, it has served no other test"
)
_MOST_LISTED = 200
_IN_USE: pytest.StashKey[list[Pooled]] = pytest.StashKey()


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", _MARKER)


@pytest.fixture
def wavelane(request: pytest.FixtureRequest, _wavelane_pool: Pool) -> Iterator[EmulatedLab]:
    """A clean network of emulated switches, with its controller. The marker says which."""
    yield from cast("Iterator[EmulatedLab]", _lend(request, _wavelane_pool, on_mininet=False))


@pytest.fixture
def wavelane_lab(request: pytest.FixtureRequest, _wavelane_pool: Pool) -> Iterator[Lab]:
    """A clean Mininet network, with its controller. It skips where Mininet cannot run."""
    yield from cast("Iterator[Lab]", _lend(request, _wavelane_pool, on_mininet=True))


@pytest.fixture(scope="session")
def _wavelane_pool() -> Iterator[Pool]:
    from wavelane.mininet_scripts.pool import Pool

    pool = Pool()
    yield pool
    pool.close()


def _lend(request: pytest.FixtureRequest, pool: Pool, on_mininet: bool) -> Iterator[Testbed]:
    from wavelane.errors import WavelaneError
    from wavelane.mininet_scripts.pool import order_of

    marker, refusal = request.node.get_closest_marker("wavelane"), None
    args, kwargs = (marker.args, marker.kwargs) if marker else ((), {})
    try:
        pooled = pool.take(order_of(args, kwargs, on_mininet, request.path.parent))
    except WavelaneError as error:
        refusal = error
    # Outside the handler, or pytest would show the cause twice, with our traceback.
    if refusal and refusal.reason == "no_mininet":
        raise pytest.skip.Exception(str(refusal), _use_item_location=True)
    if refusal:
        pytest.fail(f"{request.fixturename}: {refusal}", pytrace=False)
    request.node.stash.setdefault(_IN_USE, []).append(pooled)
    with pooled.environment():
        yield pooled.testbed
    request.node.stash[_IN_USE].remove(pooled)
    pool.give_back(pooled)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """A hook of the older kind, since any version of pytest may load this."""
    report = (yield).get_result()
    for pooled in item.stash.get(_IN_USE, []) if report.failed else ():
        report.sections.append(("Wavelane's events", pooled.events() or "None."))
        report.sections.append(("Wavelane's status", _status(pooled)))


def _status(pooled: Pooled) -> str:
    from wavelane.cli import render
    from wavelane.errors import WavelaneError

    with redirect_stdout(io.StringIO()) as printed, pooled.onlooker() as client:
        try:
            render.status(client.status())
            render.connection_list(client.request("GET", "/v1/connections", limit=_MOST_LISTED))
        except WavelaneError as error:
            print(error)
    return printed.getvalue()
