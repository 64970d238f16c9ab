"""Keeping the kernels' machine code between runs, for all of a user's processes at once.

numba's own cache numbers its entries in an index without a lock, and lets a damaged file or a full
disk through as an error. Here each entry is one file, named for all that went into it. It appears
whole or not at all, so no one needs a lock. One that fails its checksum is compiled again.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np
import platformdirs
from numba.core import compiler, serialize, sigutils

from wavelane.base.fingerprint import fingerprint, layout

log = logging.getLogger(__name__)

# Where a dispatcher has its cache, which numba does not promise. Without it, every run compiles.
_SLOT = "_cache"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# How kernels are compiled counts as much as what is.
_COMPILER = (
    hashlib.sha256(Path(__file__).with_name("compiled.py").read_bytes()).hexdigest(),
    sys.implementation.cache_tag,
    *(library.__version__ for library in (numba, llvmlite, np)),
    *(getattr(numba.config, name, None) for name in ("BOUNDSCHECK", "DEBUGINFO_DEFAULT")),
    os.environ.get("NUMBA_OPT"),
)
_troubles: list[str] = []


def cache_folder() -> Path:
    """It can be deleted at any time."""
    root = os.environ.get("WAVELANE_CACHE") or platformdirs.user_cache_dir("wavelane")
    return Path(root, "kernels").absolute()


@cache
def made_once(folder: Path) -> Path:
    """A folder that is deleted while we compile stays deleted."""
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def trouble() -> str | None:
    """Why this process has failed to keep machine code, if it has."""
    return _troubles[0] if _troubles else None


def try_writing() -> None:
    """Find out now what `trouble` would tell only after the first kernel is compiled."""
    try:
        tempfile.TemporaryFile(dir=made_once(cache_folder())).close()
    except OSError as error:
        _note_trouble(f"{cache_folder()}: {error.strerror}")


def keep_machine_code(dispatcher: Any) -> None:
    """Have a kernel look in the cache before it compiles, and put its result there."""
    if hasattr(dispatcher, _SLOT):
        setattr(dispatcher, _SLOT, _Entries(dispatcher.py_func))
    elif not _troubles:
        _note_trouble(f"numba {numba.__version__} has no place for a cache")


class _Entries:
    """Those of one kernel, as numba's dispatcher asks for them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        # Whatever is wrong with an entry, compiling mends it.
        with suppress(Exception):
            name = self._name(signature, context.codegen())
            content = (cache_folder() / name).read_bytes()
            checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, data):
                return compiler.CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # What has an address of this process in it is of no use to another.
        if result.library.has_dynamic_globals or " at 0x" in str(signature):
            return
        folder = cache_folder()
        partial = folder / f".{uuid.uuid4().hex}"
        try:
            name, data = self._name(signature, result.codegen), serialize.dumps(result._reduce())
            made_once(folder)
            partial.write_bytes(_checksum(name, data) + data)
            partial.replace(folder / name)
        except Exception as error:
            _note_trouble(f"{folder}: {getattr(error, 'strerror', None) or error}")
        finally:
            with suppress(OSError):
                partial.unlink()

    def _name(self, signature: Any, codegen: Any) -> str:
        function, (arguments, _) = self._function, sigutils.normalize_signature(signature)
        layouts = [one for kind in arguments for one in _layouts(kind)]
        about = _COMPILER, codegen.magic_tuple(), function.__module__, str(signature), layouts
        digest = hashlib.sha256(repr(about).encode() + fingerprint(function)).hexdigest()
        return f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{digest[:32]}"


def _layouts(kind: Any) -> Iterator[object]:
    if isinstance(kind, numba.types.BaseNamedTuple):
        yield layout(kind.instance_class)
    if isinstance(kind, numba.types.BaseTuple):
        for member in kind:
            yield from _layouts(member)


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def _note_trouble(cause: str) -> None:
    _troubles.append(f"compiled code cannot be kept ({cause}); WAVELANE_CACHE names its folder")
    if len(_troubles) == 1:
        log.warning(_troubles[0])
