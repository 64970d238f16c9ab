"""What every algorithm decides on random scenes. As a script, it prints that without compiling."""

import sys

from tests.support.rig import Rig
from tests.support.scenes import as_arrays, flexible_state, lightpaths, random_state, request_of
from wavelane.base.compiled import on_first_compile
from wavelane.base.interpreting import set_interpreting
from wavelane.errors import BlockedError
from wavelane.pce.blocking import explain
from wavelane.pce.explanation import explanation_of, hear
from wavelane.rwa.registry import ALGORITHMS, find_algorithm

BUILT_IN = [name for name, algorithm in ALGORITHMS.items() if algorithm.is_compiled]


def explained(state, name, seed=0):
    """The notes on one lightpath, and the document that is made of them."""
    (graph, free, is_open), (algorithm, parameter) = as_arrays(state), find_algorithm(name)
    request = request_of(state, graph, 1, parameter, seed)
    _, hearing = hear(graph, free, algorithm, request, algorithm.router(graph, is_open, request), 0)
    return hearing, explanation_of(hearing, name).document("working")


def on_scenes(seeds):
    for seed in seeds:
        for state in random_state(seed), flexible_state(seed), flexible_state(seed, True):
            for name in BUILT_IN:
                yield seed, name, (found := lightpaths(state, name, count=2, seed=seed))
                if not seed % 4:
                    yield explained(state, name, seed)[1]
                if not found:
                    graph, free, is_open = as_arrays(state)
                    algorithm, parameter = find_algorithm(name)
                    request = request_of(state, graph, parameter=parameter)
                    yield explain(graph, free, is_open, free.converters + 1, algorithm, request)


def in_a_controller(rounds):
    """With what the scenes lack: more nodes than a word has bits, the ledger, and failures."""
    for topology, sizes, size in (
        ("random:70", {"wavelengths": 2}, {}),
        ("nsfnet-converters", {"wavelengths": 2, "fibers": 2}, {}),
        ("nsfnet-flex", {}, {"gbps": 300}),
    ):
        rig = Rig(topology, **sizes)
        names = [node.name for node in rig.network.nodes]
        for turn, name in enumerate(BUILT_IN * rounds):
            a, b, c = (names[(turn + step) % len(names)] for step in (0, 5, 9))
            extra = {}, {"protection": "node"}, {"via": [c]}, {"count": 2}, {"start": 99}
            try:
                rig.connect(a, b, algorithm=name, seed=turn, **size, **extra[turn % 5])
            except BlockedError as error:
                yield error.reason, error.details.get("bottlenecks")
        rig.cut(rig.network.links[0].a, rig.network.links[0].b)
        yield rig.http.get("/v1/islands/hierarchy").json
        yield from ((one.state, one.lightpaths, one.backups) for one in rig.connections)


def decisions(seeds, rounds):
    return list(map(ascii, (*on_scenes(range(seeds)), *in_a_controller(rounds))))


if __name__ == "__main__":
    set_interpreting(True)
    with on_first_compile(lambda: sys.exit("a kernel was compiled")):
        print(*decisions(*map(int, sys.argv[1:])), sep="\n")
