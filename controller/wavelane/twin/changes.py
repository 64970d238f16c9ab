"""Changes to a plan that leave every other flow its route, wavelength and slot."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

import numpy as np

from wavelane.errors import BlockedError
from wavelane.network.demand import Demand
from wavelane.network.model import Network
from wavelane.rwa.graph import Graph, build_graph
from wavelane.twin.forest import Forest, Room
from wavelane.twin.plan import Flow, Reach, TwinPlan, needs_of, plan_twin
from wavelane.twin.trees import Need, bound_on_any_routes

Ends = tuple[str, str]

_MOST_ORDERS = 4


class Rerouting(NamedTuple):
    plan: TwinPlan
    # The demands that it brings back, and those that have a route but find no room.
    restored: set[Ends]
    crowded_out: set[Ends]


def planned_anew(
    network: Network, demands: Sequence[Demand], algorithm: str, room: Room
) -> TwinPlan:
    """The last resort, which moves any flow."""
    return plan_twin(network, demands, algorithm, room.vacant, room.working)


def with_demand(network: Network, plan: TwinPlan, demand: Demand, room: Room) -> TwinPlan | None:
    """None if there is no room. For a pair that has flows, it adds to their share."""
    graph = build_graph(network)
    (need,) = needs_of(network, graph, [demand])
    if not Reach(graph, room.working > 0)(need):
        raise no_working_route(demand.source, demand.destination)
    if not (new := Forest(graph, room, plan.flows).place(need)):
        return None
    return _changed(graph, plan.algorithm, plan.flows, new, plan.cut_off)


def without_demand(network: Network, plan: TwinPlan, ends: Ends) -> TwinPlan:
    kept = [flow for flow in plan.flows if flow.ends != ends]
    cut_off = (other for other in plan.cut_off if other != ends)
    return _changed(build_graph(network), plan.algorithm, kept, [], cut_off)


def rerouted(
    network: Network, plan: TwinPlan, demands: Sequence[Demand], broken: Set[Flow], room: Room
) -> Rerouting:
    """Find new places for the `broken` flows, and for what the plan has cut off.

    A flow that finds none keeps its old one if it can, and so returns with the mend.
    """
    graph = build_graph(network)
    reaches, names = Reach(graph, room.working > 0), [node.name for node in network.nodes]
    needs = {(names[n.source], names[n.destination]): n for n in needs_of(network, graph, demands)}
    forest, kept, lifted = Forest(graph, room, plan.flows), [], []
    for flow in plan.flows:
        if flow in broken and reaches(needs[flow.ends]):
            forest.remove(flow)
            lifted.append(flow)
        else:
            kept.append(flow)
    missing = {ends: need for ends, need in _shortfall(needs, kept).items() if reaches(need)}
    placed = _place_all(forest, missing)
    for flow in lifted:
        if flow.ends not in placed and forest.can_take_back(flow):
            forest.add(flow)
            kept.append(flow)
    new = [flow for flows in placed.values() for flow in flows]
    changed = _changed(graph, plan.algorithm, kept, new, _shortfall(needs, kept + new))
    return Rerouting(changed, set(placed), missing.keys() - placed.keys())


def no_working_route(source: str, destination: str) -> BlockedError:
    return BlockedError(f"no working route leads from {source} to {destination}", "no_route")


def _shortfall(needs: dict[Ends, Need], flows: Iterable[Flow]) -> dict[Ends, Need]:
    carried = _units(flows)
    left = ((ends, need._replace(units=need.units - carried[ends])) for ends, need in needs.items())
    return {ends: need for ends, need in left if need.units > 0}


def _units(flows: Iterable[Flow]) -> Counter[Ends]:
    units = Counter[Ends]()
    for flow in flows:
        units[flow.ends] += flow.units
    return units


def _place_all(forest: Forest, needs: dict[Ends, Need]) -> dict[Ends, list[Flow]]:
    """The largest first. Those that find no room go first in the next try, and the best wins."""
    order = sorted(needs, key=lambda ends: -needs[ends].units)
    best: dict[Ends, list[Flow]] = {}
    for _ in range(_MOST_ORDERS):
        placed = {ends: flows for ends in order if (flows := forest.place(needs[ends]))}
        if len(placed) == len(needs):
            return placed
        for flows in placed.values():
            for flow in flows:
                forest.remove(flow)
        best = max(best, placed, key=len)
        order.sort(key=placed.__contains__)
    for flows in best.values():
        for flow in flows:
            forest.add(flow)
    return best


def _changed(
    graph: Graph, algorithm: str, kept: Sequence[Flow], new: Iterable[Flow], cut_off: Iterable[Ends]
) -> TwinPlan:
    """The routes are no longer the algorithm's, so the bound is the one that holds for any."""
    batches: defaultdict[Ends, int] = defaultdict(int)
    for flow in kept:
        batches[flow.ends] = max(batches[flow.ends], flow.batch + 1)
    index = graph.network.node_index
    flows = [*kept, *(flow._replace(batch=batches[flow.ends]) for flow in new)]
    flows.sort(key=lambda flow: (index(flow.route[-1]), flow.tree, flow.wavelength))
    needs = (Need(index(a), index(b), units) for (a, b), units in _units(flows).items())
    fibers = np.repeat([link.fibers for link in graph.network.links], 2)
    bound = bound_on_any_routes(graph, needs, fibers)
    return TwinPlan(algorithm, tuple(flows), bound, tuple(cut_off))
