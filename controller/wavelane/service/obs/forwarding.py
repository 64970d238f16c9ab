"""Where each node sends the band's bursts, and the rules that make it so."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from wavelane.base.concurrency import Scheduler, paced
from wavelane.network.devices import Cable, Devices
from wavelane.openflow.burst_rules import obs_rules
from wavelane.openflow.programmer import Programmer
from wavelane.openflow.rule import OBS_COOKIE, Rule
from wavelane.rwa.graph import Graph
from wavelane.rwa.routes.sink_trees import NO_ARC, sink_tree
from wavelane.service.links import Links

# For each edge, each node's way toward it: an arc, and the number of a fibre.
Trees = dict[str, dict[str, tuple[int, int]]]


@dataclass
class Forwarding:
    devices: Devices
    links: Links
    programmer: Programmer
    scheduler: Scheduler
    trees: Trees = field(default_factory=dict)

    def unusable(self) -> set[Cable]:
        dead = (cable for number in self.links.dead for cable in self.devices.by_id[number].cables)
        cables = self.links.down.union(self.links.unseen, dead)
        return {cable for cable in cables if not cable.trunk_at}

    def route(
        self, graph: Graph, edges: Collection[str], avoided: Set[Cable], frozen: Collection[str]
    ) -> Trees:
        """Shortest routes. A `frozen` node's rules cannot be changed, so it keeps its way."""
        network = graph.network
        usable = (set(self.links.fibers_of(link)) - avoided for link in range(len(network.links)))
        fibers = np.repeat([min(own).fiber if own else 0 for own in usable], 2).astype(np.int64)
        tails = graph.head[np.arange(len(fibers)) ^ 1]
        is_free = ~np.isin(tails, [network.node_index(node) for node in frozen])
        trees: Trees = {}
        for edge in paced(self.scheduler, edges):
            on_arc = fibers * is_free
            for arc, fiber in filter(None, map(self.trees.get(edge, {}).get, frozen)):
                on_arc[arc] = fiber * (Cable(arc >> 1, fiber) not in avoided)
            next_arcs = sink_tree(graph, on_arc > 0, network.node_index(edge)).tolist()
            trees[edge] = {
                node.name: (arc, int(on_arc[arc]))
                for node, arc in zip(network.nodes, next_arcs, strict=True)
                if arc != NO_ARC
            }
        return trees

    def rules(
        self, trees: Trees, band: Sequence[int], starts: Mapping[str, int], frozen: Collection[str]
    ) -> Iterator[Rule]:
        devices = self.devices
        for node in paced(self.scheduler, devices.network.nodes):
            device = devices.of_node(node.name)
            if node.name in frozen:
                held = self.programmer.wanted.on(device.id)
                yield from [rule for rule in held if rule.cookie == OBS_COOKIE]
                continue
            ways = ((edge, tree[node.name]) for edge, tree in trees.items() if node.name in tree)
            ways_out = {
                edge: devices.fiber_ends(arc, fiber)[0]
                for edge, (arc, fiber) in ways
                if Cable(arc >> 1, fiber) in devices.ends
            }
            yield from obs_rules(devices, device, band, ways_out, starts.get(node.name))

    def cut_off(self) -> list[str]:
        """The fewest edges, found greedily, without which all the others reach one another."""
        edges = list(self.trees)
        reaches = np.array([[a == b or a in self.trees[b] for a in edges] for b in edges], np.bool_)
        apart, off = ~(reaches & reaches.T), set()
        while apart.any():
            worst = len(edges) - 1 - int(apart.sum(axis=0)[::-1].argmax())
            apart[worst] = apart[:, worst] = False
            off.add(edges[worst])
        return [edge for edge in edges if edge in off]
