"""Finding lightpaths for a request in what the ledger has free. Nothing is changed here."""

import random
from collections.abc import Collection
from contextlib import suppress

from wavelane import limits
from wavelane.compiled import Flags
from wavelane.errors import BlockedError
from wavelane.network.devices import Device
from wavelane.network.lightpath import Lightpath
from wavelane.rwa.assign import Assignment, assign
from wavelane.rwa.availability import restrict
from wavelane.rwa.blocking import explain
from wavelane.rwa.contract import Request
from wavelane.rwa.registry import find_algorithm
from wavelane.service.connection import Interval
from wavelane.service.constraints import allowed_arcs, close_nodes
from wavelane.service.refusal import refusal
from wavelane.service.request import ConnectionRequest
from wavelane.service.resources import Resources


def find_lightpaths(
    resources: Resources, request: ConnectionRequest, interval: Interval
) -> tuple[Lightpath, ...]:
    """The request's lightpaths. If they start now, they go round absent switches where they can."""
    if interval.start <= resources.clock.now() and (away := resources.away()):
        with suppress(BlockedError):
            return _find(resources, request, interval, away)
    return _find(resources, request, interval, ())


def _find(
    resources: Resources, request: ConnectionRequest, interval: Interval, away: Collection[Device]
) -> tuple[Lightpath, ...]:
    network, graph, ledger = resources.network, resources.graph, resources.ledger
    algorithm, parameter = find_algorithm(str(request.algorithm))
    is_open = allowed_arcs(network, graph, request) & resources.links.open_arcs()
    held = ledger.held_channels(interval)
    vacant = ledger.vacant_channels(held, request.bidirectional, resources.links.down)
    free = ledger.availability(held, vacant, interval)
    for device in away:
        if device.kind == "converter-bank":
            free.converters[network.node_index(device.node)] = 0
        else:
            close_nodes(graph, is_open, [network.node_index(device.node)])
    restrict(free, is_open, request.wavelength - 1 if request.wavelength else None)

    ends = network.node_index(request.source), network.node_index(request.destination)
    seed = random.getrandbits(48) if request.seed is None else request.seed
    wanted = Request(*ends, request.bidirectional, request.count, request.k, parameter, seed)
    lanes = ledger.free_lanes(request.source, request.destination, request.bidirectional, interval)
    lightpaths = []
    for assignment in assign(graph, free, is_open, algorithm, wanted):
        lightpaths.append(_lightpath(resources, request, assignment, vacant, next(lanes)))
        resources.scheduler.breathe()
    if len(lightpaths) < request.count:
        blocking = explain(graph, free, is_open, ledger.pools, algorithm, wanted)
        raise refusal(network, request, blocking, len(lightpaths))
    limits.require_within(limits.LIGHTPATHS_PER_PAIR, lightpaths[-1].lane, "lightpaths for a pair")
    return tuple(lightpaths)


def _lightpath(
    resources: Resources,
    request: ConnectionRequest,
    assignment: Assignment,
    vacant: Flags,
    lane: int,
) -> Lightpath:
    arcs, wavelengths = assignment.arcs.tolist(), assignment.wavelengths.tolist()
    names = [resources.network.nodes[node].name for node in resources.graph.head[arcs].tolist()]
    fibers = [
        resources.ledger.take_fiber(vacant, arc, wavelength, request.bidirectional)
        for arc, wavelength in zip(arcs, wavelengths, strict=True)
    ]
    numbered = tuple(wavelength + 1 for wavelength in wavelengths)
    return Lightpath((request.source, *names), numbered, tuple(fibers), lane)
