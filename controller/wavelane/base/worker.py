"""Running a long computation in a process of its own, so that the controller keeps answering."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar, cast

from wavelane.base.children import end_process, end_with_parent, module_command
from wavelane.base.starting import start_quickly
from wavelane.errors import UnavailableError, WavelaneError

Result = TypeVar("Result")


def run_in_worker(job: Callable[[], Result]) -> Result:
    """`job` and its result must pickle. A `WavelaneError` comes back as it was raised."""
    pipe = subprocess.PIPE
    worker = subprocess.Popen(
        module_command(__name__), stdin=pipe, stdout=pipe, start_new_session=True
    )
    assert worker.stdin is not None
    assert worker.stdout is not None
    try:
        worker.stdin.write(pickle.dumps(job))
        worker.stdin.flush()
        outcome = pickle.loads(worker.stdout.read())
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise UnavailableError("the planner's process failed", "planner_failed") from error
    finally:
        end_process(worker)
    if isinstance(outcome, WavelaneError):
        raise outcome
    return cast(Result, outcome)


def _work() -> None:
    start_quickly()
    job = pickle.load(sys.stdin.buffer)
    end_with_parent()
    try:
        outcome = job()
    except WavelaneError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)  # Unloading the compiler takes longer than many a plan.


if __name__ == "__main__":
    _work()
