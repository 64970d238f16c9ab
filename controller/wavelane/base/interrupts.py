"""Ctrl-C, and the signals that stop a server.

A `KeyboardInterrupt` that lands in an import or in the compiler can be swallowed there, or turn
into another error. So the command notes the signal itself, and goes by that.
"""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
_SECONDS_TO_UNWIND = 2
# Less than a parent's patience in `end_process`.
SECONDS_TO_STOP = 8

_noted = _is_stopping = False


def was_interrupted() -> bool:
    return _noted


@contextmanager
def ending_on_ctrl_c() -> Iterator[None]:
    """For the whole command. Its child processes end with it, however it ends."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    except BaseException as error:
        if not (_noted or isinstance(error, KeyboardInterrupt)):
            raise
        sys.exit(INTERRUPTED)
    if _noted:
        sys.exit(INTERRUPTED)


def is_stopping() -> bool:
    """Whether a signal of `stop_on` has come."""
    return _is_stopping


def stop_on(*numbers: int, deadline: float, raises: bool) -> None:
    """Note these signals, and end the process so many seconds after the first, whatever it does.

    If one `raises`, it also unwinds the code that is running, which may swallow that.
    """

    def end_at_the_deadline() -> None:
        threading.Event().wait(deadline)
        with suppress(OSError):
            os.write(2, f"error: the stop took over {deadline:g} s, and was cut short\n".encode())
        os._exit(1)

    def stop(*_: object) -> None:
        global _is_stopping
        was_stopping, _is_stopping = _is_stopping, True
        if not was_stopping:
            _thread.start_new_thread(end_at_the_deadline, ())
            if raises:
                sys.exit()

    for number in numbers:
        signal.signal(number, stop)


def leave_ctrl_c_to_python() -> None:
    """For a prompt, where Ctrl-C ends only the line that is running."""
    if signal.getsignal(signal.SIGINT) is _interrupt:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def on_first_ctrl_c(react: Callable[[], None]) -> Iterator[None]:
    """Call `react` in place of being interrupted. A program's own handler is left alone."""
    usual = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or usual not in (signal.default_int_handler, _interrupt):
        yield
        return

    def first(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        react()

    signal.signal(signal.SIGINT, first)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _interrupt(*_: object) -> None:
    global _noted
    _noted = True
    sys.unraisablehook = lambda _: None
    # Unlike `threading`, this takes no lock that the interrupted code might hold.
    _thread.start_new_thread(_end_soon, ())
    raise KeyboardInterrupt


def _end_soon() -> None:
    threading.Event().wait(_SECONDS_TO_UNWIND)
    if sys.stderr.isatty():
        os.write(sys.stderr.fileno(), b"\x1b[?25h\n")  # A progress bar has hidden the cursor.
    os._exit(INTERRUPTED)
