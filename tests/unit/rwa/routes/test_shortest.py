from tests.support.kernels import node_lists
from tests.support.scenes import as_arrays, random_state
from wavelane.rwa.routes.shortest import shortest_routes


def test_shortest_routes_are_the_first_of_all_simple_paths():
    for state in map(random_state, range(300)):
        graph, _, is_open = as_arrays(state)
        routes = shortest_routes(graph, is_open, state.source, state.destination, 8)
        assert node_lists(graph, state, routes) == state.routes()[:8]
