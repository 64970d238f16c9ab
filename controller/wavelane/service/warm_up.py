"""Loading every kernel before it is needed, since compiling one would stall the controller."""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from wavelane.base.compiled import on_first_compile
from wavelane.base.compilers import (
    LONGEST_COMPILING_SECONDS,
    Steps,
    compile_in_background,
    compile_now,
    help_compiling,
    is_anyone_compiling,
)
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
from wavelane.rwa.plugins.survey import JUDGE, room_for_survey, survey
from wavelane.rwa.registry import ALGORITHMS
from wavelane.rwa.routes.disjoint_pair import disjoint_pair, risks_of
from wavelane.rwa.routes.shortest import NO_ROUTES
from wavelane.rwa.spectrum.availability import idle_availability, occupy
from wavelane.rwa.spectrum.holders import change_holders, recount, unheld
from wavelane.rwa.spectrum.reach import PLAIN, lengths_to
from wavelane.rwa.spectrum.sharing import give_up, no_standby
from wavelane.rwa.spectrum.widths import widened

_POLL_SECONDS, _SECONDS_TO_CLOSE = 0.2, 1


class _StopLoadingError(Exception):
    pass


def warm_up(announce_compiling: Callable[[], None], network: Network | None = None) -> None:
    """Load or compile them now. The search for regenerators is only for a `network` with some."""
    regenerates = _regenerates(network)
    compile_now(steps_of_controller(regenerates), _helper(regenerates), announce_compiling)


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
        self._loader = threading.Thread(target=self._load, daemon=True)

    def run(self, sleep: Callable[[float], None]) -> None:
        """Returns once all is loaded."""
        compilers = [] if self._is_closed else compile_in_background(_helper(self._regenerates))
        # Those of an earlier start may still be at it. What they leave undone, the loader compiles.
        for _ in range(round(LONGEST_COMPILING_SECONDS / _POLL_SECONDS)):
            is_busy = any(one.poll() is None for one in compilers) or is_anyone_compiling()
            if self._is_closed or not is_busy:
                break
            sleep(_POLL_SECONDS)
        if not self._is_closed:
            self._loader.start()
        while self._loader.is_alive():
            sleep(_POLL_SECONDS)

    def close(self) -> None:
        """End the loader. The compilers go on, for the next start."""
        self._is_closed = True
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


def _helper(regenerates: bool) -> list[str]:
    return [__name__, *["regenerates"] * regenerates]


def _load(regenerates: bool) -> None:
    for step in steps_of_controller(regenerates):
        step()


def steps_of_controller(regenerates: bool) -> Steps:
    """Together they call every kernel that a controller does."""
    network = generate("line:2")
    built_in = (algorithm for algorithm in ALGORITHMS.values() if algorithm.is_compiled)
    steps: list[Callable[[Network], object]] = [_run_helpers]
    steps += (partial(_run_algorithm, algorithm) for algorithm in (*built_in, JUDGE))
    steps += [_run_regenerating] * regenerates
    steps += _run_protection, lambda _: compiled_search()
    return [partial(step, network) for step in steps]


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
    survey(graph, free, PLAIN, NO_ROUTES, room_for_survey(0, 0))
    beta_islands(graph, idle_availability(network).channels, 1)


if __name__ == "__main__":
    help_compiling(steps_of_controller("regenerates" in sys.argv))
