"""What an agent sees and earns. An environment and a trained agent share it."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavelane.base.compiled import Flags, Ints, kernel
from wavelane.base.names import quoted, unknown
from wavelane.errors import BadInputError
from wavelane.network.model import Network
from wavelane.rwa.plugins.network_state import Answer, LightpathRequest, NetworkState
from wavelane.rwa.plugins.survey import ROUTE_HOPS, ROUTE_WIDTH

Observation = Callable[[LightpathRequest, NetworkState], Any]
Reward = Callable[[LightpathRequest, NetworkState, Answer], float]


def _occupancy(request: LightpathRequest, network: NetworkState) -> NDArray[np.float32]:
    topology = network.topology
    ends = np.zeros((2, len(topology.nodes)))
    ends[[0, 1], [topology.node_index(end) for end in (request.source, request.destination)]] = 1
    width = min(filter(None, map(network.width, request.routes)), default=0) / topology.wavelengths
    return np.concatenate((network.occupancy.ravel(), ends.ravel(), [width]), dtype=np.float32)


def _bandwidth(request: LightpathRequest, network: NetworkState, answer: Answer) -> float:
    return (request.gbps or request.width or 1) * (-1 if answer is None else 1)


# The first of each is worked out for all environments at once, and so has no function.
OBSERVATIONS: dict[str, Observation | None] = {"routes": None, "occupancy": _occupancy}
REWARDS: dict[str, Reward | None] = {"requests": None, "bandwidth": _bandwidth}


def chosen(what: str, given: Any, named: dict[str, Any]) -> Any:
    """A function of the user's, or the one of that name."""
    if not callable(given) and str(given) not in named:
        raise BadInputError(unknown(what, str(given), named), "invalid_field")
    return given if callable(given) else named[given]


def as_action(given: Any) -> int:
    """A whole number, also from an array or a tensor that holds just one."""
    try:
        return operator.index(given if isinstance(given, int | np.integer) else given.item())
    except (AttributeError, TypeError, ValueError, RuntimeError):
        raise BadInputError(f"an action should be a whole number, not {quoted(given)}") from None


@kernel
def _fill(masks: Flags, shapes: Ints, nodes: int, observations: NDArray[np.float32]) -> None:
    places, routes = masks.shape[1] - 1, shapes.shape[1]
    for row in range(len(masks)):
        for place in range(places):
            observations[row, place] = masks[row, place]
        for route in range(routes):
            width, hops = shapes[row, route, ROUTE_WIDTH], shapes[row, route, ROUTE_HOPS]
            observations[row, places + 2 * route] = width / (places // routes)
            observations[row, places + 2 * route + 1] = hops / nodes


class View:
    """How requests on one network become observations, and actions become answers."""

    def __init__(self, network: Network, k: int, observation: Observation | None) -> None:
        self.k, self.wavelengths, self.function = k, network.wavelengths, observation
        self.actions = k * network.wavelengths + 1
        self._nodes = len(network.nodes)

    def of_routes(self, masks: Flags, shapes: Ints) -> NDArray[np.float32]:
        """For each mask: itself less its last action, and then each route's width and hops."""
        observations = np.empty((len(masks), self.actions - 1 + 2 * self.k), np.float32)
        _fill(masks, shapes, self._nodes, observations)
        return observations

    def seen(self, request: LightpathRequest, network: NetworkState) -> tuple[Any, Flags]:
        """The observation and the mask, from what a plugin is given."""
        mask, shapes = np.zeros(self.actions, np.bool_), np.zeros((self.k, 3), np.int64)
        mask[-1] = True
        for place, route in enumerate(request.routes[: self.k]):
            slots = np.array(network.free_wavelengths(route), np.int64) - 1
            mask[place * self.wavelengths + slots] = True
            shapes[place, [ROUTE_WIDTH, ROUTE_HOPS]] = network.width(route) or 0, len(route) - 1
        if self.function:
            return self.function(request, network), mask
        return self.of_routes(mask[np.newaxis], shapes[np.newaxis])[0], mask

    def answer(self, request: LightpathRequest, mask: Flags, action: int) -> Answer:
        """None for the last action, and for any outside the mask."""
        route, slot = divmod(action, self.wavelengths)
        return (request.routes[route], slot + 1) if 0 <= route < self.k and mask[action] else None
