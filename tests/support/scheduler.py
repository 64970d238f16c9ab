"""The core's tasks in one thread and in virtual time, so that every ordering can be repeated."""

import heapq
import pickle
from contextlib import contextmanager, nullcontext
from itertools import count

from greenlet import GreenletExit, getcurrent, greenlet

_LONGEST_WAIT = 600


class Signal:
    def __init__(self, scheduler):
        self._scheduler, self._is_set, self._wakers = scheduler, False, []

    def set(self):
        self._is_set, wakers, self._wakers = True, self._wakers, []
        for wake in wakers:
            self._scheduler.soon(wake)

    def clear(self):
        self._is_set = False

    def is_set(self):
        return self._is_set

    def wait(self, timeout=None):
        if not self._is_set:
            self._scheduler.block(self._wakers.append, timeout)
        return self._is_set


class Lock:
    def __init__(self, scheduler):
        self._free = Signal(scheduler)
        self._free.set()

    def __enter__(self):
        while not self._free.is_set():
            self._free.wait()
        self._free.clear()

    def __exit__(self, *_):
        self._free.set()


class Scheduler:
    """The test itself runs the other tasks whenever it waits.

    With `rng`, a task that could go on may be held back, at each point where it waits or breathes.
    """

    urgently = staticmethod(nullcontext)

    def __init__(self, rng=None):
        self.rng, self.time = rng, 0.0
        self.after_step = lambda: None
        # How long a commit's sync takes, and a search that runs in a thread.
        self.aside_seconds = 0
        self._main, self._tasks, self._is_over = getcurrent(), set(), False
        self._timers, self._order = [], count()

    def now(self):
        return self.time

    def signal(self):
        return Signal(self)

    def lock(self):
        return Lock(self)

    def later(self, seconds, action):
        self.at(self.time + seconds, action)

    def at(self, time, action):
        heapq.heappush(self._timers, (time, next(self._order), action))

    def soon(self, action):
        self.later(self.rng.choice([0, 0, 0, 0.0001, 0.003]) if self.rng else 0, action)

    def spawn(self, task):
        def run():
            try:
                task()
            finally:
                self._tasks.discard(getcurrent())

        self._tasks.add(thread := greenlet(run, self._main))
        self.soon(thread.switch)
        return thread

    def sleep(self, seconds):
        self.block(lambda wake: self.later(seconds, lambda: self.soon(wake)))

    def breathe(self):
        if self.rng and self.rng.random() < 0.5:
            self.sleep(0)

    def offload(self, job):
        self.breathe()
        return pickle.loads(pickle.dumps(job))()

    def aside(self, job):
        self.breathe()
        if self.aside_seconds:
            self.sleep(self.aside_seconds)
        outcome = job()
        self.breathe()
        return outcome

    @contextmanager
    def time_limit(self, seconds):
        def interrupt():
            if inside:
                self.later(seconds, interrupt)
                task.throw(TimeoutError(f"it gave no answer within {seconds:g} s"))

        task, inside = getcurrent(), True
        self.later(seconds, interrupt)
        try:
            yield
        finally:
            inside = False

    def block(self, register, timeout=None):
        """Until the function that `register` is given gets called."""
        if self._is_over:
            raise GreenletExit
        task, woken = getcurrent(), []

        def wake():
            if not woken:
                woken.append(True)
                if task is not self._main:
                    task.switch()

        register(wake)
        if timeout is not None:
            self.later(timeout, wake)
        if task is not self._main:
            try:
                self._main.switch()
            finally:
                woken.append(True)  # Also if it was interrupted.
        give_up_at = self.time + _LONGEST_WAIT
        while not woken:
            assert self._timers, "a deadlock"
            assert self.time < give_up_at, "a wait without end"
            self.time, _, action = heapq.heappop(self._timers)
            action()
            self.after_step()

    def kill(self):
        """As `kill -9` would: no task gets past its next wait."""
        self._is_over = True
        for task in list(self._tasks):
            task.throw()
