"""Loading every kernel before it is needed, since compiling one would stall the controller."""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from wavelane.base.children import end_process, end_with_parent, module_command
from wavelane.base.compiled import on_first_compile
from wavelane.base.interpreting import loading, set_interpreting
from wavelane.base.interrupts import is_stopping
from wavelane.network.generators import generate
from wavelane.network.model import Network
from wavelane.pce.pairing import PairRouter, compiled_pairing, gather_backup
from wavelane.rwa.algorithms.baselines import FIRST_FIT
from wavelane.rwa.algorithms.regenerating import on_any_route, on_own_routes
from wavelane.rwa.algorithms.rerouting import compiled_search
from wavelane.rwa.assign import settled, shown_to
from wavelane.rwa.contract import Algorithm, Request, room_for_choice
from wavelane.rwa.graph import build_graph, hops_to
from wavelane.rwa.islands.blocking_islands import beta_islands
from wavelane.rwa.islands.joined_layers import colorable_routes
from wavelane.rwa.registry import ALGORITHMS
from wavelane.rwa.routes.disjoint_pair import disjoint_pair, risks_of
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import idle_availability, occupy
from wavelane.rwa.spectrum.holders import change_holders, recount, unheld
from wavelane.rwa.spectrum.reach import PLAIN, lengths_to
from wavelane.rwa.spectrum.sharing import give_up, no_standby
from wavelane.rwa.spectrum.widths import widened

_NICENESS = 10
_POLL_SECONDS, _SECONDS_TO_CLOSE = 0.2, 1


class _StopLoadingError(Exception):
    pass


def warm_up(announce_compiling: Callable[[], None], network: Network | None = None) -> None:
    """On a first start, a second process compiles into the same cache from the list's other end.

    The search for regenerators is loaded only if `network` has some.
    """
    regenerates, helpers = _regenerates(network), []

    def start_helper() -> None:
        announce_compiling()
        if _cores() > 1:
            helpers.append(_compiler(regenerates, backwards=True))

    try:
        with on_first_compile(start_helper):
            _load(regenerates)
    finally:
        for helper in helpers:
            end_process(helper)


def load_if_compiled(network: Network) -> bool:
    """Says whether the cache had every kernel. It compiles none."""

    def give_up() -> None:
        raise _StopLoadingError

    with suppress(_StopLoadingError), on_first_compile(give_up):
        _load(_regenerates(network))
        return True
    return False


class BackgroundCompiling:
    """Other processes fill the cache, a thread loads from it, and then the interpreting ends."""

    def __init__(self, network: Network) -> None:
        self._regenerates, self._is_closed = _regenerates(network), False
        self._compilers: list[subprocess.Popen[bytes]] = []
        self._loader = threading.Thread(target=self._load, daemon=True)

    def run(self, sleep: Callable[[float], None]) -> None:
        """Returns once all is loaded."""
        for backwards in (False, True)[: _cores()]:
            if self._is_closed:
                return
            # What they leave undone, the loader compiles.
            with suppress(OSError):
                self._compilers.append(compiler := _compiler(self._regenerates, backwards))
                ours = os.getpriority(os.PRIO_PROCESS, 0)
                os.setpriority(os.PRIO_PROCESS, compiler.pid, ours + _NICENESS)
        while any(compiler.poll() is None for compiler in self._compilers):
            sleep(_POLL_SECONDS)
        if not self._is_closed:
            self._loader.start()
        while self._loader.is_alive():
            sleep(_POLL_SECONDS)

    def close(self) -> None:
        """End the compilers and the loader."""
        self._is_closed = True
        for compiler in self._compilers:
            end_process(compiler)
        if self._loader.is_alive():
            self._loader.join(_SECONDS_TO_CLOSE)
        if self._loader.is_alive():
            # Python must not take itself apart under a thread that is inside LLVM.
            atexit.register(os._exit, 0 if is_stopping() else 1)

    def _load(self) -> None:
        def unless_closed() -> None:
            if self._is_closed:
                raise _StopLoadingError

        with suppress(_StopLoadingError), loading(unless_closed):
            _load(self._regenerates)
            set_interpreting(False)


def _regenerates(network: Network | None) -> bool:
    return network is not None and build_graph(network).has_regenerators


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _compiler(regenerates: bool, backwards: bool) -> "subprocess.Popen[bytes]":
    flags = ["regenerates"] * regenerates + ["backwards"] * backwards
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    command = module_command(__name__, *flags)
    return subprocess.Popen(command, stdin=pipe, stdout=quiet, stderr=quiet)


def _load(regenerates: bool, backwards: bool = False) -> None:
    network = generate("line:2")
    built_in = (algorithm for algorithm in ALGORITHMS.values() if algorithm.is_compiled)
    steps: list[Callable[[Network], object]] = [_run_helpers]
    steps += (partial(_run_algorithm, algorithm) for algorithm in built_in)
    steps += [_run_regenerating] * regenerates
    steps += _run_protection, lambda _: compiled_search()
    for step in reversed(steps) if backwards else steps:
        step(network)


def _run_algorithm(algorithm: Algorithm, network: Network) -> None:
    graph, is_open = build_graph(network), np.ones(2, np.bool_)
    free, request, choice = idle_availability(network), Request(0, 1), room_for_choice(graph)
    routes = algorithm.router(graph, is_open, request)
    hops = algorithm.choose(shown_to(graph, algorithm), free, request, routes, choice)
    if found := settled(graph, free, request.formats, choice, hops):
        occupy(graph, free, found.hops, found.width, request.bidirectional, 1)


def _run_regenerating(network: Network) -> None:
    nodes = (replace(node, converters=1, regenerates=True) for node in network.nodes)
    graph = build_graph(network := replace(network, nodes=tuple(nodes)))
    for search in on_any_route, on_own_routes:
        search(graph, idle_availability(network), Request(0, 1), NO_ROUTES, room_for_choice(graph))


def _run_protection(network: Network) -> None:
    graph, free = build_graph(network), idle_availability(network)
    disjoint_pair(graph, np.ones(2, np.bool_), (0, 1), False)
    risks_of(graph, [0], (0, 1))
    pairing = PairRouter(FIRST_FIT, False, True).options(graph, free, Request(0, 1), None)
    gather_backup(graph, free, no_standby(free), pairing, PLAIN, NO_ROUTES)
    give_up(graph, free, no_standby(free, 1), 0, 0, free.vacant.copy())
    compiled_pairing()


def _run_helpers(network: Network) -> None:
    graph = build_graph(network)
    holders, channels = unheld(np.zeros(1, np.int64), 1, network.wavelengths), np.arange(1)
    change_holders(holders, channels, 1)
    recount(holders, channels, True, idle_availability(network))
    hops_to(graph, np.ones(2, np.bool_), 0)
    free = widened(idle_availability(network), 1)
    lengths_to(graph, free, 0)
    colorable_routes(graph, free, PLAIN, 0, 1, 1)
    beta_islands(graph, idle_availability(network).channels, 1)


if __name__ == "__main__":
    end_with_parent()
    _load("regenerates" in sys.argv, "backwards" in sys.argv)
