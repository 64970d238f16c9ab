"""Handing an algorithm's kernel to another kernel, which is then compiled once for all of them."""

from functools import cache
from typing import Any

import numba

from wavelane.base.interpreting import is_interpreting
from wavelane.network.generators import generate
from wavelane.rwa.contract import Algorithm, Chooser, Request, room_for_choice
from wavelane.rwa.graph import build_graph
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import idle_availability


def runs_compiled(algorithm: Algorithm) -> bool:
    """Whether a kernel can be handed it just now. Otherwise that kernel runs as Python."""
    return algorithm.is_compiled and not is_interpreting()


@cache
def chooser_type() -> Any:
    """That of an argument which takes any algorithm's kernel."""
    graph = build_graph(network := generate("line:2"))
    given = graph, idle_availability(network), Request(0, 0), NO_ROUTES, room_for_choice(graph)
    return numba.types.FunctionType(numba.int64(*map(numba.typeof, given)))


@cache
def load_chooser(chooser: Any) -> None:
    """As for a direct call, so that the simulator and the controller share its machine code.

    numba caches a kernel that it first meets as an argument under another key, and so twice.
    """
    if hasattr(chooser, "compile"):  # Not with NUMBA_DISABLE_JIT.
        chooser.compile(chooser_type().signature.args)


@cache
def pointer_to(chooser: Chooser) -> Any:
    """For frequent calls from Python. Given the kernel itself, numba looks it up in 0.1 ms."""
    if not hasattr(chooser, "py_func"):  # With NUMBA_DISABLE_JIT.
        return chooser
    load_chooser(chooser)
    kernel: Any = chooser
    return numba.types.CompileResultWAP(kernel.overloads[chooser_type().signature.args])
