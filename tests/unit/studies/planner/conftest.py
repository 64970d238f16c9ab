import time
from types import SimpleNamespace

import pytest

from wavelane.studies.planner import clock


@pytest.fixture(autouse=True)
def processor_time(monkeypatch):
    """So that a time limit gives a search as many steps on a busy machine as on an idle one."""
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=time.thread_time))
