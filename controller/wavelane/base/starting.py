"""A quicker start and end for the command's process. A program that imports us is left alone."""

import atexit
import gc
import os

_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def start_quickly() -> None:
    """Before the heavy imports, whose objects live for good and are not worth collecting."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Otherwise each idle thread of OpenBLAS spins for a tenth of a second after its import.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def collect_as_usual() -> None:
    """For a server, which wants short pauses more than few."""
    gc.set_threshold(*_USUAL_THRESHOLDS)
