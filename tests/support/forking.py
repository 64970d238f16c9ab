"""Controllers forked from a process that has done their imports, which take two seconds each.

Such a controller is a child of the test with its own memory, and runs the command from its first
line. Commands that a test runs by `WAVELANE`, and all that they start, are never forked.
"""

import ctypes
import fcntl
import gc
import json
import os
import runpy
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from itertools import cycle
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from wavelane.base.children import end_process, module_command
from wavelane.base.starting import start_quickly

_COMMAND = module_command("wavelane")
_PR_SET_CHILD_SUBREAPER = 36


@contextmanager
def forked_controllers():
    """Meanwhile `ControllerProcess` forks, unless that would make a difference."""
    # Two take turns, so that a restart gets another hash seed, as a real one does.
    stack, turns, usual = ExitStack(), cycle(range(2)), _circumstances()

    @cache
    def template(_):
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            command = sys.executable, "-m", __name__
            options = {"cwd": Path(__file__).parents[2], "start_new_session": True}
            process = subprocess.Popen(command, stdin=theirs, stdout=subprocess.DEVNULL, **options)
        stack.callback(end_process, process)
        return stack.enter_context(ours)

    def start(command, **options):
        if _circumstances() != usual or any(word.startswith("--runtime") for word in command):
            return subprocess.Popen(command, **options)
        return _Forked(template(next(turns)), command, **options)

    stand_in = SimpleNamespace(**vars(subprocess) | {"Popen": start})
    with stack, mock.patch("wavelane.client.process.subprocess", stand_in):
        yield


def _circumstances():
    """What a fork takes from its template."""
    variables = map(os.environ.get, ("WAVELANE_CACHE", "PYTHONPATH"))
    return Path("/proc/thread-self/ns/net").readlink(), *variables


class _Forked(subprocess.Popen):
    def __init__(self, template, command, *, pass_fds, env, **options):
        assert command[: len(_COMMAND)] == _COMMAND
        self._template, self._passed, self._environment = template, pass_fds, env or os.environ
        super().__init__(command, **options)

    def _execute_child(self, command, *settings):
        pipes = stdin, _, _, stdout, _, stderr = settings[9:15]
        places = {0: stdin, 1: stdout, 2: 2 if stderr < 0 else stderr}
        places |= {descriptor: descriptor for descriptor in self._passed}
        order = dict(self._environment), command[len(_COMMAND) :], str(Path.cwd()), list(places)
        with _adopting_orphans():
            socket.send_fds(self._template, [json.dumps(order).encode()], places.values())
            self.pid = int(self._template.recv(32))
        self._child_created = True
        self._close_pipe_fds(*pipes)


@contextmanager
def _adopting_orphans():
    prctl = ctypes.CDLL(None).prctl
    assert prctl(_PR_SET_CHILD_SUBREAPER, 1) == 0
    try:
        yield
    finally:
        prctl(_PR_SET_CHILD_SUBREAPER, 0)


def _fork_an_orphan():
    """Its id, or 0 in the orphan itself."""
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as hearing, os.fdopen(writing, "wb", buffering=0) as telling:
        if between := os.fork():
            telling.close()
            os.waitpid(between, 0)
            return int(hearing.read())
        if orphan := os.fork():
            telling.write(b"%d" % orphan)
            os._exit(0)
    return 0


def _become(environment, arguments, folder, places, descriptors):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    aside = [fcntl.fcntl(one, fcntl.F_DUPFD, max(places) + 1) for one in descriptors]
    for descriptor in descriptors:
        os.close(descriptor)
    for descriptor, place in zip(aside, places, strict=True):
        os.dup2(descriptor, place)
        os.close(descriptor)
    # The template's streams remember what kind of file they had.
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1, closefd=False)
    del sys.path[0]
    sys.argv[1:] = arguments
    runpy.run_module("wavelane", run_name="__main__")


def _serve():
    given = set(os.environ.items())
    start_quickly()
    for module in "wavelane.cli.main", "wavelane.apps.launch":
        import_module(module)
    from wavelane.network.generators import generate
    from wavelane.service.warm_up import load_if_compiled

    load_if_compiled(generate("line:2"))
    gc.freeze()
    set_by_imports = dict(os.environ.items() - given)
    tests = socket.socket(fileno=os.dup(0))
    while (received := socket.recv_fds(tests, 2**18, 16))[0]:
        order, descriptors, *_ = received
        if not (orphan := _fork_an_orphan()):
            tests.close()
            environment, *rest = json.loads(order)
            return _become(environment | set_by_imports, *rest, descriptors)
        for descriptor in descriptors:
            os.close(descriptor)
        tests.send(b"%d" % orphan)
    return None


if __name__ == "__main__":
    _serve()
