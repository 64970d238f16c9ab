"""Running long computations in a process of their own, so that the controller keeps answering."""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeVar, cast

from wavelane.base.children import end_process, module_command
from wavelane.base.starting import start_quickly
from wavelane.errors import UnavailableError, WavelaneError

Result = TypeVar("Result")


class Worker:
    """It takes one job after another, since its start takes longer than many a plan."""

    def __init__(self) -> None:
        command, pipe = module_command(__name__), subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)

    @property
    def is_alive(self) -> bool:
        """Whether it can take a job."""
        return self._process.poll() is None

    def run(self, job: Callable[[], Result]) -> Result:
        """`job` and its result must pickle. A `WavelaneError` comes back as it was raised."""
        jobs, outcomes = self._process.stdin, self._process.stdout
        assert jobs is not None
        assert outcomes is not None
        try:
            jobs.write(pickle.dumps(job))
            jobs.flush()
            outcome = pickle.load(outcomes)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise UnavailableError("the planner's process failed", "planner_failed") from error
            raise
        if isinstance(outcome, WavelaneError):
            raise outcome
        return cast(Result, outcome)

    def close(self) -> None:
        """End its process."""
        end_process(self._process)


def _work() -> None:
    def take_jobs() -> None:
        """Its input ends with the controller, however that ends."""
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    start_quickly()
    jobs = SimpleQueue[Callable[[], object]]()
    threading.Thread(target=take_jobs, daemon=True).start()
    while True:
        try:
            outcome = jobs.get()()
        except WavelaneError as error:
            outcome = error
        except Exception:
            traceback.print_exc()
            os._exit(1)  # A usual exit would trip over the thread that reads its input.
        pickle.dump(outcome, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _work()
