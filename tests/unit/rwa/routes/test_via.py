from itertools import islice

from tests.support.scenes import as_arrays, flexible_state, request_of
from wavelane.rwa.routes.via import routes_via


def test_routes_via_are_all_that_are_within_reach_and_have_room():
    found_some = 0
    for state in map(flexible_state, range(150)):
        state.ranges = [state.wavelengths] * len(state.graph)
        stop = min(set(state.graph) - {state.source, state.destination})
        graph, free, is_open = as_arrays(state)
        stops, formats = (state.source, stop, state.destination), request_of(state, graph).formats
        found = islice(filter(None, routes_via(graph, is_open, stops, free, formats)), 1000)
        routes = [(state.source, *graph.head[arcs].tolist()) for arcs in found]
        expected = [r for r in state.routes() if stop in r and state.on(r).colorings(r)]
        assert sorted(routes) == sorted(expected)
        assert list(map(len, routes)) == list(map(len, expected))
        found_some += bool(routes)
    assert found_some > 20
