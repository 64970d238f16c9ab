"""Filling the cache from a list of steps, each of which calls some kernels.

Two processes take the list from its two ends, and each finds the other's half in the cache. A cache
has a *seat* for each of them, so that a hundred first starts make no more work than one.
"""

import fcntl
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from wavelane.base.children import end_process, end_with_parent, module_command
from wavelane.base.compiled import on_first_compile
from wavelane.base.kernel_cache import cache_folder, made_once, trouble

Steps = Sequence[Callable[[], object]]

# Compiling takes a few minutes of processor time, but gives way to all other work.
LONGEST_COMPILING_SECONDS = 1800
_NICENESS = 10
_POLL_SECONDS = 0.2


def compile_now(
    steps: Steps,
    helper: Sequence[str],
    announce: Callable[[], None],
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Take all the steps. If one has to compile, `announce` that, and get help from another core.

    `helper` is a module with its arguments, which passes the same steps to `help_compiling`.
    """
    helped, stack = set[int](), ExitStack()

    def listen(lines: IO[bytes]) -> None:
        with suppress(OSError, ValueError):
            helped.update(map(int, lines))

    def start_helper() -> None:
        announce()
        if _cores() > 1 and not trouble():
            stack.enter_context(_free_seats())
            pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
            command = module_command(*helper, "backwards")
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet)
            stack.callback(end_process, process)
            threading.Thread(target=listen, args=[process.stdout], daemon=True).start()

    with stack, on_first_compile(start_helper):
        for number, step in enumerate(steps):
            progress(len(helped.union(range(number))), len(steps))
            step()


def compile_in_background(helper: Sequence[str]) -> "list[subprocess.Popen[bytes]]":
    """Start a compiler for each free seat. They go on after our end, or nothing would ever be done.

    Each ends when it is through, when the cache cannot be written to, or when that is deleted.
    """
    quiet, compilers = subprocess.DEVNULL, []
    # Out of reach of Ctrl-C. In a session of its own, Linux would pay no heed to its niceness.
    apart: dict[str, Any] = {"process_group": 0}
    apart = apart if sys.version_info >= (3, 11) else {"start_new_session": True}
    with suppress(OSError), _free_seats() as seats:
        for number, seat in seats.items() if not trouble() else ():
            command = module_command(*helper, *["backwards"] * number, f"seat={seat}")
            compiler = subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, pass_fds=[seat], **apart
            )
            compilers.append(compiler)
            ours = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, compiler.pid, ours + _NICENESS)
    return compilers


def is_anyone_compiling() -> bool:
    """Whether a seat is taken, by whichever process."""
    for number in range(_cores()):
        with suppress(OSError), (cache_folder() / f"seat-{number}").open("rb") as seat:
            try:
                fcntl.flock(seat, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    return False


def help_compiling(steps: Steps) -> None:
    """The whole of a helper's process. It prints the number of each step that it has taken."""
    seats = [int(word.removeprefix("seat=")) for word in sys.argv if word.startswith("seat=")]

    def end_once_useless() -> None:
        deadline = time.monotonic() + LONGEST_COMPILING_SECONDS
        while all(os.fstat(seat).st_nlink for seat in seats) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            if trouble():
                break
        os._exit(1)

    if not seats:
        end_with_parent()
    if all(os.fstat(seat).st_nlink for seat in seats):
        made_once(cache_folder())
    threading.Thread(target=end_once_useless, daemon=True).start()
    for number in sorted(range(len(steps)), reverse="backwards" in sys.argv):
        steps[number]()
        os.write(sys.stdout.fileno(), b"%d\n" % number)


@contextmanager
def _free_seats() -> Iterator[dict[int, int]]:
    """Their descriptors, by number. A seat is taken for as long as any process has it open."""
    seats = {}
    with ExitStack() as stack:
        for number in range(_cores()):
            with suppress(OSError):
                seat = stack.enter_context(
                    (made_once(cache_folder()) / f"seat-{number}").open("ab")
                )
                fcntl.flock(seat, fcntl.LOCK_EX | fcntl.LOCK_NB)
                seats[number] = seat.fileno()
        yield seats


def _cores() -> int:
    """Those that compiling can use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 2)
