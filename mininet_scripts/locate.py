"""Importing the system's Mininet from a virtual environment, which does not see it."""

import importlib.util
import sys
import warnings
from pathlib import Path
from types import ModuleType

from packaging.version import Version

_SYSTEM_PACKAGES = "usr/lib/python3*/*-packages", "usr/local/lib/python3*/*-packages"


def find_mininet() -> Path | None:
    """The package's `__init__.py`."""
    # A clone of Mininet in the working directory looks like a package, but has no origin.
    if (spec := importlib.util.find_spec("mininet")) and spec.origin:
        return Path(spec.origin)
    patterns = [
        f"{folder}/{egg}mininet/__init__.py"
        for folder in _SYSTEM_PACKAGES
        for egg in ("", "mininet*.egg/")
    ]
    return next((path for pattern in patterns for path in sorted(Path("/").glob(pattern))), None)


def make_mininet_importable() -> None:
    """Only that one package: the system's others could shadow ours."""
    if "mininet.net" in sys.modules:
        return
    spec = importlib.util.spec_from_file_location("mininet", find_mininet())
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("mininet")
    sys.modules["mininet"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["mininet"])

    # Mininet 2.3.0 compares versions with distutils, which Python 3.12 dropped.
    stand_in = ModuleType("distutils.version")
    vars(stand_in)["StrictVersion"] = Version
    had_distutils = sys.modules.setdefault("distutils.version", stand_in) is not stand_in
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            importlib.import_module("mininet.net")
    finally:
        if not had_distutils:
            del sys.modules["distutils.version"]
