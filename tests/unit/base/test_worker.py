import os
from functools import partial

import pytest

from wavelane.base.limits import require_within
from wavelane.base.worker import Worker
from wavelane.errors import BadInputError, UnavailableError


def test_it_takes_job_after_job_until_one_breaks_it():
    worker = Worker()
    process = worker.run(os.getpid)
    with pytest.raises(BadInputError, match="over the limit"):
        worker.run(partial(require_within, 1, 2, "things"))
    assert worker.run(partial(bytes, 10**6)) == bytes(10**6)
    assert worker.run(os.getpid) == process != os.getpid()
    with pytest.raises(UnavailableError, match="process failed"):
        worker.run(partial(divmod, 1, 0))
    assert not worker.is_alive
