from itertools import islice

from tests.support.kernels import node_lists
from tests.support.scenes import as_arrays, flexible_state, random_state, request_of
from wavelane.rwa.islands.joined_layers import colorable_routes


def test_colorable_routes_are_the_first_such_simple_paths_within_reach():
    for state in [*map(random_state, range(400)), *map(flexible_state, range(50))]:
        graph, free, _ = as_arrays(state)
        formats = request_of(state, graph).formats
        routes = colorable_routes(graph, free, formats, state.source, state.destination, 4)
        expected = list(islice(filter(state.colorings, state.routes()), 4))
        assert node_lists(graph, state, routes) == expected
